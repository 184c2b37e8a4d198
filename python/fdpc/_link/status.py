"""What a station tells its user."""

from __future__ import annotations

import math
from dataclasses import dataclass

_AVERAGING_SECONDS = 1.0


@dataclass(frozen=True)
class Status:
    """`str()` gives it as one line. What is not known yet is None."""

    connected: bool
    tx_snr_db: float | None
    """As the peer reports it."""
    tx_mode: str
    tx_rate: float
    """Bits a second of PDUs that the peer has acknowledged."""
    rx_snr_db: float | None
    rx_mode: str | None
    """Of the latest frame with data."""
    rx_rate: float
    repeats: int
    failed: int
    round_trip: float | None
    """In seconds, without the bursts' own airtime."""
    backlog: float
    """The seconds of airtime that a new PDU would have to wait for."""

    def __str__(self) -> str:
        def way(snr_db: float | None, mode: str | None, rate: float) -> str:
            snr = "?" if snr_db is None else f"{snr_db:.1f}"
            return f"{snr} dB {mode or '(no data)'} {rate / 1e3:.0f} kb/s"

        counts = f"{self.repeats} repeats, {self.failed} failed"
        if not self.connected and self.rx_snr_db is None:
            return f"calling: the peer is not heard | {counts}"
        if not self.connected:
            return (
                f"calling: the peer is at {self.rx_snr_db:.1f} dB, but does not hear us | {counts}"
            )
        tx = way(self.tx_snr_db, self.tx_mode, self.tx_rate)
        rx = way(self.rx_snr_db, self.rx_mode, self.rx_rate)
        trip = "?" if self.round_trip is None else f"{1e3 * self.round_trip:.0f}"
        return f"tx {tx} | rx {rx} | round trip {trip} ms | {counts}"


class RateMeter:
    def __init__(self) -> None:
        self._rate, self._time = 0.0, -math.inf

    def bits_a_second(self, now: float) -> float:
        return self._rate * math.exp((self._time - now) / _AVERAGING_SECONDS)

    def add(self, now: float, count: int) -> None:
        self._rate, self._time = self.bits_a_second(now) + 8 * count / _AVERAGING_SECONDS, now
