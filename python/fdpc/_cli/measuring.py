"""`fdpc rx --test-pattern` as an experiment: its flags, its result file and its table."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from typing import Any

from .._air.flowgraphs import OnPacket
from .._measurement.known_bursts import least_packet_size
from .._measurement.meter import Meter
from .._simulation.results import ErrorRate, SimulationResult
from .._support.files import require_writable
from .._support.optional import optional_module
from .._support.repeating import repeatedly
from . import options
from .listener import Listener

_SECONDS_BETWEEN_SAVES = 0.5
_MAX_CANDIDATES = 50  # as many as a figure holds
_STEADY_DB = 0.5
_NOISELESS_DB = 25  # above it, the receiver's own distortion makes the bursts differ
_ROW = "{:>6} {:>7} {:>7} {:>5} {:>9} {:>7} {:>10} {:>20} {:>9}"


def take_candidates(arguments: argparse.Namespace) -> list[int | None]:
    """Each T to measure, or none without an experiment. It leaves the receiver the largest."""
    candidates, path = list(dict.fromkeys(arguments.T or [None])), arguments.results
    arguments.T = max(candidates)
    if len(candidates) == 1 and path is None:
        return []
    if not arguments.test_pattern:
        raise ValueError(f"{'--results' if path else 'a list for -T'} needs --test-pattern")
    if len(candidates) > _MAX_CANDIDATES:
        raise ValueError(f"-T takes up to {_MAX_CANDIDATES} values, not {len(candidates)}")
    if path is not None:
        require_writable(path)
        if path.exists() and not path.is_file():
            raise ValueError(f"--results must be a plain file, and {path} is none")
        if path.exists() and path.stat().st_size:
            raise ValueError(f"{path} exists, so it is left as it is: choose another --results")
    optional_module("scipy.special")  # before the long wait, not after it
    return candidates


def _error_cells(point: ErrorRate) -> list[Any]:
    counts = ["-" if point.T is None else point.T, point.frames, point.frame_errors]
    if point.is_upper_bound:
        return [*counts, f"< {point.fer_high:.2e}", "upper bound", "-"]
    interval = f"{point.fer_low:.2e} - {point.fer_high:.2e}"
    return [*counts, f"{point.fer:.2e}", interval, f"{point.ber:.2e}"]


def _table(result: SimulationResult, air: dict[str, Any]) -> Iterator[str]:
    unit, rate = ("packets", "PER") if air["mode"] else ("frames", "FER")
    yield _ROW.format("Eb/N0", "bursts", "missed", "T", unit, "errors", rate, "95% interval", "BER")
    levels = air["levels"][::-1]
    points = iter(result.points)  # by T, and then by the levels that were heard
    for _ in dict.fromkeys(point.T for point in result.points):
        for level in levels:
            cells = _error_cells(next(points)) if level["bursts"] else ["-"] * 6
            yield _ROW.format(
                f"{level['ebn0_db']:.2f}", level["bursts"], level["missed_bursts"], *cells
            )
    yield (
        f"Missed: {air['missed_bursts']} bursts between numbers {air['first_sequence']} and "
        f"{air['last_sequence']}, the first and last that were heard. The table's rates omit them"
    )
    if skipped := sum(level["skipped_bursts"] for level in levels):
        yield f"Skipped: {skipped} bursts that came too fast to decode. Record first, then measure"
    if air["other_bursts"]:
        yield f"Left out: {air['other_bursts']} bursts, cut short or of other data, mode or size"
    judged = [one for one in levels if one["bursts"] >= 10 and one["ebn0_db"] < _NOISELESS_DB]
    spread = max((level["spread_db"] for level in judged), default=0)
    if spread > _STEADY_DB:
        yield f"Unsteady: the bursts of one point differ by {spread:.1f} dB (standard deviation)"


class Experiment:
    def __init__(
        self,
        arguments: argparse.Namespace,
        listener: Listener,
        candidates: list[int | None],
        results_name: str,
    ) -> None:
        self._listener, self._path, self._name = listener, arguments.results, results_name
        settings = options.decoder_settings(arguments)
        self._meter = Meter(listener.code, candidates, settings, listener.settings_of_modes())
        self._saved: SimulationResult | None = None
        self._save_error: OSError | None = None

    def _save(self) -> None:
        result = self._meter.result()
        if self._path is None or result is None or result == self._saved:
            return
        try:
            result.save(self._path)
            self._saved, self._save_error = result, None
        except OSError as error:  # the run goes on, and the table is still printed
            if self._save_error is None:
                print(f"fdpc rx: {self._path} cannot be written: {error.strerror}", file=sys.stderr)
            self._save_error = error

    def listen(self, on_packet: OnPacket) -> None:
        def add(report: dict[str, Any], payload: bytes) -> bool:
            self._meter.add_packet(report, payload)
            return on_packet(report, payload)

        try:
            with repeatedly(self._save, _SECONDS_BETWEEN_SAVES):
                self._listener.listen(add, self._meter.add_symbols)
        finally:
            self._save()

    def report(self) -> str | None:
        """Prints the table, and returns any bad news."""
        result, code = self._meter.result(), self._listener.code
        if result is None or result.air is None:
            if self._meter.has_frameless_bursts and code is not None:
                return (
                    f"no packet fills a frame of the {code} code, so nothing was measured: "
                    f"send with --packet-size {least_packet_size(code)} or more"
                )
            return "no burst followed the test pattern, so nothing was measured"
        print(*_table(result, result.air), sep="\n")
        if self._save_error is not None:
            raise self._save_error
        if self._path is not None:
            print(f"Wrote {self._name}")
        return None
