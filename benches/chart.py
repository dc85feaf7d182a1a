"""The comparison as a chart: a line for each workload, with a mark for each solver that finished it."""

from pathlib import Path

# Solvers differ in shape as well as colour, for print and for the colour-blind.
MARKS = {
    "grampath": ("o", "#0072b2"),
    "GraphBLAS": ("s", "#d55e00"),
    "ascent": ("^", "#009e73"),
    "DuckDB": ("D", "#cc79a7"),
    "yardstick": ("x", "#000000"),
}


def duration(milliseconds: float, _position: float) -> str:
    return f"{milliseconds / 1000:g} s" if milliseconds >= 1000 else f"{milliseconds:g} ms"


def draw(times: dict[str, dict[str, float]], solvers: list[str], path: Path) -> None:
    """`times` has the milliseconds of each solver for each workload."""
    # A child's peak memory starts at its parent's, so this is not loaded until all is measured.
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.5, 1.3 + 0.26 * len(times)), layout="constrained")
    axes = figure.subplots()
    for solver in solvers:
        points = {line: row[solver] for line, row in enumerate(times.values()) if solver in row}
        marker, colour = MARKS[solver]
        axes.scatter(list(points.values()), list(points), marker=marker, color=colour, label=solver, zorder=2)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(duration)
    axes.set_xlabel("Time to solve, on a logarithmic scale. No mark: not run, or not finished.")
    axes.set_yticks(range(len(times)), list(times))
    axes.set_ylim(len(times) - 0.4, -0.6)
    axes.tick_params(which="both", length=0, labeltop=True)
    axes.grid(color="0.9")
    axes.spines[:].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(solvers), frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "grampath"}):
        figure.savefig(path, metadata={"Date": None})
