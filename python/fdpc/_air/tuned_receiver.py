"""The burst receiver behind a tuner, which moves to where the signal is found."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from .._code import Code
from .._native_blocks import burst_rx
from .._recordings import Samples
from .._tuning.bands import Band
from .._tuning.search import Scope
from .._tuning.tuner import Tuner, Tuning
from .acquisition import Acquisition, Outcome, Packet
from .flowgraphs import OnPacket, receive
from .intake import Intake
from .symbol_probe import OnSymbols, SymbolProbe


class Callbacks(NamedTuple):
    on_packet: OnPacket
    on_symbols: OnSymbols | None
    on_tuned: Callable[[Tuning], None]
    """Takes the result of a search, which may be what was assumed."""


class TunedReceiver:
    def __init__(
        self, code: Code | None, settings: dict[str, Any], assumed: Tuning, scope: Scope | None
    ) -> None:
        """`settings` are burst_rx's."""
        self._code, self._settings = code, settings
        self.tuning = assumed
        self.scope = scope
        """Where to search, or None once the tuning is known."""
        self.clearest_band: Band | None = None
        self._chain(assumed, settings)  # so that a bad setting is refused before a radio opens

    def _chain(self, tuning: Tuning, settings: dict[str, Any]) -> tuple[Tuner, burst_rx]:
        tuner = Tuner(tuning)
        own: dict[str, Any] = {"sample_rate": tuner.sample_rate, "max_offset": tuning.max_offset}
        return tuner, burst_rx(self._code, tuner.sps, **own, **settings)

    def _try(self, samples: Samples, tuning: Tuning) -> Outcome:
        tuner, receiver = self._chain(tuning, {})  # a strong decoder would labour on a cut burst
        received: list[Packet] = []

        def note(report: dict[str, Any], payload: bytes) -> bool:
            if report["ok"]:
                received.append(Packet(report["symbol"], payload))
            return True

        receive([samples], tuner, receiver, note, threading.Event())
        return Outcome(received, receiver.failed_packets())

    def listen(self, intake: Intake, callbacks: Callbacks) -> None:
        """Until the samples end, the time is up, or no more packets are wanted."""
        stop = threading.Event()

        def hear(samples: Iterable[Samples], callbacks: Callbacks) -> None:
            (tuner, receiver), probe = self._chain(self.tuning, self._settings), None
            if callbacks.on_symbols is not None and self._code is not None:
                max_offset, on_symbols = self.tuning.max_offset, callbacks.on_symbols
                probe = SymbolProbe(self._code, tuner.sps, max_offset, on_symbols, intake.is_radio)
            receive(samples, tuner, receiver, callbacks.on_packet, stop, probe)

        def work() -> None:
            if self.scope is None:
                hear(intake, callbacks)
                return
            acquisition = Acquisition(intake, self.tuning, self.scope, self._try)
            hear(acquisition.as_assumed(), _until_it_moves(acquisition, callbacks))
            self.clearest_band = acquisition.clearest_band
            if acquisition.tuning is not None:
                self.tuning, self.scope = acquisition.tuning, None
                callbacks.on_tuned(self.tuning)
            if acquisition.has_moved:
                hear(acquisition.as_found(), callbacks)

        intake.feed(work, stop)


def _until_it_moves(acquisition: Acquisition, callbacks: Callbacks) -> Callbacks:
    """What the first receiver reports after that is cut short, or will be heard again."""

    def on_packet(report: dict[str, Any], payload: bytes) -> bool:
        if acquisition.has_moved:
            return True
        acquisition.note_burst(report["symbol"], report["ok"])
        return callbacks.on_packet(report, payload)

    def on_symbols(report: dict[str, Any], symbols: Samples | None) -> None:
        if callbacks.on_symbols is not None and not acquisition.has_moved:
            callbacks.on_symbols(report, symbols)

    return callbacks._replace(on_packet=on_packet, on_symbols=callbacks.on_symbols and on_symbols)
