"""Reweights a NetworkX graph on a Perron cluster, so that two nodes trade centralities.

pip install -r examples/python/requirements.txt
examples/python/make-stubs.sh
PERRON_SERVER=http://127.0.0.1:7117 python3 examples/python/swap.py

PERRON_CA_FILE names the certificates that https trusts, in place of gRPC's own.
"""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import grpc
import networkx as nx
from perron.v1 import graph_pb2, job_pb2, job_service_pb2, job_service_pb2_grpc

PART = 50_000  # Values in one message, which holds at most 4 MiB.


def connect(url: str, ca_file: str | None) -> grpc.Channel:
    parts = urlsplit(url if "://" in url else f"{'https' if ca_file else 'http'}://{url}")
    if parts.scheme == "https":
        trusted = Path(ca_file).read_bytes() if ca_file else None
        return grpc.secure_channel(parts.netloc, grpc.ssl_channel_credentials(trusted))
    if ca_file:
        sys.exit("PERRON_CA_FILE is set, so PERRON_SERVER must begin with https://")
    return grpc.insecure_channel(parts.netloc)


def upload_parts(graph: nx.DiGraph[int]) -> Iterator[job_service_pb2.UploadGraphRequest]:
    nodes, arcs = list(graph), list(graph.edges(data=True))
    number = {node: place for place, node in enumerate(nodes)}
    size = graph_pb2.GraphSize(nodes=len(nodes), arcs=len(arcs))
    yield job_service_pb2.UploadGraphRequest(size=size)
    for first in range(0, max(len(nodes), len(arcs)), PART):
        part = arcs[first : first + PART]
        columns = graph_pb2.GraphColumns(
            labels=[str(node) for node in nodes[first : first + PART]],
            tails=[number[tail] for tail, _, _ in part],
            heads=[number[head] for _, head, _ in part],
            weights=[data.get("weight", 1) for _, _, data in part],
        )
        yield job_service_pb2.UploadGraphRequest(columns=columns)


def solve(channel: grpc.Channel, graph: nx.DiGraph[int], target: list[float]) -> list[float]:
    """The weights of least squared change that give `target`, in the order of `graph.edges`."""
    service = job_service_pb2_grpc.JobServiceStub(channel)
    token = os.environ.get("PERRON_TOKEN")
    auth = [("authorization", f"Bearer {token}")] if token else []

    graph_id = service.UploadGraph(upload_parts(graph), metadata=auth).graph_id
    spec = job_pb2.JobSpec(problems=[job_pb2.PROBLEM_P2], eigenvector=job_pb2.Eigenvector())
    parts = [job_service_pb2.SubmitJobRequest(graph_id=graph_id, spec=spec)]
    for first in range(0, len(target), PART):
        parts.append(job_service_pb2.SubmitJobRequest(target=target[first : first + PART]))
    job: job_pb2.Job = service.SubmitJob(iter(parts), metadata=auth).job

    for update in service.WatchJob(job_service_pb2.WatchJobRequest(job_id=job.id), metadata=auth):
        job = update.job
    if job.state != job_pb2.JOB_STATE_SUCCEEDED:
        sys.exit(f"{job_pb2.JobState.Name(job.state)} {job.failure}{job.infeasibility}")
    print(f"job {job.id}: squared change {job.results[0].objective:.6f}")

    request = job_service_pb2.StreamWeightsRequest(job_id=job.id)
    return [w for part in service.StreamWeights(request, metadata=auth) for w in part.weights]


def centrality(graph: nx.DiGraph[int]) -> dict[int, float]:
    # Without `weight`, NetworkX counts every arc as 1, and no reweighting would show.
    return dict(nx.eigenvector_centrality(graph, max_iter=10_000, tol=1e-14, weight="weight"))


def main() -> None:
    graph: nx.DiGraph[int] = nx.DiGraph(nx.karate_club_graph())
    before = centrality(graph)
    target = before | {0: before[33], 33: before[0]}

    server = os.environ.get("PERRON_SERVER", "http://127.0.0.1:7117")
    try:
        with connect(server, os.environ.get("PERRON_CA_FILE")) as channel:
            weights = solve(channel, graph, [target[node] for node in graph])
    except grpc.RpcError as error:
        sys.exit(f"{error.code().name}: {error.details()}")
    for arc, weight in zip(graph.edges, weights, strict=True):
        graph.edges[arc]["weight"] = weight

    after = centrality(graph)
    for node in (0, 33):
        print(f"node {node}: {before[node]:.6f} -> {after[node]:.6f}")
    if not all(math.isclose(after[node], target[node], rel_tol=1e-7) for node in graph):
        sys.exit("NetworkX does not find the target centrality")
    print(f"NetworkX finds the target centrality at all {len(graph)} nodes")


if __name__ == "__main__":
    main()
