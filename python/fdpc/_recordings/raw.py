"""Samples without a header."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from . import looks, names
from .formats import FORMATS, Format, Samples
from .recording import Recording
from .streams import Stream, in_whole_units

_SPECIMEN_BYTES = 1 << 16
_GLIMPSE_BYTES = 1 << 12
_LONGEST_SILENCE = 1 << 26  # in bytes
_ONCE_FLOATS = (".c8", ".c16", ".cf64", ".fc64")  # earlier releases wrote cf32 under these names


def holds_floats(stream: Stream) -> bool:
    """Judged by what follows any silence."""
    count = _GLIMPSE_BYTES
    while count < _LONGEST_SILENCE and not stream.peek(count)[count // 2 :].strip(b"\0"):
        count *= 4
    head = stream.peek(count)
    silence = len(head) - len(head.lstrip(b"\0"))
    return looks.are_floats(head[silence - silence % looks.WIDEST_SAMPLE :][:_GLIMPSE_BYTES])


def read(path: Path, stream: Stream, asked: str | None) -> Recording:
    name, notes = asked or names.format_by_suffix(path) or "cf32", []
    if not asked and names.ends_in(path, *_ONCE_FLOATS) and holds_floats(stream):
        notes.append(f"{path} holds floats despite its name, and is read as cf32")
        name = "cf32"
    return from_pieces(stream.pieces(1), FORMATS[name], f"raw {name}", notes)


def from_pieces(pieces: Iterable[bytes], layout: Format, kind: str, notes: list[str]) -> Recording:
    """Bytes in a layout that may be the wrong one, so that some are kept to judge it by."""
    specimen = bytearray()

    def samples() -> Iterator[Samples]:
        position = 0
        for data in in_whole_units(pieces, layout.size):
            if specimen:
                specimen.extend(data[: _SPECIMEN_BYTES - len(specimen)])
            elif sound := data.lstrip(b"\0"):  # silence looks the same in every signed format
                silence = position + len(data) - len(sound)
                specimen.extend((bytes(silence % looks.WIDEST_SAMPLE) + sound)[:_SPECIMEN_BYTES])
            position += len(data)
            yield layout.decode(data)

    return Recording(
        samples(),
        is_real=layout.is_real,
        kind=kind,
        notes=tuple(notes),
        doubt=lambda: looks.doubt_about(bytes(specimen), layout),
    )
