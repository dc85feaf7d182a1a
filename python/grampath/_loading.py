"""Graphs from files and stores."""

from __future__ import annotations

import os
import pathlib
import sys
from collections.abc import Iterable, Mapping
from typing import IO, TYPE_CHECKING, Any

from . import _native
from ._calls import is_of, public, warn
from ._graph import Graph
from ._naming import Naming
from ._options import Limits, LoadOptions, Settings, checked, reading
from .errors import DataError, UsageError

if TYPE_CHECKING:
    from typing_extensions import Unpack

File = str | os.PathLike[str] | IO[bytes] | IO[str]
Given = str | tuple[str, bytes] | tuple[str, list[list[str]]]


@public
def load(*files: File | Iterable[File], **options: Unpack[LoadOptions]) -> Graph:
    """Reads and merges ontologies, edge lists and annotation tables: all that the command's `-d` takes, and open files.

    The keywords are the command's flags for data, such as `columns`, `label`, `catalog` and `strict`.

    >>> cells = grampath.load("examples/cell.obo", "examples/genes.tsv", columns="from=gene,to=term", label="found_in")
    >>> sorted(gene for gene, _ in cells.query("found_in part_of*", targets=["nucleus"]))
    ['FBL', 'LMNA']
    """
    given = given_files(files)
    if not given:
        raise UsageError("there is no file to load", "name one, or try `grampath.sample()`")
    return graph_of(given, checked(options, LoadOptions))


def sample() -> Graph:
    """The built-in ontology: the instruments and sections of an orchestra.

    >>> len(grampath.sample().query("is_a+", targets=["brass"]))
    4
    """
    return graph_of([], {})


@public
def open(folder: str | os.PathLike[str], **options: Unpack[Limits]) -> Graph:
    """Opens, for reading, a store that `grampath load` made. A query with a bound end reads only what it reaches."""
    with Settings(checked(options, Limits)) as settings:
        return Graph(_native.open(os.path.expanduser(folder), settings), Naming(), None)


def graph_of(given: list[Given], options: Mapping[str, Any], naming: Naming | None = None) -> Graph:
    with Settings(options) as settings:
        data, remarks = _native.load(given, reading(options), settings)
    warn(remarks)
    return Graph(data, naming or Naming(), options.get("lang"))


def given_files(files: Iterable[object]) -> list[Given]:
    given: list[Given] = []
    for file in files:
        if isinstance(file, (str, os.PathLike)):
            given.append(given_path(os.fsdecode(file)))
        elif hasattr(file, "read"):
            given.append(contents(file))
        elif isinstance(file, Iterable) and not isinstance(file, bytes) and not is_foreign_graph(file):
            given += given_files(file)
        else:
            hint = "for data in memory there are from_edges, from_networkx, from_rdflib, from_pyoxigraph and io.BytesIO"
            raise UsageError(f"`load` takes paths and open files, not {type(file).__name__}", hint)
    return given


def is_foreign_graph(value: object) -> bool:
    kinds = [("pandas", "DataFrame"), ("polars", "DataFrame"), ("networkx", "Graph"), ("rdflib", "Graph")]
    return any(is_of(value, *kind) for kind in kinds)


def given_path(name: str) -> Given:
    """Data with named graphs is read twice, so what can be read only once is kept in memory."""
    if name == "-":
        return contents(sys.stdin.buffer)
    path = pathlib.Path(os.path.expanduser(name))
    try:
        return (name, path.read_bytes()) if os.path.exists(path) and path.is_fifo() else str(path)
    except OSError as error:
        raise DataError(f"cannot read {name}: {error.strerror}") from error


def contents(file: Any) -> tuple[str, bytes]:
    name = getattr(file, "name", None)
    name = name if isinstance(name, str) else "data"
    try:
        content = file.read()
    except (OSError, ValueError, EOFError) as error:
        raise DataError(f"cannot read {name}: {error}") from error
    return name, content.encode() if isinstance(content, str) else bytes(content)
