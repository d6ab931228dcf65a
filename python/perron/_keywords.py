"""The keywords of the calls, and checks of their types. `help(perron.solve)` explains them."""

import numbers
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import timedelta
from typing import Any, Literal, TypedDict

import numpy as np

from ._errors import InputError, shown
from ._progress import Progress

Path = str | os.PathLike[str]
Options = Mapping[str, Any]
# Any value for each edge: its name in the graph, an array, a mapping or a matrix.
EdgeValues = Any


class GraphKeywords(TypedDict, total=False):
    weights: EdgeValues
    measure: Literal["eigenvector", "katz", "pagerank"]
    alpha: float | None
    damping: float | None
    teleport: Any
    giant: bool
    keep_loops: bool
    negative: Literal["drop", "absolute"] | None
    directed: bool | None
    symmetric: bool | None
    source_column: Any
    target_column: Any
    node_key: str | None
    format: str | None
    delimiter: str | None
    header: bool | None
    decimal: str | None
    encoding: str | None
    keep_totals: bool
    sheet: str | int | None
    target_sheet: str | int | None
    member: str | int | None
    network: str | int | None
    progress: bool | Callable[[Progress], object] | None


class ServerKeywords(TypedDict, total=False):
    server: str | Literal[False] | None
    token: str | None
    token_file: Path | None
    ca_file: Path | None
    connect_timeout: float | timedelta | str | None


class _PlaceKeywords(ServerKeywords, total=False):
    out: Path | None
    memory: str | int | None
    instance_credentials: bool
    shard_arcs: int | None


class _LimitKeywords(TypedDict, total=False):
    others: Literal["hold", "free"] | None
    margin: float | None
    lower: EdgeValues
    upper: EdgeValues
    costs: EdgeValues
    locked: EdgeValues
    tolerance: float | None
    time_limit: float | timedelta | str | None
    p5_model: Literal["covering", "big-m"] | None


class CentralityKeywords(GraphKeywords, _PlaceKeywords, total=False):
    pass


class SolveKeywords(GraphKeywords, _PlaceKeywords, _LimitKeywords, total=False):
    swap: Iterable[Any] | None
    scale: Mapping[Any, float] | None
    rank: Mapping[Any, int] | None
    rho: float | None
    epsilon: float | None
    export_model: Path | None
    request_id: str | None


class SweepKeywords(GraphKeywords, ServerKeywords, _LimitKeywords, total=False):
    swap: Iterable[Any] | None
    scale: Iterable[Any] | None
    rank: Iterable[Any] | None
    rho: float | Iterable[float] | None
    epsilon: float | Iterable[float] | None
    shard_arcs: int | None
    weights_dir: Path | None


class VerifyKeywords(GraphKeywords, total=False):
    others: Literal["hold", "free"] | None
    rho: float | None
    tolerance: float | None


# What other libraries call them, and the flags that Python has in another form.
_OTHER_NAMES = {
    "personalization": "teleport",
    "undirected": "directed=False",
    "no_header": "header=False",
    "source": "source_column",
    "report": "the result's report(path)",
    "save_target": "the result's target",
}


def given(function: str, options: Options, known: Any) -> dict[str, Any]:
    """Those of the `options` that are not None. All must be keys of the TypedDict `known`."""
    for name in options.keys() - known.__optional_keys__:
        import difflib

        near = difflib.get_close_matches(name, known.__optional_keys__, 1)
        meant = _OTHER_NAMES.get(name, near[0] if near else None)
        hint = f". Did you mean {meant}?" if meant else ""
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}{hint}")
    return {name: value for name, value in options.items() if value is not None}


def refuse(name: str, expected: str, value: object) -> InputError:
    return InputError(f"`{name}` takes {expected}, not {shown(value)}")


def is_number(value: object) -> bool:
    is_real = isinstance(value, numbers.Number) and not isinstance(
        value, complex | np.complexfloating
    )
    return is_real and not isinstance(value, bool)


def as_number(name: str, value: Any) -> float:
    if not is_number(value):
        raise refuse(name, "a number", value)
    try:
        return float(value)
    except (OverflowError, ValueError, TypeError):
        raise refuse(name, "a number that a float can hold", value) from None


def as_count(name: str, value: Any) -> int:
    if not (is_number(value) and 1 <= as_number(name, value) < 2**32 and value == int(value)):
        raise refuse(name, "a whole number from 1", value)
    return int(value)


def number(options: Options, name: str) -> float | None:
    return as_number(name, options[name]) if name in options else None


def duration(options: Options, name: str) -> str | None:
    """Seconds, a timedelta, or text such as "5m"."""
    value = options.get(name)
    if value is None or isinstance(value, str):
        return text(options, name)
    return repr(value.total_seconds() if isinstance(value, timedelta) else as_number(name, value))


def is_several(value: object) -> bool:
    is_one = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_one


def switch(options: Options, name: str) -> bool | None:
    value = options.get(name)
    if value is not None and not isinstance(value, bool | np.bool_):
        raise refuse(name, "True or False", value)
    return None if value is None else bool(value)


def text(options: Options, name: str) -> str | None:
    """A whole number is taken too, since the command line takes positions as text."""
    value = options.get(name)
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise refuse(name, "text", value)
    return encodable(str(value))


def encodable(text: str) -> str:
    """Python's text may hold lone surrogates, which UTF-8 cannot."""
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode()


def choice(options: Options, name: str, choices: Collection[str]) -> str | None:
    value = options.get(name)
    if value is not None and not (isinstance(value, str) and value in choices):
        raise refuse(name, " or ".join(map(repr, choices)), value)
    return value


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def as_path(name: str, value: Any) -> str:
    if not is_path(value) or os.fsdecode(value) in ("", "-"):
        raise refuse(name, "a path", value)
    return os.path.expanduser(os.fsdecode(value))


def path(options: Options, name: str) -> str | None:
    return as_path(name, options[name]) if name in options else None
