"""decoder_bb, the stream decoder for signed bytes."""

import numpy as np
import pytest
from frames import transmit
from links import run_through, source_of, tags_of

from gnuradio import blocks, fdpc, gr


def soft_bytes(code, frames):
    return np.clip(np.rint(50 * transmit(code, 3, frames)[1]), -128, 127).astype(np.int8)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("max_noutput_items", [1, 10_000_000])
@pytest.mark.parametrize(
    ("code", "frames"),
    [(fdpc.Code(256, 192), 701), (fdpc.Code(25, 5), 77), (fdpc.Code.flex(301, 149), 1)],
)
def test_decoder_bb_agrees_with_the_decoder(code, frames, packed, max_noutput_items):
    soft = soft_bytes(code, frames)
    expected = fdpc.Decoder(code, T=8).decode(soft).bits.ravel()
    if packed:
        expected = np.packbits(expected)[: expected.size // 8]
    block = fdpc.decoder_bb(code, T=8, packed=packed)
    sink = run_through(soft.view(np.uint8), block, max_noutput_items=max_noutput_items)
    np.testing.assert_array_equal(sink.data(), expected)


def test_its_soft_output_tags_and_counts_are_the_decoders(code):
    soft = soft_bytes(code, 200)
    expected = fdpc.Decoder(code, triage="weak").decode(soft, soft_output=True)
    block, graph = fdpc.decoder_bb(code, triage="weak"), gr.top_block()
    bits, llr = blocks.vector_sink_b(), blocks.vector_sink_f()
    graph.connect(source_of(soft.view(np.uint8)), block, bits)
    graph.connect((block, 1), llr)
    graph.run()
    np.testing.assert_array_equal(llr.data(), expected.llr.ravel())
    failed = np.flatnonzero(~expected.ok)
    assert [offset for offset, _, _ in tags_of(bits)] == list(failed * code.k)
    assert block.failed_frames() == len(failed) > 0
