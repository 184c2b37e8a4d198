"""Writing the kind of file that a name says."""

from __future__ import annotations

import contextlib
import hashlib
from pathlib import Path

from .._code import Code
from .._support.files import Target, replacing, save
from . import names, sdriq, sigmf_metadata, wav
from .formats import FORMATS, Format
from .recording import Recording

_MAX_RATE = (1 << 31) - 1


def require_fitting(path: Path, rate: float | None, format_name: str | None) -> None:
    """Refuses a name whose kind of file cannot be written so."""
    if names.ends_in(path, *names.ARCHIVES, names.COLLECTION):
        raise ValueError(f"{path}: SigMF is written as two files, so end the name in .sigmf-meta")
    if not names.ends_in(path, *names.WAV, names.SDRIQ):
        return
    known = wav.WRITTEN_FORMATS if names.ends_in(path, *names.WAV) else ("ci16",)
    if format_name is not None and format_name not in known:
        raise ValueError(f"{path} cannot hold {format_name}, only {', '.join(known)}")
    if not 1 <= round(rate or 0) <= _MAX_RATE:
        raise ValueError(f"{path} can only state a rate from 1 to {_MAX_RATE}")


def real_format(path: Path, format_name: str | None) -> str:
    """The format that mono audio gets under this name."""
    if names.ends_in(path, *names.WAV):  # there, the channels need no name of their own
        format_name = format_name or "ci16"
        return f"r{format_name[1:]}" if format_name in wav.WRITTEN_FORMATS else format_name
    implied = "ci16" if names.ends_in(path, names.SDRIQ) else names.format_by_suffix(path)
    name = format_name or implied or "rf32"
    if not FORMATS[name].is_real:
        real = ", ".join(name for name, layout in FORMATS.items() if layout.is_real)
        raise ValueError(f"{name} holds I and Q, and --tone makes mono: write a .wav, or {real}")
    return name


def write_recording(
    path: Target, recording: Recording, code: Code | None, format_name: str | None = None
) -> None:
    """A stream has no name, and gets raw samples."""
    if not isinstance(path, Path):
        save(map(FORMATS[format_name or "cf32"].encode, recording.samples), path)
        return
    require_fitting(path, recording.sample_rate, format_name)
    if names.ends_in(path, *names.WAV, names.SDRIQ):
        _write_with_header(path, recording, format_name or "ci16")
        return
    layout = FORMATS[format_name or names.format_by_suffix(path) or "cf32"]
    if len(names.files_of(path)) == 2:
        _write_pair(path, recording, code, layout)
        return
    save(map(layout.encode, recording.samples), path)


def _write_with_header(path: Path, recording: Recording, format_name: str) -> None:
    rate = round(recording.sample_rate or 0)
    with replacing(path) as draft, draft.open("wb") as file:
        if names.ends_in(path, *names.WAV):
            wav.write(file, recording, rate, format_name)
        else:
            sdriq.write(file, recording, rate)


def _write_pair(path: Path, recording: Recording, code: Code | None, layout: Format) -> None:
    metadata, checksum = sigmf_metadata.describe(recording, code, layout), hashlib.sha512()
    with contextlib.ExitStack() as drafts:
        metadata_draft, data_draft = map(drafts.enter_context, map(replacing, names.files_of(path)))
        with data_draft.open("wb") as file:
            for data in map(layout.encode, recording.samples):
                file.write(data)
                checksum.update(data)
        metadata.set_global_field("core:sha512", checksum.hexdigest())
        metadata_draft.write_text(metadata.dumps() + "\n")
