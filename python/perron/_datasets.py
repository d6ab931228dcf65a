"""Graphs that are folders or buckets of parts, and are solved in passes."""

import os
from contextlib import ExitStack
from typing import Any

from . import _keywords as keywords
from . import _native, _targets
from ._asking import Delivery, Terms, wish
from ._call import Call
from ._errors import InputError
from ._keywords import Options
from ._loading import file_reading
from ._nodes import label_in_file
from ._values import Centrality, Json


def solve(
    graph: Any, target: Any, options: Options, terms: Terms, delivery: Delivery, call: Call
) -> Json:
    reading = file_reading(options, call)
    if reading["symmetric"] and "symmetric" not in options:
        raise InputError(
            "an undirected graph is symmetric unless told otherwise, and a dataset cannot be: "
            "`symmetric=False` takes each edge as two independent arcs"
        )
    with ExitStack() as stack:
        if not (target is None or keywords.is_path(target) or terms.is_free):
            if delivery.cluster:
                raise InputError("on a cluster, a dataset's target is a path that workers can read")
            import tempfile

            folder = stack.enter_context(tempfile.TemporaryDirectory())
            target = _as_file(target, os.path.join(folder, "target.csv"))
        path, wanted = keywords.as_path("graph", graph), wish(target, options, terms, None, call)
        return call.read(_native.solve_dataset(path, reading, wanted, terms, delivery, call)[0])


def _as_file(target: Any, path: str) -> str:
    import csv

    named = _targets.pairs("target", target)
    if named is None:
        raise InputError("a dataset's nodes have no order, so its target is a mapping or a path")
    values = _targets.numbers_of("target", *named).tolist()
    with open(path, "w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        rows.writerow(["node", "centrality"])
        rows.writerows(zip(map(label_in_file, named[0]), values, strict=True))
    return path


def centrality(graph: Any, options: Options, call: Call) -> Centrality:
    # Both arcs of an edge start alike, so symmetry has no bearing here.
    reading = file_reading({"symmetric": False, **options}, call)
    path, terms = keywords.as_path("graph", graph), Terms("p2", options)
    figures, values = _native.centrality_of_dataset(path, reading, terms, Delivery(options), call)
    return Centrality._of(values, call.read(figures))
