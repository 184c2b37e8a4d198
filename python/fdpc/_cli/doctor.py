"""The command `fdpc doctor`."""

from __future__ import annotations

import argparse

from .._install.doctor import report


def add_arguments(_parser: argparse.ArgumentParser) -> None:
    """The launcher also runs the doctor when nothing else loads, and then passes no flags."""


def run(_arguments: argparse.Namespace) -> int:
    return report()
