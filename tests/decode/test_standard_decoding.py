"""The decoder on codes that puncture, shorten, repeat and interleave, and on codes with a CRC."""

import numpy as np
import pytest
from belief_propagation import BeliefPropagation
from frames import RESULT_FIELDS, assert_at_most, frame_errors, transmit

import fdpc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Fillers and an interleaver; a buffer that wraps; repeats; a CRC; no quasi-cyclic shape; and flex.
KINDS = {
    "nr_700_331_q4": 1.8,
    "nr_1500_410_rv3": 1.2,
    "nr_1402_150_q2": 1.0,
    "wifi_648_432+crc11": 2.6,
    "ft8_174_91+ft8": 2.4,
    "flex_1021_509": 1.5,
}


@pytest.mark.parametrize("sum_product", [False, True], ids=["min-sum", "sum-product"])
@pytest.mark.parametrize("name", KINDS)
def test_a_frame_decodes_the_same_alone_and_on_every_instruction_set(name, sum_product, rng):
    code = fdpc.Code.named(name)
    bits, soft = transmit(code, KINDS[name], 40)
    soft[:8] = transmit(code, KINDS[name] - 1.5, 40)[1][:8]
    for start, factor in enumerate([0, np.nan, np.inf, 1e30]):
        soft[start::13, rng.choice(code.n, 2, replace=False)] *= factor
    settings = {"T": 8, "max_iter": 20, "sum_product": sum_product}
    expected = fdpc.Decoder(code, **settings).decode(soft, True)
    ok = expected.ok
    assert 15 < ok.sum() < 40
    assert (expected.bits[ok] != bits[ok]).any(axis=1).sum() <= 2
    np.testing.assert_array_equal(expected.codeword[ok], code.encode(expected.bits[ok]))
    assert (expected.llr * (expected.codeword - 0.5) >= 0)[ok].all()
    for instruction_set in fdpc.instruction_sets():
        decoder = fdpc.Decoder(code, instruction_set=instruction_set, **settings)
        batch = decoder.decode(soft, True)
        alone = [decoder.decode(frame, True) for frame in soft[:16]]
        for field in RESULT_FIELDS:
            wanted = getattr(expected, field)
            np.testing.assert_array_equal(getattr(batch, field), wanted, field)
            np.testing.assert_array_equal(
                [getattr(one, field) for one in alone], wanted[:16], field
            )


@pytest.mark.parametrize("precision", ["int8", "float32"])
@pytest.mark.parametrize("n", [4000, 60_000])
def test_copies_of_a_bit_add_up(n, precision):
    """At one Eb/N0, repeating a codeword changes nothing."""
    code = fdpc.Code.nr(n, 100)
    for ebn0_db, errors in [(3, range(3)), (-1.5, range(20, 65)), (40, range(1))]:
        bits, soft = transmit(code, ebn0_db, 64)
        assert frame_errors(fdpc.Decoder(code, precision=precision).decode(soft), bits) in errors


def test_certain_copies_win_and_those_that_disagree_cancel(rng):
    code = fdpc.Code.nr(1800, 100)
    bits, soft = transmit(code, -6, 10)
    signs = 2.0 * code.encode(bits) - 1
    distinct = code.columns - code.unsent_columns
    soft[:, :400] = signs[:, :400] * np.inf
    soft[:, distinct : distinct + 20] = -soft[:, :20]
    result = fdpc.Decoder(code).decode(soft)
    assert result.ok.all()
    assert frame_errors(result, bits) == 0


def test_what_is_heard_in_place_of_fill_bits_does_not_matter():
    code = fdpc.Code.named("ccsds_8160_7136")
    bits, soft = transmit(code, 5, 8)
    soft[:, -2:] = 20
    for preset in ("paper", "fast"):
        result = fdpc.Decoder(code, preset=preset).decode(soft)
        assert result.ok.all()
        assert frame_errors(result, bits) == 0


@pytest.mark.parametrize("preset", ["paper", "fast", "strong"])
@pytest.mark.parametrize(
    "name",
    [
        "nr_1500_1000_rv1",
        "nr_60_40_rv1",
        "nr_41_40",
        "nr_47_42_rv1",
        "nr_71_53_rv2",
        "nr_122_80_rv3",
        "nr_68_43_rv3",
    ],
)
def test_a_message_that_the_sent_bits_do_not_tell_is_not_ok(name, preset, rng):
    code = fdpc.Code.named(name)
    bits = rng.integers(0, 2, (8, code.k))
    bits[0] = 0
    result = fdpc.Decoder(code, preset=preset).decode(2.0 * code.encode(bits) - 1)
    assert (result.bits == bits)[result.ok].all()


@pytest.mark.parametrize("preset", ["fast", "strong"])
@pytest.mark.parametrize("name", ["flex_128_64", "flex_512_256", "wifi_648_324"])
def test_erasures_that_hide_a_whole_codeword_are_not_guessed(name, preset):
    code = fdpc.Code.named(name)
    words = code.encode(np.eye(code.k, dtype=np.uint8))
    lightest = np.flatnonzero(words[words.sum(axis=1).argmin()])
    soft = transmit(code, 8, 4)[1]
    soft[:, lightest] = 0
    assert not fdpc.Decoder(code, preset=preset).decode(soft).ok.any()


@pytest.mark.parametrize(
    ("name", "ebn0_db"),
    [("ccsds_256_128", 2.2), ("wifi_648_540", 3.0), ("ft8_174_91", 2.0), ("nr_600_200_q2", 0.7)],
)
def test_strong_loses_no_more_frames_than_exact_belief_propagation(name, ebn0_db):
    code = fdpc.Code.named(name)
    bits, soft = transmit(code, ebn0_db, 400)
    exact = BeliefPropagation(code).decode(2 * soft / fdpc.noise_sigma(ebn0_db, code.rate) ** 2)
    errors = (exact != bits).any(axis=1).sum()
    assert 15 < errors < 200
    assert frame_errors(fdpc.Decoder(code, preset="strong", T=64).decode(soft), bits) < errors


@pytest.mark.parametrize(("name", "crc"), [("ft8_174_91", "ft8"), ("ccsds_256_128", "crc16")])
def test_the_default_decoder_corrects_errors_with_a_crc(name, crc):
    """In the same noise, and so at no cost in energy."""
    code = fdpc.Code.named(name)
    errors = []
    for one in (code, code.with_crc(crc)):
        bits, soft = transmit(one, 1.7 + 10 * np.log10(code.k / one.k), 3000)
        errors.append(frame_errors(fdpc.Decoder(one).decode(soft), bits))
    assert errors[0] > 60
    assert errors[1] < 0.8 * errors[0]


def test_a_crc_removes_the_floor_of_the_papers_code(code):
    """At 5 dB, 5e-5 becomes 2e-6."""
    errors = []
    for one in (code, code.with_crc("crc8")):
        decoder = fdpc.Decoder(one)
        batches = (transmit(one, 5, 50_000, seed) for seed in range(10))
        errors.append(sum(frame_errors(decoder.decode(soft), bits) for bits, soft in batches))
    assert errors[0] >= 9
    assert_at_most(errors[1], 500_000, 3e-6)
