"""Two link blocks, joined by the real modem and a channel that runs in real time."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import Any

import pmt

from fdpc._support import pdus
from gnuradio import analog, blocks, fdpc, gr

SYMBOL_RATE = 250e3
SPS = 4
_CARRIER_OFFSET = 0.01  # of the symbol rate


class Collector(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("collector", None, None)
        self.heard: list[tuple[float, bytes]] = []
        self.on_pdu: Callable[[bytes], None] | None = None
        self.news = threading.Event()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, message: Any) -> None:
        self.heard.append((time.monotonic(), pdus.bytes_of(message)))
        self.news.set()
        if self.on_pdu:
            self.on_pdu(self.heard[-1][1])


class Station:
    def __init__(self, graph: Any, address: int, buffers: float, **settings: Any) -> None:
        self._graph, self._address, self._settings = graph, address, settings
        self.transmitter = fdpc.burst_tx(None, SPS, 1, continuous=True, mode=fdpc.MODES[0])
        self.receiver = fdpc.burst_rx(sps=SPS)
        self.delivered, self.failed = Collector(), Collector()
        self.gain = blocks.multiply_const_cc(1)
        self.antenna = blocks.rotator_cc(2 * math.pi * _CARRIER_OFFSET / SPS)
        if buffers:  # which silence fills, as it does a driver's
            self.transmitter.set_min_output_buffer(0, round(buffers * SPS * SYMBOL_RATE) & -4096)
        pace = blocks.throttle(gr.sizeof_gr_complex, SPS * SYMBOL_RATE)
        graph.connect(self.transmitter, pace, self.gain, self.antenna)
        self._join(graph.msg_connect)

    def _join(self, connect: Callable[..., None]) -> None:
        self.link = fdpc.link(self._address, 3 - self._address, SYMBOL_RATE, **self._settings)
        self._wires = [
            (self.link, "to_air", self.transmitter, "in"),
            (self.receiver, "out", self.link, "from_air"),
            (self.link, "out", self.delivered, "in"),
            (self.link, "fail", self.failed, "in"),
        ]
        for wire in self._wires:
            connect(*wire)

    def restart(self) -> None:
        self._graph.lock()
        for wire in self._wires:
            self._graph.msg_disconnect(*wire)
        self._join(self._graph.msg_connect)
        self._graph.unlock()

    def send(self, payload: bytes) -> None:
        self.link._post(pmt.intern("in"), pdus.make_pdu(pmt.make_dict(), payload))


class Pair:
    """`buffers` is in seconds, each way. On one frequency, each station also hears itself."""

    def __init__(
        self, esn0_db: float, buffers: float = 0, one_frequency: bool = False, **settings: Any
    ) -> None:
        self.graph = gr.top_block()
        self.a, self.b = (Station(self.graph, address, buffers, **settings) for address in (1, 2))
        for seed, (here, there) in enumerate([(self.a, self.b), (self.b, self.a)], 1):
            noise, adder = (
                analog.noise_source_c(analog.GR_GAUSSIAN, SPS**0.5, seed),
                blocks.add_cc(),
            )
            for port, source in enumerate([noise, there.antenna, *[here.antenna] * one_frequency]):
                self.graph.connect(source, (adder, port))
            self.graph.connect(adder, here.receiver)
        self.set_esn0_db(esn0_db)

    def set_esn0_db(self, esn0_db: float) -> None:
        for station in self.a, self.b:
            station.gain.set_k(10 ** (esn0_db / 20))

    def __enter__(self) -> Pair:
        self.graph.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.graph.stop()
        self.graph.wait()
