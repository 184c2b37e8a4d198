"""Equalizes a packet's OFDM symbols, and says how strong each carrier was.

The stock equalizers do not follow the phase that all carriers share, and do not give the gains.
"""

from __future__ import annotations

import cmath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .layout import Layout

_TIMING_MARGIN = 3  # samples by which a path may lie outside the cyclic prefix
_ESTIMATE_NOISE = 0.003
_SLOWEST_LEARNING = 0.08  # still follows the drift of the sample clock
_SLOWEST_TURN_LEARNING = 0.1


class Tracker:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        # Paths lie within the cyclic prefix, so a faded carrier can learn from its neighbours.
        delays = np.arange(-_TIMING_MARGIN, layout.cp_len + _TIMING_MARGIN + 0.5, 0.5)
        paths = np.exp(-2j * np.pi * np.outer(layout.active, delays) / layout.fft_len)
        likeness = paths @ paths.conj().T / len(delays)
        noisy = likeness + _ESTIMATE_NOISE * np.eye(len(likeness))
        self._smoothing = np.linalg.solve(noisy, likeness)
        self._plane = np.stack([layout.points.real, layout.points.imag])
        self._half_energies = abs(layout.points) ** 2 / 2

    def equalize(
        self, spectra: NDArray[Any], taps: NDArray[Any], carrier_offset: int
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The data symbols and their power gains, from the stock estimator's two results."""
        layout = self._layout
        bins = layout.active + layout.fft_len // 2
        received = spectra[:, (bins + carrier_offset) % layout.fft_len].astype(complex)
        received[~np.isfinite(received)] = 0
        # An offset of whole carriers also turns the phase during each cyclic prefix.
        turn = 2 * np.pi * carrier_offset * layout.cp_len / layout.fft_len
        channel = self._smoothing @ taps[bins]
        channels = np.empty_like(received)
        with np.errstate(all="ignore"):  # the demapper erases what is not finite
            for index, carriers in enumerate(received):
                channel *= cmath.exp(1j * turn)
                drift = 0.0
                # Before the turn is known, the first decisions are poor.
                for _ in range(3 if index < 2 else 1):
                    sent = self._decide(carriers / channel, index)
                    error = cmath.phase(np.vdot(channel * sent, carriers))
                    channel *= cmath.exp(1j * error)
                    drift += error
                turn += drift * max(1 / (index + 1.5), _SLOWEST_TURN_LEARNING)
                channels[index] = channel
                surprise = self._smoothing @ ((carriers - channel * sent) * sent.conj())
                channel += surprise * max(1 / (index + 3), _SLOWEST_LEARNING)
            data = ~layout.is_pilot
            gains = abs(channels[:, data]) ** 2
            return (received / channels)[:, data].ravel(), (gains / gains.mean()).ravel()

    def _decide(self, symbols: NDArray[Any], index: int) -> NDArray[Any]:
        layout = self._layout
        closeness = symbols.view(float).reshape(-1, 2) @ self._plane - self._half_energies
        sent: NDArray[Any] = layout.points[closeness.argmax(axis=1)]
        sent[layout.is_pilot] = layout.pilots[(index + 1) % len(layout.pilots)]  # after the header
        return sent
