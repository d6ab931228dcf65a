"""Judges the weights written for whole targets by NetworkX, and the exported P5 by HiGHS.

Usage: coupled_peers.py PERRON FOLDER CHECK CASES
"""

import json
import random
import subprocess
import sys
from pathlib import Path

import highspy
import networkx as nx
import pandas as pd
import scipy.io

PERRON, FOLDER = sys.argv[1], Path(sys.argv[2])
PROBLEMS = ["p1", "p2", "p3", "p4", "p5", "p6"]


def table(path, kind):
    read = pd.read_parquet if path.suffix == ".parquet" else pd.read_csv
    rows = read(path).astype({"source": str, "target": str})
    graph = nx.from_pandas_edgelist(rows, edge_attr="weight", create_using=kind)
    assert len(rows) == graph.number_of_edges()
    return graph


def market(path, _):
    assert "symmetric" in path.read_text().splitlines()[0]
    graph = nx.from_scipy_sparse_array(scipy.io.mmread(path).tocsr())
    return nx.relabel_nodes(graph, lambda node: str(node + 1))


def node_link(path, _):
    data = json.loads(path.read_text())
    graph = nx.node_link_graph(data, edges="links" if "links" in data else "edges")
    return nx.relabel_nodes(graph, str)


# Those that say for themselves whether they are directed are read without a hint.
READERS = {
    "csv": table,
    "parquet": table,
    "graphml": lambda path, _: nx.read_graphml(path),
    "gexf": lambda path, _: nx.read_gexf(path),
    "json": node_link,
    "mtx": market,
}


def draw(rng, kind):
    """A ring from 1 to n with chords, and weights."""
    count = rng.randint(6, 9)
    graph = nx.cycle_graph([str(node + 1) for node in range(count)], kind)
    graph.add_edges_from(rng.sample(list(graph), 2) for _ in range(2 * count))
    for *_, values in graph.edges(data=True):
        values["weight"] = rng.uniform(0.5, 2)
    return graph


def solve(graph, target, flags, out):
    ring = [(str(node), str(node + 1)) for node in range(1, len(graph))]
    edges = ring + [e for e in graph.edges if not nx.path_graph(graph, type(graph)).has_edge(*e)]
    rows = "".join(f"{a},{b},{graph[a][b]['weight']!r}\n" for a, b in edges)
    (FOLDER / "graph.csv").write_text(f"source,target,weight\n{rows}")
    values = "".join(f"{node},{value!r}\n" for node, value in target.items())
    (FOLDER / "target.csv").write_text(f"node,centrality\n{values}")
    words = [PERRON, "solve", "graph.csv", "target.csv", "--weights", "weight", "--json"]
    done = subprocess.run([*words, *flags, "--out", out], cwd=FOLDER, capture_output=True)
    assert done.returncode == 0, done.stderr
    said = json.loads(done.stdout)
    assert said["results"][0]["status"] == "optimal", said
    return said


def assert_near(found, target):
    assert found.keys() == target.keys()
    assert all(abs(found[node] / value - 1) < 1e-7 for node, value in target.items()), found


def disturbed(rng, graph):
    copy = graph.copy()
    for edge in rng.sample(list(copy.edges), 3):
        copy.edges[edge]["weight"] *= rng.uniform(0.4, 2)
    return copy


def check_symmetric(seed):
    rng = random.Random(seed)
    graph, suffix = draw(rng, nx.Graph), list(READERS)[seed // 2 % len(READERS)]
    flags = ["--symmetric", "--problem", PROBLEMS[(seed + seed // 12) % 6]]

    def centrality(of):
        if seed % 2:
            return nx.katz_centrality_numpy(of, 0.03, normalized=False, weight="weight")
        return nx.eigenvector_centrality(of, 100_000, 1e-14, weight="weight")

    target = {node: float(value) for node, value in centrality(disturbed(rng, graph)).items()}
    measure = ["--measure", "katz", "--alpha", "0.03"] if seed % 2 else []
    solve(graph, target, flags + measure, f"out.{suffix}")
    written = READERS[suffix](FOLDER / f"out.{suffix}", nx.Graph)
    assert not written.is_directed() and written.number_of_edges() == graph.number_of_edges()
    assert_near(centrality(written), target)


def check_pagerank(seed):
    rng = random.Random(seed)
    graph, damping = draw(rng, nx.DiGraph), [0.85, 0.5, 1][seed // 6 % 3]
    if damping < 1:
        graph.remove_edges_from(list(graph.out_edges(str(len(graph)))))
    teleport = {node: rng.uniform(0.1, 1) for node in graph}
    (FOLDER / "jump.csv").write_text("".join(f"{n},{v!r}\n" for n, v in teleport.items()))

    def pagerank(of):
        return nx.pagerank(of, damping, teleport, max_iter=100_000, tol=1e-15)

    target = pagerank(disturbed(rng, graph))
    flags = ["--measure", "pagerank", "--damping", str(damping), "--teleport", "jump.csv"]
    solve(graph, target, [*flags, "--problem", PROBLEMS[seed % 6]], "out.csv")
    written = table(FOLDER / "out.csv", nx.DiGraph)
    assert_near(pagerank(written), target)
    totals = {node: total for node, total in graph.out_degree(weight="weight") if total}
    assert_near({node: written.out_degree(node, "weight") for node in totals}, totals)


def check_export(seed):
    rng = random.Random(seed)
    graph = draw(rng, nx.DiGraph if seed % 2 else nx.Graph)
    if seed % 2:
        target = nx.pagerank(disturbed(rng, graph), tol=1e-15, max_iter=10_000)
        flags = ["--measure", "pagerank"]
    else:
        target = nx.katz_centrality_numpy(disturbed(rng, graph), 0.03, 1, False, "weight")
        flags = ["--symmetric", "--measure", "katz", "--alpha", "0.03"]
    target = {node: float(value) for node, value in target.items()}
    said = solve(graph, target, [*flags, "--problem", "p5", "--export-model", "p5.mps"], "out.csv")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(FOLDER / "p5.mps")) == highspy.HighsStatus.kOk
    highs.run()
    assert round(highs.getObjectiveValue()) == said["results"][0]["objective"] > 0


if __name__ == "__main__":
    check = {"symmetric": check_symmetric, "pagerank": check_pagerank, "export": check_export}
    for seed in range(int(sys.argv[4])):
        print(f"seed {seed}", file=sys.stderr)
        check[sys.argv[3]](seed)
    print(json.dumps({"passed": seed + 1}))
