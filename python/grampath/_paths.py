"""Paths and their steps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, overload

from . import _display, _native
from ._naming import Naming, Node
from ._options import Settings

PATHS_SHOWN = 5


class Step:
    """One edge of a path, which leaves `source` and arrives at `target`.

    `label` and `index` are those of the edge, and `caption` is what people call it. With `is_inverse` the edge is
    walked backwards. `rule` is the innermost rule that matched it.
    """

    def __init__(self, path: Path, position: int, step: _native.Step) -> None:
        (source, target), label, index, caption, is_inverse, rule = step
        self.source: Node = path._naming.node(source[0])
        self.target: Node = path._naming.node(target[0])
        self.label: str = label
        self.index: str | None = index
        self.caption: str = caption
        self.is_inverse: bool = is_inverse
        self.rule: str = rule
        self._path = path._path
        self._options = path._options
        self._position = position
        self._shown = _display.Hop(caption, is_inverse, target[1:])

    def why(self) -> str:
        """The axioms that an edge of `Entailed` follows from. For any other edge it is empty.

        >>> [path] = grampath.sample().paths("Entailed(`led by`)", sources=["section"])
        >>> print(path.steps[0].why())
        section ──led by─→ conductor, by the chain part of ∘ led by
          section ──part of─→ orchestra
          orchestra ──led by─→ conductor
        """
        with Settings(self._options) as settings:
            lines = self._path.why(self._position, settings)
        return "\n".join("  " * depth + _display.visible(text) for depth, text in lines)

    def __repr__(self) -> str:
        return _display.text_hop(self._shown)


class Path:
    """A walk from `source` to `target`. A notebook draws it.

    >>> [path] = grampath.from_edges([(1, 2, "a"), (3, 2, "b")]).paths("a ^b")
    >>> path.nodes, [(step.label, step.is_inverse) for step in path.steps]
    ([1, 2, 3], [('a', False), ('b', True)])
    """

    def __init__(self, path: _native.Path, naming: Naming, options: Mapping[str, Any]) -> None:
        self._path = path
        self._naming = naming
        self._options = options
        source, target = path.ends()
        self._start = source[1:]
        self.source: Node = naming.node(source[0])
        self.target: Node = naming.node(target[0])

    @cached_property
    def steps(self) -> list[Step]:
        return [Step(self, position, step) for position, step in enumerate(self._path.steps())]

    @property
    def nodes(self) -> list[Node]:
        return [self.source, *(step.target for step in self.steps)]

    def __len__(self) -> int:
        """The number of edges."""
        return self._path.length()

    def __bool__(self) -> bool:
        """A path without edges is still a path."""
        return True

    def __repr__(self) -> str:
        return "\n  ".join([_display.text_cell(self._start), *map(repr, self.steps)])

    def _repr_svg_(self) -> str:
        return _display.picture(self._start, [step._shown for step in self.steps])

    def _repr_html_(self) -> str:
        return _display.block(self._repr_svg_())


class Paths(Sequence[Path]):
    """The answer of `Graph.paths`. A notebook draws the first few."""

    def __init__(self, paths: list[_native.Path], naming: Naming, options: Mapping[str, Any]) -> None:
        self._paths = paths
        self._naming = naming
        self._options = options

    def __len__(self) -> int:
        return len(self._paths)

    @overload
    def __getitem__(self, position: int) -> Path: ...
    @overload
    def __getitem__(self, position: slice) -> Paths: ...
    def __getitem__(self, position: int | slice) -> Path | Paths:
        if isinstance(position, slice):
            return Paths(self._paths[position], self._naming, self._options)
        return Path(self._paths[position], self._naming, self._options)

    def _ending(self) -> list[str]:
        is_all_shown = 0 < len(self) <= PATHS_SHOWN
        return [] if is_all_shown else [_display.footer(PATHS_SHOWN, len(self), _display.counted(len(self), "path"))]

    def __repr__(self) -> str:
        return "\n\n".join([*map(repr, self[:PATHS_SHOWN]), *self._ending()])

    def _repr_html_(self) -> str:
        pictures = "".join(path._repr_svg_() for path in self[:PATHS_SHOWN])
        return _display.block(pictures + "".join(f"<p>{line}</p>" for line in self._ending()))
