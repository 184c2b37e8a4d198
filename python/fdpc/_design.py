"""Searches for an FDPC code without the light codewords that cause an error floor."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

import numpy as np

from . import _native
from ._code import Code
from ._spectrum import STEPS_PER_EFFORT, distance_bound, effort_steps
from ._support.arguments import whole_number
from ._support.progress import progress_bar

DEFAULT_EFFORT = 10
MAX_LENGTH = 4096
_MAX_WEIGHT = 16
_STEPS_PER_CALL = 10**8  # Ctrl-C is heard between calls

# Costs and temperatures are in units of one 4-cycle.
_ROW_COST = 0.1
_COST_OF_ALL_WORDS = 60
_LIGHTER_WORD_FACTOR = 5
_HOT, _WARM, _COLD = 0.25, 0.14, 0.06


class _Search:
    """Holds the best code so far, whose minimum distance never falls."""

    def __init__(
        self, code: Code, seed: int, steps: int, advance: Callable[[int, int], None]
    ) -> None:
        self.code = code
        self._random = np.random.PCG64(seed)
        self._counting_steps = max(steps // 10, STEPS_PER_EFFORT // 10)
        self._advance = advance
        self.distance = distance_bound(self._spectrum(code, 3))

    def _spectrum(self, code: Code, weight: int) -> list[int]:
        return [1, *_native.weight_spectrum(code, weight, self._counting_steps)]

    def anneal(self, weight: int, steps: int, first_temperature: float) -> bool:
        """Works against the words up to this weight. False if they are too slow to count."""
        spectrum = self._spectrum(self.code, weight)
        if len(spectrum) <= weight:
            return False
        self.distance = max(self.distance, distance_bound(spectrum))
        # Words too many to be rid of must not outweigh the 4-cycles.
        unit = min(1, _COST_OF_ALL_WORDS / max(1, spectrum[weight]))
        costs = [float(_LIGHTER_WORD_FACTOR) ** (weight - w) for w in range(weight)] + [unit]
        annealer = _native.Annealer(self.code, costs, 1, _ROW_COST, int(self._random.random_raw()))
        calls = max(20, steps // _STEPS_PER_CALL)
        for temperature in np.geomspace(first_temperature, _COLD, calls):
            annealer.run(steps // calls, temperature)
            self._advance(steps // calls, self.distance)
        found = Code._wrap(annealer.best())
        distance = distance_bound(self._spectrum(found, weight))
        if distance >= self.distance:
            self.code, self.distance = found, distance
        return True


def design(
    n: int, k: int, *, seed: int = 1, effort: float = DEFAULT_EFFORT, progress: bool = False
) -> Code:
    """A code with the size, the edges, the 4 layers and the encoder of `Code(n, k)`, but a greater
    minimum distance and fewer 4-cycles. A unit of `effort` takes a few seconds.
    """
    start, steps = Code(whole_number("n", n, 2, MAX_LENGTH), k), effort_steps(effort)
    seed = whole_number("seed", seed, 0, (1 << 63) - 1)
    with progress_bar(f"Designing {start}") if progress else contextlib.nullcontext() as bar:

        def advance(done: int, distance: int) -> None:
            if bar is not None:
                bar.set_postfix_str(f"distance {distance} or more", refresh=False)
                bar.update(min(done / steps, 1 - bar.n))

        search = _Search(start, seed, steps, advance)
        # Short runs raise the distance until one fails. The rest of the effort goes to that weight,
        # and first to the one below, where moves are many times quicker.
        weight, left = 5, steps
        while weight < min(n, _MAX_WEIGHT) and search.anneal(weight, steps // 25, _HOT):
            left -= steps // 25
            if search.distance <= weight:
                break
            weight += 1
        search.anneal(weight - 1, left // 2, _HOT)
        search.anneal(weight, left // 2, _WARM)
    return search.code
