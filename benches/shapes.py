"""Shows that grampath's speed follows the shape of a workload, and not how it is written. Prints a Markdown table.

Each workload of workloads.tsv is written as an edge list and solved. It is then solved again with one thing changed,
and the time is given as a multiple of the first. Run it with a Python that has requirements.txt installed.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from compare import HERE, Timing, Workload, figure, parse_with_data, print_row, read_workloads, run_checked

COPIES = 10
RUNS = 9
HEADINGS = ["Workload", "ms", "Renamed", "Shuffled", "Reordered", ".cnf", "One thread", "Ten copies", "Their memory"]


def write_graphs(workload: Workload, folder: Path) -> None:
    """Other processes do this, because a child's peak memory starts at its parent's."""

    def shell(script: str) -> None:
        subprocess.run(["bash", "-euo", "pipefail", "-c", script], cwd=folder, check=True)

    with open(folder / "edges", "w") as edges:
        subprocess.run([sys.executable, HERE / "edges.py", workload.data], stdout=edges, check=True)
    shell("""awk '{ print $1, $2, $3 ($3 ~ /_i$/ ? " " $4 : "") }' edges > plain.g""")
    shell("""awk '{ $3 = "other_" $3; print }' plain.g > renamed.g""")
    shell("shuf --random-source=edges plain.g > shuffled.g")
    shell(f"""for copy in $(seq {COPIES}); do sed "s/ /.$copy /; s/ /.$copy /2" plain.g; done > copies.g""")


def reordered(grammar: str) -> str:
    """The same rules, with their alternatives in another order."""
    rules = [line.split("->") for line in grammar.splitlines() if "->" in line]
    alternatives = [f"{head} -> {body}" for head, bodies in rules for body in re.split(r"\|(?![^(]*\))", bodies)]
    return "\n".join([f"START {rules[0][0]}", *reversed(alternatives)])


def median(timings: Sequence[Timing]) -> Timing:
    milliseconds = statistics.median(timing.milliseconds for timing in timings)
    return Timing(milliseconds, statistics.median_low(timing.mebibytes for timing in timings))


def measure(grampath: str, workload: Workload, folder: Path) -> list[str]:
    write_graphs(workload, folder)
    source = HERE / "grammars" / workload.grammar
    grammar = re.sub(r"\brdfs?:", "", source.with_suffix(".gp").read_text())
    renamed = re.sub(r"\b(?!epsilon)(?=[a-z])", "other_", grammar)

    def solve(query: list[str], graph: str, copies: int) -> Timing:
        command = [grampath, "query", *query, "-d", str(folder / graph), "--count", "--stats"]
        return run_checked(f"{workload.name}: {query} on {graph}", command, copies * workload.pairs)

    forms = [
        (["-e", grammar], "plain.g", 1),
        (["-e", renamed], "renamed.g", 1),
        (["-e", grammar], "shuffled.g", 1),
        (["-e", reordered(grammar)], "plain.g", 1),
        ([f"{source}.cnf"], "plain.g", 1),
        (["-e", grammar, "--threads", "1"], "plain.g", 1),
        (["-e", grammar], "copies.g", COPIES),
    ]
    # The forms take turns, so that a slow spell of the machine meets them all.
    turns = [[solve(*form) for form in forms] for _ in range(RUNS)]
    plain, *changed = map(median, zip(*turns, strict=True))
    ratios = [timing.milliseconds / plain.milliseconds for timing in changed]
    ratios.append(changed[-1].mebibytes / plain.mebibytes)
    return [workload.name, figure(plain.milliseconds), *(f"{ratio:.1f}×" for ratio in ratios)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grampath", help="a release build")
    parser.add_argument("names", nargs="+", help="workloads whose grammar has a .cnf form")
    args = parse_with_data(parser)
    workloads = {workload.name: workload for workload in read_workloads(args.data)}
    if unknown := set(args.names) - set(workloads):
        parser.error(f"no such workload: {', '.join(sorted(unknown))}")
    print_row(HEADINGS)
    print_row(["---", *["--:"] * (len(HEADINGS) - 1)])
    for name in args.names:
        with tempfile.TemporaryDirectory() as folder:
            print_row(measure(args.grampath, workloads[name], Path(folder)))


if __name__ == "__main__":
    main()
