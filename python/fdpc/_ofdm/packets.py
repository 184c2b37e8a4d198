"""The steps on whole packets around the codec: the CRC, and the shuffling of the code bits."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from gnuradio import gr

from .._code import Code
from .._support.pdus import (
    NOT_A_PDU,
    bytes_of,
    failure,
    forget_last_end,
    is_pdu,
    make_pdu,
    with_entry,
)
from .layout import MAX_CODE_BYTES, shuffle

_CRC_BYTES = 4
_MAX_WAITING = 1 << 14  # PDUs, which hold up to 64 MiB


def max_payload(code: Code) -> int:
    frames, rest = divmod(8 * MAX_CODE_BYTES, code.n)
    return (frames * code.k + max(0, rest - (code.n - code.k))) // 8 - _CRC_BYTES


def code_lengths(code: Code) -> frozenset[int]:
    """The numbers of code bytes that some payload comes to."""
    bits = 8 * (np.arange(1, max_payload(code) + 1) + _CRC_BYTES)
    frames = -(-bits // code.k)
    return frozenset((-(-(bits + frames * (code.n - code.k)) // 8)).tolist())


def _crc(payload: bytes) -> bytes:
    return zlib.crc32(payload).to_bytes(_CRC_BYTES, "little")


class _Step(gr.basic_block):
    def __init__(self, name: str) -> None:
        super().__init__(name, None, None)
        self.message_port_register_in(pmt.intern("in"))
        for port in ("out", "fail"):
            self.message_port_register_out(pmt.intern(port))
        self.set_msg_handler(pmt.intern("in"), self.serve)

    def start(self) -> bool:
        forget_last_end(self)
        return True

    def serve(self, message: Any) -> None:
        raise NotImplementedError

    def _publish(self, port: str, metadata: Any, data: bytes) -> None:
        self.message_port_pub(pmt.intern(port), make_pdu(metadata, data))


class AppendCrc(_Step):
    """Also turns away what cannot be sent. `begun` counts the bursts that have left the queue."""

    def __init__(self, code: Code, begun: Callable[[], int]) -> None:
        self._limit = max_payload(code)
        if self._limit < 1:
            raise ValueError(f"the code's parity does not fit in {8 * MAX_CODE_BYTES} bits")
        super().__init__("fdpc_ofdm_append_crc")
        self._begun = begun
        self._accepted = self._overflows = 0

    def serve(self, message: Any) -> None:
        if not is_pdu(message):
            metadata = with_entry(pmt.make_dict(), "message", message)
            self._refuse(metadata, b"", NOT_A_PDU)
            return
        metadata, payload = pmt.car(message), bytes_of(message)
        if not 1 <= len(payload) <= self._limit:
            cause = f"the payload must have 1 to {self._limit} bytes, not {len(payload)}"
            self._refuse(metadata, payload, cause)
            return
        if self._accepted - self._begun() >= _MAX_WAITING:
            self._overflows += 1
            cause = "the queue is full: PDUs come faster than their bursts leave. Slow their source"
            self._refuse(metadata, payload, cause, logs=self._overflows % _MAX_WAITING == 1)
            return
        self._accepted += 1
        self._publish("out", metadata, payload + _crc(payload))

    def _refuse(self, metadata: Any, payload: bytes, cause: str, logs: bool = True) -> None:
        if logs:
            gr.logger("fdpc_ofdm_tx").error(f"a PDU goes to the fail port: {cause}")
        self.message_port_pub(pmt.intern("fail"), failure(metadata, payload, cause))


def shuffled(message: Any) -> NDArray[np.uint8]:
    """The encoder's PDU of code bits to bytes, which is what the header counts."""
    bits = np.frombuffer(bytes_of(message), np.uint8)
    bits = np.pad(bits, (0, -len(bits) % 8))
    order, inverted = shuffle(len(bits))
    return np.packbits(bits[order] ^ inverted)


def unshuffled(soft: NDArray[np.float32]) -> NDArray[np.float32]:
    """Undoes `shuffled`, and drops what filled up the last symbol."""
    order, inverted = shuffle(len(soft) // 8 * 8)
    values = np.empty(len(order), np.float32)
    values[order] = np.where(inverted, -soft[: len(order)], soft[: len(order)])
    return values


class CheckCrc(_Step):
    """Takes all that the decoder puts out, because the CRC is the better judge."""

    def __init__(self) -> None:
        super().__init__("fdpc_ofdm_check_crc")
        self.passed = self.failed = 0

    def serve(self, message: Any) -> None:
        data = bytes_of(message) if pmt.is_u8vector(pmt.cdr(message)) else b""
        payload = data[:-_CRC_BYTES]
        ok = bool(payload) and _crc(payload) == data[-_CRC_BYTES:]
        metadata = with_entry(pmt.car(message), "ok", pmt.from_bool(ok))
        self._publish("out" if ok else "fail", metadata, payload)
        self.passed += ok
        self.failed += not ok
