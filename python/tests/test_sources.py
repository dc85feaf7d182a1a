"""Each way to a graph gives the pairs that the same file does."""

import csv
import gzip
import io
import random
import subprocess
import sys

import networkx
import pandas
import polars
import pyarrow
import pyoxigraph
import pytest
import rdflib

import grampath

BRACKETS = "S -> a S b | a b"


def random_edges(seed):
    draw = random.Random(seed)
    return [(draw.randrange(12), draw.randrange(12), draw.choice("ab")) for _ in range(30)]


def brackets_by_hand(edges):
    opened = [(source, target) for source, target, label in edges if label == "a"]
    closed = [(source, target) for source, target, label in edges if label == "b"]
    pairs = set()
    while True:
        found = {(x, w) for x, y in opened for z, w in closed if y == z or (y, z) in pairs}
        if found == pairs:
            return pairs
        pairs = found


@pytest.mark.parametrize("seed", range(10))
def test_every_table_gives_the_pairs_of_a_naive_closure(seed, tmp_path):
    edges = random_edges(seed)
    columns = dict(zip(["caller", "callee", "kind"], map(list, zip(*edges))))
    headings = {"source": "caller", "target": "callee", "label": "kind"}
    records = [dict(zip(columns, edge)) for edge in edges]
    tables = [columns, records, pandas.DataFrame(columns), polars.DataFrame(columns), pyarrow.table(columns)]
    graphs = [grampath.from_edges(table, **headings) for table in tables]
    graphs.append(grampath.from_edges(iter(edges)))
    graphs.append(grampath.from_networkx(networkx.MultiDiGraph([(x, y, {"kind": it}) for x, y, it in edges]), "kind"))
    graphs.append(grampath.from_networkx(networkx.MultiDiGraph([(*edge, {}) for edge in edges])))
    expected = brackets_by_hand(edges)
    for graph in graphs:
        assert sorted(graph.query(BRACKETS)) == sorted(expected)

    file = tmp_path / "edges.g"
    file.write_text("".join(f"{x} {y} {label}\n" for x, y, label in edges))
    assert set(grampath.load(file).query(BRACKETS)) == {(str(x), str(y)) for x, y in expected}


def test_rdflib_and_pyoxigraph_give_the_pairs_of_the_file(data):
    file = data / "ontologies" / "pizza.owl"
    store = pyoxigraph.Store()
    store.load(path=file, format=pyoxigraph.RdfFormat.RDF_XML)
    expected = grampath.load(file)
    parsed = rdflib.Graph().parse(file, format="xml")
    for graph in [grampath.from_rdflib(parsed), grampath.from_pyoxigraph(store), grampath.from_pyoxigraph(list(store))]:
        assert len(graph.query("same-generation")) == 56_195
        assert set(graph.query("is_a+")) == set(expected.query("is_a+"))
        assert set(graph.entail()) == set(expected.entail())


def test_named_graphs_stay_apart_in_sparql():
    file = "tests/clients/pets.trig"
    count = "SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g"
    store = pyoxigraph.Store()
    store.load(path=file)
    expected = {(row["g"].value, int(row["n"].value)) for row in store.query(count)}
    assert expected
    dataset = rdflib.Dataset()
    with open(file) as text:
        dataset.parse(data=text.read(), format="trig", publicID=rdflib.graph.DATASET_DEFAULT_GRAPH_ID)
    for graph in [grampath.load(file), grampath.from_pyoxigraph(store), grampath.from_rdflib(dataset)]:
        assert set(graph.sparql(count)) == expected


def test_rdflib_terms_arrive_whole():
    text = 'a "quote" \\ \n\t\x01 é 😀'
    graph = rdflib.Graph()
    graph.add((rdflib.URIRef("urn:sea lion"), rdflib.URIRef("urn:says"), rdflib.Literal(text, lang="en")))
    with pytest.warns(grampath.Warning, match="not a valid IRI"):
        assert list(grampath.from_rdflib(graph).query("<urn:says>")) == [("urn:sea%20lion", text)]


@pytest.mark.parametrize("nodes", [[7, -8, 2**40], ["007", "7", " x"], [(0, 1), "b", 3], [1.5, 2**70, "c"]])
def test_nodes_come_back_as_they_were_given(nodes):
    first, second, third = nodes
    graph = grampath.from_networkx(networkx.path_graph(nodes, networkx.DiGraph))
    pairs = graph.query("edge edge", sources=[first])
    assert list(pairs) == [(first, third)]
    assert (first, third) in pairs
    assert (first, second) not in pairs
    assert pairs.nodes == [first, third]
    assert [column.tolist() for _, column in pairs.to_pandas().items()] == [[first], [third]]
    assert graph.paths("edge edge")[0].nodes == nodes


def test_whole_floats_are_whole_numbers():
    frame = pandas.DataFrame({"source": [1, 2, 3], "target": [2, 3, None]}).dropna()
    pairs = list(grampath.from_edges(frame).query("edge edge"))
    assert pairs == [(1, 3)]
    assert type(pairs[0][1]) is int


def test_an_undirected_edge_leads_both_ways():
    assert sorted(grampath.from_networkx(networkx.path_graph(2)).query("edge")) == [(0, 1), (1, 0)]


def test_indices_match():
    calls = [(1, 2, "call", 7), (2, 3, "return", 7), (2, 4, "return", 8)]
    assert list(grampath.from_edges(calls).query("call_i return_i")) == [(1, 3)]


def test_a_table_joins_an_ontology():
    genes = {"gene": [2091], "term": ["CELL:0005"]}
    graph = grampath.from_edges(genes, "gene", "term", relation="seen_in", ontology="examples/cell.obo")
    assert [gene for gene, _ in graph.query("seen_in part_of+", targets="nucleus")] == [2091]


@pytest.mark.parametrize("empty", [None, float("nan"), "", "  ", pandas.NA])
@pytest.mark.parametrize("column", ["source", "target", "label"])
def test_an_empty_cell_names_its_row(empty, column):
    table = {"source": ["a", "b"], "target": ["b", "c"], "label": ["p", "p"]}
    table[column][1] = empty
    with pytest.raises(grampath.DataError, match=f"row 1 has no {column}"):
        grampath.from_edges(table)
    with pytest.raises(grampath.DataError, match=r"row 1 \(index second\)"):
        grampath.from_edges(pandas.DataFrame(table, index=["first", "second"]))


def test_open_files_are_read():
    turtle = "<urn:a> <urn:p> <urn:b> ."
    for file in [io.StringIO(turtle), io.BytesIO(gzip.compress(turtle.encode()))]:
        assert list(grampath.load(file).query("<urn:p>")) == [("urn:a", "urn:b")]


def test_rows_are_those_of_the_commands_csv(sample):
    command = [sys.executable, "-m", "grampath", "query", "-e", "rdfs:subClassOf rdfs:label?", "--format", "csv"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    heading, *rows = csv.reader(printed.splitlines())
    pairs = sample.query("rdfs:subClassOf rdfs:label?")
    assert heading == pairs.columns
    assert len(rows) == len(pairs)
    assert {tuple(row) for row in rows if "_:" not in row[1]} == {pair for pair in pairs if "_:" not in pair[1]}


def test_a_store_answers_as_its_file_does(tmp_path):
    folder = tmp_path / "store"
    command = [sys.executable, "-m", "grampath", "load", "--store", folder, "examples/cell.obo"]
    loading = subprocess.run(command, capture_output=True, text=True, check=False)
    if "rocksdb" in loading.stderr:
        with pytest.raises(grampath.Error, match="rocksdb"):
            grampath.open(folder)
        return
    assert loading.returncode == 0, loading.stderr
    stored, loaded = grampath.open(folder), grampath.load("examples/cell.obo")
    for ask in [
        lambda graph: graph.query("(is_a | part_of)+", sources=["CELL:0005"]),
        lambda graph: graph.entail(["part_of"]),
        lambda graph: graph.sparql("SELECT * { ?x rule:S ?y }", grammar="S -> part_of+"),
    ]:
        assert set(ask(stored)) == set(ask(loaded)) != set()
