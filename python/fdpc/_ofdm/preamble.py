"""From a burst's first three symbols: its timing, its offsets, its channel and its header."""

from __future__ import annotations

import cmath
from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .header import Header, HeaderFormat
from .layout import PREAMBLE, Layout
from .tuning import Tuning

_TIMING_MARGIN = 3  # samples by which a path may lie outside the cyclic prefix
_ESTIMATE_NOISE = 0.003
_LEAST_COHERENCE = 0.5  # of the two sync words, which is theirs at an SNR of -2 dB
_LEAST_FILLING = 0.6  # the agreement of the header's known carriers, from -1 to 1
_LEAST_FIT = 0.5  # the share of the preamble's energy that the channel explains
_DC_REGULARIZATION = 1e-4  # without a carrier offset, DC shows on no active carrier
_CENTRING = 0.004  # a path a prefix away from its best place costs as much as ISI of this power


class Preamble(NamedTuple):
    start: int  # of the first sync word's FFT window
    tuning: Tuning
    channel: NDArray[Any]
    change: NDArray[Any]  # the channel in the header, times its conjugate a symbol earlier
    noise: float  # as a share of the energy
    header: Header


def smoothing(layout: Layout) -> NDArray[Any]:
    """Paths lie within the cyclic prefix, so a faded carrier can learn from its neighbours."""
    delays = np.arange(-_TIMING_MARGIN, layout.cp_len + _TIMING_MARGIN + 0.5, 0.5)
    paths = np.exp(-2j * np.pi * np.outer(layout.active, delays) / layout.fft_len)
    likeness = paths @ paths.conj().T / len(delays)
    return np.linalg.solve(likeness + _ESTIMATE_NOISE * np.eye(len(likeness)), likeness)


def _is_a_tone(spectra: NDArray[Any]) -> bool:
    """As a carrier's leakage between bursts is. It has so few values that it may fit by chance."""
    powers = np.sort((abs(spectra) ** 2).sum(axis=0))
    return bool(powers[-3:].sum() > 0.6 * powers.sum())


class PreambleReader:
    def __init__(self, layout: Layout, smoother: NDArray[Any], lengths: Container[int]) -> None:
        size, prefix = layout.fft_len, layout.cp_len
        self._layout, self._smoother, self._lengths = layout, smoother, lengths
        self._format = HeaderFormat(len(layout.data))
        self._starts = layout.period * np.arange(PREAMBLE)
        self._known = layout.allocate(self._format.filling).real

        is_odd = layout.active % 2 == 1
        self._offsets = np.arange(-size // 8, size // 8 + 1, 2)
        self._odd_bins = (self._offsets[:, None] + layout.active[is_odd]) % size
        self._odd_signs = np.sign(layout.sync_words.prod(axis=0)[is_odd])

        # A Hann window keeps a strong path's side lobes from hiding a weak one.
        hann = np.cos(np.pi / 2 * layout.active / (layout.active[-1] + 1)) ** 2
        self._taper = hann * layout.sync_words[1]
        self._shifts = np.arange(size) + prefix // 4 - size // 2
        # Where each path comes to lie in the prefix, for each shift of the window.
        places = (np.arange(size) - self._shifts[:, None] - prefix // 2 + size // 2) % size
        places += prefix // 2 - size // 2
        outside = np.maximum(0, np.maximum(-places, places - prefix))
        self._costs = 2 * outside / size + _CENTRING * (places.clip(0, prefix) / prefix - 0.3) ** 2

        self.before, self.after = -self._shifts[0], self._shifts[-1] + self._starts[-1] + size
        """The samples that are needed on either side of the detector's start."""

    def read(self, samples: NDArray[Any], start: int, offset: float) -> Preamble | None:
        """From the detector's start and offset, if there is a burst."""
        layout = self._layout
        dc = complex(samples[start : start + self.after].mean(dtype=complex))
        words = Tuning(layout, offset, dc).spectra(samples[start:], self._starts[:2])
        found = self._find_offset(words)
        if found is None:
            return None
        whole, fraction = found
        start += self._find_timing(words[1, layout.active + whole])
        tuning = Tuning(layout, offset + whole + fraction, dc)
        heard, of_dc = (
            tuning.spectra(part, self._starts)[:, layout.active]
            for part in (samples[start:], np.full(self.after, dc + 1))
        )
        error = self._find_dc(heard[:2], of_dc[:2])
        heard -= error * of_dc
        if _is_a_tone(heard):
            return None
        header = self._read_header(heard[2] * self._estimate(heard[:2], self._known[:2]).conj())
        if header is None:
            return None

        sent = layout.allocate(self._format.bpsk(header)).real
        phases = np.angle((heard * sent) @ self._estimate(heard, sent).conj())
        heard *= np.exp(1j * (phases[2] - phases))[:, None]
        channel = self._estimate(heard, sent)
        misfit = float(np.linalg.norm(heard - channel * sent) / np.linalg.norm(heard)) ** 2
        if not misfit < 1 - _LEAST_FIT:
            return None
        offset = tuning.offset + self._in_carriers((phases[2] - phases[0]) / 2)
        change = heard[2] * sent[2] * (heard[1] * sent[1]).conj()
        return Preamble(start, Tuning(layout, offset, dc + error), channel, change, misfit, header)

    def _in_carriers(self, radians_a_symbol: float) -> float:
        return radians_a_symbol * self._layout.fft_len / (2 * np.pi * self._layout.period)

    def _find_offset(self, words: NDArray[Any]) -> tuple[int, float] | None:
        """What the detector left: an even number of carriers, and a fraction of one."""
        sums = (words[0].conj() * words[1])[self._odd_bins] @ self._odd_signs
        best = abs(sums).argmax()
        first, second = (np.linalg.norm(word[self._odd_bins[best]]) for word in words)
        if not abs(sums[best]) > _LEAST_COHERENCE * first * second:
            return None
        whole = int(self._offsets[best])
        turn = cmath.exp(2j * np.pi * whole * self._layout.period / self._layout.fft_len)
        return whole, self._in_carriers(cmath.phase(sums[best] / turn))

    def _find_timing(self, second_word: NDArray[Any]) -> int:
        """The shift of the window that leaves the least of the paths' power outside the prefix."""
        response = np.zeros(self._layout.fft_len, complex)
        response[self._layout.active] = second_word * self._taper
        paths = np.fft.ifft(response).view(float).reshape(-1, 2)
        paths -= np.sort(paths, axis=0)[len(paths) // 2]  # the unsent middle carrier adds to all
        return int(self._shifts[(self._costs @ (paths**2).sum(axis=1)).argmin()])

    def _find_dc(self, heard: NDArray[Any], of_dc: NDArray[Any]) -> complex:
        """By least squares, from what no channel explains.

        The samples' mean will not do, since a carrier offset moves a carrier onto DC.
        """
        words = self._known[:2]
        residual, shape = (part - words * self._estimate(part, words) for part in (heard, of_dc))
        floor = _DC_REGULARIZATION * self._layout.fft_len**2
        return complex(np.vdot(shape, residual) / (np.vdot(shape, shape) + floor))

    def _estimate(self, heard: NDArray[Any], sent: NDArray[Any]) -> NDArray[Any]:
        channel: NDArray[Any] = self._smoother @ ((heard * sent).sum(0) / (sent * sent).sum(0))
        return channel

    def _read_header(self, matched: NDArray[Any]) -> Header | None:
        known = self._known[2]
        soft = (matched * np.vdot(matched, known)).real
        if not soft @ known > _LEAST_FILLING * (abs(soft) @ abs(known)):
            return None
        return self._format.parse(soft[self._layout.data], self._lengths)
