"""The stream blocks among GNU Radio's tagged-stream blocks."""

import numpy as np
import pmt
import pytest
from commands import logged
from frames import transmit
from links import run_through, source_of, tag, tags_of
from radio_channel import stored_messages

from gnuradio import blocks, fdpc, gr, pdu

any_batch = pytest.mark.parametrize("max_noutput_items", [1, 10_000_000])
any_packing = pytest.mark.parametrize("packed", [False, True])
any_code = pytest.mark.parametrize("code", [fdpc.Code(256, 192), fdpc.Code(256, 164)], ids=str)


def length_tags(packets):
    starts = np.cumsum([0, *map(len, packets)]).tolist()
    return [(start, "packet_len", len(packet)) for start, packet in zip(starts, packets)]


def assert_packets_become(block, packets, expected, max_noutput_items):
    tags = [tag(*one) for one in length_tags(packets)]
    values = np.concatenate(packets)
    sink = run_through(values, block, tags=tags, max_noutput_items=max_noutput_items)
    np.testing.assert_array_equal(sink.data(), np.concatenate(expected))
    assert tags_of(sink) == length_tags([packet for packet in expected if len(packet)])


def test_encoded_packets_become_pdus(code):
    bits, _ = transmit(code, 8, 3)
    graph, store = gr.top_block(), blocks.message_debug()
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
    source = source_of(bits, [tag(0, "packet_len", 192), tag(192, "packet_len", 384)])
    graph.connect(source, fdpc.encoder_bb(code, length_tag="packet_len"), to_pdu)
    graph.msg_connect(to_pdu, "pdus", store, "store")
    graph.run()
    packets = [pmt.u8vector_elements(pmt.cdr(message)) for message in stored_messages(store)]
    assert packets == [code.encode(part).ravel().tolist() for part in (bits[:1], bits[1:])]


@any_code
@any_batch
@any_packing
def test_the_encoder_fills_up_each_packet(code, rng, packed, max_noutput_items):
    frame = code.k // 8 if packed else code.k
    sizes = [*rng.choice([1, frame, 2 * frame, 41, frame + 1, 3 * frame - 1, 5000], 60), 3]
    packets = [rng.integers(0, 256 if packed else 2, size, np.uint8) for size in sizes]
    messages = [np.unpackbits(packet) if packed else packet for packet in packets]
    expected = [
        code.encode(np.pad(bits, (0, -len(bits) % code.k)).reshape(-1, code.k)).ravel()
        for bits in messages
    ]
    encoder = fdpc.encoder_bb(code, packed, length_tag="packet_len")
    assert_packets_become(encoder, packets, expected, max_noutput_items)


@any_code
@any_batch
@any_packing
def test_the_decoder_drops_each_packets_padding(code, rng, packed, max_noutput_items):
    packets, expected = [], []
    for frames, padding in [*rng.choice([0, 0, 1, 2, 3, 7], (60, 2)), (1, 0)]:
        bits, soft = transmit(code, 9, frames, seed=len(packets))
        packets.append(np.append(soft, np.ones(padding if frames else 1)))
        expected.append(np.packbits(bits) if packed else bits.ravel())
    decoder = fdpc.decoder_fb(code, packed=packed, length_tag="packet_len")
    assert_packets_become(decoder, packets, expected, max_noutput_items)


def test_the_soft_output_has_a_length_of_its_own(code):
    graph, sinks = gr.top_block(), [blocks.vector_sink_b(), blocks.vector_sink_f()]
    decoder = fdpc.decoder_fb(code, packed=True, length_tag="len")
    graph.connect(source_of(transmit(code, 9, 2)[1], [tag(0, "len", 512)]), decoder, sinks[0])
    graph.connect((decoder, 1), sinks[1])
    graph.run()
    assert list(map(tags_of, sinks)) == [[(0, "len", 48)], [(0, "len", 512)]]


def test_a_packet_that_lost_samples_does_not_spoil_the_next(code):
    bits, soft = transmit(code, 9, 4)
    stream = np.concatenate([soft[:2].ravel()[:-50], soft[2:].ravel()])
    tags = [tag(0, "len", 514), tag(462, "len", 512)]
    sink = run_through(stream, fdpc.decoder_fb(code, length_tag="len"), tags=tags)
    np.testing.assert_array_equal(sink.data(), bits[[0, 2, 3]].ravel())


@pytest.mark.parametrize("value", ["long", -5, 0, 1.5])
def test_a_tag_without_a_length_is_reported_and_passed_on(code, value, capfd):
    encoder = fdpc.encoder_bb(code, length_tag="len")
    sink = run_through(transmit(code, 9, 2)[0], encoder, tags=[tag(0, "len", value)])
    assert (len(sink.data()), tags_of(sink)) == (512, [(0, "len", value)])
    assert "a length tag must hold a whole number" in logged(capfd)
