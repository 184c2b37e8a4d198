"""Where `fdpc rx` assumes the signal and where it searches, by its flags and in words."""

from __future__ import annotations

import argparse
import dataclasses
import math

from .._radio.radios import Radio
from .._recordings import Recording
from .._tuning.audio import AUDIO_RATE, AUDIO_SYMBOL_RATE, AUDIO_TONE
from .._tuning.search import SEARCHED_SPS, Scope
from .._tuning.tuner import MAX_SPS, SIGNAL_EDGE, WIDEST_MAX_OFFSET, Tuning
from .air_options import DEFAULT_RATE, DEFAULT_SPS

CARRIER_ERROR = 100e-6
"""Of a radio's frequency, at most."""

_USABLE_BAND = 0.45  # of a radio's rate, either side of its centre
_SIGHTING_ERROR = 0.01  # of a carrier, in symbol rates


def for_recording(
    arguments: argparse.Namespace, recording: Recording
) -> tuple[Tuning, Scope | None]:
    """What is assumed, and where to search for what was not given."""
    usual_rate = AUDIO_RATE if recording.is_real else DEFAULT_RATE
    rate = arguments.rate or recording.sample_rate or usual_rate
    usual = Tuning(rate, DEFAULT_SPS, 0, arguments.max_offset)
    if recording.is_real:
        sps = min(max(rate / AUDIO_SYMBOL_RATE, DEFAULT_SPS), MAX_SPS)
        usual = usual._replace(sps=sps, offset=min(AUDIO_TONE, rate / 4))
    given_sps = (recording.sps or None) if arguments.sps is None else arguments.sps
    assumed = usual._replace(
        sps=usual.sps if given_sps is None else given_sps,
        offset=usual.offset if arguments.offset is None else arguments.offset,
    ).checked()
    rates = SEARCHED_SPS if given_sps is None else (given_sps, given_sps)
    if arguments.offset is None:
        # The negative frequencies of real samples only mirror the positive ones.
        return assumed, Scope(rates, 0.25, 0.25) if recording.is_real else Scope(rates)
    scope = Scope(rates, assumed.offset / rate, 0, assumed.reach + _SIGHTING_ERROR)
    return assumed, None if scope.knows_sps else scope


def for_radio(arguments: argparse.Namespace, radio: Radio) -> tuple[Radio, Tuning, Scope | None]:
    """As `for_recording`. The sample rate is raised if the carrier could lie beyond its band."""
    sps = DEFAULT_SPS if arguments.sps is None else arguments.sps
    assumed = Tuning(radio.sample_rate, sps, arguments.offset or 0, arguments.max_offset).checked()
    error = CARRIER_ERROR * radio.frequency
    if arguments.offset is not None or error <= assumed.reach * assumed.symbol_rate:
        return dataclasses.replace(radio, offset=assumed.offset), assumed, None
    needed = (error + SIGNAL_EDGE * assumed.symbol_rate) / _USABLE_BAND
    factor = 2 ** max(0, math.ceil(math.log2(needed / radio.sample_rate)))
    factor = min(factor, int(MAX_SPS / sps))
    assumed = assumed._replace(sample_rate=factor * radio.sample_rate, sps=factor * sps)
    radio = dataclasses.replace(
        radio, sample_rate=assumed.sample_rate, sps=assumed.sps, error=error
    )
    return (
        radio,
        assumed,
        Scope((radio.sps, radio.sps), 0, error / radio.sample_rate, assumed.reach),
    )


def as_flags(tuning: Tuning, with_rate: bool) -> str:
    flags = f"--offset={tuning.offset:.10g} --sps {tuning.sps:.10g}"
    return f"--rate {tuning.sample_rate:.10g} {flags}" if with_rate else flags


def where_it_looked(assumed: Tuning, scope: Scope | None) -> str:
    """For when nothing was heard."""
    if scope is None or scope.reach == 0:
        hertz, share = assumed.max_offset * assumed.symbol_rate, assumed.max_offset
        carriers = f"With --max-offset {share:g}, the carrier may be off by {hertz:.0f} Hz"
        carriers += f": try up to {WIDEST_MAX_OFFSET}" if share < WIDEST_MAX_OFFSET else ""
        if scope is None:
            return carriers
        return f"{carriers}. Without --offset, the whole band is searched"
    carriers = "any offset"
    if scope.slack:
        carriers = f"offsets of up to {scope.reach * assumed.sample_rate:.0f} Hz"
    rates = "this --sps" if scope.knows_sps else "--sps {:g} to {:g}".format(*scope.sps)
    return f"A search at {carriers} and {rates} found none either, but it may miss one under 6 dB"
