"""Measures the Python package, and prints Markdown tables. It needs grampath, pandas, pronto and obonet installed."""

import argparse
import gzip
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas

from compare import figure, print_row

HUMAN = "taxon:9606"
LOOKUPS = 2000


def with_grampath(file: str) -> Callable[[], pandas.DataFrame]:
    import grampath

    return lambda: grampath.load(file).query("is_a+").to_pandas(curies=True)


def with_pronto(file: str) -> Callable[[], pandas.DataFrame]:
    from pronto.ontology import Ontology

    def ancestors() -> pandas.DataFrame:
        terms = Ontology(file, import_depth=0, encoding="utf-8").terms()
        return pandas.DataFrame([(term.id, above.id) for term in terms for above in term.superclasses(with_self=False)])

    return ancestors


def with_obonet(file: str) -> Callable[[], pandas.DataFrame]:
    import networkx
    import obonet

    def ancestors() -> pandas.DataFrame:
        edges = obonet.read_obo(file).edges(keys=True)
        graph = networkx.DiGraph((term, parent) for term, parent, relation in edges if relation == "is_a")
        return pandas.DataFrame([(term, above) for term in graph for above in networkx.descendants(graph, term)])

    return ancestors


TOOLS = {"grampath": with_grampath, "pronto": with_pronto, "obonet and networkx": with_obonet}


def run_one(tool: str, file: str) -> None:
    """Importing is left out of the time, and is part of the memory."""
    task = TOOLS[tool](file)
    began = time.perf_counter()
    frame = task()
    seconds = time.perf_counter() - began
    mebibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    checksum = int(pandas.util.hash_pandas_object(frame.astype(str), index=False).sum())
    print(json.dumps({"ms": seconds * 1000, "mib": mebibytes, "pairs": len(frame), "checksum": checksum}))


def whole_task(file: Path, runs: int) -> None:
    reports: dict[str, list[dict[str, float]]] = {tool: [] for tool in TOOLS}
    for _ in range(runs):
        for tool, found in reports.items():
            command = [sys.executable, "-W", "ignore", __file__, str(file), "--tool", tool]
            found.append(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))
    if len({report["checksum"] for found in reports.values() for report in found}) != 1:
        sys.exit(f"the pairs differ: {reports}")
    own = statistics.median(report["ms"] for report in reports["grampath"])
    print_row(["From the file to a frame", "Pairs", "Time, ms", "Ratio", "Peak, MiB"])
    print_row(["---", *["--:"] * 4])
    for tool, found in reports.items():
        ms, mib = (statistics.median(report[key] for report in found) for key in ("ms", "mib"))
        print_row([tool, f"{found[0]['pairs']:,}", figure(ms), f"{figure(ms / own)}×", figure(mib)])


def on_the_taxonomy(file: Path) -> None:
    import grampath

    graph = grampath.load(file)
    solving, framing = [], []
    for _ in range(5):
        pairs = graph.query("rdfs:subClassOf+")
        began = time.perf_counter()
        pairs.to_pandas()
        framing.append((time.perf_counter() - began) * 1000)
        solving.append(pairs.statistics.solve_ms)
    solve_ms, frame_ms = statistics.median(solving), statistics.median(framing)
    print(f"\n{len(pairs):,} pairs: solve_ms {figure(solve_ms)}, to_pandas {figure(frame_ms)} ms")

    began = time.perf_counter()
    for _ in range(LOOKUPS):
        len(graph.query("rdfs:subClassOf+", sources=[HUMAN]))
    print(f"A bound query, from its text to its count: {figure((time.perf_counter() - began) * 1000 / LOOKUPS)} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder of docs/benchmarks.md")
    parser.add_argument("--runs", type=int, default=3, help="of each tool; the median is given")
    parser.add_argument("--tool", choices=TOOLS, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.tool:
        run_one(args.tool, str(args.data))
    else:
        with tempfile.TemporaryDirectory() as folder, gzip.open(args.data / "obo" / "go-2022.obo.gz") as packed:
            plain = Path(folder) / "go.obo"
            with open(plain, "wb") as unpacked:
                unpacked.writelines(packed)
            whole_task(plain, args.runs)
        on_the_taxonomy(args.data / "large" / "taxonomy.ttl.gz")


if __name__ == "__main__":
    main()
