"""The library knows nodes by name. This leads from a program's nodes to their names, and back."""

import numbers
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ._options import is_whole
from .errors import DataError, UsageError

Node = Any
"""A string, unless the graph was made of other values."""


def plain(value: object) -> object:
    """12.0 is 12: a column of whole numbers turns into floats on its way through many libraries."""
    is_number = is_whole(value) or (isinstance(value, float) and value.is_integer())
    return int(value) if is_number and isinstance(value, numbers.Real) else value  # type: ignore[call-overload]


def name_of(value: object) -> str:
    return str(plain(value))


def names_of(keyword: str, nodes: Iterable[Node] | Node | None) -> list[str] | None:
    """One term may stand for a list of it."""
    if nodes is None:
        return None
    is_many = isinstance(nodes, Iterable) and not isinstance(nodes, (str, bytes))
    listed = list(nodes) if is_many else [nodes]
    for position, node in enumerate(listed):
        if is_empty(node) or isinstance(node, bytes):
            raise UsageError(f"item {position} of `{keyword}` is {node!r}, which names no term")
    return [name_of(node) for node in listed]


def is_empty(value: object) -> bool:
    if isinstance(value, str):
        return not value.strip()
    # The missing values of pandas have types of their own, and NaN differs from itself.
    return value is None or type(value).__name__ in ("NAType", "NaTType") or value != value  # noqa: PLR0124


@dataclass(frozen=True)
class Naming:
    """How names turn back into nodes."""

    is_numbered: bool = False
    originals: Mapping[str, Node] = field(default_factory=dict)

    @staticmethod
    def of(nodes: Iterable[Node]) -> "Naming":
        try:
            distinct = {plain(node) for node in set(nodes)}
        except TypeError as error:
            raise DataError(f"a node must be a value that can be hashed: {error}") from error
        others = [node for node in distinct if not isinstance(node, str)]
        if distinct and all(type(node) is int and -(2**63) <= node < 2**63 for node in distinct):
            return Naming(is_numbered=True)
        originals: dict[str, Node] = {}
        for node in others:
            name = unicodedata.normalize("NFC", str(node))
            if name in originals or name in distinct:
                twin = originals.get(name, name)
                raise DataError(f"the nodes {node!r} and {twin!r} have the same name", "give all nodes one type")
            originals[name] = node
        return Naming(originals=originals)

    def node(self, name: str) -> Node:
        """For a name that the native module has left as text."""
        if self.is_numbered and name.removeprefix("-").isdecimal():
            return int(name)
        return self.originals.get(name, name)

    def rows(self, rows: list[tuple[Any, ...]]) -> Iterator[tuple[Node, ...]]:
        if not self.originals:
            return iter(rows)
        return (tuple(self.originals.get(cell, cell) for cell in row) for row in rows)
