"""The program that holds a radio, and joins it to sockets of samples. `RadioProcess` starts it.

It reports on a second socket, in lines of JSON, and closes the radio when that socket closes.
"""

from __future__ import annotations

import contextlib
import json
import signal
import socket
import threading
import time
from typing import Any

from gnuradio import blocks, gr

from .._support.flowgraph import running
from .radios import OpenRadio, Radio

# If the parent is killed while a driver hangs, only an alarm can end this process.
_OPENING_ALARM = 150
_CLOSING_ALARM = 5

_Stream = tuple[Radio, str, int]  # with its kind, and the socket of its samples


def _hand_over(source: Any, outlet: Any, oversampling: int) -> None:
    """Stopping would discard what has arrived and still lies in the flowgraph's buffer."""
    arrived, deadline = source.nitems_written(0) // oversampling, time.monotonic() + 1
    while outlet.nitems_read(0) < arrived and time.monotonic() < deadline:
        time.sleep(0.005)


def _chain(radio: Radio, kind: str, samples: int, opened: OpenRadio) -> list[Any]:
    if kind == "source":
        chain = [*opened.blocks, blocks.file_descriptor_sink(gr.sizeof_gr_complex, samples)]
    else:
        chain = [blocks.file_descriptor_source(gr.sizeof_gr_complex, samples), *opened.blocks]
    if kind == "sink" and radio.is_prompt:
        chain[0].set_max_output_buffer(0, radio.prompt_buffer())
        return chain
    for block in chain[:-1]:
        block.set_min_output_buffer(0, 1 << (18 if kind == "source" else 16))
    if kind == "sink" and opened.oversampling > 1:
        # The driver's queue lasts a shorter time, and must not run dry while a code is built.
        chain[0].set_min_output_buffer(0, max(1 << 16, int(radio.sample_rate)))
    return chain


def _open(streams: list[_Stream]) -> list[OpenRadio]:
    opened = []
    for radio, kind, _ in streams:
        opened.append(radio.open(kind))
        if len(streams) > 1 and opened[-1].model.is_half_duplex:
            raise ValueError(
                f"the radio {radio.arguments()} cannot receive while it sends: "
                "name a second one with --rx-device"
            )
    return opened


def _serve(streams: list[_Stream], control: socket.socket) -> None:
    """What it reports of one stream is of the first."""
    dismissed = threading.Event()

    def report(**facts: object) -> None:
        with contextlib.suppress(ConnectionError):  # an orphan must still close its radio
            control.sendall(json.dumps(facts).encode() + b"\n")

    def await_dismissal() -> None:
        try:
            control.recv(1)
        finally:
            dismissed.set()
            signal.alarm(_CLOSING_ALARM)

    threading.Thread(target=await_dismissal, daemon=True).start()
    try:
        radios = _open(streams)
    except ValueError as error:
        report(refusal=str(error))
        return
    if dismissed.is_set():
        return
    oversampling, notes = radios[0].oversampling, [note for one in radios for note in one.notes]
    report(oversampling=oversampling, tail_buffers=radios[0].model.tail_buffers, notes=notes)
    chains = [_chain(*stream, opened) for stream, opened in zip(streams, radios)]
    graph, (_, kind, _), chain = gr.top_block(), streams[0], chains[0]
    for each in chains:
        graph.connect(*each)
    with running(graph) as ended:
        signal.alarm(0)
        if dismissed.is_set():
            signal.alarm(_CLOSING_ALARM)
        report(started=True)
        while not ended.is_set() and not dismissed.wait(0.05):
            pass
        if kind == "source":
            _hand_over(chain[0], chain[-1], oversampling)
    signal.alarm(_CLOSING_ALARM if dismissed.is_set() else _OPENING_ALARM)
    report(taken=chain[-1].nitems_read(0) // oversampling)


def main(orders: str) -> None:
    streams, control = json.loads(orders)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(_OPENING_ALARM)
    # A service manager signals every process. The parent ends this one, in good order.
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.SIG_IGN)
    streams = [(Radio(**settings), kind, samples) for settings, kind, samples in streams]
    _serve(streams, socket.socket(fileno=control))
