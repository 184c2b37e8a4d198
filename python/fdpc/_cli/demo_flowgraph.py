"""The demo's link, as a GNU Radio flowgraph."""

from __future__ import annotations

from typing import Any

from gnuradio import analog, blocks, digital, gr

from .._blocks import awgn_ff, decoder_fb, encoder_bb, error_counter
from .._code import Code
from .._decoder import Decoder
from .._support.flowgraph import run_to_the_end

MEDIUM = "GNU Radio"


def _noisy_bpsk(graph: Any, bits: Any, ebn0_db: float, rate: float, seed: int) -> awgn_ff:
    channel = awgn_ff(ebn0_db, rate, seed)
    graph.connect(bits, digital.chunks_to_symbols_bf([-1.0, 1.0]), channel)
    return channel


def _count_errors(graph: Any, code: Code, sent: Any, received: Any) -> Any:
    counter = error_counter(code)
    graph.connect(sent, (counter, 0))
    graph.connect(received, (counter, 1))
    return counter


def frame_errors(
    code: Code, decoders: list[dict[str, Any]], ebn0_db: float, frames: int, seed: int
) -> list[int]:
    """With no code, and then with each of the decoders' settings."""
    graph = gr.top_block()
    messages = blocks.head(gr.sizeof_char, frames * code.k)
    encoder = encoder_bb(code)
    graph.connect(analog.random_uniform_source_b(0, 2, seed % (2**31 - 1) + 1), messages, encoder)

    slicer = digital.binary_slicer_fb()
    graph.connect(_noisy_bpsk(graph, messages, ebn0_db, 1, seed), slicer)
    receivers = [slicer]
    channel = _noisy_bpsk(graph, encoder, ebn0_db, code.rate, seed)
    for settings in decoders:
        receivers.append(decoder_fb(code, **settings, tag_frames="none"))
        graph.connect(channel, receivers[-1])
    counters = [_count_errors(graph, code, messages, receiver) for receiver in receivers]
    run_to_the_end(graph)
    return [counter.frame_errors() for counter in counters]


def send(
    decoder: Decoder, piece: bytes, frames: int, ebn0_db: float, seed: int
) -> tuple[bytes, int]:
    """What arrives, and how many frames the decoder knew it had failed."""
    code = decoder.code
    padded = piece + bytes(-len(piece) % code.k)  # k bytes are 8 whole frames
    graph = gr.top_block()
    encoder, sink = encoder_bb(code, packed=True), blocks.vector_sink_b()
    receiver = decoder_fb(code, **decoder.settings, tag_frames="none")
    graph.connect(blocks.vector_source_b(list(padded)), encoder)
    unpadded = blocks.head(gr.sizeof_float, frames * code.n)
    graph.connect(_noisy_bpsk(graph, encoder, ebn0_db, code.rate, seed), unpadded, receiver)
    graph.connect(receiver, blocks.pack_k_bits_bb(8), sink)
    run_to_the_end(graph)
    return bytes(sink.data())[: len(piece)], receiver.failed_frames()
