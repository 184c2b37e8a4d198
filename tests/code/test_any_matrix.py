"""Codes from a user's own parity-check matrix."""

import pickle

import numpy as np
import paper_decoder
import pytest
from frames import PAPER_SIZES, assert_same_results, frame_errors, regular_matrix, transmit
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, sparse

import fdpc


def rank(H):
    basis = []
    for row in H:
        number = int("".join(map(str, row)), 2)
        for vector in basis:
            number = min(number, number ^ vector)
        basis += [number] if number else []
    return len(basis)


def assert_encodes(code, H):
    bits = np.random.default_rng(1).integers(0, 2, (70, code.k))
    words = code.encode(bits)
    assert not (sparse.csr_matrix(H, dtype=int) @ words.T % 2).any()
    np.testing.assert_array_equal(words[:, code.info_positions], bits)


@pytest.mark.parametrize("density", [0.03, 0.15, 0.5])
@given(rows=st.integers(1, 90), columns=st.integers(2, 150), seed=st.integers(0, 1000))
def test_k_comes_from_the_rank_and_every_word_is_a_codeword(rows, columns, density, seed):
    H = (np.random.default_rng(seed).random((rows, columns)) < density).astype(np.uint8)
    H[0, 0] = 1
    H = np.vstack([H, H[0] ^ H[-1]])
    if rank(H) == columns:
        with pytest.raises(ValueError, match="no message bits"):
            fdpc.Code.from_matrix(H)
        return
    code = fdpc.Code.from_matrix(H)
    assert code.k == columns - rank(H)
    np.testing.assert_array_equal(code.H, H)
    assert_encodes(code, H)
    bits, soft = transmit(code, 30, 3)
    assert frame_errors(fdpc.Decoder(code).decode(soft), bits) == 0


@pytest.mark.parametrize("size", [*PAPER_SIZES, (25, 5), (256, 64), (40, 20, 0)])
def test_an_fdpc_matrix_gives_the_same_encoder_again(size):
    code = fdpc.Code(*size)
    for copy in (fdpc.Code.from_matrix(code.H), pickle.loads(pickle.dumps(code))):
        assert (copy, hash(copy)) == (code, hash(code))
        np.testing.assert_array_equal(copy.info_positions, range(code.n - code.k, code.n))
    assert code != fdpc.Code(64, 32)


def test_the_message_comes_first_where_the_last_columns_are_invertible(rng):
    lower = np.tril(rng.integers(0, 2, (30, 30)), -1) + np.eye(30, dtype=int)
    H = np.hstack([rng.integers(0, 2, (30, 50)), lower @ lower.T % 2])
    np.testing.assert_array_equal(fdpc.Code.from_matrix(H).info_positions, range(50))


@pytest.mark.parametrize("kind", [sparse.csc_matrix, sparse.coo_matrix, np.asarray])
def test_a_matlab_file_loads_in_one_line(code, tmp_path, kind):
    io.savemat(tmp_path / "H.mat", {"H": kind(code.H.astype(float))})
    assert fdpc.Code.from_matrix(io.loadmat(tmp_path / "H.mat")["H"]) == code


def test_a_long_random_code(rng):
    n, m = 65536, 16384
    rows = np.concatenate([rng.permutation(n) % m for _ in range(3)])
    H = sparse.csr_matrix((np.ones(3 * n), (rows, np.tile(np.arange(n), 3)))).sign()
    code = fdpc.Code.from_matrix(H)
    assert_encodes(code, H)
    bits, soft = transmit(code, 5, 3)
    assert frame_errors(fdpc.Decoder(code, max_iter=10).decode(soft), bits) == 0


@pytest.mark.parametrize(("t", "order", "k"), [(16, 1, 225), (16, 2, 195), (16, 3, 165)])
def test_stacked_codes(t, order, k):
    code = fdpc.Code.stacked(t, order)
    assert (code.n, code.k) == (t * t, k)
    assert k == t * t - rank(code.H)
    base, *others = np.split(code.H, order)
    pairs = [(r, r + d) for d in range(1, 2 * t, 2) for r in range(2 * t - d)]
    assert [tuple(np.flatnonzero(column)) for column in base.T] == pairs
    for block in others:
        assert sorted(map(tuple, block.T)) == sorted(map(tuple, base.T))
        assert (block != base).any()
    assert_encodes(code, code.H)


def test_stacked_codes_never_change():
    code = fdpc.Code.stacked()
    assert code.digest == "8009af5367812af354a774e1bb5dc7f3c3542c51e1ff2a76c6884db3e9550081"
    assert code.info_positions.sum() == 18976
    assert code != fdpc.Code.stacked(seed=1)


@pytest.mark.parametrize(("rows", "columns", "weight"), [(12, 300, 3), (60, 80, 2), (70, 140, 11)])
def test_the_decoder_takes_any_weights(rows, columns, weight):
    code = fdpc.Code.from_matrix(regular_matrix(rows, columns, weight))
    _, soft = transmit(code, 4, 300)
    llr, *_ = paper_decoder.decode(code.H, -soft, T=4)
    exact = fdpc.Decoder(code, T=4, precision="float32").decode(soft)
    assert (exact.codeword == (llr < 0)).all(axis=1).mean() > 0.99
    first, *others = (
        fdpc.Decoder(code, T=4, instruction_set=name).decode(soft, soft_output=True)
        for name in fdpc.instruction_sets()
    )
    for other in others:
        assert_same_results(other, first)


@pytest.mark.parametrize(
    ("H", "cause"),
    [
        ([1, 1, 0], "2-D"),
        ([["1", "1"]], "2-D matrix of 0 and 1"),
        ([[1, 2, 0]], "0 or 1, but one is 2"),
        ([[1, np.nan, 0]], "0 or 1"),
        (sparse.coo_matrix(([1, 1], ([0, 0], [1, 1]))), "0 or 1, but one is 2"),
        (np.zeros((2, 4)), "number of ones"),
        (np.zeros((0, 4)), "number of rows"),
        (fdpc.Code(256, 192).H.T, "transposed"),
        (sparse.coo_matrix((5, 10**9)), "limit is 131072"),
        (np.ones((2049, 2048), bool), "limit is 4194304"),
    ],
)
def test_a_bad_matrix(H, cause):
    with pytest.raises(ValueError, match=cause):
        fdpc.Code.from_matrix(H)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((1, 2), "t must"), ((363, 2), "t must"), ((16, 0), "order must"), ((300, 100), "ones in H")],
)
def test_a_bad_stacked_code(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        fdpc.Code.stacked(*arguments)
