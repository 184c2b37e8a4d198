"""The flags that tx, rx and link share."""

from __future__ import annotations

import argparse
from pathlib import Path

from .._radio.gain import Gain
from .._radio.radios import Radio
from .._recordings import FORMATS
from .._tuning.tuner import WIDEST_MAX_OFFSET
from . import options

DEFAULT_RATE = 1e6
DEFAULT_SPS = 4


def gain(text: str) -> Gain:
    if "=" not in text:
        return options.decibels(text)
    stages: dict[str, float] = {}
    for stage in text.split(","):
        name, _, value = (part.strip() for part in stage.partition("="))
        if not (name and value) or name.upper() in map(str.upper, stages):
            raise argparse.ArgumentTypeError(
                f"'{text}' does not give each stage once with its dB, as LNA=16,VGA=20 does"
            )
        stages[name] = options.decibels(value)
    return stages


def max_offset(text: str) -> float:
    if 0 <= options.number(text) <= WIDEST_MAX_OFFSET:
        return float(text)
    raise argparse.ArgumentTypeError(
        f"'{text}' is not a number of symbol rates from 0 to {WIDEST_MAX_OFFSET}"
    )


def add_air(parser: argparse.ArgumentParser, default_gain: str, about_sps: str = "") -> None:
    parser.add_argument(
        "--test-pattern", action="store_true", help="measure error rates, in place of a file"
    )
    parser.add_argument(
        "--sps",
        type=float,
        help=f"samples a symbol{about_sps}",
    )
    parser.add_argument(
        "--format",
        choices=FORMATS,
        help="of the samples; those in r are mono audio "
        "(default: as the file or its name says, else cf32)",
    )
    add_radio(parser.add_argument_group("radio"), default_gain)


def add_radio(radio: argparse._ArgumentGroup, default_gain: str, required: bool = False) -> None:
    radio.add_argument(
        "--device",
        required=required,
        help="a SoapySDR driver, as in hackrf, or driver=plutosdr,uri=usb:1.2.5",
    )
    radio.add_argument(
        "--freq", required=required, type=options.positive, help="the carrier in Hz, as in 433.92e6"
    )
    radio.add_argument(
        "--rate",
        type=options.positive,
        help=f"samples a second (default: {DEFAULT_RATE:.0f}"
        + (")" if required else ", or 48000 for audio; rx takes a recording's own)"),
    )
    radio.add_argument(
        "--gain",
        type=gain,
        help="in dB, or by stage, as in VGA=20,AMP=14; AMP is off unless it is named "
        f"(default: {default_gain})",
    )


def chosen_radio(arguments: argparse.Namespace, recording: Path | None, name: str) -> Radio | None:
    """None if the recording, which the user knows by `name`, stands in for a radio."""
    if (recording is None) == (arguments.device is None):
        raise ValueError(f"give either {name}, or a radio's --device and --freq")
    if recording is not None:
        if arguments.gain is not None:
            raise ValueError("--gain needs a radio's --device")
        return None
    if arguments.freq is None:
        raise ValueError("a radio needs --freq: there is no default frequency")
    if arguments.format is not None:
        raise ValueError("--format is for recordings, not for a radio")
    rate, sps = arguments.rate or DEFAULT_RATE, arguments.sps or DEFAULT_SPS
    return Radio(arguments.device, arguments.freq, rate, arguments.gain, sps)
