"""Writes small files that unpack to far more than 512 MiB could hold, into the folder given.

Standard output gets each name with the words of its refusal, or null if it is to be read.
"""

import gzip
import json
import sys
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

FOLDER, MIB, EXPECTED = Path(sys.argv[1]), 1 << 20, {}
GRAPHML = b'<graphml><graph edgedefault="directed">'


def packed(name, words, start, repeated, end=b"", mib=1024):
    """Members of a gzip file can be repeated, so only one MiB needs packing."""
    middle = gzip.compress(repeated * max(1, MIB // len(repeated)))
    (FOLDER / name).write_bytes(gzip.compress(start) + middle * mib + gzip.compress(end))
    EXPECTED[name] = words


def archive(name, words, members):
    with zipfile.ZipFile(FOLDER / name, "w", zipfile.ZIP_DEFLATED) as file:
        for member, content in members.items():
            file.writestr(member, content)
    EXPECTED[name] = words


packed("ones.gz", "line is longer than the limit", b"", b"1,")
packed("word.gz", "line is longer than the limit", b"a,b\n", b"x")
packed("target-line.gz", "line is longer than the limit", b"", b"1,")
packed("cells.gz", "more cells in the row than the limit", b"", b"1,", mib=3)
packed("cell.gz", "cell is longer than the limit", b"a,b\nb,a\na,", b"x", b"\n", mib=5)
packed("quote.gz", "cell is longer than the limit", b'a,b\nb,"', b"x\n")
packed("rows.gz", "unpacks to more", b"", b"1234567,7654321\n")
packed("json.gz", "unpacks to more", b'{"nodes": [', b"1,")
packed("text.gz", "tag or a text is longer", GRAPHML + b"<desc>", b"some words\n")
packed("tag.gz", "tag or a text is longer", GRAPHML + b'<node id="', b"some words ")
packed("nested.gz", "nested past the limit", GRAPHML, b"<a>")
packed("nested.json.gz", "nested past the limit", b'{"links": ', b"[", mib=2)
packed("nested.gml.gz", "nested past the limit", b"graph [ ", b"a [ ", mib=8)

key = b'<key id="k" attr.name="label"><default>' + b"x" * MIB + b"</default></key>"
nodes = b"".join(b'<node id="%d"/>' % node for node in range(2000))
edge = b'<edge source="0" target="1"/></graph></graphml>'
packed("default.gz", "no cycle", GRAPHML + key + nodes + edge, b" ", mib=0)
# This is within the limits, and still needs more than the cap.
packed("lists.gz", "more memory", b"*Vertices 2\n*Edgeslist\n", b"1" + b" 2" * 9999 + b"\n", mib=36)

# A matrix's zeros do not count: this ring unpacks to 60 MB, from about 200 kB.
zero, nodes = b"0." + b"0" * 58, 1000
rows = (b",".join([zero] * k + [b"1"] + [zero] * (nodes - 1 - k)) for k in [*range(1, nodes), 0])
(FOLDER / "zeros.gz").write_bytes(gzip.compress(b"\n".join(rows)))
EXPECTED["zeros.gz"] = None

layers = b"a,b\n"
for _ in range(5):
    layers = gzip.compress(layers)
(FOLDER / "layers.gz").write_bytes(layers)
EXPECTED["layers.gz"] = "packed more often than the limit"

archive("strings.xlsx", "unpacks to more", {"xl/workbook.xml": b" " * (80 * MIB)})
cell = '<table:table-cell table:number-columns-repeated="90" office:value="1"/>'
row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
members = {"mimetype": "", "content.xml": f"<table:table>{row}</table:table>"}
archive("repeats.ods", "span more cells", members)

# Empty cells count up to a limit of their own: this ring's matrix spans 1.2 million of them.
nodes = 1100
number = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
gap = '<table:table-cell table:number-columns-repeated="{}"/>'.format
table = [gap(1) + "".join(map(number, range(nodes)))]
table += [number(k) + gap(k + 1) + number(1) for k in range(nodes - 1)]
table += [number(nodes - 1) + number(1)]
rows = "".join(f"<table:table-row>{cells}</table:table-row>" for cells in table)
members = {
    "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
    "META-INF/manifest.xml": "<manifest:manifest/>",
    "content.xml": f'<table:table table:name="Ring">{rows}</table:table>',
}
archive("sparse.ods", None, members)

column = pa.DictionaryArray.from_arrays([0] * 100_000, ["x" * 10_000])
pq.write_table(pa.table({"source": column, "target": column}), FOLDER / "runs.parquet")
EXPECTED["runs.parquet"] = "unpacks to more"

json.dump(EXPECTED, sys.stdout)
