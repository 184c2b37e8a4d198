"""The command `fdpc plot`."""

from __future__ import annotations

import argparse
from pathlib import Path

from .._simulation.plots import plot
from .._simulation.results import SimulationResult
from . import options, streams


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="from fdpc simulate, or fdpc rx --results",
    )
    parser.add_argument(
        "--out",
        "-o",
        type=streams.destination,
        help="a .png, .svg or .pdf; - is a PNG on standard output "
        "(default: the first FILE, as .png)",
    )
    parser.add_argument("--title", default="", help="above the figure")
    parser.add_argument("--ber", action="store_true", help="draw bit error rates")
    parser.add_argument(
        "--ml-bound", action="store_true", help="add the errors that no decoder could avoid"
    )


def run(arguments: argparse.Namespace) -> int:
    results = [SimulationResult.load(path) for path in arguments.files]
    out = arguments.out or arguments.files[0].with_suffix(".png")
    options.refuse_overwriting(arguments.files, [out])
    streams.refuse_terminal(out, "the figure")
    with streams.path_for(out, ".png") as path:
        plot(results, path, title=arguments.title, ber=arguments.ber, ml_bound=arguments.ml_bound)
        print(f"Wrote {streams.name_of(out)}")
    return 0
