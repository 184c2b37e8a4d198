"""A code's light codewords, which set its error floor."""

from __future__ import annotations

from . import _native
from ._code import Code
from ._support.arguments import positive_number, whole_number

STEPS_PER_EFFORT = 10**9
MAX_EFFORT = 10**6


def effort_steps(effort: float) -> int:
    """Work is counted in steps, so that no result depends on the machine's speed."""
    return int(positive_number("effort", effort, MAX_EFFORT) * STEPS_PER_EFFORT)


def weight_spectrum(code: Code, max_weight: int = 16, effort: float = 1) -> list[int]:
    """The exact number of codewords of weight 0, 1, 2, ..., up to `max_weight`.

    A weight counts only the bits that are sent.
    The list ends before the first weight that `effort` cannot finish. A unit takes a few seconds.
    """
    if not isinstance(code, Code):
        raise ValueError(f"code must be an fdpc.Code, not {code!r}")
    heaviest = whole_number("max_weight", max_weight, 1, 1000)
    return [1, *_native.weight_spectrum(code, heaviest, effort_steps(effort))]


def distance_bound(spectrum: list[int]) -> int:
    """The minimum distance; or, if no codeword was found, the least that it may be."""
    return next((w for w, count in enumerate(spectrum) if w and count), len(spectrum))
