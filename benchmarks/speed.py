"""Times the codec beside GNU Radio's stock LDPC decoder, and prints Markdown tables.

Run it with nothing else running: scripts/run python3 benchmarks/speed.py [PART...]
"""

from __future__ import annotations

import concurrent.futures
import functools
import hashlib
import itertools
import multiprocessing
import statistics
from pathlib import Path

from comparison import compare, mbps, microseconds
from report import heading, memory_status, row, run_parts
from speed_cases import hopeless, inputs, lone
from timing import VALUES_PER_BATCH, Batch, items_per_second, seconds

from gnuradio import fdpc

CODE = fdpc.Code(256, 192)
NOISE_DB = -60


def fer(rate: float, batch: Batch) -> str:
    return f"{rate:.1e}" if rate else f"0 of {len(batch.bits)}"


def headline() -> None:
    heading("(256,192), defaults", "Ours", "Beside", "Ratio: median (range)")
    clear, noisy, noise = Batch(CODE, 5), Batch(CODE, 4), Batch(CODE, NOISE_DB, 256_000)

    def decoder_block() -> float:
        return items_per_second(fdpc.decoder_fb(CODE), clear.soft)

    def encoder_block() -> float:
        return items_per_second(fdpc.encoder_bb(CODE), clear.bits) * float(CODE.rate)

    def encode() -> float:
        return clear.bits.size / seconds(lambda: CODE.encode(clear.bits))

    compare("`Decoder.decode`, 5 dB", clear.speed, "stock", clear.stock_speed)
    compare("`Decoder.decode`, 4 dB", noisy.speed, "stock", noisy.stock_speed)
    compare("`decoder_fb`, 5 dB", decoder_block, "stock", clear.stock_speed)
    compare("`Code.encode`", encode, "`Decoder.decode`", clear.speed)
    compare("`encoder_bb`", encoder_block, "`decoder_fb`", decoder_block)
    compare(
        "A frame of pure noise",
        lambda: CODE.k / noise.speed(),
        "129 frames of 5 iterations",
        lambda: 129 * CODE.k / noise.speed(T=0),
        microseconds,
    )


def threads() -> None:
    heading("Two threads", "Speed", "Beside", "Ratio: median (range)")
    for ebn0_db in (5, 4):
        batch = Batch(CODE, ebn0_db, 10 * VALUES_PER_BATCH)
        both = functools.partial(batch.speed, threads=2)
        compare(f"`threads=2`, {ebn0_db} dB", both, "one thread", batch.speed)
        usual = Batch(CODE, ebn0_db)
        both = functools.partial(usual.speed, threads=2)
        compare(f"The same on {len(usual.bits):,} frames", both, "one thread", usual.speed)

    def hashing(count: int) -> float:
        parts = [bytes(1 << 24)] * 2
        with concurrent.futures.ThreadPoolExecutor(count) as pool:
            return 8 * (2 << 24) / seconds(lambda: list(pool.map(hashlib.sha256, parts)))

    compare(
        "SHA-256, for what the cores allow", lambda: hashing(2), "one thread", lambda: hashing(1)
    )


def extensions() -> None:
    heading("(256,192)", "Ours", "Beside", "Ratio: median (range)")
    paper, tuned = Batch(CODE, 4.5), Batch(fdpc.Code.named("fdpc_256_192_tuned"), 4.5)
    compare("Tuned code, 4.5 dB", tuned.speed, "the paper's code", paper.speed)
    for order in (1, 2, 3):
        with_osd = functools.partial(tuned.speed, osd_order=order)
        compare(f"Tuned code, `osd_order={order}`, 4.5 dB", with_osd, "without OSD", tuned.speed)

    def simulated() -> float:
        (point,) = fdpc.simulate(CODE, 5, errors=10**6, max_frames=1e6, workers=1).points
        return float(point.frames * CODE.k / point.seconds)

    def in_frames(speed: float) -> str:
        return f"{speed / CODE.k / 1e6:.1f} million frames/s"

    compare(
        "`simulate`, one worker, 5 dB", simulated, "decoding alone", Batch(CODE, 5).speed, in_frames
    )


def table() -> None:
    sets = fdpc.instruction_sets()
    heading("Code", "Eb/N0", "Decoder", "FER", *sets)
    for size, ebn0_db in itertools.product(
        [(128, 80), (256, 164), (256, 192), (1024, 844)], [3, 4, 5]
    ):
        batch = Batch(fdpc.Code(*size), ebn0_db, VALUES_PER_BATCH // 2)
        stock = batch.stock_speed()
        row(
            batch.code,
            f"{ebn0_db} dB",
            "stock",
            fer(batch.stock_fer(), batch),
            mbps(stock),
            *[""] * (len(sets) - 1),
        )
        for precision, T in itertools.product(["int8", "float32"], [0, 128]):
            speeds = [batch.speed(T=T, precision=precision, instruction_set=name) for name in sets]
            cells = (f"{mbps(speed)}, {speed / stock:.3g} x" for speed in speeds)
            row(
                "",
                "",
                f"{precision}, T={T}",
                fer(batch.fer(T=T, precision=precision), batch),
                *cells,
            )


def scaling() -> None:
    heading("Code", "Edges", "Picoseconds an edge and iteration", "Against the quickest")
    sizes = [(128, 80), (256, 192), (1024, 844), (4096, 3840), (16384, 15872), (16384, 12288)]
    batches = [Batch(fdpc.Code(*size), NOISE_DB, 1 << 23) for size in sizes]
    edges = [sum(map(len, batch.code.checks)) for batch in batches]
    rounds = [[batch.code.k / batch.speed(T=0) for batch in batches] for _ in range(3)]
    times = [statistics.median(frame) / (5 * count) for frame, count in zip(zip(*rounds), edges)]
    for batch, count, time in zip(batches, edges, times):
        row(batch.code, count, f"{time * 1e12:.1f}", f"{time / min(times):.2f}")

    heading("Frames of (256,192) at 4 dB", "Speed", "Memory beyond input and output")
    for values in (VALUES_PER_BATCH // 10, VALUES_PER_BATCH, 10 * VALUES_PER_BATCH):
        with multiprocessing.get_context("spawn").Pool(1) as fresh:
            extra = fresh.apply(extra_memory, (values,))
        row(values // CODE.n, mbps(Batch(CODE, 4, values).speed()), f"{extra / 1e6:.1f} MB")


def extra_memory(values: int) -> int:
    """The growth of the peak resident size while decoding, less the result's own bytes."""

    batch = Batch(CODE, 4, values)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = memory_status("VmRSS")
    result = fdpc.Decoder(CODE).decode(batch.soft)
    return (
        memory_status("VmHWM")
        - before
        - sum(getattr(part, "nbytes", 0) for part in vars(result).values())
    )


if __name__ == "__main__":
    run_parts(__doc__, headline, inputs, hopeless, lone, threads, extensions, table, scaling)
