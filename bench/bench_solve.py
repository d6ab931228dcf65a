"""The solve phase of the per-node rules, beside NumPy and HiGHS."""

import statistics
import timeit
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import inputs
import peer_highs
import peer_numpy
from figures import SHARED, Figure, Setup, duration, require_same, speedup
from posing import pose
from running import Word, run

HIGHS_LIMIT = 30.0


def _case(setup: Setup) -> tuple[str, Path, list[Word]]:
    if setup.graph:
        return setup.graph.name, setup.graph, ["--giant", "--target", setup.target or "uniform"]
    if SHARED.is_dir():
        target = SHARED / "targets/soc-Slashdot0902-noise.csv.gz"
        return (
            "Slashdot",
            SHARED / "networks/soc-Slashdot0902.txt.gz",
            ["--giant", "--target", target],
        )
    graph, target = inputs.heavy_tailed(setup.work_dir, 800_000)
    return "800,000 arcs", graph, ["--target", target]


def solve_phase(setup: Setup) -> Iterator[Figure]:
    name, graph, flags = _case(setup)
    posed = pose(setup.work_dir, graph, flags)
    ours = run("perron-bench", posed.graph, posed.target, posed.instance.rho).json
    yield Figure(f"One matrix-vector pass, {name}", duration(ours["pass"]))

    for problem, (rule, objective) in peer_numpy.RULES.items():
        require_same(problem, ours[problem]["objective"], objective(rule(posed.instance)))
        theirs = statistics.median(
            timeit.repeat(partial(rule, posed.instance), number=1, repeat=31)
        )
        seconds = ours[problem]["seconds"]
        figure = speedup(f"Solve phase of {problem.upper()}, {name}", seconds, "NumPy", theirs, 5)
        yield replace(figure, perron=f"{figure.perron}, {seconds / ours['pass']:.1f} passes")

    yield Figure(f"P1 solved, checked and certified, {name}", duration(ours["certified_p1"]))

    whole = peer_highs.p1(posed.instance, HIGHS_LIMIT)
    if whole.proved:
        require_same("P1 on HiGHS", ours["p1"]["objective"], whole.objective)
    peer = "(a)" if whole.proved else "(a) stopped at"
    yield speedup(f"Solve phase of P1, {name}", ours["p1"]["seconds"], peer, whole.seconds, 1000)
