"""Uploads graphs, and prints each one's id twice: as returned, and as job_service.proto defines it.

BLAKE3 is written out here, since the package of that name wraps the crate that Perron uses.
"""

import math
import os
import struct

import grpc
from perron.v1 import graph_pb2, job_service_pb2, job_service_pb2_grpc

IV = [math.isqrt(prime << 64) & 0xFFFFFFFF for prime in (2, 3, 5, 7, 11, 13, 17, 19)]
PERMUTATION = [2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8]
CHUNK_START, CHUNK_END, PARENT, ROOT = 1, 2, 4, 8
COLUMNS = [(i, 4 + i, 8 + i, 12 + i) for i in range(4)]
DIAGONALS = [(i, 4 + (i + 1) % 4, 8 + (i + 2) % 4, 12 + (i + 3) % 4) for i in range(4)]


def compress(chain, block, counter, flags):
    words = struct.unpack("<16I", block.ljust(64, b"\0"))
    v = [*struct.unpack("<8I", chain), *IV[:4], counter, 0, len(block), flags]

    def mix(a, b, d, word, turn):
        v[a] = (v[a] + v[b] + word) & 0xFFFFFFFF
        mixed = v[d] ^ v[a]
        v[d] = (mixed >> turn | mixed << (32 - turn)) & 0xFFFFFFFF

    for _ in range(7):
        for i, (a, b, c, d) in enumerate(COLUMNS + DIAGONALS):
            for word, first, second in (words[2 * i], 16, 12), (words[2 * i + 1], 8, 7):
                mix(a, b, d, word, first)
                mix(c, d, b, 0, second)
        words = [words[i] for i in PERMUTATION]
    return struct.pack("<8I", *(v[i] ^ v[i + 8] for i in range(8)))


def blake3(data, chunk=0, root=ROOT):
    chain = struct.pack("<8I", *IV)
    if len(data) > 1024:
        left = 1 << ((len(data) - 1).bit_length() - 1)
        halves = blake3(data[:left], chunk, 0) + blake3(data[left:], chunk + left // 1024, 0)
        return compress(chain, halves, 0, PARENT | root)
    for at in range(0, max(len(data), 1), 64):
        flags = (CHUNK_START if at == 0 else 0) | (CHUNK_END | root if at + 64 >= len(data) else 0)
        chain = compress(chain, data[at : at + 64], chunk, flags)
    return chain


def defined_id(nodes, columns):
    def encoded(name, value):
        if name == "labels":
            return struct.pack("<I", len(value.encode())) + value.encode()
        return struct.pack({"tails": "<I", "heads": "<I", "locked": "?"}.get(name, "<d"), value)

    names = [field.name for field in graph_pb2.GraphColumns.DESCRIPTOR.fields]
    if "teleport" not in columns:
        names.remove("teleport")
    contents = [b"".join(encoded(name, value) for value in columns.get(name, [])) for name in names]
    return blake3(struct.pack("<Q", nodes) + b"".join(map(blake3, contents))).hex()


def returned_id(nodes, columns, part):
    arcs = len(columns["tails"])
    messages = [{"size": {"nodes": nodes, "arcs": arcs}}]
    for at in range(0, arcs, part):
        messages.append({"columns": {name: all[at : at + part] for name, all in columns.items()}})
    with grpc.insecure_channel(os.environ["PERRON_SERVER"].removeprefix("http://")) as channel:
        reply = job_service_pb2_grpc.JobServiceStub(channel).UploadGraph(
            (job_service_pb2.UploadGraphRequest(**message) for message in messages),
            metadata=[("authorization", "Bearer " + os.environ["PERRON_TOKEN"])],
        )
    return reply.graph_id


NODES, ARCS = 300, range(700)
bare = {"tails": [k % NODES for k in ARCS], "heads": [(7 * k + 1) % NODES for k in ARCS]}
full = bare | {
    "labels": [f"Zoë {node}" for node in range(NODES)],
    "weights": [1 + k / 7 for k in ARCS],
    "lower": [k % 2 / 2 for k in ARCS],
    "upper": [math.inf if k % 3 else 500.0 for k in ARCS],
    "costs": [k - 9.5 for k in ARCS],
    "locked": [k % 5 == 0 for k in ARCS],
    "teleport": [node % 4 / 3 for node in range(NODES)],
}
for columns, part in (bare, 700), (full, 700), (full, 33):
    print(returned_id(NODES, columns, part), defined_id(NODES, columns))
