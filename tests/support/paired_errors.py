"""Compares two decoders' errors on the same frames."""

from scipy import stats


def assert_no_more_errors(result, reference, bits, allowance=0.0):
    """A sign test on the frames that only one gets wrong. It fails by chance once in 10,000.

    `allowance` is the share of the reference's errors that may be lost on top.
    """
    wrong, also_wrong = ((one.bits != bits).any(axis=-1) for one in (result, reference))
    assert also_wrong.sum() >= 15, "too few errors to compare"
    lost, won = (wrong & ~also_wrong).sum(), (also_wrong & ~wrong).sum()
    assert lost - allowance * also_wrong.sum() <= stats.binom.isf(1e-4, max(lost + won, 1), 0.5)
