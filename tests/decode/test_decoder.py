"""The decoder's results, settings and input."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import paper_decoder
import pytest
from frames import PAPER_SIZES, RESULT_FIELDS, assert_same_results, frame_errors, transmit
from hypothesis import given
from hypothesis import strategies as st

import fdpc

precisions = pytest.mark.parametrize("precision", ["int8", "float32"])


@pytest.mark.parametrize(
    ("size", "ebn0_db", "settings"),
    [
        ((256, 192), 3.2, {}),
        ((128, 80), 3.0, {"T": 1000}),
        ((256, 164), 2.8, {"T": 7, "max_iter": 3, "alpha": 0.875}),
        ((1024, 844), 3.7, {"T": 4}),
    ],
)
def test_float32_agrees_with_the_paper_frame_by_frame(size, ebn0_db, settings):
    code = fdpc.Code(*size)
    _, soft = transmit(code, ebn0_db, 2000)
    llr, ok, iterations, flips = paper_decoder.decode(code.H, -soft, **settings)
    assert (flips > 0).mean() > 0.03

    result = fdpc.Decoder(code, precision="float32", **settings).decode(soft, soft_output=True)
    agrees = (
        (result.codeword == (llr < 0)).all(axis=1)
        & np.isclose(result.llr, -llr, atol=1e-3).all(axis=1)
        & (result.ok == ok)
        & (result.iterations == iterations)
        & (result.flips == flips)
    )
    assert agrees.mean() >= 0.999


def awkward_batch(code, frames):
    """Easy, slow and hopeless frames, some with erased, certain and huge values."""
    rng = np.random.default_rng(2)
    _, soft = transmit(code, 3.3, frames)
    soft[: frames // 2] = transmit(code, 6, frames // 2)[1]
    soft[::31] = rng.standard_normal(soft[::31].shape)
    for start, factor in enumerate([0, np.nan, np.inf, 1e30, 1e-30]):
        soft[start::17, rng.integers(code.n, size=3)] *= factor
    soft[5::101] = 0
    return soft


@precisions
@pytest.mark.parametrize("size", [*PAPER_SIZES, (99, 51), (25, 5)])
def test_every_instruction_set_gives_identical_results(size, precision):
    code = fdpc.Code(*size)
    soft = awkward_batch(code, 600)
    decoders = [
        fdpc.Decoder(code, precision=precision, instruction_set=name)
        for name in fdpc.instruction_sets()
    ]
    assert [d.settings["instruction_set"] for d in decoders] == fdpc.instruction_sets()
    expected = fdpc.Decoder(code, precision=precision).decode(soft, soft_output=True)
    for decoder in decoders:
        assert_same_results(decoder.decode(soft, soft_output=True), expected)
        np.testing.assert_array_equal(decoder.decode(soft).codeword, expected.codeword)


@precisions
def test_a_code_that_outgrows_the_cache_on_wide_vectors_alone_gives_identical_results(precision):
    code = fdpc.Code(4096, 3840)
    soft = awkward_batch(code, 200)
    widest, *narrower = (
        fdpc.Decoder(code, T=2, precision=precision, instruction_set=name).decode(
            soft, soft_output=True
        )
        for name in fdpc.instruction_sets()
    )
    assert 0.3 < widest.ok.mean() < 0.7
    for result in narrower:
        assert_same_results(result, widest)


@precisions
@given(cuts=st.lists(st.integers(0, 1500), max_size=6), threads=st.integers(1, 3))
def test_a_frames_result_does_not_depend_on_its_batch(code, precision, cuts, threads):
    soft = awkward_batch(code, 1500)
    whole = fdpc.Decoder(code, T=20, precision=precision).decode(soft, soft_output=True)
    decoder = fdpc.Decoder(code, T=20, precision=precision, threads=threads)
    order = np.random.default_rng(sum(cuts)).permutation(len(soft))
    for frames in [*np.split(order, sorted(cuts)), *order[:5]]:
        part = decoder.decode(soft[frames], soft_output=True)
        for name in RESULT_FIELDS:
            np.testing.assert_array_equal(getattr(part, name), getattr(whole, name)[frames])


@precisions
def test_ok_means_a_zero_syndrome_and_failed_frames_keep_their_guess(code, precision):
    bits, soft = transmit(code, 2, 500)
    result = fdpc.Decoder(code, precision=precision).decode(soft, soft_output=True)
    assert 0.2 < result.ok.mean() < 0.8
    np.testing.assert_array_equal(result.ok, ~(result.codeword @ code.H.T % 2).any(axis=1))
    np.testing.assert_array_equal(result.codeword, result.llr > 0)
    np.testing.assert_array_equal(result.bits, result.codeword[:, code.info_positions])
    assert (result.flips[~result.ok] == 128).all()
    assert (result.bits != bits)[~result.ok].mean() < 0.1


@precisions
def test_the_other_sign_convention(code, precision):
    soft = awkward_batch(code, 300)
    ours = fdpc.Decoder(code, precision=precision).decode(soft, soft_output=True)
    papers = fdpc.Decoder(code, precision=precision, positive_bit=0).decode(-soft, soft_output=True)
    np.testing.assert_array_equal(papers.codeword, ours.codeword)
    np.testing.assert_array_equal(papers.llr, -ours.llr)


@precisions
@pytest.mark.parametrize("scale", [1e-6, 1e6, 1e-30, 1e30, 1e-200, 1e200])
def test_scale_does_not_matter(code, precision, scale):
    bits, soft = transmit(code, 3, 10000)
    decoder = fdpc.Decoder(code, precision=precision)
    errors = frame_errors(decoder.decode(soft.astype(float) * scale), bits)
    assert errors == pytest.approx(frame_errors(decoder.decode(soft), bits), rel=0.05)


@precisions
@pytest.mark.parametrize(("count", "size"), [(1, 1e30), (1, 3e38), (10, np.inf), (200, np.inf)])
def test_huge_and_infinite_values_only_help(code, precision, count, size):
    bits, soft = transmit(code, 3, 10000)
    decoder = fdpc.Decoder(code, precision=precision)
    plain = frame_errors(decoder.decode(soft), bits)
    soft[:, -count:] = (code.encode(bits)[:, -count:] * 2.0 - 1) * size
    assert frame_errors(decoder.decode(soft), bits) <= plain * 1.03


def test_to_int8_an_outlier_of_the_wrong_sign_is_one_more_bit_error(code):
    bits, soft = transmit(code, 6, 2000)
    soft[:, 100] *= -1e30
    assert frame_errors(fdpc.Decoder(code).decode(soft), bits) < 20


@precisions
def test_infinity_is_never_overruled(code, precision):
    _, soft = transmit(code, 8, 200)
    soft[:, 100] *= -np.inf
    decoder = fdpc.Decoder(code, T=256, max_iter=20, precision=precision)
    result = decoder.decode(soft, soft_output=True)
    np.testing.assert_array_equal(result.llr[:, 100], soft[:, 100])
    np.testing.assert_array_equal(result.codeword[:, 100], soft[:, 100] > 0)
    assert not np.isnan(result.llr).any()


@precisions
@pytest.mark.parametrize("erasure", [0.0, -0.0, np.nan])
def test_erasures_are_filled_in_but_no_information_is_never_ok(code, precision, erasure):
    bits, soft = transmit(code, 12, 100)
    decoder = fdpc.Decoder(code, precision=precision)
    soft[:, 3::16] = erasure
    result = decoder.decode(soft)
    assert result.ok.all()
    assert frame_errors(result, bits) == 0

    for known in (0, 1, 100):  # the all-zero word agrees with what little is known
        frame = np.full(code.n, erasure)
        frame[:known] = -1
        assert not decoder.decode(frame).ok


@pytest.mark.parametrize("dtype", ["i1", "i2", "i8", "f2", ">f4", "f8", np.longdouble])
def test_any_real_dtype_shape_and_stride(code, dtype):
    whole_numbers = np.round(transmit(code, 3.5, 2400)[1] * 20).reshape(2, 1200, code.n)
    strided = np.asfortranarray(whole_numbers.astype(dtype))[:, ::-1]
    decoder = fdpc.Decoder(code)
    result = decoder.decode(strided, soft_output=True)
    assert (result.bits.shape, result.ok.shape) == ((2, 1200, code.k), (2, 1200))
    plain = whole_numbers[:, ::-1].astype(dtype if dtype in ("i1", "i2") else "f4")  # their own way
    assert_same_results(result, decoder.decode(plain, soft_output=True))


def test_one_frame_and_no_frames(code):
    bits, soft = transmit(code, 6, 1)
    result = fdpc.Decoder(code).decode(soft[0].tolist())
    assert result.bits.tolist() == bits[0].tolist()
    assert (result.ok, result.flips, result.llr) == (True, 0, None)
    assert fdpc.Decoder(code).decode(soft[:0]).codeword.shape == (0, code.n)


def test_one_decoder_serves_two_python_threads(code):
    decoder = fdpc.Decoder(code)
    batches = [transmit(code, 3.5, 500 + seed, seed)[1] for seed in range(24)]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(decoder.decode, batches))
    for soft, result in zip(batches, results):
        assert_same_results(result, decoder.decode(soft))


def test_settings_can_change_and_a_bad_one_changes_nothing(code):
    _, soft = transmit(code, 3, 300)
    decoder = fdpc.Decoder(code)
    decoder.decode(soft)
    decoder.set_T(3.0)
    decoder.set_max_iter(40)
    decoder.set_alpha(0.9)
    with pytest.raises(ValueError, match="alpha"):
        decoder.set_alpha(2)
    assert_same_results(decoder.decode(soft), fdpc.Decoder(code, 3, 40, 0.9).decode(soft))


@pytest.mark.parametrize(
    "make",
    [n for n in ("Decoder", "decoder_fb", "decoder_pdu", "fec_decoder") if n in fdpc.__all__],
)
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("code", (256, 192)),
        ("T", -1),
        ("T", 1.5),
        ("T", "many"),
        ("max_iter", 0),
        ("max_iter", 10**6),
        ("alpha", 0),
        ("alpha", 1.01),
        ("alpha", np.nan),
        ("osd_order", 4),
        ("precision", "int4"),
        ("precision", np.float32),
        ("positive_bit", -1),
        ("threads", 0),
        ("instruction_set", "mmx"),
    ],
)
def test_a_bad_setting_is_named(code, make, name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        getattr(fdpc, make)(**{"code": code, name: value})


@pytest.mark.parametrize(
    ("soft", "cause"),
    [
        (np.ones(255), "n = 256"),
        (np.ones(512), "reshape"),
        (1.0, "n = 256"),
        (np.ones(256, complex), "real part"),
        (np.ones(256, bool), "need a sign"),
        (["1"] * 256, "real numbers"),
    ],
)
def test_bad_soft_values(code, soft, cause):
    with pytest.raises(ValueError, match=cause):
        fdpc.Decoder(code).decode(soft)
