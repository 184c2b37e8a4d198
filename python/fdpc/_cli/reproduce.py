"""Draw the paper's five figures and the tuned codes, beside 5G LDPC and polar codes."""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

from .._code import Code
from .._simulation.figures import Figure, figures
from .._simulation.plots import FORMATS, draw
from .._simulation.results import ErrorRate
from .._simulation.simulator import simulate
from .._support.optional import optional_module
from . import options

_ERRORS, _QUICK_ERRORS = 200, 50
_CODE_BITS, _QUICK_CODE_BITS = 8e9, 2e8  # the most for a point
_TARGETS = (1e-3, 1e-5)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--quick", action="store_true", help="about a minute on two cores, in place of ten"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("fdpc-figures"),
        help="a folder for the figures and their result files, which resume (default: %(default)s)",
    )
    parser.add_argument("--format", choices=FORMATS, default="png", help="(default: png)")
    options.add_seed(parser)
    options.add_workers(parser)


def _print_table(figure: Figure, path: Path) -> None:
    print(f"\n{path!s:<44}", *(f"{f'FER {target:.0e}':>10}" for target in _TARGETS))
    for curve in figure.curves:
        levels = (curve.ebn0_at(target) for target in _TARGETS)
        cells = ("-" if level is None else f"{level:.2f} dB" for level in levels)
        print(f"  {curve.label:<42}", *(f"{cell:>10}" for cell in cells), flush=True)


def run(arguments: argparse.Namespace) -> int:
    for package in ("matplotlib", "scipy"):  # before the long wait, not after it
        optional_module(package)
    errors, bits = (_QUICK_ERRORS, _QUICK_CODE_BITS) if arguments.quick else (_ERRORS, _CODE_BITS)
    (arguments.out / "results").mkdir(parents=True, exist_ok=True)

    @functools.cache
    def measure(code: Code, ebn0_db: float, T: int, osd_order: int) -> ErrorRate:
        name = code.description + (f"_osd{osd_order}" if osd_order else "")
        return simulate(
            code,
            ebn0_db,
            T,
            osd_order=osd_order,
            errors=errors,
            max_frames=bits // code.n // (8 if osd_order == 3 else 1),  # which is slow
            out=arguments.out / "results" / f"{name}.json",
            extend=True,
            progress=True,
            **{name: getattr(arguments, name) for name in ("seed", "workers", "scheduler")},
        ).points[0]

    for figure in figures(measure, errors):
        path = arguments.out / f"{figure.name}.{arguments.format}"
        draw(figure.curves, path, figure.title)
        _print_table(figure, path)
    return 0
