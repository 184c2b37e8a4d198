"""The `fdpc` command. Each subcommand is a module with `add_arguments` and `run`."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import os
import re
import sys
from collections.abc import Collection, Sequence
from typing import Any, NoReturn

from .. import __version__
from .._support.installation import has_blocks, how_to_get_blocks
from .signals import repeating_swallowed_interrupts

_COMMANDS = {
    "demo": "Run a link (encoder, BPSK, noise, decoder) on random messages, or on a file.",
    "info": "Describe a code.",
    "simulate": "Measure a code's error rates on a Gaussian channel.",
    "plot": "Draw result files, with intervals and the normal approximation.",
    "reproduce": "Draw the paper's five figures, and the tuned and flex codes, "
    "beside 5G LDPC and polar codes.",
    "design": "Search for a better FDPC code of a given size, and write it as an alist file.",
    "tx": "Send a file or a test pattern as bursts, into a recording or through a radio.",
    "rx": "Receive a file or a test pattern, from a recording or a radio.",
    "link": "Join two radios in a link that repeats and adapts, for IP, UDP or KISS.",
    "doctor": "Check the installation, and print the fix for whatever is wrong.",
    "setup-grc": "Make the blocks work in this user's GRC, "
    "after a pip install or one to a custom prefix.",
}
_NEED_BLOCKS = ("tx", "rx", "link", "setup-grc")
_RUN_FLOWGRAPHS = ("demo", "tx", "rx", "link")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that --ebn0 -1:2:1 is a value

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _parser(loaded: Collection[str] = tuple(_COMMANDS)) -> argparse.ArgumentParser:
    """Only the `loaded` commands get their flags, since some import GNU Radio."""
    parser = _Parser(prog="fdpc", description="Fair-density parity-check codes for GNU Radio.")
    parser.add_argument("--version", action="version", version=f"fdpc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in loaded:
            module = importlib.import_module("." + name.replace("-", "_"), __name__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _first_cause(error: BaseException) -> str:
    """A compiled module's own error says only that its initialization failed."""
    return _first_cause(error.__cause__) if error.__cause__ else " ".join(str(error).split())


def _surroundings(command: str) -> contextlib.AbstractContextManager[None]:
    """Loads GNU Radio, if the command uses it."""
    if command in _NEED_BLOCKS and not has_blocks():
        raise ValueError(how_to_get_blocks("this command"))
    if command not in _RUN_FLOWGRAPHS or not has_blocks():
        return contextlib.nullcontext()
    try:
        importlib.import_module(".._blocks", __name__)
    except Exception as error:
        line = f"cannot load the blocks ({_first_cause(error)}). For the fix, run: fdpc doctor"
        raise ValueError(line) from None
    from .gnuradio_log import results_only_on_stdout

    return results_only_on_stdout()


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    command = next((word for word in words if word != "--"), "")
    try:
        surroundings = _surroundings(command)
        arguments = _parser([command]).parse_args(words)
        with repeating_swallowed_interrupts(), surroundings:
            status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as in `fdpc info | head -1`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        cause, status = "interrupted", 130
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        status = 2
    except ValueError as error:
        cause, status = str(error), 2
    print(f"fdpc {command}: {cause}", file=sys.stderr)
    return status
