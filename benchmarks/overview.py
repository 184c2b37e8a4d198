"""Draws the README's plot, overview.png: each family at (256,192), beside the 5G codes.

scripts/run python3 benchmarks/overview.py
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from fdpc._simulation.curves import Curve
from fdpc._simulation.figures import peer_curves
from fdpc._simulation.plots import COLOURS, draw
from gnuradio import fdpc

SIZE = (256, 192)


def curve(label: str, name: str, last_db: float, colour: str, **settings: Any) -> Curve:
    levels = [2.5 + step / 2 for step in range(round(2 * (last_db - 2.5)) + 1)]
    result = fdpc.simulate(fdpc.Code.named(name), levels, errors=100, max_frames=1e7, **settings)
    return Curve(label, SIZE, list(result.points), style={"color": colour})


if __name__ == "__main__":
    blue, red, _, _, orange = COLOURS[:5]
    curves = [
        curve("The paper's code and decoder", "fdpc_256_192", 5, red),
        curve("Tuned code, osd_order=2", "fdpc_256_192_tuned", 4.5, orange, osd_order=2),
        curve('Flex code, preset="strong"', "flex_256_192", 4, blue, preset="strong"),
        *peer_curves(SIZE, "ldpc_bp", "polar_list"),
    ]
    draw(curves, Path("overview.png"), "192 message bits in 256, on a Gaussian channel")
