"""Judges the binary's answers to goals, and its PageRank, by NetworkX and by brute force.

    goal_peers.py PERRON FOLDER CHECK CASES

A case's number is its seed. Each one that fails is reported with its last command, whose files
stay in the folder. Standard output gets the number that passed.
"""

import csv
import json
import math
import os
import subprocess
import sys
import traceback
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.optimize import minimize

MEASURES = ["eigenvector", "katz", "pagerank"]
MARGIN = 1e-6
ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith(("PERRON_", "OTEL_"))}


def assert_close(found, expected, what):
    assert math.isclose(found, expected, rel_tol=1e-8, abs_tol=1e-12), (what, found, expected)


def ranks(values):
    """Values that differ by rounding share a place."""
    return (values[None, :] > values[:, None] * (1 + 1e-10)).sum(axis=1) + 1


class Case:
    """A seeded graph with bounds on its weights, and a measure. Node 3 is called `n3`."""

    def __init__(self, binary, folder, seed):
        self.binary, self.folder, self.seed = binary, folder, seed
        self.rng, self.command = np.random.default_rng(seed), []
        self.measure, self.symmetric = MEASURES[seed % 3], seed % 6 >= 3
        self.alpha, self.teleport = None, None

    def draw_graph(self, nodes, arcs, *, is_open=False):
        """A ring with chords. If it `is_open`, it is cut: no arc leads to the first node, and
        none leaves the last."""
        ring = [(node, (node + 1) % nodes) for node in range(nodes - is_open)]
        graph = (nx.Graph if self.symmetric else nx.DiGraph)(ring)
        while graph.number_of_edges() < arcs:
            tail, head = self.rng.choice(nodes, 2, replace=False).tolist()
            if not is_open or (head != 0 and tail != nodes - 1):
                graph.add_edge(tail, head)
        self.graph, self.nodes, self.arcs = graph, nodes, list(graph.edges)
        self.start = self.rng.uniform(0.5, 2, arcs).round(2)

    def draw_bounds(self, floors, caps, locks=0):
        """Floors and caps are multiples of the starting weights, from these ranges."""
        arcs = len(self.arcs)
        self.floors = (self.start * self.rng.uniform(*floors, arcs)).round(3)
        self.caps = (self.start * self.rng.uniform(*caps, arcs)).round(3)
        self.locked = self.rng.permutation(arcs) < locks
        if self.measure == "katz":
            radius = np.abs(np.linalg.eigvals(self.matrices(self.caps))).max()
            self.alpha = round(0.9 / max(radius, 1), 3)
        elif self.measure == "pagerank":
            self.alpha = self.rng.choice([0.85, 0.7])

    def draw_teleport(self, zeros):
        self.teleport = self.rng.uniform(1, 5, self.nodes).round(1)
        self.teleport[zeros] = 0

    def witness(self, arcs):
        """The centrality with so many weights close to a bound: goals taken from it can be met."""
        weights = self.start.copy()
        for arc in self.rng.choice(np.flatnonzero(~self.locked), arcs, replace=False):
            weights[arc] += 0.9 * (self.rng.choice([self.floors, self.caps])[arc] - weights[arc])
        return self.networkx(weights)

    def networkx(self, weights):
        graph = self.graph
        nx.set_edge_attributes(graph, dict(zip(self.arcs, weights, strict=True)), "weight")
        if self.measure == "katz":
            found = nx.katz_centrality_numpy(graph, self.alpha, normalized=False, weight="weight")
        elif self.measure == "pagerank":
            teleport = None if self.teleport is None else dict(enumerate(self.teleport))
            found = nx.pagerank(graph, self.alpha, teleport, max_iter=100_000, tol=1e-15)
        else:
            found = nx.eigenvector_centrality(graph, max_iter=100_000, tol=1e-14, weight="weight")
        values = np.array([found[node] for node in range(self.nodes)])
        return values if self.measure == "katz" else values / values.sum()

    def matrices(self, weights):
        """The matrix of each row of `weights`, with a head's in-arcs in its row."""
        matrices = np.zeros((*weights.shape[:-1], self.nodes, self.nodes))
        tails, heads = zip(*self.arcs, strict=True)
        matrices[..., heads, tails] = weights
        return matrices + matrices.mT if self.symmetric else matrices

    def centralities(self, weights):
        """Of many rows of weights at once, for which NetworkX is too slow."""
        matrices = self.matrices(weights)
        if self.measure == "eigenvector":
            roots, vectors = np.linalg.eig(matrices)
            values = vectors[np.arange(len(weights)), :, roots.real.argmax(axis=1)].real
        else:
            if self.measure == "pagerank":
                matrices /= matrices.sum(axis=1, keepdims=True)
            system = np.eye(self.nodes) - self.alpha * matrices
            values = np.linalg.solve(system, np.ones(self.nodes))
        return values if self.measure == "katz" else values / values.sum(axis=1, keepdims=True)

    def write(self, name, rows):
        path = self.folder / f"{self.seed}-{name}.csv"
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return path

    def write_values(self, name, values):
        return self.write(name, [(f"n{node}", value) for node, value in values])

    def write_graph(self, name, **columns):
        ends = ([f"n{arc[end]}" for arc in self.arcs] for end in (0, 1))
        rows = zip(*ends, *columns.values(), strict=True)
        return self.write(name, [("source", "target", *columns), *rows])

    def perron(self, *words, code=0):
        words = [*words, "--weights", "weight", "--measure", self.measure, "--json"]
        if self.symmetric:
            words.append("--symmetric")
        if self.alpha:
            words += ["--alpha" if self.measure == "katz" else "--damping", self.alpha]
        if self.teleport is not None:
            words += ["--teleport", self.write_values("teleport", enumerate(self.teleport))]
        self.command = [self.binary, *map(str, words)]
        ran = subprocess.run(self.command, capture_output=True, text=True, env=ENVIRONMENT)
        assert ran.returncode == code, f"exit code {ran.returncode}: {ran.stderr}"
        return json.loads(ran.stdout)

    def solve(self, goals, problems):
        """Each problem's objective, once NetworkX has confirmed all that is said of its weights."""
        locks = self.locked.astype(int)
        columns = {"weight": self.start, "floor": self.floors, "cap": self.caps, "lock": locks}
        out = self.folder / f"{self.seed}-out.csv"
        words = ["solve", self.write_graph("graph", **columns), *goals.flags, "--out", out]
        words += ["--lower", "floor", "--upper", "cap", "--locked", "lock", "--problem", problems]
        results = self.perron(*words)["results"]
        rows = list(csv.DictReader(out.read_text().splitlines()))
        assert [(int(row["source"][1:]), int(row["target"][1:])) for row in rows] == self.arcs
        for result in results:
            self.confirm(goals, result, np.array([float(row[result["problem"]]) for row in rows]))
        return {result["problem"]: result["objective"] for result in results}

    def confirm(self, goals, result, weights):
        problem, moves = result["problem"], np.abs(weights - self.start)
        assert (self.floors <= weights).all() and (weights <= self.caps).all(), problem
        assert not moves[self.locked].any(), problem

        changed = [arc for arc, move in zip(self.arcs, moves, strict=True) if move]
        nodes = {node for arc in changed for node in arc[: 1 + self.symmetric]}
        objectives = {"p1": moves.sum(), "p2": moves @ moves, "p3": moves.max()}
        objectives |= {"p5": len(nodes), "p6": len(changed)}
        assert_close(result["objective"], objectives[problem], problem)
        least = {"p5": 1 + self.symmetric, "p6": 1}.get(problem, 0)
        assert result["status"] == ("optimal" if objectives[problem] == least else "local"), result

        before, after = goals.today, self.networkx(weights)
        for node, value in goals.values.items():
            assert_close(after[node], value, f"{problem}: n{node}")
        for node, rank in goals.ranks.items():
            assert ranks(after)[node] == rank, f"{problem}: n{node} in {after}"
            passed = (before > before[node]) & (after < after[node])
            assert (after[node] >= after[passed] * (1 + 0.99 * MARGIN)).all(), (problem, after)

        reported = {int(goal["node"][1:]): goal for goal in result["goals"]}
        assert reported.keys() == goals.values.keys() | goals.ranks.keys()
        for node, goal in reported.items():
            assert_close(goal["before"], before[node], goal)
            assert_close(goal["achieved"], after[node], goal)
            assert (goal["rank_before"], goal["rank"]) == (ranks(before)[node], ranks(after)[node])


class Goals:
    """Goals of a `kind`, which some change of so many `arcs` is known to meet."""

    def __init__(self, case, kind, arcs):
        self.today = today = case.networkx(case.start)
        self.values, self.ranks, self.flags = {}, {}, ["--others", "free"]
        witness = case.witness(arcs)
        while kind in ("rise", "fall", "mixed") and (ranks(witness) == ranks(today)).all():
            # The bounds may allow no change of rank at all.
            case.floors *= 0.99
            witness = case.witness(arcs)
        places_gained, factors = ranks(today) - ranks(witness), witness / today
        movers = np.argsort(-np.abs(np.log(factors))).tolist()

        if kind in ("rise", "fall", "mixed"):
            node = int(places_gained.argmin() if kind == "fall" else places_gained.argmax())
            self.ranks[node] = ranks(witness)[node]
            self.flags += ["--rank", f"n{node}={self.ranks[node]}"]
            movers.remove(node)
        if kind in ("scale", "scales", "mixed"):
            self.values = {node: witness[node] for node in movers[: 1 + (kind == "scales")]}
            self.flags += [f"--scale=n{node}={factors[node]}" for node in self.values]
        if kind == "target":
            self.values = {node: witness[node] for node in movers[:3]}
            self.flags += ["--target", case.write_values("target", self.values.items())]
        if kind == "swap":
            # The witness does not vouch for a swap, so it is the mildest among four that can move.
            pairs = combinations(movers[:4], 2)
            one, other = min(pairs, key=lambda pair: abs(math.log(np.divide(*today[list(pair)]))))
            self.values = {one: today[other], other: today[one]}
            self.flags += ["--swap", f"n{one},n{other}"]

    def misses(self, centralities):
        """For each row, the sum of the squares of the relative misses."""
        total = sum((centralities[:, node] / value - 1) ** 2 for node, value in self.values.items())
        for node, rank in self.ranks.items():
            others = np.delete(centralities, node, axis=1) / centralities[:, [node]]
            leads = -np.sort(1 - others, axis=1)
            leads[:, : rank - 1] *= -1
            total += (np.maximum(leads + MARGIN, 0) ** 2).sum(axis=1)
        return total


def check_goals(case):
    kind = ["scale", "rise", "fall", "swap", "target", "mixed"][case.seed // 6 % 6]
    case.draw_graph(9, 20, is_open=case.measure != "eigenvector" and case.seed % 4 < 2)
    case.draw_bounds((0.1, 0.6), (1.5, 3), locks=3)
    if case.measure == "pagerank" and case.seed // 6 % 2:
        case.draw_teleport(zeros=[4, 5])
    assert list(case.solve(Goals(case, kind, 10), "all")) == ["p1", "p2", "p3", "p5", "p6"]


def can_meet(case, goals, support):
    """Whether the weights in `support` suffice, by L-BFGS-B from the best points of a grid."""
    floors, caps, step = case.floors[support], case.caps[support], 1e-6

    def misses(points):
        weights = np.tile(case.start, (len(points), 1))
        weights[:, support] = points
        return goals.misses(case.centralities(weights))

    def miss_and_gradient(point):
        steps = step * np.eye(len(point))
        found = misses(np.vstack([point, point + steps, point - steps]))
        return found[0], np.subtract(*found[1:].reshape(2, -1)) / (2 * step)

    grid = np.array(list(product(*zip(floors, case.start[support], caps, strict=True))))
    settings = {"jac": True, "bounds": np.transpose([floors, caps]), "tol": 1e-15}
    starts = grid[np.argsort(misses(grid))[:2]]
    return any(minimize(miss_and_gradient, start, **settings).fun < 1e-13 for start in starts)


def fewest(case, goals, items, support_of):
    """The size of the smallest set of `items` whose arcs can meet the goals."""
    subsets = (
        subset for size in range(1, items + 1) for subset in combinations(range(items), size)
    )
    supports = ((len(subset), support_of(set(subset))) for subset in subsets)
    return next(size for size, support in supports if support and can_meet(case, goals, support))


def check_counts(case):
    kind = ["scale", "rise", "scales", "fall"][case.seed // 6 % 4]
    case.draw_graph(5, 7 if case.symmetric else 8)
    case.draw_bounds((0.4, 0.7), (1.3, 1.8))
    goals = Goals(case, kind, 5)

    def arcs_at(nodes):
        ends = (arc[: 1 + case.symmetric] for arc in case.arcs)
        return [arc for arc, needed in enumerate(ends) if nodes.issuperset(needed)]

    least = {
        "p5": fewest(case, goals, case.nodes, arcs_at),
        "p6": fewest(case, goals, len(case.arcs), sorted),
    }
    found = case.solve(goals, "p5,p6")
    assert found == least, f"Perron has {found}, and brute force {least}"


def check_pagerank(case):
    # The damping, whether the ring is cut, and the nodes without teleport.
    damping, is_open, zeros = [
        (0.85, False, None),
        (0.6, True, None),
        (0.95, True, [3, 4, 11]),
        (0.85, True, [0, 5]),
        (1, False, None),
        (1, True, [2]),
    ][case.seed // 2 % 6]
    case.measure, case.alpha, case.symmetric = "pagerank", damping, case.seed % 2 == 1
    case.draw_graph(12, 26, is_open=is_open)
    if zeros:
        case.draw_teleport(zeros)
    expected, graph = case.networkx(case.start), case.write_graph("graph", weight=case.start)
    found = case.perron("centrality", graph)["centrality"]
    assert len(found) == case.nodes
    for node, value in enumerate(expected):
        assert_close(found[f"n{node}"], value, f"n{node}")

    target = case.write_values("target", enumerate(expected))
    assert case.perron("verify", graph, "--target", target)["verified"]
    # A weight has no effect on its tail's only arc, or where its tail has no PageRank.
    matters = [len(case.graph[tail]) > 1 and expected[tail] > 0 for tail, _ in case.arcs]
    case.start[matters.index(True)] *= 1.001
    wrong = case.write_graph("wrong", weight=case.start)
    assert not case.perron("verify", wrong, "--target", target, code=1)["verified"]


def main(binary, folder, check, cases):
    check = {"goals": check_goals, "counts": check_counts, "pagerank": check_pagerank}[check]
    passed = 0
    for seed in range(int(cases)):
        case = Case(binary, Path(folder), seed)
        try:
            check(case)
            passed += 1
        except AssertionError:
            print(" ".join(case.command), traceback.format_exc(-1), sep="\n", file=sys.stderr)
    print(json.dumps({"passed": passed}))
    return passed < int(cases)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
