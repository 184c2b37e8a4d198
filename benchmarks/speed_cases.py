"""The parts of speed.py for other input than a batch of clear float32 frames."""

from __future__ import annotations

import subprocess
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from comparison import compare, microseconds
from report import heading, row
from timing import VALUES_PER_BATCH, Batch, items_per_second

from gnuradio import fdpc

CODE = fdpc.Code(256, 192)
COLUMNS = ("Ours", "Beside", "Ratio: median (range)")
LONE_FRAMES = {  # at this Eb/N0
    "wifi_648_324": 2.5,
    "wifi_1944_1620": 4.2,
    "ccsds_512_256": 3.2,
    "ccsds_2048_1024": 2,
    "ccsds_8160_7136": 4.2,
    "nr_2048_1024": 2.5,
    "flex_512_256": 2.5,
    "fdpc_256_192": 4.5,
    "ft8_174_91": 4,
}
PRESETS = {"fast": 0, "strong": 0, "paper": 1.5}  # five iterations need this many more dB


def inputs() -> None:
    heading("(256,192), defaults", *COLUMNS)
    clear = Batch(CODE, 5)
    for ebn0_db, batch in [(5, clear), (4, Batch(CODE, 4))]:
        packed = partial(batch.speed, np.int8, packed=True)
        compare(f"int8, packed, {ebn0_db} dB", packed, "stock", batch.stock_speed)
    if "avx2" in fdpc.instruction_sets():
        narrow = partial(clear.speed, instruction_set="avx2")
        compare("float32, AVX2 alone, 5 dB", narrow, "stock", clear.stock_speed)
    for dtype in ("float64", "int16"):
        compare(f"{dtype}, 5 dB", partial(clear.speed, dtype), "float32", clear.speed)

    def block() -> float:
        return 8 * items_per_second(fdpc.decoder_bb(CODE, packed=True), clear.soft_as(np.int8))

    compare("`decoder_bb`, packed, 5 dB", block, "stock", clear.stock_speed)


def hopeless() -> None:
    heading('(256,192), `preset="fast"`', *COLUMNS)
    values = VALUES_PER_BATCH // 4
    levels = (4.5, 4, 3.5, 3, 2.5, 2, 1.5, 1, 0, -3)
    batches = {f"{ebn0_db} dB": Batch(CODE, ebn0_db, values) for ebn0_db in levels}
    batches["Pure noise"] = Batch(CODE, -60, values)
    batches["Silence"] = Batch(CODE, 5, values)
    batches["Silence"].soft[:] = 0
    clear = partial(Batch(CODE, 5, values).speed, preset="fast")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the decoder's advice about such input
        for name, batch in batches.items():
            compare(name, partial(batch.speed, preset="fast"), "5 dB", clear)


def alone_and_in_batch(batch: Batch, preset: str, dtype: str = "float32") -> list[float]:
    """A frame's seconds, from C++."""
    program = Path(fdpc.__file__).parents[2] / "benchmarks" / "latency"
    with tempfile.TemporaryDirectory() as folder:
        batch.code.to_alist(path := f"{folder}/code.alist")
        soft = batch.soft_as(dtype).tobytes()
        times = subprocess.check_output([program, path, preset, dtype], input=soft)
    return [float(time) for time in times.split()]


def lone() -> None:
    heading("A frame alone in C++: us, and over a batch's frame", "Eb/N0", *PRESETS)
    for name, ebn0_db in LONE_FRAMES.items():
        code, cells = fdpc.Code.named(name), []
        for preset, extra_db in PRESETS.items():
            batch = Batch(code, ebn0_db + extra_db, max(128 * code.n, 500_000))
            alone, in_batch = alone_and_in_batch(batch, preset)
            cells.append(f"{alone * 1e6:.1f}, {alone / in_batch:.1f} x")
        row(name, f"{ebn0_db} dB", *cells)

    heading("One frame a call, from Python", *COLUMNS)
    clear = Batch(CODE, 5)

    def stock() -> float:
        return float(CODE.k / clear.stock_speed())

    compare("(256,192), 5 dB", clear.lone_seconds, "a stock frame", stock, microseconds)
