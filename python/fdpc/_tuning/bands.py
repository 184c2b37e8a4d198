"""Finds the bands of a spectrogram that are shaped like a signal of ours.

A band is judged by its own edges and in decibels, so that neither the noise floor nor the strength
of its neighbours matters.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._recordings import Samples
from .fourier import fft

WIDTHS = (20, 24, 28, 32)
"""Symbol rates, in bins. With each power of two for the FFT's size, they leave no gap over 25%."""

_KAISER_BETA = 8  # a tone 40 dB above the signal leaks no more than the noise holds
_HALF_CELL_FRAMES = 8  # a cell then lasts 160 to 256 symbols, which the shortest burst fills
_DYNAMIC_RANGE = 1e-8  # below it lie only the window's leakage and rounding errors
# In symbol rates from the centre: the flat top, and where the signal has sunk into the noise.
_TOP = 0.4
_EDGE = (0.56, 0.75)
_LEAST_CONTRAST_DB = 2.6  # an Es/N0 of 6 dB gives 5.5, and noise -0.5, each give or take 0.8
_FLAT_DB = 6  # between the top's quarters. A strong tone or a neighbour's skirt makes more
_UNEVEN_DB = 20  # with more, it is a narrower signal on its own sidelobes
_LEAST_STEP_DB = 4  # as the contrast, but where a single edge or quarter must vouch for it
_ENOUGH_CONTRAST_DB = 8  # beyond it, too wide a band would score better than the right one
_SAME_CENTRE = 0.2  # in symbol rates. The search for a preamble reaches that far

Levels = NDArray[np.float32]


class Band(NamedTuple):
    centre: float
    """In cycles a sample."""
    sps: float
    contrast_db: float
    span: slice
    """The samples from its first cell to its last."""


@functools.cache
def _window(size: int) -> Levels:
    """For I and Q in turn."""
    return np.repeat(np.kaiser(size, _KAISER_BETA) / size, 2).astype(np.float32)


def _spectrogram(samples: Samples, size: int) -> Levels:
    """In dB, with a row for each bin and a column for each cell. Cells overlap by half."""
    hop = size // 2
    halves = max(2, round(len(samples) / (hop * _HALF_CELL_FRAMES)))
    length = (halves * _HALF_CELL_FRAMES + 1) * hop
    padded, kept = np.zeros(length, np.complex64), samples[:length]
    np.subtract(kept, kept.mean(), out=padded[: len(kept)])  # a radio's DC may lie in the signal
    frames = sliding_window_view(padded.view(np.float32), 2 * size)[::size]
    parts = fft((frames * _window(size)).view(np.complex64)).view(np.float32)
    squares = np.square(parts, out=parts).reshape(halves, _HALF_CELL_FRAMES, -1).sum(axis=1)
    power = squares[:, ::2] + squares[:, 1::2]
    power = power[:-1] + power[1:]
    strongest = power.max(axis=1, keepdims=True) + np.finfo(np.float32).tiny
    levels: Levels = 10 * np.log10((power / strongest).T + _DYNAMIC_RANGE, order="C")
    return levels


def _contrasts(sums: Levels, size: int, width: int) -> Levels:
    """For each centre and cell, or 0. `sums` accumulates the bins, with a margin either side."""
    margin = (len(sums) - size) // 2

    def mean(low: float, high: float) -> Levels:
        first, end = (margin + round(side * width) for side in (low, high))
        return (sums[end : end + size] - sums[first : first + size]) / np.float32(end - first)

    top = mean(-_TOP, _TOP)
    below, above = top - mean(-_EDGE[1], -_EDGE[0]), top - mean(*_EDGE)
    contrasts = np.zeros_like(top)
    # The few places that pass this are then judged one by one.
    bins, cells = np.nonzero(np.minimum(np.abs(below), np.abs(above)) > _LEAST_CONTRAST_DB)
    below, above = below[bins, cells], above[bins, cells]
    sides = margin + np.rint(np.linspace(-_TOP, _TOP, 5) * width).astype(int)[:, None]
    quarters = np.diff(sums[bins + sides, cells], axis=0) / np.diff(sides, axis=0)
    quarters -= top[bins, cells]
    lesser, greater = np.minimum(below, above), np.maximum(below, above)
    spread = np.ptp(quarters, axis=0)
    is_flat = spread < _FLAT_DB
    is_peak = (lesser > 0) & (is_flat | (lesser + quarters.min(axis=0) > _LEAST_STEP_DB))
    is_peak &= spread < _UNEVEN_DB
    # Right beside a stronger neighbour, the spectrum rises where it should fall.
    is_edge = (greater > _LEAST_STEP_DB) | (greater < -_ENOUGH_CONTRAST_DB)
    is_shelf = is_flat & is_edge & (lesser < -_ENOUGH_CONTRAST_DB)
    peaks = np.minimum(lesser, _ENOUGH_CONTRAST_DB)
    contrasts[bins, cells] = np.where(is_peak, peaks, _LEAST_CONTRAST_DB * is_shelf)
    return contrasts


def bands_in(samples: Samples, size: int, widths: Sequence[int]) -> list[Band]:
    """Those that are as wide as one of `widths`, in an FFT of this size. The clearest are first."""
    margin, half_cell = max(WIDTHS), _HALF_CELL_FRAMES * size // 2
    levels = _spectrogram(samples, size).take(np.arange(-margin - 1, size + margin), 0, mode="wrap")
    sums = np.cumsum(levels, axis=0)
    contrasts = np.array([_contrasts(sums, size, width) for width in widths])
    # Of equal contrasts, that which lasts longest wins.
    best = contrasts.max(axis=2)
    rows, bins = np.nonzero(best)
    bands = []
    for index in np.lexsort((-contrasts[rows, bins].sum(axis=1), -best[rows, bins])):
        row, first = int(rows[index]), int(bins[index])
        if contrast := float(best[row, first]):
            reach = round(_SAME_CENTRE * widths[row])
            alike = slice(max(row - 1, 0), row + 2), (first + np.arange(-reach, reach + 1)) % size
            best[alike] = 0
            cells = np.flatnonzero(contrasts[alike].any(axis=(0, 1)))
            span = slice(int(cells[0]) * half_cell, int(cells[-1] + 2) * half_cell)
            centre = ((first - 0.5) / size + 0.5) % 1 - 0.5  # it lies between two bins
            bands.append(Band(centre, size / widths[row], contrast, span))
    return bands
