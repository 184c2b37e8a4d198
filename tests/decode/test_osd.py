"""Ordered statistics decoding."""

import itertools

import numpy as np
import pytest
from frames import PAPER_SIZES, assert_same_results, frame_errors, regular_matrix, transmit
from scipy import stats

import fdpc


@pytest.fixture(scope="module")
def tuned():
    return fdpc.Code.named("fdpc_256_192_tuned")


def correlation(result, soft):
    return ((2.0 * result.codeword - 1) * soft).sum(axis=-1)


@pytest.mark.parametrize("precision", ["int8", "float32"])
@pytest.mark.parametrize("repeated_rows", [0, 3])
def test_a_small_code_is_decoded_as_brute_force_does(precision, repeated_rows):
    H = regular_matrix(21, 24, 3)[:, :23]
    code = fdpc.Code.from_matrix(np.vstack([H, H[:repeated_rows]]))
    assert code.k == 3
    words = code.encode(list(itertools.product([0, 1], repeat=code.k)))
    _, soft = transmit(code, -2, 2000)
    failed = ~fdpc.Decoder(code, T=0, precision=precision).decode(soft).ok
    result = fdpc.Decoder(code, osd_order=3, precision=precision).decode(soft[failed])
    assert failed.sum() > 500
    np.testing.assert_array_equal(
        result.codeword, words[(soft[failed] @ (2.0 * words - 1).T).argmax(1)]
    )


@pytest.mark.parametrize("size", PAPER_SIZES)
def test_each_order_gives_a_codeword_at_least_as_likely(size):
    code = fdpc.Code(*size)
    bits, soft = transmit(code, 3, 100_000 // code.n)
    results = [fdpc.Decoder(code, osd_order=order).decode(soft) for order in range(4)]
    for before, after in zip(results, results[1:]):
        np.testing.assert_array_equal(after.codeword, code.encode(after.bits))
        was_a_codeword = (before.codeword == code.encode(before.bits)).all(axis=1)
        assert (correlation(after, soft) > correlation(before, soft) - 1e-3)[was_a_codeword].all()
    assert frame_errors(results[3], bits) < frame_errors(results[0], bits)


@pytest.mark.parametrize(("name", "osd_order"), [("fdpc_256_192_tuned", 2), ("fdpc_256_192", 3)])
def test_a_wrong_codeword_from_the_first_run_is_put_right(name, osd_order):
    code = fdpc.Code.named(name)
    bits, soft = transmit(code, 3.25, 200_000)
    first = fdpc.Decoder(code, T=0).decode(soft)
    needless = first.ok & (
        correlation(first, soft) < ((2.0 * code.encode(bits) - 1) * soft).sum(1) - 0.01
    )
    assert needless.sum() > 20
    second = fdpc.Decoder(code, T=0, osd_order=osd_order).decode(soft[needless])
    assert frame_errors(second, bits[needless]) < needless.sum() / 2


@pytest.mark.parametrize(
    ("osd_order", "ebn0_db", "target"),
    [
        (0, 3.5, 7e-3),
        (0, 4, 5e-4),
        (0, 4.5, 3.5e-5),
        (2, 3.5, 1.4e-3),
        (2, 4, 1e-4),
        (2, 4.5, 8e-6),
    ],
)
def test_the_tuned_code_meets_its_targets(tuned, osd_order, ebn0_db, target):
    frames = int(100 / target)
    (point,) = fdpc.simulate(
        tuned, ebn0_db, osd_order=osd_order, errors=10**6, max_frames=frames
    ).points
    assert 10 < point.frame_errors <= stats.binom.isf(1e-3, frames, target)


@pytest.mark.parametrize(
    ("size", "ebn0_db"), [((128, 80), 4), ((256, 164), 3.5), ((1024, 844), 3.9)]
)
def test_the_other_tuned_codes_have_five_times_fewer_errors_than_the_papers(size, ebn0_db):
    (paper,) = fdpc.simulate(fdpc.Code(*size), ebn0_db, errors=300).points
    tuned = fdpc.Code.named("fdpc_{}_{}_tuned".format(*size))
    (ours,) = fdpc.simulate(tuned, ebn0_db, osd_order=2, max_frames=paper.frames).points
    assert 7e-4 < paper.fer < 1.5e-3
    assert 5 * ours.fer_high < paper.fer_low


@pytest.mark.parametrize("name", [name for name in fdpc.Code.names() if "fdpc" in name])
def test_ok_rests_on_plausibility(name, rng):
    code = fdpc.Code.named(name)
    decoder, shape = fdpc.Decoder(code, osd_order=2), (200_000 // code.n, code.n)
    for junk in (rng.normal(size=shape), rng.uniform(-1, 1, shape), rng.choice([-1, 1], shape)):
        assert decoder.decode(junk).ok.mean() <= 0.01
    bits, soft = transmit(code, 4, 5000)
    result = decoder.decode(soft)
    assert result.ok[(result.bits == bits).all(axis=1)].mean() >= 0.99


def test_plausibility_turns_down_one_right_frame_in_twenty_at_3_db(tuned):
    bits, soft = transmit(tuned, 3, 20_000)
    result = fdpc.Decoder(tuned, osd_order=2).decode(soft)
    assert result.ok[(result.bits == bits).all(axis=1)].mean() == pytest.approx(0.95, abs=0.01)


def test_a_frame_that_leaves_the_message_open_is_not_ok(code, rng):
    decoder = fdpc.Decoder(code, osd_order=2)
    assert not decoder.decode([np.zeros(code.n), np.full(code.n, np.nan)]).ok.any()
    light = min(code.encode(np.eye(code.k, dtype=np.uint8)), key=np.sum)
    _, soft = transmit(code, 8, 50)
    assert not decoder.decode(np.where(light, 0, soft)).ok.any()


def test_erasures_that_stop_min_sum_are_filled_in(tuned, rng):
    bits, soft = transmit(tuned, 30, 300)
    for frame in soft:
        frame[rng.choice(tuned.n, 47, replace=False)] = 0
    assert fdpc.Decoder(tuned, T=0).decode(soft).ok.mean() < 0.7
    result = fdpc.Decoder(tuned, T=0, osd_order=1).decode(soft)
    assert result.ok.mean() > 0.97
    np.testing.assert_array_equal(result.bits[result.ok], bits[result.ok])


@pytest.mark.parametrize("precision", ["int8", "float32"])
def test_certain_bits_stand_and_odd_scales_do_no_harm(tuned, precision):
    bits, soft = transmit(tuned, 2.5, 500)
    decoder = fdpc.Decoder(tuned, osd_order=2, precision=precision)
    errors = frame_errors(decoder.decode(soft), bits)
    for scale in (1e-30, 1e30):
        assert abs(frame_errors(decoder.decode(soft * scale), bits) - errors) <= 3
    words = tuned.encode(bits)
    soft[:, ::8] = np.where(words[:, ::8], np.inf, -np.inf)
    result = decoder.decode(soft)
    np.testing.assert_array_equal(result.codeword[:, ::8], words[:, ::8])
    assert frame_errors(result, bits) < errors / 2


def test_a_result_depends_on_its_frame_alone(tuned):
    _, soft = transmit(tuned, 3, 1500)
    expected = fdpc.Decoder(tuned, osd_order=2).decode(soft, soft_output=True)
    np.testing.assert_array_equal(~np.signbit(expected.llr), expected.codeword)
    for settings in [{"threads": 2}, *({"instruction_set": s} for s in fdpc.instruction_sets())]:
        decoder = fdpc.Decoder(tuned, osd_order=2, **settings)
        assert_same_results(decoder.decode(soft, soft_output=True), expected)
    negated = fdpc.Decoder(tuned, osd_order=2, positive_bit=0)
    alone = [negated.decode(-frame) for frame in soft[:200]]
    np.testing.assert_array_equal([one.bits for one in alone], expected.bits[:200])
    np.testing.assert_array_equal([one.ok for one in alone], expected.ok[:200])


def test_the_limits_are_named(code):
    with pytest.raises(ValueError, match="osd_order must be from 0 to 3"):
        fdpc.Decoder(code, osd_order=4)
    with pytest.raises(ValueError, match="up to 2048 checks"):
        fdpc.Decoder(fdpc.Code(8192, 6140), osd_order=1)
