"""The command `fdpc info`."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from .._advice import flex_advice, unsent_advice
from .._code import Code
from .._code_names import split_crcs
from .._decoder import Decoder
from . import options
from .code_facts import floor_facts, print_facts

_MIN_SUM_SETTINGS = ("alpha", "self_corrected")
_MOST_RANGES = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("which", nargs="?", metavar="CODE", help="the same as --code")
    options.add_code(parser)
    parser.add_argument(
        "--max-weight", type=int, default=16, help="of the codewords to count (default: 16)"
    )
    options.add_effort(parser, 1)


def _histogram(values: Iterable[int]) -> str:
    return ", ".join(f"{count} of {value}" for value, count in sorted(Counter(values).items()))


def _columns(columns: Iterable[int]) -> str:
    """Their number, and their first ranges."""
    ordered = sorted(columns)
    runs = [list(run) for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    ranges = [f"{run[0][1]}-{run[-1][1]}" if run[1:] else str(run[0][1]) for run in runs]
    more = ["..."] if ranges[_MOST_RANGES:] else []
    return f"{len(ordered)} ({', '.join(ranges[:_MOST_RANGES] + more)})"


def _column_facts(code: Code) -> dict[str, object]:
    sent = code.sent_columns
    copies = Counter(sent)
    if sent == list(range(code.n)) and not code.fixed_columns:
        last = f"{code.unsent_columns} (the last of H's {code.columns})"
        facts: dict[str, object] = {"unsent columns": last} if code.unsent_columns else {}
    else:
        order = "" if list(copies) == sorted(copies) else ", in another order"
        facts = {"columns": code.columns, "sent columns": _columns(copies) + order}
        lists = {
            "unsent columns": set(range(code.columns)) - set(sent),
            "fixed columns": set(code.fixed_columns),
            "repeated columns": {column for column, count in copies.items() if count > 1},
        }
        facts |= {name: _columns(columns) for name, columns in lists.items() if columns}
    if hidden := sum(column not in copies for column in code.message_columns):
        facts["unsent message"] = f"{hidden} of its {code.k} bits"
    return facts


def _matrix_facts(code: Code) -> dict[str, object]:
    checks = code.checks
    rows = checks[: -code.crc_rows or None]
    column_weights = Counter(column for row in rows for column in row)
    facts: dict[str, object] = {
        "code": f"{code}, {code.description}",
        "rate": f"{code.rate:.4f}",
        "checks": len(checks),
        **_column_facts(code),
    }
    if code.dense_rows:
        facts["dense rows"] = f"{code.dense_rows} (the last checks, which are in no layer)"
    if code.crc_rows:
        names = "".join(f"{name}, " for name in split_crcs(code.description)[1])
        facts["CRC"] = f"{names}{code.crc_rows} bits (the last dense rows, not in the next 3 lines)"
    return facts | {
        "edges": sum(map(len, rows)),
        "row weights": _histogram(map(len, rows)),
        "column weights": _histogram(column_weights[column] for column in range(code.columns)),
        "layers": f"{len(code.layers)} ({_histogram(map(len, code.layers))} rows)",
        "SHA-256 of H": code.digest,
    }


def _preset_facts(code: Code) -> dict[str, object]:
    facts: dict[str, object] = {"default preset": Decoder(code).settings["preset"]}
    for preset in options.PRESETS:
        try:
            settings = Decoder(code, preset=preset).settings
            rule = ("sum_product",) if settings["sum_product"] else _MIN_SUM_SETTINGS
            names = ("T", "max_iter", *rule, "osd_order", "osd_list", "triage")
            choice = ", ".join(f"{name}={_shown(settings[name])}" for name in names)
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
    if advice := flex_advice(code) or unsent_advice(code):
        facts["advice"] = advice
    print_facts(facts)
    return 0
