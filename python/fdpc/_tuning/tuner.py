"""Brings a signal to the centre, and to a whole number of samples a symbol."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gnuradio import gr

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
_PHASES = 32
_TAIL_SYMBOLS = 64


def low_pass(gain: float, rate: float, nearest_alias: float, band_edge: float) -> Any:
    """Flat over the signal, and 70 dB down on what would fold into it."""
    from gnuradio import fft, filter

    width = max(nearest_alias - 2 * band_edge, _NARROWEST_SLOPE)
    # The 100 only sets the length, which firdes underestimates for a Kaiser window.
    kaiser = fft.window.WIN_KAISER
    return filter.firdes.low_pass_2(gain, rate, nearest_alias / 2, width, 100, kaiser, 7.0)


class _Cleaner(gr.sync_block):
    """One NaN or huge value would stay in the DC filter, and spoil all that follows."""

    def __init__(self) -> None:
        super().__init__("cleaner", [np.complex64], [np.complex64])
        self.set_min_output_buffer(1 << 17)  # for few calls into Python

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        cleaned = outputs[0]
        cleaned[:] = inputs[0][: len(cleaned)]
        parts = cleaned.view(np.float32)
        with np.errstate(invalid="ignore"):
            parts[~(np.abs(parts) < 1e12)] = 0
        return len(cleaned)


class Tuner:
    """`blocks` go before a receiver of this `sps` and `sample_rate`. Often none are needed."""

    def __init__(self, sample_rate: float, sps: float, offset: float, max_offset: float) -> None:
        if not 2 <= sps <= MAX_SPS:
            raise ValueError(f"sps must be from 2 to {MAX_SPS}, not {sps:g}")
        if abs(offset) > sample_rate / 2:
            raise ValueError(
                f"--offset must be within {sample_rate / 2:.0f} Hz of 0, at {sample_rate:.0f} "
                "samples a second: is --rate right?"
            )
        self._band_edge = SIGNAL_EDGE + _EDGE_MARGIN + max(max_offset, DEFAULT_MAX_OFFSET)
        self.blocks: list[Any] = []
        self.sps = round(sps)
        if offset != 0 or sps not in _RECEIVER_SPS:
            self._resample(self._shift_and_decimate(sps, offset / sample_rate))
        if self.blocks:
            self.blocks.insert(0, _Cleaner())
        self.sample_rate = sample_rate / sps * self.sps
        self._tail = math.ceil(_TAIL_SYMBOLS * sps) if self.blocks else 0

    def _shift_and_decimate(self, sps: float, cycles: float) -> float:
        from gnuradio import blocks, filter

        if 0 < abs(cycles) * sps < self._band_edge + 0.25:
            # The receiver ignores a radio's DC, but not the tone that a shift makes of it.
            pole = 1 - 1 / (_DC_SYMBOLS * sps)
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

    def tail(self) -> Samples:
        """Silence that pushes the last packet out of the filters."""
        return np.zeros(self._tail, np.complex64)
