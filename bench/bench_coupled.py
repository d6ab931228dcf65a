"""Whole targets on undirected graphs: beside HiGHS and Clarabel, and at scale."""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import inputs
import peer_coupled
from figures import SHARED, Figure, Setup, duration, note, require_same, speedup, times
from peer_highs import Solved
from running import Word, median_run, perron, run

LARGE = {"Facebook": "facebook_combined", "Enron": "Email-Enron"}
SMALL = {
    "dolphins, few": ("dolphins", "targets/dolphins-few.csv"),
    "dolphins, noise": ("dolphins", "targets/dolphins-noise.csv"),
    "football, few": ("football", "targets/football-few.csv"),
    "football, uniform": ("football", None),
}
# A peer that has not finished after so many seconds counts at that time.
LIMIT = 60
COUNT_LIMIT = 10


def _pose(work_dir: Path, graph: Path, target: Word) -> peer_coupled.Undirected:
    """The edges come from Perron's output, so that the graph may be in any format."""
    out, saved = work_dir / "posed.csv", work_dir / "posed-target.csv"
    flags: list[Word] = ["--symmetric", "--giant", "--out", out, "--save-target", saved]
    rho = perron("solve", graph, "--target", target, *flags).json["rho"]
    labels, values = pl.read_csv(saved, infer_schema=False).get_columns()
    nodes = {label: node for node, label in enumerate(labels)}
    edges = pl.read_csv(out, infer_schema=False).select("source", "target").rows()
    ends = np.array([[nodes[end] for end in edge] for edge in edges])
    return peer_coupled.Undirected(ends, np.array([float(value) for value in values]), rho)


def _race(what: str, ours: Any, peer: str, theirs: Solved, target: float) -> Figure:
    if theirs.proved:
        require_same(what, ours["objective"], theirs.objective)
    peer += "" if theirs.proved else ", unfinished at"
    return speedup(what, ours["seconds"], peer, theirs.seconds, target)


def exact(work_dir: Path, name: str, stem: str) -> Iterator[Figure]:
    graph, target = SHARED / f"undirected/{stem}.txt.gz", SHARED / f"targets/{stem}-noise.csv.gz"
    instance, ours = _pose(work_dir, graph, target), {}

    def measure(problem: str) -> Any:
        ours[problem] = run("perron-bench", "coupled", graph, target, problem).json
        if ours[problem]["status"] != "optimal":
            sys.exit(f"{name}: {problem} has no proof")
        return ours[problem]

    yield _race(
        f"Undirected P2, {name}", measure("p2"), "(f)", peer_coupled.p2(instance, LIMIT), 50
    )
    for problem in ("p1", "p4"):
        found = measure(problem)
        peers = {
            way: peer_coupled.linear(instance, problem, way, LIMIT) for way in ("simplex", "ipm")
        }
        note(f"{name} {problem}: {peers}")
        way = min(peers, key=lambda way: peers[way].seconds)
        yield _race(f"Undirected {problem.upper()}, {name}", found, f"(e) {way}", peers[way], 5)
    p1, p3 = ours["p1"]["seconds"], measure("p3")["seconds"]
    beside = f"its P1 {duration(p1)}"
    yield Figure(
        f"Undirected P3, {name}", duration(p3), beside, times(p3 / p1), "≤ 10x", p3 <= 10 * p1
    )


def counts(work_dir: Path, name: str, stem: str, file: str | None) -> Iterator[Figure]:
    graph, target = SHARED / f"undirected/{stem}.gml", SHARED / file if file else "uniform"
    instance = _pose(work_dir, graph, target)
    for problem in ("p5", "p6"):
        flags: list[Word] = ["--symmetric", "--problem", problem, "--time-limit", COUNT_LIMIT]
        ours = perron("solve", graph, "--target", target, *flags).json["results"][0]
        theirs = peer_coupled.count(instance, problem, COUNT_LIMIT)
        answer = round(theirs.objective) if math.isfinite(theirs.objective) else math.inf
        yield Figure(
            f"Undirected {problem.upper()}, {name}, {COUNT_LIMIT} s",
            f"{ours['objective']}, bound {ours['bound']}",
            f"(e) {answer}, bound {theirs.bound}",
            target="no worse",
            met=ours["objective"] <= answer and ours["bound"] >= theirs.bound,
        )


def at_scale(work_dir: Path, edges: int) -> Iterator[Figure]:
    runs, out = [], work_dir / "out.csv"
    for size in (edges // 10, edges):
        graph = inputs.undirected(work_dir, size)
        words: list[Word] = ["solve", graph, inputs.noisy(graph, 1, "--symmetric"), "--symmetric"]
        runs.append(median_run([perron(*words, "--out", out) for _ in range(3)]))
    out.unlink()
    small, large = runs
    status, each = large.json["results"][0]["status"], large.peak_bytes / large.json["edges"]
    what, met = f"Undirected P2, file to file, {edges:,} edges", large.seconds < 30
    shown = f"{duration(large.seconds)}, {status}"
    yield Figure(what, shown, target="< 30 s", met=met and status == "optimal")
    yield Figure("Peak bytes an edge of that", f"{each:.0f}", target="< 150", met=each < 150)
    growth, beside = large.seconds / small.seconds, f"a tenth {duration(small.seconds)}"
    shown = duration(large.seconds)
    yield Figure("Its growth", shown, beside, times(growth), "≤ 13x", growth <= 13)


def coupled(setup: Setup) -> Iterator[Figure]:
    yield from at_scale(setup.work_dir, 5_000_000)
    if not SHARED.is_dir():
        note("the rest of coupled is skipped: ../shared/data is absent")
        return
    for name, stem in LARGE.items():
        yield from exact(setup.work_dir, name, stem)
    for name, (stem, file) in SMALL.items():
        yield from counts(setup.work_dir, name, stem, file)
