"""The sum-product check update, and the scale that it finds for each frame."""

from types import SimpleNamespace

import numpy as np
import pytest
from belief_propagation import BeliefPropagation
from frames import assert_same_results, frame_errors, transmit
from paired_errors import assert_no_more_errors

import fdpc

ALONE = {"preset": "paper", "T": 0, "max_iter": 100}
precisions = pytest.mark.parametrize("precision", ["int8", "float32"])


@precisions
def test_it_is_as_good_as_exact_belief_propagation_and_needs_no_noise_estimate(precision):
    code = fdpc.Code.nr(1500, 300)
    bits, soft = transmit(code, 0.1, 400)
    exact = BeliefPropagation(code).decode(2 * soft / fdpc.noise_sigma(0.1, code.rate) ** 2)
    result = fdpc.Decoder(code, sum_product=True, precision=precision, **ALONE).decode(soft * 37)
    assert_no_more_errors(result, SimpleNamespace(bits=exact), bits, allowance=0.2)


@pytest.mark.parametrize(("name", "ebn0_db"), [("flex_10240_2048", -0.35), ("nr_12672_4224", 0.1)])
def test_strong_gains_from_it_on_a_long_code(name, ebn0_db):
    code = fdpc.Code.named(name)
    bits, soft = transmit(code, ebn0_db, 200)
    with_it, without = (
        frame_errors(fdpc.Decoder(code, preset="strong", sum_product=one).decode(soft), bits)
        for one in (None, False)
    )
    assert with_it < 0.75 * without


@precisions
@pytest.mark.parametrize("kind", ["clean", "hard", "erased", "certain", "bytes"])
def test_values_that_are_no_llrs_decode(kind, precision, rng):
    code = fdpc.Code.named("ccsds_2048_1024")
    bits, soft = transmit(code, 4.5, 20)
    signs = 2.0 * code.encode(bits) - 1
    some = rng.random(soft.shape) < 0.25
    soft = {
        "clean": signs,
        "hard": np.sign(soft),
        "erased": np.where(some, np.nan, soft),
        "certain": np.where(some, signs * np.inf, soft),
        "bytes": np.rint(4 * soft).astype(np.int8),
    }[kind]
    result = fdpc.Decoder(code, sum_product=True, precision=precision).decode(soft, True)
    assert result.ok.all()
    assert frame_errors(result, bits) == 0
    assert (result.llr * signs >= 0).all()


def test_huge_values_that_deserve_no_trust_cost_it_no_more_than_min_sum(rng):
    """As when deep fades are divided out, and the values are not weighted again."""
    code = fdpc.Code.flex(5000, 1000)
    bits = rng.integers(0, 2, (300, code.k))
    noise = rng.standard_normal((300, code.n)) / rng.rayleigh(0.5**0.5, (300, code.n))
    soft = 2.0 * code.encode(bits) - 1 + fdpc.noise_sigma(6.8, code.rate) * noise
    result, reference = (
        fdpc.Decoder(code, preset="strong", T=0, sum_product=one).decode(soft)
        for one in (True, False)
    )
    assert_no_more_errors(result, reference, bits)


def test_the_soft_output_is_in_the_scale_of_the_input():
    code = fdpc.Code.named("wifi_648_324")
    decoder = fdpc.Decoder(code, sum_product=True, T=0, max_iter=1)
    noise = 1000 * np.random.default_rng(1).standard_normal((20, code.n))
    llr = decoder.decode(noise, True).llr
    unclipped = np.abs(noise) < 1000
    assert np.polyfit(noise[unclipped], llr[unclipped], 1)[0] == pytest.approx(1, abs=0.05)


def test_a_setting_of_min_sum_means_min_sum_unless_sum_product_is_asked_for():
    code = fdpc.Code.nr(2400, 800)

    def chosen(**settings):
        return fdpc.Decoder(code, preset="strong", **settings).settings["sum_product"]

    assert chosen()
    assert not chosen(alpha=0.9)
    assert not chosen(self_corrected=True)
    assert chosen(alpha=0.9, sum_product=True)

    soft = transmit(code, 1, 70)[1]
    decoder = fdpc.Decoder(code, preset="strong", T=0)
    before = decoder.decode(soft, True)
    decoder.set_alpha(0.8)
    expected = fdpc.Decoder(code, preset="strong", T=0, alpha=0.8).decode(soft, True)
    assert_same_results(decoder.decode(soft, True), expected)
    assert expected.iterations.sum() > before.iterations.sum()
    decoder.set_alpha(None)
    assert_same_results(decoder.decode(soft, True), before)
