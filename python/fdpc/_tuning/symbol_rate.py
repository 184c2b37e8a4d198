"""Measures a signal's symbol rate, from the line that its power has there (Oerder and Meyr)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._recordings import Samples
from .fourier import quick_length
from .preambles import Sighting
from .spectrum import Spectrum
from .tuner import SIGNAL_EDGE

_LEAST_SPS = 3  # the power is twice as wide as the signal
_REACH = 0.012  # a sighting's rate is no further off, as a share
_SHORTEST_BURST = 256  # in symbols
_GRAIN = 8  # symbols that are summed first. The line turns little within them
_END_LEVEL = 0.55  # of the preamble's power. At an Es/N0 of 6 dB, the noise has 0.2
_RESOLUTION = 2e-6  # of the rate
_CLIP = 6  # times the preamble's power, so that a click counts for little
_CLEAR_LINE = 5  # the noise's deviations, which its own peaks within reach seldom have
_SIGHTING_DEVIATION = 0.004  # what a preamble alone tells
_DOUBT = 2  # deviations, within which a round number is taken to be meant
_DOUBT_OF_USUAL = 4  # more, since most signals have that rate
_LEAST_DOUBT = 30e-6  # a sender's clock and a recorder's may well differ by this


class RateEstimate(NamedTuple):
    sps: float
    deviation: float
    """The standard one, as a share of `sps`."""

    def allows(self, sps: float, deviations: float = _DOUBT) -> bool:
        return abs(self.sps / sps - 1) < max(deviations * self.deviation, _LEAST_DOUBT)


def measure_rate(samples: Samples, sightings: Sequence[Sighting]) -> RateEstimate:
    """The sightings are of successive bursts of one signal. Each burst has a timing of its own."""
    sps = float(np.median([one.sps for one in sightings]))
    carrier = sightings[0].carrier
    spectrum = Spectrum(samples, quick_length(len(samples)), sps)
    count = quick_length(_LEAST_SPS * len(spectrum) / sps)
    values, _, step = spectrum.channel(carrier, (1 - SIGNAL_EDGE) / sps, SIGNAL_EDGE / sps, count)
    power, period = values.real**2 + values.imag**2, sps / step
    grain, shortest = round(_GRAIN * period), round(_SHORTEST_BURST * period)
    size = quick_length(1 / (_RESOLUTION * _GRAIN))
    starts = [max(0, round(one.start / step)) for one in sightings]
    periodogram, lengths = np.zeros(size), []
    for start, end in zip(starts, [*starts[1:], count]):
        burst = power[start:end]
        level = np.median(burst[:shortest])
        burst = np.minimum(burst, _CLIP * level)
        length = max(shortest, int(np.cumsum(burst - _END_LEVEL * level).argmax()))
        burst = burst[: min(length, len(burst)) // grain * grain]
        line = (burst - burst.mean()) * np.exp(-2j * np.pi * np.arange(len(burst)) / period)
        sums = line.reshape(-1, grain).sum(axis=1)
        periodogram += np.abs(np.fft.fft(sums, size)) ** 2 / len(sums)
        lengths.append(len(burst) / period)
    errors = np.fft.fftfreq(size, grain / period)
    peak = np.argmax(periodogram * (np.abs(errors) < _REACH))
    floor = np.mean(periodogram[(np.abs(errors) > _REACH) & (np.abs(errors) < 4 * _REACH)])
    line_snr = (periodogram[peak] / floor - 1) * len(lengths)
    sps /= 1 + float(errors[peak])
    if not line_snr > _CLEAR_LINE * len(lengths) ** 0.5:
        return RateEstimate(sps, _SIGHTING_DEVIATION)
    # The Cramer-Rao bound for a tone's frequency, from pieces whose phases are unrelated.
    information = line_snr * sum(one**3 for one in lengths) / sum(lengths) * 4 * np.pi**2 / 6
    return RateEstimate(sps, float(information**-0.5))


def rounded_sps(estimate: RateEstimate, sample_rate: float, usual: float) -> float:
    """The `usual` one, a whole one or that of a round symbol rate, if the estimate allows."""
    if estimate.allows(usual, _DOUBT_OF_USUAL):
        return usual
    symbol_rate = float(f"{sample_rate / estimate.sps:.2g}")
    rounded = round(estimate.sps), float(f"{sample_rate / symbol_rate:.7g}")
    return next((sps for sps in rounded if sps >= 2 and estimate.allows(sps)), exact_sps(estimate))


def exact_sps(estimate: RateEstimate) -> float:
    """With the digits that are worth giving as a flag."""
    return max(2, float(f"{estimate.sps:.6g}"))
