"""Datasets as other engines write them. Arguments: the binary, a folder, and a check's name."""

import json
import os
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import networkx as nx
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.dataset as ds
import pyarrow.parquet as pq

PERRON, FOLDER, CHECK = sys.argv[1], Path(sys.argv[2]), sys.argv[3]
ENVIRONMENT = {"TMPDIR": str(FOLDER), "PATH": os.environ["PATH"]}
NODES = 120


def perron(*words):
    command = [PERRON, *map(str, words), "--json"]
    return subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, check=False)


def arcs_with(label):
    rng = random.Random(1)
    ends = [(k, (k + 1) % NODES) for k in range(NODES)]
    ends += [(rng.randrange(NODES), rng.randrange(NODES)) for _ in range(1500)]
    rng.shuffle(ends)
    return pa.table(
        {
            "src": [label(tail) for tail, _ in ends],
            "dst": [label(head) for _, head in ends],
            "w": [rng.randrange(1, 9) / 4 for _ in ends],
            "bucket": [head % 6 for _, head in ends],
            "day": [rng.randrange(3) for _ in ends],
        }
    )


def by_duckdb(columns, options):
    def write(arcs, folder):
        with duckdb.connect() as connection:
            connection.register("arcs", arcs)
            connection.execute(f"COPY (SELECT {columns} FROM arcs) TO '{folder}' ({options})")

    return write


def by_pyarrow(**options):
    return lambda arcs, folder: ds.write_dataset(arcs, folder, **options)


def as_spark(arcs, folder):
    """Its names and marker files, no header, and an empty part."""
    folder.mkdir()
    options = pyarrow.csv.WriteOptions(include_header=False)
    for part in range(3):
        name = f"part-0000{part}-5e1f-c000.csv"
        pyarrow.csv.write_csv(arcs.select([0, 1, 2]).slice(part * 600, 600), folder / name, options)
        (folder / f".{name}.crc").write_bytes(b"crc\0\1")
    for name in ["_SUCCESS", "_committed_7", "part-00003-5e1f-c000.csv"]:
        (folder / name).touch()


def in_one_file(arcs, folder):
    folder.mkdir()
    pq.write_table(arcs, folder / "all", row_group_size=70, data_page_version="2.0")
    pq.write_metadata(arcs.schema, folder / "_common_metadata")


def by_polars(arcs, folder):
    pl.from_arrow(arcs).write_parquet(folder, partition_by="bucket")


SMALL = {"max_rows_per_file": 400, "max_rows_per_group": 100}
HIVE = {"format": "parquet", "partitioning_flavor": "hive"}
DECIMALS = "day, src, dst, w::DECIMAL(30, 2) AS w, [1] AS list, now() AS time"
# Each with whether no head is in two of its parts.
WRITERS = [
    (by_duckdb("*", "FORMAT parquet, PARTITION_BY (day)"), False),
    (by_duckdb("*", "FORMAT parquet, PARTITION_BY (bucket, day)"), True),
    (by_duckdb("*", "FORMAT parquet, PARTITION_BY (dst)"), True),
    (by_duckdb(DECIMALS, "FORMAT parquet, PARTITION_BY (day), PARQUET_VERSION v2"), False),
    (by_duckdb("*", "FORMAT csv, PARTITION_BY (day)"), False),
    (by_duckdb("*", "FORMAT csv, PARTITION_BY (day), COMPRESSION gzip, DELIMITER '|'"), False),
    (by_duckdb("*", "FORMAT csv, PARTITION_BY (bucket), COMPRESSION zstd, DELIMITER '\t'"), True),
    (by_pyarrow(format="parquet", **SMALL), False),
    (by_pyarrow(format="csv", **SMALL), False),
    (by_pyarrow(partitioning=["bucket"], **HIVE), True),
    (by_pyarrow(partitioning=["dst"], **HIVE), True),
    (as_spark, False),
    (in_one_file, False),
    (by_polars, True),
]
LABELS = [
    lambda k: 3 * k,
    lambda k: (k - 60) * 2**55,
    lambda k: f'é/{k}="%20'[: 3 + k % 9] + str(k),
]


def read_back(out):
    """The weights, on which all three readers must agree."""
    tables = [
        duckdb.sql(f"SELECT * FROM '{out}/*.parquet'").fetchall(),
        list(zip(*pq.read_table(out).to_pydict().values(), strict=True)),
        pl.read_parquet(out).rows(),
    ]
    assert sorted(tables[0]) == sorted(tables[1]) == sorted(tables[2])
    return tables[0]


def centrality(graph):
    values, vectors = np.linalg.eig(nx.to_numpy_array(graph, sorted(graph)).T)
    vector = np.abs(vectors[:, values.real.argmax()])
    return values.real.max(), dict(zip(sorted(graph), vector / vector.sum(), strict=True))


def layouts():
    for label in LABELS:
        arcs, start = arcs_with(label), nx.DiGraph()
        for tail, head, weight in zip(*arcs.select([0, 1, 2]).to_pydict().values(), strict=True):
            before = start.get_edge_data(tail, head, {"weight": 0})["weight"]
            start.add_edges_from([(tail, head)] if tail != head else [], weight=before + weight)
        rho, wanted = centrality(start)
        wanted[label(5)] *= 1.5
        for write, is_partitioned in WRITERS:
            folder, out = FOLDER / "arcs", FOLDER / "out"
            write(arcs, folder)
            weights = "weight" if write is as_spark else "w"
            flags = ["--weights", weights, f"--scale={label(5)}=1.5", "--shard-arcs", 12]
            ran = perron("solve", folder, *flags, "--out", out)
            assert ran.returncode == 0, ran.stderr
            solved, found = json.loads(ran.stdout), nx.DiGraph()
            stages = [stage["stage"] for stage in solved["stages"]]
            assert ("shuffle" in stages) != is_partitioned, (stages, sorted(folder.iterdir()))
            found.add_weighted_edges_from(read_back(out))
            assert set(found.edges) == set(start.edges) and solved["arcs"] == len(start.edges)
            change = sum(
                (found.edges[e]["weight"] - w) ** 2 for *e, w in start.edges.data("weight")
            )
            assert np.isclose(change, solved["results"][0]["objective"], rtol=1e-9)
            new_rho, achieved = centrality(found)
            scale = sum(wanted.values())
            assert np.isclose(new_rho, rho, rtol=1e-9)
            assert all(np.isclose(achieved[n] * scale, wanted[n], rtol=1e-8) for n in start)
            shutil.rmtree(folder)
            shutil.rmtree(out)
            yield


def faults():
    arcs, folder = arcs_with(int).select([0, 1, 2]), FOLDER / "arcs"
    folder.mkdir()
    pq.write_table(arcs, folder / "a.parquet")
    flags = ["solve", folder, "--weights", "w", "--target", "uniform", "--rho", 20]
    nulls = pa.array([1, 2, None] + [1] * (len(arcs) - 3))
    for other, complaint in [
        (arcs.drop_columns("w"), 'it has no such column, and that part "w" of numbers'),
        (arcs.set_column(0, "src", arcs["src"].cast(pa.string())), '"src" of text'),
        (arcs.append_column("more", arcs["w"]), '"more" of numbers'),
        (arcs.set_column(1, "dst", nulls), 'b.parquet, row 3: the column "dst" names no node'),
        (arcs.set_column(2, "w", nulls.cast(pa.float64())), 'b.parquet, row 3: "w" is empty'),
        (arcs.select([2, 1, 0]).set_column(1, "dst", arcs["dst"].cast(pa.uint16())), None),
    ]:
        pq.write_table(other, folder / "b.parquet")
        ran = perron(*flags)
        assert ran.returncode == (2 if complaint else 0), ran.stderr
        assert complaint is None or (complaint in ran.stderr and "b.parquet" in ran.stderr), (
            ran.stderr
        )
        yield

    sound, rng = json.loads(ran.stdout)["results"][0]["objective"], random.Random(2)
    pq.write_table(arcs, folder / "b.parquet", write_page_checksum=True, row_group_size=500)
    whole = (folder / "b.parquet").read_bytes()
    for case in range(60):
        at = rng.randrange(len(whole) - 2000 if case % 2 else 0, len(whole))
        flipped = whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :]
        (folder / "b.parquet").write_bytes(whole[:at] if case % 10 == 0 else flipped)
        ran = perron(*flags)
        if ran.returncode == 0:
            assert json.loads(ran.stdout)["results"][0]["objective"] == sound, (case, at)
        else:
            assert ran.returncode == 2 and "b.parquet" in ran.stderr, (case, ran.stderr)
            assert "panicked" not in ran.stderr
        yield


def memory():
    """Labels that take far more room than their parts do. The run is stopped if it holds more."""
    for label in ["repeat('x', 180) || {}", "hash({})", "{} * 700"]:
        folder = FOLDER / "arcs"
        rows = f"SELECT {label.format('k')} AS src, {label.format('(k + 1)')} AS dst"
        options = "FORMAT parquet, COMPRESSION zstd, PER_THREAD_OUTPUT"
        duckdb.sql(f"COPY ({rows} FROM range(200000) arcs(k)) TO '{folder}' ({options})")
        flags, size = ["--measure", "katz", "--alpha", 0.1, "--out", FOLDER / "out"], "64MiB"
        while (ran := perron("centrality", folder, *flags, "--memory", size)).returncode:
            needed = re.search(r'the stage "\w+" needs (\w+) of memory', ran.stderr)
            assert needed and needed[1] != size, ran.stderr
            size = needed[1]
        assert json.loads(ran.stdout)["nodes"] == 200001 and int(size.removesuffix("MiB")) < 300
        shutil.rmtree(folder)
        shutil.rmtree(FOLDER / "out")
        yield


CHECKS = {"layouts": layouts, "faults": faults, "memory": memory}
print(json.dumps({"passed": sum(1 for _ in CHECKS[CHECK]())}))
