"""Reads a parity-check matrix from a NumPy array or a SciPy sparse one."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._native import MAX_EDGES, MAX_LENGTH
from .arrays import require_binary


def column_list(name: str, given: Any, columns: int, may_be_empty: bool = False) -> list[int]:
    """Column numbers from any sequence. None gives none."""
    if given is None:
        return []
    numbers = np.asarray(given)
    if numbers.shape == (0,):
        if may_be_empty:
            return []
        raise ValueError(f"{name} is empty")
    if numbers.ndim != 1 or numbers.dtype.kind not in "ui":
        raise ValueError(
            f"{name} must list whole numbers, but has shape {numbers.shape} and {numbers.dtype}"
        )
    if (outside := numbers[(numbers < 0) | (numbers >= columns)]).size:
        raise ValueError(f"{name} names column {outside[0]}, but H has 0 to {columns - 1}")
    return [int(number) for number in numbers]


def checks_of(H: Any) -> tuple[int, list[list[int]]]:
    """The number of columns, and for each row the columns that hold a one."""
    is_sparse = hasattr(H, "tocsr")  # so that SciPy need not be installed
    matrix: Any = H if is_sparse else np.asarray(H)
    if len(matrix.shape) != 2 or matrix.dtype.kind not in "buif":
        raise ValueError(
            f"H must be a 2-D matrix of 0 and 1, not of shape {matrix.shape} and {matrix.dtype}"
        )
    if max(matrix.shape) > MAX_LENGTH:
        raise ValueError(f"H is {matrix.shape}, but the limit is {MAX_LENGTH} rows and columns")
    if is_sparse:
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    ones = np.count_nonzero(matrix.data if is_sparse else matrix)
    if ones > MAX_EDGES:
        raise ValueError(f"H has {ones} ones, but the limit is {MAX_EDGES}")
    require_binary(matrix.data if is_sparse else matrix, "the entries of H")
    rows = (
        np.split(matrix.indices, matrix.indptr[1:])[:-1]
        if is_sparse
        else map(np.flatnonzero, matrix)
    )
    return matrix.shape[1], [row.tolist() for row in rows]
