"""The command `fdpc simulate`."""

from __future__ import annotations

import argparse
import contextlib

from .._simulation.results import ErrorRate
from .._simulation.simulator import simulate
from .._support.optional import optional_module
from . import options, streams

_CSV_COLUMNS = (
    *("ebn0_db", "T", "frames", "frame_errors", "undetected", "ml_errors", "bit_errors"),
    *("fer", "fer_low", "fer_high", "is_upper_bound", "ber", "mean_iterations", "mean_flips"),
)
_TABLE_ROW = "{:>6} {:>4} {:>12} {:>7} {:>10} {:>20} {:>9} {:>10} {:>10} {:>7}"
_TABLE_COLUMNS = (
    *("Eb/N0", "T", "frames", "errors", "FER", "95% interval"),
    *("BER", "undetected", "iterations", "flips"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ebn0",
        type=options.decibel_points,
        default="3:5:0.5",
        help="Eb/N0 in dB: values and FIRST:LAST:STEP ranges, with commas (default: %(default)s)",
    )
    ends = parser.add_argument_group("a point ends at the first of")
    ends.add_argument("--errors", type=options.count, default=100, help="(default: 100)")
    ends.add_argument("--max-frames", type=options.count, default=10**9, help="(default: 1e9)")
    ends.add_argument("--max-seconds", "--seconds", type=options.positive, help="(default: none)")
    parser.add_argument(
        "--out", type=streams.destination, help="a JSON file, which the same command resumes"
    )
    parser.add_argument(
        "--extend", action="store_true", help="add other points or limits to the file of --out"
    )
    parser.add_argument("--csv", action="store_true", help="print CSV in place of a table")
    options.add_seed(parser)
    options.add_workers(parser)
    options.add_code(parser)
    options.add_decoder(parser, several_candidates=True)


def _csv_row(point: ErrorRate) -> str:
    values = (getattr(point, name) for name in _CSV_COLUMNS)
    return ",".join(str(int(value) if isinstance(value, bool) else value) for value in values)


def _table_row(point: ErrorRate) -> str:
    unknown = point.is_upper_bound
    return _TABLE_ROW.format(
        f"{point.ebn0_db:g}",
        point.T,
        point.frames,
        point.frame_errors,
        f"< {point.fer_high:.2e}" if unknown else f"{point.fer:.2e}",
        "upper bound" if unknown else f"{point.fer_low:.2e} - {point.fer_high:.2e}",
        "-" if unknown else f"{point.ber:.2e}",
        point.undetected,
        f"{point.mean_iterations:.3f}",
        f"{point.mean_flips:.4f}" if point.mean_flips < 10 else f"{point.mean_flips:.1f}",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.csv and arguments.out == streams.STANDARD_OUTPUT:
        raise ValueError("standard output takes either --csv or the result file of --out")
    optional_module("scipy.special")  # before the long wait, not after it
    code = options.parse_code(arguments.code, arguments.lifting)
    # The heading waits for the first point, so that a refusal prints nothing else.
    heading = [",".join(_CSV_COLUMNS) if arguments.csv else _TABLE_ROW.format(*_TABLE_COLUMNS)]

    def show(point: ErrorRate) -> None:
        if heading:
            options.advise(arguments, code)
        print(*heading, (_csv_row if arguments.csv else _table_row)(point), sep="\n", flush=True)
        heading.clear()

    names = ("errors", "max_frames", "max_seconds", "seed", "workers", "scheduler", "extend")
    with streams.path_for(arguments.out) if arguments.out else contextlib.nullcontext() as out:
        simulate(
            code,
            arguments.ebn0,
            out=out,
            progress=True,
            on_point=show,
            **{name: getattr(arguments, name) for name in names},
            **options.decoder_settings(arguments),
        )
    return 0
