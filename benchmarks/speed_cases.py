"""The parts of speed.py for other input than a batch of clear float32 frames."""

from __future__ import annotations

import warnings
from functools import partial

import numpy as np
from comparison import compare, microseconds
from report import heading
from timing import VALUES_PER_BATCH, Batch, items_per_second

from gnuradio import fdpc

CODE = fdpc.Code(256, 192)
COLUMNS = ("Ours", "Beside", "Ratio: median (range)")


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


def lone() -> None:
    def frame_seconds(batch: Batch, is_stock: bool = False) -> float:
        return float(batch.code.k / (batch.stock_speed() if is_stock else batch.speed()))

    heading("One frame a call, from Python", *COLUMNS)
    clear = Batch(CODE, 5)
    stock = partial(frame_seconds, clear, is_stock=True)
    compare("(256,192), 5 dB", clear.lone_seconds, "a stock frame", stock, microseconds)
    for n, ebn0_db in [(512, 3), (1024, 2.5), (2048, 2), (8192, 2)]:
        batch = Batch(fdpc.Code.flex(n, n // 2), ebn0_db, 256 * n)
        name, in_batch = f"Flex {batch.code}, {ebn0_db} dB", partial(frame_seconds, batch)
        compare(name, batch.lone_seconds, "a frame of a batch", in_batch, microseconds)
