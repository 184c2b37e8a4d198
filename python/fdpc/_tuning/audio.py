"""The signal as real samples on a tone, for a sound card."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._recordings import Samples
from .tuner import SIGNAL_EDGE, require_sps

AUDIO_RATE = 48_000
# With these, the signal lies within a voice channel.
AUDIO_SYMBOL_RATE = 1200
AUDIO_TONE = 1700

MODULATED_SPS = 32
"""Straight lines between this many samples a symbol err by less than the pulse's own sidelobes."""
AMPLITUDE = 0.4
"""The highest peak that 64-QAM can have is then just within full scale."""

_PIECE = 1 << 16


def require_room(rate: float, sps: float, tone: float) -> None:
    require_sps(sps)
    edge = round(SIGNAL_EDGE * rate / sps, 6)
    if edge <= tone <= rate / 2 - edge:
        return
    advice = f"raise --sps to more than {4 * SIGNAL_EDGE:g}"
    if 4 * edge < rate:
        advice = f"choose a --tone from {np.ceil(edge):.0f} to {np.floor(rate / 2 - edge):.0f}"
    raise ValueError(
        f"at {rate / sps:.6g} symbols a second the signal reaches from {tone - edge:.0f} to "
        f"{tone + edge:.0f} Hz, and audio at this --rate from 0 to {rate / 2:.0f}: {advice}"
    )


def on_tone(burst: Samples, sps: float, cycles: float) -> Iterator[Samples]:
    """A burst of `MODULATED_SPS`, on a carrier of `cycles` a sample. Only the real part is sent."""
    step = MODULATED_SPS / sps
    count = int((len(burst) - 1) / step)
    for first in range(0, count, _PIECE):
        ticks = np.arange(first, min(first + _PIECE, count))
        shares, places = np.modf(ticks * step)
        before, after = (burst[places.astype(int) + ahead] for ahead in (0, 1))
        wave = (before + shares * (after - before)) * np.exp(2j * np.pi * cycles * ticks)
        yield wave.astype(np.complex64)
