"""Reads a parity-check matrix from MATLAB's and NumPy's files, and never unpickles."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from . import mat_variables
from .optional import optional_module

MAX_BYTES = 1 << 29
_MAT_NUMBERS = ("double", "single", "logical", "sparse", "int", "uint")
_SAVE_AGAIN = "save it again with save('H.mat', 'H', '-v7')"


def _require_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"the matrix takes {size} bytes, but the limit is {MAX_BYTES >> 20} MiB: "
            "save it as a sparse matrix"
        )


def _choose(shapes: dict[str, tuple[int, ...]]) -> str:
    """The variable or field named H, or else the only matrix. Vectors are parameters."""
    if "H" in shapes:
        return "H"
    flat = [name for name, shape in shapes.items() if len(shape) == 2 and max(shape) > 1]
    matrices = [name for name in flat if name.endswith(".H")]
    matrices = matrices or [name for name in flat if min(shapes[name]) > 1]
    if len(matrices) == 1:
        return matrices[0]
    if not matrices:
        raise ValueError("it holds no 2-D matrix of numbers")
    raise ValueError(
        f"it holds several matrices ({', '.join(matrices[:10])}): name the parity-check matrix H"
    )


def _checked(matrix: Any) -> Any:
    """SciPy trusts a file's indices, and would follow them out of bounds."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():  # that check skips a matrix that claims to be empty
            raise ValueError("it is damaged: its sparse matrix's index pointers decrease")
    return matrix


def _read_mat(file: IO[bytes]) -> Any:
    header = file.read(mat_variables.HEADER_BYTES)
    if header.startswith((b"MATLAB 7.3", b"\x89HDF")) or header[124:] == b"\0\2IM":
        raise ValueError(f"MATLAB's v7.3 format (HDF5) is not read: {_SAVE_AGAIN}")
    if 0 in header[:4]:
        variables = list(mat_variables.version_4_variables(file))
    elif order := {b"IM": "<", b"MI": ">"}.get(header[-2:]):
        variables = list(mat_variables.variables(file, order, MAX_BYTES))
    else:
        raise ValueError(f"it is not a binary MAT-file: in MATLAB or Octave, {_SAVE_AGAIN}")
    numbers = {one.name: one for one in variables if one.kind.startswith(_MAT_NUMBERS)}
    # The FDPC authors keep H in a struct, beside its parameters.
    structs = [one for one in variables if (one.kind, one.shape) == ("struct", (1, 1))]
    fields = {} if "H" in numbers else _fields(structs)
    name = _choose({name: one.shape for name, one in (numbers | fields).items()})
    if name in fields:
        return _checked(fields[name])
    _require_size(numbers[name].size)
    return _checked(numbers[name].load())


def _fields(structs: list[mat_variables.Variable]) -> dict[str, Any]:
    """The fields that hold numbers, each as struct.field."""
    _require_size(sum(struct.size for struct in structs))
    loaded = {struct.name: struct.load() for struct in structs}
    fields = {
        f"{name}.{field}": struct[0, 0][field]
        for name, struct in loaded.items()
        for field in struct.dtype.names or ()
    }
    return {name: value for name, value in fields.items() if value.dtype.kind in "buif"}


def _array_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    npy: Any = np.lib.format
    is_first_version = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def _array_bytes(shape: tuple[int, ...], dtype: np.dtype[Any]) -> int:
    if dtype.hasobject:
        raise ValueError(
            "it holds pickled objects, which are never loaded: "
            "save an array with numpy.save, or a sparse matrix with scipy.sparse.save_npz"
        )
    return int(np.prod(shape, dtype=object)) * dtype.itemsize


def _read_npy(file: IO[bytes]) -> Any:
    if file.read(6) != b"\x93NUMPY":
        raise ValueError("it is not a file from numpy.save")
    file.seek(0)
    _require_size(_array_bytes(*_array_header(file)))
    file.seek(0)
    return np.load(file, allow_pickle=False)


def _read_npz(file: IO[bytes]) -> Any:
    headers = {}
    with zipfile.ZipFile(file) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as array:
                    headers[member.removesuffix(".npy")] = _array_header(array)
    file.seek(0)
    if {"format", "shape", "data"} <= headers.keys():
        _require_size(sum(_array_bytes(*header) for header in headers.values()))
        return _checked(optional_module("scipy.sparse").load_npz(file))
    if len(headers) == 1:  # so that a lone pickle is refused as one
        _array_bytes(*next(iter(headers.values())))
    name = _choose({one: shape for one, (shape, _) in headers.items()})
    _require_size(_array_bytes(*headers[name]))
    with np.load(file, allow_pickle=False) as arrays:
        return arrays[name]


READERS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".mat": _read_mat,
    ".npy": _read_npy,
    ".npz": _read_npz,
}


def is_binary(path: Path) -> bool:
    """Whether it is for `read_matrix`. Octave, and MATLAB with -ascii, save text as .mat too."""
    if path.suffix.lower() not in READERS:
        return False
    with path.open("rb") as file:
        start = file.read(mat_variables.HEADER_BYTES)
    is_utf16 = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    return not start or start.startswith(b"MATLAB") or (0 in start and not is_utf16)


def read_matrix(path: Path) -> Any:
    """A dense or sparse matrix, from a file with one of the suffixes in READERS."""
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        if not file.peek(1):
            raise ValueError("the file is empty")
        try:
            with np.errstate(invalid="raise", over="raise"):  # only damaged sizes and indices do
                return READERS[suffix](file)
        except ValueError:
            raise
        except Exception as error:  # NumPy, SciPy, zipfile and zlib each have their own kinds
            raise ValueError(f"it is damaged, or not a {suffix} file ({error})") from error
