"""A number for each of a graph's entries, from any of the ways in which a user may give that."""

from collections.abc import Callable, Mapping, Set
from typing import Any

import numpy as np

from ._call import Call
from ._errors import InputError, counted, shown
from ._frames import objects
from ._keywords import is_number, refuse
from ._sources import Source, is_a
from ._sources.matrices import Matrix
from ._values import Floats


def floats(values: Any, keyword: str, place: Callable[[int], str]) -> Floats:
    """What is missing becomes NaN. Text is refused, even where it spells a number."""
    if isinstance(values, list | tuple):
        is_plain = {*map(type, values)} <= {int, float, bool}
        values = np.array(values) if is_plain else objects(values)
    elif is_a(values, "pandas", "Series") and values.hasnans:
        values = values.to_numpy(object, na_value=None)
    elif hasattr(values, "filled"):
        values = objects(values.tolist())
    array = np.asarray(values)
    if array.ndim != 1:
        raise refuse(keyword, "a flat array of numbers", values)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    numbers = np.full(len(array), np.nan)
    for at, value in enumerate(array if array.dtype.kind in "mM" else array.tolist()):
        if value is None:
            continue
        try:
            if not (is_number(value) or isinstance(value, bool | np.bool_)):
                raise TypeError
            numbers[at] = float(value)
        except (TypeError, OverflowError, ValueError):
            raise InputError(
                f"`{keyword}` needs numbers, but {place(at)} has {shown(value)}"
            ) from None
    return numbers


def is_name(given: object) -> bool:
    return isinstance(given, str)


def column(source: Source, keyword: str, given: Any, call: Call) -> Floats:
    """The values for the keyword `weights`, `costs`, `lower`, `upper` or `locked`."""
    count, fills_gaps = len(source.tails), source.fills_gaps
    if is_a(given, "pandas", "Series"):
        given = _of_series(source, keyword, given)
    if is_name(given) or (is_number(given) and hasattr(source, "columns")):
        values = source.attribute(given)
    elif keyword == "locked" and _lists_edges(given):
        values = _by_edge(source, keyword, dict.fromkeys(map(tuple, given), True))
    elif isinstance(source, Matrix) and getattr(given, "shape", ()) == (len(source.nodes),) * 2:
        values = source.entries_of(given)
    elif isinstance(given, Mapping):
        values, fills_gaps = _by_edge(source, keyword, given), True
    elif len(getattr(given, "shape", [0])) == 1 and hasattr(given, "__len__"):
        values = given
    else:
        raise refuse(keyword, "an attribute's name, an array, or a mapping from edges", given)
    if len(values) != count:
        raise InputError(f"`{keyword}` has {counted(len(values), 'value')} for {count} edges")
    is_needed = fills_gaps and keyword in ("weights", "costs") and isinstance(values, list)
    if is_needed and (gaps := sum(value is None for value in values)):
        name = shown(given) if is_name(given) else f"entry in `{keyword}`"
        call.warn("values_missing", f"took 1 for {counted(gaps, 'edge')} with no {name}")
        values = [1 if value is None else value for value in values]
    return floats(values, keyword, source.entry)


def _of_series(source: Source, keyword: str, series: Any) -> Any:
    """pandas goes by the index, so a series is never taken by position against that."""
    rows = getattr(getattr(source, "columns", None), "index", None)
    if series.index.equals(rows) or (rows is None and list(series.index) == [*range(len(series))]):
        return series
    if series.index.nlevels == 2:
        return series.to_dict()
    raise InputError(f"the index of `{keyword}` is neither that of the table nor pairs of nodes")


def _lists_edges(given: Any) -> bool:
    is_collection = isinstance(given, list | tuple | Set)
    return is_collection and all(isinstance(edge, list | tuple) for edge in given)


def _by_edge(source: Source, keyword: str, given: Mapping[Any, Any]) -> list[Any]:
    """A pair of nodes stands for every entry between them."""
    nodes = [source.node(place) for place in range(len(source.nodes))]
    values, used = [], set()
    for tail, head in zip(source.tails.tolist(), source.heads.tolist(), strict=True):
        edge = nodes[tail], nodes[head]
        keys = [key for key in (edge, edge[::-1])[: 1 + source.is_undirected] if key in given]
        if len(keys) == 2 and given[keys[0]] != given[keys[1]]:
            raise InputError(f"`{keyword}` gives the edge {shown(edge)} another value each way")
        values.append(given[keys[0]] if keys else None)
        used.update(keys)
    for edge in given:
        if edge not in used:
            raise InputError(f"`{keyword}` names {shown(edge)}, which is no edge of the graph")
    return values
