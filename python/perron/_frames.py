"""Makes data frames, with whichever library is there."""

import importlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Column = NDArray[Any] | Sequence[Any]


def objects(values: Sequence[Any]) -> NDArray[Any]:
    """Unlike `np.array`, this leaves tuples whole."""
    return np.fromiter(values, object, len(values))


def as_list(values: NDArray[Any]) -> list[Any]:
    """Unlike `tolist`, this makes no integers of times."""
    return list(values if values.dtype.kind in "mM" else values.tolist())


def frame(columns: Mapping[str, Column], library: str) -> Any:
    """A frame of that `library`. Where pandas is asked for and missing, a dict of arrays."""
    lists = {
        name: list(values) if isinstance(values, np.ndarray) and values.dtype == object else values
        for name, values in columns.items()
    }
    if library == "polars":
        return importlib.import_module(library).DataFrame(lists, strict=False)
    if library == "pyarrow":
        return importlib.import_module(library).table(lists)
    try:
        pandas = importlib.import_module("pandas")
    except ImportError:
        return {name: _array(values) for name, values in columns.items()}
    return pandas.DataFrame(lists)


def _array(values: Column) -> NDArray[Any]:
    if isinstance(values, np.ndarray):
        return values
    return np.array(values) if {*map(type, values)} <= {int, float} else objects(values)
