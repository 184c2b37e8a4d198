"""The files that SigMF recordings come in: pairs, archives and collections."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import lzma
import posixpath
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, cast

from . import names, sigmf_metadata
from .formats import Samples
from .recording import Recording
from .sigmf_metadata import Dataset, SigmfRecording

# zipfile raises RuntimeError for a password, and for a compression that it lacks.
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)


def read(path: Path) -> Recording:
    try:
        if names.ends_in(path, *names.ARCHIVES):
            return _archive(path)
        return _collection(path) if names.ends_in(path, names.COLLECTION) else _pair(path)
    except (ValueError, *_DAMAGE) as error:
        raise ValueError(f"{path} is not a usable SigMF recording: {error}") from error


def _pair(path: Path) -> SigmfRecording:
    files = names.files_of(path)

    def find_dataset(name: str | None) -> Dataset:
        if name:  # the samples lie within a file of another kind
            files.append(path.parent / name)
        data = files[-1]
        return lambda: data.open("rb"), data.stat().st_size

    recording = sigmf_metadata.read(files[0].open("rb"), find_dataset)
    return dataclasses.replace(recording, files=tuple(files))


def _collection(path: Path) -> Recording:
    streams = sigmf_metadata.load(path.open("rb"), "collection")["collection"].get("core:streams")
    recordings = {}
    for stream in streams if isinstance(streams, list) else []:
        # SigMF 1.0 has lists of a name and a hash, where later versions have objects.
        name = stream[0] if stream and isinstance(stream, list) else stream
        name = name.get("name") if isinstance(name, dict) else name
        if not isinstance(name, str):
            raise ValueError(f"core:streams holds {stream!r}, which names no recording")
        stem = name.removesuffix(names.META)
        recordings[name] = _pair(names.files_of(path.parent / f"{stem}{names.DATA}")[0])
    return _one_channel(recordings, is_collection=True)


def _members(path: Path) -> dict[str, Dataset]:
    """Nothing is unpacked to disk, so a member's name can do no harm."""
    with path.open("rb") as file:
        is_zip = file.read(4) == b"PK\x03\x04"
    if is_zip:
        zipped = zipfile.ZipFile(path)
        return {
            member.filename: (functools.partial(zipped.open, member), member.file_size)
            for member in zipped.infolist()
        }
    try:
        tar = tarfile.open(path)  # noqa: SIM115 (the samples are read later)
    except tarfile.ReadError:
        raise ValueError("it is no tar or zip archive") from None

    def open_member(member: tarfile.TarInfo) -> IO[bytes]:
        return cast("IO[bytes]", tar.extractfile(member))

    members: dict[str, Dataset] = {}
    with contextlib.suppress(*_DAMAGE):  # what comes before the damage is still of use
        for member in tar:
            if member.isfile():
                members[member.name] = (functools.partial(open_member, member), member.size)
    return members


def _archive(path: Path) -> Recording:
    members = {posixpath.normpath(name): member for name, member in _members(path).items()}
    any_case = {name.lower(): member for name, member in members.items()}

    def find_dataset(metadata: PurePosixPath, name: str | None) -> Dataset:
        own = metadata.with_suffix(names.DATA)
        for wanted in map(str, [metadata.parent / name, own] if name else [own]):
            if found := members.get(wanted) or any_case.get(wanted.lower()):
                return found
        raise ValueError(f"it lacks {name or own}")

    recordings = {}
    for name, (open_member, _) in members.items():
        member = PurePosixPath(name)
        # macOS adds a ._ file beside each.
        if member.suffix.lower() == names.META and not member.name.startswith("._"):
            find = functools.partial(find_dataset, member)
            recordings[name] = sigmf_metadata.read(open_member(), find)
    return _one_channel(recordings, any(name.endswith(names.COLLECTION) for name in any_case))


def _are_simultaneous(one: SigmfRecording, other: SigmfRecording, is_collection: bool) -> bool:
    """In doubt they are not, since reading both loses nothing."""
    if one.channel is not None and other.channel is not None:
        return one.channel != other.channel
    if (one.datetime, one.span, one.frequency) != (other.datetime, other.span, other.frequency):
        return False
    # A collection's streams are channels as a rule, but fdpc tx, which states its sps, writes none.
    return one.datetime is not None or (is_collection and one.sps is None)


def _one_channel(recordings: dict[str, SigmfRecording], is_collection: bool) -> Recording:
    """Every channel holds the same bursts, which must not count twice."""
    kept: dict[str, SigmfRecording] = {}
    for name, recording in recordings.items():
        if not any(_are_simultaneous(recording, one, is_collection) for one in kept.values()):
            kept[name] = recording
    joined, notes = _in_turn(kept), []
    if others := [name for name in recordings if name not in kept]:
        rest = _samples_in_turn([recordings[name] for name in others])
        joined = dataclasses.replace(joined, other_channels=rest)
        notes.append(
            f"of several simultaneous channels, one is read ({', '.join(kept)}): "
            f"to hear another ({', '.join(others)}), give its {names.META} file"
        )
    files = tuple(file for recording in recordings.values() for file in recording.files)
    return dataclasses.replace(joined, files=files, notes=(*notes, *joined.notes))


def _samples_in_turn(parts: list[SigmfRecording]) -> Iterator[Samples]:
    try:
        for part in parts:
            yield from part.samples
    except _DAMAGE as error:
        raise ValueError(f"the archive is damaged ({error})") from error


def _in_turn(recordings: dict[str, SigmfRecording]) -> Recording:
    """Several recordings as one, since a file may have been sent across them."""
    if not recordings:
        raise ValueError(f"it has no {names.META} file")
    parts, listed = list(recordings.values()), ", ".join(recordings)
    in_a_code = [part for part in parts if part.mode is None]  # modes are heard beside any code
    stated: dict[str, set[object]] = {
        "core:sample_rate": {part.sample_rate for part in parts},
        "fdpc:sps": {part.sps for part in parts},
        "fdpc:code_sha256": {part.code_digest for part in in_a_code},
    }
    for field, values in stated.items():
        if len(values) > 1:
            raise ValueError(f"its recordings ({listed}) differ in {field}: give one by itself")

    return dataclasses.replace(
        (in_a_code or parts)[0],
        samples=_samples_in_turn(parts),
        notes=(f"{len(parts)} recordings are read in turn: {listed}",) if len(parts) > 1 else (),
    )
