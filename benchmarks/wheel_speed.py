"""Times the codec of another installation, such as a wheel, beside this build's.

Run it with nothing else running: scripts/run python3 benchmarks/wheel_speed.py VENV/bin/python3
"""

from __future__ import annotations

import argparse
import functools
import subprocess
import sys
import tempfile

import numpy as np
from comparison import compare
from report import heading
from timing import Batch

import fdpc

CASES = [("fdpc_256_192", 5), ("fdpc_256_192", 4), ("flex_512_256", 2.5), ("nr_2048_1024", 2.5)]
PROGRAM = """
import sys, timeit, numpy, fdpc
decoder, soft = fdpc.Decoder(fdpc.Code.named(sys.argv[1])), numpy.load(sys.argv[2])
seconds = numpy.median(timeit.repeat(lambda: decoder.decode(soft), number=1, repeat=40))
print(len(soft) * decoder.code.k / seconds)
"""


def speed(python: list[str], name: str, frames: str) -> float:
    return float(subprocess.check_output([*python, "-c", PROGRAM, name, frames]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the other installation's interpreter")
    other = [parser.parse_args().python, "-I"]  # which hides this build from it
    heading("Defaults, float32", "The other", "Beside", "Ratio: median (range)")
    for name, ebn0_db in CASES:
        with tempfile.NamedTemporaryFile(suffix=".npy") as file:
            np.save(file.name, Batch(fdpc.Code.named(name), ebn0_db).soft)
            theirs, ours = (
                functools.partial(speed, python, name, file.name)
                for python in (other, [sys.executable])
            )
            compare(f"`{name}`, {ebn0_db} dB", theirs, "this build", ours)
