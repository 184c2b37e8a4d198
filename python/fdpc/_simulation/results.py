"""Measured error rates, and the file that holds them. docs/measuring.md has the format."""

from __future__ import annotations

import json
import math
import os
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from .._support.files import replacing
from .theory import interval

_FORMAT = "gr-fdpc error rates"
_VERSION = 1
_MAX_FILE_SIZE = 1 << 24

_COUNTS = ("frames", "frame_errors", "undetected", "ml_errors", "bit_errors", "iterations", "flips")


@dataclass(frozen=True)
class ErrorRate:
    """The counts at one Eb/N0 and one T."""

    k: int
    ebn0_db: float
    T: int | None = None
    frames: int = 0
    frame_errors: int = 0
    """Frames with any wrong message bit."""
    undetected: int = 0
    """Those of them that the decoder called ok."""
    ml_errors: int = 0
    """Those whose decoded word is likelier than the sent one, so that every decoder would err."""
    bit_errors: int = 0
    iterations: int = 0
    flips: int = 0
    seconds: float = field(default=0.0, compare=False)

    def __add__(self, other: ErrorRate) -> ErrorRate:
        return replace(
            self, **{name: getattr(self, name) + getattr(other, name) for name in _COUNTS}
        )

    def _per_frame(self, count: float) -> float:
        return count / self.frames if self.frames else math.nan

    @property
    def fer(self) -> float:
        """Without errors this is 0, and all that is known is the bound `fer_high`."""
        return self._per_frame(self.frame_errors)

    @property
    def is_upper_bound(self) -> bool:
        return self.frame_errors == 0

    @property
    def fer_low(self) -> float:
        """With `fer_high`, a 95% interval."""
        return interval(self.frame_errors, self.frames)[0]

    @property
    def fer_high(self) -> float:
        return interval(self.frame_errors, self.frames)[1]

    @property
    def ber(self) -> float:
        return self._per_frame(self.bit_errors / self.k)

    @property
    def mean_iterations(self) -> float:
        return self._per_frame(self.iterations)

    @property
    def mean_flips(self) -> float:
        return self._per_frame(self.flips)


@dataclass
class SimulationResult:
    """`code` has at least n and k. `settings` are those that the counts depend on."""

    label: str
    code: dict[str, Any]
    settings: dict[str, Any]
    points: list[ErrorRate]
    limits: dict[str, Any] = field(default_factory=dict)
    air: dict[str, Any] | None = None
    """Only in a measurement by `fdpc rx`: the bursts that were heard and missed."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """The old file stays whole until the new one is."""
        content = {"format": _FORMAT, "version": _VERSION, **asdict(self)}
        for point in content["points"]:
            del point["k"]
        if self.air is None:
            del content["air"]
        with replacing(path) as draft:
            draft.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> SimulationResult:
        with Path(path).open("rb") as file:
            data = file.read(_MAX_FILE_SIZE + 1)
        try:
            return parse_result(data)
        except ValueError as error:
            raise ValueError(f"{os.fsdecode(path)} is not a usable result file: {error}") from None


def _entry(table: Any, name: str, kind: type, default: Any = None) -> Any:
    value = table.get(name, default) if isinstance(table, dict) else None
    if type(value) is not kind:
        raise ValueError(f"'{name}' is missing, or is no {kind.__name__}")
    return value


def _number(table: Any, name: str, low: float, high: float, default: int | None = None) -> Any:
    """Whole, unless the limits are floats. Other programs write whole numbers as 1.0 or 1e4."""
    value: Any = table.get(name, default) if isinstance(table, dict) else None
    is_whole = isinstance(high, int)
    if is_whole and isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) not in (int, type(high)) or not low <= value <= high:
        wanted = f"a {'whole ' if is_whole else ''}number from {low} to {high}"
        raise ValueError(f"'{name}' must be {wanted}, {_instead(value)}")
    return value


def _instead(value: Any) -> str:
    if isinstance(value, str):
        return f"not the text {value!r:.40}: a number has no quotes"
    return "and is missing" if value is None else f"not {value!r:.40}"


def _parse_point(entry: Any, k: int) -> ErrorRate:
    frames = _number(entry, "frames", 0, 1 << 63)
    errors = _number(entry, "frame_errors", 0, frames)
    return ErrorRate(
        k,
        ebn0_db=float(_number(entry, "ebn0_db", -100.0, 100.0)),
        T=None if entry.get("T") is None else _number(entry, "T", 0, 1 << 31),
        frames=frames,
        frame_errors=errors,
        undetected=_number(entry, "undetected", 0, errors, 0),
        ml_errors=_number(entry, "ml_errors", 0, errors, 0),
        bit_errors=_number(entry, "bit_errors", errors, errors * k),
        iterations=_number(entry, "iterations", 0, 1 << 96, 0),
        flips=_number(entry, "flips", 0, 1 << 96, 0),
        seconds=float(_number(entry, "seconds", 0.0, 1e18, 0)),
    )


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"{text[:40]} is no finite number")
    return value


def parse_result(data: bytes) -> SimulationResult:
    if len(data) > _MAX_FILE_SIZE:
        raise ValueError(f"it has more than {_MAX_FILE_SIZE} bytes")
    try:
        content = json.loads(data, parse_float=_finite, parse_constant=_finite)
    except UnicodeDecodeError as error:
        where = f"byte {error.start} is not {error.encoding.upper()}"
        raise ValueError(f"it is not JSON ({where}: if you edited it, save it as UTF-8)") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not JSON ({error})") from None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise ValueError("fdpc simulate did not write it")
    if (version := _number(content, "version", 1, 1 << 31)) > _VERSION:
        raise ValueError(f"its version, {version}, needs a newer gr-fdpc")
    code = _entry(content, "code", dict)
    n = _number(code, "n", 1, 1 << 31)
    k = _number(code, "k", 1, n)
    return SimulationResult(
        _entry(content, "label", str),
        code | {"n": n, "k": k},
        _entry(content, "settings", dict),
        [_parse_point(entry, k) for entry in _entry(content, "points", list)],
        _entry(content, "limits", dict, {}),
        None if content.get("air") is None else _entry(content, "air", dict),
    )
