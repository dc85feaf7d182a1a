import os
from pathlib import Path

import pytest

import grampath

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def _at_the_top(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture(scope="session")
def data():
    """The folder of real ontologies. If it is named, it must be there."""
    folder = Path(os.environ.get("GRAMPATH_DATA", ROOT.parent / "shared" / "data"))
    if "GRAMPATH_DATA" not in os.environ and not folder.is_dir():
        pytest.skip("GRAMPATH_DATA names no folder of test data")
    return folder


@pytest.fixture(scope="session")
def sample():
    return grampath.sample()


@pytest.fixture(scope="session")
def ring():
    """Its closure has 400 million pairs, in one shared row."""
    return grampath.from_edges([(node, (node + 1) % 20_000) for node in range(20_000)])


@pytest.fixture(scope="session")
def slow():
    """A graph and a query that take minutes: two cycles of coprime lengths."""
    first = [(node, (node + 1) % 30_001, "a") for node in range(30_001)]
    second = [(-node, -((node + 1) % 30_000), "b") for node in range(30_000)]
    return grampath.from_edges(first + second), "S -> a S b | a b"
