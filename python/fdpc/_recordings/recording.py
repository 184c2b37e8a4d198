"""What every reader gives, and every writer takes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from .formats import Samples


@dataclass(frozen=True)
class Recording:
    """Samples, and what the file says of them. None is unknown."""

    samples: Iterable[Samples]
    sample_rate: float | None = None
    frequency: float | None = None
    sps: float | None = None
    code_digest: str | None = None
    code_size: str | None = None
    code_name: str | None = None
    """Only a hint, from text that anyone may edit: the digest decides."""
    mode: str | None = None
    """Set if all its bursts name their mode, so that it has no code."""
    is_real: bool = False
    """Whether it was read from mono audio."""
    kind: str = "samples"
    """How the bytes are read, for the user."""
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    """Those that its metadata leads to."""
    is_pipe: bool = False
    other_channels: Iterable[Samples] | None = None
    """What was taken to be simultaneous with `samples`, in turn."""
    doubt: Callable[[], str | None] | None = None
    """Once the samples are read: what the bytes look like, if that is not their `kind`."""
