"""Runs `grampath entail` beside a reasoner, checks that their edges are the same, and prints a Markdown table.

The reasoner is a command that takes an ontology and a file for its edges, and whose last line is JSON with `solve_ms`
and `total_ms`. It runs once, and grampath's figures are the median of nine runs.
"""

import argparse
import gzip
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import astuple, dataclass
from pathlib import Path

from compare import Command, figure, print_row

RUNS = 9
HEADINGS = ["Ontology", "Edges", "Solving, ms", "Reasoner's", "Command, ms", "Reasoner's", "MiB", "Reasoner's"]


@dataclass
class Cost:
    solve_ms: float
    total_ms: float
    mebibytes: float


def run(command: Command, output: Path, log: Path) -> Cost:
    with open(output, "w") as out, open(log, "w") as err:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        wall_ms = (time.perf_counter() - began) * 1000
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command[0]} failed with status {process.returncode}: {log.read_text()[-300:]}")
    report = json.loads(log.read_text().splitlines()[-1])
    return Cost(report["solve_ms"], report.get("total_ms", wall_ms), usage.ru_maxrss / 1024)


def same_edges(ours: Path, theirs: Path) -> bool:
    """Other processes sort them, because a child's peak memory starts at its parent's."""
    script = """cmp -s <(tail -n +2 "$0" | tr -d '<>' | sort) <(sort "$1")"""
    return subprocess.run(["bash", "-c", script, ours, theirs], check=False).returncode == 0


def measure(grampath: str, reasoner: str, ontology: Path, folder: Path) -> list[str]:
    plain, ours, theirs, log = (folder / name for name in [ontology.stem, "ours", "theirs", "log"])
    with gzip.open(ontology) as packed, open(plain, "wb") as unpacked:
        unpacked.writelines(packed)
    command: Command = [grampath, "entail", "-d", plain, "--format", "tsv", "--stats"]
    costs = [astuple(run(command, ours, log)) for _ in range(RUNS)]
    reference = run(["bash", "-c", '"$@" >&2', "-", reasoner, plain, theirs], Path(os.devnull), log)
    if not same_edges(ours, theirs):
        sys.exit(f"{ontology.name}: the edges differ")
    with open(theirs) as edges:
        cells = [plain.name, f"{sum(1 for _ in edges):,}"]
    for own, other in zip(map(statistics.median, zip(*costs, strict=True)), astuple(reference), strict=True):
        cells += [figure(own), f"{figure(other)} ({figure(other / own)}×)"]
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grampath", help="a release build")
    parser.add_argument("reasoner")
    parser.add_argument("ontologies", nargs="+", type=Path, metavar="FILE.gz")
    args = parser.parse_args()
    print_row(HEADINGS)
    print_row(["---", *["--:"] * (len(HEADINGS) - 1)])
    for ontology in args.ontologies:
        with tempfile.TemporaryDirectory() as folder:
            print_row(measure(args.grampath, args.reasoner, ontology, Path(folder)))


if __name__ == "__main__":
    main()
