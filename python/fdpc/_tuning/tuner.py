"""Brings a signal to the centre, and to a whole number of samples a symbol."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._recordings import Samples

MAX_SPS = 10_000
SIGNAL_EDGE = 0.675  # in symbol rates
DEFAULT_MAX_OFFSET = 0.05
WIDEST_MAX_OFFSET = 0.35

_RECEIVER_SPS = range(2, 65)
_LOWEST_SPS = 4  # after decimating or resampling
_EDGE_MARGIN = 0.025  # in symbol rates
_NARROWEST_SLOPE = 0.1  # near 2 samples a symbol, a signal far off the centre leaves no room
_DC_SYMBOLS = 2048  # the time that DC is averaged over: any shorter, and the notch dents 64-QAM
_DC_PARTS = 8
_DC_SAMPLES = 1 << 18
_CLEAR_DC = 5  # standard errors
_HUGE = 1e12  # its square still fits a float
_PHASES = 32
_TAIL_SYMBOLS = 64


def require_sps(sps: float) -> None:
    if not 2 <= sps <= MAX_SPS:
        raise ValueError(f"sps must be from 2 to {MAX_SPS}, not {sps:g}")


def low_pass(gain: float, rate: float, nearest_alias: float, band_edge: float) -> Any:
    """Flat over the signal, and 70 dB down on what would fold into it."""
    from gnuradio import fft, filter

    width = max(nearest_alias - 2 * band_edge, _NARROWEST_SLOPE)
    # The 100 only sets the length, which firdes underestimates for a Kaiser window.
    kaiser = fft.window.WIN_KAISER
    return filter.firdes.low_pass_2(gain, rate, nearest_alias / 2, width, 100, kaiser, 7.0)


def without_spoilers(samples: Samples) -> Samples:
    """Silences, in place, each NaN or huge value. A filter would spread it over all the rest."""
    parts = samples.view(np.float32)
    with np.errstate(invalid="ignore"):
        parts[~(np.abs(parts) < _HUGE)] = 0
    return samples


def _dc_of(samples: Samples) -> complex:
    """Zero, unless the mean stands out of what the signal and the noise leave in it by chance."""
    parts = samples[: len(samples) // _DC_PARTS * _DC_PARTS].reshape(_DC_PARTS, -1)
    if parts.size == 0:
        return 0
    window = np.hanning(parts.shape[1] + 2)  # or a strong neighbour would leak in
    means = (parts * window[1:-1]).sum(axis=1) / window.sum()
    is_clear = abs(means.mean()) > _CLEAR_DC * means.std() / math.sqrt(_DC_PARTS)
    return complex(means.mean()) if is_clear else 0


class Tuning(NamedTuple):
    """Where a signal is."""

    sample_rate: float
    sps: float
    offset: float
    """In Hz."""
    max_offset: float
    """How far the carrier may be from there, in symbol rates."""

    @property
    def symbol_rate(self) -> float:
        return self.sample_rate / self.sps

    @property
    def reach(self) -> float:
        """The receiver's, in symbol rates. It is never less than by default."""
        return max(self.max_offset, DEFAULT_MAX_OFFSET)

    def checked(self) -> Tuning:
        require_sps(self.sps)
        if abs(self.offset) > self.sample_rate / 2:
            raise ValueError(
                f"--offset must be within {self.sample_rate / 2:.0f} Hz of 0, "
                f"at {self.sample_rate:.0f} samples a second: is --rate right?"
            )
        return self


class Tuner:
    """`blocks` go before a receiver of this `sps` and `sample_rate`. Often none are needed."""

    def __init__(self, tuning: Tuning) -> None:
        sample_rate, sps, offset, _ = tuning.checked()
        self._band_edge = SIGNAL_EDGE + _EDGE_MARGIN + tuning.reach
        self.blocks: list[Any] = []
        self._blocks_dc = False
        self.sps = round(sps)
        if offset != 0 or sps not in _RECEIVER_SPS:
            self._resample(self._shift_and_decimate(sps, offset / sample_rate))
        self.sample_rate = sample_rate / sps * self.sps
        self._tail = math.ceil(_TAIL_SYMBOLS * sps)

    def _shift_and_decimate(self, sps: float, cycles: float) -> float:
        from gnuradio import blocks, filter

        if 0 < abs(cycles) * sps < self._band_edge + 0.25:
            # The receiver ignores a radio's DC, but not the tone that a shift makes of it.
            self._blocks_dc, pole = True, 1 - 1 / (_DC_SYMBOLS * sps)
            self.blocks.append(filter.iir_filter_ccd([1, -1], [1, -pole], False))
        step = max(1, int(sps // _LOWEST_SPS))
        if step > 1:
            taps = low_pass(1, sps, sps / step, self._band_edge)
            self.blocks.append(filter.freq_xlating_fir_filter_ccf(step, taps, cycles, 1))
        elif cycles != 0:
            self.blocks.append(blocks.rotator_cc(-2 * math.pi * cycles))
        return sps / step

    def _resample(self, sps: float) -> None:
        from gnuradio import filter

        self.sps = round(sps)
        if not math.isclose(sps, self.sps, rel_tol=1e-6):
            self.sps = max(_LOWEST_SPS, math.ceil(sps))  # upwards, so that no noise folds in
            taps = low_pass(_PHASES, _PHASES * sps, sps, self._band_edge)
            self.blocks.append(filter.pfb_arb_resampler_ccf(self.sps / sps, taps, _PHASES))

    def prepared(self, pieces: Iterable[Samples]) -> Iterator[Samples]:
        """For the blocks. It ends with silence, which pushes the last packet out of the filters."""
        if not self.blocks:
            yield from pieces
            return
        dc = None
        for piece in pieces:
            cleaned = without_spoilers(piece.copy())
            if self._blocks_dc and len(cleaned):
                # The DC filter is slow to settle, so it gets only what changes after the start.
                dc = _dc_of(cleaned[:_DC_SAMPLES]) if dc is None else dc
                cleaned -= np.complex64(dc)
            yield cleaned
        yield np.zeros(self._tail, np.complex64)
