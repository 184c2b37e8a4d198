"""The command `fdpc demo`."""

from __future__ import annotations

import argparse
import math
import tempfile
import time
from collections import Counter
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from .._code import Code
from .._decoder import Decoder
from .._native import is_made_by_name
from .._simulation.theory import limit_db
from .._support.files import Target, chunks_of, require_writable, save_arrival
from .._support.installation import has_blocks
from . import demo_arrays, options, streams

_BITS_PER_POINT = 5_000_000
_FILE_EBN0_DB = 7.0
_FILE_BYTES_PER_RUN = 1 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=streams.source, metavar="FILE", help="a file to send"
    )
    parser.add_argument(
        "--out", type=streams.destination, help="where to write what arrived of FILE"
    )
    parser.add_argument(
        "--ebn0",
        type=options.decibel_points,
        help="Eb/N0 in dB (default: 3:4.5:0.5, four points that suit a flex or standard code, "
        f"or {_FILE_EBN0_DB:g} for a file)",
    )
    parser.add_argument("--frames", type=options.count, help="random frames at each Eb/N0")
    options.add_seed(parser)
    options.add_code(parser)
    options.add_decoder(parser)


def run(arguments: argparse.Namespace) -> int:
    code = options.parse_code(arguments.code, arguments.lifting)
    decoder = Decoder(code, **options.decoder_settings(arguments))
    if arguments.file is not None:
        with streams.target_of(arguments.out) as out:
            return _send_file(decoder, arguments, out)
    if arguments.out is not None:
        raise ValueError("--out needs a FILE to send")
    _compare_decoders(decoder, arguments)
    return 0


def _link() -> ModuleType:
    if not has_blocks():
        return demo_arrays
    from . import demo_flowgraph

    return demo_flowgraph


def _bits_per_second(decoder: Decoder, ebn0_db: float, seed: int) -> float:
    """Timed apart from the link, whose noise source is far slower than the decoder."""
    code = decoder.code
    random = np.random.default_rng(seed)
    words = code.encode(random.integers(0, 2, (max(64, 2_000_000 // code.n), code.k), np.uint8))
    soft = demo_arrays.noisy_bpsk(words, ebn0_db, code.rate, random)
    times: list[float] = []
    while sum(times) < 0.2:
        start = time.perf_counter()
        decoder.decode(soft)
        times.append(time.perf_counter() - start)
    return len(soft) * code.k / float(np.median(times))


def _usual_points(code: Code) -> list[float]:
    first = 3.0
    if is_made_by_name(code):
        first = math.floor(2 * limit_db(code.n, code.k, 1e-3)) / 2
    return [first + step / 2 for step in range(4)]


def _headings(settings: dict[str, Any]) -> tuple[str, str, str]:
    """What the decoder is, and the names of its first stage and of the whole."""
    if settings["preset"] == "paper" and not settings["sum_product"]:
        return f"T={settings['T']}", "LNMS", "LNMS+SGBF"
    stages = ", ".join(f"{name}={settings[name]}" for name in ("max_iter", "T", "osd_order"))
    first_stage = "sum-product alone" if settings["sum_product"] else "min-sum alone"
    return stages, first_stage, f"preset {settings['preset']}"


def _compare_decoders(decoder: Decoder, arguments: argparse.Namespace) -> None:
    code, settings = decoder.code, decoder.settings
    points = arguments.ebn0 or _usual_points(code)
    frames = _BITS_PER_POINT // code.n // 1000 * 1000
    frames = arguments.frames or max(
        100, frames // 10 if settings["preset"] == "strong" else frames
    )
    if frames * code.k >= 1 << 63:
        raise ValueError(f"--frames {frames} is more bits than the demo can count")
    options.advise(arguments, code)
    stages, first_stage, whole = _headings(settings)
    link, decoders = _link(), [{**settings, "T": 0, "osd_order": 0}, settings]
    chain = f"encoder -> BPSK -> AWGN -> decoder in {link.MEDIUM}"
    print(f"{code} code: {chain}, {frames} frames a point")
    print(f"Frame error rate (FER), with the number of wrong frames. {stages}.\n")
    print(f"{'Eb/N0':>8}{'uncoded':>19}{first_stage:>19}{whole:>19}")
    for ebn0_db in points:
        counts = link.frame_errors(code, decoders, ebn0_db, frames, arguments.seed)
        cells = (f"{errors / frames:.1e} {f'({errors})':>7}" for errors in counts)
        print(f"{ebn0_db:5.1f} dB" + "".join(f"{cell:>19}" for cell in cells), flush=True)
    speed = _bits_per_second(decoder, points[-1], arguments.seed)
    print(
        f"\nDecoder throughput at {points[-1]:g} dB: {speed / 1e6:.4g} Mb/s of message bits "
        f"(one thread, {settings['precision']}, instruction set {settings['instruction_set']})"
    )


def _frames_for(size: int, code: Code) -> int:
    return -(-8 * size // code.k)


def _send_file(decoder: Decoder, arguments: argparse.Namespace, out: Target | None) -> int:
    code, path = decoder.code, arguments.file
    if len(arguments.ebn0 or []) > 1:
        raise ValueError("a file is sent at one Eb/N0, not several")
    if isinstance(out, Path):
        options.refuse_overwriting([path], [out])
        require_writable(out)
    ebn0_db = arguments.ebn0[0] if arguments.ebn0 else _FILE_EBN0_DB
    seeds = np.random.default_rng(arguments.seed)
    totals: Counter[str] = Counter()
    with streams.open_source(path) as source, tempfile.TemporaryFile() as copy:
        while piece := b"".join(chunks_of(source, _FILE_BYTES_PER_RUN // code.k * code.k)):
            frames, seed = _frames_for(len(piece), code), int(seeds.integers(1, 1 << 31))
            arrived, failed = _link().send(decoder, piece, frames, ebn0_db, seed)
            wrong = np.frombuffer(piece, np.uint8) != np.frombuffer(arrived, np.uint8)
            totals.update(sent=len(piece), wrong=int(wrong.sum()), failed=failed)
            if out is not None:
                copy.write(arrived)
        if totals["wrong"] and not isinstance(out, Path):  # a pipe's reader would not know
            out = None
        if out is not None:
            copy.seek(0)
            out = save_arrival(chunks_of(copy), out, is_intact=totals["wrong"] == 0)

    options.advise(arguments, code)
    frames = _frames_for(totals["sent"], code)
    print(
        f"Sent {totals['sent']} bytes as {frames} frames of the {code} code "
        f"at Eb/N0 = {ebn0_db:g} dB."
    )
    if totals["wrong"] == 0:
        print("The file arrived intact: every byte is identical.")
        return 0
    print(
        f"The file arrived damaged: {totals['wrong']} bytes differ, "
        f"and the decoder reported {totals['failed']} failed frames."
        + (f" It is in {streams.name_of(out)}." if out else "")
    )
    return 1
