"""What GNU Radio's File Meta Sink writes: segments of samples, each with a header.

The headers are serialized PMT dictionaries. Their few numbers are picked out here, since
pmt.deserialize_str allocates whatever length a damaged one claims.
"""

from __future__ import annotations

import dataclasses
import math
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from . import names, raw
from .formats import FORMATS, Format
from .recording import Recording
from .streams import TO_THE_END, Stream

_START = re.compile(rb"[\x07\x09]\x07\x02\0.(strt|bytes|cplx|type|size|rx_time|rx_rate|version)")
_FIXED_BYTES = 149  # the stream's other tags follow
_MOST_BYTES = 1 << 24
_NUMBERS = {b"\3": struct.Struct(">i"), b"\4": struct.Struct(">d"), b"\x0b": struct.Struct(">Q")}
_INT = Format("ci32_le", "<i4", 0, 1 << 31)
_LONG_LONG = Format("ci64_le", "<i8", 0, 1 << 63)
# In the order of gr::blocks::gr_file_types.
_LAYOUTS = dict(
    enumerate(
        [FORMATS["ci8"], FORMATS["ci16"], _INT, _INT, _LONG_LONG, FORMATS["cf32"], FORMATS["cf64"]]
    )
)


class _Header(NamedTuple):
    layout: Format
    has_pairs: bool
    """Whether an item is wide enough for both I and Q."""
    segment_bytes: int
    rate: float | None
    frequency: float | None


def is_header(head: bytes) -> bool:
    return _START.match(head) is not None


def _number(header: bytes, name: str) -> float | None:
    _, found, value = header.partition(struct.pack(">BBH", 7, 2, len(name)) + name.encode())
    form = _NUMBERS.get(value[:1])
    if not found or form is None or len(value) <= form.size:
        return None
    number: float = form.unpack_from(value, 1)[0]
    return number if math.isfinite(number) and number >= 0 else None


def _read_header(stream: Stream) -> _Header | None:
    """None if the file ends before the header does."""
    if len(fixed := stream.peek(_FIXED_BYTES)) < _FIXED_BYTES:
        return None
    length, count, kind, item = (_number(fixed, key) for key in ("strt", "bytes", "type", "size"))
    is_whole = is_header(fixed) and _FIXED_BYTES <= (length or 0) <= _MOST_BYTES
    if not is_whole or length is None or count is None or item is None or kind not in _LAYOUTS:
        raise ValueError("a File Meta Sink header is damaged")
    layout, frequency = _LAYOUTS[int(kind)], _number(stream.read(int(length)), "rx_freq")
    rate = _number(fixed, "rx_rate") or 1  # the block's default, which says nothing
    return _Header(layout, item >= layout.size, int(count), None if rate == 1 else rate, frequency)


def _first_header(path: Path, stream: Stream) -> _Header:
    try:
        if header := _read_header(stream):
            return header
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    raise ValueError(f"{path} ends within its File Meta Sink header")


def _segments(stream: Stream, header: _Header | None) -> Iterator[bytes]:
    while header is not None:
        # A segment's size is filled in when it ends, which a flowgraph that is killed never does.
        is_unfinished = header.segment_bytes == 0 and not is_header(stream.peek(_FIXED_BYTES))
        yield from stream.pieces(1, TO_THE_END if is_unfinished else header.segment_bytes)
        header = _read_header(stream)


def _recording(
    path: Path, header: _Header, pieces: Iterator[bytes], asked: str | None
) -> Recording:
    """A header's bytes or real items may carry any format, so a suffix may say which."""
    layout, notes = header.layout, []
    is_vague = layout == FORMATS["ci8"] or not header.has_pairs
    if name := asked or (names.format_by_suffix(path) if is_vague else None):
        layout = FORMATS[name]
    elif not header.has_pairs:
        notes.append(f"{path} says that its items are real: they are taken for I and Q in turn")
    kind = f"File Meta Sink's {layout.sigmf_name.removesuffix('_le')}"
    recording = raw.from_pieces(pieces, layout, kind, notes)
    return dataclasses.replace(recording, sample_rate=header.rate, frequency=header.frequency)


def read_inline(path: Path, stream: Stream, asked: str | None) -> Recording:
    header = _first_header(path, stream)
    return _recording(path, header, _segments(stream, header), asked)


def read_detached(path: Path, stream: Stream, asked: str | None) -> Recording | None:
    """None if no headers lie beside this file. Other programs use their suffix too."""
    headers = path.with_name(path.name + names.DETACHED_HEADERS)
    try:
        with headers.open("rb") as file:
            header = _read_header(Stream(file))
    except (OSError, ValueError):
        return None
    if header is None:
        return None
    if not asked and header.layout != FORMATS["cf32"] and raw.holds_floats(stream):
        note = f"{path} holds floats despite {headers}, and is read as cf32"
        return raw.from_pieces(stream.pieces(1), FORMATS["cf32"], "raw cf32", [note])
    recording = _recording(path, header, stream.pieces(1), asked)
    return dataclasses.replace(recording, files=(headers, path))
