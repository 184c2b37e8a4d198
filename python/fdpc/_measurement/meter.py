"""Counts the errors in received bursts of the test pattern, and states them as a result."""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from .._code import Code
from .._decoder import Decoder
from .._native_blocks import burst_tx
from .._recordings import Samples
from .._simulation.chunks import count_batch
from .._simulation.results import ErrorRate, SimulationResult
from .._simulation.settings import code_entry, label, run_settings, stored_settings
from .known_bursts import KnownBursts
from .levels import Level, Levels, Tally
from .pattern import PatternErrors

ONE_T_FOR_MODES = "bursts that name a mode are measured at one -T: for several, send in a --code"
_SYMBOLS_AROUND_A_BURST = 28
_BITS_A_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}


def _bits_and_rate(mode: str) -> tuple[int, Fraction]:
    modulation, rate = mode.split("-")
    return _BITS_A_SYMBOL[modulation], Fraction(rate)


@functools.lru_cache(16)
def _symbols_of_burst(mode: str, size: int) -> int:
    return len(burst_tx(None, 2, mode=mode).modulate(bytes(size))) // 2 - _SYMBOLS_AROUND_A_BURST


class Meter:
    """The first burst of the pattern decides what is measured: the code, or its mode and size.

    Its methods may be called from different threads.
    """

    def __init__(
        self,
        code: Code | None,
        candidates: Sequence[int | None],
        settings: dict[str, Any],
        mode_settings: dict[str, Any],
    ) -> None:
        if code is None and len(candidates) > 1:
            raise ValueError(ONE_T_FOR_MODES)
        self._code, self._mode_settings = code, mode_settings
        self._known = None if code is None else KnownBursts(code)
        each: list[dict[str, Any]] = [settings | {"T": T} for T in candidates]
        decoders = [] if code is None else [Decoder(code, **one) for one in each]
        self._decoders = {decoder.settings["T"]: decoder for decoder in decoders}
        self._code_entry = {} if code is None else code_entry(code)
        self._has_several = len(candidates) > 1
        self._lock = threading.Lock()
        self._levels = Levels()
        self._mode: tuple[str, int] | None = None
        self._left_out = 0
        self.has_frameless_bursts = False

    def _add(self, sequence: int, mode: tuple[str, int] | None, burst: Tally | None) -> None:
        with self._lock:
            if burst is not None and self._levels.first_sequence is None:
                self._mode = mode
            if burst is not None and mode == self._mode:
                self._levels.add(sequence, burst)
            else:
                self._left_out += 1

    def _is_cut(self, report: dict[str, Any], symbols: int) -> bool:
        """Ctrl-C mostly falls within a burst, whose lost end would look like an error floor."""
        return bool(report["symbols_since"] < symbols - 1)

    def add_symbols(self, report: dict[str, Any], symbols: Samples | None) -> None:
        """A burst in the code. Without `symbols`, there was no time for it."""
        if "mode" in report or self._known is None or self._code is None:
            return
        sequence, code = report["sequence"], self._code
        if symbols is None:
            self._add(sequence, None, Tally(skipped=1))
            return
        burst = (
            None if self._is_cut(report, len(symbols)) else self._known.compare(sequence, symbols)
        )
        if burst is None or not len(burst.messages):
            self.has_frameless_bursts |= burst is not None
            self._add(sequence, None, None)
            return
        counts = []
        for T, decoder in self._decoders.items():
            totals: dict[str, Any] = count_batch(decoder, burst.messages, burst.soft)
            counts.append(ErrorRate(code.k, 0.0, T, **totals))
        self._add(sequence, None, Tally.of_burst(burst.esn0 / code.rate, burst.variance, counts))

    def add_packet(self, report: dict[str, Any], payload: bytes) -> None:
        """A burst that names its mode. Its one frame is the packet, as the receiver decoded it."""
        if "mode" not in report:
            return
        errors, burst = PatternErrors(), None
        if not self._is_cut(report, _symbols_of_burst(report["mode"], len(payload))):
            errors.add(report, payload)
        if errors.packets:
            if self._has_several and self._levels.first_sequence is None:
                raise ValueError(ONE_T_FOR_MODES)
            wrong = errors.bit_errors
            count = ErrorRate(
                errors.bits, 0.0, frames=1, frame_errors=min(wrong, 1), bit_errors=wrong
            )
            esn0 = 10 ** (min(max(report["snr_db"], -30), 80) / 10)
            bits, rate = _bits_and_rate(report["mode"])
            burst = Tally.of_burst(esn0 / float(bits * rate), 0, [count])
        self._add(report["sequence"], (report["mode"], len(payload)), burst)

    def _described(self) -> SimulationResult:
        if self._mode is None and self._code is not None:
            settings = run_settings(next(iter(self._decoders.values())))
            name = f"Measured: {label(self._code, settings)}"
            return SimulationResult(
                name, self._code_entry, stored_settings(self._code, settings), []
            )
        assert self._mode is not None
        mode, size = self._mode
        given = (f"{name}={value}" for name, value in self._mode_settings.items())
        name = ", ".join([f"Measured: {mode}, packets of {size} bytes", *given])
        entry = {"n": math.ceil(8 * size / _bits_and_rate(mode)[1]), "k": 8 * size}
        return SimulationResult(name, entry | {"description": mode}, self._mode_settings, [])

    def result(self) -> SimulationResult | None:
        """None until a frame has been counted."""
        with self._lock:
            levels = self._levels.levels()
            air = {
                "mode": self._mode and self._mode[0],
                "first_sequence": self._levels.first_sequence,
                "last_sequence": self._levels.last_sequence,
                "missed_bursts": sum(level.tally.missed for level in levels),
                "other_bursts": self._left_out,
                "levels": [_level_entry(level) for level in levels],
            }
        if not levels:
            return None
        heard = [level for level in reversed(levels) if level.tally.bursts]
        points = [
            replace(level.tally.counts[index], ebn0_db=round(level.ebn0_db, 3))
            for index in range(len(heard[0].tally.counts))
            for level in heard
        ]
        return replace(self._described(), points=points, air=air)


def _level_entry(level: Level) -> dict[str, Any]:
    return {
        "step": level.step,
        "ebn0_db": round(level.ebn0_db, 3),
        "spread_db": round(level.tally.spread_db, 3),
        "bursts": level.tally.bursts,
        "missed_bursts": level.tally.missed,
        "skipped_bursts": level.tally.skipped,
    }
