"""Light codewords, the designer, and the codes that it found."""

import itertools

import numpy as np
import pytest
from commands import assert_one_line_error
from frames import PAPER_SIZES
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fdpc

TUNED = {  # the least minimum distance, and the digest
    (128, 80): (8, "fe599471cb870f2cbf44c8c9e854618ed5fba5051e966caf4d586005308e2d50"),
    (256, 164): (11, "98484de2a8b00ec5b6261ee58690958a460a67bc9f8156f1731d0896e9819488"),
    (256, 192): (8, "23f25812762f4aeaa010d004b7ffc53cdd0928a8e425b1ed727758210d9e118a"),
    (1024, 844): (9, "b19602032d57561b772bdf24b33cfe9b9fcaa15ea94c8980da660f8161f60be2"),
}


def spectrum_by_brute_force(code):
    words = code.encode(list(itertools.product([0, 1], repeat=code.k)))
    return np.bincount(words.sum(axis=1).astype(int), minlength=code.n + 1).tolist()


def four_cycles(code):
    shared = np.triu(code.H.astype(int) @ code.H.T, 1)
    return int((shared * (shared - 1) // 2).sum())


@given(st.integers(1, 80), st.integers(1, 12), st.floats(0.05, 0.6), st.integers(0, 1000))
def test_the_spectrum_of_any_matrix_is_that_of_brute_force(rows, extra, density, seed):
    rng, rank = np.random.default_rng(seed), min(rows, 10)
    mixing, basis = rng.random((rows, rank)).round(), rng.random((rank, rank + extra)) < density
    mixing[0], basis[0, 0] = np.eye(1, rank), True  # H is not empty, and its rank does not grow
    code = fdpc.Code.from_matrix(mixing @ basis % 2)
    if code.k <= 15:
        assert fdpc.weight_spectrum(code, code.n, effort=100) == spectrum_by_brute_force(code)


@pytest.mark.parametrize(
    "code", [fdpc.Code(36, 12), fdpc.Code(44, 16), fdpc.Code.stacked(5, 2)], ids=str
)
def test_the_spectrum_of_a_small_fdpc_code_is_that_of_brute_force(code):
    assert fdpc.weight_spectrum(code, 14) == spectrum_by_brute_force(code)[:15]


@pytest.mark.parametrize(
    ("size", "counts"),
    [
        ((128, 80), [0, 2, 16, 40, 182]),
        ((256, 164), [0, 1, 0, 10, 31]),
        ((256, 192), [1, 11, 41, 175, 796]),
    ],
)
def test_the_papers_codes_have_their_known_light_words(size, counts):
    assert fdpc.weight_spectrum(fdpc.Code(*size), 8) == [1, 0, 0, 0, *counts]


def test_info_gives_the_distance_the_cycles_and_the_floor(cli, code):
    text = cli("info", "256,192", "--max-weight", "5").stdout
    sigma = fdpc.noise_sigma(6, 0.75)
    floor = stats.norm.sf(2 / sigma) + 11 * stats.norm.sf(5**0.5 / sigma)
    assert f"4-cycles           {four_cycles(code)}\nminimum distance   4\n" in text
    assert "1 of weight 4, 11 of weight 5 (exact up to weight 5)" in text
    assert f"{floor:.1e} at 6 dB" in text


def test_info_says_how_far_it_got_when_it_finds_no_word(cli):
    assert (
        "or more (a greater --effort"
        in cli("info", "fdpc_1024_844_tuned", "--effort", "0.01").stdout
    )


def assert_same_kind(code, paper):
    m, H = paper.n - paper.k, code.H
    assert (code.n, code.k, H.sum()) == (paper.n, paper.k, paper.H.sum())
    assert code.layers == paper.layers
    np.testing.assert_array_equal(H[:, :m], paper.H[:, :m])
    np.testing.assert_array_equal(code.info_positions, paper.info_positions)
    for block in np.split(H[:, m:], 2):  # distinct columns of base matrix 1
        assert (block[0::2].sum(axis=0) == 1).all()
        assert (block[1::2].sum(axis=0) == 1).all()
        assert np.unique(block, axis=1).shape == block.shape


@pytest.mark.parametrize("size", PAPER_SIZES)
def test_a_tuned_code_never_changes(size):
    code = fdpc.Code.named("fdpc_{}_{}_tuned".format(*size))
    distance, digest = TUNED[size]
    assert code.digest == digest
    assert fdpc.weight_spectrum(code, distance - 1, effort=20) == [1] + [0] * (distance - 1)
    assert_same_kind(code, fdpc.Code(*size))


def test_design_finds_a_better_code_of_the_same_kind(cli, tmp_path):
    done = cli("design", "128,80", "--effort", "0.3", "--seed", "3", "--out", tmp_path / "a.alist")
    code, paper = fdpc.Code.from_alist(tmp_path / "a.alist"), fdpc.Code(128, 80)
    assert "minimum distance   8" in done.stdout
    assert four_cycles(code) < four_cycles(paper) / 2
    assert_same_kind(code, paper)
    assert fdpc.design(128, 80, seed=3, effort=0.3) == code != fdpc.design(128, 80, effort=0.3)


@pytest.mark.parametrize(
    "size", [(9, 1), (16, 4), (36, 12), (25, 5), (100, 60), (144, 96), (600, 200)]
)
def test_design_never_lowers_the_distance(size):
    def distance(code):
        return np.flatnonzero([*fdpc.weight_spectrum(code, 8), 1])[1]

    try:
        paper = fdpc.Code(*size)
    except ValueError:
        with pytest.raises(ValueError, match="nearest"):
            fdpc.design(*size)
        return
    code = fdpc.design(*size, effort=0.05)
    assert distance(code) >= distance(paper)
    assert (code.k, code.H.sum()) == (paper.k, paper.H.sum())
    assert len(code.layers) <= 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("256", "is not N,K"),
        ("256,190", "nearest possible sizes"),
        ("8192,7000", "from 2 to 4096"),
        ("256,192 --effort 1e9", "effort must be"),
        ("256,192 --out no/code.alist", "No such file"),
    ],
)
def test_a_mistake_is_refused_before_the_search(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert_one_line_error(cli("design", *arguments.split()), cause)
