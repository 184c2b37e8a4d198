"""The steps on whole packets around the codec: the CRC, and the shuffling of the code bits."""

from __future__ import annotations

import zlib
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from gnuradio import gr

from .._code import Code
from .layout import MAX_CODE_BYTES, PACKET_KEY, shuffle

_CRC_BYTES = 4


def max_payload(code: Code) -> int:
    frames, rest = divmod(8 * MAX_CODE_BYTES, code.n)
    return (frames * code.k + max(0, rest - (code.n - code.k))) // 8 - _CRC_BYTES


def _crc(payload: bytes) -> bytes:
    return zlib.crc32(payload).to_bytes(_CRC_BYTES, "little")


def _bytes_of(message: Any) -> bytes:
    return bytes(pmt.u8vector_elements(pmt.cdr(message)))


def _with(metadata: Any, key: str, value: Any) -> Any:
    return pmt.dict_add(metadata, pmt.intern(key), value)


def _has_metadata(message: Any) -> bool:
    """pmt.is_dict takes any pair for a dictionary in some releases of GNU Radio."""
    if not pmt.is_pair(message):
        return False
    rest = pmt.car(message)
    while pmt.is_pair(rest) and pmt.is_pair(pmt.car(rest)):
        rest = pmt.cdr(rest)
    return bool(pmt.is_null(rest))


class _Step(gr.basic_block):
    def __init__(self, name: str) -> None:
        super().__init__(name, None, None)
        self.message_port_register_in(pmt.intern("in"))
        for port in ("out", "fail"):
            self.message_port_register_out(pmt.intern(port))
        self.set_msg_handler(pmt.intern("in"), self.serve)

    def serve(self, message: Any) -> None:
        raise NotImplementedError

    def _publish(self, port: str, metadata: Any, data: bytes) -> None:
        vector = pmt.init_u8vector(len(data), list(data))
        self.message_port_pub(pmt.intern(port), pmt.cons(metadata, vector))


class AppendCrc(_Step):
    """Also turns away what the stock blocks would stall on, or send with a wrong length."""

    def __init__(self, code: Code) -> None:
        self._limit = max_payload(code)
        if self._limit < 1:
            raise ValueError(f"the code's parity does not fit in {8 * MAX_CODE_BYTES} bits")
        super().__init__("fdpc_ofdm_append_crc")

    def serve(self, message: Any) -> None:
        if not (_has_metadata(message) and pmt.is_u8vector(pmt.cdr(message))):
            metadata = _with(pmt.make_dict(), "message", message)
            self._refuse(metadata, b"", "a PDU must be a metadata dictionary and a u8vector")
            return
        metadata, payload = pmt.car(message), _bytes_of(message)
        if not 1 <= len(payload) <= self._limit:
            cause = f"the payload must have 1 to {self._limit} bytes, not {len(payload)}"
            self._refuse(metadata, payload, cause)
            return
        # The metadata becomes tags, where an old length would clash with the new one.
        metadata = pmt.dict_delete(metadata, pmt.intern(PACKET_KEY))
        self._publish("out", metadata, payload + _crc(payload))

    def _refuse(self, metadata: Any, payload: bytes, cause: str) -> None:
        gr.logger("fdpc_ofdm_tx").error(f"a PDU goes to the fail port: {cause}")
        metadata = _with(_with(metadata, "ok", pmt.PMT_F), "error", pmt.intern(cause))
        self._publish("fail", metadata, payload)


class Shuffle(_Step):
    """Code bits to bytes, which is what the stock header counts."""

    def __init__(self) -> None:
        super().__init__("fdpc_ofdm_shuffle")

    def serve(self, message: Any) -> None:
        bits = np.frombuffer(_bytes_of(message), np.uint8)
        bits = np.pad(bits, (0, -len(bits) % 8))
        order, inverted = shuffle(len(bits))
        self._publish("out", pmt.car(message), np.packbits(bits[order] ^ inverted).tobytes())


def unshuffled(soft: NDArray[np.float32]) -> NDArray[np.float32]:
    """Undoes Shuffle, and drops what filled up the last symbol."""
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
        data = _bytes_of(message) if pmt.is_u8vector(pmt.cdr(message)) else b""
        payload = data[:-_CRC_BYTES]
        ok = bool(payload) and _crc(payload) == data[-_CRC_BYTES:]
        metadata = _with(pmt.car(message), "ok", pmt.from_bool(ok))
        self._publish("out" if ok else "fail", metadata, payload)
        self.passed += ok
        self.failed += not ok
