"""Reads the workloads' graphs for the other solvers.

usage: edges.py GRAPH

GRAPH is an edge list (`from to label [index]`), Turtle or RDF/XML, plain or gzipped. Of RDF, only rdfs:subClassOf
and rdf:type are kept, as the labels `subClassOf` and `type`. Prints `from to label index`, separated by tabs.
"""

import gzip
import sys
from collections.abc import Hashable, Iterator

import pyoxigraph

RDF_LABELS = {
    "http://www.w3.org/2000/01/rdf-schema#subClassOf": "subClassOf",
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#type": "type",
}

Edge = tuple[int, int, str, int]


def named_edges(path: str) -> Iterator[tuple[Hashable, Hashable, str, bytes | None]]:
    with open(path, "rb") as file:
        content = gzip.decompress(file.read()) if path.endswith(".gz") else file.read()
    name = path.removesuffix(".gz")
    if name.endswith(".g"):
        for source, target, label, *index in map(bytes.split, content.splitlines()):
            yield source, target, label.decode(), index[0] if index else None
        return
    syntax = pyoxigraph.RdfFormat.TURTLE if name.endswith(".ttl") else pyoxigraph.RdfFormat.RDF_XML
    for triple in pyoxigraph.parse(content, syntax, lenient=True):
        if triple.predicate.value in RDF_LABELS:
            yield triple.subject, triple.object, RDF_LABELS[triple.predicate.value], None


def read_edges(path: str) -> Iterator[Edge]:
    """Nodes and indices are numbered from 0 without gaps. An edge without an index has index 0."""
    nodes: dict[Hashable, int] = {}
    indices: dict[bytes | None, int] = {None: 0}
    for source, target, label, index in named_edges(path):
        first = nodes.setdefault(source, len(nodes))
        second = nodes.setdefault(target, len(nodes))
        yield first, second, label, indices.setdefault(index, len(indices))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.stdout.writelines("\t".join(map(str, edge)) + "\n" for edge in read_edges(sys.argv[1]))
