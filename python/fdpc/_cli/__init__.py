"""The `fdpc` command. Each subcommand is a module with `add_arguments` and `run`."""

from __future__ import annotations

import argparse
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from . import demo, design, doctor, info, plot, reproduce, rx, setup_grc, simulate, tx
from .gnuradio_log import results_only_on_stdout

_COMMANDS = [demo, info, simulate, plot, reproduce, design, tx, rx, doctor, setup_grc]


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that --ebn0 -1:2:1 is a value

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="fdpc", description="Fair-density parity-check codes for GNU Radio.")
    parser.add_argument("--version", action="version", version=f"fdpc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module in _COMMANDS:
        name = module.__name__.rpartition(".")[2].replace("_", "-")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        with results_only_on_stdout():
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
    print(f"fdpc {arguments.command}: {cause}", file=sys.stderr)
    return status
