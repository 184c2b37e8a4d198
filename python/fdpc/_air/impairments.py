"""What the receiver met on the channel, summed up over the packets."""

from __future__ import annotations

from typing import Any

_LEAST_SPREAD = 0.25  # in symbols: noise and filters alone give less


class Impairments:
    def __init__(self) -> None:
        self._packets = 0
        self._spread_sum = 0.0
        self._impulses = 0
        self._packets_with_tone = 0
        self._strongest_tone = (-float("inf"), 0.0)

    def add(self, report: dict[str, Any]) -> None:
        self._packets += 1
        self._spread_sum += report["delay_spread"]
        self._impulses += report["impulses"]
        if "tone_db" in report:
            self._packets_with_tone += 1
            # A mean of two tones' frequencies would be that of neither.
            tone = (report["tone_db"], report["tone_frequency"])
            self._strongest_tone = max(self._strongest_tone, tone)

    def describe(self) -> str:
        """Empty on a clean channel."""
        parts = []
        if (spread := self._spread_sum / max(self._packets, 1)) >= _LEAST_SPREAD:
            parts.append(f"delay spread {spread:.1f} symbols")
        if self._packets_with_tone:
            level, hertz = self._strongest_tone
            packets = f"{self._packets_with_tone}/{self._packets} packets"
            parts.append(f"tone of {level:+.1f} dB at {hertz:+.0f} Hz in {packets}")
        if self._impulses:
            parts.append(f"impulses on {self._impulses} sample{'s' * (self._impulses > 1)}")
        return ", ".join(parts)
