"""Adjacency matrices. The entry in row i and column j is the weight of the arc from i to j."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, shown
from .._values import Floats, Indices
from .base import Source


def _indices(values: NDArray[Any]) -> Indices:
    return values.view(np.uint32) if values.dtype == np.int32 else values.astype(np.uint32)


class Matrix(Source):
    is_matrix = True
    values: NDArray[Any]

    def __init__(self, matrix: Any) -> None:
        self._matrix, shape = matrix, matrix.shape
        if len(shape) != 2 or shape[0] != shape[1]:
            raise InputError(
                f"an adjacency matrix is square, and this has the shape {shape}. Give a list of "
                'edges as {"source": ..., "target": ...}, or as a data frame'
            )
        self.nodes = np.arange(shape[0], dtype=np.int64)

    def attribute(self, name: Any) -> NDArray[Any]:
        if name != "weight":
            raise InputError(f"a matrix has no attribute {shown(name)}: give an array or a matrix")
        return self.values

    def entries_of(self, other: Any) -> NDArray[Any]:
        """Those of another matrix, where this one has its own."""
        if hasattr(other, "tocsr"):
            other = other.tocsr(copy=True)
        elif hasattr(other, "reindex"):
            other = other.reindex(index=self.nodes, columns=self.nodes).to_numpy()
        entries = other[self.tails, self.heads]
        return np.ravel(entries.toarray() if hasattr(entries, "toarray") else entries)

    def is_its_transpose(self) -> bool:
        # This spares nearly every other matrix the sort.
        if self.tails.sum(dtype=np.uint32) != self.heads.sum(dtype=np.uint32):
            return False
        tails, heads = self.tails.astype(np.uint64), self.heads.astype(np.uint64)
        there, back = tails << np.uint64(32) | heads, heads << np.uint64(32) | tails
        by_there, by_back = np.argsort(there), np.argsort(back)
        return np.array_equal(there[by_there], back[by_back]) and np.array_equal(
            self.values[by_there], self.values[by_back]
        )


class Sparse(Matrix):
    """Its entries are those of `matrix.tocoo()`."""

    def __init__(self, matrix: Any) -> None:
        super().__init__(matrix)
        if matrix.format in ("csr", "csc"):
            stored = slice(matrix.indptr[-1])
            major = np.repeat(np.arange(len(self.nodes), dtype=np.uint32), np.diff(matrix.indptr))
            minor, self.values = _indices(matrix.indices[stored]), matrix.data[stored]
            self.tails, self.heads = (major, minor) if matrix.format == "csr" else (minor, major)
        else:
            entries = matrix.tocoo()
            self.tails, self.heads = _indices(entries.row), _indices(entries.col)
            self.values = entries.data

    def with_weights(self, weights: Floats, name: Any) -> Any:
        matrix, kind = self._matrix, type(self._matrix)
        self.require_same(Sparse(matrix))
        if matrix.format in ("csr", "csc"):
            parts = weights, matrix.indices[: len(weights)], matrix.indptr
            return kind(parts, shape=matrix.shape, copy=True)
        entries = weights.copy(), (self.tails.astype(np.int64), self.heads.astype(np.int64))
        return kind(sys.modules["scipy.sparse"].coo_array(entries, shape=matrix.shape))


class Dense(Matrix):
    """Its entries are those of `matrix.nonzero()`."""

    def __init__(self, matrix: Any) -> None:
        super().__init__(matrix)
        plain = np.asarray(matrix.filled(0) if hasattr(matrix, "filled") else matrix)
        if plain.dtype.kind not in "biuf":
            raise InputError(f"an adjacency matrix holds real numbers, and not {plain.dtype}")
        rows, columns = plain.nonzero()
        self.tails, self.heads, self.values = (
            _indices(rows),
            _indices(columns),
            plain[rows, columns],
        )

    def with_weights(self, weights: Floats, name: Any) -> Any:
        copy = np.zeros_like(self._matrix, dtype=np.float64)
        copy[self.tails, self.heads] = weights
        return copy


class Labelled(Dense):
    """A pandas frame with the same labels on its rows and its columns."""

    @staticmethod
    def fits(frame: Any) -> bool:
        rows, columns = frame.index, frame.columns
        return len(rows) == len(columns) and columns.is_unique and set(rows) == set(columns)

    def __init__(self, frame: Any) -> None:
        try:
            super().__init__(frame[frame.index].to_numpy(np.float64, na_value=np.nan))
        except (TypeError, ValueError) as error:
            raise InputError(f"an adjacency matrix holds numbers: {error}") from None
        self.nodes, self._rows, self._columns = frame.index.tolist(), frame.index, frame.columns

    def with_weights(self, weights: Floats, name: Any) -> Any:
        values = super().with_weights(weights, name)
        return sys.modules["pandas"].DataFrame(values, self._rows, self._rows)[self._columns]
