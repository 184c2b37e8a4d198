"""Packages that only some commands need, and that an install by CMake or apt may lack.

The doctor imports this when nothing else loads, so it needs only Python's own modules.
"""

from __future__ import annotations

import importlib
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path
from typing import Any

# What each package manager calls the libraries, and those Python packages that it is known to have.
_LIBRARIES = {
    "highway": {"apt": "libhwy-dev", "dnf": "highway-devel", "conda": "libhwy"},
    "gnuradio-dev": {"dnf": "gnuradio-devel", "conda": "gnuradio", "brew": "gnuradio"},
}
_PYTHON_PACKAGES = {
    "apt": {n: f"python3-{n}" for n in ("distributed", "matplotlib", "scipy", "soundfile", "tqdm")},
    "dnf": {n: f"python3-{n}" for n in ("matplotlib", "scipy", "tqdm")},
    "conda": {n: n for n in ("distributed", "matplotlib", "scipy", "tqdm")}
    | {"soundfile": "pysoundfile"},
}
_ETC = Path("/etc")


def _in_venv() -> bool:
    return sys.prefix != sys.base_prefix


def _package_manager() -> str | None:
    """The one that installs libraries for this Python."""
    if Path(sys.base_prefix, "conda-meta").is_dir():
        return "conda"
    if sys.platform == "darwin":
        return "brew" if shutil.which("brew") else None
    marks = {"debian_version": "apt", "fedora-release": "dnf"}
    return next((manager for mark, manager in marks.items() if (_ETC / mark).exists()), None)


def _install_command(manager: str, name: str, again: bool = False) -> str:
    if manager == "conda":
        program = next(filter(shutil.which, ("conda", "mamba", "micromamba")), "conda")
        options = ["-p", sys.base_prefix, "-c", "conda-forge", *["--force-reinstall"] * again]
        return shlex.join([program, "install", *options, name])
    sudo = "" if manager == "brew" else "sudo "
    return f"{sudo}{manager} {'reinstall' if again else 'install'} {name}"


def library_advice(library: str, again: bool = False) -> str:
    """How to install gnuradio, gnuradio-dev or highway, or to do so `again`."""
    if (manager := _package_manager()) is None:
        return f"{'reinstall' if again else 'install'} {library} with your system's package manager"
    return _install_command(manager, _LIBRARIES.get(library, {}).get(manager, library), again)


def pip_command(*requirements: str) -> str:
    where = []
    if not _in_venv() and _package_manager() != "conda":
        where.append("--user")
        # PEP 668's mark. The pip of a system without it may not know the flag.
        if Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists():
            where.append("--break-system-packages")
    return shlex.join([sys.executable, "-m", "pip", "install", *where, *requirements])


def install_advice(package: str) -> str:
    manager = _package_manager() or ""
    serves_this_python = not _in_venv() and (manager == "conda" or sys.prefix == "/usr")
    if serves_this_python and (name := _PYTHON_PACKAGES.get(manager, {}).get(package)):
        return _install_command(manager, name)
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
