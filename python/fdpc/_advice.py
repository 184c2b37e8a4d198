"""Advice that several commands give about a code."""

from __future__ import annotations

import numpy as np

from ._code import Code
from ._decoder import Decoder

# The paper's columns stay at weight 4 and its rows thin out, which fails below this rate.
_LEAST_GOOD_RATE = 0.6


def preset_advice(code: Code) -> str | None:
    """A sentence that names the presets, if this is a user's own matrix."""
    if not code.description.startswith("from "):
        return None
    return (
        "without --preset this matrix gets the paper's decoder settings, which suit only short, "
        "high-rate codes: for an LDPC matrix, give --preset fast or strong"
    )


def flex_advice(code: Code) -> str | None:
    """A sentence that names the flex code, if this is the paper's construction at a poor size."""
    is_papers = code.description.startswith(("systematic FDPC", "stacked FDPC", "annealed FDPC"))
    if not is_papers or (code.k + code.crc_rows) / code.n >= _LEAST_GOOD_RATE:
        return None
    try:
        flex = Code.flex(code.n, code.k)
    except ValueError:
        return None
    return (
        f"the paper's construction is poor at rates under {_LEAST_GOOD_RATE}, and {code} has rate "
        f"{code.rate:.2f}: the code {flex.description} has the same size and loses fewer frames"
    )


def unsent_advice(code: Code) -> str | None:
    """A warning, if the message bits that are not sent cannot be found even without noise."""
    if (code.info_positions < code.n).all():
        return None
    bits = np.random.default_rng(1).integers(0, 2, (4, code.k), np.uint8)
    if Decoder(code, preset="fast").decode(2.0 * code.encode(bits) - 1).ok.all():
        return None
    advice = "this code sends too little of its message, and loses frames even without noise"
    if "_rv" in code.description:
        return f"{advice}: 5G adds this redundancy version to an earlier one, so take rv 0"
    return f"{advice}: take a lower rate"
