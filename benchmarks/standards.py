"""Measures the standard codes, the sum-product update and CRCs, and prints Markdown tables.

Run it with nothing else running: scripts/run python3 benchmarks/standards.py [PART...] [OPTION...]
To try other settings: standards.py gap --code wifi_648_324 --set sum_product=True
"""

from __future__ import annotations

import argparse
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from belief_propagation import BeliefPropagation
from flex import setting_of
from numpy.typing import NDArray
from report import heading, row, run_parts

from fdpc._simulation.theory import limit_db
from gnuradio import fdpc

Bits = NDArray[np.uint8]
Soft = NDArray[np.float32]
Decode = Callable[[Soft], NDArray[Any]]

GOAL = 1e-3
VALUES_PER_BATCH = 1 << 22
# An Eb/N0 at which "strong" has a few times that FER, and a step in dB that divides it by about 4.
CURVES = {
    "ccsds_128_64": (2.6, 0.4),
    "ccsds_512_256": (2.2, 0.2),
    "ccsds_1280_1024": (3.1, 0.15),
    "ccsds_2048_1024": (1.4, 0.1),
    "ccsds_8192_4096": (1.0, 0.06),
    "ccsds_32768_16384": (0.82, 0.03),
    "ccsds_8160_7136": (3.6, 0.05),
    "wifi_648_324": (1.7, 0.2),
    "wifi_1944_972": (1.4, 0.1),
    "wifi_1944_1620": (3.4, 0.1),
    "ft8_174_91": (2.4, 0.3),
    "nr_256_192": (3.2, 0.3),
    "nr_1280_256": (0.7, 0.15),
    "nr_9504_8448": (3.85, 0.05),
    "nr_25344_8448": (0.18, 0.03),
}
LONG_FLEX = {
    "flex_8192_4096": (0.85, 0.05),
    "flex_16384_8192": (0.75, 0.04),
    "flex_10240_2048": (-0.1, 0.06),
    "flex_40960_8192": (-0.38, 0.04),
}

PARSER = argparse.ArgumentParser(usage=argparse.SUPPRESS, add_help=False, allow_abbrev=False)
PARSER.add_argument("--code", choices=[*CURVES, *LONG_FLEX], action="append", help="only these")
PARSER.add_argument("--set", type=setting_of, action="append", default=[], metavar="NAME=VALUE")
PARSER.add_argument("--errors", type=int, default=30, help="for each point of a curve")
OPTIONS = PARSER.parse_args([])


def batches(code: fdpc.Code, ebn0_db: float) -> Iterator[tuple[Bits, Soft]]:
    """Messages and their true LLRs. Every decoder and every Eb/N0 gets the same noise."""
    rng = np.random.default_rng([code.n, code.k])
    sigma = fdpc.noise_sigma(ebn0_db, code.rate)
    while True:
        bits = rng.integers(0, 2, (min(VALUES_PER_BATCH // code.n, 4096), code.k), np.uint8)
        soft = rng.standard_normal((len(bits), code.n), np.float32)
        soft *= 2 / sigma
        soft += (code.encode(bits) * np.float32(2) - 1) * np.float32(2 / sigma**2)
        yield bits, soft


def error_rate(code: fdpc.Code, decode: Decode, ebn0_db: float) -> float:
    errors = frames = 0
    for bits, soft in batches(code, ebn0_db):
        errors += int((decode(soft) != bits).any(axis=1).sum())
        frames += len(bits)
        if errors >= OPTIONS.errors or frames * GOAL >= OPTIONS.errors:
            break
    return max(errors, 0.5) / frames


def needed_db(code: fdpc.Code, decode: Decode, ebn0_db: float, step: float) -> float:
    """Steps until the FER crosses the goal, and interpolates its logarithm."""
    here = math.log(error_rate(code, decode, ebn0_db) / GOAL)
    step = math.copysign(step, here)
    while (there := math.log(error_rate(code, decode, ebn0_db + step) / GOAL)) * here > 0:
        ebn0_db, here = ebn0_db + step, there
    return ebn0_db + step * here / ((here - there) or 1)


def ours(code: fdpc.Code, **settings: Any) -> Decode:
    decoder = fdpc.Decoder(code, **{**dict(OPTIONS.set), **settings})
    return lambda soft: decoder.decode(soft).bits


def exact(code: fdpc.Code) -> Decode:
    """It is slow, so a long code's frames that a quick decoder solves count in its favour."""
    reference = BeliefPropagation(code)
    if code.n < 1000:
        return reference.decode
    quick = fdpc.Decoder(code, T=0, max_iter=45, preset="paper", sum_product=True)

    def decode(soft: Soft) -> Bits:
        result = quick.decode(soft)
        bits: Bits = result.bits
        bits[~result.ok] = reference.decode(soft[~result.ok])
        return bits

    return decode


def chosen(curves: dict[str, tuple[float, float]]) -> Iterator[tuple[fdpc.Code, float, float]]:
    for name, (ebn0_db, step) in curves.items():
        if name in (OPTIONS.code or curves):
            yield fdpc.Code.named(name), ebn0_db, step


def gap() -> None:
    heading("Eb/N0 for FER 1e-3", "Exact BP", "strong", "fast")
    for code, ebn0_db, step in chosen(CURVES):
        decoders = exact(code), ours(code, preset="strong"), ours(code, preset="fast")
        levels = [needed_db(code, decode, ebn0_db, step) for decode in decoders]
        row(code.description, *(f"{level:.2f}" for level in levels))


def eight_bits() -> None:
    heading("Eb/N0 for FER 1e-3", "fast", "The same in 16 bits", "Loss")
    for code, ebn0_db, step in chosen(CURVES):
        fast = fdpc.Decoder(code, preset="fast").settings
        narrow, wide = (
            needed_db(code, ours(code, **{**fast, "preset": preset}), ebn0_db, step)
            for preset in ("fast", "strong")
        )
        row(code.description, *(f"{db:.2f}" for db in (narrow, wide, narrow - wide)))


def flex() -> None:
    heading("Eb/N0 for FER 1e-3", "The limit", "strong", "with sum_product=False")
    for code, ebn0_db, step in chosen(LONG_FLEX):
        decoders = ours(code, preset="strong"), ours(code, preset="strong", sum_product=False)
        levels = [needed_db(code, decode, ebn0_db, step) for decode in decoders]
        row(code.description, *(f"{db:.2f}" for db in [limit_db(code.n, code.k, GOAL), *levels]))


def count(code: fdpc.Code, preset: str, ebn0_db: float, frames: int) -> tuple[int, int]:
    """The wrong frames, and those of them that are `ok`."""
    decoder = fdpc.Decoder(code, preset=preset, **dict(OPTIONS.set))
    wrong = wrong_and_ok = 0
    for bits, soft in batches(code, ebn0_db):
        result = decoder.decode(soft[:frames])
        is_wrong = (result.bits != bits[:frames]).any(axis=1)
        wrong += int(is_wrong.sum())
        wrong_and_ok += int((is_wrong & result.ok).sum())
        if (frames := frames - len(bits)) <= 0:
            break
    return wrong, wrong_and_ok


def crc() -> None:
    heading("FER, Eb counting the message alone", "4 dB", "4.5 dB", "5 dB")
    points = {4.0: 1_000_000, 4.5: 4_000_000, 5.0: 10_000_000}
    for name, preset in [("", "paper"), ("+crc8", "paper"), ("+crc8", "fast")]:
        code = fdpc.Code.named("fdpc_256_192" + name)
        counts = [(count(code, preset, db, frames)[0], frames) for db, frames in points.items()]
        row(f"{code.description}, {preset}", *(f"{a / b:.1e} ({a})" for a, b in counts))


def wrong() -> None:
    warnings.simplefilter("ignore")  # the decoder's advice on signs
    heading("Wrong but ok", "Eb/N0", "Of wrong frames", "Of noise")
    for name, ebn0_db in [
        ("fdpc_256_192", 3.5),
        ("fdpc_256_192+crc8", 3.5),
        ("fdpc_256_192+crc16", 3.5),
        ("ft8_174_91+ft8", 2.0),
    ]:
        code = fdpc.Code.named(name)
        for preset in ("paper", "fast", "strong"):
            lost, unnoticed = count(code, preset, ebn0_db, 200_000)
            frames = 10_000 if preset == "strong" else 100_000
            noise = count(code, preset, -100, frames)[1]
            row(f"{name}, {preset}", ebn0_db, f"{unnoticed} / {lost}", f"{noise} / {frames}")


def build() -> None:
    times = {}
    for name in [*fdpc.Code.names(), "nr_25344_8448", "nr_131072_8448_q8", "nr_19200_3840+crc24a"]:
        start = time.process_time()
        fdpc.Code.named(name)
        times[name] = time.process_time() - start
    heading("The slowest to build", "Seconds")
    for name in sorted(times, key=times.__getitem__)[-4:]:
        row(name, f"{times[name]:.3f}")


if __name__ == "__main__":
    OPTIONS, sys.argv[1:] = PARSER.parse_known_args()
    if {"-h", "--help"} & set(sys.argv):
        PARSER.print_help()
    run_parts(__doc__, gap, eight_bits, flex, crc, wrong, build)
