"""Has real tools write one network in many ways, and says what Perron must make of each file.

The files go into the folder that is the first argument. Standard output gets a JSON list of cases.
"""

import bz2
import gzip
import json
import lzma
import random
import sys
import warnings
import zipfile
from decimal import Decimal
from pathlib import Path

import duckdb
import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.io
import scipy.sparse
import xlwt

ENDS = {"source_column": "who", "target_column": "whom"}


class Cases:
    """A strongly connected network, as `numbered` from 0 and as `named`, and the cases so far."""

    def __init__(self, folder, nodes, arcs):
        self.folder, self.cases = folder, []
        rng = random.Random(nodes)
        pairs = {(node, (node + 1) % nodes) for node in range(nodes)}
        while len(pairs) < arcs:
            pairs.add(tuple(rng.sample(range(nodes), 2)))
        self.numbered = nx.DiGraph()
        self.numbered.add_nodes_from(range(nodes))
        self.numbered.add_weighted_edges_from((*p, rng.randint(1, 40) / 4) for p in sorted(pairs))
        self.named = nx.relabel_nodes(self.numbered, lambda node: f"Bay {node}")
        self.frame = self.edges(self.named)
        self.ids = self.edges(self.numbered)
        self.matrix = nx.to_pandas_adjacency(self.named)

    @staticmethod
    def edges(graph):
        return pd.DataFrame(graph.edges(data="weight"), columns=["who", "whom", "weight"])

    def file(self, name):
        self.path = self.folder / name
        return self.path

    def reads(self, graph, notice=None, weights="weight", **options):
        """The last file is `graph`, with weights unless `weights` is None."""
        arcs = graph.to_directed().edges(data="weight", default=1)
        arcs = [[str(tail), str(head), weight if weights else 1] for tail, head, weight in arcs]
        self.add({"weights": weights, **options}, arcs=arcs, notice=notice)

    def stops(self, *words, **options):
        self.add(options, words=words)

    def target(self, **options):
        """The last file gives the node `Bay k` the value k + 0.5."""
        self.add(options, target=[node + 0.5 for node in self.numbered])

    def add(self, options, **expected):
        options = {name: value for name, value in options.items() if value is not None}
        self.cases.append({"path": str(self.path), "options": options, **expected})

    def csv(self, name, frame, **keywords):
        frame.to_csv(self.file(name), **{"index": False, **keywords})


def guesses(c):
    for kind, frame, graph in [("named", c.frame, c.named), ("numbered", c.ids, c.numbered)]:
        rows = range(len(frame))
        for name, column in {
            "constant": "trade",
            "year": 2015,
            "years": [2000 + 3 * row // len(frame) for row in rows],
            "date": pd.date_range("2024-01-01", periods=len(frame)),
            "row": [row + 1 for row in rows],
            "key": [f"e{row}" for row in rows],
            "share": [row % 7 / 8 + 0.01 for row in rows],
        }.items():
            table = pd.concat([pd.Series(column, index=rows, name="k"), frame], axis=1)
            c.csv(f"{kind}-{name}.csv", table)
            c.stops("`source_column`", weights="weight")
            c.reads(graph, **ENDS)
            c.csv(f"{kind}-{name}-bare.csv", table, header=False)
            c.stops("`source_column`")
        for tail, head in [
            ("pre", "post"),
            ("bodyId_pre", "bodyId_post"),
            ("pre_root_id", "post_root_id"),
            ("Start Station", "End Station"),
            ("startnode", "endnode"),
            ("node1", "node2"),
            ("Gene A", "Gene B"),
            ("exporter_iso3", "importer_iso3"),
            ("iso_o", "iso_d"),
            ("from_airport", "to_airport"),
        ]:
            table = frame.rename(columns={"who": tail, "whom": head})
            table = table.assign(year=2015, start_time="09:00", end_time="10:00")
            columns = ["year", "start_time", "end_time", head, "weight", tail]
            c.csv(f"{kind}-{tail}.csv", table[columns])
            c.reads(graph)
        c.csv(f"{kind}-span.csv", frame.assign(start=1990, end=[1990 + row % 9 for row in rows]))
        c.reads(graph, "time_ignored")
        c.csv(f"{kind}-hash.tsv", frame.rename(columns={"who": "#who", "weight": "w"}), sep="\t")
        c.reads(graph, weights="w")
        c.csv(f"{kind}-unnamed.csv", frame.set_axis(range(3), axis=1), index=True)
        c.reads(graph)
    c.csv("steps.csv", c.frame.assign(start=c.ids.who, end=c.ids.whom))
    c.reads(c.named, "time_ignored")
    c.csv("unnamed.csv", c.frame.set_axis(range(3), axis=1))
    c.reads(c.named, "header_assumed")
    c.csv("unnamed-numbers.csv", c.ids.set_axis(range(3), axis=1))
    c.stops("`header = true`")
    c.reads(c.numbered, header=True)
    c.csv("via.csv", c.frame.assign(weight=np.roll(c.frame.whom, 2)))
    c.stops("holds nodes too")
    grouped = c.frame.groupby(["who", "whom"]).agg({"weight": ["sum", "max"]})
    c.csv("grouped.csv", grouped.rename_axis(["source", "target"]).reset_index())
    c.stops("header has two levels")


def matrices(c):
    nodes, matrix = len(c.matrix), c.matrix
    from_one = nx.relabel_nodes(c.numbered, lambda node: node + 1)
    c.csv("positions.csv", pd.DataFrame(matrix.values))
    c.reads(c.numbered)
    ids = [100 + 7 * node for node in range(nodes)]
    c.csv("ids.csv", pd.DataFrame(matrix.values, columns=ids))
    c.reads(nx.relabel_nodes(c.numbered, dict(enumerate(ids))))
    table = pd.DataFrame(matrix.values, index=ids, columns=[f"X{name}" for name in ids])
    c.csv("r-ids.csv", table, index=True)
    c.reads(nx.relabel_nodes(c.numbered, dict(enumerate(ids))), "labels_matched")
    defaults = [f"V{node + 1}" for node in range(nodes)]
    table = pd.DataFrame(matrix.values, index=range(1, nodes + 1), columns=defaults)
    c.csv("r.csv", table, index=True)
    c.reads(from_one, "labels_matched")
    c.csv("r.txt", table, index=True, index_label=False, sep=" ")
    c.reads(from_one, "labels_matched")
    for name, table in {
        "dots": matrix.rename(columns=lambda name: name.replace(" ", ".")),
        "upper-reversed": matrix.rename(columns=str.upper).iloc[:, ::-1],
        "default-rows": matrix.reset_index(drop=True),
        "default-numbers": matrix.set_axis(range(nodes), axis=1),
        "default-columns": matrix.set_axis(defaults, axis=1),
    }.items():
        c.csv(f"{name}.csv", table, index=True)
        c.reads(c.named, "labels_matched")
    c.csv("hash.tsv", matrix, index=True, index_label="#OTU ID", sep="\t")
    c.reads(c.named)
    hollow = matrix.mask(np.eye(nodes, dtype=bool))
    for number, mark in enumerate(["NA", "NaN", "-", "x"]):
        c.csv(f"diagonal-{number}.csv", hollow, index=True, na_rep=mark)
        c.reads(c.named)
        c.csv(f"diagonal-{number}-bare.csv", hollow, header=False, na_rep=mark)
        c.reads(from_one)
    c.csv("missing.csv", matrix.replace(0, np.nan), index=True, na_rep="NA")
    c.stops("line 2", "only the diagonal")

    margins = pd.crosstab(c.frame.who, c.frame.whom, c.frame.weight, aggfunc="sum", margins=True)
    for name, table in {
        "margins": margins,
        "margins-first": margins.iloc[::-1, ::-1],
        "row-sums": matrix.assign(Total=matrix.sum(axis=1)),
        "column-sums": pd.concat([matrix, matrix.sum().to_frame("Grand Total").T]),
        "other-language": margins.rename(index={"All": "合計"}, columns={"All": "合計"}),
    }.items():
        c.csv(f"{name}.csv", table, index=True)
        c.reads(c.named, "totals_dropped")
    c.csv("other-totals.csv", margins.assign(All=margins.All * 2), index=True)
    c.stops('"All" looks like totals')
    renamed = nx.relabel_nodes(c.named, {f"Bay {nodes - 1}": "Total"})
    c.csv("called-total.csv", nx.to_pandas_adjacency(renamed), index=True)
    c.reads(renamed)

    for name, table in {
        "counts": (4 * matrix).astype(int),
        "bits": (matrix > 0).astype(int),
    }.items():
        table = table.iloc[:, :4].set_axis(["mon", "tue", "wed", "thu"], axis=1)
        c.csv(f"two-mode-{name}.csv", table, index=True)
        c.stops("rectangular")
        c.csv(f"two-mode-{name}-corner.csv", table, index=True, index_label="person")
        c.stops("rectangular")
    c.csv("two-mode-bare.csv", table.iloc[:, :3], header=False)
    c.stops("matrix")
    levels = pd.MultiIndex.from_tuples((f"r{node % 2}", f"s{node // 2}") for node in range(nodes))
    table = (
        pd.DataFrame(matrix.values, index=levels, columns=levels).sort_index().sort_index(axis=1)
    )
    c.csv("levels.csv", table, index=True)
    c.stops("header has two levels")
    table.to_excel(c.file("levels.xlsx"))
    c.stops("header has two levels")

    signs = np.where(np.tri(nodes), -1, 1)
    c.csv("signed.csv", matrix * signs, index=True)
    c.stops("negative", 'from "Bay', "`negative = Drop`", weights="weight")
    c.reads(c.named, "negative_weights", negative="absolute")
    upper = nx.from_pandas_adjacency(matrix * (signs > 0), create_using=nx.DiGraph)
    c.reads(upper, "negative_weights", negative="drop")
    for name, table in {
        "real": matrix.values,
        "unsigned": (4 * matrix.values).astype("u8"),
    }.items():
        graph = nx.relabel_nodes(nx.DiGraph(table.astype(float)), lambda node: node + 1)
        for form, value in {"array": table, "coordinates": scipy.sparse.coo_array(table)}.items():
            scipy.io.mmwrite(c.file(f"{name}-{form}.mtx"), value)
            c.reads(graph)


def undirected(c):
    graph = c.named.to_undirected()
    c.csv("once.csv", c.edges(graph))
    c.reads(graph, "undirected", directed=False)
    c.csv("both-ways.csv", c.edges(graph.to_directed()))
    c.reads(graph, "listed_both_ways", directed=False)
    c.csv("symmetric.csv", nx.to_pandas_adjacency(graph), index=True)
    c.reads(graph, "listed_both_ways", directed=False)
    summed = nx.from_pandas_adjacency(c.matrix + c.matrix.T)
    c.csv("one-way.csv", c.frame)
    c.reads(summed, directed=False)
    for name, column in {"Type": "Mutual", "directed": False, "is_directed": 0}.items():
        c.csv(f"edges-{name}.csv", c.edges(graph).assign(**{name: column}))
        c.reads(graph, "undirected")


def documents(c):
    def dump(name, data):
        c.file(name).write_text(json.dumps(data))

    order = list(c.numbered)[::-1]
    shuffled = nx.DiGraph()
    shuffled.add_nodes_from(order)
    shuffled.add_edges_from(c.numbered.edges(data=True))
    for write, name in [(nx.write_gml, "renumbered.gml"), (nx.write_pajek, "renumbered.net")]:
        write(shuffled, c.file(name))
        c.stops('`node_key = "label"`', '`node_key = "id"`')
        c.reads(c.numbered, node_key="label")
    dump("names.json", nx.node_link_data(shuffled, name="name"))
    c.reads(c.numbered, "links_by_attribute")
    dump("own-name.json", nx.node_link_data(shuffled, name="station"))
    c.reads(c.numbered, node_key="station")

    two = c.named.copy()
    nx.set_edge_attributes(two, "heavy", "Weight")
    nx.set_edge_attributes(two, float("nan"), "age")
    nx.set_node_attributes(two, float("-inf"), "born")
    dump("two.json", nx.node_link_data(two))
    c.reads(c.named)
    dump("two.cyjs", nx.cytoscape_data(two))
    c.reads(c.named)
    nx.write_graphml(two, c.file("two.graphml"))
    c.reads(c.named)
    nx.write_gml(two, c.file("two.gml"))
    c.reads(c.named, node_key="label")
    nx.write_edgelist(two, c.file("two.edgelist"), delimiter="\t")
    c.reads(c.named)
    dump("numbered.cyjs", nx.cytoscape_data(c.numbered))
    c.reads(c.numbered)

    nx.write_adjlist(c.numbered, c.file("lists.txt"))
    c.reads(c.numbered, weights=None)
    nx.write_adjlist(c.named, c.file("lists.csv"), delimiter=",")
    c.reads(c.named, weights=None)
    for name, graph in {"numbered": c.numbered, "named": c.named}.items():
        c.file(f"bare-{name}.txt").write_text("\n".join(nx.generate_adjlist(graph, ";")))
        c.stops("adjacency list")
        c.reads(graph, weights=None, format="adjlist")
    nx.write_multiline_adjlist(c.numbered, c.file("multiline.txt"))
    c.stops("multiline adjacency list")

    other = igraph.Graph.from_networkx(c.numbered)
    other.vs["name"] = [f"n{node}" for node in c.numbered]
    other.write_lgl(str(c.file("lgl.txt")))
    c.stops("LGL")
    other.write_dot(str(c.file("dot.txt")))
    c.stops("DOT")
    other.write_dimacs(str(c.file("dimacs.txt")), 0, 1, "weight")
    c.stops("DIMACS")
    other.write_leda(str(c.file("leda.txt")))
    c.stops("LEDA")


def containers(c):
    frame = c.frame.rename(columns={"who": "source", "whom": "target"})
    text = frame.to_csv(index=False).encode()
    wanted = pd.Series([node + 0.5 for node in c.numbered], index=list(c.named))
    table = wanted.rename_axis("node").reset_index(name="centrality")
    for ending, pack in {
        "gz": gzip.compress,
        "bz2": bz2.compress,
        "xz": lzma.compress,
        "zst": lambda data: pa.compress(data, "zstd", asbytes=True),
    }.items():
        c.file(f"edges.{ending}").write_bytes(pack(text[:40]) + pack(text[40:]))
        c.reads(c.named)
        c.file(f"cut.{ending}").write_bytes(pack(text)[:-9])
        c.stops("cannot be read")
        c.file(f"target.{ending}").write_bytes(pack(table.to_csv(index=False).encode()))
        c.target()
    c.csv("edges.zip", frame)
    c.reads(c.named)
    c.csv("target.zip", table)
    c.target()
    with zipfile.ZipFile(c.file("several.zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ["README.txt", "__MACOSX/._edges.csv", "data/nodes.csv"]:
            archive.writestr(name, "node\n")
        archive.writestr("data/edges.csv.gz", gzip.compress(text))
    c.stops('2 members: "data/nodes.csv", "data/edges.csv.gz"', "`member`")
    c.reads(c.named, member="data/edges.csv.gz")

    for ending in ["xlsx", "ods"]:
        frame.to_excel(c.file(f"edges.{ending}"), startrow=2, startcol=1)
        c.reads(c.named)
        c.ids.to_excel(c.file(f"ids.{ending}"), index=False)
        c.reads(c.numbered)
        c.matrix.replace(0, np.nan).to_excel(c.file(f"matrix.{ending}"))
        c.reads(c.named)
        with pd.ExcelWriter(c.file(f"book.{ending}")) as book:
            table.to_excel(book, sheet_name="Wanted", index=False)
            frame.to_excel(book, sheet_name="Arcs", index=False)
            pd.DataFrame().to_excel(book, sheet_name="Sheet3")
        c.stops('2 sheets: "Wanted", "Arcs"', "`sheet`")
        c.stops("no such sheet", '"Arcs"', sheet="Edges")
        c.reads(c.named, sheet="arcs")
        c.reads(c.named, sheet="2", decimal="comma")
        c.target(sheet="Wanted")
        c.target(sheet="Arcs", target_sheet="Wanted")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Arcs")
    for row, cells in enumerate([list(frame), *frame.values]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(c.file("edges.xls"))
    c.reads(c.named)
    for name, last, words in [
        ("two-lines", ["a", "b", "heavy"], ['sheet "Sheet", row 4', '"heavy"']),
        ("formula", ["a", "b", "=1+1"], ["row 4", "formula with no saved value"]),
        ("failed", ["a", "#N/A", 1], ['"#N/A"']),
        ("long-id", ["a", 720575940600000011, 1], ["lost digits"]),
    ]:
        book = openpyxl.Workbook()
        for row in [list(frame), ["b", "two\nlines", 1], [], last]:
            book.active.append(row)
        book.save(c.file(f"{name}.xlsx"))
        c.stops(*words, weights="weight")

    for packing in ["snappy", "zstd", "gzip", "lz4", None]:
        frame.to_parquet(c.file(f"{packing}.parquet"), compression=packing, row_group_size=100)
        c.reads(c.named)
    frame.to_parquet(c.file("brotli.parquet"), compression="brotli")
    c.stops("Snappy")
    frame.set_index(["source", "target"]).to_parquet(c.file("index.parquet"))
    c.reads(c.named)
    c.matrix.to_parquet(c.file("matrix.parquet"))
    c.reads(c.named)
    pl.DataFrame(frame.to_dict("list")).write_parquet(c.file("polars.parquet"))
    c.reads(c.named)
    database = duckdb.connect()
    database.register("ids", c.ids)
    for number, (ends, weight) in enumerate(
        [("UINTEGER", "FLOAT"), ("DOUBLE", "DECIMAL(6,2)"), ("DECIMAL(30,2)", "VARCHAR")]
    ):
        database.sql(
            f"SELECT [who, whom] AS list, DATE '2024-02-29' AS day, uuid() AS id, NULL AS gap,"
            f" who::{ends} AS src, whom::{ends} AS dst, weight::{weight} AS weight FROM ids"
        ).write_parquet(str(c.file(f"duckdb-{number}.parquet")))
        c.reads(c.numbered)
    huge = nx.relabel_nodes(c.numbered, lambda node: 2**64 - 1 - node)
    tails, heads, weights = zip(*huge.edges(data="weight"), strict=True)
    columns = [pa.array(tails, pa.uint64()), pa.array(heads, pa.uint64())]
    columns.append(pa.array([Decimal(weight) for weight in weights], pa.decimal128(22, 3)))
    pq.write_table(pa.table(columns, ["pre", "post", "weight"]), c.file("unsigned.parquet"))
    c.reads(huge)
    frame.assign(weight=frame.weight.mask(frame.index == 4)).to_parquet(c.file("null.parquet"))
    c.stops("row 5", "empty", weights="weight")
    lost = c.ids.assign(who=c.ids.who.mask(c.ids.index == 4))
    pq.write_table(pa.table(lost.to_dict("list")), c.file("nan.parquet"))
    c.stops("row 5", "no arc")
    by_text = pd.DataFrame(c.matrix.values).rename(columns=str).iloc[:, ::-1]
    by_text.to_parquet(c.file("range-index.parquet"))
    c.reads(c.numbered)
    table.to_parquet(c.file("target.parquet"))
    c.target()
    wanted.to_frame().to_parquet(c.file("series.parquet"))
    c.target()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases = Cases(Path(sys.argv[1]), nodes=int(sys.argv[2]), arcs=int(sys.argv[3]))
    for write in [guesses, matrices, undirected, documents, containers]:
        write(cases)
    json.dump(cases.cases, sys.stdout)
