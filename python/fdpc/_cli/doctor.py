"""Check the installation, and print the fix for whatever is wrong."""

from __future__ import annotations

import argparse

from .._install.doctor import report


def add_arguments(_parser: argparse.ArgumentParser) -> None:
    """The launcher also runs the doctor when nothing else loads, and then passes no flags."""


def run(_arguments: argparse.Namespace) -> int:
    return report()
