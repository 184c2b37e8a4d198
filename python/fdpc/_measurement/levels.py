"""Sorts bursts into levels by their sequence numbers.

Sorting by each burst's own SNR would bend the curve, since the noise that spoils a frame also
lowers its burst's estimate. And a missed burst has no SNR.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from .._simulation.results import ErrorRate
from .._support.optional import optional_module
from .numbering import Numbering
from .sweep import STEPS, step_of

_FALSE_SWEEPS = 1e-5  # the chance that a steady level is taken for a sweep


@dataclass(frozen=True)
class Tally:
    """Sums over bursts, so that its size does not grow with them."""

    bursts: int = 0
    missed: int = 0
    skipped: int = 0
    ebn0: float = 0.0
    decibels: float = 0.0
    squared_decibels: float = 0.0
    variance: float = 0.0
    counts: tuple[ErrorRate, ...] = ()
    """One for each T, or none before the first burst."""

    @classmethod
    def of_burst(cls, ebn0: float, variance: float, counts: Sequence[ErrorRate]) -> Tally:
        decibels = 10 * math.log10(ebn0)
        return cls(1, 0, 0, ebn0, decibels, decibels**2, variance, tuple(counts))

    def __add__(self, other: Tally) -> Tally:
        sums = {
            one.name: getattr(self, one.name) + getattr(other, one.name) for one in fields(self)
        }
        if self.counts and other.counts:
            sums["counts"] = tuple(a + b for a, b in zip(self.counts, other.counts))
        return Tally(**sums)

    @property
    def ebn0_db(self) -> float:
        return 10 * math.log10(self.ebn0 / self.bursts)

    @property
    def spread_db(self) -> float:
        """The standard deviation of the bursts' levels, less that of their estimates."""
        if self.bursts < 2:
            return 0.0
        variance = (self.squared_decibels - self.decibels**2 / self.bursts) / (self.bursts - 1)
        return math.sqrt(max(variance - self.variance / self.bursts, 0))


@dataclass(frozen=True)
class Level:
    step: int | None
    """None without a sweep."""
    ebn0_db: float
    tally: Tally


class Levels:
    def __init__(self) -> None:
        self._steps = [Tally()] * STEPS
        self._numbering = Numbering()
        self.first_sequence: int | None = None
        self.last_sequence: int | None = None

    def add(self, sequence: int, burst: Tally) -> None:
        if self.last_sequence is None:
            self.first_sequence = sequence
        self._numbering.add(sequence)
        self._steps[step_of(sequence)] += burst
        self.last_sequence = sequence

    def _falling_line(self, total: Tally) -> tuple[float, float] | None:
        """The dB at step 0 and for each step, if the level falls by more than chance explains."""
        counts = np.array([tally.bursts for tally in self._steps])
        if total.bursts < 3 or np.count_nonzero(counts) < 2:
            return None
        middle = counts @ np.arange(STEPS) / total.bursts
        places = np.arange(STEPS) - middle
        leverage = counts @ places**2
        slope = places @ [tally.decibels for tally in self._steps] / leverage
        mean, freedom = total.decibels / total.bursts, total.bursts - 2
        residue = total.squared_decibels - total.bursts * mean**2 - leverage * slope**2
        t = slope / math.sqrt(max(residue, 1e-9) / freedom / leverage)
        if optional_module("scipy.special").stdtr(freedom, t) > _FALSE_SWEEPS:
            return None
        return float(mean - slope * middle), float(slope)

    def levels(self) -> list[Level]:
        """One for each step of a sweep, and else one in all."""
        steps = [one + Tally(missed=n) for one, n in zip(self._steps, self._numbering.missed)]
        total = sum(steps, Tally())
        if not total.bursts:
            return []
        if (line := self._falling_line(total)) is None:
            return [Level(None, total.ebn0_db, total)]
        top, slope = line
        return [
            Level(step, tally.ebn0_db if tally.bursts else max(top + slope * step, -100.0), tally)
            for step, tally in enumerate(steps)
            if tally != Tally()
        ]
