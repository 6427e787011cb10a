"""The experiments of Hanauer, Henzinger and Schulz, run by `reach compare`."""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Sequence

from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

BIN = Path(__file__).resolve().parents[2] / "build" / "bin"

SEARCHES = ["sbfs", "sdfs", "cbfs", "cdfs", "lbfs", "ldfs"]
TREES = ["local", "si", "es", "mes", "ses"]
VARIANTS = ["si:forward=false", "si:ratio=1", "es:beta=inf,ratio=inf",
            "ses:beta=inf,ratio=inf"]
DENSITIES = [1.25, 1.5, 2, 2.5, 4, 5, 10, 20, 50]
SHARES = [10, 30, 50, 70, 90]

# What `reach compare --json` says about each algorithm on one workload.
Results = dict[str, dict[str, Any]]


def compare(stem: Path, algorithms: Sequence[str], seconds: float) -> Results:
    command = [str(BIN / "reach"), "compare", f"{stem}.edges", f"{stem}.ops",
               "--source", "0", "--json", "--time-limit", str(seconds)]
    for algorithm in algorithms:
        command += ["--algorithm", algorithm]
    rows = json.loads(subprocess.check_output(command))["algorithms"]
    results = {algorithms[row["position"]]: row for row in rows}
    print(json.dumps({"workload": stem.name, "results": results}), flush=True)
    return results


def measure(name: str, algorithms: Sequence[str], seconds: float) -> Results:
    with tempfile.TemporaryDirectory() as folder:
        stem = Path(folder) / name
        if name in ("routeviews", "mathoverflow"):
            data = Path(os.environ["REACH_TEST_DATA"]) / "workloads"
            for part in ("edges", "ops"):
                packed = (data / f"{name}.{part}.gz").read_bytes()
                Path(f"{stem}.{part}").write_bytes(gzip.decompress(packed))
        else:
            subprocess.run([BIN / "reach-generate", name, folder], check=True)
        return compare(stem, algorithms, seconds)


def draw(axes: Any, title: str, xs: Sequence[float], runs: Sequence[Results],
         algorithms: Sequence[str], figure: str = "ns_per_op") -> None:
    for algorithm in algorithms:
        ys = [run[algorithm][figure] for run in runs]
        line, = axes.plot(xs, ys, label=algorithm, marker=".")
        for x, y, run in zip(xs, ys, runs):
            if not run[algorithm]["finished"]:
                axes.plot(x, y, "o", color=line.get_color(), fillstyle="none")
    axes.set(title=title, yscale="log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", ncols=2)


def density_sweep() -> Figure:
    runs = [measure(f"sweep-{density}-50-33", SEARCHES + TREES + VARIANTS, 1)
            for density in DENSITIES]
    figure = Figure(figsize=(11, 8), layout="constrained")
    searches, trees, mean, slowest = figure.subplots(2, 2).flat
    limited = ["si", "es", "ses", *VARIANTS]
    draw(searches, "Searches: ns per operation", DENSITIES, runs, SEARCHES)
    draw(trees, "Trees: ns per operation", DENSITIES, runs, TREES)
    draw(mean, "Limits: ns per deletion", DENSITIES, runs, limited,
         "ns_per_delete")
    draw(slowest, "Limits: slowest operation, ns", DENSITIES, runs, limited,
         "max_ns")
    for axes in figure.axes:
        axes.set(xscale="log", xlabel="edges per vertex")
        labelled = [density for density in DENSITIES if density != 1.5]
        axes.set_xticks(labelled, labels=map(str, labelled))
        axes.set_xticks([], minor=True)
    return figure


def share_sweeps() -> Figure:
    fast = ["local", "si", "mes", "ses"]
    cached = [*fast, "cbfs", "lbfs"]
    figure = Figure(figsize=(11, 8), layout="constrained")
    for density, (left, right) in zip((2.5, 10), figure.subplots(2, 2)):
        title = f"Density {density}: ns per operation"
        draw(left, title, SHARES, [
            measure(f"sweep-{density}-{share}-0", fast, 1)
            for share in SHARES], fast)
        draw(right, title, SHARES, [
            measure(f"sweep-{density}-50-{share}", cached, 0.5)
            for share in SHARES], cached)
        left.set_xlabel("insertions among updates, %")
        right.set_xlabel("queries among operations, %")
    return figure


def skewed_graphs() -> Figure:
    names = ["kronecker", "hyperlinks"]
    if "REACH_TEST_DATA" in os.environ:
        names += ["routeviews", "mathoverflow"]
    figure = Figure(figsize=(11, 3), layout="constrained")
    for name, axes in zip(names, figure.subplots(1, len(names))):
        run = measure(name, TREES, 2)
        bars = axes.bar(TREES, [run[tree]["ns_per_op"] for tree in TREES],
                        color=["C0" if run[tree]["finished"] else "0.7"
                               for tree in TREES], log=True)
        axes.bar_label(bars, fmt="%.0f", fontsize="small")
        axes.set(title=name, ylim=(10, 1e6))
    figure.axes[0].set_ylabel("ns per operation")
    return figure


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "reachd"})
    for experiment in (density_sweep, share_sweeps, skewed_graphs):
        name = experiment.__name__.replace("_", "-")
        experiment().savefig(folder / f"{name}.svg",
                             metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
