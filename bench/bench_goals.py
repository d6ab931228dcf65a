"""Goals: beside one forward centrality, at scale, and beside SciPy's SLSQP."""

import argparse
import csv
import json
import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import inputs
import peer_slsqp
from figures import SHARED, Figure, Setup, duration, note, speedup, times
from running import Word, perron, run

# Each kind of gradient that SLSQP is given, and whether it is analytic.
GRADIENTS = {"finite differences": False, "analytic gradients": True}


def _in_process(graph: Path, problem: str, **question: Any) -> Any:
    """See `src/goals.rs` for the keywords, and for what comes back."""
    return run("perron-bench", "goals", graph, json.dumps({"problem": problem, **question})).json


def _node_at(today: dict[str, float], share: float) -> str:
    """The node that has this share of all nodes ahead of it."""
    return sorted(today, key=today.__getitem__, reverse=True)[int(share * len(today))]


def first_place(name: str, graph: Path) -> Iterator[Figure]:
    def figure(what: str, node: str, problem: str, limit: int = 0, **measure: Any) -> Figure:
        found = _in_process(graph, problem, giant=True, rank=[[node, 1]], **measure)
        ratio, status = found["seconds"] / found["forward"], found["status"]
        return Figure(
            f"To first place by {problem.upper()}, {name}, {what}",
            duration(found["seconds"]) + ("" if status in ("local", "optimal") else f", {status}"),
            f"one centrality {duration(found['forward'])}",
            times(ratio),
            f"≤ {times(limit)}" if limit else "",
            ratio <= limit and status == "local" if limit else None,
        )

    today = perron("centrality", graph, "--giant").json
    median = _node_at(today["centrality"], 0.5)
    yield figure("median node", median, "p2", limit=50)
    for share in (0.4, 0.45, 0.55, 0.6):
        yield figure(f"node {share:.0%} down", _node_at(today["centrality"], share), "p2")
    for problem in ("p1", "p3", "p5", "p6"):
        yield figure("median node", median, problem)
    for title, flag, alpha in [
        ("Katz", "--alpha", 0.5 / today["rho"]),
        ("PageRank", "--damping", 0.85),
    ]:
        measure = title.lower()
        values = perron("centrality", graph, "--giant", "--measure", measure, flag, alpha).json
        median = _node_at(values["centrality"], 0.5)
        yield figure(f"median node by {title}", median, "p2", measure=measure, alpha=alpha)


def file_to_file(work_dir: Path, arcs: int) -> Iterator[Figure]:
    graph, out = inputs.heavy_tailed(work_dir, arcs)[0], work_dir / "out.csv"
    median = _node_at(perron("centrality", graph).json["centrality"], 0.5)
    ran = perron("solve", graph, "--rank", f"{median}=1", "--out", out)
    out.unlink()
    status = ran.json["results"][0]["status"]
    what, met = f"To first place by P2, file to file, {arcs:,} arcs", ran.seconds < 60
    shown = f"{duration(ran.seconds)}, {status}"
    yield Figure(what, shown, target="< 60 s", met=met and status == "local")
    each = ran.peak_bytes / arcs
    yield Figure("Peak bytes an arc of that", f"{each:.0f}", target="< 100", met=each < 100)


def _parse(flags: list[str]) -> argparse.Namespace:
    """Those flags of `perron solve` that the reference rows use."""

    def goal(text: str) -> tuple[str, Any]:
        node, number = text.split("=")
        return node, json.loads(number)

    parser = argparse.ArgumentParser("expected-goals.csv")
    for flag in ("--scale", "--rank"):
        parser.add_argument(flag, type=goal, action="append", default=[])
    parser.add_argument("--others", choices=["free"])
    parser.add_argument("--symmetric", action="store_true")
    parser.add_argument("--measure", default="eigenvector")
    parser.add_argument("--alpha", "--damping", type=float, default=0.85)
    parser.add_argument("--upper", type=float)
    return parser.parse_args(flags)


def _for_slsqp(work_dir: Path, graph: Path, flags: list[str]) -> peer_slsqp.Question:
    """The arcs come from Perron's output, so that the graph may be in any format."""
    out, asked = work_dir / "posed.csv", _parse(flags)
    words: list[Word] = ["solve", graph, *flags, "--out", out]
    perron(*words)
    ends = pl.read_csv(out, infer_schema=False).select("source", "target").rows()
    nodes = {label: node for node, label in enumerate(sorted({end for e in ends for end in e}))}
    tails, heads = np.array([[nodes[end] for end in arc] for arc in ends]).T
    return peer_slsqp.Question(
        peer_slsqp.Model(tails, heads, asked.symmetric, asked.measure, asked.alpha),
        np.ones(len(ends)),
        scales=[(nodes[label], factor) for label, factor in asked.scale],
        swaps=[],
        ranks=[(nodes[label], rank) for label, rank in asked.rank],
        upper=asked.upper,
    )


def _slsqp(question: peer_slsqp.Question, problem: str, analytic: bool) -> tuple[float, Any]:
    began = time.perf_counter()
    objective = peer_slsqp.solve(question, problem, analytic=analytic)
    return time.perf_counter() - began, objective


@dataclass(frozen=True)
class Race:
    problem: str
    ours: float
    theirs: float
    # Perron's objective over SLSQP's, where that met the goals.
    objective_ratio: float | None


def _summary(gradients: str, races: list[Race]) -> Iterator[Figure]:
    def mean(what: str, some: list[Race]) -> Figure:
        ours = statistics.geometric_mean(race.ours for race in some)
        theirs = statistics.geometric_mean(race.theirs for race in some)
        return speedup(f"{what}, geometric mean of {len(some)}", ours, peer, theirs, 100)

    peer = f"(d) with {gradients}"
    yield mean("Small goals", races)
    for problem in peer_slsqp.PROBLEMS:
        yield mean(f"Their {problem.upper()}", [race for race in races if race.problem == problem])
    least = min(races, key=lambda race: race.theirs / race.ours)
    yield speedup(
        f"Their least ratio, a {least.problem.upper()}", least.ours, peer, least.theirs, 100
    )
    ratios = [race.objective_ratio for race in races if race.objective_ratio is not None]
    what, worst = f"Their worst objective, of the {len(ratios)} that both solved", max(ratios)
    yield Figure(what, "", peer, f"{worst:.4f}x", "≤ 1.01x", worst <= 1.01)


def small_rows(work_dir: Path, rows: list[dict[str, str]]) -> Iterator[Figure]:
    races: dict[str, list[Race]] = {gradients: [] for gradients in GRADIENTS}
    # Threads only slow BLAS on matrices this small, and it reads this when a process starts.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool(1) as peer:
        for row in rows:
            graph, flags = SHARED / row["graph"], row["flags"].split()
            question = _for_slsqp(work_dir, graph, flags)
            for problem in peer_slsqp.PROBLEMS:
                what = f"{row['graph']} {row['flags']} --problem {problem}"
                ours = _in_process(graph, problem, **vars(_parse(flags)))
                if ours["status"] == "unreached":
                    sys.exit(f"{what}: Perron did not reach the goals")
                for gradients, analytic in GRADIENTS.items():
                    seconds, objective = peer.apply(_slsqp, (question, problem, analytic))
                    ratio = objective and ours["objective"] / objective
                    races[gradients].append(Race(problem, ours["seconds"], seconds, ratio))
                theirs = " and ".join(duration(each[-1].theirs) for each in races.values())
                note(f"{what}: {duration(ours['seconds'])}, (d) {theirs}")
    for gradients, each in races.items():
        yield from _summary(gradients, each)


def goals(setup: Setup) -> Iterator[Figure]:
    if setup.graph:
        yield from first_place(setup.graph.name, setup.graph)
        return
    yield from file_to_file(setup.work_dir, 5_000_000)
    if not SHARED.is_dir():
        note("the rest of goals is skipped: ../shared/data is absent")
        return
    yield from first_place("Slashdot", SHARED / "networks/soc-Slashdot0902.txt.gz")
    rows = csv.DictReader((SHARED / "expected-goals.csv").read_text().splitlines())
    yield from small_rows(setup.work_dir, list(rows))
