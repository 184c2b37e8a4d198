"""Times our decoder and another program in turns, on the same frames, and prints a Markdown table.

PROGRAM gets one more argument: a folder with code.alist, soft.f32 (n float32 a frame: +1 for bit 1
and -1 for bit 0, plus noise) and bits.u8 (each frame's message, k bytes of 0 or 1). It prints two
numbers: its seconds a frame, for the decoding only, and how many frames it lost. A program with a
code of its own makes as many frames of its own, and the alist's comments name any unsent columns.
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from pathlib import Path

from comparison import compare, mbps, ratio
from flex import setting_of
from report import heading, row
from speed_cases import COLUMNS, alone_and_in_batch
from timing import VALUES_PER_BATCH, Batch

from gnuradio import fdpc


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--code", required=True, metavar="NAME_OR_FILE")
    add("--ebn0", required=True, type=float, metavar="DB")
    add("--frames", type=int, metavar="N", help="(default: 20 MB of them)")
    add("--dtype", choices=["float32", "int8"], default="float32", help="our input")
    add("--set", type=setting_of, action="append", default=[], metavar="NAME=VALUE")
    way = parser.add_mutually_exclusive_group().add_argument
    way("--packed", action="store_true", help="our output has 8 bits a byte")
    way("--alone", action="store_true", help="ours gets one frame a call, from C++")
    add("program", nargs="+", metavar="PROGRAM", help="with its arguments, after --")
    options = parser.parse_args(arguments)
    if options.alone and dict(options.set).keys() - {"preset"}:
        parser.error("--alone takes no setting but preset")
    if options.frames is not None and options.frames < 1:
        parser.error("--frames must be 1 or more")
    return options


def main(arguments: list[str] | None = None) -> None:
    options = parse(arguments)
    settings = dict(options.set)
    code = (fdpc.Code.from_file if Path(options.code).is_file() else fdpc.Code.named)(options.code)
    batch = Batch(code, options.ebn0, (options.frames or 0) * code.n or VALUES_PER_BATCH)
    decoded = fdpc.Decoder(code, **settings).decode(batch.soft_as(options.dtype)).bits
    peer_lost: list[int] = []

    def ours() -> float:
        if not options.alone:
            return batch.speed(options.dtype, options.packed, **settings)
        alone, _ = alone_and_in_batch(batch, settings.get("preset", "auto"), options.dtype)
        return float(code.k / alone)

    def peer() -> float:
        seconds, lost = subprocess.check_output([*options.program, folder]).split()
        peer_lost.append(int(lost))
        return float(code.k / float(seconds))

    def unit(speed: float) -> str:
        return f"{mbps(speed)}, {ratio(1e6 * code.k / speed)} us"

    with tempfile.TemporaryDirectory() as folder:
        code.to_alist(f"{folder}/code.alist")
        batch.soft.tofile(f"{folder}/soft.f32")
        batch.bits.tofile(f"{folder}/bits.u8")
        heading(f"({code.n},{code.k}), {options.ebn0:g} dB", *COLUMNS)
        name = Path(options.program[0]).name
        compare("One frame alone" if options.alone else "In a batch", ours, name, peer, unit)
    lost = (decoded != batch.bits).any(axis=1).sum()
    row(f"Frames lost of {len(decoded)}", lost, f"{name}: {max(peer_lost)}", "")


if __name__ == "__main__":
    main()
