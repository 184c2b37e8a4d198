"""Seeded property tests over random codes, settings and packet lengths."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from links import pdu, serve
from radio_channel import Channel, modulate, receive
from strategies import codes, settings

from gnuradio import fdpc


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
