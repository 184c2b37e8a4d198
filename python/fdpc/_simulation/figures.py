"""The paper's five figures, and one for each tuned code."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from .._code import Code
from .curves import Curve, curves_of
from .plots import COLOURS
from .results import ErrorRate, SimulationResult

Size = tuple[int, int]

_LEVELS = {  # the first Eb/N0, the step and the last
    (128, 80): (2.0, 0.5, 6.0),
    (256, 164): (2.0, 0.5, 5.0),
    (256, 192): (2.5, 0.5, 5.5),
    (1024, 844): (3.0, 0.25, 5.0),
}
_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY, _GREY = COLOURS
_PEERS = {  # each one's colour, marker and line
    "flooding": (_SKY, "o", "--"),
    "ldpc_5": (_GREEN, "^", ":"),
    "ldpc_equal": (_GREEN, "<", "-."),
    "ldpc_50": (_GREEN, "v", "--"),
    "ldpc_bp": (_GREY, ">", "--"),
    "polar_bp": (_PINK, "P", ":"),
    "polar_list": (_PINK, "D", "--"),
}


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    curves: list[Curve]


Measure = Callable[[Code, float, int, int], ErrorRate]
"""Takes a code, an Eb/N0, T and the order of OSD."""


def baseline(peer: str, size: Size) -> SimulationResult | None:
    path = Path(__file__).parent / "baselines" / f"{peer}_{size[0]}_{size[1]}.json"
    return SimulationResult.load(path) if path.exists() else None


def peer_curves(size: Size, *peers: str) -> Iterator[Curve]:
    for peer in peers:
        if result := baseline(peer, size):
            style = dict(zip(["color", "marker", "linestyle"], _PEERS[peer]))
            yield replace(curves_of(result)[0], style={**style, "markerfacecolor": "white"})


def figures(measure: Measure, errors: int, groups: Collection[str]) -> Iterator[Figure]:
    """Those of "paper" and "tuned". A curve ends with its first point of fewer than `errors`."""

    def curve(label: str, size: Size, T: int, osd_order: int = 0, tuned: bool = False) -> Curve:
        code = Code.named(f"fdpc_{size[0]}_{size[1]}{'_tuned' if tuned else ''}")
        level, step, last = _LEVELS[size]
        points = [measure(code, level, T, osd_order)]
        while points[-1].frame_errors >= errors and (level := level + step) <= last:
            points.append(measure(code, level, T, osd_order))
        return Curve(label, size, points)

    for n, k in _LEVELS if "paper" in groups else ():
        ours = [curve("FDPC, LNMS", (n, k), 0), curve("FDPC, LNMS+SGBF, T=128", (n, k), 128)]
        yield Figure(f"paper_{n}_{k}", f"({n},{k})", [*ours, *peer_curves((n, k), *_PEERS)])

    if "paper" in groups:
        sweep = [curve(f"T={T}", (256, 192), T) for T in (0, 4, 8, 16, 32, 64, 128)]
        yield Figure("paper_flip_candidates", "FDPC (256,192), LNMS+SGBF", sweep)

    for size in _LEVELS if "tuned" in groups else ():
        tuned = [
            curve("Tuned code" + (f", OSD {order}" if order else ""), size, 128, order, True)
            for order in ((0, 2, 3) if size == (256, 192) else (0, 2))
        ]
        bound = replace(tuned[1].ml_bound(), label="Tuned code, bound for any decoder")
        bound.style.update(color="black", marker="x")
        curves = [
            replace(curve("The paper's code and decoder", size, 128), style={"color": _RED}),
            *(replace(one, style={"color": c}) for one, c in zip(tuned, (_SKY, _BLUE, _ORANGE))),
            *([bound] if bound.points else []),
            *peer_curves(size, "ldpc_50", "ldpc_bp", "polar_list"),
        ]
        yield Figure(f"tuned_{size[0]}_{size[1]}", f"({size[0]},{size[1]})", curves)
