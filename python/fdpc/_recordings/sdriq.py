"""SDRangel's recordings."""

from __future__ import annotations

import struct
import time
import zlib
from typing import IO

from .formats import FORMATS, Format
from .recording import Recording
from .streams import Stream

# The rate, the frequency, the time in ms, the bits in a part and a filler. Their CRC-32 follows.
_FIELDS = struct.Struct("<IQQII")
HEADER_BYTES = _FIELDS.size + 4
_LAYOUTS = {16: FORMATS["ci16"], 24: Format("ci32_le", "<i4", 0, 1 << 23)}


def _sealed(fields: bytes) -> bytes:
    return fields + struct.pack("<I", zlib.crc32(fields))


def is_header(head: bytes, needs_crc: bool) -> bool:
    """Early versions of SDRangel wrote no CRC."""
    if len(head) < HEADER_BYTES or _FIELDS.unpack_from(head)[3] not in _LAYOUTS:
        return False
    return not needs_crc or head[:HEADER_BYTES] == _sealed(head[: _FIELDS.size])


def read(stream: Stream) -> Recording:
    rate, frequency, _, bits, _ = _FIELDS.unpack_from(stream.read(HEADER_BYTES))
    layout = _LAYOUTS[bits]
    samples = map(layout.decode, stream.pieces(layout.size))
    return Recording(samples, rate or None, frequency or None, kind=f"{bits}-bit .sdriq")


def write(file: IO[bytes], recording: Recording, rate: int) -> None:
    frequency, now = round(recording.frequency or 0), round(1000 * time.time())
    file.write(_sealed(_FIELDS.pack(rate, frequency, now, 16, 0)))
    file.writelines(map(_LAYOUTS[16].encode, recording.samples))
