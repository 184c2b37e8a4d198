"""Seeded property tests over random codes, settings, batch splits and packet lengths."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from links import RESULT_FIELDS, pdu, serve, transmit
from radio_channel import Channel, modulate, receive

from gnuradio import fdpc


@st.composite
def codes(draw):
    num_per = draw(st.integers(0, 3))
    t = draw(st.integers(2 * num_per + 4, 20))
    checks = 2 * t * (num_per + 1)
    n = draw(st.integers(checks + 1, t * t))
    return fdpc.Code(n, n - checks, num_per, seed=draw(st.integers(0, 2**32 - 1)))


settings = st.fixed_dictionaries(
    {
        "T": st.sampled_from([0, 1, 7, 1000]),
        "max_iter": st.integers(1, 12),
        "alpha": st.floats(0.3, 1),
        "osd_order": st.integers(0, 2),
        "precision": st.sampled_from(["int8", "float32"]),
    }
)


@given(codes(), settings, st.lists(st.integers(0, 150), max_size=4), st.data())
def test_any_split_of_a_batch_gives_the_same_results(code, settings, cuts, data):
    _, soft = transmit(code, 3, 150)
    odd = st.sampled_from([0, np.nan, np.inf, -np.inf, 3e38, 1e-45])
    for place, value in data.draw(st.dictionaries(st.integers(0, soft.size - 1), odd)).items():
        soft.flat[place] = value
    whole = fdpc.Decoder(code, **settings).decode(soft, soft_output=True)
    instruction_set = data.draw(st.sampled_from(fdpc.instruction_sets()))
    other = fdpc.Decoder(code, **settings, instruction_set=instruction_set)
    parts = [other.decode(part, soft_output=True) for part in np.split(soft, sorted(cuts))]
    for name in RESULT_FIELDS:
        joined = np.concatenate([getattr(part, name) for part in parts])
        np.testing.assert_array_equal(joined, getattr(whole, name), err_msg=name)
    np.testing.assert_array_equal(whole.codeword[whole.ok], code.encode(whole.bits[whole.ok]))


@given(codes(), settings, st.lists(st.binary(min_size=1, max_size=300), min_size=1, max_size=3))
def test_any_pdu_comes_back(code, settings, payloads):
    encoded, _ = serve(fdpc.encoder_pdu(code), [pdu(list(payload)) for payload in payloads])
    received = [pdu(2.0 * bits - 1) for _, bits in encoded]
    out, _ = serve(fdpc.decoder_pdu(code, **settings), received)
    assert [data.tobytes() for _, data in out] == payloads


@given(
    codes(), st.integers(2, 9), st.lists(st.binary(min_size=1, max_size=60), min_size=1, max_size=4)
)
def test_any_burst_comes_back(code, sps, payloads):
    samples = Channel(15, sps)(modulate(code, payloads, sps), np.random.default_rng(sps))
    assert [data for _, data in receive(fdpc.burst_rx(code, sps), samples)[0]] == payloads
