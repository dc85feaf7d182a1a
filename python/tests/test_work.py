"""Failures, warnings, limits and threads."""

import multiprocessing
import pickle
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import grampath

WRONG_CALLS = [
    (lambda graph: graph.query("is_a |"), grampath.QueryError, "1:"),
    (lambda graph: graph.query("missing.gp"), grampath.UsageError, "missing.gp"),
    (lambda graph: graph.query(5), grampath.UsageError, "not int"),
    (lambda graph: graph.query("\ud800"), grampath.Error, "Unicode"),
    (lambda graph: graph.query(), grampath.UsageError, "query"),
    (lambda graph: graph.query("is_a", timout=1), grampath.UsageError, "did you mean `timeout`"),
    (lambda graph: graph.query("is_a", timeout=-1), grampath.UsageError, "positive"),
    (lambda graph: graph.query("is_a", memory_limit="1G"), grampath.UsageError, "MiB"),
    (lambda graph: graph.query("is_a", threads=0), grampath.UsageError, "threads"),
    (lambda graph: graph.query("is_a", engine="fast"), grampath.Error, "fast"),
    (lambda graph: graph.query("is_a", start="Other"), grampath.Error, "Other"),
    (lambda graph: graph.query("is_a", sources=["harp", None]), grampath.UsageError, "item 1 of `sources`"),
    (lambda graph: "harp" in graph.query("is_a"), grampath.UsageError, "a pair"),
    (lambda graph: graph.sparql("SELECT"), grampath.QueryError, "1:"),
    (lambda _: grampath.load(), grampath.UsageError, "sample"),
    (lambda _: grampath.load("missing.ttl"), grampath.Error, "missing.ttl"),
    (lambda _: grampath.load(5), grampath.UsageError, "not int"),
    (lambda _: grampath.load("LICENSE-MIT", data_format="turtle"), grampath.DataError, "LICENSE-MIT"),
    (lambda _: grampath.open("missing"), grampath.Error, "missing|rocksdb"),
    (lambda _: grampath.from_edges({"a": [1], "b": [2]}), grampath.UsageError, "`source`"),
    (lambda _: grampath.from_edges({"a": [1], "b": [2]}, "a", "b", "calls"), grampath.UsageError, "`relation`"),
    (lambda _: grampath.from_edges({"from": [1], "to": []}), grampath.DataError, "length"),
    (lambda _: grampath.from_edges([(1, "1")]), grampath.DataError, "same name"),
    (lambda _: grampath.from_edges([(1, [2])]), grampath.DataError, "row 0"),
    (lambda _: grampath.from_networkx({}), grampath.UsageError, "networkx"),
    (lambda _: grampath.from_pyoxigraph(5), grampath.UsageError, "int"),
]


@pytest.mark.parametrize(("call", "kind", "words"), WRONG_CALLS)
def test_a_wrong_call_says_what_is_wrong(sample, call, kind, words):
    with pytest.raises(kind, match=words) as caught:
        call(sample)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_missing_package_is_named(sample, monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(grampath.MissingPackageError, match="pip install polars"):
        sample.query("is_a").to_polars()


def test_a_warning_names_the_callers_line(sample):
    with pytest.warns(grampath.Warning, match="did you mean.*violin") as caught:
        assert not sample.query("is_a", sources=["violn"])
    assert caught[0].filename == __file__


def test_limits_name_their_keywords(slow):
    graph, query = slow
    with pytest.raises(grampath.TimeoutError, match="`timeout`"):
        graph.query(query, timeout=0.1)
    with pytest.raises(grampath.LimitError, match="`memory_limit`"):
        graph.query(query, memory_limit=0.5)


def test_ctrl_c_stops_the_work(slow):
    graph, query = slow
    # The timer can only fire if the interpreter's lock is free.
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        graph.query(query, timeout=60)
    assert len(graph.query("a", sources=[0])) == 1


def test_progress_is_reported_and_can_stop_the_work(slow, capsys):
    graph, query = slow

    def stop_once_under_way(seconds, steps):
        if steps > 0:
            raise RuntimeError(f"stopped after {seconds} s")

    with pytest.raises(RuntimeError, match="stopped"):
        graph.query(query, progress=stop_once_under_way, timeout=60)
    with pytest.raises(grampath.TimeoutError):
        graph.query(query, progress=True, timeout=2)
    assert "steps" in capsys.readouterr().err


def test_threads_share_a_graph():
    graph = grampath.sample()
    asks = [
        lambda graph: graph.query("same-generation"),
        lambda graph: graph.query("Entailed(part_of)"),
        lambda graph: graph.sparql("SELECT * { ?x rule:Within ?y }", grammar="part-of"),
    ] * 20
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda ask: len(ask(graph)), asks))
    alone = grampath.sample()
    assert answers == [len(ask(alone)) for ask in asks]


def count_in_every_engine(graph):
    return {len(graph.query("edge+", engine=engine)) for engine in ["cpu", "dag", "circuit"]}


@pytest.mark.skipif(sys.platform != "linux", reason="only there is forking usual")
def test_a_forked_process_can_go_on():
    graph = grampath.from_edges([(node, node + 1) for node in range(20)])
    assert count_in_every_engine(graph) == {210}
    context = multiprocessing.get_context("fork")
    child = context.Process(target=lambda: sys.exit(count_in_every_engine(graph) != {210}), daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
