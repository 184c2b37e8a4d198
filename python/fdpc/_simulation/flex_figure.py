"""The figure of the flex codes' distance from the limit, beside a contest winner's."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .._code import Code
from .._support.files import replacing
from .._support.optional import optional_module
from .curves import Curve
from .plots import COLOURS, LOOK
from .results import ErrorRate
from .theory import limit_db

TARGET = 1e-3
# The Eb/N0 for that FER which aff3ct/istc25_contest (arXiv:2507.04734) declares, by rate.
WINNER = {
    "4/5": {(80, 64): 5.05, (160, 128): 4.40, (320, 256): 4.10, (640, 512): 3.75},
    "1/2": {(128, 64): 3.15, (256, 128): 2.55, (512, 256): 2.15, (1024, 512): 1.90},
    "1/4": {(256, 64): 2.15, (512, 128): 1.60, (1024, 256): 1.25, (2048, 512): 1.10},
}
_CREDIT = "ISTC 2025 contest winner, as declared (aff3ct/istc25_contest, arXiv:2507.04734)"
_ROUGH = "Rough (--quick): ours rest on a few errors, at an FER of up to 0.02"
_STEP_DB, _MAX_STEPS = 0.2, 20
_FIRST_STEP = {"strong": -2, "fast": -1}  # from the winner's Eb/N0
_ROUGH_FER = (TARGET, 20 * TARGET)

Measure = Callable[[Code, float, str], ErrorRate]
"""Takes a code, an Eb/N0 and a preset."""


@dataclass(frozen=True)
class Distances:
    """In dB from the limit, which is an Eb/N0. NaN is unknown."""

    size: tuple[int, int]
    limit: float
    strong: float
    fast: float
    winner: float


def _distance(measure: Measure, code: Code, preset: str, near_db: float, rough: bool) -> float:
    """Walks until two points lie either side of the target. If rough, one close point will do."""
    points: dict[int, ErrorRate] = {}
    step = _FIRST_STEP[preset]
    while step not in points and len(points) < _MAX_STEPS:
        point = points[step] = measure(code, round(near_db + step * _STEP_DB, 2), preset)
        if rough and _ROUGH_FER[0] <= point.fer <= _ROUGH_FER[1]:
            break
        step += 1 if point.fer >= TARGET else -1
    curve = Curve(preset, (code.n, code.k), [points[step] for step in sorted(points)])
    if (level := curve.ebn0_at(TARGET)) is not None:
        return level - limit_db(code.n, code.k, TARGET)
    if not (counted := [point for point in curve.points if 0 < point.fer < 0.5]):
        return math.nan
    nearest = min(counted, key=lambda point: abs(math.log(point.fer / TARGET)))
    return nearest.ebn0_db - limit_db(code.n, code.k, nearest.fer)


def distances(measure: Measure, size: tuple[int, int], winner_db: float, rough: bool) -> Distances:
    code, limit = Code.flex(*size), limit_db(*size, TARGET)
    strong, fast = (_distance(measure, code, one, winner_db, rough) for one in ("strong", "fast"))
    return Distances(size, limit, strong, fast, winner_db - limit)


def draw_distances(rates: dict[str, list[Distances]], path: Path, rough: bool) -> None:
    lines = {
        "strong": {"label": 'Flex, "strong"', "color": COLOURS[0], "marker": "o"},
        "fast": {"label": 'Flex, "fast"', "color": COLOURS[1], "marker": "s"},
        "winner": {"label": _CREDIT, "color": COLOURS[3], "marker": "D", "ls": "--", "mfc": "w"},
    }
    with optional_module("matplotlib").rc_context(LOOK):
        figure = optional_module("matplotlib.figure").Figure(figsize=(8.4, 3.6))
        grid = figure.add_gridspec(1, len(rates), wspace=0.06)
        (panels,) = grid.subplots(sharey=True, squeeze=False)
        for axes, (rate, rows) in zip(panels, rates.items()):
            for name, style in lines.items():
                axes.plot([getattr(row, name) for row in rows], markersize=4.5, lw=1.3, **style)
            axes.set_xticks(range(len(rows)))
            axes.set_xticklabels(["n={}\nk={}".format(*row.size) for row in rows], fontsize=8)
            axes.set(title=f"Rate {rate}", xlim=(-0.4, len(rows) - 0.6))
            axes.grid(color="0.85", linewidth=0.6)
        panels[0].set_ylabel("dB above the normal approximation")
        panels[0].set_ylim(bottom=min(0, panels[0].get_ylim()[0]))
        title = "Distance from the limit at a frame error rate of $10^{-3}$ (lower is better)"
        figure.suptitle(title, y=1.02)
        panels[len(rates) // 2].legend(
            title=_ROUGH if rough else None,
            title_fontsize=8.5,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.14),
            ncol=3,
            frameon=False,
        )
        with replacing(path) as draft:
            figure.savefig(draft, format=path.suffix[1:], dpi=200, bbox_inches="tight")
