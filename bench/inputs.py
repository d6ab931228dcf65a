"""Seeded graphs and targets. Each is written once, and kept in the work folder."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from figures import note
from running import perron

Nodes = NDArray[np.int64]


def _kept(path: Path, table: Callable[[], pl.DataFrame]) -> Path:
    if not path.exists():
        note(f"writing {path}")
        partial = path.with_suffix(".partial")
        table().write_csv(partial)
        partial.rename(path)
    return path


def _edge_list(nodes: int, arcs: int, draw: Callable[[int], Nodes], seed: int) -> pl.DataFrame:
    """A ring, for strong connectivity, and drawn arcs up to `arcs`: all distinct, no loops, and
    in random order under random names, so that nothing is to be had from locality."""
    rng = np.random.default_rng(seed)
    ring = rng.permutation(nodes)
    codes = ring * nodes + np.roll(ring, 1)
    while len(codes) < arcs:
        tails, heads = draw(arcs - len(codes)), draw(arcs - len(codes))
        codes = np.concatenate([codes, (tails * nodes + heads)[tails != heads]])
        codes.sort()
        codes = codes[np.diff(codes, prepend=-1) > 0]
    rng.shuffle(codes)
    names = rng.permutation(nodes).astype(np.uint32)
    return pl.DataFrame({"source": names[codes // nodes], "target": names[codes % nodes]})


def heavy_tailed(folder: Path, arcs: int) -> tuple[Path, Path]:
    """Ten arcs to a node, and degrees by a power law of exponent 2.5. The target is the root of
    the in-degree, with noise, which leaves every node unbalanced."""
    nodes, rng = arcs // 10, np.random.default_rng(1)

    def draw(count: int) -> Nodes:
        return (nodes * rng.random(count) ** 3).astype(np.int64)

    def target() -> pl.DataFrame:
        degrees = np.bincount(pl.read_csv(graph, columns=["target"])["target"].to_numpy())
        noise = np.random.default_rng(2).lognormal(0, 0.2, nodes)
        return pl.DataFrame({"node": np.arange(nodes), "centrality": np.sqrt(degrees) * noise})

    graph = _kept(folder / f"heavy-{arcs}.csv", lambda: _edge_list(nodes, arcs, draw, 3))
    return graph, _kept(folder / f"heavy-{arcs}-target.csv", target)


def undirected(folder: Path, edges: int) -> Path:
    """The heavy-tailed graph, with each pair of nodes once: so a few of its `edges` are lost."""

    def table() -> pl.DataFrame:
        ends = pl.col("source"), pl.col("target")
        arcs = pl.read_csv(heavy_tailed(folder, edges)[0])
        pairs = pl.struct(low=pl.min_horizontal(ends), high=pl.max_horizontal(ends))
        return arcs.filter(pairs.is_first_distinct())

    return _kept(folder / f"undirected-{edges}.csv", table)


def uniform(folder: Path, nodes: int, arcs: int) -> Path:
    rng = np.random.default_rng(1)
    path = folder / f"uniform-{nodes}-{arcs}.csv"
    return _kept(path, lambda: _edge_list(nodes, arcs, lambda n: rng.integers(nodes, size=n), 3))


def star(folder: Path, leaves: int) -> Path:
    """One node with an arc from, and to, each of the others."""
    ends = np.concatenate([np.arange(1, leaves + 1), np.zeros(leaves, np.int64)])
    table = pl.DataFrame({"source": ends, "target": ends[::-1]})
    return _kept(folder / f"star-{leaves}.csv", lambda: table)


def noisy(graph: Path, seed: int, *flags: str) -> Path:
    """Today's centrality, each entry multiplied by exp(N(0, 0.2²))."""

    def target() -> pl.DataFrame:
        today = perron("centrality", graph, *flags).json["centrality"]
        noise = np.random.default_rng(seed).lognormal(0, 0.2, len(today))
        return pl.DataFrame({"node": list(today), "centrality": noise * list(today.values())})

    return _kept(graph.with_name(f"{graph.stem}-noise-{seed}.csv"), target)


def weighted(graph: Path, seed: int) -> Path:
    """The same arcs, with starting weights from 0.5 to 1.5."""

    def table() -> pl.DataFrame:
        arcs = pl.read_csv(graph)
        return arcs.with_columns(weight=0.5 + np.random.default_rng(seed).random(len(arcs)))

    return _kept(graph.with_name(f"{graph.stem}-weighted-{seed}.csv"), table)
