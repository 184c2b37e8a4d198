"""Looks for our bursts in samples, at every carrier and symbol rate within a scope."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._recordings import Samples
from .bands import WIDTHS, Band, bands_in
from .fourier import quick_length
from .preambles import Sighting, preambles_in
from .spectrum import Spectrum

SEARCHED_SPS = (2, 200)

_OVERLAP_FFTS = 24  # 480 symbols or more, which hold all that a sighting needs
_SEGMENT_FFTS = 128  # so that the overlap costs little
_LEAST_SEGMENT = 1 << 16  # in samples: enough to pay for Python, and it stays in the cache
_SILENCE_FFTS = 2  # 40 symbols or more, which part a segment's end from its start
_MOST_BANDS = 32  # of one octave in one segment, which bounds the work in a crowded band
_MOST_RISES = 48  # the same for a band that is keyed all the time
_MARGIN_FFTS = 12  # around a band's cells, for the silence before a burst and the rest of it
_BRIEF = 0.4  # of a segment. A band that lasts longer takes the FFT that the others share
_SPS_SLACK = 1.015  # three times a sighting's error
_BAND_SLACK = 1.25  # a band's width is no better known
_BAND_ERROR = 0.3  # of its centre, in symbol rates
_SAME_CARRIER = 0.15  # in symbol rates, from burst to burst
_SAME_START = 128  # in symbols: no burst is as short


@dataclass(frozen=True)
class Scope:
    """Where the signal may be. Carriers are in cycles a sample, and wrap around."""

    sps: tuple[float, float] = SEARCHED_SPS
    centre: float = 0
    reach: float = 0.5
    slack: float = 0
    """Symbol rates, by which the carrier may lie beyond `reach`."""

    @property
    def knows_sps(self) -> bool:
        return self.sps[0] == self.sps[1]

    def holds(self, carrier: float, sps: float, sps_slack: float, carrier_error: float) -> bool:
        distance = abs(separation(carrier, self.centre))
        is_near = distance <= self.reach + (self.slack + carrier_error) / sps
        return is_near and self.sps[0] / sps_slack <= sps <= self.sps[1] * sps_slack


class _Octave(NamedTuple):
    size: int
    widths: list[int]


def separation(carrier: float, other: float) -> float:
    """From `other` to `carrier`, the short way round."""
    return (carrier - other + 0.5) % 1 - 0.5


def _fft_size(sps: float) -> int:
    """That in which this symbol rate is nearest to one of the widths."""
    return 1 << math.ceil(math.log2(sps * (WIDTHS[0] + WIDTHS[-1] / 2) / 2))


def _spectrum(samples: Samples, size: int) -> Spectrum:
    return Spectrum(
        samples, size * quick_length(len(samples) / size + _SILENCE_FFTS), size / WIDTHS[0]
    )


def bursts_near(samples: Samples, carrier: float, sps: float) -> list[Sighting]:
    """Each burst at about this carrier and rate, in order. It needs no spectrogram."""
    size, scope = _fft_size(sps), Scope((sps, sps), carrier, 0)
    width = min(WIDTHS, key=lambda width: abs(width - size / sps))  # for an FFT that is quick
    bursts: list[Sighting] = []
    for sighting in preambles_in(_spectrum(samples, size), carrier, size / width):
        if not scope.holds(sighting.carrier, sighting.sps, _SPS_SLACK, _SAME_CARRIER):
            continue
        if bursts and sighting.start - bursts[-1].start < _SAME_START * sps:
            sighting = max(bursts.pop(), sighting, key=lambda one: one.match)
        bursts.append(sighting)
    return bursts


class Search:
    def __init__(self, scope: Scope, likely_sps: float) -> None:
        """The octaves near `likely_sps` are searched first."""
        self._scope = scope
        low, high = scope.sps[0] / _BAND_SLACK, scope.sps[1] * _BAND_SLACK
        first, last = map(_fft_size, scope.sps)
        self._octaves = [
            _Octave(size, [width for width in WIDTHS if low <= size / width <= high])
            for size in (1 << bits for bits in range(first.bit_length() - 1, last.bit_length()))
        ]
        self._octaves.sort(key=lambda one: abs(math.log(one.size / _fft_size(likely_sps))))
        self.overlap = _OVERLAP_FFTS * last
        """The samples that each call needs again."""
        self.clearest_band: Band | None = None

    def sightings(self, samples: Samples, old: int) -> Iterator[Sighting]:
        """The first in each band. The first `old` samples have been searched before."""
        for octave in self._octaves:
            overlap = _OVERLAP_FFTS * octave.size
            first = max(0, old - overlap)
            segment = max(_LEAST_SEGMENT, _SEGMENT_FFTS * octave.size)
            count = max(1, round((len(samples) - first) / segment))
            ends = np.linspace(first, len(samples), count + 1).astype(int).tolist()
            for start, end in zip(ends, ends[1:]):
                for sighting in self._in_segment(samples[start : end + overlap], octave):
                    yield sighting._replace(start=sighting.start + start)

    def _in_segment(self, samples: Samples, octave: _Octave) -> list[Sighting]:
        """The strongest is first, since a radio's images of a signal have its preamble too."""
        bands = [
            band
            for band in bands_in(samples, *octave)
            if self._scope.holds(band.centre, band.sps, _BAND_SLACK, _BAND_ERROR)
        ][:_MOST_BANDS]
        if not bands:
            return []
        if self.clearest_band is None or bands[0].contrast_db > self.clearest_band.contrast_db:
            self.clearest_band = bands[0]
        whole, firsts = functools.cache(lambda: _spectrum(samples, octave.size)), []
        for band in bands:
            margin = _MARGIN_FFTS * octave.size
            start = max(0, band.span.start - margin)
            part = samples[start : band.span.stop + margin]
            is_brief = len(part) < len(samples) * _BRIEF
            spectrum = _spectrum(part, octave.size) if is_brief else whole()
            for one in preambles_in(spectrum, band.centre, band.sps, _MOST_RISES):
                if self._scope.holds(one.carrier, one.sps, _SPS_SLACK, 0):
                    firsts.append(one._replace(start=one.start + start * is_brief))
                    break
        return sorted(firsts, key=lambda one: -one.power)
