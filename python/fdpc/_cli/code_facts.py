"""What info and design both say of a code: the facts that decide its error floor."""

from __future__ import annotations

from collections import Counter

from .. import _native
from .._code import Code
from .._simulation.theory import union_bound
from .._spectrum import distance_bound, weight_spectrum

_FLOOR_LEVELS_DB = (4, 5, 6)
_MAX_CYCLE_STEPS = 4e9


def _four_cycles(code: Code) -> int | str:
    checks = code.checks[: -code.dense_rows or None]
    weights = [map(len, checks), Counter(bit for check in checks for bit in check).values()]
    steps = min(sum(weight**2 for weight in side) for side in weights)
    return _native.four_cycles(code) if steps < _MAX_CYCLE_STEPS else "too many to count"


def floor_facts(code: Code, max_weight: int = 16, effort: float = 1) -> dict[str, object]:
    spectrum = weight_spectrum(code, max_weight, effort)
    distance, exact = distance_bound(spectrum), f"exact up to weight {len(spectrum) - 1}"
    facts: dict[str, object] = {"4-cycles": _four_cycles(code)}
    if code.dense_rows:
        facts["4-cycles"] = f"{facts['4-cycles']} (without the dense rows)"
    if distance == len(spectrum):
        advice = "--max-weight" if len(spectrum) > max_weight else "--effort"
        return facts | {
            "minimum distance": f"{distance} or more (a greater {advice} searches further)",
            "light codewords": f"none ({exact})",
        }
    words = (f"{count} of weight {w}" for w, count in enumerate(spectrum) if w and count)
    floors = (f"{union_bound(spectrum, code.rate, db):.1e} at {db} dB" for db in _FLOOR_LEVELS_DB)
    return facts | {
        "minimum distance": distance,
        "light codewords": f"{', '.join(words)} ({exact})",
        "union-bound floor": f"FER {', '.join(floors)} (Eb/N0; from those codewords)",
    }


def print_facts(facts: dict[str, object], indent: int = 0) -> None:
    for name, value in facts.items():
        print(f"{' ' * indent}{name:<19}{value}")
