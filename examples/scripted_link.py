#!/usr/bin/env python3
"""An FDPC link in a Python flowgraph, with GNU Radio's own BPSK mapper and soft demapper."""

from gnuradio import analog, blocks, digital, fdpc, gr


def frame_error_rate(code: fdpc.Code, ebn0_db: float, T: int, frames: int) -> float:
    bpsk = digital.constellation_bpsk().base()
    messages = blocks.head(gr.sizeof_char, frames * code.k)
    counter = fdpc.error_counter(code)

    graph = gr.top_block()
    graph.connect(
        analog.random_uniform_source_b(0, 2, 1),
        messages,
        fdpc.encoder_bb(code),
        digital.constellation_encoder_bc(bpsk),
        fdpc.awgn_cc(ebn0_db, code.rate),
        fdpc.demapper_cf(bpsk),
        fdpc.decoder_fb(code, T=T),
        (counter, 1),
    )
    graph.connect(messages, (counter, 0))
    graph.run()
    return float(counter.fer())


if __name__ == "__main__":
    for T in (0, 128):
        print(f"T={T}: FER {frame_error_rate(fdpc.Code(256, 192), 3.5, T, 5000):.2e}")
