"""The flex family: its limits, its names, what holds at every size, and its pinned matrices."""

import hashlib
import pickle

import numpy as np
import pytest

import fdpc


def least_n(k):
    return max(k + 8, -(-20 * k // 19))


def seeded_sizes(count, most_k):
    rng = np.random.default_rng(1)
    for _ in range(count):
        k = round(16 * (most_k / 16) ** rng.random())
        yield max(least_n(k), round(k / (0.2 + 0.75 * rng.random()))), k


CORNERS = [(24, 16), (80, 16), (160, 152), (8624, 8192), (40960, 8192)]
# Either side of each change in the construction.
BORDERS = [
    *[(64 + checks, 64) for checks in (10, 11, 18, 19, 27, 28, 47, 48, 64, 65, 80, 81)],
    *[(83, 34), (84, 35), (135, 55), (136, 56), (180, 120), (181, 121), (189, 63), (381, 127)],
    *[(400, 200), (402, 201), (510, 255), (560, 400), (561, 400), (1620, 1539), (1009, 503)],
]
# One for each protograph that can run out of listed rows.
PAST_THE_TABLE = [(625, 125), (2560, 512), (306, 214), (391, 306), (551, 466), (785, 700)]
# Their first choice of shifts makes the core singular, or would with three copies.
SINGULAR = [(11650, 6018), (9109, 7670), (8652, 7555), (1563, 1063), (1400, 720)]


def with_unsent_bits(code, words):
    """Each unsent bit follows from the first check that holds it."""
    full = np.pad(words, ((0, 0), (0, code.unsent_columns)))
    known = np.arange(full.shape[1]) < code.n
    for check in map(np.array, code.checks):
        unknown = check[~known[check]]
        if len(unknown) == 1:
            full[:, unknown[0]] = full[:, check].sum(axis=1) % 2
            known[unknown] = True
    assert known.all()
    return full


@pytest.mark.parametrize(("n", "k"), [*CORNERS, *BORDERS, *PAST_THE_TABLE, *seeded_sizes(25, 4000)])
def test_a_code_is_sound(n, k, rng):
    code = fdpc.Code.flex(n, k)
    assert (code.n, code.k, code.description) == (n, k, f"flex_{n}_{k}")
    checks = code.checks
    assert len(checks) == n + code.unsent_columns - k

    bits = rng.integers(0, 2, (40, k), np.uint8)
    words = code.encode(bits)
    np.testing.assert_array_equal(words[:, :k], bits)
    assert words.any(axis=0).all(), "a bit is always zero"
    full = with_unsent_bits(code, words)
    assert not any((full[:, check].sum(axis=1) % 2).any() for check in checks)

    columns = [[] for _ in full.T]
    for row, check in enumerate(checks):
        for column in check:
            columns[column].append(row)
    assert all(columns)
    assert len(set(map(tuple, columns))) == len(columns), "a codeword has weight 2"

    layered = sorted(row for layer in code.layers for row in layer)
    assert layered == list(range(len(checks) - code.dense_rows))
    for layer in code.layers:
        touched = [column for row in layer for column in checks[row]]
        assert len(set(touched)) == len(touched)

    result = fdpc.Decoder(code).decode(2.0 * words - 1)
    assert result.ok.all()
    np.testing.assert_array_equal(result.codeword, words)


@pytest.mark.parametrize(("n", "k"), SINGULAR)
def test_no_message_bit_of_a_long_code_has_a_light_codeword(n, k):
    code = fdpc.Code.flex(n, k)
    ones = np.arange(0, k, len(code.layers[0]))  # one for each circulant
    assert code.encode(ones[:, None] == np.arange(k)).sum(axis=1).min() > 24


@pytest.mark.parametrize("k", [-1, 0, 15, 8193])
def test_a_k_out_of_range_is_refused(k):
    with pytest.raises(ValueError, match=f"k must be from 16 to 8192, not {k}"):
        fdpc.Code.flex(2 * k, k)


@pytest.mark.parametrize("k", [16, 152, 153, 191, 8192])
def test_a_refused_n_is_told_its_range(k):
    for n in (-5, 0, k, least_n(k) - 1, 5 * k + 1, 2**31 - 1):
        with pytest.raises(ValueError, match=f"n must be from {least_n(k)} to {5 * k}, not {n}"):
            fdpc.Code.flex(n, k)


@pytest.mark.parametrize("size", [(128.5, 64), ("128", 64), (128, None), (2**32 + 128, 64)])
def test_a_size_must_be_two_integers(size):
    with pytest.raises((TypeError, ValueError)):
        fdpc.Code.flex(*size)


@pytest.mark.parametrize("size", [(80, 64), (512, 256)])
def test_a_name_and_a_pickle_give_the_same_code(size):
    code = fdpc.Code.flex(*size)
    for same in (fdpc.Code.named("flex_{}_{}".format(*size)), pickle.loads(pickle.dumps(code))):
        assert same == code
        assert same.layers == code.layers
        assert fdpc.Decoder(same).settings["preset"] == "fast"


@pytest.mark.parametrize(
    "tail", ["", "128", "128_", "0128_64", "+128_64", " 128_64", "128_64_", "4294967424_64"]
)
def test_a_name_has_one_spelling(tail):
    with pytest.raises(ValueError, match=r"no code is named .* flex_N_K"):
        fdpc.Code.named("flex_" + tail)


def test_a_name_out_of_range_is_told_the_range():
    with pytest.raises(ValueError, match="n must be from 72 to 320, not 64"):
        fdpc.Code.named("flex_64_64")


def digest_of(sizes):
    """`Code.digest` hashes a dense H, which takes seconds for the longest codes."""
    digest = hashlib.sha256()
    for size in sizes:
        code = fdpc.Code.flex(*size)
        digest.update(repr((code.checks, code.unsent_columns, code.dense_rows)).encode())
    return digest.hexdigest()[:16]


# A name means one matrix, forever: none of these may change.
DIGESTS = {
    (80, 64): "a627276ae6dffb40",
    (160, 128): "7dde86ea3e032482",
    (320, 256): "0920c0d70c588212",
    (640, 512): "8e64676cef606443",
    (128, 64): "6d8770f1ab6b9150",
    (256, 128): "26edfce8c20a3e61",
    (512, 256): "2bce36aafa56c353",
    (1024, 512): "60634903640a9c6b",
    (256, 64): "9426218ec7a312af",
    (512, 128): "7f33b22aa265fa64",
    (1024, 256): "73c512b15d1e0924",
    (2048, 512): "f52194583967f1cc",
    (256, 192): "46fc451e303d8d50",
}
GRAPH_CHECKS = (120, 180, 280, 420, 650, 1000, 1500, 2200, 3500, 6000)
GROUPS = {
    "corners": CORNERS,
    "borders": BORDERS,
    "past the table": PAST_THE_TABLE,
    "singular": SINGULAR,
    "every protograph": [(2000 + checks, 2000) for checks in GRAPH_CHECKS],
    "k of 16": [(n, 16) for n in range(24, 81)],
    "seeded": list(seeded_sizes(40, 8192)),
}
GROUP_DIGESTS = {
    "corners": "6a2689ba4137251a",
    "borders": "c7c810e94e627246",
    "past the table": "33344b776f079247",
    "singular": "ae47aca9ce29412d",
    "every protograph": "5c762d9e324966f7",
    "k of 16": "02114cef75aaa23c",
    "seeded": "a2fb229189b33afe",
}


@pytest.mark.parametrize(("n", "k"), DIGESTS)
def test_a_common_size_keeps_its_matrix(n, k):
    assert digest_of([(n, k)]) == DIGESTS[n, k]


@pytest.mark.parametrize("group", GROUPS)
def test_the_whole_range_keeps_its_matrices(group):
    assert digest_of(GROUPS[group]) == GROUP_DIGESTS[group]
