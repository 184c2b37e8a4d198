"""The command `fdpc rx`."""

from __future__ import annotations

import argparse
import contextlib
import math
import sys
from typing import NoReturn

from .._recordings import files_of
from .._support.files import Target, require_writable
from .._tuning.tuner import DEFAULT_MAX_OFFSET, WIDEST_MAX_OFFSET
from . import air_options, options, streams
from .listener import Listener
from .measuring import Experiment, take_candidates
from .receiving import measure_pattern, receive_file
from .signals import kill_as_ctrl_c


def _hertz(text: str) -> float:
    if math.isfinite(options.number(text)):
        return float(text)
    raise argparse.ArgumentTypeError(f"'{text}' is not a number of Hz, such as -430e3")


def _senders_flag(_: str) -> NoReturn:
    raise argparse.ArgumentTypeError("leave it out, since rx learns this from the signal")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        nargs="?",
        type=streams.source,
        metavar="RECORDING",
        help="SigMF, WAV, .sdriq, a File Meta Sink's file or raw samples; - is standard input",
    )
    parser.add_argument(
        "--out",
        type=streams.destination,
        help="where to write the file; - is standard output (default: only report)",
    )
    parser.add_argument(
        "--results",
        type=streams.destination,
        help="a new JSON file of the test pattern's errors, for fdpc plot",
    )
    parser.add_argument(
        "--seconds",
        type=options.positive,
        help="stop after this long (default: when the file is whole, or at Ctrl-C)",
    )
    parser.add_argument(
        "--offset",
        type=_hertz,
        help="Hz by which the signal lies above the centre, or its tone in mono audio "
        "(default: search for it)",
    )
    parser.add_argument(
        "--max-offset",
        type=air_options.max_offset,
        default=DEFAULT_MAX_OFFSET,
        help=f"how far the carrier may be from there, in symbol rates, up to {WIDEST_MAX_OFFSET}; "
        "more is slower (default: %(default)g)",
    )
    for flag in ("--mode", "--repair", "--repeat"):
        parser.add_argument(flag, type=_senders_flag, help=argparse.SUPPRESS)
    air_options.add_air(
        parser,
        "automatic, or a middling gain without AGC",
        f", as in 8.192 (default: search a recording for it; {air_options.DEFAULT_SPS} on a radio)",
    )
    options.add_code(
        parser,
        None,
        ". Every mode is heard as well, and with none only those "
        f"(default: a SigMF recording's own, else {options.DEFAULT_CODE})",
    )
    options.add_decoder(parser, several_candidates=True)


@kill_as_ctrl_c()
def run(arguments: argparse.Namespace) -> int:
    out = arguments.out
    if out is not None:
        if arguments.test_pattern:
            raise ValueError("--out is for a file, and a test pattern is none")
        if arguments.recording is not None:
            options.refuse_overwriting(files_of(arguments.recording), [out])
        if out != streams.STANDARD_OUTPUT:
            require_writable(out)
    with contextlib.ExitStack() as outputs:
        if results := arguments.results:
            arguments.results = outputs.enter_context(streams.path_for(results))
        target = outputs.enter_context(streams.target_of(out))
        return _receive(arguments, target, streams.name_of(results) if results else "")


def _receive(arguments: argparse.Namespace, out: Target | None, results_name: str) -> int:
    candidates = take_candidates(arguments)
    listener = Listener(arguments)
    experiment = Experiment(arguments, listener, candidates, results_name) if candidates else None
    if arguments.out is not None:
        options.refuse_overwriting(list(listener.recording.files), [arguments.out])
    if listener.code is not None:
        options.advise(arguments, listener.code)
    for note in listener.notes():
        print(f"fdpc rx: {note}", file=sys.stderr)
    if arguments.test_pattern:
        return measure_pattern(listener, experiment)
    return receive_file(listener, out)
