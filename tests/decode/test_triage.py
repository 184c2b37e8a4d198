"""Triage skips hopeless frames, and keeps those that a search can rescue."""

import numpy as np
import pytest
from frames import assert_same_results, frame_errors, transmit
from paired_errors import assert_no_more_errors

import fdpc


def qam16(words, sigma, rng):
    """Max-log soft values of Gray 16-QAM, one axis at a time, for an energy of 1 a bit."""
    levels = np.array([-3, -1, 3, 1]) / 2.5**0.5
    heard = levels[2 * words[:, ::2] + words[:, 1::2]]
    heard += sigma * rng.standard_normal(heard.shape)
    a, b, c, d = ((heard - level) ** 2 for level in levels)
    pair = [np.minimum(a, b) - np.minimum(c, d), np.minimum(a, c) - np.minimum(b, d)]
    return np.stack(pair, axis=-1).reshape(words.shape)


def rayleigh(words, sigma, rng):
    gain = rng.rayleigh(0.5**0.5, words.shape)
    return gain * (gain * (2.0 * words - 1) + sigma * rng.standard_normal(words.shape))


def test_what_the_presets_choose(code):
    flex = fdpc.Code.flex(256, 128)
    for preset, expected in [
        ("paper", "none none"),
        ("fast", "weak noise"),
        ("strong", "none none"),
    ]:
        chosen = [fdpc.Decoder(one, preset=preset).settings["triage"] for one in (code, flex)]
        assert chosen == expected.split()
    assert fdpc.Decoder(flex, triage="none").settings["triage"] == "none"
    with pytest.raises(ValueError, match=r"^triage must"):
        fdpc.Decoder(code, triage="all")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("triage", ["noise", "weak"])
@pytest.mark.parametrize("name", ["fdpc_256_192_tuned", "flex_512_256", "flex_512_384"])
def test_noise_gets_no_flips(name, triage, rng):
    code = fdpc.Code.named(name)
    noise = rng.standard_normal((300, code.n), np.float32)
    assert fdpc.Decoder(code, T=4, triage="none").decode(noise).flips.all()
    result = fdpc.Decoder(code, T=4, triage=triage).decode(noise)
    assert not result.ok.any()
    assert (result.flips > 0).mean() < 0.25


def test_weak_skips_more_than_noise_and_changes_no_other_frame(code):
    soft = transmit(code, 1.5, 500)[1]
    none, noise, weak = (
        fdpc.Decoder(code, T=4, triage=triage).decode(soft) for triage in ("none", "noise", "weak")
    )
    assert (weak.flips > 0).sum() < (noise.flips > 0).sum() <= (none.flips > 0).sum()
    kept = weak.flips == none.flips
    np.testing.assert_array_equal(weak.bits[kept], none.bits[kept])
    assert not weak.ok[~kept].any()


def test_every_instruction_set_skips_the_same_frames(code):
    soft = np.concatenate([transmit(code, ebn0_db, 70)[1] for ebn0_db in (-20, 0, 2, 3)])
    first, *others = (
        fdpc.Decoder(code, T=4, triage="weak", instruction_set=name).decode(soft)
        for name in fdpc.instruction_sets()
    )
    for result in others:
        assert_same_results(result, first)


# Where T=128 has a frame error rate near 1e-2, and near 1e-3.
POINTS = {
    (128, 80, "paper"): (3.2, 4.0),
    (256, 164, "paper"): (2.95, 3.5),
    (256, 192, "paper"): (3.45, 4.05),
    (1024, 844, "paper"): (3.6, 3.9),
    (128, 80, "tuned"): (3.0, 3.75),
    (256, 164, "tuned"): (2.9, 3.4),
    (256, 192, "tuned"): (3.35, 3.9),
    (1024, 844, "tuned"): (3.6, 3.85),
}


@pytest.mark.parametrize(("n", "k", "kind"), POINTS)
@pytest.mark.parametrize(("point", "frames"), [(0, 4000), (1, 20_000)])
def test_fast_has_no_more_errors_than_the_papers_decoder(n, k, kind, point, frames):
    code = fdpc.Code(n, k) if kind == "paper" else fdpc.Code.named(f"fdpc_{n}_{k}_tuned")
    bits, soft = transmit(code, POINTS[n, k, kind][point], frames)
    fast, paper = (
        frame_errors(fdpc.Decoder(code, preset=preset).decode(soft), bits)
        for preset in ("fast", "paper")
    )
    assert 10 <= paper <= 200
    assert fast <= paper


@pytest.mark.parametrize(
    ("name", "channel", "ebn0_db"),
    [
        ("flex_512_256", qam16, 3.8),
        ("flex_512_384", qam16, 5.9),
        ("flex_512_256", rayleigh, 3.6),
        ("flex_512_384", rayleigh, 7.1),
        ("flex_64_32", qam16, 4.8),
        ("flex_264_198", qam16, 6.2),
        ("flex_336_252", qam16, 6.2),
        ("flex_72_36", rayleigh, 4.9),
        ("ft8_174_91", qam16, 4.2),
        ("ccsds_128_64", qam16, 4.8),
        ("wifi_648_486", qam16, 6.0),
    ],
)
def test_the_default_triage_costs_next_to_nothing_with_qam_or_fading(name, channel, ebn0_db, rng):
    code = fdpc.Code.named(name)
    bits = rng.integers(0, 2, (4000, code.k), np.uint8)
    soft = channel(code.encode(bits), fdpc.noise_sigma(ebn0_db, code.rate), rng)
    result, unsorted = (fdpc.Decoder(code, triage=one).decode(soft) for one in (None, "none"))
    assert_no_more_errors(result, unsorted, bits, allowance=0.05)
