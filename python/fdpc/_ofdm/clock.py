"""Takes a payload's spectra at the pace of the sender's sample clock.

The drift comes from the pilots, over spans that double. Decisions would mislead it in noise.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .layout import PREAMBLE, Layout
from .preamble import Preamble

_CLOCK_OFFSET = 1e-4  # what two radios are expected to differ by
_CHANNEL_NOISE = 0.2  # that of the preamble's estimate, beside one symbol's


class _Drift:
    """A Kalman filter for the delay that each OFDM symbol adds, in samples."""

    def __init__(self, layout: Layout, preamble: Preamble) -> None:
        self.value, self._variance = 0.0, (_CLOCK_OFFSET * layout.period) ** 2
        power = abs(preamble.channel) ** 2
        self._snr = power / (power.mean() * preamble.noise)
        self._slope = layout.slope

    def update(self, errors: NDArray[Any], carriers: Any, age: float, noise: float) -> None:
        """From phasors that `age` symbols have turned, with the noise of `noise` symbols."""
        snr, slope = self._snr[carriers], self._slope[carriers]
        slope = slope - slope @ snr / snr.sum()  # the phase that all share tells nothing
        delay = -(errors.imag @ slope) / (abs(errors) @ slope**2)
        gain = self._variance / (self._variance + noise / (2 * age**2 * (snr @ slope**2)))
        if abs(gain * delay) < 1:  # anything else is junk
            self.value += gain * delay / age
            self._variance *= 1 - gain


def payload_spectra(
    samples: NDArray[Any], layout: Layout, preamble: Preamble, pilots: NDArray[Any]
) -> NDArray[Any]:
    """The active carriers of each symbol, whose `pilots` are a row of this array."""
    drift = _Drift(layout, preamble)
    drift.update(preamble.change, slice(None), 1, 2)
    nominal = layout.period * (PREAMBLE + np.arange(len(pilots)))
    ages = nominal / layout.period - 1  # the channel estimate is that of the preamble's middle
    expected = (pilots * preamble.channel[layout.is_pilot]).conj()
    spectra = np.empty((len(pilots), len(layout.active)), complex)
    shifts = np.empty(len(pilots), int)

    def turned(span: slice, carriers: Any) -> NDArray[Any]:
        """The windows follow the clock by whole samples, and the phases do the rest."""
        delays = drift.value * ages[span] - shifts[span]
        ramps: NDArray[Any] = np.exp(1j * delays[:, None] * layout.slope[carriers])
        ramps *= spectra[span, carriers]
        return ramps

    first = 0
    while first < len(pilots):
        span = slice(first, 2 * first + PREAMBLE)
        room = len(samples) - layout.fft_len - nominal[span]
        shifts[span] = np.minimum(np.rint(drift.value * ages[span]), room)
        starts = nominal[span] + shifts[span]
        spectra[span] = preamble.tuning.spectra(samples, starts)[:, layout.active]
        errors = turned(span, layout.is_pilot) * expected[span]
        errors /= abs(errors).sum(axis=1, keepdims=True)  # so that an impulse counts for no more
        noise = 1 / len(errors) + _CHANNEL_NOISE
        drift.update(errors.sum(axis=1).conj() @ errors, layout.is_pilot, ages[span].mean(), noise)
        first = span.stop
    return turned(slice(None), slice(None))
