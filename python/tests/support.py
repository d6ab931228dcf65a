"""Graphs, peers and processes that the tests share."""

import re
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import networkx as nx
import numpy as np
import perron
import pytest

REPOSITORY = Path(__file__).parents[2]
EIGHT = REPOSITORY / "examples/eight.csv"
COMMAND = Path(sys.executable).with_name("perron")


def random_graph(nodes=30, arcs=150, seed=1):
    """Strongly connected, weighted, and with its edges in no particular order."""
    rng, graph = np.random.default_rng(seed), nx.DiGraph()
    graph.add_nodes_from(range(nodes))
    nx.add_cycle(graph, rng.permutation(nodes).tolist())
    graph.add_edges_from(
        edge for edge in rng.integers(nodes, size=(arcs, 2)).tolist() if edge[0] != edge[1]
    )
    for _, _, data in graph.edges(data=True):
        data["weight"] = rng.uniform(0.5, 2)
    return graph


def hard_p5(nodes=3000):
    """A matrix and keywords for a P5 that no search proves in minutes."""
    import scipy.sparse

    rng = np.random.default_rng(1)
    heads = np.repeat(np.arange(nodes), 6)
    tails = (heads + rng.integers(1, nodes, len(heads))) % nodes
    tails[::6] = (heads[::6] + 1) % nodes
    matrix = scipy.sparse.csr_array((np.ones(len(heads)), (tails, heads)))
    return matrix > 0, {"target": "uniform", "rho": 7, "problem": "p5", "time_limit": 600}


def eigenvector(graph, weight="weight"):
    """By NetworkX's matrix and LAPACK, as shares that sum to 1."""
    values, vectors = np.linalg.eig(nx.to_numpy_array(graph, weight=weight).T)
    vector = vectors[:, values.real.argmax()].real
    return dict(zip(graph, vector / vector.sum(), strict=True))


def shares(values):
    return {node: value / sum(values.values()) for node, value in values.items()}


def close(expected, rel=1e-7):
    return pytest.approx(expected, rel=rel)


@contextmanager
def notices(*kinds):
    """The block must warn of just these, in this order."""
    with pytest.warns(perron.Notice) as told:
        yield told
    assert [each.message.kind for each in told] == list(kinds)


def until(condition, what):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, f"never: {what}"
        time.sleep(0.01)
    return found


def children(process):
    tasks = Path(f"/proc/{process}/task").glob("*/children")
    found = []
    for task in tasks:
        try:
            found += task.read_text().split()
        except OSError:
            continue
    return found


@contextmanager
def service(log, ready, *words):
    with log.open("w") as stderr, subprocess.Popen(words, stderr=stderr) as process:
        try:

            def found():
                assert process.poll() is None, log.read_text()
                return re.findall(ready, log.read_text())

            yield until(found, ready)[0]
        finally:
            process.kill()


@contextmanager
def cluster(folder, both=(), coordinator=(), worker=(), scheme="http"):
    """The wheel's own command, on loopback. Without the flags of a `worker`, there is none."""
    with ExitStack() as stack:
        words = ["coordinator", "--listen", "127.0.0.1:0", "--data-dir", folder / "data"]
        serving = service(folder / "log", r"address=(\S+)", COMMAND, *words, *both, *coordinator)
        address = stack.enter_context(serving)
        if worker is not None:
            words = ["worker", "--coordinator", f"{scheme}://{address}", "--slots", "2"]
            log = folder / "worker-log"
            stack.enter_context(service(log, "INFO connected", COMMAND, *words, *both, *worker))
        yield address


def write_parts(graph, folder):
    table = nx.to_pandas_edgelist(graph)
    folder.mkdir()
    for part in range(3):
        table[part::3].to_parquet(folder / f"{part}.parquet", index=False)
    return folder
