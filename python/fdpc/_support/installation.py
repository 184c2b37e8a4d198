"""Which installation this is: the codec alone, or the codec with its GNU Radio blocks.

The doctor imports this when nothing else loads, so it needs only Python's own modules.
"""

from __future__ import annotations

import importlib.util
import json
import sys
from pathlib import Path

PACKAGE = Path(__file__).parents[1].resolve()


def build_facts() -> dict[str, str]:
    facts: dict[str, str] = json.loads((PACKAGE / "_build.json").read_text())
    return facts


def is_built_with_blocks() -> bool:
    return bool(build_facts()["gnuradio"])


def has_gnuradio() -> bool:
    """Also if it is broken: importing it then gives the true cause."""
    try:
        return importlib.util.find_spec("gnuradio.gr") is not None
    except ModuleNotFoundError:
        return False


def has_blocks() -> bool:
    return is_built_with_blocks() and has_gnuradio()


def how_to_get_blocks(what: str) -> str:
    lack = "this Python has none" if is_built_with_blocks() else "this is the codec alone"
    return (
        f"{what} needs GNU Radio, and {lack}: for the blocks, install gr-fdpc again with a Python "
        "that has GNU Radio 3.10 (fdpc doctor prints the commands)"
    )


def missing_name(name: str) -> Exception:
    """For the package's `__getattr__` to raise.

    `hasattr` needs an AttributeError, whose words `from fdpc import NAME` would throw away.
    """
    is_import = sys._getframe(1).f_back and sys._getframe(2).f_code.co_name == "_handle_fromlist"
    return (ImportError if is_import else AttributeError)(how_to_get_blocks(name))
