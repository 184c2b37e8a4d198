"""A link through burst_tx, a radio channel in NumPy, and burst_rx.

The channel shares no code with the receiver, and knows nothing of its pulse or its preamble.
"""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray
from scipy import ndimage

from gnuradio import blocks, fdpc, gr

Samples = NDArray[np.complex64]
Packet = tuple[dict[str, Any], bytes]


def modulate(code: Any, payloads: Sequence[bytes], sps: int = 4) -> list[Samples]:
    """A burst for each payload, with a mean power of 1 while it lasts."""
    transmitter = fdpc.burst_tx(code, sps, amplitude=1)
    return [transmitter.modulate(payload, i) for i, payload in enumerate(payloads)]


@dataclass
class Channel:
    """Each burst gets a delay, a phase and offsets of its own, up to these limits."""

    esn0_db: float
    sps: int = 4
    carrier_offset: float = 0.02  # of the symbol rate
    clock_offset: float = 50e-6
    phase_noise: float = 0.01  # radians a symbol, as a random walk
    gain: float = 1.0
    dc_offset: complex = 0.3 - 0.4j  # beside a signal whose RMS value is 1
    max_gap: int = 200  # symbols; half of the bursts come back to back

    def __call__(self, bursts: Sequence[Samples], random: np.random.Generator) -> Samples:
        parts = []
        for burst in bursts:
            gap = random.integers(2) * random.integers(self.max_gap * self.sps + 1)
            parts += [np.zeros(gap, np.complex64), self._distort(burst, random)]
        signal = np.concatenate(parts)
        noise = random.standard_normal(2 * len(signal), np.float32).view(np.complex64)
        signal += noise * float(np.sqrt(self.sps / 2 * 10 ** (-self.esn0_db / 10)))
        received: Samples = (self.gain * (signal + self.dc_offset)).astype(np.complex64)
        return received

    def _distort(self, burst: Samples, random: np.random.Generator) -> Samples:
        # A third of the offsets lie at each limit.
        carrier, clock = random.uniform(-3, 3, 2).clip(-1, 1) * [
            self.carrier_offset,
            self.clock_offset,
        ]
        ticks = np.arange(len(burst))
        times = ticks * (1 + clock) - random.random()
        signal = burst if burst.imag.any() else burst.real  # which is twice as quick
        delayed = ndimage.map_coordinates(signal, [times], order=5 if self.sps < 4 else 3)
        wander = random.normal(0, self.phase_noise / np.sqrt(self.sps), len(burst)).cumsum()
        phase = 2 * np.pi * (random.random() + carrier / self.sps * ticks) + wander
        distorted: Samples = (delayed * np.exp(1j * phase)).astype(np.complex64)
        return distorted


def stored_messages(store: Any) -> list[Any]:
    """All that was sent to a message_debug, which may end while its last messages still wait."""
    messages, port = list(map(store.get_message, range(store.num_messages()))), pmt.intern("store")
    while not store.empty_p(port):
        messages.append(store.delete_head_nowait(port))
    return messages


def receive(
    receiver: Any, samples: Samples, max_noutput_items: int = 10_000_000
) -> tuple[list[Packet], list[Packet]]:
    """What leaves by the ports out and fail."""
    with tempfile.NamedTemporaryFile() as file:
        samples.astype(np.complex64, copy=False).tofile(file.name)
        graph, stores = gr.top_block(), [blocks.message_debug(), blocks.message_debug()]
        graph.connect(blocks.file_source(gr.sizeof_gr_complex, file.name), receiver)
        for port, store in zip(["out", "fail"], stores):
            graph.msg_connect(receiver, port, store, "store")
        graph.run(max_noutput_items)
    out, fail = (
        [
            (pmt.to_python(pmt.car(message)), bytes(pmt.u8vector_elements(pmt.cdr(message))))
            for message in stored_messages(store)
        ]
        for store in stores
    )
    return out, fail


def ideal_packet_errors(code: Any, size: int, esn0_db: float, packets: int, seed: int = 1) -> int:
    """The same frames as a burst's payload and CRC, on BPSK with perfect synchronization."""
    random = np.random.default_rng(seed)
    length = 8 * (size + 4)
    frames = -(-length // code.k)
    bits = random.integers(0, 2, (packets, frames * code.k), np.uint8)
    bits[:, length:] = 0
    soft = code.encode(bits.reshape(packets, frames, -1)) * np.float32(2) - 1
    soft += fdpc.noise_sigma(esn0_db, 1) * random.standard_normal(soft.shape, np.float32)
    soft[:, -1, code.info_positions[length - (frames - 1) * code.k :]] = -np.inf
    return int((fdpc.Decoder(code).decode(soft).bits.reshape(bits.shape) != bits).any(axis=1).sum())
