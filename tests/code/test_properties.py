"""Seeded property tests over random codes, settings and batch splits."""

import numpy as np
from frames import RESULT_FIELDS, transmit
from hypothesis import given
from hypothesis import strategies as st
from strategies import codes, settings

import fdpc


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
