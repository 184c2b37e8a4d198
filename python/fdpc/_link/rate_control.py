"""Chooses the mode that carries the most, from the peer's reports and from what it has lost."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from .frames import Report
from .outbox import Burst

THRESHOLDS_DB = (-6.3, -2.4, 0.61, 3.68, 5.85, 9.76, 16.75)
"""Half of a mode's codewords arrive at this Es/N0: `benchmarks/two_way.py thresholds`."""
ONE_CODEWORD = 1020
"""The bytes of the largest frame that has no more."""
LONGEST_BURST = 0.15
"""In seconds. Longer frames would carry hardly more, and hold up what waits behind them."""

_LEAST_FULL_SIZE = 252
_SURE_CHANCE = 0.98  # below it, one codeword of a long frame would too often cost the others
_WATERFALL_DB = 0.055  # the odds that a frame arrives grow e-fold in this
_NEAR_DB = 0.25
_LIGHT_LOAD_MARGIN_DB = 1.5
_MOST_COPIES = 3
_COMBINING_LOSS_DB = 0.5
_REMEMBERED_FRAMES = 16
_REMEMBERED_SECONDS = 4  # after which a mode that failed is soon tried again
_STEP_DB = 1  # a smaller change between two bursts may be the estimate's noise
_SMOOTHING = 0.25


def smoothed(before: Report, latest: Report) -> Report:
    if before.snr_db is None or latest.snr_db is None:
        return latest
    change = latest.snr_db - before.snr_db
    if abs(change) > _STEP_DB:
        return latest
    return latest._replace(snr_db=before.snr_db + _SMOOTHING * change)


class RateControl:
    """The SNR says what would arrive in white noise. Fading, phase noise and interference make
    that less, by a share that is learned for each mode."""

    def __init__(self, airtimes: Sequence[Mapping[int, float]]) -> None:
        self.report = Report()
        """The peer's."""
        self.full_sizes = [
            max(size for size in times if times[size] <= LONGEST_BURST or size <= _LEAST_FULL_SIZE)
            for times in airtimes
        ]
        self.speeds = [size / times[size] for size, times in zip(self.full_sizes, airtimes)]
        """In bytes a second."""
        self._airtimes = airtimes
        self._expected = [0.0] * len(airtimes)
        self._arrived = [0.0] * len(airtimes)
        self._learned_at = -math.inf

    def _chance(self, mode: int, gain_db: float = 0) -> float:
        if self.report.snr_db is None:
            return 0
        margin_db = self.report.snr_db + gain_db - THRESHOLDS_DB[mode]
        return (1 + math.tanh(margin_db / _WATERFALL_DB / 2)) / 2

    def _memory(self, now: float) -> float:
        return math.exp((self._learned_at - now) / _REMEMBERED_SECONDS)

    def learn(self, now: float, mode: int, has_arrived: bool) -> None:
        """From a frame's first copy. A loss that the latest report explains costs nothing."""
        memory, self._learned_at = self._memory(now), now
        expected = self._chance(mode, -_NEAR_DB / 2)
        for counts, latest in (self._expected, expected), (self._arrived, has_arrived):
            counts[:] = [count * memory for count in counts]
            counts[mode] += latest - counts[mode] / _REMEMBERED_FRAMES

    def choose(self, now: float, is_loaded: bool) -> int:
        """Without a backlog, a repeat's delay counts for more than the rate."""
        memory, advice = self._memory(now), self.report.advice

        def worth(mode: int) -> float:
            share = min(1, (1 + memory * self._arrived[mode]) / (1 + memory * self._expected[mode]))
            if not is_loaded:
                return self.speeds[mode] * share**3 * self._chance(mode, -_LIGHT_LOAD_MARGIN_DB)
            size = self.frame_size(mode)
            # Near the threshold, a second copy always makes up for a first that fails.
            copies, is_near = 2 - self._chance(mode), self._chance(mode, _NEAR_DB)
            return size / self._airtimes[mode][size] / copies * is_near * share

        # The advice keeps 1 dB in hand, so the next mode may still do better.
        modes = range(len(self.speeds))[: None if advice is None else advice + 2]
        return max(modes, key=lambda mode: (worth(mode), -mode))

    def frame_size(self, mode: int) -> int:
        is_sure = self._chance(mode) > _SURE_CHANCE
        return self.full_sizes[mode] if is_sure else min(self.full_sizes[mode], ONE_CODEWORD)

    def is_worth_a_copy(self, burst: Burst, copies: int) -> bool:
        """Whether the same burst again, which the peer adds to the others, beats a slower one."""
        gain_db = 10 * math.log10(copies + 1) - _COMBINING_LOSS_DB
        return burst.mode == 0 or (
            copies < _MOST_COPIES and self._chance(burst.mode, gain_db) > 0.5
        )
