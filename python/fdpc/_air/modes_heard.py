"""The modes that the packets came in, and the fastest that their signal would carry."""

from __future__ import annotations

from collections import Counter, deque
from typing import Any

from .._native_blocks import MODES

_WEAKEST = 0.05  # the share of the packets that may be too weak for the advised mode
_LATEST = 20


class ModesHeard:
    def __init__(self) -> None:
        # None stands for the link's code.
        self._heard: Counter[str | None] = Counter()
        self._failed: Counter[str | None] = Counter()
        self._failed_alone: Counter[str | None] = Counter()
        self._carried: Counter[str] = Counter()
        self._latest: deque[str] = deque(maxlen=_LATEST)

    def add(self, report: dict[str, Any]) -> None:
        self._heard[report.get("mode")] += 1
        self._failed[report.get("mode")] += not report["ok"]
        self._failed_alone[report.get("mode")] += not report["ok"] or report["copies"] > 1
        self._carried[report["fastest_mode"]] += 1
        self._latest.append(report["fastest_mode"])

    @property
    def modes(self) -> list[str]:
        return [mode for mode in MODES if self._heard[mode]]

    @property
    def has_code(self) -> bool:
        return self._heard[None] > 0

    def fastest(self) -> str | None:
        """None if even the slowest mode was heard to fail."""
        weaker, fastest = 0, None
        for mode in MODES:
            # The SNR does not show all that can break a mode, such as phase noise.
            is_broken = 2 * self._failed_alone[mode] > self._heard[mode]
            if is_broken or weaker > _WEAKEST * sum(self._carried.values()):
                break
            weaker, fastest = weaker + self._carried[mode], mode
        return fastest

    def fastest_lately(self) -> str:
        """Follows a signal that changes, as when an antenna is turned."""
        return min(self._latest, key=MODES.index)

    def describe(self) -> str:
        """Empty if no burst named a mode."""
        if not self.modes:
            return ""
        parts = []
        for mode in [*self.modes, *[None] * self.has_code]:
            failed = f" ({self._failed[mode]} failed)" if self._failed[mode] else ""
            parts.append(f"{self._heard[mode]} in {mode or 'the code'}{failed}")
        return ", ".join(parts)

    def why_all_failed(self) -> str:
        if not self.modes:
            return "the signal is too weak, or --code is not the sender's"
        cause = f"the signal is too weak or too distorted for {self.modes[0]}"
        if slower := self.fastest():
            return f"{cause}: send with --mode {slower}"
        return f"{cause}, which is the most robust mode: check the gains, or lower the symbol rate"
