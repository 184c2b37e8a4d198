"""The test pattern: payloads that a receiver can work out from the sequence number alone."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np


def pattern(sequence: int, size: int) -> bytes:
    return hashlib.shake_128((sequence % 65536).to_bytes(2, "big")).digest(size)


@dataclass
class PatternErrors:
    """Counts over the packets whose header was read, whether or not their CRC held."""

    packets: int = 0
    failed_packets: int = 0
    bits: int = 0
    bit_errors: int = 0

    def add(self, report: dict[str, Any], payload: bytes) -> bool:
        """False for a packet that is no test pattern."""
        expected = pattern(report["sequence"], len(payload))
        if report["ok"] and payload != expected:
            return False
        self.packets += 1
        self.failed_packets += not report["ok"]
        differences = np.frombuffer(payload, np.uint8) ^ np.frombuffer(expected, np.uint8)
        self.bits += 8 * len(payload)
        self.bit_errors += int(np.unpackbits(differences).sum())
        return True
