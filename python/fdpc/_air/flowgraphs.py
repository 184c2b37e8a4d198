"""The flowgraphs that join Python's iterators and callbacks to a radio and the receiver.

Samples travel through a socket, and closing it ends the stream.
GNU Radio would only print an exception from a Python block, so these keep it and raise it later.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import socket
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pmt

from gnuradio import blocks, gr

from .._radio.models import BUFFER_SAMPLES
from .._radio.process import RadioProcess, Stream
from .._radio.radios import Radio
from .._recordings import Samples
from .._support import pdus
from .._support.flowgraph import running
from .._tuning.tuner import Tuner
from .symbol_probe import SymbolProbe

_PORT = pmt.intern("in")
_LEAD_BUFFERS = 5  # a HackRF has been seen to lose its first four
_TAIL_SECONDS = 0.25
_SETTLING_SECONDS = 0.05
_POLL_SECONDS = 0.02

OnPacket = Callable[[dict[str, Any], bytes], bool]
"""Takes a packet's metadata and payload, and tells whether more are wanted.

The metadata also has the `symbol` of the input at which the burst began, and the `symbols_since`,
which show if the input ended within it.
"""


def _bytes_of(samples: Samples) -> memoryview:
    return np.ascontiguousarray(samples, np.complex64).view(np.uint8).data


def _silence(count: float) -> Iterator[Samples]:
    zeros = np.zeros(BUFFER_SAMPLES, np.complex64)
    return (zeros[: int(count) - first] for first in range(0, int(count), len(zeros)))


class _PduSink(gr.basic_block):
    def __init__(self, on_pdu: Callable[[Any], bool], stop: threading.Event) -> None:
        super().__init__("packets", None, None)
        self._on_pdu, self._stop = on_pdu, stop
        self.error: Exception | None = None
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self.take)

    def take(self, pdu: Any) -> None:
        try:
            if not self._on_pdu(pdu):
                self._stop.set()
        except Exception as error:
            self.error = error
            self._stop.set()

    def take_the_rest(self) -> None:
        """A block may be told to end while its last messages still wait."""
        while not self.empty_p(_PORT):
            self.take(self.delete_head_nowait(_PORT))


def transmit(samples: Iterable[Samples], radio: Radio) -> list[str]:
    """Returns once the radio has sent everything, with what the user should know of the run."""
    inlet, outlet = socket.socketpair()
    with inlet, outlet, RadioProcess(Stream(radio, "sink", outlet)) as process:
        inlet.setblocking(False)
        try:
            buffer, tail_buffers = process.buffering()
            lead = _silence(_LEAD_BUFFERS * buffer + _SETTLING_SECONDS * radio.sample_rate)
            tail = _silence(tail_buffers * buffer + _TAIL_SECONDS * radio.sample_rate)
            count = 0
            for piece in itertools.chain(lead, samples, tail):
                count += len(piece)
                _send(_bytes_of(piece), inlet, process)
        except BaseException:
            process.dismiss()  # first, or it would go on to send what is queued
            raise
        finally:
            inlet.close()
        process.finish(count)
    return process.notes()


def _send(data: memoryview, inlet: socket.socket, process: RadioProcess) -> None:
    while data:
        try:
            count = inlet.send(data)
        except (BlockingIOError, ConnectionError):  # `watch` finds the cause of the latter
            count = 0
        data = data[count:]
        process.watch(has_moved=count > 0, until_writable=inlet)


def _write(pieces: Iterable[Samples], inlet: socket.socket, is_over: Callable[[], bool]) -> None:
    inlet.settimeout(_POLL_SECONDS)
    for data in map(_bytes_of, pieces):
        while data and not is_over():
            with contextlib.suppress(socket.timeout):
                data = data[inlet.send(data) :]
        if is_over():
            return


def receive(
    samples: Iterable[Samples],
    tuner: Tuner,
    receiver: Any,
    on_packet: OnPacket,
    stop: threading.Event,
    probe: SymbolProbe | None = None,
) -> None:
    """Until the samples end or `stop` is set, as it is once no more packets are wanted.

    `probe` hears what the receiver does.
    """

    def report_of(pdu: Any) -> dict[str, Any]:
        report: dict[str, Any] = pmt.to_python(pmt.car(pdu))
        symbol, now = report["sample"] / tuner.sps, feed.nitems_written(0) / tuner.sps
        return report | {"symbol": symbol, "symbols_since": now - symbol}

    def on_pdu(pdu: Any) -> bool:
        return on_packet(report_of(pdu), pdus.bytes_of(pdu))

    inlet, outlet = socket.socketpair()
    source = blocks.file_descriptor_source(gr.sizeof_gr_complex, os.dup(outlet.fileno()))
    source.set_min_output_buffer(0, 1 << 20)  # so that reading goes on through a long burst
    feed = [source, *tuner.blocks][-1]
    graph, sink = gr.top_block(), _PduSink(on_pdu, stop)
    graph.connect(source, *tuner.blocks, receiver)
    for port in ("out", "fail"):
        graph.msg_connect(receiver, port, sink, "in")
    sinks = [sink]
    if probe is not None:
        sinks.append(_PduSink(lambda pdu: probe.take(report_of(pdu), pmt.cdr(pdu)), stop))
        graph.connect(feed, probe.receiver)
        graph.msg_connect(probe.receiver, "symbols", sinks[-1], "in")
        samples = probe.paced(samples, stop)

    with inlet, outlet, running(graph, inlet.close) as ended:
        _write(tuner.prepared(samples), inlet, lambda: stop.is_set() or ended.is_set())
        inlet.close()
        while not (ended.wait(_POLL_SECONDS) or stop.is_set()):
            pass
    for one in sinks:
        one.take_the_rest()
    for one in sinks:
        if one.error:
            raise one.error
