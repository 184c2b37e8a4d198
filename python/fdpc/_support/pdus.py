"""PDUs, for the blocks that are written in Python."""

from __future__ import annotations

from typing import Any

import pmt

NOT_A_PDU = "a PDU must be a metadata dictionary and a u8vector"


def bytes_of(message: Any) -> bytes:
    return bytes(pmt.u8vector_elements(pmt.cdr(message)))


def with_entry(metadata: Any, key: str, value: Any) -> Any:
    return pmt.dict_add(metadata, pmt.intern(key), value)


def make_pdu(metadata: Any, data: bytes) -> Any:
    return pmt.cons(metadata, pmt.init_u8vector(len(data), list(data)))


def failure(metadata: Any, payload: bytes, cause: str) -> Any:
    metadata = with_entry(with_entry(metadata, "ok", pmt.PMT_F), "error", pmt.intern(cause))
    return make_pdu(metadata, payload)


def is_pdu(message: Any) -> bool:
    """Of bytes. pmt.is_dict takes any pair for a dictionary in some releases of GNU Radio."""
    if not pmt.is_pair(message):
        return False
    rest = pmt.car(message)
    while pmt.is_pair(rest) and pmt.is_pair(pmt.car(rest)):
        rest = pmt.cdr(rest)
    return bool(pmt.is_null(rest) and pmt.is_u8vector(pmt.cdr(message)))


def forget_last_end(block: Any) -> None:
    """Each link announces the end of a run, and a notice left unread would end the next."""
    while block.nmsgs(pmt.intern("system")):
        block.delete_head_nowait(pmt.intern("system"))
