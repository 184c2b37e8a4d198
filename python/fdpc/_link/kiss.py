"""KISS, in which packet radio's programs talk to a modem (Chepponis and Karn, 1987)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from .frames import MAX_PDU

_FEND, _FESC = b"\xc0", b"\xdb"
_ESCAPES = [(_FESC, b"\xdb\xdd"), (_FEND, b"\xdb\xdc")]
_DATA = 0  # the command in a frame's first byte, beside the port's number
_KEPT_BYTES = 2 * (MAX_PDU + 2)  # of a frame that is too long: enough for the link to refuse it


def frame(payload: bytes) -> bytes:
    for byte, escaped in _ESCAPES:
        payload = payload.replace(byte, escaped)
    return _FEND + bytes([_DATA]) + payload + _FEND


def payloads(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Of the data frames, for any port. The other commands set timers that the link lacks."""
    rest = b""
    for piece in pieces:
        *frames, rest = (rest[:_KEPT_BYTES] + piece).split(_FEND)
        for content in frames:
            for byte, escaped in reversed(_ESCAPES):
                content = content.replace(escaped, byte)
            if len(content) > 1 and content[0] & 0x0F == _DATA:
                yield content[1:]
