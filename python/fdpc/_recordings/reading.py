"""Choosing the reader for a file."""

from __future__ import annotations

import dataclasses
import threading
from pathlib import Path

from . import file_meta, looks, names, raw, sdriq, sigmf_files, wav
from .recording import Recording
from .streams import Stream


def read_recording(
    path: Path, format_name: str | None = None, stop: threading.Event | None = None
) -> Recording:
    """`format_name` is that of a raw file. Setting `stop` ends the wait for a silent pipe."""
    stop = stop or threading.Event()
    if names.ends_in(path, *names.PAIR, *names.ARCHIVES, names.COLLECTION):
        try:
            return _stated(sigmf_files.read(path), path, format_name)
        except (ValueError, FileNotFoundError):
            if not _is_raw_despite_its_name(path, format_name):
                raise
        recording = raw.read(path, Stream.open(path, stop), format_name)
        note = f"{path} has no usable SigMF metadata, and is read as {recording.kind}"
        return dataclasses.replace(recording, notes=(note,))
    stream = Stream.open(path, stop)
    head = stream.peek(sdriq.HEADER_BYTES)
    if wav.is_header(head):
        recording = _stated(wav.read(path, stream), path, format_name)
    elif sdriq.is_header(head, needs_crc=bool(format_name) or not names.ends_in(path, names.SDRIQ)):
        recording = _stated(sdriq.read(stream), path, format_name)
    elif file_meta.is_header(head):
        if path.suffix == names.DETACHED_HEADERS:
            return read_recording(path.with_suffix(""), format_name, stop)
        recording = file_meta.read_inline(path, stream, format_name)
    elif detached := file_meta.read_detached(path, stream, format_name):
        recording = detached
    else:
        recording = raw.read(path, stream, format_name)
        if names.ends_in(path, *names.WAV, names.SDRIQ):
            recording = dataclasses.replace(recording, kind=f"{recording.kind} (it has no header)")
    return dataclasses.replace(recording, is_pipe=stream.is_pipe)


def _is_raw_despite_its_name(path: Path, format_name: str | None) -> bool:
    """Release 0.1 took only these suffixes, in lower case, for SigMF, and wrote all else raw."""
    if path.name.endswith((*names.PAIR, *names.ARCHIVES)) or not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(4096)
    return not looks.other_kind(head) and (format_name is not None or looks.are_floats(head))


def _stated(recording: Recording, path: Path, format_name: str | None) -> Recording:
    if format_name is None:
        return recording
    note = f"--format has no effect: {path} says that it is {recording.kind}"
    return dataclasses.replace(recording, notes=(*recording.notes, note))
