"""A code: its parity-check matrix, its layers and its encoder."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._support.arguments import whole_number
from ._support.arrays import as_frames, empty_bits, require_binary
from ._support.files import replacing
from ._support.matrix import checks_of, column_list
from ._support.matrix_files import is_binary, read_matrix


def _path_bytes(path: str | os.PathLike[str]) -> bytes:
    if not isinstance(path, (str, bytes, os.PathLike)) or b"\0" in os.fsencode(path):
        raise ValueError(f"path must be a file name, not {path!r}")
    return os.fsencode(path)


class Code(_native.Code):
    """The systematic (n, k) FDPC code. A codeword is [parity, message].

    n - k must be a multiple of 2 * (num_per + 1). Without `base`, base matrix 2 is used if it has
    n columns, else base matrix 1. The same arguments always give the same matrix, and the defaults
    give the paper's. A Code is immutable, so blocks and threads may share it.
    """

    def __init__(
        self, n: int, k: int, num_per: int = 1, base: int | None = None, seed: int = 101
    ) -> None:
        super().__init__(_native.systematic_code(n, k, num_per, base, seed))

    @classmethod
    def _wrap(cls, native: _native.Code) -> Code:
        code = cls.__new__(cls)
        _native.Code.__init__(code, native)
        return code

    @classmethod
    def flex(cls, n: int, k: int) -> Code:
        """A good code of any size, named flex_N_K. It is not the paper's construction.

        k is from 16 to 8192, the rate from 0.2 to 0.95, and n - k is 8 or more. A codeword is
        [message, parity].
        """
        return cls._wrap(_native.flex_code(n, k))

    @classmethod
    def nr(
        cls, n: int, k: int, bits_per_symbol: int = 1, rv: int = 0, base_graph: int | None = None
    ) -> Code:
        """One code block of 5G NR with its rate matching (TS 38.212), named nr_N_K.

        k is from 1 to 8448, n is any larger multiple of `bits_per_symbol` (1, 2, 4, 6, 8 or 10),
        and `rv` is the redundancy version, from 0 to 3. Without `base_graph`, 1 or 2 is chosen by
        k and the rate. The name adds what is not a default, as in nr_1728_656_q2_rv1_bg1.
        """
        return cls._wrap(_native.nr_code(n, k, bits_per_symbol, rv, base_graph))

    @classmethod
    def stacked(cls, t: int = 16, order: int = 2, seed: int = 101) -> Code:
        """The original order-s FDPC code, with n = t * t. k comes from the rank."""
        return cls._wrap(_native.stacked_code(t, order, seed))

    @classmethod
    def from_matrix(
        cls,
        H: Any,
        unsent_columns: int = 0,
        dense_rows: int = 0,
        *,
        message_columns: ArrayLike | None = None,
        fixed_columns: ArrayLike | None = None,
        sent_columns: ArrayLike | None = None,
    ) -> Code:
        """The code of any binary parity-check matrix, dense or SciPy sparse. k is columns - rank.

        H's last `unsent_columns` are punctured, and its last `dense_rows` are only checked.
        `message_columns` hold the message, `fixed_columns` are always 0, and `sent_columns` are a
        codeword's, in order and perhaps repeated. A fixed column that is not sent leaves H.
        """
        columns, checks = checks_of(H)
        unsent = whole_number("unsent_columns", unsent_columns, 0, max(columns - 2, 0))
        dense = whole_number("dense_rows", dense_rows, 0, max(len(checks) - 1, 0))
        message = column_list("message_columns", message_columns, columns)
        fixed = column_list("fixed_columns", fixed_columns, columns, may_be_empty=True)
        sent = column_list("sent_columns", sent_columns, columns)
        if not (message or fixed or sent):
            return cls._from_checks(columns - unsent, checks, unsent, dense)
        if unsent and sent:
            raise ValueError("give unsent_columns or sent_columns, not both")
        sent = sent or sorted(set(range(columns - unsent)) - set(fixed))
        if not sent:
            raise ValueError("fixed_columns leaves no column to send")
        return cls._from_columns(columns, checks, message, fixed, sent, dense, 0)

    @classmethod
    def _from_columns(cls, *definition: Any) -> Code:
        return cls._wrap(_native.code_from_columns(*definition))

    @classmethod
    def _from_checks(
        cls, n: int, checks: list[list[int]], unsent_columns: int = 0, dense_rows: int = 0
    ) -> Code:
        return cls._wrap(_native.code_from_checks(n, checks, unsent_columns, dense_rows))

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], lifting: int | None = None) -> Code:
        """The code in a .mat, .npy or .npz file, or in a text of any suffix.

        The text may be an alist, AFF3CT's .qc, Octave's, MatrixMarket, rows of 0 and 1, lists of
        each check's columns, or a bare base matrix. Only the last needs `lifting`, its size Z.
        """
        name = _path_bytes(path)
        file = Path(os.fsdecode(name))
        if not is_binary(file):
            return cls._wrap(_native.read_code_file(name, lifting))
        if lifting is not None:
            raise ValueError(
                f"{file}: lifting is for a base matrix as text: "
                "leave it out, or save the shifts with numpy.savetxt or MATLAB's writematrix"
            )
        try:
            return cls.from_matrix(read_matrix(file))
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from None

    @classmethod
    def from_alist(cls, path: str | os.PathLike[str]) -> Code:
        """The code of a parity-check matrix in MacKay's alist format."""
        return cls._wrap(_native.read_alist(_path_bytes(path)))

    def to_alist(self, path: str | os.PathLike[str]) -> None:
        """Writes H in MacKay's alist format, padded with zeros. It reads back as this code."""
        with replacing(path) as draft:
            _native.write_alist(self, _path_bytes(draft))

    @classmethod
    def named(cls, name: str) -> Code:
        """One of `Code.names()`, flex_N_K or nr_N_K, perhaps with "+" and a CRC's name.

        A name means one matrix, forever.
        """
        return cls._wrap(_native.named_code(name))

    @staticmethod
    def names() -> list[str]:
        return _native.code_names()

    def with_crc(self, name: str) -> Code:
        """This code with a CRC in its last message bits, so with a smaller k.

        The names are crc8, 5G's crc6, crc11, crc16, crc24a, crc24b and crc24c, and ft8. The CRC
        becomes rows of H, so every stage of the decoder uses it.
        """
        return self._wrap(_native.code_with_crc(self, name))

    @property
    def H(self) -> NDArray[np.uint8]:
        """A dense copy of H, with any unsent columns. For a long code, prefer `checks`."""
        checks = self.checks
        matrix = np.zeros((len(checks), self.columns), np.uint8)
        for row, columns in enumerate(checks):
            matrix[row, columns] = 1
        return matrix

    @property
    def info_positions(self) -> NDArray[np.intp]:
        """Where the message stands in a codeword: `words[..., info_positions]` is `bits`.

        A bit that is not sent, as 5G's first are not, has a position of n or more.
        """
        return np.array(_native.info_positions(self), np.intp)

    @property
    def digest(self) -> str:
        """The SHA-256 of H as row-major bytes of 0 and 1, which identifies the matrix.

        If its last columns are unsent, the text "unsent_columns N" follows those bytes. If they are
        sent in any other way, "sent_columns" does, and then each one after a space. So too
        "message_columns", if those are not the ones that the encoder would choose.
        """
        digest = hashlib.sha256()
        for columns in self.checks:
            row = np.zeros(self.columns, np.uint8)
            row[columns] = 1
            digest.update(row.data)
        if self.sent_columns != list(range(self.n)):
            digest.update(" ".join(["sent_columns", *map(str, self.sent_columns)]).encode())
        elif self.unsent_columns:
            digest.update(b"unsent_columns %d" % self.unsent_columns)
        if not self._has_usual_message():
            digest.update(" ".join(["message_columns", *map(str, self.message_columns)]).encode())
        return digest.hexdigest()

    def _has_usual_message(self) -> bool:
        if not _native.has_given_message(self):
            return True
        try:
            lists = self.fixed_columns, self.sent_columns
            usual = self._from_columns(self.columns, self.checks, [], *lists, 0, 0)
        except ValueError:  # the encoder finds none by itself
            return False
        return usual.message_columns == self.message_columns

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Turns messages of shape (..., k), all 0 or 1, into codewords of shape (..., n)."""
        messages = as_frames(bits, self.k, "message bits", "k")
        if messages.dtype != np.uint8:  # the core checks bytes as it goes
            require_binary(messages, "message bits")
        words = empty_bits(*messages.shape[:-1], self.n)
        _native.encode_into(self, np.ascontiguousarray(messages, np.uint8), words)
        return words

    def __eq__(self, other: object) -> bool:
        """Codes are equal if their matrices, dense rows and lists of columns are."""
        if not isinstance(other, Code):
            return NotImplemented
        return self._definition() == other._definition()

    def _definition(self) -> tuple[object, ...]:
        lists = self.message_columns, self.fixed_columns, self.sent_columns
        return self.columns, self.checks, self.dense_rows, *lists

    def __hash__(self) -> int:
        return hash((self.n, self.k))

    def __reduce__(self) -> tuple[Any, ...]:
        if _native.is_made_by_name(self):  # which also gives its layers, preset and marker
            return self.named, (self.description,)
        message = self.message_columns if _native.has_given_message(self) else []
        lists = message, self.fixed_columns, self.sent_columns
        rows = self.dense_rows, self.crc_rows
        return self._from_columns, (self.columns, self.checks, *lists, *rows)

    def __str__(self) -> str:
        return f"({self.n},{self.k})"

    def __repr__(self) -> str:
        return f"<fdpc.Code {self}: {self.description}>"
