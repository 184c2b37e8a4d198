"""The standards' codes: their names, their pinned codewords, and 5G's rate matching.

The pinned codewords are those of encoders that agreed, bit for bit, with other people's.
"""

import hashlib

import numpy as np
import pytest

import fdpc

PINNED = {
    "ccsds_128_64": "e52ea0ce379e6712",
    "ccsds_256_128": "4f55a0c51afa7ece",
    "ccsds_512_256": "eae9cd3bbbd3632e",
    "ccsds_2048_1024": "c274cb6ea9c2d966",
    "ccsds_1536_1024": "3226045d9c047039",
    "ccsds_1280_1024": "398e5ee394970a8a",
    "ccsds_8192_4096": "ab8aacd3acd88097",
    "ccsds_6144_4096": "38c64da0f4859dcb",
    "ccsds_5120_4096": "2a457410da5cb1a7",
    "ccsds_32768_16384": "deb6ef6accd9f5bb",
    "ccsds_24576_16384": "98cddd023ce960e9",
    "ccsds_20480_16384": "41de9cfd72c77ae6",
    "ccsds_8176_7154": "5aaa4e82f536741a",
    "ccsds_8160_7136": "312dde6516c9edb1",
    "wifi_648_324": "82d3e4bc1e50cb8a",
    "wifi_648_432": "1421c8e815f8d238",
    "wifi_648_486": "364d2c0a24e9aec6",
    "wifi_648_540": "b3336738eb0b1569",
    "wifi_1296_648": "a4a0c5b3f8821a7b",
    "wifi_1296_864": "197afcaf9e66f002",
    "wifi_1296_972": "09d1c8e8e5a49940",
    "wifi_1296_1080": "ef85e700974caaca",
    "wifi_1944_972": "f65c966ec1b3b9ce",
    "wifi_1944_1296": "3220276ab489cfdc",
    "wifi_1944_1458": "fc03ab8816b1ee4d",
    "wifi_1944_1620": "5ddcc8ccf020eead",
    "ft8_174_91": "fe99e57b86a3eb24",
    "nr_1728_656": "1c97064b7b00e074",
    "nr_1728_656_q2_rv1_bg1": "7bf8fecbaba1df6b",
    "nr_9600_8448_q8": "e12e71938e6f1394",
    "nr_30000_5000_q10_rv3": "bfcc2bbfdfaed19b",
    "nr_300_100_q6_rv2": "7635b33da04ac976",
    "nr_100_3": "1c09ae70b2acc0ca",
}
LIFTINGS = sorted(a << j for a in (2, 3, 5, 7, 9, 11, 13, 15) for j in range(8) if a << j <= 384)


def fingerprint(*codes):
    """Of each one's codewords for messages that no version of NumPy changes."""
    digest = hashlib.sha256()
    for code in codes:
        stream = hashlib.shake_128(code.description.encode()).digest(4 * code.k)
        digest.update(code.encode(np.frombuffer(stream, np.uint8).reshape(4, -1) & 1).tobytes())
    return digest.hexdigest()[:16]


def test_the_standards_follow_the_released_names():
    assert fdpc.Code.names()[8:] == [name for name in PINNED if not name.startswith("nr_")]


@pytest.mark.parametrize("name", PINNED)
def test_a_name_keeps_its_codewords(name):
    code = fdpc.Code.named(name)
    assert code.description == name
    assert [str(code.n), str(code.k)] == name.split("_")[1:3]
    assert fingerprint(code) == PINNED[name]


def test_c2_is_sent_without_its_first_18_bits_and_with_2_more(rng):
    bits = rng.integers(0, 2, (4, 7136), np.uint8)
    whole = fdpc.Code.named("ccsds_8176_7154").encode(np.pad(bits, ((0, 0), (18, 0))))
    sent = fdpc.Code.named("ccsds_8160_7136").encode(bits)
    assert np.array_equal(sent, np.pad(whole[:, 18:], ((0, 0), (0, 2))))


def lifting_of(k, graph):
    blocks = 22 if graph == 1 else 6 + 2 * (k > 192) + (k > 560) + (k > 640)
    return min(z for z in LIFTINGS if blocks * z >= k)


def whole_buffer(k, graph):
    """The code that sends its circular buffer just once."""
    z = lifting_of(k, graph)
    return fdpc.Code.nr(k + (44 if graph == 1 else 40) * z, k, base_graph=graph)


@pytest.mark.parametrize(("graph", "pinned"), [(1, "a4a769996ee9bfce"), (2, "f25a67d1e2f975ac")])
def test_each_set_of_5g_shifts_keeps_its_codewords(graph, pinned):
    """A set's largest lifting shows its shifts whole."""
    sizes = [z * (22 if graph == 1 else 10) for z in LIFTINGS[-8:]]
    assert fingerprint(*(whole_buffer(k, graph) for k in sizes)) == pinned


def rate_match(buffer, n, k, bits_per_symbol, rv, graph):
    """TS 38.212, 5.4.2, on a buffer that lacks its fillers."""
    z = lifting_of(k, graph)
    fillers = np.full((22 if graph == 1 else 10) * z - k, -1)
    with_fillers = np.insert(buffer.astype(int), k - 2 * z, fillers)
    start = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}[graph][rv] * z
    turned = np.roll(with_fillers, -start)
    return np.resize(turned[turned >= 0], n).reshape(bits_per_symbol, -1).T.ravel()


@pytest.mark.parametrize("graph", [1, 2])
@pytest.mark.parametrize("k", [4, 40, 192, 193, 560, 561, 640, 641])
def test_5g_rate_matching(k, graph, rng):
    bits = rng.permutation(np.arange(k) % 2)
    buffer = whole_buffer(k, graph).encode(bits)
    unsent = 2 * lifting_of(k, graph)
    assert np.array_equal(buffer[: k - unsent], bits[unsent:])
    for rv in range(4):
        for bits_per_symbol in (1, 2, 4, 6, 8, 10):
            symbols = rng.integers(k, 1.5 * len(buffer)) // bits_per_symbol + 1
            arguments = (symbols * bits_per_symbol, k, bits_per_symbol, rv, graph)
            sent = fdpc.Code.nr(*arguments).encode(bits)
            assert np.array_equal(sent, rate_match(buffer, *arguments)), arguments


@pytest.mark.parametrize("rv", range(4))
def test_5g_keeps_no_row_whose_own_parity_bit_is_unsent(rv):
    code = fdpc.Code.nr(1500, 1000, rv=rv, base_graph=1)
    core = 1000 + 4 * 48
    assert set(range(core, code.columns)) <= set(code.sent_columns)
    assert len(code.checks) == code.columns - code.k


@pytest.mark.parametrize(
    ("n", "k", "graph"),
    [
        *[(300, 292, 2), (300, 293, 1), (1000, 670, 2), (1000, 671, 1), (7000, 3824, 2)],
        *[(7000, 3825, 1), (15360, 3840, 2), (15359, 3840, 1), (20000, 3841, 1)],
    ],
)
def test_5g_chooses_its_base_graph(n, k, graph):
    assert fdpc.Code.nr(n, k, base_graph=graph).description == f"nr_{n}_{k}"
    assert fdpc.Code.nr(n, k) == fdpc.Code.nr(n, k, base_graph=graph)


def test_a_5g_name_holds_every_argument():
    code = fdpc.Code.nr(1728, 656, bits_per_symbol=2, rv=1, base_graph=1)
    assert code.description == "nr_1728_656_q2_rv1_bg1"
    assert fdpc.Code.named(code.description) == code


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"k": 0}, "k must be from 1 to 8448, not 0"),
        ({"n": 20000, "k": 8449}, "k must be from 1 to 8448, not 8449"),
        ({"n": 100}, "n must be from 101 to 131072, not 100"),
        ({"n": 2**31 - 1}, "n must be from 101 to 131072"),
        ({"bits_per_symbol": 0}, "1, 2, 4, 6, 8 or 10, not 0"),
        ({"bits_per_symbol": 5}, "1, 2, 4, 6, 8 or 10, not 5"),
        ({"bits_per_symbol": 6}, "multiple of bits_per_symbol, 6, not 200"),
        ({"rv": 4}, "rv must be from 0 to 3"),
        ({"base_graph": 0}, "base_graph must be 1 or 2"),
        ({"n": 8000, "k": 3841, "base_graph": 2}, "3840 at most, not 3841"),
    ],
)
def test_bad_5g_arguments(change, cause):
    with pytest.raises(ValueError, match=cause):
        fdpc.Code.nr(**{"n": 200, "k": 100, **change})


@pytest.mark.parametrize(
    ("name", "offered", "not_offered"),
    [
        ("wifi_648_300", "wifi_648_324", "ccsds"),
        ("ccsds", "ccsds_8160_7136", "wifi"),
        ("nr_200_100_rv1_q2", "nr_1728_656_q2_rv1_bg1", "wifi"),
        ("dvb_16200_7200", "wifi_N_K", "wifi_648_324"),
    ],
)
def test_an_unknown_name_lists_only_its_family(name, offered, not_offered):
    with pytest.raises(ValueError, match=offered) as error:
        fdpc.Code.named(name)
    assert not_offered not in str(error.value)
