#!/usr/bin/env python3
"""Makes a recording for ccsds_rx.grc: CCSDS telemetry in BPSK, with noise and offsets."""

import argparse
from pathlib import Path

import numpy as np

from gnuradio import blocks, channels, digital, fdpc, gr

FRAMES, SPS, EBN0_DB = 20, 4, 4
IDLE_BYTES = 400  # before the first frame, for the receiver's loops to settle


def framed_bytes(code: fdpc.Code) -> list[int]:
    texts = [f"Frame {number}".encode().ljust(code.k // 8, b".") for number in range(FRAMES)]
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(
        blocks.vector_source_b(list(b"".join(texts))),
        fdpc.encoder_bb(code, packed=True),
        fdpc.framer_bb(code),
        blocks.pack_k_bits_bb(8),
        sink,
    )
    graph.run()
    return list(sink.data())


def record(code: fdpc.Code, path: Path) -> None:
    idle = list(np.random.default_rng(1).bytes(IDLE_BYTES))
    noise_voltage = (SPS / code.rate / 10 ** (EBN0_DB / 10)) ** 0.5
    graph = gr.top_block()
    graph.connect(
        blocks.vector_source_b(idle + framed_bytes(code) + idle[:8]),
        digital.generic_mod(digital.constellation_bpsk(), False, SPS, excess_bw=0.35),
        channels.channel_model(noise_voltage, frequency_offset=0.002, epsilon=1.00005),
        blocks.file_sink(gr.sizeof_gr_complex, str(path)),
    )
    graph.run()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", nargs="?", type=Path, default=Path("ccsds.cf32"))
    path = parser.parse_args().recording.resolve()
    record(fdpc.Code.named("ccsds_2048_1024"), path)
    print(f"{FRAMES} frames are in {path}")
