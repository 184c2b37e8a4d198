"""Frames side by side, a layer's rows side by side, and self-correction in eight bits."""

import numpy as np
import paper_decoder
import pytest
from frames import RESULT_FIELDS, frame_errors, regular_matrix, transmit
from paired_errors import assert_no_more_errors

import fdpc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def circulants(rng, most_in_a_block):
    size, layers = int(rng.choice([12, 24, 31, 32, 33, 65])), int(rng.integers(3, 7))
    blocks = layers + int(rng.integers(2, 8))
    H, places = np.zeros((layers * size, blocks * size), np.uint8), np.arange(size)
    for block in range(blocks):
        for layer in rng.choice(layers, rng.integers(2, 4), replace=False):
            count = rng.integers(1, most_in_a_block + 1) if rng.random() < 0.4 else 1
            for shift in rng.choice(size, count, replace=False):
                H[layer * size + places, block * size + (places + shift) % size] = 1
    return H, size


def cut_short(rng, most_in_a_block):
    H, size = circulants(rng, most_in_a_block)
    return np.delete(H[: -rng.integers(1, size)], np.s_[size - rng.integers(1, size) : size], 1)


def interleaved(rng):
    """As DVB's are."""
    size, layers, blocks = int(rng.choice([12, 33, 45])), int(rng.choice([5, 17])), 9
    checks, places = size * layers, np.arange(size)
    H = np.zeros((checks, blocks * size), np.uint8)
    for block in range(blocks):
        for start in rng.choice(checks, 4, replace=False):
            H[(start + layers * places) % checks, block * size + places] = 1
    return np.hstack([H, np.eye(checks, dtype=np.uint8) + np.eye(checks, k=-1, dtype=np.uint8)])


MATRICES = {
    "circulants": lambda rng: circulants(rng, 1)[0],
    "cut-short": lambda rng: cut_short(rng, 1),
    "sums": lambda rng: circulants(rng, 3)[0],
    "sums-cut-short": lambda rng: cut_short(rng, 3),
    "interleaved": interleaved,
    "regular": lambda rng: regular_matrix(150, 300, 3, rng.integers(100)),
    "irregular": lambda rng: (rng.random((120, 300)) < 0.025).astype(np.uint8),
}
SETTINGS = [
    {"T": 5},
    {"T": 5, "alpha": 0.5},
    {"T": 3, "precision": "float32"},
    {"T": 9, "max_iter": 30, "preset": "fast"},
    {"T": 3, "max_iter": 30, "preset": "fast", "self_corrected": False, "precision": "float32"},
    {"T": 8, "max_iter": 30, "preset": "strong", "osd_order": 0},
    {"T": 0, "max_iter": 30, "preset": "strong", "osd_order": 0, "sum_product": True},
]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", MATRICES)
def test_a_frame_is_the_same_alone_as_in_a_batch(kind, seed):
    rng = np.random.default_rng(seed)
    code = fdpc.Code.from_matrix(MATRICES[kind](rng))
    soft = transmit(code, 7, 70)[1]
    soft[::3] = transmit(code, 1, 70)[1][::3]
    for start, factor in enumerate([0, np.nan, np.inf, 1e30]):
        soft[start::5, rng.choice(code.n, 3)] *= factor
    for settings in SETTINGS:
        expected = fdpc.Decoder(code, **settings).decode(soft, True)
        assert 0 < expected.ok.sum() < len(soft)
        for name in fdpc.instruction_sets():
            decoder = fdpc.Decoder(code, instruction_set=name, **settings)
            alone = [decoder.decode(frame, True) for frame in soft[:10]]
            for field in RESULT_FIELDS:
                found = [getattr(one, field) for one in alone]
                np.testing.assert_array_equal(found, getattr(expected, field)[:10], field)


@pytest.mark.parametrize("kind", MATRICES)
def test_the_papers_decoder_keeps_its_layers_whatever_the_structure(kind):
    H = MATRICES[kind](np.random.default_rng(5))
    H = H[H.sum(axis=1) > 1]
    code = fdpc.Code.from_matrix(H)
    soft = transmit(code, 2.5, 30)[1]
    posteriors, iterations = paper_decoder.lnms(H, paper_decoder.colour(H), -soft, 5, 0.75)
    assert iterations.max() > 2
    decoder = fdpc.Decoder(code, T=0, precision="float32")
    alone = [decoder.decode(frame, True).llr for frame in soft]
    np.testing.assert_allclose(alone, -posteriors, atol=1e-4)


@pytest.mark.parametrize("kind", ["sums", "sums-cut-short", "interleaved"])
def test_rows_that_share_columns_lose_no_more_frames_than_in_the_papers_layers(kind):
    code = fdpc.Code.from_matrix(MATRICES[kind](np.random.default_rng(1)))
    settings = {"T": 0, "max_iter": 60, "alpha": 0.94, "self_corrected": True, "osd_order": 0}
    bits, soft = transmit(code, 0.6 + 3 * code.rate, 1500)
    merged, layered = (
        fdpc.Decoder(code, preset=preset, **settings).decode(soft) for preset in ("strong", "paper")
    )
    assert_no_more_errors(merged, layered, bits)


def test_a_short_run_keeps_the_papers_layers_in_any_preset():
    code = fdpc.Code.from_matrix(MATRICES["sums"](np.random.default_rng(1)))
    soft = transmit(code, 2, 100)[1]
    settings = {"T": 0, "alpha": 0.94, "self_corrected": True, "osd_order": 0}
    strong, paper = (fdpc.Decoder(code, preset=name, **settings) for name in ("strong", "paper"))
    for max_iter in (5, 60, 29):
        strong.set_max_iter(max_iter)
        paper.set_max_iter(max_iter)
        is_same = (strong.decode(soft, True).llr == paper.decode(soft, True).llr).all()
        assert is_same == (max_iter < 30)


@pytest.mark.parametrize(
    ("name", "ebn0_db", "frames"),
    [
        ("nr_6000_1200", -0.1, 600),
        ("nr_9504_8448", 3.45, 500),
        ("ccsds_8192_4096", 0.95, 400),
        ("ccsds_8160_7136", 3.5, 500),
        ("flex_1024_256", 0.6, 2500),
    ],
)
def test_eight_bits_cost_fast_at_most_a_twentieth_of_a_decibel(name, ebn0_db, frames):
    code = fdpc.Code.named(name)
    bits, soft = transmit(code, ebn0_db, frames)
    exact = fdpc.Decoder(code, precision="float32", threads=2)
    weaker = exact.decode(transmit(code, ebn0_db - 0.05, frames)[1])
    assert_no_more_errors(fdpc.Decoder(code).decode(soft), weaker, bits, allowance=0)


@pytest.mark.parametrize("name", ["nr_6000_1200", "nr_12000_4000", "ccsds_8192_4096"])
@pytest.mark.parametrize("fades", [False, True], ids=["steady", "fading"])
def test_saturated_posteriors_leave_no_floor(name, fades, rng):
    """Heavy columns saturate long before the lightest have settled."""
    code = fdpc.Code.named(name)
    bits, soft = transmit(code, 4.2 if fades else 1.6, 300)
    if fades:
        sent, gain = code.encode(bits) * 2.0 - 1, np.sqrt(rng.exponential(size=soft.shape))
        soft = gain * (gain * sent + soft - sent)
    result = fdpc.Decoder(code).decode(soft)
    assert frame_errors(result, bits) <= 1
    assert result.ok.sum() >= len(bits) - 1


@pytest.mark.parametrize(
    ("name", "kind", "ebn0_db"),
    [
        ("flex_1024_512", "shortened", -5.6),
        ("wifi_1944_1620", "fades", 14),
        ("flex_2000_1800", "flutter", 10),
        ("flex_4096_1024", "hard", 1.8),
    ],
)
def test_what_eight_bits_cannot_hold_is_decoded_in_sixteen(name, kind, ebn0_db, rng):
    code = fdpc.Code.named(name)
    bits, soft = transmit(code, ebn0_db, 1500)
    sent = code.encode(bits) * 2.0 - 1
    if kind == "shortened":
        known = np.s_[:, code.k // 10 : code.k]
        soft[known] = sent[known] * np.inf
    elif kind == "hard":
        soft = np.sign(soft)
    else:
        fades = 4 if kind == "fades" else code.n
        gain = np.repeat(np.sqrt(rng.exponential(size=(len(bits), fades))), code.n // fades, axis=1)
        soft = gain * (gain * sent + soft - sent)
    fast = fdpc.Decoder(code, T=0)
    wide = fdpc.Decoder(code, **{**fast.settings, "preset": "strong"})
    assert_no_more_errors(fast.decode(soft), wide.decode(soft), bits)


@pytest.mark.parametrize("frames", [31, 64, 65, 700])
def test_no_frame_is_lost_among_the_stragglers_and_the_failed(code, frames, rng):
    """Each is written once after its first run, and again when it is done."""
    kinds = [transmit(code, ebn0_db, frames)[1] for ebn0_db in (7, 4, 0)]
    for shares in ([0.9, 0.1, 0], [0.3, 0.4, 0.3], [0, 0, 1]):
        soft = np.choose(rng.choice(3, frames, p=shares)[:, None], kinds)
        decoder = fdpc.Decoder(code, T=6)
        batch, alone = decoder.decode(soft, True), [decoder.decode(frame, True) for frame in soft]
        for field in RESULT_FIELDS:
            found = [getattr(one, field) for one in alone]
            np.testing.assert_array_equal(getattr(batch, field), found, field)
