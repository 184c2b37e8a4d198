"""The flowgraphs that join Python's iterators and callbacks to a radio and the receiver.

GNU Radio would only print an exception from a Python block, so these keep it and raise it later.
"""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pmt

from gnuradio import gr

from .._flowgraph import run_to_the_end
from .radios import Radio
from .recordings import Samples

_WORK_DONE = -1
_PORT = pmt.intern("in")
# Drivers hold samples back until a buffer is full, and drop what is unsent when they close.
_TAIL_SAMPLES = 1 << 21

OnPacket = Callable[[dict[str, Any], bytes], bool]
"""Takes a packet's metadata and payload, and tells whether more are wanted."""


class _SampleSource(gr.sync_block):
    def __init__(self, pieces: Iterable[Samples]) -> None:
        super().__init__("samples", None, [np.complex64])
        self._pieces = (piece for piece in pieces if len(piece))
        self._rest: Samples = np.empty(0, np.complex64)
        self.error: Exception | None = None

    def work(self, _inputs: list[Samples], outputs: list[Samples]) -> int:
        try:
            self._rest = self._rest if len(self._rest) else next(self._pieces)
        except StopIteration:
            return _WORK_DONE
        except Exception as error:
            self.error = error
            return _WORK_DONE
        count = min(len(self._rest), len(outputs[0]))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class _PacketSink(gr.basic_block):
    def __init__(self, on_packet: OnPacket) -> None:
        super().__init__("packets", None, None)
        self._on_packet = on_packet
        self.satisfied = threading.Event()
        self.error: Exception | None = None
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self.take)

    def take(self, pdu: Any) -> None:
        try:
            payload = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
            if not self._on_packet(pmt.to_python(pmt.car(pdu)), payload):
                self.satisfied.set()
        except Exception as error:
            self.error = error
            self.satisfied.set()

    def take_the_rest(self) -> None:
        """A block may be told to end while its last messages still wait."""
        while not self.empty_p(_PORT):
            self.take(self.delete_head_nowait(_PORT))


def _raise_errors(*blocks: Any) -> None:
    for block in blocks:
        if error := getattr(block, "error", None):
            raise error


def transmit(samples: Iterable[Samples], radio: Radio) -> None:
    settling = np.zeros(min(int(radio.sample_rate / 20), _TAIL_SAMPLES), np.complex64)
    tail = np.zeros(_TAIL_SAMPLES, np.complex64)
    graph, source = gr.top_block(), _SampleSource(itertools.chain([settling], samples, [tail]))
    graph.connect(source, radio.sink())
    run_to_the_end(graph)
    _raise_errors(source)


def receive(
    origin: Radio | Iterable[Samples],
    receiver: Any,
    on_packet: OnPacket,
    seconds: float | None,
    front_end: Sequence[Any] = (),
) -> None:
    """Until the samples end, the time is up, or no more packets are wanted."""
    source = origin.source() if isinstance(origin, Radio) else _SampleSource(origin)
    graph, sink = gr.top_block(), _PacketSink(on_packet)
    source.set_min_output_buffer(0, 1 << 18)  # so that decoding a long burst overflows no radio
    graph.connect(source, *front_end, receiver)
    for port in ("out", "fail"):
        graph.msg_connect(receiver, port, sink, "in")
    try:
        run_to_the_end(graph, sink.satisfied, seconds)
    finally:
        sink.take_the_rest()
    _raise_errors(source, sink)
