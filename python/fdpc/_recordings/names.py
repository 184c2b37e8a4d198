"""What a recording's name says, in any letter case."""

from __future__ import annotations

import contextlib
from pathlib import Path

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
PAIR = (META, DATA)
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
WAV = (".wav", ".wave")
SDRIQ = ".sdriq"
DETACHED_HEADERS = ".hdr"

_SUFFIXES = {
    "cf32": (".cf32", ".fc32", ".cfile"),
    "cf64": (".cf64", ".fc64"),
    "ci16": (".ci16", ".cs16", ".sc16", ".c16"),
    "ci8": (".ci8", ".cs8", ".sc8", ".c8"),
    **{name: (f".{name}",) for name in ("cu8", "rf32", "ri16", "ru8")},
}


def ends_in(path: Path, *suffixes: str) -> bool:
    return path.name.lower().endswith(suffixes)


def format_by_suffix(path: Path) -> str | None:
    return next((name for name, ends in _SUFFIXES.items() if ends_in(path, *ends)), None)


def keeps_frequency(path: Path) -> bool:
    """Whether a recording that is written under this name stores its centre frequency."""
    return ends_in(path, *PAIR, SDRIQ)


def keeps_rate(path: Path) -> bool:
    return ends_in(path, *PAIR, SDRIQ, *WAV)


def files_of(path: Path) -> list[Path]:
    """The files that make up a recording, with the samples last."""
    if path.suffix.lower() not in PAIR:
        return [path]
    return [path if ends_in(path, suffix) else _sibling(path, suffix) for suffix in PAIR]


def _sibling(path: Path, suffix: str) -> Path:
    likeliest = path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)
    if not likeliest.exists():
        with contextlib.suppress(OSError):
            for other in sorted(path.parent.iterdir()):
                if (other.stem, other.suffix.lower()) == (path.stem, suffix):
                    return other
    return likeliest
