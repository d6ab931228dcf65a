"""Peer (b): what a capable Python user would write, for the paper's own case."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import scipy.sparse as sparse
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigs

EPSILON = 1e-3
TOLERANCE = 1e-9

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Instance:
    """Arcs in the order of their heads; `starts` has each node's first."""

    tails: Indices
    heads: Indices
    starts: Indices
    target: Floats
    rho: float

    def coefficients(self) -> Floats:
        return self.target[self.tails] * (1 / (self.rho * self.target))[self.heads]

    def gaps(self, inflows: Floats) -> Floats:
        gaps = 1 - np.add.reduceat(inflows, self.starts)
        return np.where(np.abs(gaps) > TOLERANCE, gaps, 0)

    def best_arcs(self, a: Floats) -> Indices:
        """Each node's first arc with the largest coefficient."""
        ties = np.flatnonzero(a == np.maximum.reduceat(a, self.starts)[self.heads])
        return ties[np.diff(self.heads[ties], prepend=-1) > 0]


def greedy(instance: Instance) -> Floats:
    """P1, and with equal bounds also P6: use up the arcs in order of falling coefficient."""
    a = instance.coefficients()
    gaps, best = instance.gaps(a), instance.best_arcs(a)
    weights = np.ones(len(a))
    weights[best] += gaps / a[best]
    # Only the nodes whose best arc is not enough need a sort.
    arcs = np.flatnonzero((weights[best] < EPSILON)[instance.heads])
    arcs = arcs[np.lexsort((-a[arcs], instance.heads[arcs]))]
    heads, reach = instance.heads[arcs], a[arcs] * (1 - EPSILON)
    before = np.cumsum(reach) - reach
    before -= np.maximum.accumulate(np.where(np.diff(heads, prepend=-1) > 0, before, 0))
    left = -gaps[heads] - before
    weights[arcs] = 1 - np.where(left > TOLERANCE, np.minimum(left, reach), 0) / a[arcs]
    return weights


def projection(instance: Instance) -> Floats:
    """P2: project, fix the arcs that fall through the floor, and repeat at their nodes."""
    a = instance.coefficients()
    gaps, nodes = instance.gaps(a), len(instance.starts)
    weights = 1 + a * (gaps / np.add.reduceat(a * a, instance.starts))[instance.heads]
    arcs, heads = np.arange(len(a)), instance.heads
    while (below := weights[arcs] < EPSILON).any():
        open_nodes = np.zeros(nodes, bool)
        open_nodes[heads[below]] = True
        weights[arcs[below]] = EPSILON
        gaps += np.bincount(heads[below], a[arcs[below]] * (1 - EPSILON), nodes)
        free = open_nodes[heads] & ~below
        arcs, heads = arcs[free], heads[free]
        weights[arcs] = 1 + a[arcs] * gaps[heads] / np.bincount(heads, a[arcs] ** 2, nodes)[heads]
    return weights


def even(instance: Instance) -> Floats:
    """P3: with equal bounds, all of a node's arcs move alike."""
    gaps = instance.gaps(instance.coefficients())
    return (1 / (1 - gaps))[instance.heads]


def cheapest(instance: Instance) -> Floats:
    """P4: every arc at its floor, and the rest on each node's best."""
    a = instance.coefficients()
    best, weights = instance.best_arcs(a), np.full(len(a), EPSILON)
    weights[best] += (1 - EPSILON * np.add.reduceat(a, instance.starts)) / a[best]
    return weights


Rule = tuple[Callable[[Instance], Floats], Callable[[Floats], float]]
RULES: dict[str, Rule] = {
    "p1": (greedy, lambda weights: float(np.abs(weights - 1).sum())),
    "p2": (projection, lambda weights: float(((weights - 1) ** 2).sum())),
    "p3": (even, lambda weights: float(np.abs(weights - 1).max())),
    "p4": (cheapest, lambda weights: float(weights.sum())),
    "p6": (greedy, lambda weights: float((weights != 1).sum())),
}


def read(graph: Path, target: Path) -> tuple[pl.DataFrame, sparse.csr_array, Floats]:
    """The edge list, the transposed matrix of the arcs' positions, and the target."""
    arcs, wanted = pl.read_csv(graph), pl.read_csv(target)
    names = wanted["node"]
    if names.dtype.is_integer() and names.is_between(0, 4 * len(names)).all():
        index = np.zeros(4 * len(names) + 1, np.int32)
        index[names.to_numpy()] = np.arange(len(names))
        tails, heads = (index[arcs[end].to_numpy()] for end in ("source", "target"))
    else:
        numbers = np.arange(len(names))
        ends = (arcs[end].replace_strict(names, numbers) for end in ("source", "target"))
        tails, heads = (end.to_numpy() for end in ends)
    positions = sparse.csr_array((np.arange(len(arcs)), (heads, tails)), (len(names),) * 2)
    return arcs, positions, wanted["centrality"].to_numpy()


def instance_of(positions: sparse.csr_array, target: Floats, rho: float) -> Instance:
    heads = np.repeat(np.arange(len(target)), np.diff(positions.indptr))
    tails, starts = positions.indices.astype(np.int64), positions.indptr[:-1].astype(np.int64)
    return Instance(tails, heads, starts, target, rho)


def file_to_file(graph: Path, target: Path, out: Path) -> tuple[float, float]:
    """Solves P1, and returns the seconds that it took and the optimum. Imports are not timed."""
    began = time.perf_counter()
    arcs, positions, wanted = read(graph, target)
    matrix = sparse.csr_array((np.ones(len(arcs)), positions.indices, positions.indptr))
    if connected_components(matrix, connection="strong")[0] != 1:
        raise ValueError(f"{graph} is not strongly connected")
    rho = eigs(matrix, k=1, v0=np.ones(len(wanted)), tol=1e-12, return_eigenvectors=False)[0].real
    weights = np.empty(len(arcs))
    weights[positions.data] = greedy(instance_of(positions, wanted, rho))
    arcs.with_columns(weight=weights).write_csv(out)
    return time.perf_counter() - began, RULES["p1"][1](weights)
