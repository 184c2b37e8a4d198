"""Standard input and output, where a command's flags name a file."""

from __future__ import annotations

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .._support.files import STANDARD_INPUT, Target, chunks_of, save

STANDARD_OUTPUT = Path("/dev/stdout")
# While a command runs, these lead to stderr, with GNU Radio's log. So they are never opened.
_OUTPUT_NAMES = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


def source(text: str) -> Path:
    """For argparse, since a Path does not tell `-` from `./-`."""
    return STANDARD_INPUT if text == "-" else Path(text)


def destination(text: str) -> Path:
    return STANDARD_OUTPUT if text in _OUTPUT_NAMES else Path(text)


def name_of(out: Target) -> str:
    if not isinstance(out, Path) or out == STANDARD_OUTPUT:
        return "standard output"
    return "./-" if str(out) == "-" else str(out)


def open_source(path: Path) -> IO[bytes]:
    if path == STANDARD_INPUT and sys.stdin is None:
        raise ValueError("standard input is closed")
    # Standard input may be a socket, which cannot be opened by name.
    return os.fdopen(os.dup(0), "rb") if path == STANDARD_INPUT else path.open("rb")


def refuse_terminal(out: Path | None, contents: str) -> None:
    if out == STANDARD_OUTPUT and sys.stdout and sys.stdout.isatty():
        raise ValueError(f"standard output is a terminal: pipe {contents} on, or name a file")


@contextlib.contextmanager
def target_of(out: Path | None) -> Iterator[Target | None]:
    """`out` itself; or standard output, and then all that is printed goes to stderr."""
    if out != STANDARD_OUTPUT:
        yield out
        return
    if sys.stdout is None:
        raise ValueError("standard output is closed")
    stream = sys.stdout.buffer
    with contextlib.redirect_stdout(sys.stderr):
        yield stream


@contextlib.contextmanager
def path_for(out: Path, suffix: str = "") -> Iterator[Path]:
    """As `target_of`, for a writer that needs a file. Standard output gets that at the end."""
    with target_of(out) as target, contextlib.ExitStack() as ending:
        if target is None or isinstance(target, Path):
            yield out
            return
        draft = Path(ending.enter_context(tempfile.TemporaryDirectory()), f"out{suffix}")
        try:
            yield draft
        finally:  # what a run has saved outlives Ctrl-C
            if draft.exists():
                save(chunks_of(ending.enter_context(draft.open("rb"))), target)
