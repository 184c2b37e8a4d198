"""The decoder, on NumPy arrays."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._code import Code
from ._support.arrays import as_frames, empty_bits, split_frames, to_float32

# Other dtypes and strides are converted in pieces of this size, which stay in the cache.
_VALUES_PER_PIECE = 1 << 18
_READ_AS_THEY_ARE = tuple(map(np.dtype, [np.float32, np.int8, np.float64, np.int16]))


@dataclass(frozen=True, eq=False)
class DecodeResult:
    """What became of each frame. For a single frame, `ok`, `iterations` and `flips` are scalars."""

    bits: NDArray[np.uint8]
    """(..., k): the message, or the best guess at it. With packed=True, 8 a byte, MSB first."""
    ok: NDArray[np.bool_]
    """Whether a codeword was found; with OSD, a plausible one. That is evidence, but no proof."""
    iterations: NDArray[np.int32]
    """The iterations of the first LNMS run."""
    flips: NDArray[np.int32]
    """The flip candidates needed: 0 if none was tried, and all of them if none worked."""
    llr: NDArray[np.float32] | None
    """(..., n): with soft_output=True, the posteriors, in the scale and sign of the input."""
    _packed_codeword: NDArray[np.uint8] | bytes = field(repr=False)
    _n: int = field(repr=False)

    @cached_property
    def codeword(self) -> NDArray[np.uint8]:
        """(..., n): the codeword, or the best guess at it."""
        packed = self._packed_codeword
        if isinstance(packed, bytes):
            packed = np.frombuffer(packed, np.uint8)
        return np.unpackbits(packed, axis=-1, count=self._n, bitorder="little")


class Decoder(_native.Decoder):
    """Layered normalized min-sum (LNMS), then syndrome-guided bit flipping where that fails.

    preset: "paper", "fast" or "strong" chooses the settings that are left as None, to suit the
        code. Without one, a flex or standard code gets "fast" and any other "paper".
        `settings` shows them.
    T: flip candidates for a failed frame. 0 is LNMS alone, and more than n means n.
    max_iter: iterations of one LNMS run.
    alpha: the min-sum normalization, in (0, 1].
    osd_order: 1, 2 or 3 adds ordered statistics decoding (OSD) for the frames that need it.
    osd_list: the longest list of OSD's box-and-match search. 0 is plain OSD.
    self_corrected: min-sum erases a message whose sign has just changed. T then counts guesses.
    sum_product: belief propagation's check update instead of min-sum's. A preset does not choose
        it if alpha or self_corrected is given.
    triage: which failed frames get no flips and no OSD: "none", those that look like "noise", or
        also those that look too "weak" for BPSK or QPSK.
    precision: "int8", or "float32" for the paper's arithmetic.
    positive_bit: the bit that a positive soft value stands for. The paper and MATLAB use 0.
    threads: how many threads may share a large batch.
    instruction_set: one of `instruction_sets()`, to override the fastest.
    """

    def __init__(
        self,
        code: Code,
        T: int | None = None,
        max_iter: int | None = None,
        alpha: float | None = None,
        osd_order: int | None = None,
        precision: str | None = None,
        positive_bit: int = 1,
        threads: int = 1,
        *,
        instruction_set: str = "auto",
        preset: str | None = None,
        self_corrected: bool | None = None,
        osd_list: int | None = None,
        triage: str | None = None,
        sum_product: bool | None = None,
    ) -> None:
        in_order = (code, T, max_iter, alpha, osd_order, precision, positive_bit, threads)
        super().__init__(
            *in_order,
            instruction_set=instruction_set,
            preset=preset,
            self_corrected=self_corrected,
            osd_list=osd_list,
            triage=triage,
            sum_product=sum_product,
        )
        self._code = code
        self._piece_size = _VALUES_PER_PIECE * int(threads)
        self._has_advised = False

    @property
    def code(self) -> Code:
        return self._code

    def decode(
        self, soft: ArrayLike, soft_output: bool = False, packed: bool = False
    ) -> DecodeResult:
        """Decodes soft values of shape (..., n), of any real dtype and any scale.

        NaN and 0 are erasures, and infinity is certainty. Contiguous float32, float64, int8 and
        int16 are read where they lie. With `packed`, `bits` has (..., ceil(k / 8)) bytes.
        """
        if not soft_output and (fields := _native.decode_frame(self, soft, packed)):
            result = object.__new__(DecodeResult)  # a frozen class's __init__ is slow
            object.__setattr__(result, "__dict__", fields)
            return result
        n, k = self._code.n, self._code.k
        values = as_frames(soft, n, "soft values", "n")
        if values.dtype.kind == "b":
            raise ValueError("soft values need a sign: for hard bits, pass 2.0 * bits - 1")
        count = values.size // n
        outputs: list[NDArray[Any]] = [
            empty_bits(count, (k + 7) // 8 if packed else k),
            np.empty((count, (n + 7) // 8), np.uint8),
            np.empty(count, np.bool_),
            np.empty(count, np.int32),
            np.empty(count, np.int32),
        ]
        if soft_output:
            outputs.append(np.empty((count, n), np.float32))

        if values.dtype in _READ_AS_THEY_ARE and values.flags.c_contiguous and values.flags.aligned:
            advice = _native.decode_into(self, values, packed, *outputs)
        else:
            advice = self._decode_in_pieces(values, packed, outputs, soft_output)
        if advice and not self._has_advised:
            self._has_advised = True
            warnings.warn(advice, stacklevel=2)

        bits, codeword, ok, iterations, flips, *llr = (
            output.reshape(values.shape[:-1] + output.shape[1:])[()] for output in outputs
        )
        return DecodeResult(bits, ok, iterations, flips, llr[0] if llr else None, codeword, n)

    def _decode_in_pieces(
        self, values: NDArray[Any], packed: bool, outputs: list[NDArray[Any]], soft_output: bool
    ) -> str | None:
        first, advice = 0, None
        for piece in split_frames(values, self._piece_size):
            parts = [output[first : first + len(piece)] for output in outputs]
            if (dtype := piece.dtype.newbyteorder("=")) in _READ_AS_THEY_ARE:
                narrow, shifts = np.array(piece, dtype, order="C"), None
            else:
                narrow, shifts = to_float32(piece)
            advice = _native.decode_into(self, narrow, packed, *parts) or advice
            if soft_output and shifts is not None:
                with np.errstate(over="ignore", under="ignore"):
                    np.ldexp(parts[-1], shifts, out=parts[-1])
            first += len(piece)
        return advice
