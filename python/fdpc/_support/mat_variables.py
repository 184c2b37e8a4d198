"""Hands SciPy the variables of a MAT-file one at a time.

Given the whole file, it cannot list one that holds an object, such as a string, and it crashes the
process on some kinds of damage.
"""

from __future__ import annotations

import functools
import inspect
import io
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

from .optional import optional_module

HEADER_BYTES = 128

# The types of elements, and the classes of arrays, by their numbers in MathWorks' MAT-File Format.
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_ARRAY, _COMPRESSED = 14, 15
_CONTAINERS, _CHAR, _SPARSE, _NUMBERS, _OPAQUE = (1, 2, 3), 4, 5, range(6, 16), 17
_IS_COMPLEX = 0x800
_FLAGS_END = 24  # an array's tag, its flags' tag, and its flags
_DESCRIPTION_BYTES = 4096


class Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    kind: str
    size: int
    """In bytes, once it is unpacked."""
    load: Callable[[], Any]


def _load(file: IO[bytes], name: str) -> Any:
    loadmat = optional_module("scipy.io").loadmat
    # From 1.15 on, SciPy would convert a sparse matrix before its indices can be checked.
    options = {"spmatrix": False} if "spmatrix" in inspect.signature(loadmat).parameters else {}
    return loadmat(file, variable_names=[name], **options)[name]


def _data_elements(flags: int) -> int:
    """How many follow an array's flags: its shape, its name and its values."""
    kind, parts = flags & 0xFF, 2 if flags & _IS_COMPLEX else 1
    if kind in _NUMBERS:
        return 2 + parts
    return {_CHAR: 3, _SPARSE: 4 + parts}.get(kind, 0)


def _require_sound_shape(data: bytes, order: str, position: int) -> None:
    """SciPy allocates cells and text as their shape says, and crashes on text that has none."""
    kind, size = struct.unpack_from(order + "II", data, position)
    start, size = (position + 4, kind >> 16) if kind >> 16 else (position + 8, size)
    shape = struct.unpack_from(f"{order}{min(size // 4, 32)}I", data, start)
    if not shape or math.prod(shape) > len(data):
        raise ValueError("it is damaged: a variable's shape does not fit its size")


def _require_sound_tags(data: bytes, order: str) -> None:
    """SciPy looks a value's type up in a table, without checking that it is there."""
    position = awaited = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        if kind & 0xFFFF in _DATA_TYPES:
            is_within_tag = kind >> 16 != 0
            position += 8 if is_within_tag else 8 + size + -size % 8
            awaited = max(0, awaited - 1)
        elif awaited:
            raise ValueError(f"it is damaged: a variable holds data of the unknown type {kind}")
        elif kind != _ARRAY:
            return  # SciPy has either finished here, or refuses it
        elif size == 0:
            position += 8
        else:
            (flags,) = struct.unpack_from(order + "I", data, position + 16)
            position, awaited = position + _FLAGS_END, _data_elements(flags)
            if flags & 0xFF in (*_CONTAINERS, _CHAR):
                _require_sound_shape(data, order, position)


def _unpacked(file: IO[bytes], order: str, start: int, most: int) -> bytes:
    file.seek(start)
    kind, size = struct.unpack(order + "II", tag := file.read(8))
    if kind != _COMPRESSED:
        return tag + file.read(min(size, most))
    return zlib.decompressobj().decompress(file.read(min(size, 2 * most)), most)


def variables(file: IO[bytes], order: str, most_bytes: int) -> Iterator[Variable]:
    """Of a file from version 5 to 7, in this byte order. Objects are left out."""
    whosmat = optional_module("scipy.io").whosmat
    file.seek(0)
    header, start = file.read(HEADER_BYTES), HEADER_BYTES

    def load(start: int, name: str) -> Any:
        _require_sound_tags(data := _unpacked(file, order, start, most_bytes + 8), order)
        return _load(io.BytesIO(header + data), name)

    while tag := file.read(8):
        head = _unpacked(file, order, start, _DESCRIPTION_BYTES)
        _, size, _, _, flags, _, name_tag, initial = struct.unpack_from(order + "7Ic", head)
        if flags & 0xFF != _OPAQUE:
            name, shape, kind = whosmat(io.BytesIO(header + head[: 8 + size]))[0]
            yield Variable(name, shape, kind, size, functools.partial(load, start, name))
        elif (name_tag >> 16, initial) == (1, b"H"):  # or another matrix would be taken for it
            raise ValueError("its H is a MATLAB object: save it as a plain or a sparse matrix")
        start = file.seek(start + 8 + struct.unpack(order + "II", tag)[1])


def version_4_variables(file: IO[bytes]) -> Iterator[Variable]:
    """That version has no objects, and SciPy reads it in plain Python."""
    size = file.seek(0, io.SEEK_END)
    for name, shape, kind in optional_module("scipy.io").whosmat(file):
        yield Variable(name, shape, kind, size, functools.partial(_load, file, name))
