"""The packet encoder and decoder blocks."""

import numpy as np
import pmt
import pytest
from commands import logged
from hypothesis import given
from hypothesis import strategies as st
from links import pdu, serve

from gnuradio import fdpc

HAMMING = fdpc.Code.from_matrix([[column >> row & 1 for column in range(1, 8)] for row in range(3)])


def encode(code, payloads):
    return serve(fdpc.encoder_pdu(code), [pdu(p, number=i) for i, p in enumerate(payloads)])[0]


def assert_round_trip(code, lengths):
    rng = np.random.default_rng(1)
    payloads = [rng.integers(0, 256, length, np.uint8) for length in lengths]
    encoded = encode(code, payloads)
    noisy = [pdu(2.0 * bits - 1 + rng.uniform(-0.9, 0.9, len(bits)), **m) for m, bits in encoded]
    decoded, failed = serve(fdpc.decoder_pdu(code), noisy)
    assert failed == []
    for number, payload in enumerate(payloads):
        size = 8 * len(payload)
        assert len(encoded[number][1]) == size + (code.n - code.k) * -(-size // code.k)
        report = {"ok": True, "iterations": 1, "flips": 0, "corrected_bits": 0}
        assert decoded[number][0] == {"number": number, **report}
        np.testing.assert_array_equal(decoded[number][1], payload)


@pytest.mark.parametrize(
    "code",
    [fdpc.Code(256, 192), fdpc.Code(256, 164), fdpc.Code(25, 5), fdpc.Code.stacked()],
    ids=str,
)
def test_every_short_length_comes_back_exactly(code):
    assert_round_trip(code, range(1, 100))


@given(t=st.integers(4, 20), share=st.floats(0, 1), length=st.integers(1, 3000))
def test_any_code_and_length(t, share, length):
    k = 1 + int(share * (t * t - 4 * t))
    assert_round_trip(fdpc.Code(k + 4 * t + 4, k), [length])


def test_a_mebibyte(code):
    assert_round_trip(code, [1 << 20])


def test_the_last_frame_leaves_out_its_unused_message_bits(code, rng):
    payload = rng.integers(0, 256, 30, np.uint8)
    words = code.encode(np.pad(np.unpackbits(payload), (0, 144)).reshape(2, -1))
    np.testing.assert_array_equal(encode(code, [payload])[0][1], words.ravel()[:-144])


@pytest.mark.parametrize("positive_bit", [0, 1])
def test_the_report_on_a_noisy_packet(code, rng, positive_bit):
    payload = rng.integers(0, 256, 24 * 40 + 3, np.uint8)
    symbols = 2.0 * encode(code, [payload])[0][1] - 1
    soft = symbols + rng.normal(0, fdpc.noise_sigma(3.7, code.rate), len(symbols))
    frames = fdpc.Decoder(code).decode(
        np.pad(soft, (0, 168), constant_values=-np.inf).reshape(41, -1)
    )
    assert frames.flips.sum() > 0

    decoder = fdpc.decoder_pdu(code, positive_bit=positive_bit)
    [(report, data)], _ = serve(decoder, [pdu(soft if positive_bit else -soft)])
    np.testing.assert_array_equal(data, payload)
    assert report == {
        "ok": True,
        "iterations": frames.iterations.max(),
        "flips": frames.flips.sum(),
        "corrected_bits": (soft * symbols < 0).sum(),
    }


@pytest.mark.parametrize("length", [72, 512])
def test_a_packet_that_does_not_decode_goes_to_fail(code, length):
    decoded, [(report, guess)] = serve(fdpc.decoder_pdu(code), [pdu(np.zeros(length), id=5)])
    assert (decoded, report["ok"], report["id"]) == ([], False, 5)
    assert len(guess) == {72: 1, 512: 48}[length]


NO_PDUS = [
    (pmt.intern("hello"), "must be a pair"),
    (pmt.PMT_NIL, "must be a pair"),
    (pmt.cons(pmt.from_long(1), pmt.init_u8vector(1, [1])), "metadata dictionary"),
    (pmt.cons(pmt.cons(pmt.PMT_T, pmt.PMT_T), pmt.init_u8vector(1, [1])), "metadata dictionary"),
    (pmt.cons(pmt.PMT_NIL, pmt.from_long(1)), "data must be"),
    (pmt.cons(pmt.PMT_NIL, pmt.make_c32vector(72, 1)), "data must be"),
]


def assert_refused_and_the_next_is_served(block, bad, cause, good, capfd):
    [_], [(metadata, _)] = serve(block, [bad, good])
    assert metadata["ok"] is False
    assert cause in metadata["error"]
    assert cause in logged(capfd)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        *NO_PDUS,
        (pdu(np.ones(72, int)), "f32vector"),
        (pdu(np.ones(0)), "from 1 to"),
        (pdu(np.ones(64)), "no payload becomes 64"),
        (pdu(np.ones(264)), "no payload becomes 264"),
        (pdu(np.ones(300)), "24 bytes give 256, and 25 give 328"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_decoder_survives_a_malformed_pdu(code, bad, cause, capfd):
    good = pdu(-np.ones(72))
    assert_refused_and_the_next_is_served(fdpc.decoder_pdu(code), bad, cause, good, capfd)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        *NO_PDUS,
        (pdu(np.ones(0, int)), "from 1 to"),
        (pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(2**22 + 1, 0)), "to 4194304"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_encoder_survives_a_malformed_pdu(code, bad, cause, capfd):
    assert_refused_and_the_next_is_served(fdpc.encoder_pdu(code), bad, cause, pdu([1]), capfd)


def test_the_wrong_sign_is_pointed_out(code, rng, capfd):
    [(_, bits)] = encode(code, [rng.integers(0, 256, 100)])
    serve(fdpc.decoder_pdu(code), [pdu(1 - 2.0 * bits)] * 10)
    assert logged(capfd).count("positive_bit=0") == 1


@pytest.mark.parametrize("code", [fdpc.Code(256, 192), fdpc.Code(256, 164), HAMMING], ids=str)
@pytest.mark.parametrize("bits_per_symbol", [3, 5, 6, 7, 10])
def test_the_padding_of_a_last_symbol_is_ignored(code, rng, bits_per_symbol):
    payloads = [rng.integers(0, 256, size, np.uint8) for size in range(1, 61)]
    padded = [
        pdu(np.append(2.0 * bits - 1, rng.normal(0, 1, min(7, -len(bits) % bits_per_symbol))))
        for _, bits in encode(code, payloads)
    ]
    decoded, _ = serve(fdpc.decoder_pdu(code), padded)
    assert [bytes(data) for _, data in decoded] == list(map(bytes, payloads))


def test_hard_bits_are_pointed_out(code, rng, capfd):
    [(_, bits)] = encode(code, [rng.integers(0, 256, 10)])
    serve(fdpc.decoder_pdu(code), [pdu(1.0 * bits)] * 3)
    assert logged(capfd).count("they need a sign") == 1
