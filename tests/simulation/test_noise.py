"""The simulator's noise, which must be Gaussian far into its tails."""

import hashlib

import numpy as np
import pytest
from scipy import stats

import fdpc
from fdpc import _native
from fdpc._simulation.chunks import noisy_frames


def noise(count, seed, instruction_set="auto"):
    state = np.random.default_rng(seed).integers(0, 1 << 32, 64).tolist()
    return _native.noisy_bpsk(np.zeros(count, np.uint8), 1, state, instruction_set) + 1


def test_the_tails_are_gaussian_out_to_six_sigma():
    count, runs = 1 << 20, 2000
    far = np.concatenate([x[abs(x) > 4] for x in (noise(count, seed) for seed in range(runs))])
    for side in (far, -far):
        for limit in (4, 4.5, 5, 5.5, 6):
            low, high = stats.poisson.interval(0.9999, count * runs * stats.norm.sf(limit))
            assert low <= (side > limit).sum() <= high
    assert abs(far).max() > 5.8


def test_the_body_is_gaussian():
    values = noise(1 << 24, 1)
    counts, _ = np.histogram(values, stats.norm.ppf(np.linspace(1e-12, 1 - 1e-12, 1001)))
    assert stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize("lag", [1, 16, 32, 256, 1024])
def test_values_are_independent(lag):
    values = noise(1 << 22, 2).astype(float)
    for series in (values, values**2):
        assert abs(np.corrcoef(series[lag:], series[:-lag])[0, 1]) < 4 / np.sqrt(len(values))


@pytest.mark.parametrize("name", fdpc.instruction_sets())
def test_every_instruction_set_and_length_gives_the_same_stream(name):
    np.testing.assert_array_equal(noise(100_003, 3, name), noise(200_000, 3)[:100_003])


def test_the_frames_that_stored_results_resume_from_never_change(code):
    bits, soft = noisy_frames(code, 4.5, 1, 7, 100)
    assert 0.48 < bits.mean() < 0.52
    assert hashlib.sha256(bits.tobytes() + soft.tobytes()).hexdigest()[:16] == "d5cc35abdc64d8eb"
