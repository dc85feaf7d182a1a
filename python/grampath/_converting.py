"""Graphs from data that a program already holds."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

from ._calls import is_of, need, public
from ._graph import Graph
from ._loading import File, Given, given_files, graph_of
from ._naming import Naming, is_empty, name_of
from ._options import ReadOptions, checked
from .errors import DataError, UsageError

if TYPE_CHECKING:
    from typing_extensions import Unpack

DEFAULT_LABEL = "edge"

# The last of each is its position in a tuple.
USUAL_HEADINGS: dict[str, list[Hashable]] = {
    "source": ["source", "from", "subject", 0],
    "target": ["target", "to", "object", 1],
    "label": ["predicate", "label", "relation", 2],
    "index": [3],
}


@public
def from_edges(
    edges: Any,
    source: Hashable | None = None,
    target: Hashable | None = None,
    label: Hashable | None = None,
    *,
    index: Hashable | None = None,
    relation: str | None = None,
    ontology: File | Iterable[File] = (),
    **options: Unpack[ReadOptions],
) -> Graph:
    """A graph with an edge for each row of a table.

    `edges` is a table of pandas, polars or pyarrow, a dictionary of columns, or a list of dictionaries or of tuples
    `(source, target, label, index)`. `source`, `target`, `label` and `index` name its columns. Without a column of
    labels every edge has the label `relation`, or else `edge`. Ids in the table join the terms of `ontology`.

    >>> calls = {"caller": [1, 2], "callee": [2, 3], "kind": ["calls", "calls"]}
    >>> sorted(grampath.from_edges(calls, source="caller", target="callee", label="kind").query("calls+"))
    [(1, 2), (1, 3), (2, 3)]
    """
    if label is not None and relation is not None:
        raise UsageError("`label` names a column and `relation` labels every edge: give only one of them")
    table = Columns(edges)
    sources = table.required("source", source)
    targets = table.required("target", target)
    labels = table.optional("label", label) if relation is None else None
    indices = table.optional("index", index)
    if labels is None:
        labels = [DEFAULT_LABEL if relation is None else relation] * len(sources)
    return graph_of_columns([sources, labels, targets], indices, table.row_name, given_files([ontology]), options)


@public
def from_networkx(
    graph: Any, label: Hashable | None = None, *, index: Hashable | None = None, **options: Unpack[ReadOptions]
) -> Graph:
    """The edges of a networkx graph. An undirected edge leads both ways, and a node without edges is left out.

    `label` and `index` name attributes of the edges. Without `label`, an edge is called by its attribute `label`, else
    by its key in a multigraph if that is a string, as obonet has it, and else `edge`.

    >>> import networkx
    >>> sorted(grampath.from_networkx(networkx.path_graph(3, networkx.DiGraph)).query("edge+"))
    [(0, 1), (0, 2), (1, 2)]
    """
    if not is_of(graph, "networkx", "Graph"):
        raise UsageError(f"`from_networkx` takes a networkx graph, not {type(graph).__name__}")
    if graph.is_multigraph():
        edges = list(graph.edges(keys=True, data=True))
    else:
        edges = [(source, target, None, data) for source, target, data in graph.edges(data=True)]
    if not graph.is_directed():
        edges += [(target, source, key, data) for source, target, key, data in edges]

    def label_of(key: object, data: Mapping[Hashable, object]) -> object:
        usual = key if isinstance(key, str) else DEFAULT_LABEL
        return data.get("label", usual) if label is None else data.get(label)

    sources = [source for source, _, _, _ in edges]
    targets = [target for _, target, _, _ in edges]
    labels = [label_of(key, data) for _, _, key, data in edges]
    indices = None if index is None else [data.get(index) for _, _, _, data in edges]
    return graph_of_columns([sources, labels, targets], indices, lambda row: f"the edge {edges[row][:2]}", [], options)


@public
def from_rdflib(graph: Any, **options: Unpack[ReadOptions]) -> Graph:
    """A copy of an rdflib `Graph` or `Dataset`, with its prefixes.

    >>> import rdflib
    >>> pets = rdflib.Graph().parse(data="@prefix : <urn:pets:> . :cat :chases :mouse .")
    >>> list(grampath.from_rdflib(pets).query(":chases"))
    [('urn:pets:cat', 'urn:pets:mouse')]
    """
    if not is_of(graph, "rdflib", "Graph"):
        raise UsageError(f"`from_rdflib` takes an rdflib graph, not {type(graph).__name__}")
    text = "".join(trig_lines(graph))
    return graph_of([("the rdflib graph", text.encode())], {**checked(options, ReadOptions), "data_format": "trig"})


@public
def from_pyoxigraph(quads: Any, **options: Unpack[ReadOptions]) -> Graph:
    """A copy of a pyoxigraph `Store` or `Dataset`, or of any of its quads.

    >>> import pyoxigraph
    >>> store = pyoxigraph.Store()
    >>> store.load("<urn:cat> <urn:chases> <urn:mouse> .", pyoxigraph.RdfFormat.TURTLE)
    >>> list(grampath.from_pyoxigraph(store).query("<urn:chases>"))
    [('urn:cat', 'urn:mouse')]
    """
    pyoxigraph = need("pyoxigraph")
    syntax = pyoxigraph.RdfFormat.N_QUADS
    try:
        is_store = isinstance(quads, pyoxigraph.Store)
        content = quads.dump(format=syntax) if is_store else pyoxigraph.serialize(quads, format=syntax)
    except (OSError, SyntaxError, ValueError) as error:
        raise DataError(f"cannot read the quads: {error}") from error
    return graph_of([("the pyoxigraph data", content)], {**checked(options, ReadOptions), "data_format": "n-quads"})


class Columns:
    """Any table, by its headings."""

    def __init__(self, table: Any) -> None:
        self.row_labels: Sequence[object] = ()
        self.columns: Mapping[Hashable, Any]
        if is_of(table, "pandas", "DataFrame"):
            if not table.columns.is_unique:
                raise DataError(f"two columns have the heading {table.columns[table.columns.duplicated()][0]!r}")
            self.row_labels = table.index
            self.columns = dict(table.items())
        elif is_of(table, "polars", "DataFrame"):
            self.columns = table.to_dict()
        elif is_of(table, "pyarrow", "Table") or is_of(table, "pyarrow", "RecordBatch"):
            self.columns = dict(zip(table.column_names, table.columns, strict=True))
        elif isinstance(table, Mapping):
            self.columns = table
        elif isinstance(table, Iterable) and not isinstance(table, (str, bytes)):
            self.columns = columns_of_rows(table)
        else:
            raise UsageError(f"`from_edges` takes a table, not {type(table).__name__}", "`load` reads files")

    def optional(self, role: str, heading: Hashable | None) -> list[object] | None:
        if heading is None:
            heading = next((usual for usual in USUAL_HEADINGS[role] if usual in self.columns), None)
            if heading is None:
                return None
        if not self.columns:
            return []
        if heading not in self.columns:
            hint = "; `relation` gives all edges one label" if role == "label" else ""
            raise UsageError(f"the table has no column {heading!r}", f"it has {list(self.columns)}{hint}")
        column = self.columns[heading]
        if isinstance(column, (str, Mapping)):
            raise UsageError(f"the column {heading!r} must be a list, not {type(column).__name__}")
        lister = next((name for name in ("to_pylist", "to_list", "tolist") if hasattr(column, name)), None)
        return list(getattr(column, lister)() if lister else column)

    def required(self, role: str, heading: Hashable | None) -> list[object]:
        column = self.optional(role, heading)
        if column is None and self.columns:
            raise UsageError(f"name the column of each edge's {role} with `{role}`", f"there are {list(self.columns)}")
        return column or []

    def row_name(self, row: int) -> str:
        label = self.row_labels[row] if len(self.row_labels) else row
        return f"row {row}" if name_of(label) == str(row) else f"row {row} (index {label})"


def columns_of_rows(rows: Iterable[Any]) -> dict[Hashable, list[object]]:
    records = []
    for position, row in enumerate(rows):
        if isinstance(row, (str, bytes)) or not isinstance(row, Iterable):
            raise DataError(f"row {position} is {row!r}, and not a tuple or a dictionary")
        row = row._asdict() if hasattr(row, "_asdict") else row
        records.append(row if isinstance(row, Mapping) else dict(enumerate(row)))
    headings = dict.fromkeys(chain.from_iterable(records))
    return {heading: [record.get(heading) for record in records] for heading in headings}


def graph_of_columns(
    columns: list[list[Any]],
    indices: list[object] | None,
    row_name: Callable[[int], str],
    ontology: list[Given],
    options: Mapping[str, object],
) -> Graph:
    """`columns` are the sources, the labels and the targets."""
    if len({len(column) for column in (*columns, indices) if column is not None}) > 1:
        raise DataError("the columns differ in length")
    names = [names_in(column, role, row_name) for column, role in zip(columns, ("source", "label", "target"))]
    if indices is not None:
        names.append(["" if is_empty(index) else name_of(index) for index in indices])
    naming = Naming.of(chain(columns[0], columns[2]))
    return graph_of([*ontology, ("the table", names)], checked(options, ReadOptions), naming)


def names_in(column: list[Any], role: str, row_name: Callable[[int], str]) -> list[str]:
    kinds = set(map(type, column))
    if kinds == {int} or (kinds == {str} and all(map(str.strip, column))):
        return list(map(str, column))
    for row, cell in enumerate(column):
        if not isinstance(cell, Hashable):
            raise DataError(f"{row_name(row)} has a {type(cell).__name__} as its {role}, and not one value")
        if is_empty(cell):
            raise DataError(f"{row_name(row)} has no {role}", "fill the cell, or leave the edge out")
    return list(map(name_of, column))


def trig_lines(graph: Any) -> Iterable[str]:
    """rdflib's own writers refuse the flawed IRIs that it reads, which `load` mends."""
    rdflib = need("rdflib")
    blank_numbers: dict[object, int] = {}

    def iri(text: str) -> str:
        return "<" + re.sub(r"[>\\\n\r]", lambda found: f"%{ord(found[0]):02X}", text) + ">"

    def term(node: Any) -> str:
        if isinstance(node, rdflib.URIRef):
            return iri(node)
        if isinstance(node, rdflib.BNode):
            return f"_:b{blank_numbers.setdefault(node, len(blank_numbers))}"
        if not isinstance(node, rdflib.Literal):
            raise DataError(f"{node!r} is not a term of RDF")
        suffix = f"@{node.language}" if node.language else f"^^{iri(node.datatype)}" if node.datatype else ""
        return json.dumps(str(node), ensure_ascii=False) + suffix

    for prefix, namespace in graph.namespaces():
        if re.fullmatch(r"([A-Za-z][A-Za-z0-9_-]*)?", prefix):
            yield f"@prefix {prefix}: {iri(namespace)} .\n"
    is_dataset = isinstance(graph, rdflib.ConjunctiveGraph)
    default_name = rdflib.graph.DATASET_DEFAULT_GRAPH_ID
    for part in list(graph.store.contexts()) if is_dataset else [graph]:
        is_named = is_dataset and isinstance(part.identifier, rdflib.URIRef) and part.identifier != default_name
        yield f"{term(part.identifier) if is_named else ''} {{\n"
        yield from (f"{term(subject)} {term(predicate)} {term(value)} .\n" for subject, predicate, value in part)
        yield "}\n"
