"""The stream encoder and decoder blocks, and those that measure them."""

import numpy as np
import pytest
from commands import logged, wait_until
from frames import assert_rate, transmit
from links import run_through, source_of
from scipy import stats

from gnuradio import blocks, digital, fdpc, gr


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("max_noutput_items", [1, 10_000_000])
@pytest.mark.parametrize(
    ("size", "frames"),
    [((256, 192), 1), ((256, 192), 1501), ((256, 164), 333), ((25, 5), 77), ((70000, 68000), 3)],
)
def test_blocks_agree_with_numpy_on_every_whole_frame(size, frames, packed, max_noutput_items):
    code = fdpc.Code(*size)
    bits, soft = transmit(code, 3, frames)
    limit = {"max_noutput_items": max_noutput_items}

    messages = np.packbits(bits) if packed else bits
    words = run_through(messages, fdpc.encoder_bb(code, packed=packed), **limit).data()
    np.testing.assert_array_equal(words[: frames * code.n], code.encode(bits).ravel())
    assert len(words) == messages.size * (8 if packed else 1) // code.k * code.n

    expected = fdpc.Decoder(code, T=8).decode(soft).bits.ravel()
    if packed:
        expected = np.packbits(expected)[: expected.size // 8]
    decoded = run_through(soft, fdpc.decoder_fb(code, T=8, packed=packed), **limit).data()
    np.testing.assert_array_equal(decoded, expected)


def test_gnu_radios_own_mapper_and_demapper_need_no_sign_flip(code, rng):
    bits = rng.integers(0, 2, 500 * code.k)
    bpsk = digital.constellation_bpsk().base()
    decoder = fdpc.decoder_fb(code)
    sink = run_through(
        bits,
        fdpc.encoder_bb(code),
        digital.constellation_encoder_bc(bpsk),
        fdpc.awgn_cc(5.5, code.rate),
        digital.constellation_soft_decoder_cf(bpsk),
        decoder,
    )
    np.testing.assert_array_equal(sink.data(), bits)
    assert (decoder.frames(), decoder.failed_frames()) == (500, 0)


def test_a_lone_frame_does_not_wait_for_more(code):
    bits, soft = transmit(code, 6, 1)
    queue = blocks.stream_mux(gr.sizeof_float, [code.n, 1])
    never = blocks.copy(gr.sizeof_float)
    never.set_enabled(False)
    sink = blocks.vector_sink_b()
    graph = gr.top_block()
    graph.connect(source_of(soft, repeat=True), queue, fdpc.decoder_fb(code), sink)
    graph.connect(blocks.null_source(gr.sizeof_float), never, (queue, 1))
    graph.start()
    wait_until(sink.data)
    graph.stop()
    graph.wait()
    assert sink.data() == bits[0].tolist()


def test_a_small_output_buffer_is_honoured(code):
    bits, _ = transmit(code, 6, 300)
    encoder = fdpc.encoder_bb(code)
    encoder.set_max_output_buffer(4096)
    np.testing.assert_array_equal(run_through(bits, encoder).data(), code.encode(bits).ravel())
    assert encoder.max_output_buffer(0) == 4096


def test_settings_change_while_running(code):
    bits, soft = transmit(code, 3, 500)
    decoder, counter = fdpc.decoder_fb(code, T=0), fdpc.error_counter(code, window=len(bits))
    graph = gr.top_block()
    graph.connect(source_of(bits, repeat=True), (counter, 0))
    graph.connect(source_of(soft, repeat=True), decoder, (counter, 1))
    graph.start()
    rates = []
    for name, value in [("T", 0), ("T", 64), ("max_iter", 1), ("alpha", 0.3)]:
        getattr(decoder, f"set_{name}")(value)
        wrong = fdpc.Decoder(code, **decoder.settings).decode(soft).bits != bits
        rates.append(wrong.any(axis=1).mean())
        wait_until(lambda: counter.fer() == rates[-1])
    graph.stop()
    graph.wait()
    assert len(set(rates)) == 4


def test_the_encoder_reports_bytes_that_are_not_bits(code, rng, capfd):
    data = rng.integers(0, 2, 3 * code.k)
    data[200] = 65
    words = run_through(data, fdpc.encoder_bb(code)).data()
    assert "must be 0 or 1, but item 200 is 65" in logged(capfd)
    np.testing.assert_array_equal(words, code.encode(data.reshape(3, -1) & 1).ravel())


@pytest.mark.parametrize("packed", [False, True])
def test_the_error_counter(rng, packed):
    code = fdpc.Code(256, 164)
    sent = rng.integers(0, 2, (1000, code.k), np.uint8)
    wrong = rng.random(sent.shape) < 0.003
    wrong[7, [0, -1]] = True
    counter = fdpc.error_counter(code, packed=packed, window=100)
    fer, ber = blocks.vector_sink_f(), blocks.vector_sink_f()
    graph = gr.top_block()
    for port, (bits, sink) in enumerate([(sent, fer), (sent ^ wrong, ber)]):
        graph.connect(source_of(np.packbits(bits) if packed else bits), (counter, port), sink)
    graph.run()

    assert counter.frames() == 1000
    assert (counter.frame_errors(), counter.bit_errors()) == (wrong.any(axis=1).sum(), wrong.sum())
    windows = [wrong[max(0, end - 100) : end] for end in range(1, 1001)]
    np.testing.assert_allclose(fer.data(), [w.any(axis=1).mean() for w in windows], rtol=1e-6)
    np.testing.assert_allclose(ber.data(), [w.mean() for w in windows], rtol=1e-6)
    counter.reset()
    assert counter.frames() == 0
    assert np.isnan(counter.fer())


@pytest.mark.parametrize(
    ("channel", "symbol"),
    [
        (lambda: fdpc.awgn_ff(0, 0.5), 1.0),
        (lambda: fdpc.awgn_cc(0, 0.5), 1 + 0j),
        (lambda: fdpc.awgn_cc(0, 0.5, bits_per_symbol=2), (1 + 1j) / np.sqrt(2)),
    ],
)
def test_awgn_gives_the_textbook_bit_error_rate(channel, symbol):
    awgn = channel()
    awgn.set_ebn0_db(7)
    received = np.real(run_through(np.full(500000, symbol), awgn).data())
    assert_rate((received < 0).sum(), len(received), stats.norm.sf(np.sqrt(10**0.7)), 0)
    assert len(np.unique(received)) > 400000  # no repeating pool


@pytest.mark.parametrize(
    ("arguments", "cause"), [((np.nan, 1), "ebn0_db"), ((3, 0), "rate"), ((3, 1, -1), "seed")]
)
def test_bad_awgn_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        fdpc.awgn_ff(*arguments)


def test_noise_sigma():
    assert fdpc.noise_sigma(0, 0.5) == pytest.approx(1)
    np.testing.assert_allclose(fdpc.noise_sigma([0, 20], 0.125), [2, 0.2])
