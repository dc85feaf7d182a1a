"""Path queries written as grammars, over ontologies and labelled graphs.

>>> import grampath
>>> orchestra = grampath.sample()
>>> wholes = orchestra.query("(is_a | part_of)+", sources=["violin"])
>>> ("violin", "orchestra") in wholes
True
"""

from ._converting import from_edges, from_networkx, from_pyoxigraph, from_rdflib
from ._graph import Graph
from ._loading import load, open, sample
from ._native import VERSION
from ._paths import Path, Paths, Step
from ._tables import Edges, Pairs, Solutions, Statistics, Table
from .errors import (
    DataError,
    Error,
    LimitError,
    MissingPackageError,
    Note,
    QueryError,
    TimeoutError,
    UsageError,
    Warning,
)

__version__ = VERSION

__all__ = [
    "DataError",
    "Edges",
    "Error",
    "Graph",
    "LimitError",
    "MissingPackageError",
    "Note",
    "Pairs",
    "Path",
    "Paths",
    "QueryError",
    "Solutions",
    "Statistics",
    "Step",
    "Table",
    "TimeoutError",
    "UsageError",
    "Warning",
    "from_edges",
    "from_networkx",
    "from_pyoxigraph",
    "from_rdflib",
    "load",
    "open",
    "sample",
]
