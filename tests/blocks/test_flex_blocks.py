"""Flex codes, with odd sizes and unsent columns, through every block."""

import numpy as np
import pytest
from frames import transmit
from links import assert_soft_output_and_error_count, pdu, run_through, serve, tag
from radio_channel import Channel, modulate, receive

from gnuradio import fdpc, fec

SIZES = [(83, 61), (301, 149), (1021, 257)]


@pytest.fixture(scope="module", params=SIZES, ids=str)
def flex(request):
    return fdpc.Code.flex(*request.param)


def test_some_of_these_codes_have_unsent_columns():
    assert any(fdpc.Code.flex(*size).unsent_columns for size in SIZES)


@pytest.mark.parametrize("preset", [None, "paper", "strong"])
@pytest.mark.parametrize("name", ["decoder_fb", "decoder_pdu", "fec_decoder", "burst_rx"])
def test_each_decoding_block_takes_the_preset(flex, name, preset):
    expected = fdpc.Decoder(flex, max_iter=5, preset=preset).settings
    assert getattr(fdpc, name)(flex, max_iter=5, preset=preset).settings == expected


@pytest.mark.parametrize("packed", [False, True])
def test_streams(flex, packed):
    bits, soft = transmit(flex, 2, 40)
    form = np.packbits if packed else np.ravel
    words = run_through(form(bits), fdpc.encoder_bb(flex, packed)).data()
    np.testing.assert_array_equal(words, flex.encode(bits).ravel())
    decoded = run_through(soft, fdpc.decoder_fb(flex, packed=packed)).data()
    np.testing.assert_array_equal(decoded, form(fdpc.Decoder(flex).decode(soft).bits))


def test_the_soft_output_and_the_error_counter(flex):
    bits, soft = transmit(flex, 0, 20)
    assert_soft_output_and_error_count(flex, bits, soft)


@pytest.mark.parametrize("preset", ["fast", "strong"])
def test_pdus_with_shortened_frames(flex, rng, preset):
    lengths = [1, 2, flex.k // 8, flex.k // 8 + 1, flex.k, 200]
    payloads = [rng.integers(0, 256, length, np.uint8) for length in lengths]
    encoded, _ = serve(fdpc.encoder_pdu(flex), map(pdu, payloads))
    sigma = fdpc.noise_sigma(6, flex.rate)
    noisy = [pdu(2.0 * bits - 1 + rng.normal(0, sigma, len(bits))) for _, bits in encoded]
    decoded, failed = serve(fdpc.decoder_pdu(flex, preset=preset), noisy)
    assert failed == []
    for payload, (_, bits), (_, data) in zip(payloads, encoded, decoded):
        size = 8 * len(payload)
        assert len(bits) == size + (flex.n - flex.k) * -(-size // flex.k)
        np.testing.assert_array_equal(data, payload)
    assert sum(report["corrected_bits"] for report, _ in decoded) > 0


def test_gr_fec(flex):
    bits, soft = transmit(flex, 6, 3)
    words = flex.encode(bits).ravel()
    for make, values, expected in [
        (lambda: fdpc.fec_encoder(flex), bits, words),
        (lambda: fdpc.fec_decoder(flex), soft, bits.ravel()),
    ]:
        if values is bits:
            extended = fec.extended_encoder(make(), None, puncpat="11")
            tagged = fec.extended_tagged_encoder(make(), "11", "len")
            asynchronous = fec.async_encoder(make(), False, False, False)
        else:
            extended = fec.extended_decoder(make(), None)
            tagged = fec.extended_tagged_decoder(make(), lentagname="len")
            asynchronous = fec.async_decoder(make(), False, False)
        np.testing.assert_array_equal(run_through(values, extended).data(), expected)
        sink = run_through(values, tagged, tags=[tag(0, "len", values.size)])
        np.testing.assert_array_equal(sink.data(), expected)
        [[(_, data)]] = serve(asynchronous, [pdu(values)], ["out"])
        np.testing.assert_array_equal(data, expected)


def test_bursts(flex, rng):
    payloads = [rng.bytes(size) for size in (1, 7, 33, 300)]
    out, failed = receive(fdpc.burst_rx(flex), Channel(6)(modulate(flex, payloads), rng))
    assert ([data for _, data in out], failed) == (payloads, [])
