"""Runs grampath side by side with other solvers on workloads.tsv, checks every count, and prints a Markdown table.

Run it with a Python that has requirements.txt installed. Times are the best of up to five runs.
Only the column of the whole command includes loading.
"""

import argparse
import csv
import gzip
import json
import math
import os
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from chart import draw

HERE = Path(__file__).resolve().parent
PEERS = ["GraphBLAS", "ascent", "DuckDB", "yardstick"]
ESTIMATED = "FastMatrixCFPQ"
OUT_OF_MEMORY = ["MemoryError", "OutOfMemory", "memory allocation of"]

Command = Sequence[str | Path]


@dataclass
class Workload:
    name: str
    tier: str
    data: Path
    grammar: str
    pairs: int
    # How many times faster FastMatrixCFPQ was than the baseline. Without it, the baseline is not run.
    peer_factor: float | None
    # The problem that the textbook algorithm solves for it, or "".
    yardstick: str


@dataclass
class Timing:
    milliseconds: float
    mebibytes: int
    command_milliseconds: float = math.nan


@dataclass
class Caps:
    seconds: float
    gibibytes: float


class UnfinishedError(Exception):
    """A solver reached a cap."""


def read_workloads(data: Path) -> list[Workload]:
    with open(HERE / "workloads.tsv") as file:
        return [
            Workload(
                row["name"],
                row["tier"],
                data / row["data"],
                row["grammar"],
                int(row["pairs"]),
                float(row["peer_factor"]) if row["peer_factor"] else None,
                row["yardstick"],
            )
            for row in csv.DictReader(file, delimiter="\t")
        ]


def run(command: Command, caps: Caps | None) -> tuple[int, Timing]:
    """Runs a solver whose last line is JSON with `pairs` and `solve_ms`."""
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output)
        timer = threading.Timer(caps.seconds if caps else threading.TIMEOUT_MAX, process.terminate)
        if caps:
            resource.prlimit(process.pid, resource.RLIMIT_DATA, (int(caps.gibibytes * 2**30),) * 2)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
            elapsed = time.perf_counter() - began
        finally:
            timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read()
    if caps and process.returncode == -signal.SIGTERM:
        raise UnfinishedError(f"over {caps.seconds:g} s")
    if caps and process.returncode and any(words in text for words in OUT_OF_MEMORY):
        raise UnfinishedError(f"over {caps.gibibytes:g} GiB")
    if process.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed with status {process.returncode}: {text[-300:].strip()}")
    report = json.loads(text.splitlines()[-1])
    return report["pairs"], Timing(max(report["solve_ms"], 0.001), usage.ru_maxrss // 1024, elapsed * 1000)


def run_checked(name: str, command: Command, expected: int, caps: Caps | None = None) -> Timing:
    pairs, timing = run(command, caps)
    if pairs != expected:
        sys.exit(f"{name} found {pairs} pairs, not {expected}")
    return timing


def best(solver: str, command: Command, workload: Workload, caps: Caps | None = None) -> Timing:
    """The best of up to five runs, fewer once two seconds are spent."""
    timings: list[Timing] = []
    while len(timings) < 5 and sum(timing.milliseconds for timing in timings) < 2000:
        timings.append(run_checked(f"{workload.name}: {solver}", command, workload.pairs, caps))
    return min(timings, key=lambda timing: timing.milliseconds)


def build_ascent() -> str:
    command = ["cargo", "bench", "--locked", "--bench=datalog", "--no-run", "--message-format=json-render-diagnostics"]
    messages = subprocess.run(command, cwd=HERE / "ascent", stdout=subprocess.PIPE, check=True).stdout
    return str(next(filter(None, (json.loads(line).get("executable") for line in messages.splitlines()))))


def on_graphblas(workload: Workload) -> tuple[Timing, Timing]:
    """With the grammar that `peer_factor` was measured on, and with the best of its spellings."""
    grammars = HERE / "grammars"
    spellings = [grammars / f"{workload.grammar}.cnf", *grammars.glob(f"{workload.grammar}.*.cnf")]
    baseline: Command = [sys.executable, HERE / "baseline.py", workload.data]
    timings = [best("GraphBLAS", [*baseline, spelling], workload) for spelling in spellings]
    return timings[0], min(timings, key=lambda timing: timing.milliseconds)


def on_yardstick(workload: Workload, folder: Path) -> Timing:
    program, graph = folder / "yardstick", folder / "graph.g"
    if not program.exists():
        options = ["-O", "--edition=2024", "-Ctarget-cpu=native"]
        subprocess.run(["rustc", *options, HERE / "yardstick.rs", "-o", program], check=True)
    with gzip.open(workload.data) as packed, open(graph, "wb") as plain:
        plain.writelines(packed)
    return best("yardstick", ["sh", "-c", 'exec "$0" "$1" <"$2"', program, workload.yardstick, graph], workload)


def measure(workload: Workload, args: argparse.Namespace, ascent: str, folder: Path) -> dict[str, Timing | str]:
    """Each solver's timing, or the cap that it reached."""
    grammar = HERE / f"grammars/{workload.grammar}.gp"
    ours = [args.grampath, "query", grammar, "-d", workload.data, "--count", "--stats", "--timeout", "300"]
    results: dict[str, Timing | str] = {"grampath": best("grampath", ours, workload)}
    if "GraphBLAS" in args.peers and workload.peer_factor:
        usual, results["GraphBLAS"] = on_graphblas(workload)
        results[ESTIMATED] = Timing(usual.milliseconds / workload.peer_factor, usual.mebibytes)
    if "yardstick" in args.peers and workload.yardstick:
        results["yardstick"] = on_yardstick(workload, folder)
    capped: dict[str, Command] = {
        "ascent": [ascent, folder / "edges", workload.grammar],
        "DuckDB": [sys.executable, HERE / "recursive_sql.py", folder / "edges", HERE / f"sql/{workload.grammar}.sql"],
    }
    # These two have no programs for most of the field's problems.
    if solvers := [solver for solver in capped if solver in args.peers and workload.tier != "field"]:
        with open(folder / "edges", "w") as edges:
            subprocess.run([sys.executable, HERE / "edges.py", workload.data], stdout=edges, check=True)
    for solver in solvers:
        try:
            results[solver] = best(solver, capped[solver], workload, Caps(args.cap_seconds, args.cap_gib))
        except UnfinishedError as cap:
            results[solver] = str(cap)
    return results


def figure(number: float) -> str:
    """Three significant digits, or more to avoid an exponent."""
    return f"{number:,.{max(0, 2 - math.floor(math.log10(number)))}f}"


def cell(result: Timing | str, ours: Timing) -> str:
    if isinstance(result, str):
        return result
    return f"{figure(result.milliseconds)} ({figure(result.milliseconds / ours.milliseconds)}×)"


def print_row(cells: Sequence[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def describe(ratios: list[float]) -> str:
    least, median, mean = (figure(of(ratios)) for of in (min, statistics.median, statistics.geometric_mean))
    return f"least {least}×, median {median}×, geometric mean {mean}×"


def parse_with_data(parser: argparse.ArgumentParser) -> argparse.Namespace:
    folder = os.environ.get("GRAMPATH_DATA")
    parser.add_argument("--data", type=Path, default=folder, help="the data folder [$GRAMPATH_DATA]")
    args = parser.parse_args()
    if not args.data:
        parser.error("name the data folder with --data or GRAMPATH_DATA")
    return args


def parse_arguments() -> tuple[argparse.Namespace, list[Workload]]:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("grampath", help="a release build")
    add("pick", nargs="*", default=["quick"], help="tiers (quick, full, solo, field) or workload names")
    add("--peers", nargs="*", choices=PEERS, default=PEERS, help="the other solvers to run [all]")
    add("--cap-seconds", type=float, default=60, help="the time for a run of ascent or DuckDB [60]")
    add("--cap-gib", type=float, default=16, help="the memory for a run of ascent or DuckDB [16]")
    add("--chart", type=Path, metavar="FILE.svg", help="also draw the times")
    add("--least", type=float, default=0, help="fail if any estimated lead over FastMatrixCFPQ is smaller")
    add("--mean", type=float, default=0, help="fail if the geometric mean of those leads is smaller")
    add("--memory", type=float, default=math.inf, help="fail if grampath takes more MiB")
    args = parse_with_data(parser)
    workloads = read_workloads(args.data)
    if unknown := set(args.pick) - {word for workload in workloads for word in (workload.name, workload.tier)}:
        parser.error(f"no such tier or workload: {', '.join(sorted(unknown))}")
    picked = [workload for workload in workloads if {workload.name, workload.tier} & set(args.pick)]
    if (args.least or args.mean) and not ("GraphBLAS" in args.peers and any(each.peer_factor for each in picked)):
        parser.error("--least and --mean need GraphBLAS, and a workload that it runs")
    return args, picked


def main() -> None:
    args, workloads = parse_arguments()
    ascent = build_ascent() if "ascent" in args.peers else ""
    own_headings = ["Workload", "Pairs", "grampath ms", "Command ms", "MiB"]
    print_row([*own_headings, *(f"{peer} ms" for peer in args.peers), "Estimated lead"])
    print_row(["---", *["--:"] * (len(own_headings) + len(args.peers))])
    folder = tempfile.TemporaryDirectory()
    times: dict[str, dict[str, float]] = {}
    leads, peak = [], 0
    for workload in workloads:
        results = measure(workload, args, ascent, Path(folder.name))
        finished = {solver: result for solver, result in results.items() if isinstance(result, Timing)}
        times[workload.name] = {solver: timing.milliseconds for solver, timing in finished.items()}
        ours, lead = finished["grampath"], ""
        peak = max(peak, ours.mebibytes)
        if ESTIMATED in finished:
            leads.append(min(finished[ESTIMATED].milliseconds, finished["GraphBLAS"].milliseconds) / ours.milliseconds)
            lead = f"{figure(leads[-1])}×"
        theirs = [cell(results.get(peer, ""), ours) for peer in args.peers]
        own = [figure(ours.milliseconds), figure(ours.command_milliseconds), ours.mebibytes]
        print_row([workload.name, f"{workload.pairs:,}", *own, *theirs, lead])
    folder.cleanup()

    print(f"\n- Every count is right, and grampath's peak memory is {peak} MiB.")
    for peer in args.peers:
        if ratios := [row[peer] / row["grampath"] for row in times.values() if peer in row]:
            print(f"- {peer} finished {len(ratios)} of {len(times)}. Its time over grampath's: {describe(ratios)}.")
    if leads:
        print(f"- Estimated lead over the faster of GraphBLAS and FastMatrixCFPQ: {describe(leads)}.")
    if args.chart:
        draw(times, ["grampath", *args.peers], args.chart)
    if peak > args.memory or (leads and (min(leads) < args.least or statistics.geometric_mean(leads) < args.mean)):
        sys.exit("a target was missed")


if __name__ == "__main__":
    main()
