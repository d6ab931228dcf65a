"""Peer (d): goals given to SciPy's SLSQP, with a dense centrality, as a capable user would."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from peer_numpy import EPSILON, Floats, Indices

MARGIN = 1e-6
# An answer counts if it misses no goal by more than this, relative to the goal.
TOLERANCE = 1e-7
OPTIONS = {"maxiter": 500, "ftol": 1e-8}


@dataclass(frozen=True)
class Model:
    """A centrality as a function of the weights: one for each arc, or edge if `symmetric`."""

    tails: Indices
    heads: Indices
    symmetric: bool
    measure: str
    # Katz's alpha, or PageRank's damping.
    alpha: float

    def _matrix(self, weights: Floats) -> Floats:
        """The weights, or for PageRank the steps, with the tail's in its row."""
        nodes = max(self.tails.max(), self.heads.max()) + 1
        matrix = np.zeros((nodes, nodes))
        matrix[self.tails, self.heads] = weights
        if self.symmetric:
            matrix[self.heads, self.tails] = weights
        if self.measure == "pagerank":
            matrix[~matrix.any(axis=1)] = 1
        return matrix

    def centrality(self, weights: Floats) -> Floats:
        matrix = self._matrix(weights)
        if self.measure == "eigenvector":
            roots, vectors = np.linalg.eigh(matrix) if self.symmetric else np.linalg.eig(matrix.T)
            vector = vectors[:, roots.real.argmax()].real
            return np.asarray(vector / vector.sum())
        nodes = len(matrix)
        source = np.ones(nodes)
        if self.measure == "pagerank":
            matrix /= matrix.sum(axis=1, keepdims=True)
            source *= (1 - self.alpha) / nodes
        return np.asarray(np.linalg.solve(np.eye(nodes) - self.alpha * matrix.T, source))

    def jacobian(self, weights: Floats, c: Floats) -> Floats:
        """A row for each node of the centrality `c`, and a column for each weight."""
        matrix, nodes = self._matrix(weights), len(c)
        totals, leak = matrix.sum(axis=1), np.zeros((nodes, nodes))
        if self.measure == "eigenvector":
            # The rank-one term keeps the sum at 1, and makes the matrix regular.
            shifted = (c @ totals) * np.eye(nodes) - matrix.T + np.outer(c, totals)
            response, push = np.linalg.solve(shifted, np.eye(nodes) - c[:, None]), c
        elif self.measure == "katz":
            response, push = np.linalg.inv(np.eye(nodes) - self.alpha * matrix.T), self.alpha * c
        else:
            steps = matrix.T / totals
            response = np.linalg.inv(np.eye(nodes) - self.alpha * steps)
            push, leak = self.alpha * c / totals, response @ steps

        def columns(tails: Indices, heads: Indices) -> Floats:
            return np.asarray(push[tails] * (response[:, heads] - leak[:, tails]))

        forward = columns(self.tails, self.heads)
        return forward + columns(self.heads, self.tails) if self.symmetric else forward


@dataclass(frozen=True)
class Question:
    model: Model
    start: Floats
    scales: list[tuple[int, float]]
    swaps: list[tuple[int, int]]
    ranks: list[tuple[int, int]]
    lower: float | None = None
    upper: float | None = None

    def bounds(self) -> tuple[Floats, Floats]:
        ones = np.ones(len(self.start))
        floors = self.lower * ones if self.lower else EPSILON * self.start
        return floors, (self.upper or math.inf) * ones


@dataclass(frozen=True)
class _Rows:
    """Goals as `matrix @ c - wanted`, which is to be 0 or at least 0 by its `kind`."""

    kind: str
    matrix: Floats
    wanted: float

    def miss(self, c: Floats) -> float:
        rest = self.matrix @ c - self.wanted
        return float((np.abs(rest) if self.kind == "eq" else -rest).max())


def _goal_rows(question: Question, today: Floats) -> list[_Rows]:
    """For a rank, all nodes that are not ranked keep today's order."""
    unit = np.eye(len(today))
    values = {node: factor * today[node] for node, factor in question.scales}
    for one, other in question.swaps:
        values |= {one: today[other], other: today[one]}
    expected = np.array([values.get(node, value) for node, value in enumerate(today)])
    ranked = dict(question.ranks)
    order = [int(node) for node in np.argsort(-expected, kind="stable") if node not in ranked]
    for node in sorted(ranked, key=ranked.__getitem__):
        order.insert(ranked[node] - 1, node)

    pairs = {(high, node) for node, rank in question.ranks for high in order[: rank - 1]}
    pairs |= {(node, low) for node, rank in question.ranks for low in order[rank:]}
    equal = [unit[node] / value for node, value in values.items()]
    ahead = [
        (unit[high] - (1 + MARGIN) * unit[low]) / max(today[high], today[low])
        for high, low in sorted(pairs)
    ]
    kinds = [("eq", equal, 1), ("ineq", ahead, 0)]
    return [_Rows(kind, np.array(rows), wanted) for kind, rows, wanted in kinds if rows]


@dataclass(frozen=True)
class _Form:
    """A problem in smooth variables x, with weights `start + moves @ x`."""

    moves: Floats
    bounds: Bounds
    cost: Callable[[Floats], float]
    gradient: Callable[[Floats], Floats]
    variables: Callable[[Floats], Floats]
    constraints: list[dict[str, Any]]


def _p1(down: Floats, up: Floats) -> _Form:
    """Each move is split into a rise and a fall."""
    unit = np.eye(len(up))
    return _Form(
        np.hstack([unit, -unit]),
        Bounds(0, np.concatenate([up, -down])),
        lambda x: float(x.sum()),
        np.ones_like,
        lambda move: np.maximum(np.concatenate([move, -move]), 0),
        [],
    )


def _p2(down: Floats, up: Floats) -> _Form:
    """Halved, since SLSQP's first guess of the Hessian is the identity."""
    return _Form(
        np.eye(len(up)), Bounds(down, up), lambda x: float(x @ x) / 2, np.copy, np.copy, []
    )


def _p3(down: Floats, up: Floats) -> _Form:
    """The last variable is a radius that no move may exceed."""
    unit = np.eye(len(up) + 1)
    moves, radius = unit[:-1], unit[-1]
    within = np.vstack([radius - moves, radius + moves])
    return _Form(
        moves,
        Bounds(np.append(down, 0), np.append(up, math.inf)),
        lambda x: float(x[-1]),
        lambda _: radius.copy(),
        lambda move: np.append(move, np.abs(move).max()),
        [{"type": "ineq", "fun": lambda x: within @ x, "jac": lambda _: within}],
    )


PROBLEMS: dict[str, tuple[Callable[[Floats, Floats], _Form], Callable[[Floats], float]]] = {
    "p1": (_p1, lambda move: float(np.abs(move).sum())),
    "p2": (_p2, lambda move: float(move @ move)),
    "p3": (_p3, lambda move: float(np.abs(move).max())),
}


def solve(question: Question, problem: str, *, analytic: bool, starts: int = 4) -> float | None:
    """The least objective that meets the goals, from today's weights and seeded ones near them.
    Unless `analytic`, SciPy takes the centrality's gradients by finite differences."""
    model, start = question.model, question.start
    floors, caps = question.bounds()
    pose, objective = PROBLEMS[problem]
    form, goals = pose(floors - start, caps - start), _goal_rows(question, model.centrality(start))

    def weights(x: Floats) -> Floats:
        return np.clip(start + form.moves @ x, floors, caps)

    # SLSQP asks for each kind of constraint, and for its gradients, at the same point.
    @lru_cache(maxsize=1)
    def centrality(x: bytes) -> Floats:
        return model.centrality(weights(np.frombuffer(x)))

    def constraint(rows: _Rows) -> dict[str, Any]:
        def rest(x: Floats) -> Floats:
            return rows.matrix @ centrality(x.tobytes()) - rows.wanted

        def gradients(x: Floats) -> Floats:
            return rows.matrix @ model.jacobian(weights(x), centrality(x.tobytes())) @ form.moves

        return {"type": rows.kind, "fun": rest, "jac": gradients if analytic else None}

    rng, found = np.random.default_rng(1), []
    for attempt in range(starts):
        noise = rng.lognormal(0, 0.4 if attempt else 0, len(start))
        x = minimize(
            form.cost,
            form.variables(np.clip(start * noise, floors, caps) - start),
            method="SLSQP",
            jac=form.gradient,
            bounds=form.bounds,
            constraints=[*map(constraint, goals), *form.constraints],
            options=OPTIONS,
        ).x
        c = centrality(x.tobytes())
        # Past the pole of Katz centrality, the equations have solutions that are not positive.
        if c.min() > 0 and all(rows.miss(c) <= TOLERANCE for rows in goals):
            found.append(objective(weights(x) - start))
    return min(found, default=None)
