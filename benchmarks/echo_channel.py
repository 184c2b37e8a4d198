"""OFDM packets over a channel with an echo, with FDPC and with the stock blocks alone."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray
from radio_channel import stored_messages

from gnuradio import blocks, digital, fdpc, gr, pdu

Samples = NDArray[np.complex128]


def gray(points: int) -> Any:
    if points < 16:
        return digital.psk.psk_constellation(points, "gray", False)
    return digital.qam.qam_constellation(points, False, "gray")


def run_until(graph: Any, is_done: Callable[[], bool]) -> None:
    graph.start()
    deadline = time.monotonic() + 60
    while not is_done() and time.monotonic() < deadline:
        time.sleep(0.005)
    graph.stop()
    graph.wait()
    if not is_done():
        raise TimeoutError("the flowgraph is stuck")


def _lengths(sink: Any) -> list[int]:
    return [pmt.to_long(tag.value) for tag in sink.tags() if str(tag.key) == "packet_len"]


def bursts_of(transmitter: Any, payloads: Sequence[bytes]) -> list[Samples]:
    """From fdpc.ofdm_tx, or from the stock one. The block is used up."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    if isinstance(transmitter, fdpc.ofdm_tx):
        entry = pdu.pdu_set(pmt.intern("sent"), pmt.PMT_T)
        graph.msg_connect(entry, "pdus", transmitter, "in")
    else:
        entry = pdu.pdu_to_tagged_stream(gr.types.byte_t, "packet_len")
        graph.connect(entry, transmitter)
    graph.connect(transmitter, sink)
    for payload in payloads:
        vector = pmt.init_u8vector(len(payload), list(payload))
        entry._post(pmt.intern("pdus"), pmt.cons(pmt.make_dict(), vector))
    run_until(graph, lambda: len(_lengths(sink)) == len(payloads) and _is_whole(sink))
    transmitter.disconnect_all()
    return np.split(np.array(sink.data()), np.cumsum(_lengths(sink))[:-1])


def _is_whole(sink: Any) -> bool:
    return bool(sink.nitems_read(0) == sum(_lengths(sink)))


def through_echo(
    bursts: Sequence[Samples],
    delay: int,
    echo: complex,
    snr_db: float = 20,
    offset: float = 0.002,
    seed: int = 1,
) -> Samples:
    """The SNR is that of the received samples, and the offset is in cycles a sample."""
    rng = np.random.default_rng(seed)
    parts = [part for burst in bursts for part in (np.zeros(rng.integers(300, 400)), burst)]
    clean = np.concatenate([*parts, np.zeros(4000)])
    heard = clean + echo * np.roll(clean, delay)
    power = np.sum(abs(heard) ** 2) / sum(map(len, bursts))
    noise = rng.standard_normal(2 * len(heard)).view(complex)
    heard = heard * np.exp(2j * np.pi * offset * np.arange(len(heard)))
    noisy: Samples = heard + noise * np.sqrt(power / 2 / 10 ** (snr_db / 10))
    return noisy


def _play(graph: Any, samples: Samples, receiver: Any) -> None:
    graph.connect(blocks.vector_source_c(samples.tolist()), receiver)
    graph.run()


def received(receiver: Any, samples: Samples) -> tuple[list[bytes], int]:
    """The payloads that fdpc.ofdm_rx delivers, and how many headers it heard. It is used up."""
    graph, out = gr.top_block(), blocks.message_debug()
    graph.msg_connect(receiver, "out", out, "store")
    _play(graph, samples, receiver)
    receiver.disconnect_all()
    vectors = map(pmt.cdr, stored_messages(out))
    payloads = [bytes(pmt.u8vector_elements(vector)) for vector in vectors]
    return payloads, receiver.packets() + receiver.failed_packets()


def stock_delivered(bits_per_symbol: int, samples: Samples) -> int:
    receiver = digital.ofdm_rx(
        packet_length_tag_key="packet_len", bps_payload=bits_per_symbol, scramble_bits=True
    )
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(receiver, sink)
    _play(graph, samples, receiver)
    return len(_lengths(sink))
