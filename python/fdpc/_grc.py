"""The code that a block's fields describe, while GRC edits it. Generated programs do not use it.

`fields` holds the values of grc/parts/code_parameters.txt. make_code.txt writes the same calls.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from ._code import Code

Fields = Mapping[str, Any]
REFUSALS = (ValueError, TypeError, OSError)


class _ShownByName(Code):
    """The value of an FDPC Code variable. A block's face shows its `str`."""

    def __str__(self) -> str:
        if self.description.replace("+", "_").isidentifier():
            return self.description
        construction, plus, crcs = self.description.partition("+")
        papers = f"fdpc_{self.n}_{self.k + self.crc_rows}"
        if papers in self.names() and construction.startswith("systematic FDPC"):
            name = papers + plus + crcs
            if self == Code.named(name):
                return name
        return super().__str__()


@lru_cache(maxsize=16, typed=True)
def _kept(make: Callable[..., Code], *arguments: object) -> Code:
    """GRC asks several times after each edit, and the longest codes are slow to build."""
    return _ShownByName._wrap(make(*arguments))


def _number(text: str) -> int | None:
    return int(text) if text.isdigit() else None


def _without_crc(fields: Fields) -> Code:
    source, size = fields["source"], (fields["n"], fields["k"])
    if source == "size":
        return _kept(Code, *size, fields["num_per"], _number(fields["base"]), fields["seed"])
    if source == "flex":
        return _kept(Code.flex, *size)
    if source == "nr":
        choices = (_number(fields[name]) for name in ("bits_per_symbol", "rv", "base_graph"))
        return _kept(Code.nr, *size, *choices)
    if source == "ft8":
        return _kept(Code.named, "ft8_174_91")
    if source in ("name", "ccsds", "wifi"):
        return _kept(Code.named, fields["code_name" if source == "name" else f"{source}_name"])
    if source == "alist":  # not kept, as the file may change
        return _ShownByName.from_file(fields["alist"], fields["lifting"])
    code = fields["code"]
    if source == "none" or not isinstance(code, Code):
        raise TypeError("Code must be the ID of an FDPC Code variable")
    return code if isinstance(code, _ShownByName) else _ShownByName._wrap(code)


def chosen_code(fields: Fields) -> Code:
    code = _without_crc(fields)
    return code if fields["crc"] == "none" else _kept(Code.with_crc, code, fields["crc"])


def _gives_code(make: Callable[[Fields], Code], fields: Fields) -> bool:
    try:
        make(fields)
    except REFUSALS:
        return False
    return True


def has_code(fields: Fields) -> bool:
    return _gives_code(_without_crc, fields)


def crc_fits(fields: Fields) -> bool:
    """Also true if there is no code, which another assertion reports."""
    return fields["crc"] == "none" or _gives_code(chosen_code, fields) or not has_code(fields)
