"""The command `fdpc reproduce`."""

from __future__ import annotations

import argparse
import functools
from pathlib import Path
from typing import Any

from .._code import Code
from .._simulation.figures import Figure, figures
from .._simulation.flex_figure import TARGET, WINNER, Distances, distances, draw_distances
from .._simulation.plots import FORMATS, draw
from .._simulation.results import ErrorRate
from .._simulation.simulator import simulate
from .._support.optional import optional_module
from . import options, streams

_ERRORS, _QUICK_ERRORS = 200, 50
_CODE_BITS, _QUICK_CODE_BITS = 8e9, 2e8  # the most for a point
_TARGETS = (1e-3, 1e-5)
_FLEX_ERRORS, _FLEX_FRAMES, _QUICK_FLEX_FRAMES = 100, 200_000, 1500
_GROUPS = ("paper", "tuned", "flex")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--quick", action="store_true", help="fewer frames: about a minute on two cores"
    )
    parser.add_argument("--only", choices=_GROUPS, help="draw just these figures (default: all)")
    parser.add_argument(
        "--out",
        type=streams.destination,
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


def _point(
    arguments: argparse.Namespace, name: str, code: Code, ebn0_db: float, **settings: Any
) -> ErrorRate:
    out = arguments.out / "results" / f"{name}.json"
    settings |= {flag: getattr(arguments, flag) for flag in ("seed", "workers", "scheduler")}
    return simulate(code, ebn0_db, out=out, extend=True, progress=True, **settings).points[0]


def _draw_flex(arguments: argparse.Namespace) -> None:
    rough, path = arguments.quick, arguments.out / f"flex_sizes.{arguments.format}"
    limits = {"errors": _FLEX_ERRORS, "max_frames": _QUICK_FLEX_FRAMES if rough else _FLEX_FRAMES}

    def measure(code: Code, ebn0_db: float, preset: str) -> ErrorRate:
        name = f"{code.description}_{preset}"
        return _point(arguments, name, code, ebn0_db, preset=preset, **limits)

    print(f"\n{path}: Eb/N0 in dB for FER {TARGET:.0e}{', roughly' if rough else ''}")
    print(" " * 16, *(f"{name:>8}" for name in ("limit", "strong", "fast", "winner")), flush=True)
    rates: dict[str, list[Distances]] = {rate: [] for rate in WINNER}
    for rate, sizes in WINNER.items():
        for (n, k), winner_db in sizes.items():
            rates[rate].append(row := distances(measure, (n, k), winner_db, rough))
            levels = (row.limit + above for above in (0, row.strong, row.fast, row.winner))
            print(f"  {f'flex_{n}_{k}':<14}", *(f"{level:8.2f}" for level in levels), flush=True)
    draw_distances(rates, path, rough)


def run(arguments: argparse.Namespace) -> int:
    if arguments.out == streams.STANDARD_OUTPUT:
        raise ValueError("--out is a folder for many files, so it cannot be standard output")
    for package in ("matplotlib", "scipy"):  # before the long wait, not after it
        optional_module(package)
    errors, bits = (_QUICK_ERRORS, _QUICK_CODE_BITS) if arguments.quick else (_ERRORS, _CODE_BITS)
    (arguments.out / "results").mkdir(parents=True, exist_ok=True)

    @functools.cache
    def measure(code: Code, ebn0_db: float, T: int, osd_order: int) -> ErrorRate:
        name = code.description + (f"_osd{osd_order}" if osd_order else "")
        return _point(
            arguments,
            name,
            code,
            ebn0_db,
            T=T,
            osd_order=osd_order,
            errors=errors,
            max_frames=bits // code.n // (8 if osd_order == 3 else 1),  # which is slow
        )

    groups = [arguments.only] if arguments.only else _GROUPS
    for figure in figures(measure, errors, groups):
        path = arguments.out / f"{figure.name}.{arguments.format}"
        draw(figure.curves, path, figure.title)
        _print_table(figure, path)
    if "flex" in groups:
        _draw_flex(arguments)
    return 0
