"""Samples without a header."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from . import looks, names
from .formats import FORMATS, Samples
from .recording import Recording
from .streams import Stream

_SPECIMEN_BYTES = 1 << 16


def read(path: Path, stream: Stream, asked: str | None) -> Recording:
    name, notes = asked or names.format_by_suffix(path) or "cf32", []
    # Release 0.1 wrote and read floats under these names.
    if not asked and names.ends_in(path, ".c8", ".c16") and looks.are_floats(stream.peek(4096)):
        notes.append(f"{path} holds floats despite its name, and is read as cf32")
        name = "cf32"
    layout, specimen = FORMATS[name], bytearray()

    def samples() -> Iterator[Samples]:
        for data in stream.pieces(layout.size):
            if len(specimen) < _SPECIMEN_BYTES:  # silence looks the same in every signed format
                start = 0 if specimen else len(data) - len(data.lstrip(b"\0"))
                if start < len(data):
                    start -= start % layout.size
                    specimen.extend(data[start : start + _SPECIMEN_BYTES])
            yield layout.decode(data)

    return Recording(
        samples(),
        kind=f"raw {name}",
        notes=tuple(notes),
        doubt=lambda: looks.doubt_about(bytes(specimen), name),
    )
