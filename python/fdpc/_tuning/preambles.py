"""Finds preambles in a band whose centre and symbol rate are only roughly known.

Each burst follows a silence, and starts as BPSK, whose square has a line at twice the carrier. Only
where both show is the preamble correlated, at that carrier and at every likely symbol rate.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._code import Code
from .._native_blocks import burst_tx
from .._recordings import Samples
from .fourier import fft, ifft
from .spectrum import Spectrum

# Lengths are in the band's nominal symbols.
_SPS = 3  # a preamble is then never more than a sixth of a symbol off
_FLAT, _EDGE = 0.3, 0.58  # narrower than the signal, so that a band that is off holds no neighbour
_GRAIN = 4  # the step in which a burst's start is looked for
_SILENCE = 20  # bursts are 28 symbols apart, or more
_HALF_START = 80  # the power must last for two of these, which a neighbour's clicks do not
_LEAST_RISE = 1.9  # an Es/N0 of 6 dB gives 5
_SLOT = 64  # the starts that are tried together
_LEAD = 32  # of a slot's window, before the slot
_WINDOW = 256
_LIMIT = 2  # times the median magnitude: a click then counts no more than a symbol
_CARRIER_REACH = 0.25  # in symbol rates: a band's centre is no further off
_LEAST_LINE = 0.25  # of the power. BPSK at an Es/N0 of 6 dB has 0.75, or less through echoes
_AROUND_LINE = np.arange(-24, 25)  # bins over which a narrow signal's square is spread
_LINE_SHARE = 0.15  # of those bins' power. BPSK has up to 0.4
_PREAMBLE = 96  # all of a code's, and half of a mode's
_FIRST_PULSE = 6
_LEAST_ENERGY = 0.01  # of a window's, so that silence matches nothing
_TINY = np.finfo(np.float32).tiny
_TEMPLATE_SPS = 16
# Half a step moves the preamble's ends by a fifth of a symbol.
_STRETCHES = np.exp(np.arange(-0.32, 0.32, 0.008))
_LEAST_MATCH = 0.36  # an Es/N0 of 6 dB gives 0.7, and random bits reach it once in 1e8 trials


class Sighting(NamedTuple):
    start: float
    """The sample of the burst's first symbol."""
    carrier: float
    """In cycles a sample."""
    sps: float
    """To about 0.5%."""
    match: float
    """The share of the power that the preamble explains."""
    power: float


@functools.cache
def _templates() -> tuple[Samples, NDArray[np.int64]]:
    """The preambles' matched filters at each stretch, one as I and one as Q; and their lengths."""
    lengths = np.rint(_PREAMBLE * _SPS * _STRETCHES).astype(np.int64)
    ticks = np.arange(_WINDOW * _SPS)
    times = (ticks / (_SPS * _STRETCHES[:, None]) + _FIRST_PULSE) * _TEMPLATE_SPS
    senders = (
        burst_tx(Code(128, 80), _TEMPLATE_SPS),
        burst_tx(None, _TEMPLATE_SPS, mode="64qam-5/6"),
    )
    bursts = [sender.modulate(b"\0").real for sender in senders]
    waves = np.array([np.interp(times, np.arange(len(burst)), burst) for burst in bursts])
    waves *= ticks < lengths[:, None]
    waves /= np.linalg.norm(waves, axis=2, keepdims=True)
    return fft((waves[0] + 1j * waves[1]).astype(np.complex64)).conj(), lengths


def _slots_with_a_rise(values: Samples, most: int | None) -> NDArray[np.int64]:
    """Levels are averaged as logarithms, on which a click has little effect."""
    grain = _GRAIN * _SPS
    parts = values[: len(values) // grain * grain].view(np.float32).reshape(-1, 2 * grain)
    levels = np.log(np.einsum("ij,ij->i", parts, parts) + _TINY, dtype=float)
    silence, half, slot = _SILENCE // _GRAIN, _HALF_START // _GRAIN, _SLOT // _GRAIN
    count = len(levels) // slot * slot
    sums = np.cumsum(levels.take(np.arange(-silence - 1, count + 2 * half), mode="wrap"))
    before, first, second = (
        (sums[start + length :][:count] - sums[start:][:count]) / length
        for start, length in [(0, silence), (silence, half), (silence + half, half)]
    )
    # From the last slots on, a window would wrap around to the start.
    rises = (
        (np.minimum(first, second) - before).reshape(-1, slot).max(axis=1)[: 1 - _WINDOW // _SLOT]
    )
    steepest = np.argsort(-rises)[:most]
    return np.sort(steepest[rises[steepest] > np.log(_LEAST_RISE)])


def _as_bpsk(windows: Samples) -> Iterator[tuple[int, float, NDArray[np.float32]]]:
    """Of each window that holds BPSK: its index, its carrier in cycles a value, and its wave."""
    sizes = np.abs(windows)
    limits = _LIMIT * np.median(sizes[:, :: 2 * _SPS], axis=1, keepdims=True) + _TINY
    windows = windows * (1 / np.maximum(sizes, limits))
    squares = np.square(windows)
    squares[:, : _LEAD * _SPS] = 0
    size = 2 * windows.shape[1]
    reach = round(2 * _CARRIER_REACH / _SPS * size)
    spectra = fft(squares, size)
    lines = np.abs(spectra[:, np.arange(-reach, reach + 1)])
    for index in np.flatnonzero(lines.max(axis=1) > _LEAST_LINE * np.abs(squares).sum(axis=1)):
        place = int(lines[index].argmax()) - reach
        line, around = spectra[index, place], spectra[index, place + _AROUND_LINE]
        if abs(line) ** 2 > _LINE_SHARE * np.vdot(around, around).real:
            phases = np.pi * place / size * np.arange(windows.shape[1]) + np.angle(line) / 2
            wave = (windows[index] * np.exp(-1j * phases)).real.astype(np.float32)
            yield int(index), place / size / 2, wave


def _best_match(wave: NDArray[np.float32]) -> tuple[float, int, float]:
    """With its lag and its stretch."""
    filters, lengths = _templates()
    lags = len(wave) - int(lengths.max())
    squares = np.square(ifft(fft(wave.astype(np.complex64)) * filters)[:, :lags].view(np.float32))
    sums = np.cumsum(np.square(wave))
    energies = sliding_window_view(sums, lags)[lengths] - sums[:lags] + _LEAST_ENERGY * sums[-1]
    matches = np.maximum(squares[:, ::2], squares[:, 1::2]) / energies
    stretch, lag = np.unravel_index(matches.argmax(), matches.shape)
    # At a border, it is the flank of a peak beyond, which another window or band holds.
    is_peak = 0 < stretch < len(lengths) - 1 and _SPS <= lag < lags - _SPS
    return float(matches[stretch, lag] * is_peak), int(lag), float(_STRETCHES[stretch])


def preambles_in(
    spectrum: Spectrum, centre: float, sps: float, most_rises: int | None = None
) -> Iterator[Sighting]:
    """In the order of time. One preamble may be sighted twice."""
    count = round(_SPS * len(spectrum) / sps)
    values, centre, step = spectrum.channel(centre, _FLAT / sps, _EDGE / sps, count)
    starts = (_slots_with_a_rise(values, most_rises) * _SLOT - _LEAD) * _SPS
    windows = values.take(starts[:, None] + np.arange(_WINDOW * _SPS), mode="wrap")
    for index, carrier, wave in _as_bpsk(windows):
        match, lag, stretch = _best_match(wave)
        if match > _LEAST_MATCH:
            power = float(np.mean(np.abs(windows[index, lag : lag + _PREAMBLE * _SPS]) ** 2))
            cycles = (centre + carrier / step + 0.5) % 1 - 0.5
            start = float(starts[index] + lag) * step
            yield Sighting(start, cycles, _SPS * stretch * step, match, power)
