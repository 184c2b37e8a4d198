"""Describe a code."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Iterable

from .._code import Code
from .._decoder import Decoder
from .._support.advice import flex_advice
from . import options
from .code_facts import floor_facts, print_facts

_PRESETS = ("paper", "fast", "strong")
_PRESET_SETTINGS = ("T", "max_iter", "alpha", "self_corrected", "osd_order", "osd_list", "triage")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("which", nargs="?", metavar="CODE", help="the same as --code")
    options.add_code(parser)
    parser.add_argument(
        "--max-weight", type=int, default=16, help="of the codewords to count (default: 16)"
    )
    options.add_effort(parser, 1)


def _histogram(values: Iterable[int]) -> str:
    return ", ".join(f"{count} of {value}" for value, count in sorted(Counter(values).items()))


def _matrix_facts(code: Code) -> dict[str, object]:
    checks = code.checks
    columns = code.n + code.unsent_columns
    column_weights = Counter(column for check in checks for column in check)
    facts: dict[str, object] = {
        "code": f"{code}, {code.description}",
        "rate": f"{code.rate:.4f}",
        "checks": len(checks),
    }
    if code.unsent_columns:
        facts["unsent columns"] = f"{code.unsent_columns} (the last of H's {columns})"
    if code.dense_rows:
        facts["dense rows"] = f"{code.dense_rows} (the last checks, which are in no layer)"
    return facts | {
        "edges": sum(map(len, checks)),
        "row weights": _histogram(map(len, checks)),
        "column weights": _histogram(column_weights[column] for column in range(columns)),
        "layers": f"{len(code.layers)} ({_histogram(map(len, code.layers))} rows)",
        "SHA-256 of H": code.digest,
    }


def _preset_facts(code: Code) -> dict[str, object]:
    facts: dict[str, object] = {"default preset": Decoder(code).settings["preset"]}
    for preset in _PRESETS:
        try:
            settings = Decoder(code, preset=preset).settings
            choice = ", ".join(f"{name}={_shown(settings[name])}" for name in _PRESET_SETTINGS)
        except ValueError as error:
            choice = f"not for this code: {error}"
        facts[f"preset {preset}"] = choice
    return facts


def _shown(setting: object) -> str:
    return f"{setting:g}" if isinstance(setting, float) else str(setting)


def run(arguments: argparse.Namespace) -> int:
    code = options.parse_code(arguments.which or arguments.code, arguments.lifting)
    floor = floor_facts(code, arguments.max_weight, arguments.effort)
    facts = _matrix_facts(code) | floor | _preset_facts(code)
    if advice := flex_advice(code):
        facts["advice"] = advice
    print_facts(facts)
    return 0
