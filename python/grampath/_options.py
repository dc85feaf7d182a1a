"""The keywords that stand for the command's flags."""

import difflib
import math
import numbers
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypedDict

from .errors import UsageError

MIB = 1 << 20


class Limits(TypedDict, total=False):
    """For all work. `timeout` is in seconds, and `memory_limit` in MiB."""

    timeout: float | None
    memory_limit: float | None
    threads: int | None
    progress: bool | Callable[[float, int], object] | None


class QueryOptions(Limits, total=False):
    engine: str | None
    answers: Literal["exact", "candidates"] | None
    lang: str | None
    max_length: int | None
    max_query_bytes: int | None
    max_nesting: int | None
    max_repeat: int | None


class ReadOptions(Limits, total=False):
    lang: str | None
    data_format: str | None
    base: str | None
    encoding: str | None
    catalog: str | os.PathLike[str] | None
    strict: bool | None
    max_unpacked: int | None
    max_entity_expansion: int | None
    max_data_nesting: int | None


class LoadOptions(ReadOptions, total=False):
    columns: str | None
    label: str | None


class Kind:
    """The values that a keyword takes."""

    def __init__(self, words: str, holds: Callable[[Any], bool]) -> None:
        self.words = words
        self.holds = holds


def is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def whole_from(least: int) -> Kind:
    return Kind(f"a whole number from {least} to {2**32 - 1}", lambda value: is_whole(value) and least <= value < 2**32)


def positive(unit: str) -> Kind:
    return Kind(f"a positive number of {unit}", lambda value: isinstance(value, numbers.Real) and float(value) > 0)


TEXT = Kind("a string", lambda value: isinstance(value, str))

KINDS = {
    "timeout": positive("seconds"),
    "memory_limit": positive("MiB"),
    "threads": whole_from(1),
    "progress": Kind("True, False or a function", lambda value: isinstance(value, bool) or callable(value)),
    "answers": Kind('"exact" or "candidates"', lambda value: value in ("exact", "candidates")),
    "catalog": Kind("a path", lambda value: isinstance(value, (str, os.PathLike))),
    "strict": Kind("True or False", lambda value: isinstance(value, bool)),
    **dict.fromkeys(["engine", "lang", "data_format", "base", "encoding", "columns", "label"], TEXT),
    **dict.fromkeys(["max_length", "max_nesting", "max_repeat", "max_query_bytes"], whole_from(0)),
    **dict.fromkeys(["max_unpacked", "max_entity_expansion", "max_data_nesting"], whole_from(0)),
}


def check(name: str, value: object, kind: Kind) -> None:
    if value is not None and not kind.holds(value):
        raise UsageError(f"`{name}` must be {kind.words}, not {value!r}")


def checked(options: Mapping[str, object], allowed: type) -> dict[str, Any]:
    """The options that have a value. `allowed` is one of the typed dictionaries above."""
    for name, value in options.items():
        if name not in allowed.__annotations__:
            close = difflib.get_close_matches(name, allowed.__annotations__, n=1)
            hint = f"did you mean `{close[0]}`?" if close else f"there are {', '.join(allowed.__annotations__)}"
            raise UsageError(f"there is no keyword `{name}` here", hint)
        check(name, value, KINDS[name])
    return {name: value for name, value in options.items() if value is not None}


def reading(options: Mapping[str, object]) -> dict[str, object]:
    """As the native `load` wants them: with every key."""
    return {name: options.get(name) for name in LoadOptions.__annotations__}


class ProgressLine:
    """A line on standard error, for work that takes more than a second."""

    def __init__(self) -> None:
        self.shown = ""
        self.seconds = 0

    def __call__(self, seconds: float, steps: int) -> None:
        if int(seconds) > self.seconds:
            self.seconds = int(seconds)
            self.shown = f"grampath: {self.seconds} s, {steps:,} steps"
            print(f"\r{self.shown}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.shown:
            print(f"\r{' ' * len(self.shown)}\r", end="", file=sys.stderr, flush=True)


class Settings:
    """Checked options, as the native module reads them. Use it in `with`, which clears the line of progress."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.engine: str = options.get("engine", "auto")
        self.is_exact: bool | None = options["answers"] == "exact" if "answers" in options else None
        self.threads: int | None = options.get("threads")
        self.timeout: float | None = options.get("timeout")
        mebibytes = options.get("memory_limit")
        self.memory_bytes = None if mebibytes is None else math.ceil(min(mebibytes * MIB, sys.maxsize))
        self.max_length: int | None = options.get("max_length")
        self.lang: str | None = options.get("lang")
        self.max_query_bytes: int | None = options.get("max_query_bytes")
        self.max_nesting: int | None = options.get("max_nesting")
        self.max_repeat: int | None = options.get("max_repeat")
        progress = options.get("progress")
        self.progress = ProgressLine() if progress is True else None if progress is False else progress

    def __enter__(self) -> "Settings":  # noqa: PYI034 (Python 3.10 has no Self)
        return self

    def __exit__(self, *_: object) -> None:
        if isinstance(self.progress, ProgressLine):
            self.progress.clear()
