"""Receive a file or a test pattern, from a recording or a radio."""

from __future__ import annotations

import argparse
import contextlib
import math
import sys
import tempfile
from pathlib import Path
from typing import IO, Any, NoReturn

from .._modem.file_assembler import FileAssembler
from .._modem.pattern import PatternErrors
from .._modem.recordings import STANDARD_INPUT, files_of
from .._modem.tuner import DEFAULT_MAX_OFFSET, WIDEST_MAX_OFFSET
from .._support.files import require_writable, save_arrival
from . import air_options, options
from .listener import Listener
from .measuring import Experiment, take_candidates
from .signals import kill_as_ctrl_c

_RANGES_SHOWN = 50


def _recording(text: str) -> Path:
    return STANDARD_INPUT if text == "-" else Path(text)


def _hertz(text: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    raise argparse.ArgumentTypeError(f"'{text}' is not a number of Hz, such as -430e3")


def _max_offset(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= float(text) <= WIDEST_MAX_OFFSET:
            return float(text)
    raise argparse.ArgumentTypeError(
        f"'{text}' is not a number of symbol rates from 0 to {WIDEST_MAX_OFFSET}"
    )


def _senders_flag(_: str) -> NoReturn:
    raise argparse.ArgumentTypeError("leave it out, since rx learns this from the signal")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        nargs="?",
        type=_recording,
        metavar="RECORDING",
        help="SigMF, WAV, .sdriq or raw samples; - is standard input",
    )
    parser.add_argument("--out", type=Path, help="where to write the file (default: only report)")
    parser.add_argument(
        "--results", type=Path, help="a new JSON file of the test pattern's errors, for fdpc plot"
    )
    parser.add_argument(
        "--seconds",
        type=options.positive,
        help="stop after this long (default: when the file is whole, or at Ctrl-C)",
    )
    parser.add_argument(
        "--offset",
        type=_hertz,
        default=0.0,
        help="Hz by which the signal lies above the centre; negative is below (default: 0)",
    )
    parser.add_argument(
        "--max-offset",
        type=_max_offset,
        default=DEFAULT_MAX_OFFSET,
        help=f"how far the carrier may be from there, in symbol rates, up to {WIDEST_MAX_OFFSET}; "
        "more is slower (default: %(default)g)",
    )
    for flag in ("--mode", "--repair", "--repeat"):
        parser.add_argument(flag, type=_senders_flag, help=argparse.SUPPRESS)
    air_options.add_air(parser, "automatic, or a middling gain without AGC", any_sps=True)
    options.add_code(parser, None, ". Every mode is heard as well, and with none only those")
    options.add_decoder(parser, several_candidates=True)


def _end(listener: Listener, bad_news: str | None = None) -> int:
    """The status, with one line on stderr for all that went wrong."""
    if causes := [cause for cause in (listener.failure, bad_news) if cause]:
        sys.stdout.flush()
        print(f"fdpc rx: {'; '.join(causes)}", file=sys.stderr)
    return 2 if listener.failure else 1 if bad_news else 0


def _explain_nothing(listener: Listener, advice_for_foreign_packets: str) -> int:
    if listener.receiver.packets() > 0:
        return _end(listener, advice_for_foreign_packets)
    if listener.receiver.failed_packets() > 0:
        return _end(listener, f"every packet failed: {listener.heard.why_all_failed()}")
    return _end(listener, None if listener.failure else listener.why_no_burst())


def _measure_pattern(listener: Listener, experiment: Experiment | None) -> int:
    errors, receiver = PatternErrors(), listener.receiver

    def add(report: dict[str, Any], payload: bytes) -> bool:
        errors.add(report["sequence"], payload, report["ok"])
        return True

    (experiment or listener).listen(add)
    listener.report(receiver.missing_packets())
    if errors.bits == 0:
        return _explain_nothing(listener, "the packets are no test pattern")
    lost = receiver.failed_packets() + receiver.missing_packets()
    sent = lost + receiver.packets() - errors.foreign_packets
    print(f"Packet error rate: {lost / sent:.2e} ({lost} of {sent})")
    wrong, bits = errors.bit_errors, errors.bits
    print(f"Bit error rate: {wrong / bits:.2e} ({wrong} of {bits})")
    if experiment is not None and (bad_news := experiment.report()):
        return _explain_nothing(listener, bad_news)
    return _end(listener) if receiver.packets() > 0 else _explain_nothing(listener, "")


def _describe_damage(assembler: FileAssembler) -> str:
    if assembler.is_complete:
        return "the file is damaged: every packet arrived, but its CRC-32 is not the sender's"
    gaps = assembler.missing_bytes()
    shown = ", ".join(f"{gap.start}-{gap.stop - 1}" for gap in gaps[:_RANGES_SHOWN])
    more = f" and {len(gaps) - _RANGES_SHOWN} more parts" if len(gaps) > _RANGES_SHOWN else ""
    damage = (
        f"the file is incomplete: bytes {shown}{more} are missing ({sum(map(len, gaps))} in all)"
    )
    return (
        f"{damage}. It could be repaired, but {assembler.obstacle}"
        if assembler.obstacle
        else damage
    )


def _receive_file(listener: Listener, store: IO[bytes], spool: IO[bytes], out: Path | None) -> int:
    assembler = FileAssembler(store, spool)

    def add(report: dict[str, Any], payload: bytes) -> bool:
        if report["ok"]:
            assembler.add(payload)
        return not assembler.is_complete

    listener.listen(add)
    is_intact = assembler.is_intact()
    kept = None
    if out is not None and assembler.label is not None:  # first, since the terminal may be gone
        kept = save_arrival(store, out, is_intact)

    listener.report(assembler.missing_pieces + assembler.repaired_pieces)
    if assembler.label is None:
        return _explain_nothing(listener, "the packets are of no file: try --test-pattern")
    if assembler.foreign_packets:
        print(f"Left out: {assembler.foreign_packets} packets that are not of this file")
    if assembler.repaired_pieces:
        print(f"Repaired: {assembler.repaired_pieces} pieces that did not arrive")
    if is_intact:
        where = f"written to {out}" if out else "not kept, since there is no --out"
        print(f"The file is complete: {assembler.label.size} bytes, {where}")
        return _end(listener)
    if not assembler.is_complete and not assembler.obstacle:
        print("To bear lost packets, give fdpc tx --repair PERCENT, or a greater one")
    if kept is None:
        return _end(listener, _describe_damage(assembler))
    return _end(
        listener, f"{_describe_damage(assembler)}. What arrived is in {kept}, with zeros in any gap"
    )


@kill_as_ctrl_c()
def run(arguments: argparse.Namespace) -> int:
    out = arguments.out
    if out is not None:
        if arguments.test_pattern:
            raise ValueError("--out is for a file, and a test pattern is none")
        if arguments.recording is not None:
            options.refuse_overwriting(files_of(arguments.recording), [out])
        require_writable(out)
    candidates = take_candidates(arguments)
    listener = Listener(arguments)
    experiment = Experiment(arguments, listener, candidates) if candidates else None
    if out is not None:
        options.refuse_overwriting(list(listener.recording.files), [out])
    if listener.code is not None:
        options.advise(arguments, listener.code)
    for note in listener.notes():
        print(f"fdpc rx: {note}", file=sys.stderr)
    if arguments.test_pattern:
        return _measure_pattern(listener, experiment)
    with tempfile.TemporaryFile() as store, tempfile.TemporaryFile() as spool:
        return _receive_file(listener, store, spool, out)
