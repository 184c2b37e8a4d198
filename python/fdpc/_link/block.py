"""The link block: a station between message ports, with a clock."""

from __future__ import annotations

import functools
import math
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pmt

from gnuradio import gr

from .._native_blocks import MODES, burst_tx
from .._support import pdus
from .._support.arguments import positive_number, whole_number
from .frames import MAX_ADDRESS, SIZES, Report
from .station import Delivery, Failure, Station
from .status import Status

_LEAST_SYMBOL_RATE = 100
_LONGEST_DELAY = 3600
_SYSTEM = pmt.intern("system")


@functools.cache
def _symbols(mode: str, size: int) -> int:
    """This also builds the frame's code, which would else hold up its first burst at each end."""
    return len(burst_tx(sps=2, mode=mode).modulate(bytes(size))) // 2


def airtimes(symbol_rate: float) -> dict[str, dict[int, float]]:
    def of(mode: str) -> dict[int, float]:
        return {size: _symbols(mode, size) / symbol_rate for size in SIZES}

    with ThreadPoolExecutor(len(MODES)) as pool:
        return dict(zip(MODES, pool.map(of, MODES)))


def _entry(metadata: Any, key: str) -> Any:
    return pmt.dict_ref(metadata, pmt.intern(key), pmt.PMT_NIL)


def _mode(metadata: Any, key: str) -> str:
    value = _entry(metadata, key)
    name: str = pmt.symbol_to_string(value) if pmt.is_symbol(value) else ""
    return name if name in MODES else ""


def _report(metadata: Any) -> Report:
    snr, advice = _entry(metadata, "snr_db"), _mode(metadata, "fastest_mode")
    snr_db = pmt.to_double(snr) if pmt.is_real(snr) or pmt.is_integer(snr) else math.nan
    return Report(
        snr_db if math.isfinite(snr_db) else None, MODES.index(advice) if advice else None
    )


class link(gr.basic_block):
    """Each PDU on `in` leaves the peer's `out` once and in order, or else this block's `fail`.

    `to_air` goes to a burst_tx that sends `symbol_rate` symbols a second, and `from_air` comes from
    a burst_rx. A PDU fails if it waits `max_delay` seconds for its first burst. `shared` tells
    whether the stations must take turns on one frequency; None lets them find out.
    """

    _extra_delay = 0

    def __init__(
        self,
        address: int,
        peer: int,
        symbol_rate: float = 250e3,
        max_delay: float = 0.5,
        shared: bool | None = None,
    ) -> None:
        address = whole_number("address", address, 0, MAX_ADDRESS)
        peer = whole_number("peer", peer, 0, MAX_ADDRESS)
        if address == peer:
            raise ValueError(f"address and peer must differ, but both are {peer}")
        if positive_number("symbol_rate", symbol_rate, 1e9) < _LEAST_SYMBOL_RATE:
            raise ValueError(f"symbol_rate must be {_LEAST_SYMBOL_RATE} or more, not {symbol_rate}")
        max_delay = positive_number("max_delay", max_delay, _LONGEST_DELAY)
        if shared not in (None, False, True):
            raise ValueError(f"shared must be True, False or None, not {shared!r}")
        super().__init__("fdpc_link", None, None)
        times = airtimes(float(symbol_rate))
        self._station = Station(
            address, peer, times, max_delay + self._extra_delay, shared, random.Random()
        )
        self._max_delay = max_delay
        self._change = threading.Condition()
        self._timer: threading.Thread | None = None
        self._timer_due = math.inf
        self._end_notice: Any = None
        for port in ("out", "fail", "to_air"):
            self.message_port_register_out(pmt.intern(port))
        for port, handler in ("in", self._take_pdu), ("from_air", self._take_burst):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)
        self.set_msg_handler(_SYSTEM, self._take_end_notice)

    def status(self) -> Status:
        """The SNR, mode and rate each way, the repeats and the round trip."""
        with self._change:
            return self._station.status(time.monotonic())

    def start(self) -> bool:
        """To the stations, the time since `stop` was an outage."""
        pdus.forget_last_end(self)
        with self._change:
            self._end_notice = None
            self._timer = threading.Thread(target=self._keep_time, daemon=True)
            self._timer.start()
        return True

    def stop(self) -> bool:
        with self._change:
            timer, self._timer = self._timer, None
            self._change.notify()
        if timer is not None:
            timer.join()
        return True

    def _keep_time(self) -> None:
        with self._change:
            while self._timer is not None:
                self._advance()
                self._timer_due = self._wake_time()
                self._change.wait(self._timer_due - time.monotonic())

    def _take_pdu(self, message: Any) -> None:
        with self._change:
            if pdus.is_pdu(message):
                self._station.send(time.monotonic(), pdus.bytes_of(message), pmt.car(message))
            else:
                metadata = pdus.with_entry(pmt.make_dict(), "message", message)
                self._publish("fail", pdus.failure(metadata, b"", pdus.NOT_A_PDU))
            self._advance()

    def _take_burst(self, message: Any) -> None:
        if pdus.is_pdu(message):
            payload, metadata = pdus.bytes_of(message), pmt.car(message)
            report, mode = _report(metadata), _mode(metadata, "mode")
            with self._change:
                self._station.receive(time.monotonic(), payload, report, mode)
                self._advance()

    def _take_end_notice(self, notice: Any) -> None:
        """GNU Radio would end the block with its source, while PDUs are still on their way."""
        with self._change:
            self._end_notice = notice
            if self._done_at() <= time.monotonic():
                self._end_notice = None
                self.system_handler(notice)
            self._change.notify()

    def _done_at(self) -> float:
        if self._end_notice is None or not self.empty_p(pmt.intern("in")):
            return math.inf
        return self._station.quiet_at()

    def _wake_time(self) -> float:
        return min(self._station.wake_time, self._done_at())

    def _advance(self) -> None:
        for event in self._station.advance(time.monotonic()):
            if isinstance(event, Delivery):
                self._deliver(event.payload)
            elif isinstance(event, Failure):
                pdu = event.pdu
                self._publish("fail", pdus.failure(pdu.metadata, pdu.payload, event.cause))
            else:
                metadata = pmt.to_pmt({"mode": MODES[event.mode], "sequence": event.sequence})
                self._publish("to_air", pdus.make_pdu(metadata, event.payload))
        if self._done_at() <= time.monotonic():
            self._post(_SYSTEM, self._end_notice)
            self._end_notice = None
        if self._wake_time() < self._timer_due:
            self._change.notify()

    def _deliver(self, payload: bytes) -> None:
        self._publish("out", pdus.make_pdu(pmt.make_dict(), payload))

    def _publish(self, port: str, message: Any) -> None:
        self.message_port_pub(pmt.intern(port), message)
