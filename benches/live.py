"""Times grampath as a database: lookups on a store, counts in SPARQL, and updates through the server.

usage: live.py GRAMPATH DATA [--store FOLDER]

DATA is the folder that has large/taxonomy.ttl.gz and large/go.ttl.gz. With --store, which needs the feature rocksdb,
the taxonomy is loaded into FOLDER unless that exists. Each time is the best of a few runs.
"""

import argparse
import json
import re
import subprocess
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path

GRAMMARS = Path(__file__).parent / "grammars"
HUMAN = "<http://purl.obolibrary.org/obo/NCBITaxon_9606>"
MOUSE = "<http://purl.obolibrary.org/obo/NCBITaxon_10090>"
UP = "GRAMMAR { Up -> rdfs:subClassOf+ }"


def best(action: Callable[[], object], runs: int = 5) -> float:
    """In milliseconds."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times) * 1e3


def report(name: str, ours: float, against: str, theirs: float) -> None:
    print(f"{name:44}{ours:9.1f} ms {ours / theirs:8.4f} of {against} ({theirs:.1f} ms)", flush=True)


def run(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True).stderr


def solve_time(*command: str) -> float:
    return min(float(json.loads(run(*command, "--stats").splitlines()[-1])["solve_ms"]) for _ in range(2))


def lookups(grampath: str, store: str) -> None:
    def command(*args: str) -> float:
        return best(lambda: run(grampath, *args, "--store", store))

    native = command("sparql", "-e", f"SELECT * {{ {HUMAN} rdfs:subClassOf+ ?y }}")
    for name, args in {
        "ancestors, by query": ["query", "-e", "rdfs:subClassOf+", "--from", HUMAN],
        "ancestors, by a rule in SPARQL": ["sparql", "-e", f"{UP} SELECT * {{ {HUMAN} rule:Up ?y }}"],
        "a shortest path": ["paths", "-e", "rdfs:subClassOf+ ^rdfs:subClassOf+", "--from", HUMAN, "--to", MOUSE],
        "the same, in any direction": ["paths", "-e", "(subClassOf | ^subClassOf)+", "--from", HUMAN, "--to", MOUSE],
    }.items():
        report(name, command(*args), "Oxigraph's path", native)


def counts(grampath: str, data: Path) -> None:
    for name, file, rules, query in [
        ("pairs of equal depth", "go", "same-depth", "SELECT (COUNT(*) AS ?n) { ?x rule:S ?y }"),
        (
            "descendants of each taxon",
            "taxonomy",
            "ancestors",
            "SELECT ?y (COUNT(*) AS ?n) { ?x rule:S ?y } GROUP BY ?y",
        ),
    ]:
        grammar, source = str(GRAMMARS / f"{rules}.gp"), str(data / "large" / f"{file}.ttl.gz")
        in_sparql = solve_time(grampath, "sparql", "--grammar", grammar, "-e", query, "-d", source)
        report(name, in_sparql, "query --count", solve_time(grampath, "query", grammar, "--count", "-d", source))


def updates(grampath: str, source: list[str], load_time: float) -> None:
    command = [grampath, "serve", "--writable", "--bind", "127.0.0.1:0", *source]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            endpoint = next(found[0] for line in server.stderr if (found := re.search(r"http://\S+/sparql", line)))
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

            def send(kind: str, text: str) -> bytes:
                headers = {"Content-Type": f"application/sparql-{kind}"}
                return bytes(opener.open(urllib.request.Request(endpoint, text.encode(), headers)).read())

            def step() -> None:
                send("update", f"INSERT DATA {{ {MOUSE} rdfs:subClassOf <urn:pet> }}")
                assert b"urn:pet" in send("query", f"{UP} SELECT * {{ {MOUSE} rule:Up ?y }}")

            times = []
            for _ in range(5):
                times.append(best(step, runs=1))
                send("update", f"DELETE DATA {{ {MOUSE} rdfs:subClassOf <urn:pet> }}")
            report(f"an update and a query, with {source[0]}", min(times), "loading the file", load_time)
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grampath")
    parser.add_argument("data", type=Path)
    parser.add_argument("--store", type=Path)
    args = parser.parse_args()
    taxonomy = str(args.data / "large" / "taxonomy.ttl.gz")

    counts(args.grampath, args.data)
    load_time = best(lambda: run(args.grampath, "sparql", "-e", "ASK {}", "-d", taxonomy), runs=1)
    updates(args.grampath, ["-d", taxonomy], load_time)
    if args.store:
        if not args.store.exists():
            run(args.grampath, "load", "--store", str(args.store), taxonomy)
        lookups(args.grampath, str(args.store))
        updates(args.grampath, ["--store", str(args.store)], load_time)


if __name__ == "__main__":
    main()
