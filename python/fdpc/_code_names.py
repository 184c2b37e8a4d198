"""Codes as the user spells them, and what a code's description tells of it."""

from __future__ import annotations

import re

from ._code import Code

STANDARDS = {"ccsds": "CCSDS", "wifi": "Wi-Fi", "ft8": "FT8", "nr": "5G"}
_TITLES = {"fdpc": "FDPC", "flex": "Flex", **STANDARDS}
_NAME = re.compile(rf"({'|'.join(_TITLES)})_\d+_\d+((?:_[a-z0-9]+)*)", re.ASCII)


def parse_size(text: str) -> tuple[int, int] | None:
    size = re.fullmatch(r"\(?\s*(-?\d+)\s*,\s*(-?\d+)\s*\)?", text)
    return (int(size[1]), int(size[2])) if size else None


def split_crcs(text: str) -> tuple[str, list[str]]:
    """The code and its CRCs. A plus sign elsewhere may be part of a file's name."""
    crcs = re.search(r"(\+\w*)+$", text)
    return (text[: crcs.start()], crcs[0].split("+")[1:]) if crcs else (text, [])


def with_crcs(code: Code, crcs: list[str]) -> Code:
    for crc in crcs:
        code = code.with_crc(crc)
    return code


def spelled_code(text: str) -> Code:
    """From N,K or a name, either of which CRCs may follow. It opens no file."""
    base, crcs = split_crcs(text)
    size = parse_size(base)
    return with_crcs(Code(*size) if size else Code.named(base), crcs)


def spelling_of(code: Code) -> str | None:
    """What `spelled_code` makes this code from, if anything does."""
    base, crcs = split_crcs(code.description)
    if _NAME.fullmatch(base):
        return code.description
    if base.startswith("systematic FDPC") and base.endswith("num_per=1, seed=101"):
        return "+".join([f"{code.n},{code.k + code.crc_rows}", *crcs])
    return None


def title_of(code: Code) -> str:
    """Such as "5G (1728,656) q2" or "FDPC (256,184) + crc8"."""
    base, crcs = split_crcs(code.description)
    if name := _NAME.fullmatch(base):
        title = f"{_TITLES[name[1]]} {code}{name[2].replace('_', ' ')}"
    else:
        title = f"FDPC {code}" if "FDPC" in base else str(code)
    return " + ".join([title, *crcs])
