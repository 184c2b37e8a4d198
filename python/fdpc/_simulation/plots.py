"""Draws error-rate curves."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._support.files import replacing
from .._support.optional import optional_module
from .curves import Curve, curves_of
from .results import SimulationResult
from .theory import normal_approximation

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666")
_MARKERS = "osD^P<X>"
_MAX_CURVES = 50
LOOK = {"font.size": 10, "legend.fontsize": 8.5, "pdf.fonttype": 42, "svg.hashsalt": "fdpc"}


def _plain(text: str) -> str:
    """Matplotlib would read $...$ as mathematics."""
    return "".join(c if c.isprintable() else " " for c in text[:200]).replace("$", r"\$")


def _draw_curve(axes: Any, curve: Curve, style: dict[str, Any], ber: bool) -> Any:
    measured = [point for point in curve.points if not point.is_upper_bound]
    x = [point.ebn0_db for point in measured]
    y = np.array([point.ber if ber else point.fer for point in measured])
    (line,) = axes.plot(x, y, **{"markersize": 4.5, "linewidth": 1.3, **style})
    if ber:  # bit errors come in bunches, so a binomial interval would be too narrow
        return line
    colour = line.get_color()
    if measured:
        low, high = np.array([(point.fer_low, point.fer_high) for point in measured]).T
        axes.errorbar(x, y, [y - low, high - y], fmt="none", color=colour, capsize=2, linewidth=0.8)
    for point in curve.points:
        if point.is_upper_bound:
            top = point.fer_high
            axes.errorbar(point.ebn0_db, top, top / 2, uplims=True, marker="_", color=colour)
    return line


def _draw_limits(axes: Any, curves: Sequence[Curve]) -> dict[str, Any]:
    left, right = axes.get_xlim()
    levels = np.linspace(left, right, 200)
    dashes = itertools.cycle(["--", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 4))])
    lines = {}
    for n, k in dict.fromkeys(curve.size for curve in curves if curve.has_limit):
        limit = [max(normal_approximation(n, k, level), 1e-30) for level in levels]
        (line,) = axes.plot(levels, limit, color="black", linewidth=1, linestyle=next(dashes))
        lines[f"Normal approximation ({n},{k})"] = line
    return lines


def _set_ranges(axes: Any, curves: Sequence[Curve], ber: bool) -> None:
    points = [point for curve in curves for point in curve.points]
    rates = [p.ber if ber else p.fer or p.fer_high / 2 for p in points]
    lowest = min((rate for rate in rates if rate > 0), default=1e-6)
    axes.set_ylim(10 ** math.floor(math.log10(lowest / 1.5)), 1)
    levels = [point.ebn0_db for point in points]
    left = min(levels)
    if not ber and curves[0].has_limit:  # so that some of the limit is in the picture
        while left > -2 and normal_approximation(*curves[0].size, left) < 3 * lowest:
            left -= 0.5
    axes.set_xlim(left - 0.15, max(levels) + 0.15)


def draw(curves: Sequence[Curve], path: Path, title: str = "", ber: bool = False) -> None:
    kind = path.suffix[1:].lower()
    if kind not in FORMATS:
        raise ValueError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    if not any(curve.points for curve in curves):
        raise ValueError("there is nothing to draw: no frames have been counted yet")
    if len(curves) > _MAX_CURVES:
        raise ValueError(f"a figure holds up to {_MAX_CURVES} curves, not {len(curves)}")
    with optional_module("matplotlib").rc_context(LOOK):
        figure = optional_module("matplotlib.figure").Figure(figsize=(6.4, 4.4))
        axes = figure.add_subplot(yscale="log", title=_plain(title), xlabel="$E_b/N_0$ (dB)")
        axes.set_ylabel("Bit error rate" if ber else "Frame error rate (95% intervals)")
        axes.grid(which="major", color="0.8", linewidth=0.6)
        axes.grid(which="minor", color="0.93", linewidth=0.4)
        legend = [
            (
                curve.label,
                _draw_curve(axes, curve, {"color": colour, "marker": marker, **curve.style}, ber),
            )
            for curve, colour, marker in zip(
                curves, itertools.cycle(COLOURS), itertools.cycle(_MARKERS)
            )
        ]
        _set_ranges(axes, curves, ber)
        legend += [] if ber else _draw_limits(axes, curves).items()
        axes.legend(
            [line for _, line in legend],
            [_plain(label).lstrip("_") for label, _ in legend],
            loc="upper center",
            bbox_to_anchor=(0.5, -0.14),
            ncol=2,
            frameon=False,
        )
        with replacing(path) as draft:
            figure.savefig(draft, format=kind, dpi=200, bbox_inches="tight")


def _paired_curves(results: Sequence[SimulationResult]) -> list[Curve]:
    """A measured curve has the colour and the marker of the simulated one of its code and T."""
    curves: list[Curve] = []
    looks: list[tuple[object, set[bool]]] = []
    for result in results:
        is_measured = result.air is not None
        for curve in curves_of(result):
            key = (result.code.get("sha256"), curve.size, curve.points[0].T)
            twin = (key, {not is_measured})
            if twin not in looks:
                looks.append((key, set()))
            place = looks.index(twin) if twin in looks else len(looks) - 1
            looks[place][1].add(is_measured)
            look = {
                "color": COLOURS[place % len(COLOURS)],
                "marker": _MARKERS[place % len(_MARKERS)],
            }
            curves.append(replace(curve, style=look | curve.style))
    return curves


def plot(
    results: SimulationResult | Sequence[SimulationResult],
    path: str | os.PathLike[str],
    *,
    title: str = "",
    ber: bool = False,
    ml_bound: bool = False,
) -> None:
    """Draws results as PNG, SVG or PDF. An arrow marks the upper bound of a point without errors.

    ber: draws the bit error rate, in place of the frame error rate.
    ml_bound: adds the errors in which the decoded word is likelier than the sent one.
    """
    if ber and ml_bound:
        raise ValueError("the bound for any decoder is one on frames, not on bits")
    results = results if isinstance(results, Sequence) else [results]
    if not all(isinstance(result, SimulationResult) for result in results):
        raise ValueError("results must come from simulate, or from SimulationResult.load")
    curves = _paired_curves(results)
    bounds = [bound for curve in curves if ml_bound and (bound := curve.ml_bound()).points]
    draw(curves + bounds, Path(path), title, ber)
