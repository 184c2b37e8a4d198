"""Make the blocks work in this user's GRC, after a pip install or one to a custom prefix."""

from __future__ import annotations

import argparse
import contextlib
import shutil
from pathlib import Path

from .._install import doctor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--remove", action="store_true", help="undo it")


def _link_for(python: str) -> Path:
    """GRC runs in the system's Python, which does not look into a venv, but does look here."""
    user_site = doctor.probe("import site; print(site.getusersitepackages())", python)
    return Path(user_site, "gnuradio", "fdpc")


def _remove(folder: Path, link: Path) -> None:
    paths = [folder / block.name for block in doctor.block_files()]
    for path in [*filter(Path.is_file, paths), *([link] if link.is_symlink() else [])]:
        path.unlink()
        print(f"Removed {path}")
    with contextlib.suppress(OSError):
        link.parent.rmdir()


def _link_package(python: str, link: Path) -> None:
    with contextlib.suppress(doctor.ProbeError):
        if doctor.package_seen_by(python) == doctor.PACKAGE:
            return
    if link.is_symlink():
        link.unlink()
    elif link.exists():
        raise ValueError(f"{link} is another installation of gr-fdpc: uninstall that first")
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(doctor.PACKAGE)
    print(f"Linked {link} to {doctor.PACKAGE}, for {python}")


def run(arguments: argparse.Namespace) -> int:
    python = doctor.grc_python()
    if python is None:
        raise ValueError("gnuradio-companion is not on PATH")
    folder, link = Path(doctor.grc_setting("user_folder")), _link_for(python)
    if arguments.remove:
        _remove(folder, link)
        return 0
    _link_package(python, link)
    folder.mkdir(parents=True, exist_ok=True)
    for block in doctor.block_files():
        shutil.copyfile(block, folder / block.name)
    print(f"Copied the blocks to {folder}. Start GRC again, and look for the category FDPC.")
    return 0
