"""The families at (256,192): the README's plot, and what each error rate costs in time.

Run it with nothing else running: scripts/run python3 benchmarks/overview.py [PART...]
The part `plot` draws overview.png, in the current folder.
"""

from __future__ import annotations

import statistics
from pathlib import Path
from typing import Any

from comparison import ROUNDS
from report import heading, row, run_parts
from timing import Batch

from fdpc._simulation.curves import Curve
from fdpc._simulation.figures import peer_curves
from fdpc._simulation.plots import COLOURS, draw
from gnuradio import fdpc

SIZE = (256, 192)
CHOICES: list[tuple[str, dict[str, Any]]] = [
    ("fdpc_256_192", {"T": 0}),
    ("fdpc_256_192", {}),
    ("fdpc_256_192_tuned", {}),
    ("fdpc_256_192_tuned", {"osd_order": 2}),
    ("flex_256_192", {"preset": "fast"}),
    ("flex_256_192", {"preset": "strong"}),
    ("nr_256_192", {"preset": "paper", "T": 0}),
    ("nr_256_192", {"preset": "paper", "T": 0, "max_iter": 10}),
    ("nr_256_192", {"preset": "fast", "T": 0, "osd_order": 0}),
    ("nr_256_192", {"preset": "fast"}),
    ("nr_256_192", {"preset": "strong"}),
]


def curve(label: str, name: str, last_db: float, colour: str, **settings: Any) -> Curve:
    levels = [2.5 + step / 2 for step in range(round(2 * (last_db - 2.5)) + 1)]
    result = fdpc.simulate(fdpc.Code.named(name), levels, errors=200, max_frames=1e7, **settings)
    return Curve(label, SIZE, list(result.points), style={"color": colour})


def plot() -> None:
    blue, red, _, _, orange = COLOURS[:5]
    curves = [
        curve("The paper's code, LNMS", "fdpc_256_192", 5, orange, T=0),
        curve("The paper's code, LNMS+SGBF", "fdpc_256_192", 5, red),
        curve("Tuned code, LNMS+SGBF", "fdpc_256_192_tuned", 5, blue),
        *peer_curves(SIZE, "ldpc_50", "polar_list"),
    ]
    draw(curves, Path("overview.png"), "192 message bits in 256, on a Gaussian channel")


def needed_db(code: fdpc.Code, settings: dict[str, Any]) -> float:
    """For FER 1e-3, between points a quarter of a dB apart."""
    points = fdpc.simulate(code, 3, errors=200, **settings).points
    while points[-1].fer >= 1e-3:
        points += fdpc.simulate(code, points[-1].ebn0_db + 0.25, errors=200, **settings).points
    level = Curve("", SIZE, points).ebn0_at(1e-3)
    assert level is not None
    return level


def costs() -> None:
    """Each is timed where it loses one frame in 1,000, and they take turns."""
    cases = [(fdpc.Code.named(name), settings) for name, settings in CHOICES]
    levels = [needed_db(*case) for case in cases]
    batches = [(Batch(code, db), settings) for (code, settings), db in zip(cases, levels)]
    rounds = [[batch.speed(**settings) for batch, settings in batches] for _ in range(ROUNDS)]
    heading("Code", "Decoder", "Eb/N0 for FER 1e-3", "A frame takes")
    for (name, settings), level, speeds in zip(CHOICES, levels, zip(*rounds)):
        time = SIZE[1] / statistics.median(speeds)
        row(name, settings or "defaults", f"{level:.2f} dB", f"{time * 1e6:.2f} us")


if __name__ == "__main__":
    run_parts(__doc__, plot, costs)
