"""Bytes, shorts and doubles in, packed bits out, and the short path for a lone frame."""

import numpy as np
import pytest
from frames import RESULT_FIELDS, assert_same_results, regular_matrix, transmit
from paired_errors import assert_no_more_errors

import fdpc


def scattered():
    H = regular_matrix(30, 91, 3)
    code = fdpc.Code.from_matrix(np.repeat(H, [2, 1, 1] * 30 + [2], axis=1))
    assert np.diff(code.info_positions).max() > 1
    return code


CODES = {
    "paper": fdpc.Code(256, 192),
    "odd": fdpc.Code(99, 51),
    "tiny": fdpc.Code(25, 5),
    "flex": fdpc.Code.flex(301, 149),
    "stacked": fdpc.Code.stacked(8),
    "scattered": scattered(),
}
every_code = pytest.mark.parametrize("code", CODES.values(), ids=list(CODES))
integers = pytest.mark.parametrize("dtype", [np.int8, np.int16])
every_type = pytest.mark.parametrize("dtype", [np.float32, np.float64, np.int8, np.int16])


def rounded(soft, dtype, scale=24):
    if np.dtype(dtype).kind == "f":
        return soft.astype(dtype)
    return np.clip(np.rint(scale * soft), np.iinfo(dtype).min, np.iinfo(dtype).max).astype(dtype)


def awkward(code, dtype, rng):
    soft = rounded(transmit(code, 3.5, 150)[1], dtype)
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    soft[0], soft[1], soft[2] = 0, low, high
    soft[3:10] = rng.integers(low, high + 1, (7, code.n))
    soft[10:20] //= 16
    soft[20:40, ::7] = 0
    soft[40:60, -1] = low
    soft[60:70, 1:] = 0
    return soft


@every_code
@pytest.mark.parametrize("shape", [(), (0,), (1,), (3,), (131,), (2, 5, 7)])
@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_packed_bits_are_numpys(code, shape, preset):
    soft = transmit(code, 2.5, int(np.prod(shape)))[1].reshape(*shape, code.n)
    decoder = fdpc.Decoder(code, preset=preset)
    plain, packed = decoder.decode(soft), decoder.decode(soft, packed=True)
    np.testing.assert_array_equal(packed.bits, np.packbits(plain.bits, axis=-1), strict=True)
    np.testing.assert_array_equal(packed.codeword, plain.codeword)


@pytest.mark.parametrize("k", [*range(16, 25), 63, 64, 65, 127, 129])
def test_packed_bits_at_any_k(k):
    for code in (fdpc.Code.flex(2 * k + 1, k), fdpc.Code(k + 64, k)):
        soft = transmit(code, 3, 70)[1]
        decoder = fdpc.Decoder(code, T=4)
        expected = np.packbits(decoder.decode(soft).bits, axis=-1)
        np.testing.assert_array_equal(decoder.decode(soft, packed=True).bits, expected)


@every_code
@every_type
@pytest.mark.parametrize("packed", [False, True])
def test_a_lone_frame_is_as_in_a_batch(code, dtype, packed):
    soft = rounded(transmit(code, 2.5, 20)[1], dtype)
    soft[0] = 0
    decoder = fdpc.Decoder(code)
    batch = decoder.decode(soft, packed=packed)
    # All are decoded first, so that a result which shared the decoder's memory would show.
    for index, lone in enumerate([decoder.decode(frame, packed=packed) for frame in soft]):
        assert type(lone) is type(batch)
        assert lone.llr is None
        for name in set(RESULT_FIELDS) - {"llr"}:
            value, expected = getattr(lone, name), getattr(batch, name)[index]
            assert type(value) is type(expected), name
            np.testing.assert_array_equal(value, expected, err_msg=name, strict=True)
        assert vars(lone).keys() == vars(batch).keys()


@pytest.mark.parametrize(("name", "ebn0_db"), [("paper", 3.5), ("odd", 2.5), ("flex", 2)])
@pytest.mark.parametrize(
    ("dtype", "scale"),
    [*((np.int8, s) for s in (4, 11, 32, 80)), *((np.int16, s) for s in (4, 300, 20_000))],
)
def test_integers_keep_the_error_rate(name, ebn0_db, dtype, scale):
    bits, soft = transmit(CODES[name], ebn0_db, 3000)
    values, decoder = rounded(soft, dtype, scale), fdpc.Decoder(CODES[name])
    result = decoder.decode(values)
    assert_no_more_errors(result, decoder.decode(values.astype(np.float32)), bits)
    # Rounding to quarters of the amplitude, or clipping at 1.6 times it, loses a little itself.
    assert_no_more_errors(result, decoder.decode(soft), bits, allowance=0.25)


@integers
@pytest.mark.parametrize("oddity", ["zeros", "outliers"])
def test_zeros_and_outliers_cost_integers_no_more_than_floats(code, dtype, oddity, rng):
    bits, soft = transmit(code, 3.2, 3000)
    values, chosen = rounded(soft, dtype, 8), rng.random(soft.shape) < 0.02
    extremes = np.where(code.encode(bits), np.iinfo(dtype).max, np.iinfo(dtype).min)
    values[chosen] = 0 if oddity == "zeros" else extremes[chosen]
    decoder = fdpc.Decoder(code)
    assert_no_more_errors(decoder.decode(values), decoder.decode(values.astype(np.float32)), bits)


@every_code
@integers
@pytest.mark.parametrize("positive_bit", [0, 1])
def test_the_most_negative_integer_keeps_its_sign(code, dtype, positive_bit, rng):
    bits = rng.integers(0, 2, (70, code.k))
    soft = np.where(code.encode(bits) == positive_bit, np.iinfo(dtype).max, np.iinfo(dtype).min)
    result = fdpc.Decoder(code, positive_bit=positive_bit).decode(soft.astype(dtype))
    np.testing.assert_array_equal(result.bits, bits)
    assert result.ok.all()


@every_code
@integers
@pytest.mark.parametrize(
    "settings", [{"T": 8}, {"preset": "fast"}, {"T": 2, "precision": "float32"}]
)
def test_integers_give_the_same_on_every_instruction_set(code, dtype, settings, rng):
    soft = awkward(code, dtype, rng)
    expected = fdpc.Decoder(code, **settings).decode(soft, soft_output=True)
    for name in fdpc.instruction_sets():
        decoder = fdpc.Decoder(code, **settings, instruction_set=name)
        assert_same_results(decoder.decode(soft, soft_output=True), expected)


@every_type
def test_the_layout_in_memory_does_not_matter(dtype):
    code = CODES["odd"]
    soft, decoder = rounded(transmit(code, 3, 100)[1], dtype), fdpc.Decoder(code)
    for view in (
        np.asfortranarray(soft),
        np.repeat(soft, 2, axis=1)[:, ::2],
        soft[::-1, ::-1].copy()[::-1, ::-1],
        soft.astype(soft.dtype.newbyteorder()),
        np.frombuffer(b"\0" + soft.tobytes(), dtype, offset=1).reshape(soft.shape),
    ):
        assert_same_results(decoder.decode(view, True), decoder.decode(soft, True))
        assert_same_results(decoder.decode(view[5]), decoder.decode(soft[5]))


@every_code
@pytest.mark.parametrize("scale", [1e-20, 1, 3e20])
def test_doubles_give_the_results_of_the_nearest_floats(code, scale, rng):
    soft = transmit(code, 3, 150)[1]
    doubles = scale * (soft + 1e-3 * rng.standard_normal(soft.shape))
    doubles[0], doubles[1:9, 3], doubles[9:19, -1], doubles[19:29, 0] = 0, np.nan, np.inf, -np.inf
    for name in fdpc.instruction_sets():
        decoder = fdpc.Decoder(code, T=8, instruction_set=name)
        floats = doubles.astype(np.float32)
        assert_same_results(decoder.decode(doubles, True), decoder.decode(floats, True))
