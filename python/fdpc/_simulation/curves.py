"""A result's points, as the curves that are drawn and compared."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

from .results import ErrorRate, SimulationResult

_MEASURED_STYLE = {"linestyle": "--", "markerfacecolor": "white", "zorder": 3}


@dataclass(frozen=True)
class Curve:
    label: str
    size: tuple[int, int]
    points: list[ErrorRate]
    style: dict[str, Any] = field(default_factory=dict)
    """Matplotlib's keywords."""
    has_limit: bool = True
    """Whether BPSK's normal approximation for its size applies."""

    def ebn0_at(self, fer: float) -> float | None:
        """Between the two points with errors that lie either side, if there are such."""
        measured = [point for point in self.points if not point.is_upper_bound]
        for left, right in zip(measured, measured[1:]):
            if left.fer >= fer > right.fer:
                share = math.log(left.fer / fer) / math.log(left.fer / right.fer)
                return left.ebn0_db + share * (right.ebn0_db - left.ebn0_db)
        return None

    def ml_bound(self) -> Curve:
        """The errors that no decoder of this code could have avoided."""
        points = [replace(point, frame_errors=point.ml_errors) for point in self.points]
        counted = [point for point in points if point.frame_errors]
        return Curve(f"{self.label}: bound for any decoder", self.size, counted, {"linestyle": ":"})


def curves_of(result: SimulationResult) -> list[Curve]:
    """One for each T."""
    points = sorted((point for point in result.points if point.frames), key=lambda p: p.ebn0_db)
    return [
        Curve(
            result.label if T is None else f"{result.label}, T={T}",
            (result.code["n"], result.code["k"]),
            [point for point in points if point.T == T],
            {} if result.air is None else _MEASURED_STYLE,
            has_limit=not (result.air or {}).get("mode"),
        )
        for T in dict.fromkeys(point.T for point in result.points if point.frames)
    ]
