"""One point's work, as it is handed to workers."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any

from .._code import Code
from .chunks import count_errors
from .fingerprint import fingerprint
from .results import ErrorRate


@dataclass(frozen=True)
class Job:
    code: Code
    settings: dict[str, Any]
    """The decoder's."""
    ebn0_db: float
    seed: int

    def count(self, frames: range, unwanted: threading.Event | None = None) -> ErrorRate:
        return count_errors(self.code, self.settings, self.ebn0_db, self.seed, frames, unwanted)

    def fingerprint(self) -> str:
        return fingerprint(self.code, **self.settings)
