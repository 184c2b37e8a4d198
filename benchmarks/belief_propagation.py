"""Exact belief propagation, flooding, in double precision and with the true LLRs: a reference."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import fdpc

_ITERATIONS = 100
_VALUES_AT_ONCE = 1 << 18
_NEARLY_ONE = 1 - 1e-15


def _ones_at(rows: NDArray[np.intp], row_count: int) -> sparse.csr_matrix:
    columns = np.arange(len(rows))
    return sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), (row_count, len(rows)))


class BeliefPropagation:
    """Dense rows pass no messages. In `decode`, a positive LLR means bit 1."""

    def __init__(self, code: fdpc.Code) -> None:
        checks = sorted(code.checks[: -code.dense_rows or None], key=len)
        self._degrees = np.unique([len(check) for check in checks], return_counts=True)
        self._bits = np.concatenate(checks)
        self._sum_edges = _ones_at(self._bits, code.columns)
        self._sum_copies = _ones_at(np.array(code.sent_columns), code.columns)
        self._H = sparse.csr_matrix(
            (np.ones(len(self._bits), np.uint8), self._bits, np.cumsum([0, *map(len, checks)])),
            (len(checks), code.columns),
        )
        self._message = code.message_columns

    def decode(self, llr: NDArray[np.float32]) -> NDArray[np.bool_]:
        step = _VALUES_AT_ONCE // len(self._bits) + 1
        parts = [self._decode(llr[first : first + step]) for first in range(0, len(llr), step)]
        return np.concatenate([np.empty((0, len(self._message)), bool), *parts])

    def _decode(self, llr: NDArray[np.float32]) -> NDArray[np.bool_]:
        posteriors = channel = -(self._sum_copies @ llr.T)
        messages = np.zeros((len(self._bits), len(llr)))
        decided = np.empty(channel.shape, bool)
        unsolved = np.arange(len(llr))
        for _ in range(_ITERATIONS):
            messages = self._update_checks(posteriors[self._bits] - messages)
            posteriors = channel + self._sum_edges @ messages
            decided[:, unsolved] = bits = posteriors < 0
            going = (self._H @ bits.view(np.uint8) & 1).any(axis=0)
            if not going.any():
                break
            if not going.all():
                unsolved = unsolved[going]
                channel, posteriors, messages = (
                    a[:, going] for a in (channel, posteriors, messages)
                )
        message: NDArray[np.bool_] = decided[self._message].T
        return message

    def _update_checks(self, heard: NDArray[np.float64]) -> NDArray[np.float64]:
        biases = np.tanh(np.ascontiguousarray(heard) / 2)
        biases[biases == 0] = 1e-30  # so that it can be divided out again
        first = 0
        for degree, count in zip(*self._degrees):
            group = biases[first : first + degree * count].reshape(count, degree, -1)
            group[:] = group.prod(axis=1, keepdims=True) / group
            first += degree * count
        doubled: NDArray[np.float64] = 2 * np.arctanh(biases.clip(-_NEARLY_ONE, _NEARLY_ONE))
        return doubled
