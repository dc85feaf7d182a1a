"""Results for people: as text, as HTML and as pictures. Whatever comes from the data stays text."""

import html
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

Cell = tuple[object, object]
"""A term's short name and its label. Either may be `None`."""

LONGEST_TEXT = 80
STEPS_DRAWN = 40

# The sizes of a picture, in pixels.
CHARACTER_WIDTH = 8
BOX_HEIGHT = 42
ARROW_HEIGHT = 36
ARROW_X = 24
MARGIN = 10


class Hop(NamedTuple):
    caption: str
    is_inverse: bool
    target: Cell


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def footer(shown: int, length: int, count: str) -> str:
    return count if length <= shown else f"the first {shown} of {count}"


def visible(text: str) -> str:
    """Spells out control characters, which XML forbids and terminals obey."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def shown(value: object) -> str:
    text = "" if value is None else str(value)
    return visible(text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…")


def markup(value: object) -> str:
    return html.escape(shown(value))


def width_of(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def text_cell(cell: Cell) -> str:
    name, label = cell
    return shown(name) if label is None else f"{shown(name)} ({shown(label)})"


def text_hop(hop: Hop) -> str:
    arrow = f"← {shown(hop.caption)} ─" if hop.is_inverse else f"─ {shown(hop.caption)} →"
    return f"{arrow} {text_cell(hop.target)}"


def text_table(columns: list[str], rows: list[list[Cell]], length: int, count: str) -> str:
    lines = [columns, *([text_cell(cell) for cell in row] for row in rows)]
    widths = [max(map(width_of, column)) for column in zip(*lines, strict=True)]
    padded = ([text + " " * (width - width_of(text)) for text, width in zip(line, widths)] for line in lines)
    return "\n".join([*("  ".join(line).rstrip() for line in padded), footer(len(rows), length, count)])


def block(content: str) -> str:
    """The classes keep MathJax from reading `$` in a label as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def html_cell(cell: Cell) -> str:
    name, label = cell
    content = markup(name) if label is None else f'{markup(label)} <small style="opacity:.7">{markup(name)}</small>'
    return f'<td style="text-align:left">{content}</td>'


def html_table(columns: list[str], rows: list[list[Cell]], length: int, count: str) -> str:
    head = "".join(f'<th style="text-align:left">{markup(column)}</th>' for column in columns)
    body = "".join(f"<tr>{''.join(map(html_cell, row))}</tr>" for row in rows)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return block(f"{table}<p>{footer(len(rows), length, count)}</p>")


def picture(start: Cell, hops: Sequence[Hop]) -> str:
    """A path from top to bottom, as SVG."""
    drawn = hops[:STEPS_DRAWN]
    cells = [start, *(hop.target for hop in drawn)]
    texts = [text for cell in cells for text in cell] + [f"     {hop.caption}" for hop in drawn]
    width = max(12, *(width_of(shown(text)) for text in texts)) * CHARACTER_WIDTH + 2 * MARGIN
    pitch = BOX_HEIGHT + ARROW_HEIGHT
    parts = [box(cell, position * pitch, width) for position, cell in enumerate(cells)]
    parts += [arrow(hop, position * pitch + BOX_HEIGHT) for position, hop in enumerate(drawn)]
    height = len(drawn) * pitch + BOX_HEIGHT
    if len(hops) > len(drawn):
        height += ARROW_HEIGHT
        parts.append(f'<text x="{MARGIN}" y="{height - MARGIN}">and {len(hops) - len(drawn):,} more</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{width + MARGIN}" height="{height + MARGIN}" '
        'font-family="sans-serif" font-size="13" fill="currentColor" style="vertical-align:top">'
        f'<g transform="translate(1 1)">{"".join(parts)}</g></svg>'
    )


def box(cell: Cell, top: int, width: int) -> str:
    name, label = cell
    outline = (
        f'<rect y="{top}" width="{width}" height="{BOX_HEIGHT}" rx="6" '
        'fill="#4a7fc1" fill-opacity=".12" stroke="#4a7fc1"/>'
    )
    if label is None:
        return f'{outline}<text x="{MARGIN}" y="{top + 26}">{markup(name)}</text>'
    return (
        f'{outline}<text x="{MARGIN}" y="{top + 18}" font-weight="600">{markup(label)}</text>'
        f'<text x="{MARGIN}" y="{top + 34}" font-size="11" opacity=".7">{markup(name)}</text>'
    )


def arrow(hop: Hop, top: int) -> str:
    """It points as the edge does, which is up where the path walks it backwards."""
    tip, back = (top, 8) if hop.is_inverse else (top + ARROW_HEIGHT, -8)
    return (
        f'<path d="M{ARROW_X} {top}v{ARROW_HEIGHT}" stroke="currentColor"/>'
        f'<path d="M{ARROW_X} {tip}l4 {back}h-8z"/>'
        f'<text x="{ARROW_X + MARGIN}" y="{top + 22}" font-style="italic">{markup(hop.caption)}</text>'
    )
