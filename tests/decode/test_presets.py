"""The presets, and the stages that they turn on: self-correction, guessing and box-and-match."""

from functools import cache

import numpy as np
import pytest
from frames import RESULT_FIELDS, assert_at_most, assert_same_results, frame_errors, transmit
from scipy import sparse, stats

import fdpc

pytestmark = pytest.mark.filterwarnings("ignore:no soft value is negative")
flex = cache(fdpc.Code.flex)
presets = pytest.mark.parametrize("preset", ["fast", "strong"])
precisions = pytest.mark.parametrize("precision", ["int8", "float32"])
# Fair density; lifted, with dense rows and a last layer cut short; lifted twice.
kinds = pytest.mark.parametrize("size", [(128, 64), (251, 127), (1021, 509)], ids=str)
PAPER = {
    "T": 128,
    "max_iter": 5,
    "alpha": 0.75,
    "osd_order": 0,
    "self_corrected": False,
    "osd_list": 0,
}
ODD = {"T": 7, "max_iter": 13, "alpha": 0.5, "osd_order": 1, "self_corrected": True, "osd_list": 77}


def test_a_flex_code_gets_fast_and_any_other_the_papers_settings(code):
    assert fdpc.Decoder(code).settings.items() >= {**PAPER, "preset": "paper"}.items()
    assert fdpc.Decoder(flex(128, 64), preset="paper").settings.items() >= PAPER.items()
    fast = fdpc.Decoder(flex(128, 64), preset="fast").settings
    assert fdpc.Decoder(flex(128, 64)).settings == fast
    assert fast["preset"] == "fast"


def test_an_unknown_preset_is_told_the_known_ones(code):
    with pytest.raises(ValueError, match="'paper', 'fast' or 'strong', not 'best'"):
        fdpc.Decoder(code, preset="best")


@pytest.mark.parametrize("osd_list", [-1, 2**20 + 1])
def test_a_list_out_of_range_is_refused(code, osd_list):
    with pytest.raises(ValueError, match="osd_list"):
        fdpc.Decoder(code, osd_list=osd_list)


@kinds
@pytest.mark.parametrize("preset", ["paper", "fast", "strong"])
def test_a_setting_beside_a_preset_wins_even_with_the_papers_value(size, preset):
    chosen = fdpc.Decoder(flex(*size), preset=preset).settings
    for name, value in [*PAPER.items(), *ODD.items()]:
        settings = fdpc.Decoder(flex(*size), preset=preset, **{name: value}).settings
        assert settings == {**chosen, name: value}


@kinds
@presets
def test_settings_make_the_same_decoder_again(size, preset):
    first = fdpc.Decoder(flex(*size), preset=preset, max_iter=5)
    again = fdpc.Decoder(flex(*size), **first.settings)
    assert again.settings == first.settings
    _, soft = transmit(flex(*size), 2, 30)
    assert_same_results(again.decode(soft, True), first.decode(soft, True))


def awkward_batch(code, frames):
    """Easy, slow and hopeless frames, some with erased, certain, huge and tiny values."""
    rng = np.random.default_rng(2)
    _, soft = transmit(code, 1.7, frames)
    soft[::4] = transmit(code, 5, frames)[1][::4]
    soft[::41] = rng.standard_normal(soft[::41].shape)
    for start, factor in enumerate([0, np.nan, np.inf, 1e30, 1e-30]):
        soft[start::11, rng.choice(code.n, 3, replace=False)] *= factor
    soft[7] = 0
    soft[8] = np.sign(soft[8])
    return soft


def cheap_decoder(code, preset, **settings):
    """More than one heat of guesses and one length of list, but no more than a test needs."""
    chosen = fdpc.Decoder(code, preset=preset).settings
    limits = {"T": min(chosen["T"], 72), "osd_list": min(chosen["osd_list"], 2048)}
    return fdpc.Decoder(code, preset=preset, **limits, **settings)


def decode_in_batches(decoder, soft, size, soft_output):
    parts = [decoder.decode(soft[i : i + size], soft_output) for i in range(0, len(soft), size)]
    names = [name for name in RESULT_FIELDS if getattr(parts[0], name) is not None]
    return {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}


def assert_same_fields(found, expected):
    for name, values in found.items():
        np.testing.assert_array_equal(values, getattr(expected, name), err_msg=name)


@kinds
@presets
@precisions
def test_a_result_is_the_same_alone_in_any_batch_and_with_threads(size, preset, precision):
    soft = awkward_batch(flex(*size), 140)
    decoder = cheap_decoder(flex(*size), preset, precision=precision)
    expected = decoder.decode(soft, True)
    assert 0.5 < expected.ok.mean() < 1
    for batch, soft_output in [(1, True), (1, False), (3, True), (37, True), (140, False)]:
        assert_same_fields(decode_in_batches(decoder, soft, batch, soft_output), expected)
    threaded = cheap_decoder(flex(*size), preset, precision=precision, threads=3)
    tiled = threaded.decode(np.tile(soft, (4, 1, 1)), True)
    for copy in range(4):
        assert_same_fields({name: getattr(tiled, name)[copy] for name in RESULT_FIELDS}, expected)


@kinds
@presets
@precisions
def test_every_instruction_set_gives_identical_results(size, preset, precision):
    soft = awkward_batch(flex(*size), 40)
    expected = cheap_decoder(flex(*size), preset, precision=precision).decode(soft, True)
    for name in fdpc.instruction_sets():
        decoder = cheap_decoder(flex(*size), preset, precision=precision, instruction_set=name)
        for batch in (1, 40):
            assert_same_fields(decode_in_batches(decoder, soft, batch, True), expected)


@kinds
@presets
@precisions
class TestAwkwardValues:
    @pytest.fixture
    def decoder(self, size, preset, precision):
        return cheap_decoder(flex(*size), preset, precision=precision)

    def test_erasures_are_filled_in_and_nan_is_one(self, decoder, rng):
        bits, soft = transmit(decoder.code, 9, 40)
        erased = rng.random(soft.shape) < 0.2
        result = decoder.decode(np.where(erased, 0, soft), True)
        assert result.ok.all()
        assert frame_errors(result, bits) == 0
        assert_same_results(decoder.decode(np.where(erased, np.nan, soft), True), result)

    def test_certain_bits_help_and_are_never_overruled(self, decoder, rng):
        bits, soft = transmit(decoder.code, 1.5, 40)
        words = decoder.code.encode(bits)
        certain = rng.random(soft.shape) < 0.4
        result = decoder.decode(np.where(certain, (words - 0.5) * np.inf, soft), True)
        np.testing.assert_array_equal(result.codeword, words)
        assert result.ok.all()
        assert not np.isnan(result.llr).any()

    def test_a_frame_of_certain_bits_is_ok_only_if_it_is_a_codeword(self, decoder):
        bits, _ = transmit(decoder.code, 9, 8)
        soft = (decoder.code.encode(bits) - 0.5) * np.inf
        assert decoder.decode(soft).ok.all()
        soft[:, 5] *= -1
        assert not decoder.decode(soft).ok.any()

    def test_the_scale_does_not_matter(self, decoder):
        _, soft = transmit(decoder.code, 2, 40)
        expected = decoder.decode(soft)
        for scale in (2.0**100, 2.0**-100):
            assert_same_results(decoder.decode(soft * np.float32(scale)), expected)

    def test_one_huge_value_does_not_drown_the_others(self, decoder):
        bits, soft = transmit(decoder.code, 5, 40)
        soft[:, 3] = (bits[:, 3] - 0.5) * 1e35
        assert frame_errors(decoder.decode(soft), bits) == 0

    def test_silence_is_never_ok(self, decoder):
        for value in (0.0, -0.0, np.nan):
            soft = np.full((33, decoder.code.n), value)
            assert not decoder.decode(soft).ok.any()
            assert not decoder.decode(soft[0]).ok

    def test_fewer_than_k_values_are_never_ok(self, decoder, rng):
        _, soft = transmit(decoder.code, 20, 40)
        for frame in soft:
            frame[rng.permutation(len(frame))[decoder.code.k - 1 :]] = 0
        assert not decoder.decode(soft).ok.any()


@kinds
@presets
def test_what_is_ok_is_a_codeword_and_agrees_with_the_soft_output(size, preset):
    code = flex(*size)
    result = cheap_decoder(code, preset).decode(transmit(code, 1.5, 200)[1], True)
    words, llr = result.codeword[result.ok], result.llr[result.ok]
    assert len(words) > 100
    np.testing.assert_array_equal(words, code.encode(result.bits[result.ok]))
    assert (llr * (words - 0.5) >= 0).all()


@kinds
@precisions
def test_the_papers_decoder_and_plain_osd_work_on_a_flex_code(size, precision):
    code = flex(*size)
    paper = fdpc.Decoder(code, preset="paper", precision=precision)
    bits, soft = transmit(code, 6, 200)
    assert frame_errors(paper.decode(soft), bits) == 0
    bits, soft = transmit(code, 2, 200)
    result = fdpc.Decoder(code, preset="paper", precision=precision, osd_order=2).decode(soft)
    assert frame_errors(result, bits) < frame_errors(paper.decode(soft), bits) / 2
    np.testing.assert_array_equal(result.codeword[result.ok], code.encode(result.bits[result.ok]))


def self_corrected_min_sum(code, soft, iterations, alpha):
    """Savin's rule on a layered schedule. Gives each iteration's posteriors; positive is bit 0."""
    checks = code.checks
    posterior = np.pad(-soft.astype(float), ((0, 0), (0, code.unsent_columns)))
    to_bits = [np.zeros((len(soft), len(check))) for check in checks]
    to_checks = [messages.copy() for messages in to_bits]
    for _ in range(iterations):
        for row in (row for layer in code.layers for row in layer):
            extrinsic = posterior[:, checks[row]] - to_bits[row]
            to_checks[row] = np.where(extrinsic * to_checks[row] < 0, 0, extrinsic)
            for i in range(len(checks[row])):
                others = np.delete(to_checks[row], i, axis=1)
                to_bits[row][:, i] = alpha * np.sign(others).prod(1) * np.abs(others).min(1)
            posterior[:, checks[row]] = extrinsic + to_bits[row]
        yield posterior.copy()


@pytest.mark.parametrize("size", [(128, 64), (251, 127)], ids=str)
def test_self_correction_agrees_with_numpy_frame_by_frame(size):
    code = flex(*size)
    _, soft = transmit(code, 2, 300)
    history = np.array(list(self_corrected_min_sum(code, soft, 6, 0.875)))
    settings = {"T": 0, "osd_order": 0, "max_iter": 6, "alpha": 0.875, "precision": "float32"}
    result = fdpc.Decoder(code, self_corrected=True, **settings).decode(soft, True)
    assert (result.iterations > 3).mean() > 0.3

    solved = ~((history < 0) @ code.H.T.astype(float) % 2).any(axis=2)
    iterations = np.where(solved.any(axis=0), solved.argmax(axis=0) + 1, 6)
    llr = -history[iterations - 1, np.arange(len(soft)), : code.n]
    agrees = (
        np.isclose(result.llr, llr, atol=1e-3).all(axis=1)
        & (result.iterations == iterations)
        & (result.ok == solved.any(axis=0))
    )
    assert agrees.mean() >= 0.99


@pytest.mark.parametrize("n", [26, 40, 72])
def test_box_and_match_is_nearly_maximum_likelihood_on_a_tiny_code(n):
    code = flex(n, 16)
    messages = (np.arange(1 << 16)[:, None] >> np.arange(16) & 1).astype(np.uint8)
    signs = code.encode(messages).T * np.float32(2) - 1
    bits, soft = transmit(code, 1, 1000)
    likeliest = messages[np.concatenate([(p @ signs).argmax(1) for p in np.split(soft, 10)])]
    assert (likeliest != bits).any(axis=1).sum() > 40

    searched = fdpc.Decoder(code, T=0, osd_order=3, osd_list=4096).decode(soft)
    alone = fdpc.Decoder(code, T=0, osd_order=0).decode(soft)
    # Rounding the values decides the nearest ties.
    assert frame_errors(searched, likeliest) <= 10
    assert frame_errors(alone, likeliest) > 50


@pytest.mark.parametrize(
    ("size", "preset", "ebn0_db", "precision"),
    [
        ((80, 64), "strong", 4.90, "int8"),
        ((128, 64), "strong", 2.70, "int8"),
        ((256, 192), "strong", 3.25, "int8"),
        ((512, 256), "strong", 2.10, "int8"),
        ((160, 128), "fast", 4.40, "int8"),
        ((160, 128), "fast", 4.40, "float32"),
        ((1024, 512), "fast", 1.90, "int8"),
        ((512, 128), "fast", 1.85, "int8"),
    ],
    ids=str,
)
def test_a_target_loses_one_frame_in_a_thousand_and_right_frames_are_ok(
    size, preset, ebn0_db, precision
):
    """It goes on until the rate is surely under 1e-3. After 200,000 frames, 1.28e-3 fails."""
    decoder = fdpc.Decoder(flex(*size), preset=preset, precision=precision)
    wrong = rejected = 0
    for frames in range(10_000, 200_001, 10_000):
        bits, soft = transmit(flex(*size), ebn0_db, 10_000, seed=frames)
        result = decoder.decode(soft)
        right = (result.bits == bits).all(axis=1)
        wrong, rejected = wrong + (~right).sum(), rejected + (~result.ok[right]).sum()
        if stats.binom.cdf(wrong, frames, 1e-3) < 1e-3:
            break
    assert_at_most(wrong, frames, 1e-3)
    assert_at_most(rejected, frames - wrong, 0.01)


@presets
@pytest.mark.parametrize("signs_only", [False, True], ids=["gaussian", "signs"])
@pytest.mark.parametrize(
    ("size", "frames"),
    [((40, 16), 30000), ((88, 64), 30000), ((480, 456), 1500), ((128, 64), 1000)],
    ids=str,
)
def test_noise_is_seldom_ok(size, frames, signs_only, preset, rng):
    soft = rng.standard_normal((frames, size[0]), np.float32)
    result = cheap_decoder(flex(*size), preset).decode(np.sign(soft) if signs_only else soft)
    assert_at_most(result.ok.sum(), len(soft), 0.01)


@pytest.fixture(scope="module")
def repeat_accumulate():
    """Rate 1/2 with DVB-S2's degrees and its groups of 360 columns, at a quarter of its length."""
    rng = np.random.default_rng(1)
    k, group = 7920, 360
    step = k // group
    degrees = [8] * 9 + [3] * 13
    residues = iter(rng.permutation(np.arange(sum(degrees)) % step))
    rows, columns = [np.arange(k), np.arange(1, k)], [k + np.arange(k), k + np.arange(k - 1)]
    for block, degree in enumerate(degrees):
        for shift in rng.choice(group, degree, replace=False):
            rows.append((next(residues) + step * (shift + np.arange(group))) % k)
            columns.append(block * group + np.arange(group))
    ones = np.concatenate(rows), np.concatenate(columns)
    return fdpc.Code.from_matrix(sparse.csr_matrix((np.ones(len(ones[0]), np.uint8), ones)))


@presets
def test_a_preset_decodes_a_long_matrix_where_the_defaults_fail(repeat_accumulate, preset):
    bits, soft = transmit(repeat_accumulate, 1.4, 32)
    assert frame_errors(fdpc.Decoder(repeat_accumulate).decode(soft[:4]), bits[:4]) == 4
    result = fdpc.Decoder(repeat_accumulate, preset=preset).decode(soft)
    assert frame_errors(result, bits) <= 1
    assert result.ok.sum() >= 31
