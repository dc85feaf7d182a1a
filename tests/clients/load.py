"""Starts a server on loopback and has 32 clients send it mixed queries for a fixed time.

One query in twenty always runs into the time limit. Every other reply is compared with an answer worked out here.
The data must have an acyclic rdfs:subClassOf hierarchy. Memory is read from /proc, so this needs Linux.
"""

import argparse
import csv
import io
import random
import re
import subprocess
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from http.client import HTTPConnection, IncompleteRead
from pathlib import Path

CLIENTS = 32
MOST_REQUESTS = 20_000
GRAMMAR = "GRAMMAR { Above -> rdfs:subClassOf+   Cousin -> rdfs:subClassOf Cousin? ^rdfs:subClassOf }"
EDGES = "SELECT ?a ?b { ?a rdfs:subClassOf ?b }"
ENDLESS = (
    "ASK { ?a rule:Cousin ?b FILTER EXISTS { ?c rdfs:subClassOf ?d FILTER (STR(?d) = CONCAT(STR(?a), ' ', STR(?b))) } }"
)
WEIGHTS = {"parents": 40, "ancestors": 35, "cousins": 19, "all edges": 1, "endless": 5}


def ask(connection, query):
    headers = {"Content-Type": "application/sparql-query", "Accept": "text/csv"}
    connection.request("POST", "/sparql", f"{GRAMMAR} {query}".encode(), headers)
    reply = connection.getresponse()
    try:
        return reply.status, reply.read().decode()
    except IncompleteRead:
        connection.close()
        return 504, "the time limit broke the transfer off"


def rows(text):
    return sorted(map(tuple, csv.reader(io.StringIO(text.partition("\n")[2]))))


def questions(edges):
    """For each kind of query, some texts with the rows that they must give."""
    parents, children = defaultdict(set), defaultdict(set)
    for child, parent in edges:
        parents[child].add(parent)
        children[parent].add(child)

    @cache
    def above(node):
        return parents[node].union(*map(above, parents[node]))

    def cousins(level):
        up = set().union(*(parents[node] for node in level))
        return set().union(*(children[node] for node in up | cousins(up))) if up else set()

    def named(nodes):
        return sorted((node,) for node in nodes if not node.startswith("_:"))

    nodes = random.Random(0).sample([node for (node,) in named(parents)], 300)
    select = "SELECT ?x {{ <{}> {} ?x FILTER isIRI(?x) }}".format
    count = "SELECT (COUNT(*) AS ?n) {{ <{}> rule:Cousin ?x }}".format
    return {
        "parents": [(select(node, "rdfs:subClassOf"), named(parents[node])) for node in nodes],
        "ancestors": [(select(node, "rule:Above"), named(above(node))) for node in nodes],
        "cousins": [(count(node), [(str(len(cousins({node}))),)]) for node in nodes],
        "all edges": [(EDGES, edges)],
        "endless": [(ENDLESS, None)],
    }


def client(seed, port, pool, end):
    choices, connection, log = random.Random(seed), HTTPConnection("127.0.0.1", port, timeout=60), []
    while time.monotonic() < end and len(log) < MOST_REQUESTS:
        (kind,) = choices.choices(list(WEIGHTS), list(WEIGHTS.values()))
        query, expected = choices.choice(pool[kind])
        began = time.monotonic()
        status, text = ask(connection, query)
        log.append((kind, status, time.monotonic() - began))
        is_clean = (status == 503 and "busy" in text) or (status == 504 and "time limit" in text)
        assert is_clean or (status == 200 and rows(text) == expected), (query, status, text[:500])
    return log


def resident_mib(pid):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) // 1024


def run(server, seconds):
    port = next(int(found[1]) for line in server.stderr if (found := re.search(r":(\d+)/sparql", line)))
    status, edges = ask(HTTPConnection("127.0.0.1", port), EDGES)
    assert status == 200, edges
    pool = questions(rows(edges))
    memory, end = [resident_mib(server.pid)], time.monotonic() + seconds
    with ThreadPoolExecutor(CLIENTS) as threads:
        logs = threads.map(lambda seed: client(seed, port, pool, end), range(CLIENTS))
        for _ in range(60):
            time.sleep(seconds / 60)
            memory.append(resident_mib(server.pid))
        return [entry for log in logs for entry in log], memory


def report(log, memory):
    print("| Query | Right | 503 | 504 | Median, ms | 99th percentile, ms |\n|---|--:|--:|--:|--:|--:|")
    counts = Counter((kind, status) for kind, status, _ in log)
    for kind in WEIGHTS:
        times = sorted(seconds for other, _, seconds in log if other == kind) or [0]
        figures = [counts[kind, status] for status in (200, 503, 504)]
        figures += [round(1000 * times[int(share * len(times))]) for share in (0.5, 0.99)]
        print(f"| {kind} | {' | '.join(f'{figure:,}' for figure in figures)} |")
    peaks = [max(memory[at : at + 10]) for at in range(1, 61, 10)]
    print(f"\nResident MiB: {memory[0]} at the start, then at most {peaks} in each sixth of the run")

    assert counts["endless", 504] > 0
    for kind in "parents", "ancestors":
        assert counts[kind, 200] > 4 * (counts[kind, 503] + counts[kind, 504]), f"{kind} was crowded out"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grampath")
    parser.add_argument("data")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--timeout", default="2")
    parser.add_argument("--memory-limit", default="512")
    args = parser.parse_args()
    command = [args.grampath, "serve", "--bind", "127.0.0.1:0", "-d", args.data]
    command += ["--timeout", args.timeout, "--memory-limit", args.memory_limit]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            report(*run(server, args.seconds))
        finally:
            server.terminate()
    assert server.returncode == 0


if __name__ == "__main__":
    main()
