"""The flowgraphs that join Python's iterators and callbacks to a radio and the receiver.

Samples travel through a socket. Shutting it ends the stream, whatever its other end is waiting for.
GNU Radio would only print an exception from a Python block, so these keep it and raise it later.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import os
import select
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pmt

from gnuradio import blocks, gr

from .._radio.models import BUFFER_SAMPLES
from .._radio.process import RadioProcess
from .._radio.radios import Radio
from .._recordings import Samples
from .._support.flowgraph import running
from .._support.optional import optional_module
from .symbol_probe import SymbolProbe

_PORT = pmt.intern("in")
_LEAD_BUFFERS = 5  # a HackRF has been seen to lose its first four
_TAIL_SECONDS = 0.25
_SETTLING_SECONDS = 0.05

OnPacket = Callable[[dict[str, Any], bytes], bool]
"""Takes a packet's metadata and payload, and tells whether more are wanted.

The metadata also has `samples_since` the burst began, which shows if the input ended within it.
"""


def _bytes_of(samples: Samples) -> memoryview:
    return np.ascontiguousarray(samples, np.complex64).view(np.uint8).data


def _silence(count: float) -> Iterator[Samples]:
    zeros = np.zeros(BUFFER_SAMPLES, np.complex64)
    return (zeros[: int(count) - first] for first in range(0, int(count), len(zeros)))


class _Feeder(threading.Thread):
    """Writes samples to a socket. It is left behind if they never come, as from standard input."""

    def __init__(self, pieces: Iterable[Samples], inlet: socket.socket) -> None:
        super().__init__(daemon=True)
        self._pieces, self._inlet = pieces, inlet
        self.error: Exception | None = None

    def run(self) -> None:
        # Python aborts at exit if it frees standard input while a thread is reading it.
        _kept_alive = sys.stdin
        with self._inlet:
            try:
                for piece in self._pieces:
                    try:
                        self._inlet.sendall(_bytes_of(piece))
                    except ConnectionError:  # the receiver has ended
                        return
            except Exception as error:
                self.error = error


class _PduSink(gr.basic_block):
    def __init__(self, on_pdu: Callable[[Any], bool]) -> None:
        super().__init__("packets", None, None)
        self._on_pdu = on_pdu
        self.satisfied = threading.Event()
        self.error: Exception | None = None
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self.take)

    def take(self, pdu: Any) -> None:
        try:
            if not self._on_pdu(pdu):
                self.satisfied.set()
        except Exception as error:
            self.error = error
            self.satisfied.set()

    def take_the_rest(self) -> None:
        """A block may be told to end while its last messages still wait."""
        while not self.empty_p(_PORT):
            self.take(self.delete_head_nowait(_PORT))


def transmit(samples: Iterable[Samples], radio: Radio) -> list[str]:
    """Returns once the radio has sent everything, with what the user should know of the run."""
    inlet, outlet = socket.socketpair()
    with inlet, outlet, RadioProcess(radio, "sink", outlet) as process:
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


def _print_note(text: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may be gone, and the file is not yet saved
        optional_module("tqdm").tqdm.write(f"fdpc rx: {text}", file=sys.stderr)


def _listen(
    process: RadioProcess,
    source: Any,
    outlet: socket.socket,
    is_over: Callable[[], bool],
    seconds: float,
) -> None:
    """The time counts from when the radio has started."""
    deadline, count = math.inf, 0
    while not is_over() and time.monotonic() < deadline:
        before, count = count, source.nitems_written(0)
        is_receiver_behind = bool(select.select([outlet], [], [], 0)[0])
        process.watch(has_moved=count > before or is_receiver_behind)
        if process.has_started:
            deadline = min(deadline, time.monotonic() + seconds)
        for note in process.notes():
            _print_note(note)


def receive(
    origin: Radio | Iterable[Samples],
    receiver: Any,
    on_packet: OnPacket,
    seconds: float | None,
    front_end: Sequence[Any] = (),
    probe: SymbolProbe | None = None,
) -> None:
    """Until the samples end, the time is up, or no more packets are wanted.

    `front_end` is blocks that go before the receiver, and `probe` hears what that does. If a radio
    fails once it has started, this raises RadioError, after `on_packet` has had all that arrived.
    """

    def report_of(pdu: Any) -> dict[str, Any]:
        report: dict[str, Any] = pmt.to_python(pmt.car(pdu))
        return report | {"samples_since": feed.nitems_written(0) - report["sample"]}

    def on_pdu(pdu: Any) -> bool:
        return on_packet(report_of(pdu), bytes(pmt.u8vector_elements(pmt.cdr(pdu))))

    limit = math.inf if seconds is None else seconds
    inlet, outlet = socket.socketpair()
    source = blocks.file_descriptor_source(gr.sizeof_gr_complex, os.dup(outlet.fileno()))
    # So that neither a long burst nor building a mode's code overflows a radio.
    source.set_min_output_buffer(0, 1 << 20)
    feed = [source, *front_end][-1]
    graph, sink = gr.top_block(), _PduSink(on_pdu)
    graph.connect(source, *front_end, receiver)
    for port in ("out", "fail"):
        graph.msg_connect(receiver, port, sink, "in")
    sinks = [sink]
    if probe is not None:
        sinks.append(_PduSink(lambda pdu: probe.take(report_of(pdu), pmt.cdr(pdu))))
        graph.connect(feed, probe.receiver)
        graph.msg_connect(probe.receiver, "symbols", sinks[-1], "in")

    def is_over() -> bool:
        return any(one.satisfied.is_set() for one in sinks)

    with contextlib.ExitStack() as ending:  # each step is taken, even if Ctrl-C cuts another short
        ending.enter_context(outlet)
        for one in sinks:
            ending.callback(one.take_the_rest)
        ended = ending.enter_context(running(graph, lambda: outlet.shutdown(socket.SHUT_RD)))
        if isinstance(origin, Radio):
            process = RadioProcess(origin, "source", ending.enter_context(inlet), limit)
            try:
                with process:
                    _listen(process, source, outlet, is_over, limit)
            finally:
                for note in process.notes():
                    _print_note(note)
        else:
            feeder = _Feeder(origin if probe is None else probe.paced(origin), inlet)
            feeder.start()
            deadline = time.monotonic() + limit
            while not (ended.wait(0.02) or is_over() or time.monotonic() > deadline):
                pass
            if feeder.error:
                raise feeder.error
    for one in sinks:
        if one.error:
            raise one.error
