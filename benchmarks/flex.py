"""Measures the flex codes and the decoder's presets, and prints Markdown tables.

Run it with nothing else running: scripts/run python3 benchmarks/flex.py [PART...] [OPTION...]
To try other settings: flex.py targets --size 256,192 --preset strong --set osd_list=2048
"""

from __future__ import annotations

import argparse
import ast
import math
import multiprocessing
import random
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from report import heading, memory_status, row, run_parts

from fdpc._simulation.theory import interval, limit_db
from gnuradio import fdpc

Size = tuple[int, int]


class Goal(NamedTuple):
    """Eb/N0 in dB. `fast`, `floor` and the time follow the winner of the ISTC 2025 contest."""

    strong: float  # FER 1e-3
    fast: float | None  # FER 1e-3
    floor: float  # FER 1e-5
    winner_us: float | None  # on a Zen 4


GOALS = {
    (80, 64): Goal(4.90, 5.05, 6.45, 0.9),
    (160, 128): Goal(4.15, 4.40, 5.35, 1.8),
    (320, 256): Goal(3.60, 4.10, 5.00, 2.5),
    (640, 512): Goal(3.45, 3.75, 4.55, 6.2),
    (128, 64): Goal(2.70, 3.15, 4.60, 1.0),
    (256, 128): Goal(2.40, 2.55, 3.45, 3.9),
    (512, 256): Goal(2.10, 2.15, 3.10, 8.1),
    (1024, 512): Goal(1.80, 1.90, 2.70, 15.3),
    (256, 64): Goal(2.05, 2.40, 3.35, 3.3),
    (512, 128): Goal(1.60, 1.85, 2.60, 8.4),
    (1024, 256): Goal(1.25, 1.50, 2.25, 14.5),
    (2048, 512): Goal(0.95, 1.35, 1.85, 19.4),
    (256, 192): Goal(3.25, None, 3.95, None),
}
NOISE_SIZES = [
    *[(40, 16), (88, 64), (480, 456), (160, 128), (128, 64), (256, 192), (256, 128)],
    *[(640, 512), (256, 64), (1024, 512), (4096, 2048), (16384, 8192), (40960, 8192)],
]
GAP_DB = 0.9
VALUES_PER_BATCH = 1 << 20


def size_of(text: str) -> Size:
    n, k = text.split(",")
    return int(n), int(k)


def setting_of(text: str) -> tuple[str, Any]:
    name, value = text.split("=")
    try:
        return name, ast.literal_eval(value)
    except ValueError:
        return name, value


PARSER = argparse.ArgumentParser(usage=argparse.SUPPRESS, add_help=False, allow_abbrev=False)
PARSER.add_argument("--size", type=size_of, action="append", metavar="N,K", help="only these")
PARSER.add_argument("--preset", choices=["paper", "fast", "strong"], help="only this one")
PARSER.add_argument("--set", type=setting_of, action="append", default=[], metavar="NAME=VALUE")
PARSER.add_argument("--ebn0", type=float, metavar="DB", help="instead of each point's own")
PARSER.add_argument("--errors", type=int, default=100, help="for each point of `targets`")
PARSER.add_argument("--seconds", type=float, help="for each point of `floor` and `noise`")
OPTIONS = PARSER.parse_args([])


@dataclass
class Tally:
    frames: int = 0
    errors: int = 0
    unavoidable: int = 0  # a codeword that is likelier than the one sent
    right_and_ok: int = 0
    seconds: float = 0

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = interval(self.errors, self.frames)
        return low, high

    def cells(self) -> tuple[str, str, str]:
        low, high = self.bounds
        fer = self.errors / self.frames
        return f"{self.errors} / {self.frames}", f"{fer:.1e}", f"{low:.1e} to {high:.1e}"

    def verdict(self, goal: float) -> str:
        low, high = self.bounds
        if low <= goal <= high:
            return "unsettled, " + ("under" if self.errors <= goal * self.frames else "over")
        return "met" if high < goal else "MISSED"


def presets(*usual: str) -> tuple[str, ...]:
    return (OPTIONS.preset,) if OPTIONS.preset else usual


def measure(size: Size, preset: str, ebn0_db: float, is_done: Callable[[Tally], bool]) -> Tally:
    code = fdpc.Code.flex(*size)
    decoder = fdpc.Decoder(code, preset=preset, **dict(OPTIONS.set))
    rng = np.random.default_rng(size)
    tally = Tally()
    while tally.frames == 0 or not is_done(tally):
        # Batches start small, so that a bad size is soon settled.
        frames = 64 * max(1, min(tally.frames, VALUES_PER_BATCH // code.n) // 64)
        bits = rng.integers(0, 2, (frames, code.k), np.uint8)
        words = code.encode(bits)
        soft = rng.standard_normal(words.shape, np.float32)
        soft *= fdpc.noise_sigma(ebn0_db, code.rate)
        soft += words * np.float32(2) - 1
        start = time.process_time()
        result = decoder.decode(soft)
        tally.seconds += time.process_time() - start
        wrong = (result.bits != bits).any(axis=1)
        changes = code.encode(result.bits[wrong]).astype(float) - words[wrong]
        tally.frames += frames
        tally.errors += int(wrong.sum())
        tally.unavoidable += int(((changes * soft[wrong]).sum(axis=1) > 0).sum())
        tally.right_and_ok += int(result.ok[~wrong].sum())
    return tally


def name_of(size: Size) -> str:
    return f"({size[0]},{size[1]})"


def ebn0_for(size: Size, point: str) -> float | None:
    if OPTIONS.ebn0 is not None:
        return float(OPTIONS.ebn0)
    if size not in GOALS:
        sys.exit(f"{name_of(size)} has no target: give --ebn0")
    ebn0_db: float | None = getattr(GOALS[size], point)
    return ebn0_db


def targets() -> None:
    for preset in presets("strong", "fast"):
        heading(
            *(preset, "Eb/N0", "Errors", "FER", "95% bounds", "1e-3", "No decoder avoids"),
            *("us a frame", "Winner's us", "Right frames that are ok"),
        )
        for size in OPTIONS.size or GOALS:
            ebn0_db = ebn0_for(size, "strong" if preset == "strong" else "fast")
            if ebn0_db is None:
                continue
            tally = measure(
                size, preset, ebn0_db, lambda t: t.errors >= OPTIONS.errors or t.frames >= 3e6
            )
            row(
                *(name_of(size), f"{ebn0_db:.2f}", *tally.cells(), tally.verdict(1e-3)),
                f"{tally.unavoidable / max(tally.errors, 1):.0%}",
                f"{1e6 * tally.seconds / tally.frames:.1f}",
                (size in GOALS and GOALS[size].winner_us) or "",
                f"{tally.right_and_ok / max(tally.frames - tally.errors, 1):.2%}",
            )


def until_settled(goal: float, seconds: float) -> Callable[[Tally], bool]:
    end = time.process_time() + seconds
    return lambda tally: tally.verdict(goal) in ("met", "MISSED") or time.process_time() > end


def floor() -> None:
    for preset in presets("strong"):
        heading(preset, "Eb/N0", "Errors", "FER", "95% bounds", "1e-5", "No decoder avoids")
        for size in OPTIONS.size or GOALS:
            ebn0_db = ebn0_for(size, "floor")
            assert ebn0_db is not None
            tally = measure(size, preset, ebn0_db, until_settled(1e-5, OPTIONS.seconds or 9))
            cells = *tally.cells(), tally.verdict(1e-5), tally.unavoidable
            row(name_of(size), f"{ebn0_db:.2f}", *cells)


def random_sizes() -> list[Size]:
    """k is even in its logarithm, and the rate even. Every fifth k is prime."""
    rng = random.Random(1)
    chosen: list[Size] = []
    while len(chosen) < 50:
        k = round(64 * 128 ** rng.random())
        n = round(k / (0.2 + 0.75 * rng.random()))
        is_prime = all(k % factor for factor in range(2, math.isqrt(k) + 1))
        if n - k >= 8 and 20 * k <= 19 * n and (is_prime or len(chosen) % 5 != 0):
            chosen.append((n, k))
    return sorted(chosen, key=lambda size: size[1])


def sizes() -> None:
    for preset in presets("strong"):
        heading(preset, "Rate", "Eb/N0", "Errors", "FER", "95% bounds", "1e-3", "No decoder avoids")
        for size in OPTIONS.size or random_sizes():
            n, k = size
            ebn0_db = limit_db(n, k, 1e-3) + GAP_DB if OPTIONS.ebn0 is None else OPTIONS.ebn0
            tally = measure(
                size,
                preset,
                ebn0_db,
                lambda t: t.verdict(1e-3) in ("met", "MISSED") or t.frames >= 20000,
            )
            cells = *tally.cells(), tally.verdict(1e-3), tally.unavoidable
            row(name_of(size), f"{k / n:.2f}", f"{ebn0_db:.2f}", *cells)


def decode_noise(size: Size, settings: dict[str, Any], seconds: float) -> list[str]:
    warnings.simplefilter("ignore")  # the decoder's advice on signs
    code = fdpc.Code.flex(*size)
    rng = np.random.default_rng(size)
    batch = 64 if code.n <= 4096 else 4  # a long frame of noise may take a good part of a second
    soft = rng.standard_normal((batch, code.n), np.float32)
    before = memory_status("VmRSS")
    decoder = fdpc.Decoder(code, **settings)
    cells = []
    for signs_only in (False, True):
        frames = passed = 0
        end = time.process_time() + seconds
        while frames < 10000 and time.process_time() < end:
            rng.standard_normal(dtype=np.float32, out=soft)
            passed += int(decoder.decode(np.sign(soft, out=soft) if signs_only else soft).ok.sum())
            frames += len(soft)
        cells.append(f"{passed} / {frames}")
    times = []
    for frame in rng.standard_normal((9, code.n), np.float32):
        start = time.process_time()
        decoder.decode(frame)
        times.append(time.process_time() - start)
    growth = memory_status("VmRSS") - before
    # The first lone frame also sets up its pipeline.
    return [*cells, f"{1e3 * max(times[1:]):.2f}", f"{growth / 1e6:.1f}"]


def noise() -> None:
    # A process for each row, or one decoder would reuse the memory of another.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for preset in presets("fast", "strong"):
            heading(preset, "ok on Gaussian noise", "ok on random signs", "Slowest frame, ms", "MB")
            settings = {"preset": preset, **dict(OPTIONS.set)}
            for size in OPTIONS.size or NOISE_SIZES:
                cells = pool.apply(decode_noise, (size, settings, OPTIONS.seconds or 1.2))
                row(name_of(size), *cells)


if __name__ == "__main__":
    OPTIONS, sys.argv[1:] = PARSER.parse_known_args()
    if {"-h", "--help"} & set(sys.argv):
        PARSER.print_help()
    run_parts(__doc__, targets, floor, sizes, noise)
