"""WAV files with I on the left and Q on the right, or with mono audio.

libsndfile reads the format and the samples. Where the samples lie is found here, since it believes
the size in the header, which a recorder that was killed or that writes to a pipe leaves wrong.
"""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._support.optional import optional_module
from .formats import FORMATS, Samples
from .recording import Recording
from .streams import Stream

WRITTEN_FORMATS = ("ci16", "cf32", "cu8", "ri16", "rf32", "ru8")

_PART_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_UNKNOWN_SIZE = 0xFFFF_FFFF
_MOST_METADATA = 1 << 20


def is_header(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def _chunks_before_samples(path: Path, stream: Stream) -> tuple[dict[bytes, bytes], int]:
    """The chunks that describe the samples, and the size that those claim."""
    stream.skip(12)
    chunks: dict[bytes, bytes] = {}
    while len(start := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", start)
        if name == b"data":
            if len(sizes := chunks.get(b"ds64", b"")) >= 16:
                size = int.from_bytes(sizes[8:16], "little")
            return chunks, size
        if not any(start):  # silence, which a pipe could bring for ever
            break
        if name in (b"fmt ", b"ds64", b"auxi") and size <= _MOST_METADATA:
            chunks[name] = stream.read(size)
        else:
            stream.skip(size)
        if size % 2 and not stream.peek(1).isalpha():  # some writers forget the padding
            stream.skip(1)
    raise ValueError(f"{path} is not a usable WAV file: it ends before its samples start")


def _layout(soundfile: Any, path: Path, format_chunk: bytes) -> Any:
    # libsndfile 1.1.0 refuses rates above 655,350, so it is shown another.
    format_chunk = format_chunk[:4] + struct.pack("<I", 48_000) + format_chunk[8:]
    header = _chunk(b"RIFF", b"WAVE" + _chunk(b"fmt ", format_chunk) + _chunk(b"data", bytes(48)))
    try:
        layout = soundfile.info(io.BytesIO(header))
    except RuntimeError as error:
        cause = str(error).rpartition(">: ")[2]
        raise ValueError(f"{path} is not a usable WAV file: {cause}") from error
    if layout.channels > 2:
        raise ValueError(f"{path} has {layout.channels} channels: audio needs 1, and I and Q 2")
    if layout.subtype not in _PART_BYTES:
        raise ValueError(f"{path} is compressed ({layout.subtype_info}): record PCM or floats")
    return layout


def _only_metadata_follows(stream: Stream) -> bool:
    if not re.fullmatch(rb"[\w ]{4}..[\0-\x0f]\0", start := stream.peek(8), re.DOTALL):
        return False
    left = len(stream.peek(_MOST_METADATA))
    return 8 + int.from_bytes(start[4:], "little") <= left < _MOST_METADATA


def _frequency(auxi: bytes) -> int | None:
    """After two dates, as SpectraVue and HDSDR write it. SDR Console puts XML there instead."""
    if len(auxi) < 36 or not 1970 <= int.from_bytes(auxi[:2], "little") < 3000:
        return None
    return int.from_bytes(auxi[32:36], "little") or None


def read(path: Path, stream: Stream) -> Recording:
    soundfile = optional_module("soundfile")
    chunks, claimed = _chunks_before_samples(path, stream)
    layout = _layout(soundfile, path, chunks.get(b"fmt ", b""))
    part_bytes, channels = _PART_BYTES[layout.subtype], layout.channels
    raw = {"format": "RAW", "subtype": layout.subtype, "endian": "LITTLE", "channels": channels}

    def decode(data: bytes) -> Samples:
        parts, _ = soundfile.read(io.BytesIO(data), dtype="float32", samplerate=1, **raw)
        samples: Samples = (
            parts.astype(np.complex64) if channels == 1 else parts.view(np.complex64).ravel()
        )
        return samples

    def samples() -> Iterator[Samples]:
        yield from map(decode, stream.pieces(channels * part_bytes, claimed))
        if not _only_metadata_follows(stream):
            yield from map(decode, stream.pieces(channels * part_bytes))

    kind = f"{8 * part_bytes}-bit {'' if layout.subtype.startswith('PCM') else 'float '}WAV"
    kind = f"mono {kind}" if channels == 1 else kind
    rate = int.from_bytes(chunks[b"fmt "][4:8], "little") or None
    frequency = _frequency(chunks.get(b"auxi", b""))
    return Recording(samples(), rate, frequency, is_real=channels == 1, kind=kind)


def _header(format_name: str, rate: int, size: int) -> bytes:
    """The plainest form, since many SDR programs expect the samples at byte 44."""
    sample, channels = FORMATS[format_name].size, FORMATS[format_name].parts
    tag, bits = 3 if format_name.endswith("f32") else 1, 8 * sample // channels
    byte_rate, whole, size = (min(n, _UNKNOWN_SIZE) for n in (rate * sample, size + 36, size))
    layout = _chunk(b"fmt ", struct.pack("<HHIIHH", tag, channels, rate, byte_rate, sample, bits))
    return struct.pack("<4sI4s24s4sI", b"RIFF", whole, b"WAVE", layout, b"data", size)


def write(file: IO[bytes], recording: Recording, rate: int, format_name: str) -> None:
    file.write(_header(format_name, rate, _UNKNOWN_SIZE))
    size = sum(map(file.write, map(FORMATS[format_name].encode, recording.samples)))
    if file.seekable():
        file.seek(0)
        file.write(_header(format_name, rate, size))
