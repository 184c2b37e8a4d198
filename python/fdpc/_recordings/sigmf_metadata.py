"""One SigMF recording: its metadata, and where that puts the samples.

The sigmf package only writes here. Some of its versions misread archives, and its read_samples
takes the headers between captures for samples.
"""

from __future__ import annotations

import contextlib
import json
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any

from .._code import Code
from .._code_names import spelling_of
from .._support.optional import optional_module
from .formats import Format, Samples
from .recording import Recording
from .streams import Stream

Dataset = tuple[Callable[[], IO[bytes]], int]
"""What opens a file of samples, and its size."""

# The major versions that are understood. Of spatial's fields, one channel needs only its index.
_EXTENSIONS = {"fdpc": "1", "spatial": "1"}
_IN_THE_CODE = "in the code "


@dataclass(frozen=True)
class SigmfRecording(Recording):
    """With what tells the channels of one capture from its consecutive parts."""

    channel: int | None = None
    datetime: str | None = None
    span: str = ""
    """Its first sample's indices, and the number of samples."""


def describe(recording: Recording, code: Code | None, layout: Format) -> Any:
    """Without a code, the recording has a mode. It states the oldest version with its fields."""
    if code is None:
        version, signal = "1.1.0", {"fdpc:mode": recording.mode}
        description = f"{recording.mode} bursts with FDPC coding"
    else:
        version, name = "1.0.0", spelling_of(code)
        description = (
            f"BPSK bursts {_IN_THE_CODE}{name}" if name else "BPSK bursts with FDPC coding"
        )
        signal = {"fdpc:code_size": f"{code.n},{code.k}", "fdpc:code_sha256": code.digest}
    metadata = optional_module("sigmf").SigMFFile(
        global_info={
            "core:datatype": layout.sigmf_name,
            "core:sample_rate": recording.sample_rate,
            "core:description": description,
            "core:recorder": "gr-fdpc",
            "core:extensions": [{"name": "fdpc", "version": version, "optional": True}],
            "fdpc:sps": recording.sps,
            **signal,
        }
    )
    metadata.add_capture(0, {"core:frequency": recording.frequency} if recording.frequency else {})
    return metadata


def load(file: IO[bytes], section: str) -> dict[str, Any]:
    """A JSON object that has this section."""
    with file:
        start = file.read(4096)
        encoding = json.detect_encoding(start)
        if not start.decode(encoding, "replace").lstrip().startswith("{"):
            raise ValueError("its metadata is no JSON object")
        # A description in a legacy code page says nothing about the samples.
        text = (start + file.read()).decode(encoding, "replace")
    try:
        document: dict[str, Any] = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"its metadata is not valid JSON ({error})") from error
    if not isinstance(document.get(section), dict):
        raise ValueError(f"it has no {section} section")
    _require_extensions(document[section].get("core:extensions"))
    return document


def _require_extensions(extensions: Any) -> None:
    for extension in extensions if isinstance(extensions, list) else []:
        if isinstance(extension, dict) and extension.get("optional") in (False, "false"):
            name, version = (str(extension.get(key, "")) for key in ("name", "version"))
            if _EXTENSIONS.get(name) != version.removeprefix("v").partition(".")[0]:
                raise ValueError(
                    f"it requires the extension {name!r} in version {version!r}, which fdpc lacks: "
                    'if that leaves the samples as they are, set its "optional" to true'
                )


def _text(fields: dict[str, Any], name: str) -> str | None:
    if (value := fields.get(name)) is None or isinstance(value, str):
        return value
    raise ValueError(f"{name} is {value!r}, which is no text")


def _number(fields: dict[str, Any], name: str) -> float | None:
    """Some recorders store numbers as text."""
    if (value := fields.get(name)) is None:
        return None
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    raise ValueError(f"{name} is {value!r}, which is no number")


def _count(fields: dict[str, Any], name: str) -> int:
    number = _number(fields, name) or 0.0
    if number < 0 or not number.is_integer():
        raise ValueError(f"{name} is {fields[name]!r}, which is no count")
    return int(number)


def _described_code(fields: dict[str, Any]) -> str | None:
    name = re.search(rf"{_IN_THE_CODE}([\w,+]{{0,99}}\w)", str(fields.get("core:description")))
    return name[1] if name else None


def _layout(fields: dict[str, Any]) -> Format:
    if (name := _text(fields, "core:datatype")) is None:
        raise ValueError("it has no global core:datatype")
    parts = re.fullmatch(r"([cr])(f(?:16|32|64)|[iu](?:8|16|32))(_le|_be)?", name.strip().lower())
    if parts is None:
        raise ValueError(f"core:datatype is {name!r}, which is no type of SigMF's")
    kind, bits = parts[2][0], int(parts[2][1:])
    part = f"{'>' if parts[3] == '_be' else '<'}{kind}{bits // 8}"
    half = 2 ** (bits - 1)
    zero, full_scale = half - 0.5 if kind == "u" else 0, 1 if kind == "f" else half
    return Format(name, part, zero, full_scale, 1 if parts[1] == "r" else 2)


def _headers(fields: dict[str, Any], captures: list[dict[str, Any]]) -> list[tuple[int, int]]:
    """The sample that each header comes before, and the header's size."""
    headers = [
        (_count(capture, "core:sample_start"), size)
        for capture in captures
        if (size := _count(capture, "core:header_bytes"))
    ]
    # A part of a split recording may count its samples from the start of the whole.
    first = _count(fields, "core:offset") if headers else 0
    if any(start < first for start, _ in headers):
        first = 0
    return sorted((start - first, size) for start, size in headers)


def read(file: IO[bytes], find_dataset: Callable[[str | None], Dataset]) -> SigmfRecording:
    """`find_dataset` takes the name that the metadata gives to the samples' file, if any."""
    document = load(file, "global")
    fields, captures = document["global"], document.get("captures") or []
    if not isinstance(captures, list) or not all(isinstance(one, dict) for one in captures):
        raise ValueError("captures is no list of objects")
    layout, headers = _layout(fields), _headers(fields, captures)
    if (channels := _count(fields, "core:num_channels")) > 1:
        raise ValueError(f"it has {channels} channels, not 1")
    if (rate := _number(fields, "core:sample_rate")) is not None and rate < 0:
        raise ValueError(f"core:sample_rate is {rate:g}, which is negative")
    first, frequency, channel = (
        captures[0] if captures else {},
        None,
        fields.get("spatial:channel_index"),
    )
    with contextlib.suppress(ValueError):  # it only serves a hint
        frequency = _number(first, "core:frequency")
    trailing = _count(fields, "core:trailing_bytes")
    open_dataset, size = find_dataset(_text(fields, "core:dataset"))

    def samples() -> Iterator[Samples]:
        with contextlib.closing(Stream(open_dataset())) as stream:
            left, position = size - trailing, 0
            for start, header in headers:
                count = (start - position) * layout.size
                yield from map(layout.decode, stream.pieces(layout.size, min(count, left)))
                stream.skip(header)
                left, position = left - count - header, start
            yield from map(layout.decode, stream.pieces(layout.size, left))

    indices = [fields.get("core:offset") or 0, first.get("core:global_index") or 0]
    return SigmfRecording(
        samples(),
        sample_rate=rate or None,
        frequency=frequency,
        sps=_number(fields, "fdpc:sps"),
        code_digest=_text(fields, "fdpc:code_sha256"),
        code_size=_text(fields, "fdpc:code_size"),
        code_name=_described_code(fields),
        mode=_text(fields, "fdpc:mode"),
        is_real=layout.is_real,
        kind=f"SigMF's {layout.sigmf_name}",
        channel=channel if isinstance(channel, int) else None,
        datetime=str(first.get("core:datetime") or "") or None,
        span=f"{indices}, {size // layout.size}",
    )
