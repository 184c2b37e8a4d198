"""Tags, framing and reports of the stream blocks."""

import numpy as np
import pmt
import pytest
from commands import logged
from frames import transmit
from links import run_through, source_of, tag, tags_of
from radio_channel import stored_messages

from gnuradio import blocks, fdpc, gr

any_batch = pytest.mark.parametrize("max_noutput_items", [1, 10_000_000])
any_packing = pytest.mark.parametrize("packed", [False, True])


@any_batch
@any_packing
def test_tags_reach_their_frame_in_both_directions(rng, packed, max_noutput_items):
    code, per_item = fdpc.Code(256, 164), 8 if packed else 1
    bits, soft = transmit(code, 8, 2000)
    for values, block, size, step_in, step_out in [
        (np.packbits(bits) if packed else bits, fdpc.encoder_bb, (code.k, code.n), per_item, 1),
        (soft, fdpc.decoder_fb, (code.n, code.k), 1, per_item),
    ]:
        offsets = sorted({0, values.size - 1, *rng.integers(values.size, size=200).tolist()})
        sink = run_through(
            values,
            block(code, packed=packed),
            tags=[tag(offset, "mark", offset) for offset in offsets],
            max_noutput_items=max_noutput_items,
        )
        assert sorted(tags_of(sink)) == [
            (offset * step_in // size[0] * size[1] // step_out, "mark", offset)
            for offset in offsets
        ]


def test_the_end_of_a_burst_stays_at_its_end(code):
    tags = [tag(0, "tx_sob"), tag(2 * code.k - 1, "tx_eob")]
    sink = run_through(transmit(code, 8, 2)[0], fdpc.encoder_bb(code), tags=tags)
    assert tags_of(sink) == [(0, "tx_sob", 0), (2 * code.n - 1, "tx_eob", 0)]


@pytest.mark.parametrize("which", ["failed", "all", "none"])
def test_frame_tags_soft_output_and_counts(code, which):
    _, soft = transmit(code, 2.8, 700)
    expected = fdpc.Decoder(code).decode(soft, soft_output=True)
    decoder = fdpc.decoder_fb(code, tag_frames=which)
    bits, llr, stats = blocks.vector_sink_b(), blocks.vector_sink_f(), blocks.message_debug()
    graph = gr.top_block()
    graph.connect(source_of(soft), decoder, bits)
    graph.connect((decoder, 1), llr)
    graph.msg_connect(decoder, "stats", stats, "store")
    graph.run()

    np.testing.assert_array_equal(llr.data(), expected.llr.ravel())
    tagged = {"failed": np.flatnonzero(~expected.ok), "all": range(700), "none": []}[which]
    reports = [{n: getattr(expected, n)[i] for n in ("ok", "iterations", "flips")} for i in tagged]
    for sink, length in [(bits, code.k), (llr, code.n)]:
        assert tags_of(sink) == [(i * length, "fdpc", r) for i, r in zip(tagged, reports)]
    assert pmt.to_python(stored_messages(stats)[-1]) == {
        "frames": 700,
        "failed": (~expected.ok).sum(),
        "rescued": (expected.ok & (expected.flips > 0)).sum(),
    }


@any_batch
@any_packing
def test_a_restart_tag_recovers_from_dropped_samples(code, packed, max_noutput_items, capfd):
    bits, soft = transmit(code, 8, 30)
    stream = np.concatenate([soft[3, :77], soft[:10].ravel()[:-100], soft[10:].ravel()])
    starts = [77, 77 + 10 * code.n - 100, 77 + 20 * code.n - 100]
    sink = run_through(
        stream,
        fdpc.decoder_fb(code, packed=packed, restart_tag="start"),
        tags=[tag(offset, "start") for offset in starts],
        max_noutput_items=max_noutput_items,
    )
    kept = np.delete(bits, 9, axis=0).ravel()
    np.testing.assert_array_equal(sink.data(), np.packbits(kept) if packed else kept)
    step = code.k // (8 if packed else 1)
    assert [offset for offset, *_ in tags_of(sink)] == [0, 9 * step, 19 * step]
    assert "77 of 256 values were dropped" in logged(capfd)


def test_a_restart_puts_packed_output_on_a_byte_boundary():
    code = fdpc.Code(256, 164)
    bits, soft = transmit(code, 8, 3)
    decoder = fdpc.decoder_fb(code, packed=True, restart_tag="start")
    sink = run_through(soft, decoder, tags=[tag(code.n, "start")])
    np.testing.assert_array_equal(sink.data(), [*np.packbits(bits[0]), *np.packbits(bits[1:])])


def test_a_length_tag_follows_the_length_of_its_packet(code):
    bits, soft = transmit(code, 8, 5)
    for values, block, size, new_size in [
        (bits, fdpc.encoder_bb, code.k, code.n),
        (soft, fdpc.decoder_fb, code.n, code.k),
    ]:
        tags = [tag(0, "len", 2 * size), tag(2 * size, "len", 3 * size)]
        rescale = blocks.tagged_stream_multiply_length(1, "len", new_size / size)
        sink = run_through(values, block(code), rescale, tags=tags)
        assert tags_of(sink) == [(0, "len", 2 * new_size), (2 * new_size, "len", 3 * new_size)]


@pytest.mark.parametrize("frames", [0, 1, 1000])
def test_a_partial_last_frame_is_reported(code, frames, capfd):
    bits, soft = transmit(code, 8, frames + 1)
    assert len(run_through(soft.ravel()[:-56], fdpc.decoder_fb(code)).data()) == frames * code.k
    assert logged(capfd).count("partial frame: 200 of 256") == 1
    assert len(run_through(bits.ravel()[:-2], fdpc.encoder_bb(code)).data()) == frames * code.n
    assert logged(capfd).count("partial frame: 190 of 192") == 1


@pytest.mark.parametrize(("ebn0_db", "sign", "warnings"), [(5, -1, 1), (5, 1, 0), (-5, 1, 0)])
def test_the_wrong_sign_is_pointed_out_once(code, ebn0_db, sign, warnings, capfd):
    run_through(sign * transmit(code, ebn0_db, 1500)[1], fdpc.decoder_fb(code))
    assert logged(capfd).count("positive_bit=0") == warnings


@pytest.mark.parametrize(
    ("form", "hints"),
    [
        (lambda words, noise: 1.0 * words, 1),
        (lambda words, noise: np.clip(96 + 64.0 * words + 8 * noise, 0, 255), 1),
        (lambda words, noise: 2.0 * words - 1 + 0.5 * noise, 0),
        (lambda words, noise: 1 + 0.2 * noise, 0),  # the zero word, as MATLAB has it
        (lambda words, noise: 0 * noise, 0),
    ],
    ids=["hard bits", "unsigned bytes", "signed", "one word", "silence"],
)
def test_values_without_a_sign_get_one_hint(code, rng, form, hints, capfd, recwarn):
    words = code.encode(rng.integers(0, 2, (300, code.k)))
    soft = form(words, rng.normal(0, 1, words.shape))
    positive_bit = int(hints > 0 or soft.min() < 0)
    run_through(soft, fdpc.decoder_fb(code, positive_bit=positive_bit), max_noutput_items=5000)
    assert logged(capfd).count("they need a sign") == hints
    decoder = fdpc.Decoder(code, positive_bit=positive_bit)
    decoder.decode(soft)
    decoder.decode(soft.astype(np.float32))
    assert sum("they need a sign" in str(warning.message) for warning in recwarn) == hints
