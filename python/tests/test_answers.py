"""NetworkX, igraph, SciPy's HiGHS and the command confirm what comes back."""

import json
import subprocess

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import perron
import pytest
from scipy.optimize import linprog

from support import COMMAND, EIGHT, REPOSITORY, close, eigenvector, notices, random_graph, shares

MEASURES = {
    "eigenvector": ({}, lambda graph: shares(nx.eigenvector_centrality_numpy(graph, "weight"))),
    "katz": (
        {"alpha": 0.02},
        lambda graph: nx.katz_centrality_numpy(graph, 0.02, normalized=False, weight="weight"),
    ),
    "pagerank": ({"damping": 0.7}, lambda graph: nx.pagerank(graph, 0.7, tol=1e-14, max_iter=999)),
}
GRAPHS = {"directed": random_graph(), "undirected": random_graph(20, 90).to_undirected()}


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("kind", GRAPHS)
@pytest.mark.filterwarnings("ignore:.*If the target was rounded")
def test_networkx_finds_each_target_from_each_problem(kind, measure):
    graph, (options, peer) = GRAPHS[kind], MEASURES[measure]
    options = options | {"measure": measure, "weights": "weight"}
    today = perron.centrality(graph, **options)
    assert today == close(peer(graph))

    target = today | {3: today[3] * 1.02}
    if (kind, measure) == ("undirected", "pagerank"):
        with pytest.raises(perron.InputError, match="symmetric=False"):
            perron.solve(graph, target, **options)
        options["symmetric"] = False
    costs = {edge: 1 + sum(edge) % 3 for edge in graph.to_directed().edges}
    ways = perron.compare(graph, target, costs=costs, time_limit=2, **options)
    assert list(ways) == ["p1", "p2", "p3", "p4", "p5", "p6"]
    for problem, best in ways.items():
        assert peer(best.graph) == close(target if measure == "katz" else shares(target), 1e-6)
        assert best.centrality == close(target, 1e-6) and best.target == target
        assert best.bound <= best.objective == best.objectives[problem]
        assert best.symmetric == (not best.graph.is_directed())
        assert len(best.changes) == best.changed_arcs
        assert perron.verify(best.graph, target, **options)
    change = ways["l1"].changes["change"]
    assert ways["l1"].objective == close(change.abs().sum())
    assert ways.table["objective"].tolist() == [best.objective for best in ways.values()]


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("kind", GRAPHS)
def test_networkx_finds_the_goals_met(kind, measure):
    graph, (options, peer) = GRAPHS[kind], MEASURES[measure]
    today = peer(graph)
    last, other = sorted(today, key=today.get)[:2]
    asked = {"rank": {last: 2}, "scale": {other: 1.05}, "measure": measure, "weights": "weight"}
    ways = perron.compare(graph, time_limit=5, **asked, **options)
    assert list(ways) == ["p1", "p2", "p3", "p5", "p6"]
    for best in ways.values():
        after = peer(best.graph)
        assert sorted(after, key=after.get)[-2] == last
        assert after[other] == close(1.05 * today[other], 1e-6)
        goals = {goal.node: goal for goal in best.goals}
        assert (goals[last].rank_before, goals[last].rank, goals[last].wanted_rank) == (
            len(graph),
            2,
            2,
        )
        assert goals[other].achieved == close(after[other], 1e-6) and best.target is None


@pytest.mark.parametrize("form", [dict, pd.Series, lambda it: [it.get(n) for n in range(30)]])
def test_a_target_may_name_only_some_nodes(form):
    best = perron.solve(random_graph(), form({4: 0.1}), others="free", weights="weight")
    assert eigenvector(best.graph)[4] == close(0.1)
    assert perron.verify(best.graph, form({4: 0.1}), others="free")
    assert not perron.verify(best.graph, {4: 0.11}, others="free")


@pytest.mark.parametrize("directed", [True, False])
def test_igraph_finds_the_goals_met(directed):
    graph = igraph.Graph.from_networkx(GRAPHS["directed" if directed else "undirected"])
    best = perron.solve(graph, rank={5: 1}, weights="weight")
    assert np.argmax(best.graph.eigenvector_centrality(weights="weight")) == 5
    jumps = np.arange(1.0, graph.vcount() + 1)
    best = perron.solve(
        graph, {5: 0.1}, others="free", weights="weight", measure="pagerank", teleport=jumps
    )
    assert best.graph.personalized_pagerank(weights="weight", reset=jumps.tolist())[5] == close(0.1)
    assert best.graph.es["weight"] == best.weights.tolist() != graph.es["weight"]


def test_bounds_in_each_form_give_the_optimum_of_a_plain_linear_program():
    graph = random_graph(seed=2)
    edges, start = list(graph.edges), np.array([w for *_, w in graph.edges(data="weight")])
    lower, upper, is_locked = start * 0.8, start * 1.3, np.arange(len(edges)) % 7 == 0
    costs = np.random.default_rng(1).uniform(1, 2, len(edges))
    today = perron.centrality(graph, weights="weight")
    target = np.asarray(today) * np.linspace(0.995, 1.005, len(graph))
    equations = np.zeros((len(graph), len(edges)))
    for arc, (tail, head) in enumerate(edges):
        equations[head, arc] = target[tail] / target[head]
    bounds = np.where(is_locked, start, [lower, upper]).T
    peer = linprog(costs, A_eq=equations, b_eq=[today.rho] * len(graph), bounds=bounds)

    arrays = {"weights": start, "lower": lower, "upper": upper, "costs": costs, "locked": is_locked}
    mappings = {name: dict(zip(edges, values, strict=True)) for name, values in arrays.items()}
    for name, values in mappings.items():
        nx.set_edge_attributes(graph, values, name)
    locked = [edge for edge in edges if mappings["locked"][edge]]
    names = {name: name for name in arrays}
    matrices = {name: nx.to_scipy_sparse_array(graph, weight=name, dtype=float) for name in arrays}
    for given, forms in [
        (graph, arrays),
        (graph, mappings | {"locked": locked}),
        (graph, {name: pd.Series(values) for name, values in mappings.items()}),
        (graph, names),
        (nx.to_pandas_edgelist(graph), names),
        (matrices["weights"], matrices),
        (matrices["weights"].toarray(), {name: it.toarray() for name, it in matrices.items()}),
    ]:
        best = perron.solve(given, target, problem="cost", **forms)
        assert (best.status, best.objective) == ("optimal", close(peer.fun))


def test_p5_on_highs_agrees_with_the_covering_search():
    asked = {"scale": {1: 1.2, 7: 0.8, 9: 1.1}, "problem": "p5", "weights": "weight", "upper": 3}
    own, on_highs = (
        perron.solve(random_graph(), p5_model=it, **asked) for it in ("covering", "big-m")
    )
    assert own.status == on_highs.status == "optimal"
    assert own.objective == on_highs.objective == on_highs.changes["source"].nunique()


def test_a_file_gives_the_bytes_of_the_command(tmp_path):
    words = [COMMAND, "solve", EIGHT, "--swap", "1,2", "--problem", "all", "--json"]
    theirs = json.loads(subprocess.check_output([*words, "--out", tmp_path / "theirs.csv"]))
    ways = perron.compare(
        EIGHT, swap=[(1, "2")], out=tmp_path / "ours.csv", export_model=tmp_path / "p5.mps"
    )
    ways.write(tmp_path / "later.csv")
    assert len({(tmp_path / f"{it}.csv").read_bytes() for it in ("ours", "theirs", "later")}) == 1
    assert [it.objective for it in ways.values()] == [it["objective"] for it in theirs["results"]]
    assert "ENDATA" in (tmp_path / "p5.mps").read_text()
    ways["p3"].write(tmp_path / "p3.parquet")
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "p3.parquet").astype({"source": str, "target": str}),
        ways["p3"].graph,
    )


def test_verify_names_the_node_that_is_off():
    graph = nx.relabel_nodes(random_graph(), lambda node: (node, "x"))
    today = perron.centrality(graph, weights="weight")
    tail, head = next(iter(graph.edges))
    graph[tail][head]["weight"] *= 2
    verdict = perron.verify(graph, today)
    assert (bool(verdict), verdict.worst_node, verdict.nodes_off_target) == (False, head, 1)
    assert verdict.rho == close(today.rho) and "miss the target at 1 of 30" in str(verdict)


def test_a_sweep_has_the_figures_of_single_solves(tmp_path):
    graph, common = random_graph(), {"weights": "weight", "problem": ["l1", "p6"]}
    scales, epsilons = [{2: 1.1}, {2: 3.0}, {2: 1.1, 5: 0.9}], [0.01, 0.9]
    table = perron.sweep(graph, scale=scales, epsilon=epsilons, weights_dir=tmp_path, **common)
    rows = table.itertuples()
    for scale, epsilon in [(scale, epsilon) for scale in scales for epsilon in epsilons]:
        l1, p6 = next(rows), next(rows)
        try:
            ways = perron.compare(graph, scale=scale, epsilon=epsilon, **common)
        except perron.Infeasible:
            assert l1.status == p6.status == "infeasible" and "`epsilon` lowered" in l1.remark
        else:
            assert [l1.objective, p6.objective] == [it.objective for it in ways.values()]
            assert pd.read_csv(l1.weights)["p1"].tolist() == close(ways["p1"].weights.tolist())
    assert set(table["status"]) == {"optimal", "infeasible"} and len(table) == 12


def test_a_sweep_takes_targets_in_each_form():
    graph = nx.grid_2d_graph(3, 3).to_directed()
    flat = dict.fromkeys(graph, 1)
    for targets, names in [
        (flat, ["target 1"]),
        ([flat, "uniform"], ["target 1", "uniform"]),
        ({"flat": flat, "ones": [1] * 9}, ["flat", "ones"]),
        (np.ones((2, 9)), ["target 1", "target 2"]),
    ]:
        table = perron.sweep(graph, targets, rho=3)
        assert table["target"].tolist() == names
        assert table["objective"].tolist() == close(
            [perron.solve(graph, flat, rho=3).objective] * len(names)
        )
    table = perron.sweep(graph, rank={(0, 0): [1, 2]}, swap=((0, 1), (1, 1)))
    assert table["node"].tolist()[1:] == [(0, 0)] * 2 and table["rank"].tolist()[1:] == [1, 2]


def test_slashdot_agrees_with_igraph():
    path = REPOSITORY.parent / "shared/data/networks/soc-Slashdot0902.txt.gz"
    if not path.exists():
        pytest.skip(f"for want of {path}")
    table = pd.read_csv(path, sep="\t", comment="#", names=["from", "to"])
    with notices("loops_dropped", "nodes_left_out"):
        best = perron.solve(table, scale={5: 2}, problem="p1", giant=True)
    graph = igraph.Graph.DataFrame(best.graph[best.weights > 0], directed=True, use_vids=True)
    giant = graph.induced_subgraph(list(best.target))
    theirs = np.array(giant.eigenvector_centrality(weights="weight"))
    ours = np.asarray(best.target)
    assert np.allclose(theirs, ours / ours.max(), rtol=1e-6, atol=1e-12)
