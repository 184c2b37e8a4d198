"""Packages that only some commands need, and that an install by CMake or apt may lack.

The doctor imports this when nothing else loads, so it needs only Python's own modules.
"""

from __future__ import annotations

import importlib
import shlex
import sys
from typing import Any

_NOT_IN_DEBIAN = {"raptorq", "sigmf"}


def _in_venv() -> bool:
    return sys.prefix != sys.base_prefix


def pip_command(*requirements: str) -> str:
    where = [] if _in_venv() else ["--user", "--break-system-packages"]
    return shlex.join([sys.executable, "-m", "pip", "install", *where, *requirements])


def install_advice(package: str) -> str:
    if package not in _NOT_IN_DEBIAN and not _in_venv():
        return f"sudo apt install python3-{package}"
    import numpy  # GNU Radio works only with the one that it was built for

    return pip_command(package, f"numpy=={numpy.__version__}")


def optional_module(name: str) -> Any:
    package = name.partition(".")[0]
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ValueError(f"this needs the package {package}: {install_advice(package)}") from None
