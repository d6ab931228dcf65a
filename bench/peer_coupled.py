"""Peers (e) and (f): a target on an undirected graph, given plainly to HiGHS and to Clarabel.
Building the models is not timed."""

import math
import time
from dataclasses import dataclass

import clarabel
import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray

from peer_highs import Solved, minimise
from peer_numpy import EPSILON, Floats


@dataclass(frozen=True)
class Undirected:
    """Each edge's two ends, and each node's target."""

    ends: NDArray[np.int64]
    target: Floats
    rho: float

    def equations(self) -> sparse.csc_array:
        """B, in B·w = 1."""
        heads, tails = self.ends.ravel(), self.ends[:, ::-1].ravel()
        values = self.target[tails] / (self.rho * self.target[heads])
        return sparse.csc_array((values, (heads, np.repeat(np.arange(len(self.ends)), 2))))


def linear(instance: Undirected, problem: str, method: str, limit: float) -> Solved:
    """P1, with w = 1 + up - down, or P4, with w = ε + up."""
    matrix = instance.equations()
    edges = matrix.shape[1]
    if problem == "p1":
        gaps, upper = 1 - matrix @ np.ones(edges), np.repeat([math.inf, 1 - EPSILON], edges)
        both = sparse.hstack([matrix, -matrix], format="csc")
        return minimise(both, (gaps, gaps), upper, limit, solver=method)
    gaps = 1 - matrix @ np.full(edges, EPSILON)
    found = minimise(matrix, (gaps, gaps), np.full(edges, math.inf), limit, solver=method)
    return Solved(found.seconds, found.proved, found.objective + EPSILON * edges, 0)


def count(instance: Undirected, problem: str, limit: float) -> Solved:
    """P5 or P6, with w = 1 + up - down, and each weight's own bound 1/max a as its big M."""
    matrix = instance.equations()
    nodes, edges = matrix.shape
    rise = np.maximum(1 / matrix.max(axis=0).toarray() - 1, 0)
    binaries, switches = (nodes, instance.ends.T) if problem == "p5" else (edges, [range(edges)])
    identity, blocks = sparse.eye_array(edges), [[None, matrix, -matrix]]
    for switch in switches:
        at = np.arange(edges), np.asarray(switch)
        for reach, change in [
            (rise, [identity, None]),
            (np.full(edges, 1 - EPSILON), [None, identity]),
        ]:
            blocks.append([sparse.csc_array((-reach, at), (edges, binaries)), *change])
    model, gaps = sparse.block_array(blocks, format="csc"), 1 - matrix @ np.ones(edges)
    ties = model.shape[0] - nodes
    rows = np.r_[gaps, np.full(ties, -math.inf)], np.r_[gaps, np.zeros(ties)]
    upper = np.r_[np.ones(binaries), rise, np.full(edges, 1 - EPSILON)]
    return minimise(model, rows, upper, limit, binaries=binaries)


def p2(instance: Undirected, limit: float) -> Solved:
    """In the changes, with Clarabel's default settings."""
    matrix = instance.equations()
    nodes, edges = matrix.shape
    identity = sparse.eye_array(edges, format="csc")
    rows = sparse.vstack([matrix, -identity], format="csc")
    sides = np.r_[1 - matrix @ np.ones(edges), np.full(edges, 1 - EPSILON)]
    cones = [clarabel.ZeroConeT(nodes), clarabel.NonnegativeConeT(edges)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, limit

    began = time.perf_counter()
    found = clarabel.DefaultSolver(
        2 * identity, np.zeros(edges), rows, sides, cones, settings
    ).solve()
    seconds = min(time.perf_counter() - began, limit)
    return Solved(seconds, str(found.status) == "Solved", found.obj_val, 0)
