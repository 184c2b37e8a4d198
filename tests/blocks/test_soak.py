"""Flowgraphs that are stopped and started again."""

import numpy as np
from commands import wait_until
from links import source_of
from soak import soak

from gnuradio import blocks, fdpc, gr


def test_a_short_soak_loses_no_frame():
    outcome = soak(200_000)
    assert (outcome.frames, outcome.frame_errors) == (200_000, 0)
    assert outcome.rescued > 0


def test_a_new_run_does_not_start_within_the_last_runs_byte(rng):
    """41 bytes are two frames, and the next 21 end a third in the middle of a byte."""
    code, data = fdpc.Code(256, 164), rng.integers(0, 256, 62, np.uint8)
    graph, source, sink = gr.top_block(), source_of(data), blocks.vector_sink_b()
    link = [fdpc.encoder_bb(code, True), blocks.char_to_float(), blocks.add_const_ff(-0.5)]
    decoder, counter = fdpc.decoder_fb(code, packed=True), fdpc.error_counter(code, True)
    graph.connect(source, *link, decoder, sink)
    graph.connect(source, counter)
    graph.connect(decoder, (counter, 1))
    for _ in range(3):
        graph.run()
        source.rewind()
    assert sink.data() == 3 * data[:61].tolist()
    assert (counter.frames(), counter.frame_errors()) == (6, 0)


def test_a_flowgraph_that_was_stopped_in_mid_stream_starts_cleanly(rng):
    code = fdpc.Code(256, 164)
    graph, source = gr.top_block(), source_of(rng.integers(0, 256, 41 * 7, np.uint8), repeat=True)
    link = [fdpc.encoder_bb(code, True), blocks.char_to_float(), blocks.add_const_ff(-0.5)]
    counter = fdpc.error_counter(code, True)
    graph.connect(source, *link, fdpc.decoder_fb(code, packed=True), (counter, 1))
    graph.connect(source, counter)
    for _ in range(10):
        enough = counter.frames() + 100
        graph.start(333)
        wait_until(lambda enough=enough: counter.frames() > enough)
        graph.stop()
        graph.wait()
    assert counter.frame_errors() == 0
