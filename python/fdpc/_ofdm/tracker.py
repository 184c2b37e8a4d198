"""Equalizes a payload's OFDM symbols, and says how strong each carrier was.

It follows the phase and the channel from its own decisions. The stock equalizers do not follow the
phase that all carriers share, and do not give the gains.
"""

from __future__ import annotations

import cmath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .clock import payload_spectra
from .layout import PREAMBLE, Layout
from .preamble import Preamble

_LARGEST_GROUP = 4  # symbols between two updates of the channel
_SLOWEST_LEARNING = 0.1  # a symbol's share in the channel estimate
_SLOWEST_TURN_LEARNING = 0.1


class Tracker:
    def __init__(self, layout: Layout, smoother: NDArray[Any]) -> None:
        self._layout, self._smoother = layout, smoother
        self._plane = np.stack([layout.points.real, layout.points.imag])
        self._half_energies = abs(layout.points) ** 2 / 2

    def equalize(
        self, samples: NDArray[Any], preamble: Preamble
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The data symbols and their power gains, from the first FFT window up to the last."""
        layout, count = self._layout, self._layout.points_in(preamble.header.code_bytes)
        # Pilots and unused carriers keep these values, and decisions take the place of NaN.
        sent = layout.allocate(np.full(len(layout.data) + count, np.nan))[PREAMBLE:]
        is_data = np.isnan(sent)
        symbols = payload_spectra(samples, layout, preamble, sent[:, layout.is_pilot])
        gains = np.empty(sent.shape)
        channel = preamble.channel
        phase = turn = 0.0  # the latter is in radians a symbol
        first = 0
        while first < len(sent):
            group = slice(first, first + min(first + 1, _LARGEST_GROUP))
            heard, decided = symbols[group], sent[group]
            heard /= channel
            gains[group] = power = abs(channel) ** 2
            for index, carriers in enumerate(heard, first):
                carriers *= cmath.exp(-1j * (phase + turn))
                error = self._lock(carriers, power, sent[index], is_data[index])
                if index == 0:  # before the turn is known, decisions are poor
                    error += self._lock(carriers, power, sent[index], is_data[index])
                phase += turn + error
                turn += error * max(1 / (PREAMBLE + index), _SLOWEST_TURN_LEARNING)
            first = group.stop
            innovation = self._smoother @ (channel * ((heard - decided) * decided.conj()).sum(0))
            channel = channel + innovation * max(1 / (PREAMBLE + first), _SLOWEST_LEARNING)
        gains = gains[is_data]
        return symbols[is_data].astype(np.complex64), (gains / gains.mean()).astype(np.float32)

    def _lock(
        self, carriers: NDArray[Any], power: NDArray[Any], sent: NDArray[Any], is_data: NDArray[Any]
    ) -> float:
        """Fills `sent` with decisions, turns `carriers` onto them, and returns the phase error."""
        closeness = carriers.view(float).reshape(-1, 2) @ self._plane - self._half_energies
        np.copyto(sent, self._layout.points[closeness.argmax(axis=1)], where=is_data)
        error = cmath.phase(np.vdot(sent, carriers * power))
        carriers *= cmath.exp(-1j * error)
        return error
