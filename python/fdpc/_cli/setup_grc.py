"""The command `fdpc setup-grc`."""

from __future__ import annotations

import argparse
import contextlib
import shutil
from pathlib import Path

from .._install import doctor
from .._support.installation import PACKAGE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--remove", action="store_true", help="undo it")


def _links_for(python: str) -> dict[Path, Path]:
    """GRC runs in the system's Python, which does not look into a venv, but does look here."""
    user_site = Path(doctor.probe("import site; print(site.getusersitepackages())", python))
    return {user_site / name: PACKAGE.parent / name for name in ("fdpc", "gnuradio/fdpc")}


def _remove(folder: Path, links: dict[Path, Path]) -> None:
    paths = [folder / block.name for block in doctor.block_files()]
    for path in [*filter(Path.is_file, paths), *filter(Path.is_symlink, links)]:
        path.unlink()
        print(f"Removed {path}")
        if path.parent.name == "gnuradio" and path in links:
            with contextlib.suppress(OSError):
                path.parent.rmdir()


def _link_package(python: str, links: dict[Path, Path]) -> None:
    with contextlib.suppress(doctor.ProbeError):
        if doctor.package_seen_by(python) == PACKAGE:
            return
    for link in links:
        if link.exists() and not link.is_symlink():
            raise ValueError(f"{link} is another installation of gr-fdpc: uninstall that first")
    for link, target in links.items():
        link.unlink(missing_ok=True)
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(target)
        print(f"Linked {link} to {target}, for {python}")


def run(arguments: argparse.Namespace) -> int:
    python = doctor.grc_python()
    if python is None:
        raise ValueError("gnuradio-companion is not on PATH")
    folder, links = Path(doctor.grc_setting("user_folder")), _links_for(python)
    if arguments.remove:
        _remove(folder, links)
        return 0
    _link_package(python, links)
    folder.mkdir(parents=True, exist_ok=True)
    for block in doctor.block_files():
        shutil.copyfile(block, folder / block.name)
    print(f"Copied the blocks to {folder}. Start GRC again, and look for the category FDPC.")
    return 0
