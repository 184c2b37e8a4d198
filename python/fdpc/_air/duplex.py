"""Joins a link block to the radios that send and receive for it."""

from __future__ import annotations

import contextlib
import os
import socket
import threading
from collections.abc import Callable
from typing import Any, NoReturn

from gnuradio import blocks, gr

from .._native_blocks import MODES, burst_rx, burst_tx
from .._radio.process import RadioProcess, Stream
from .._radio.radios import Radio
from .._support.flowgraph import running


class Duplex:
    """Adds the modem to a flowgraph that has the link."""

    def __init__(
        self, graph: Any, link: Any, sending: Radio, receiving: Radio, max_offset: float
    ) -> None:
        self._graph, self._sending, self._receiving = graph, sending, receiving
        # Few radios can be opened by two processes.
        self._is_one_radio = sending.arguments() == receiving.arguments()
        sps, size = int(sending.sps), gr.sizeof_gr_complex
        transmitter = burst_tx(None, sps, continuous=True, mode=MODES[0])
        receiver = burst_rx(None, sps, max_offset=max_offset)
        inlet, self._to_radio = socket.socketpair()
        self._outlet, self._from_radio = socket.socketpair()
        # Silence fills every buffer on the way out, and a burst has to wait behind it.
        transmitter.set_max_output_buffer(0, sending.prompt_buffer())
        inlet.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, sending.prompt_buffer() * size // 2)
        sink = blocks.file_descriptor_sink(size, inlet.detach())
        source = blocks.file_descriptor_source(size, os.dup(self._outlet.fileno()))
        source.set_min_output_buffer(0, 1 << 20)  # so that reading goes on through a long burst
        self._moved = {
            "sink": lambda: sink.nitems_read(0),
            "source": lambda: source.nitems_written(0),
        }
        graph.connect(transmitter, sink)
        graph.connect(source, receiver)
        graph.msg_connect(link, "to_air", transmitter, "in")
        graph.msg_connect(receiver, "out", link, "from_air")

    def _release(self) -> None:
        """Wakes the blocks that wait on a socket. Closing the sink's would have it log an error."""

        def drain() -> None:
            with self._to_radio:
                while self._to_radio.recv(1 << 16):
                    pass

        self._graph.stop()
        self._outlet.shutdown(socket.SHUT_RD)
        threading.Thread(target=drain, daemon=True).start()

    def run(self, tick: Callable[[], None], say: Callable[[str], None]) -> NoReturn:
        """Until a signal or a radio's failure. `tick` is called often once the radios stream."""
        streams = [  # so that the transmitter is the first to close
            Stream(self._receiving, "source", self._from_radio),
            Stream(self._sending, "sink", self._to_radio.dup()),
        ]
        groups = [streams] if self._is_one_radio else [[stream] for stream in streams]
        processes: list[RadioProcess] = []

        def tell() -> None:
            for process in processes:
                for note in process.notes():
                    say(note)

        # The flowgraph outlasts the radios, which cannot close while their sockets stand still.
        with self._outlet, contextlib.ExitStack() as flowgraph, contextlib.ExitStack() as radios:
            radios.callback(tell)
            processes += (radios.enter_context(RadioProcess(*group)) for group in groups)
            for process in processes:
                process.buffering()
            flowgraph.enter_context(running(self._graph, self._release))
            moved = dict.fromkeys(self._moved, 0)
            while True:
                for process, group in zip(processes, groups):
                    counts = {kind: self._moved[kind]() for _, kind, _ in group}
                    if has_moved := all(counts[kind] > moved[kind] for kind in counts):
                        moved.update(counts)
                    process.watch(has_moved)
                tell()
                if all(process.has_started for process in processes):
                    tick()
