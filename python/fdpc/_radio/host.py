"""The program that holds a radio, and joins it to a socket of samples. `RadioProcess` starts it.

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
from .radios import Radio

# If the parent is killed while a driver hangs, only an alarm can end this process.
_OPENING_ALARM = 150
_CLOSING_ALARM = 5


def _hand_over(source: Any, outlet: Any, oversampling: int) -> None:
    """Stopping would discard what has arrived and still lies in the flowgraph's buffer."""
    arrived, deadline = source.nitems_written(0) // oversampling, time.monotonic() + 1
    while outlet.nitems_read(0) < arrived and time.monotonic() < deadline:
        time.sleep(0.005)


def _serve(radio: Radio, kind: str, samples: int, control: socket.socket) -> None:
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
        opened = radio.open(kind)
    except ValueError as error:
        report(refusal=str(error))
        return
    if dismissed.is_set():
        return
    oversampling = opened.oversampling
    report(oversampling=oversampling, tail_buffers=opened.model.tail_buffers, notes=opened.notes)
    if kind == "source":
        chain = [*opened.blocks, blocks.file_descriptor_sink(gr.sizeof_gr_complex, samples)]
    else:
        chain = [blocks.file_descriptor_source(gr.sizeof_gr_complex, samples), *opened.blocks]
    for block in chain[:-1]:
        block.set_min_output_buffer(0, 1 << (18 if kind == "source" else 16))
    if kind == "sink" and oversampling > 1:
        # The driver's queue lasts a shorter time, and must not run dry while a code is built.
        chain[0].set_min_output_buffer(0, max(1 << 16, int(radio.sample_rate)))
    graph = gr.top_block()
    graph.connect(*chain)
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
    settings, kind, samples, control = json.loads(orders)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(_OPENING_ALARM)
    # A service manager signals every process. The parent ends this one, in good order.
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.SIG_IGN)
    _serve(Radio(**settings), kind, samples, socket.socket(fileno=control))
