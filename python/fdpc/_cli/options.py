"""The flags that several subcommands share."""

from __future__ import annotations

import argparse
import math
import re
import sys
from pathlib import Path
from typing import Any

from .._advice import flex_advice, preset_advice, unsent_advice
from .._code import Code
from .._code_names import STANDARDS, parse_size, spelled_code, split_crcs, with_crcs
from .streams import STANDARD_OUTPUT

DEFAULT_CODE = "256,192"
_MAX_POINTS = 1000
PRESETS = ("paper", "fast", "strong")
_NAMES = "flex_N_K, nr_N_K (5G), ccsds_N_K, wifi_N_K, ft8_174_91 or fdpc_N_K_tuned"


def add_code(
    parser: argparse.ArgumentParser,
    default: str | None = DEFAULT_CODE,
    about_default: str = f" (default: {DEFAULT_CODE})",
) -> None:
    parser.add_argument(
        "--code",
        default=default,
        help=f"N,K for the paper's construction; a name: {_NAMES}; or a matrix file: alist, .qc, "
        "other text, .mat, .npy or .npz. Any may add a CRC, as in 256,192+crc8" + about_default,
    )
    parser.add_argument(
        "--lifting",
        type=count,
        metavar="Z",
        help="the lifting size, if the code's file is a bare base matrix",
    )


def refuse_lifting(lifting: int | None) -> None:
    """For a code that comes from no file."""
    if lifting is not None:
        raise ValueError("--lifting needs a --code that is a base matrix's file")


def _is_spelled(text: str) -> bool:
    """A size or a name wins over a file. A misspelt name does not, and else gets its own error."""
    if parse_size(text) or text in Code.names() or re.fullmatch(r"(flex|nr)_\d+_\d+", text):
        return True
    families = "|".join(["fdpc", "flex", *STANDARDS])
    return bool(re.fullmatch(rf"({families})(_\w*)?", text)) and not Path(text).is_file()


def parse_code(text: str, lifting: int | None = None) -> Code:
    base, crcs = (text, []) if Path(text).exists() else split_crcs(text)
    is_file = Path(base).exists()
    if _is_spelled(base) and not (is_file and lifting):
        code = spelled_code(text)
        refuse_lifting(lifting)
        return code
    if not is_file:
        raise ValueError(f"the code '{text}' is not N,K or a file, nor a name such as {_NAMES}")
    return with_crcs(Code.from_file(base, lifting), crcs)


def advise(arguments: argparse.Namespace, code: Code) -> None:
    """Points from a poor N,K to flex and from a matrix to the presets, or warns of the code.

    Call it after the checks, so that a mistake gets one line.
    """
    advice = None
    if parse_size(split_crcs(arguments.code or "")[0]):
        advice = flex_advice(code)
    elif "preset" in arguments and arguments.preset is None and arguments.max_iter is None:
        advice = preset_advice(code)
    if advice := advice or unsent_advice(code):
        print(f"fdpc {arguments.command}: note: {advice}", file=sys.stderr, flush=True)


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=_seed, default=1, help="(default: 1)")


def add_effort(parser: argparse.ArgumentParser, default: float) -> None:
    parser.add_argument(
        "--effort",
        type=positive,
        default=default,
        help="how long to search: a unit takes about 3 seconds (default: %(default)g)",
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=count, help="threads (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def add_decoder(parser: argparse.ArgumentParser, several_candidates: bool = False) -> None:
    group = parser.add_argument_group("decoder", "The preset chooses what is not given.")
    names = []

    def add(flag: str, meaning: str, **details: Any) -> None:
        names.append(group.add_argument(flag, help=meaning, **details).dest)

    add("--preset", "(default: fast for a flex or standard code, else paper)", choices=PRESETS)
    if several_candidates:
        add("-T", "flip candidates, as in 0,16,128 (paper: 128)", type=_whole_numbers)
    else:
        add("-T", "flip candidates (paper: 128)", type=int)
    add("--max-iter", "LNMS iterations (paper: 5)", type=int)
    add("--alpha", "normalization (paper: 0.75)", type=float)
    add("--osd-order", "1 to 3 add ordered statistics (paper: 0)", type=int)
    add("--osd-list", "the longest list of OSD's box-and-match search (paper: 0)", type=int)
    switch = argparse.BooleanOptionalAction
    add("--self-corrected", "erase messages that change sign (paper: no)", action=switch)
    add("--sum-product", "belief propagation in place of min-sum (paper: no)", action=switch)
    add(
        "--triage",
        "failed frames that get no flips or OSD; weak suits only BPSK and QPSK (paper: none)",
        choices=["none", "noise", "weak"],
    )
    add("--precision", "the arithmetic (paper: int8)", choices=["int8", "float32"])
    parser.set_defaults(decoder_flags=names)


def decoder_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """None stands for a flag that was not given."""
    return {name: getattr(arguments, name) for name in arguments.decoder_flags}


def refuse_overwriting(inputs: list[Path], outputs: list[Path]) -> None:
    outputs = [out for out in outputs if out != STANDARD_OUTPUT]
    for path in inputs:
        if path.exists() and any(out.exists() and out.samefile(path) for out in outputs):
            raise ValueError(f"--out would overwrite {path} itself")


def number(text: str) -> float:
    """NaN if it is none, which then fails any test of its range."""
    try:
        return float(text)
    except ValueError:
        return math.nan


def count(text: str) -> int:
    """A positive whole number, which may be written as 1e9."""
    value = number(text)
    if not (1 <= value <= 1e18 and value.is_integer()):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1 to 1e18")
    return int(value)


def positive(text: str) -> float:
    if not 0 < number(text) <= 1e12:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0, up to 1e12")
    return float(text)


def decibels(text: str) -> float:
    if not abs(number(text)) <= 200:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number of dB from -200 to 200")
    return float(text)


def _whole_numbers(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a list such as 0,16,128") from None


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 1 << 31):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 0 to 2147483647")
    return int(text)


def decibel_points(text: str) -> list[float]:
    """Values and FIRST:LAST:STEP ranges, separated by commas. A range includes LAST."""
    points: list[float] = []
    for part in text.split(","):
        try:
            numbers = [float(number) for number in part.split(":")]
        except ValueError:
            numbers = []
        if len(numbers) not in (1, 3) or not all(abs(number) <= 100 for number in numbers):
            raise argparse.ArgumentTypeError(
                f"'{part}' is neither a value from -100 to 100 dB nor a range such as 3:5:0.5"
            )
        first, last, step = numbers if len(numbers) == 3 else (numbers[0], numbers[0], 1)
        if step <= 0 or last < first:
            raise argparse.ArgumentTypeError(f"the range '{part}' must ascend, as 3:5:0.5 does")
        if len(points) + (last - first) / step >= _MAX_POINTS:
            raise argparse.ArgumentTypeError(f"'{text}' has more than {_MAX_POINTS} points")
        steps = math.floor((last - first) / step + 1e-9)
        points += [round(first + i * step, 9) for i in range(steps + 1)]
    return list(dict.fromkeys(points))
