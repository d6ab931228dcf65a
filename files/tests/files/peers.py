"""What NetworkX, igraph and SciPy make of files. The answer is JSON on standard output."""

import csv
import gzip
import json
import sys
import warnings
from pathlib import Path

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io


def from_igraph(graph, names):
    result = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    result.add_nodes_from(names)
    for edge in graph.es:
        result.add_edge(names[edge.source], names[edge.target], **edge.attributes())
    return result


def from_matrix(matrix, names):
    graph = nx.from_numpy_array(matrix, create_using=nx.DiGraph)
    return nx.relabel_nodes(graph, dict(enumerate(names)))


def read_matrix_market(path):
    with path.open() as file:
        if not file.readline().startswith("%%"):
            size, *pairs = path.read_text().splitlines()
            graph = nx.parse_edgelist(pairs, create_using=nx.DiGraph)
            graph.add_nodes_from(str(node + 1) for node in range(int(size.split()[0])))
            return graph
    matrix = scipy.io.mmread(path).toarray()
    return from_matrix(matrix, range(1, len(matrix) + 1))


def read_labelled_matrix(path, delimiter):
    _, *rows = csv.reader(path.read_text().splitlines(), delimiter=delimiter)
    return from_matrix(np.array([row[1:] for row in rows], dtype=float), [row[0] for row in rows])


def read_edge_list(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        rows = [line.replace(",", " ").split() for line in file if line[0] not in "#%"]
    graph = nx.MultiDiGraph()
    for row in rows[rows[0][0] == "source" :]:
        graph.add_edge(row[0], row[1], weight=float(row[2]) if row[2:] else 1)
    return graph


def read(path):
    match path.suffix:
        case ".mtx":
            return read_matrix_market(path)
        case ".gexf":
            return nx.read_gexf(path)
        case ".graphml":
            graph = igraph.Graph.Read_GraphML(str(path))
            return from_igraph(graph, graph.vs["id"])
        case ".gml":
            graph = igraph.Graph.Read_GML(str(path))
            return from_igraph(graph, [int(node) for node in graph.vs["id"]])
        case ".net":
            graph = igraph.Graph.Read_Pajek(str(path))
            return from_igraph(graph, range(1, graph.vcount() + 1))
        case ".json":
            data = json.loads(path.read_text())
            edges = "links" if "links" in data else "edges"
            return nx.node_link_graph(data, directed="celegans" in path.name, edges=edges)
        case ".csv" if "matrix" in path.name:
            return read_labelled_matrix(path, "," if "gephi" in path.name else " ")
        case _:
            return read_edge_list(path)


def describe(path):
    """The nodes, and each arc with the sum of its weights."""
    graph, arcs = read(path).to_directed(), {}
    for tail, head, data in graph.edges(data=True):
        weight = float(data.get("weight", data.get("value", 1)))
        ends = str(tail), str(head)
        arcs[ends] = arcs.get(ends, 0) + (1 if np.isnan(weight) else weight)
    return [[str(node) for node in graph], [[*ends, weight] for ends, weight in arcs.items()]]


def centralities(path):
    """Each peer's eigenvector centrality from the column `weight`, in the file's node order."""
    if path.suffix == ".csv":
        with path.open(newline="", encoding="utf-8") as file:
            rows = [(r["source"], r["target"], float(r["weight"])) for r in csv.DictReader(file)]
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(rows)
        other = igraph.Graph.TupleList(rows, directed=True, weights=True)
    elif path.suffix == ".parquet":
        table = pd.read_parquet(path)
        graph = nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.DiGraph)
        rows = duckdb.read_parquet(str(path)).fetchall()
        other = igraph.Graph.TupleList(rows, directed=True, weights=True)
    elif path.suffix == ".graphml":
        graph, other = nx.read_graphml(path), igraph.Graph.Read_GraphML(str(path))
    else:
        graph, other = read(path), None
    found = [list(nx.eigenvector_centrality_numpy(graph, weight="weight").values())]
    if other:
        found.append(other.eigenvector_centrality(weights="weight"))
    return [[str(node) for node in graph], found]


def edges(path):
    """Each edge, with its labels in order. A file that can must say that it is undirected."""
    match path.suffix:
        case ".csv" | ".parquet":
            table = pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
            graph = nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.MultiGraph)
        case ".mtx":
            assert scipy.io.mminfo(path)[5] == "symmetric"
            graph = nx.from_scipy_sparse_array(scipy.io.mmread(path))
            graph = nx.relabel_nodes(graph, lambda node: node + 1)
        case ".graphml":
            graph = nx.read_graphml(path)
        case ".gml":
            graph = nx.read_gml(path, label="id")
        case ".gz":
            graph = nx.read_edgelist(path)
        case _:
            graph = read(path)
    assert not graph.is_directed(), path
    listed = graph.edges(data="weight", default=1)
    return sorted([*sorted([str(a), str(b)]), weight] for a, b, weight in listed)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    command = {"describe": describe, "centralities": centralities, "edges": edges}[sys.argv[1]]
    json.dump([command(Path(path)) for path in sys.argv[2:]], sys.stdout)
