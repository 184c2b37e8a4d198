"""The papers' constructions, and their encoder."""

import hashlib
import re

import numpy as np
import paper_decoder
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fdpc

# Of the matrices that the authors publish.
DIGESTS = {
    (128, 80): "792ae717216024b92fde4c0dc30376b0184c32201124f7db1dba925619b10a8f",
    (256, 164): "f88bf6e26e8f19ab03833d748109340d9c35e94b22297fd67207c7d95ee2fe30",
    (256, 192): "2d730f4a619e146d0ed6a687d60b896bdac7fd11df15775be4e121b019eeb11a",
    (1024, 844): "07dd80b06520f6d3d144724d7300fb9f6204618e32f73c4576a7cd0b1083c7c5",
}


@pytest.mark.parametrize(("n", "k"), DIGESTS)
def test_the_papers_codes(n, k):
    code = fdpc.Code(n, k)
    assert code.H.dtype == np.uint8
    assert hashlib.sha256(code.H.tobytes()).hexdigest() == DIGESTS[n, k]
    assert fdpc.Code.named(f"fdpc_{n}_{k}").digest == DIGESTS[n, k]
    assert (code.n, code.k, code.rate) == (n, k, k / n)
    assert [len(layer) for layer in code.layers] == [(n - k) // 4] * 4


def matrix_by_definition(n, k, num_per, base, seed):
    m = n - k
    rows = m // (num_per + 1)
    pairs = [(r, r + d) for d in range(1, rows, 2 * base) for r in range(rows - d)]
    C = np.array([[row in pair for pair in pairs[m:]] for row in range(rows)])
    random = np.random.RandomState(seed)  # MT19937 with 53-bit draws
    permuted = [C[:, np.argsort(random.random_sample(C.shape[1]))] for _ in range(num_per)]
    return np.hstack([np.eye(m) + np.eye(m, k=-1), np.vstack([C, *permuted])[:, -k:]])


@st.composite
def code_parameters(draw):
    num_per, base = draw(st.integers(0, 4)), draw(st.sampled_from([1, 2]))
    t = draw(st.integers(4 * (num_per + 1), 26))
    m = 2 * t * (num_per + 1)
    n = draw(st.integers(m + 1, t * t if base == 1 else t * (t + 1) // 2))
    return n, n - m, num_per, base, draw(st.integers(0, 2**32 - 1))


@given(code_parameters(), st.integers(1, 140))
def test_any_parameters_give_the_defined_matrix_and_its_codewords(parameters, frames):
    code = fdpc.Code(*parameters)
    H = code.H
    np.testing.assert_array_equal(H, matrix_by_definition(*parameters))
    assert code.layers == paper_decoder.colour(H)

    bits = np.random.default_rng(frames).integers(0, 2, (frames, code.k))
    words = code.encode(bits)
    assert not (words.astype(int) @ H.T % 2).any()
    np.testing.assert_array_equal(words[:, code.n - code.k :], bits)
    np.testing.assert_array_equal(words[:, code.info_positions], bits)
    np.testing.assert_array_equal(fdpc.Decoder(code).decode(2.0 * words - 1).bits, bits)


@pytest.mark.parametrize(
    ("arguments", "nearest"),
    [
        ((256, 190), ["(256,188)", "(256,192)", "(254,190)", "(258,190)"]),
        ((256, 240), ["(256,192)", "(312,240)"]),
        ((256, 192, 1, 2), ["(256,164)", "(288,192)"]),
        ((256, 192, 2), ["(256,160)", "(300,192)"]),
        ((256, 256), ["(256,192)", "(332,256)"]),
    ],
)
def test_an_impossible_size_names_the_nearest_possible_ones(arguments, nearest):
    with pytest.raises(ValueError, match="nearest possible") as error:
        fdpc.Code(*arguments)
    assert re.findall(r"\(\d+,\d+\)", str(error.value))[1:] == nearest
    for size in nearest:
        n, k = map(int, size.strip("()").split(","))
        assert fdpc.Code(n, k, *arguments[2:]).k == k


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"n": 10**6}, "n must be from 2 to 131072"),
        ({"n": 10**30}, "n is out of range"),
        ({"n": "256"}, "n must be a number"),
        ({"k": 0}, "k must be from 1"),
        ({"k": 191.5}, "k must be a whole number"),
        ({"num_per": -1}, "num_per must be from 0"),
        ({"num_per": 500}, "Use a smaller num_per"),
        ({"base": 3}, "base must be 1 or 2"),
        ({"seed": -1}, "seed is out of range"),
    ],
)
def test_bad_parameters(change, cause):
    with pytest.raises(ValueError, match=cause):
        fdpc.Code(**{"n": 256, "k": 192, **change})


def test_an_unknown_name_lists_the_names():
    with pytest.raises(ValueError, match="fdpc_256_192"):
        fdpc.Code.named("fdpc")


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint8, np.int64, np.float32])
def test_encode_takes_any_dtype_shape_and_stride(code, rng, dtype):
    bits = rng.integers(0, 2, (3, 4, 2 * code.k)).astype(dtype)[::-1, :, ::2]
    words = code.encode(bits)
    assert (words.shape, words.dtype) == ((3, 4, code.n), np.uint8)
    np.testing.assert_array_equal(words[1, 2], code.encode(bits[1, 2].tolist()))
    np.testing.assert_array_equal(words[..., -code.k :], bits)
    assert code.encode(bits[:0]).shape == (0, 4, code.n)


@pytest.mark.parametrize("bad", [np.uint8(2), np.uint8(255), np.int8(-1), 256, 0.5, np.nan])
def test_encode_refuses_other_values_than_0_and_1(code, bad):
    bits = np.zeros((70, code.k), np.asarray(bad).dtype)
    bits[69, -1] = bad
    with pytest.raises(ValueError, match=f"must be 0 or 1.* is {bad}"):
        code.encode(bits)


def test_encode_refuses_a_wrong_length(code):
    with pytest.raises(ValueError, match="k = 192"):
        code.encode([0] * 191)


def test_a_code_cannot_be_changed(code):
    code.H[:] = 0
    assert code.H.sum() == 895
    with pytest.raises(AttributeError):
        code.n = 1
