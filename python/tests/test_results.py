"""Every form of a result holds the same rows."""

import hashlib
import warnings
from xml.etree import ElementTree

import pandas
import pyarrow
import pytest

import grampath


def rows_of(frame):
    return [tuple(None if pandas.isna(cell) else cell for cell in row) for row in frame.itertuples(index=False)]


QUESTIONS = [
    lambda graph: graph.query("same-generation"),
    lambda graph: graph.query("is_a rdfs:label"),
    lambda graph: graph.query("is_a+", sources=["instrument"]),
    lambda graph: graph.entail(),
    lambda graph: graph.sparql("SELECT ?x ?also { ?x rdfs:label [] OPTIONAL { ?x skos:altLabel ?also } }"),
    lambda graph: graph.sparql("SELECT * { VALUES (?n ?x ?b) { (1 1.5 true) (UNDEF UNDEF UNDEF) (1 2e0 false) } }"),
    lambda graph: graph.sparql("SELECT ?never { music:Violin rdfs:label [] }"),
    lambda graph: graph.sparql("CONSTRUCT { ?x <urn:up> ?y } { ?x rule:S ?y }", grammar="S -> is_a+"),
]


@pytest.mark.parametrize("ask", QUESTIONS)
def test_frames_hold_the_rows(sample, ask):
    table = ask(sample)
    rows = list(table)
    assert len(rows) == len(table)
    assert list(table.to_pandas().columns) == table.columns
    assert rows_of(table.to_pandas()) == rows
    assert table.to_polars().rows() == rows
    assert [tuple(row.values()) for row in pyarrow.table(table).to_pylist()] == rows
    assert rows_of(table.to_pandas(labels=True, curies=True)) == table.to_polars(labels=True, curies=True).rows()


def test_the_matrix_holds_the_pairs(sample):
    pairs = sample.query("part-of")
    rows, columns = pairs.to_scipy().nonzero()
    assert {(pairs.nodes[row], pairs.nodes[column]) for row, column in zip(rows, columns)} == set(pairs)


def test_the_ends_of_a_frame_can_be_compared(sample):
    frame = sample.query("is_a ^is_a", sources=["cello"]).to_pandas(labels=True)
    assert frame[frame["from"] == frame["to"]]["to_label"].tolist() == ["cello"]


def test_a_large_answer_streams_and_makes_no_table(ring):
    pairs = ring.query("edge+", memory_limit=100)
    assert len(pairs) == 400_000_000
    assert (19_999, 5) in pairs
    assert next(iter(pairs)) == (0, 0)
    assert "400,000,000 pairs" in pairs._repr_html_()
    batch = pyarrow.RecordBatchReader.from_stream(pairs).read_next_batch()
    assert 0 < len(batch) <= 1 << 20
    assert batch.schema.field("to").type == pyarrow.dictionary(pyarrow.int32(), pyarrow.int64())
    for convert in [pairs.to_pandas, pairs.to_polars, pairs.to_scipy]:
        with pytest.raises(grampath.LimitError, match="(?s)400,000,000 pairs.*`sources`"):
            convert()


def test_labels_stay_text(tmp_path):
    label = "</text><script>alert(1)</script> & $x$ \\u001b"
    file = tmp_path / "odd.ttl"
    named = "".join(f'<urn:{name}> <http://www.w3.org/2000/01/rdf-schema#label> "{label}" .' for name in "apb")
    file.write_text(f"<urn:a> <urn:p> <urn:b> . {named}")
    graph = grampath.load(file)
    pairs, paths = graph.query("<urn:p>"), graph.paths("<urn:p>")
    shown = label.replace("\\u001b", "\\x1b")
    for markup in [pairs._repr_html_(), paths._repr_html_(), paths[0]._repr_svg_()]:
        elements = list(ElementTree.fromstring(markup).iter())
        assert not any("script" in element.tag for element in elements)
        assert sum(shown in (element.text or "") for element in elements) >= 2
    assert "\x1b" not in repr(pairs) + repr(paths)


def test_all_paths_come_shortest_first():
    graph = grampath.from_edges([(0, 1), (1, 0)])
    assert [len(path) for path in graph.paths("edge+", sources=[0], targets=[1], all=True, limit=3)] == [1, 3, 5]
    with pytest.raises(grampath.LimitError, match="limit"):
        graph.paths("edge+", all=True, memory_limit=20)


def test_candidates_are_marked():
    graph = grampath.from_edges([(0, 1, "a"), (0, 1, "b")])
    with pytest.warns(grampath.Note, match="candidates"):
        candidates = graph.query("S -> a & b", engine="cpu")
    exact = graph.query("S -> a & b", answers="exact")
    assert (list(candidates), candidates.is_exact) == ([(0, 1)], False)
    assert (list(exact), exact.is_exact) == ([], True)


def test_the_gene_ontology(data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", grampath.Warning)
        go = grampath.load(data / "obo" / "go-2022.obo.gz", data / "obo" / "uniprot.gaf.gz")
    within = "(is_a | part_of)+"
    assert len(go.query(within)) == 595_072
    for nucleus in ["GO:0005634", "nucleus", "http://purl.obolibrary.org/obo/GO_0005634"]:
        assert len(go.query(within, targets=[nucleus])) == 493
    assert ("GO:0005730", "nucleus") in go.query(within, targets=["nucleus"])
    assert len(go.query("Some(part_of)")) == 6_997
    assert len(go.query("is_a+").to_pandas()) == 484_697
    assert [len(path) for path in go.paths(within, sources=["nucleolus"], targets=["nucleus"])] == [2]
    with pytest.warns(grampath.Warning, match="GO:0000003"):
        assert set(go.query(within, sources=["GO:0019952"])) == set(go.query(within, sources=["GO:0000003"]))
    assert len(go.query("annotated_to (is_a | part_of)*")) == 713
    assert len(go.query("annotated_to (is_a | part_of)*", targets=["nucleus"])) == 43


@pytest.mark.filterwarnings("ignore::grampath.Warning")
def test_entailed_edges_are_a_reasoners(data):
    expected = pandas.read_csv(data / "obo" / "entailed.tsv", sep="\t")
    assert len(expected) == 8
    for row in expected.itertuples():
        lines = sorted("\t".join(edge) + "\n" for edge in grampath.load(data / row.data).entail())
        assert (len(lines), hashlib.sha256("".join(lines).encode()).hexdigest()) == (row.edges, row.sha256), row.data
