"""Hands a peer the very instance that Perron solves, whatever format its graph is in."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

import peer_numpy
from running import Word, perron


@dataclass(frozen=True)
class Posed:
    """A plain edge list and target file, and the same in memory."""

    graph: Path
    target: Path
    instance: peer_numpy.Instance
    start: peer_numpy.Floats


def pose(work_dir: Path, graph: Path, flags: list[Word]) -> Posed:
    """`flags` are those of `perron solve`."""
    arcs, target = work_dir / "posed.csv", work_dir / "posed-target.csv"
    rho = perron("solve", graph, *flags, "--out", arcs, "--save-target", target).json["rho"]
    plain = pl.read_csv(arcs, infer_schema=False).drop("weight")

    # Under today's centrality nothing changes, so its solution is the starting weights.
    reading = [flag for flag in ("--giant", "--weights", "weight") if flag in flags]
    unchanged = f"--scale={plain['source'][0]}=1"
    perron("solve", graph, *reading, unchanged, "--out", arcs)
    start = pl.read_csv(arcs, schema_overrides={"weight": pl.Float64})["weight"].to_numpy()

    plain.write_csv(arcs)
    _, positions, wanted = peer_numpy.read(arcs, target)
    instance = peer_numpy.instance_of(positions, wanted, rho)
    return Posed(arcs, target, instance, start[positions.data])
