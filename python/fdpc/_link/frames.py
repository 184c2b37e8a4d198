"""The link's frames, as docs/air-format.md defines them."""

from __future__ import annotations

import struct
import zlib
from typing import NamedTuple

VERSION = 1
MAX_ADDRESS = (1 << 16) - 1
MAX_PDU = (1 << 16) - 1
LENGTH_BYTES = 2
"""Before each PDU in the stream."""
WINDOW = 1 << 22
"""No data lies further than this beyond the first byte that is missing."""
MOST_RANGES = 14
SERIALS = 1 << 16
OFFSETS = 1 << 32
SIZES = (44, 60, 124, 252, 508, 1020, 2044, 3068, 4092)
"""Frames are filled up to one of these, so that few codes have to be built."""

_LETTER = b"L"
_HEADER = struct.Struct(">cBHHIIBHHHhBIIH")
_EDGE_BYTES = 3
_CRC_BYTES = 4
_POLL, _MORE, _SHARED = 1, 2, 4
_NO_HOLD, _NO_SNR, _NO_ADVICE = 0xFFFF, -0x8000, 0xFF


class Report(NamedTuple):
    """How well a station hears its peer."""

    snr_db: float | None = None
    advice: int | None = None
    """The number of burst_rx's `fastest_mode`."""


class Frame(NamedTuple):
    destination: int
    source: int
    session: int
    peer_session: int = 0
    poll: bool = False
    more: bool = False
    shared: bool = False
    serial: int = 0
    echo: int = 0
    held: float | None = None
    """Seconds from hearing the frame `echo` to the end of this one."""
    report: Report = Report()
    ack: int = 0
    ranges: tuple[range, ...] = ()
    """What has arrived beyond `ack`, counted from there."""
    offset: int = 0
    data: bytes = b""

    def overhead(self) -> int:
        return _HEADER.size + 2 * _EDGE_BYTES * len(self.ranges) + _CRC_BYTES

    def size(self) -> int:
        return next(size for size in SIZES if size >= self.overhead() + len(self.data))


def unwrapped(number: int, near: int, modulus: int) -> int:
    """The count that `number` stands for."""
    return near + (number - near + modulus // 2) % modulus - modulus // 2


def _crc(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CRC_BYTES, "big")


def pack(frame: Frame) -> bytes:
    snr_db, advice = frame.report
    flags = _POLL * frame.poll | _MORE * frame.more | _SHARED * frame.shared
    header = _HEADER.pack(
        _LETTER,
        VERSION,
        frame.destination,
        frame.source,
        frame.session,
        frame.peer_session,
        len(frame.ranges) << 4 | flags,
        frame.serial % SERIALS,
        frame.echo % SERIALS,
        _NO_HOLD if frame.held is None else min(round(1000 * frame.held), _NO_HOLD),
        _NO_SNR if snr_db is None else round(100 * min(max(snr_db, -327.67), 327.67)),
        _NO_ADVICE if advice is None else advice,
        frame.ack % OFFSETS,
        frame.offset % OFFSETS,
        len(frame.data),
    )
    edges = (edge for span in frame.ranges for edge in (span.start, span.stop))
    body = header + b"".join(edge.to_bytes(_EDGE_BYTES, "big") for edge in edges) + frame.data
    body = body.ljust(frame.size() - _CRC_BYTES, b"\0")
    return body + _crc(body)


def parse(payload: bytes) -> Frame | None:
    """None unless it is a whole frame of this version."""
    body = payload[:-_CRC_BYTES]
    if not _HEADER.size <= len(body) <= SIZES[-1] - _CRC_BYTES or body + _crc(body) != payload:
        return None
    letter, version, *names, flags, serial, echo, held, snr, advice, ack, offset, length = (
        _HEADER.unpack_from(body)
    )
    destination, source, session, peer_session = names
    count = flags >> 4
    start = _HEADER.size + 2 * _EDGE_BYTES * count
    places = range(_HEADER.size, start, _EDGE_BYTES)
    edges = [int.from_bytes(body[place : place + _EDGE_BYTES], "big") for place in places]
    if (
        (letter, version) != (_LETTER, VERSION)
        or session == 0
        or count > MOST_RANGES
        or start + length > len(body)
        or not all(low < high for low, high in zip([0, *edges], [*edges, WINDOW + 1]))
    ):
        return None
    return Frame(
        destination,
        source,
        session,
        peer_session,
        bool(flags & _POLL),
        bool(flags & _MORE),
        bool(flags & _SHARED),
        serial,
        echo,
        None if held == _NO_HOLD else held / 1000,
        Report(None if snr == _NO_SNR else snr / 100, None if advice == _NO_ADVICE else advice),
        ack,
        tuple(map(range, edges[::2], edges[1::2])),
        offset,
        body[start : start + length],
    )
