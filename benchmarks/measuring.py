"""How far `fdpc rx --results` lies from `fdpc simulate`, on a simulated radio channel."""

from __future__ import annotations

import argparse
import contextlib
import io
import math
import tempfile
from pathlib import Path

import numpy as np
from radio_channel import Channel

from fdpc._cli import main as command
from fdpc._simulation.curves import curves_of
from gnuradio import fdpc

SWEEP_DB = 3
CASES = {  # the Eb/N0 of the top step, and each T
    "fdpc_256_192": (5.25, [0, 16, 128]),
    "flex_512_256": (4.0, [0, 16]),
    "flex_1024_768": (4.5, [0, 16]),
}


def measure(name: str, packets: int, folder: Path) -> fdpc.SimulationResult:
    top, candidates = CASES[name]
    air, out = folder / "air.cf32", folder / f"{name}.json"
    shared = ["--test-pattern", "--code", name]
    with contextlib.redirect_stdout(io.StringIO()):
        command(["tx", *shared, f"--packets={packets}", f"--sweep={SWEEP_DB}", f"--out={air}"])
        bursts = np.split(2 * np.fromfile(air, np.complex64), packets)
        channel = Channel(top + 10 * math.log10(fdpc.Code.named(name).rate))
        channel(bursts, np.random.default_rng(1)).tofile(air)
        command(["rx", str(air), *shared, "-T", ",".join(map(str, candidates)), f"--results={out}"])
    return fdpc.SimulationResult.load(out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=2000)
    parser.add_argument("--figure", type=Path, help="where to draw the paper's code")
    arguments = parser.parse_args()
    for name, (top, candidates) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            measured = measure(name, arguments.packets, Path(folder))
        assert measured.air is not None
        sent = np.linspace(top, top - SWEEP_DB, len(measured.air["levels"]))
        losses = sent - [level["ebn0_db"] for level in measured.air["levels"]]
        print(
            f"{name}: {measured.air['missed_bursts']} bursts missed; the measured Eb/N0 is "
            f"{losses.min():.2f} to {losses.max():.2f} dB under the channel's"
        )
        code = fdpc.Code.named(name)
        simulated = fdpc.simulate(code, list(sent), candidates, errors=1000, max_frames=2e5)
        for ours, theirs in zip(curves_of(measured), curves_of(simulated)):
            for fer in (1e-1, 1e-2):
                here, there = ours.ebn0_at(fer), theirs.ebn0_at(fer)
                gap = "out of range" if here is None or there is None else f"{here - there:+.2f} dB"
                print(f"  {ours.label}, at FER {fer:g}: {gap}", flush=True)
        if arguments.figure and name == "fdpc_256_192":
            fdpc.plot([measured, simulated], arguments.figure)


if __name__ == "__main__":
    main()
