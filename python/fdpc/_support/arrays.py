"""Checks users' arrays, and converts them to what the C++ core takes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def as_frames(values: ArrayLike, length: int, what: str, length_name: str) -> NDArray[Any]:
    """An array of real numbers whose last axis holds one frame."""
    array = np.asarray(values)
    if array.dtype.kind not in "buif":
        hint = " (for BPSK, pass the real part)" if array.dtype.kind == "c" else ""
        raise ValueError(f"{what} must be real numbers, not {array.dtype}{hint}")
    if array.shape[-1:] != (length,):
        several = array.ndim == 1 and array.size > 0 and array.size % length == 0
        hint = f"; for several frames, use reshape(-1, {length})" if several else ""
        raise ValueError(
            f"{what} must have length {length_name} = {length} on the last axis, "
            f"but the shape is {array.shape}{hint}"
        )
    return array


def require_binary(array: NDArray[Any], what: str) -> None:
    if array.dtype.kind == "b" or array.size == 0:
        return
    if array.dtype.kind in "ui" and array.min() >= 0 and array.max() <= 1:
        return
    bad = array[(array != 0) & (array != 1)]
    if bad.size:
        raise ValueError(f"{what} must be 0 or 1, but one is {bad[0]}")


def empty_bits(*shape: int) -> NDArray[np.uint8]:
    """A large array starts on a cache line: a vector store across two lines takes twice as long."""
    size = math.prod(shape)
    if size < 1 << 16:
        return np.empty(shape, np.uint8)
    memory = np.empty(size + 63, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].reshape(shape)


def split_frames(frames: NDArray[Any], max_values: int) -> Iterator[NDArray[Any]]:
    """The frames in order, as 2-D pieces. No more than one piece is ever copied."""
    if frames.size <= max_values or frames.ndim == 1:
        yield frames.reshape(-1, frames.shape[-1])
    elif len(frames) == 1:
        yield from split_frames(frames[0], max_values)
    else:
        step = max(1, max_values // frames[0].size)
        for first in range(0, len(frames), step):
            yield from split_frames(frames[first : first + step], max_values)


def to_float32(frames: NDArray[Any]) -> tuple[NDArray[np.float32], NDArray[Any] | None]:
    """2-D frames as float32, and the power of two by which each was divided to fit, if any was."""
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        narrow = np.array(frames, np.float32, order="C")
        if frames.dtype.kind != "f" or frames.dtype.itemsize <= 4:
            return narrow, None
        energy = np.einsum("ij,ij->i", narrow, narrow)
        doubtful = ~((energy > 1e-30) & (energy < np.inf))
        if not doubtful.any():
            return narrow, None

        wide = frames[doubtful]
        usable = np.isfinite(wide) & (wide != 0)
        exponents = np.sort(np.where(usable, np.frexp(wide)[1], 1 << 20), axis=1)
        median = exponents[np.arange(len(wide)), usable.sum(axis=1) // 2]
        shifts = np.zeros((len(frames), 1), np.int32)
        shifts[doubtful, 0] = np.where(usable.any(axis=1), median, 0)
        # A huge finite value must not turn into infinity, which means certainty.
        limit = np.finfo(np.float32).max
        clipped = np.ldexp(wide, -shifts[doubtful]).clip(-limit, limit)
        narrow[doubtful] = np.where(usable, clipped, wide)
        return narrow, shifts
