"""fdpc rx on what SDR programs write. The files are built here, byte by byte."""

import contextlib
import errno
import io
import json
import os
import re
import signal
import struct
import subprocess
import sys
import tarfile
import threading
import time
import wave
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pmt
import pytest
import soundfile
from commands import ROOT, assert_one_line_error
from radio_channel import Channel
from scipy.signal import resample_poly, welch

from fdpc._air.intake import Intake
from fdpc._cli import listener
from fdpc._radio.radios import RadioError
from fdpc._recordings import read_recording
from fdpc._recordings.streams import Stream
from fdpc._tuning.tuner import Tuner, Tuning
from gnuradio import blocks, fdpc, gr

CONTENT = np.random.default_rng(2).bytes(1000)


@pytest.fixture(autouse=True)
def clean(cli, tmp_path, monkeypatch):
    """The bursts of a file of three packets."""
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(CONTENT)
    cli("tx", "file", "--out", "clean")
    return np.fromfile("clean", np.complex64)


@pytest.fixture
def air(clean, rng):
    """The same with noise, and 3 kHz high, so that a swap of I and Q would show."""
    noise = 0.03 * rng.standard_normal(2 * len(clean)).view(complex)
    return (0.5 * turned(clean, 0.003) + noise).astype(np.complex64)


def turned(samples, cycles):
    return samples * np.exp(2j * np.pi * cycles * np.arange(len(samples)))


def encoded(samples, part):
    parts = samples.view(np.float32).astype(float)
    if part == "i3":
        whole = np.rint(parts * 2**23).astype("<i4")
        return whole.view("u1").reshape(-1, 4)[:, :3].tobytes()
    dtype = np.dtype(part)
    if dtype.kind != "f":
        parts = np.rint((parts + (dtype.kind == "u")) * 2.0 ** (8 * dtype.itemsize - 1))
    return parts.astype(dtype).tobytes()


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def wav(samples, part="i2", rate=10**6, *, size=None, before=b"", after=b"", form="", channels=2):
    width, tag, data = int(part[1]), 3 if part[0] == "f" else 1, encoded(samples, part)
    fields = (channels, rate, rate * channels * width, channels * width, 8 * width)
    layout = struct.pack("<HHIIHH", 0xFFFE if form == "extensible" else tag, *fields)
    if form == "extensible":
        layout += struct.pack("<HHIH", 22, 8 * width, 3, tag)
        layout += bytes.fromhex("000000001000800000aa00389b71")
    body = chunk(b"fmt ", layout) + before
    if form == "RF64":
        sizes = struct.pack("<QQQI", 0, len(data) if size is None else size, 0, 0)
        body = chunk(b"ds64", sizes) + body + chunk(b"data", data, 2**32 - 1) + after
        return chunk(b"RF64", b"WAVE" + body, 2**32 - 1)
    return chunk(b"RIFF", b"WAVE" + body + chunk(b"data", data, size) + after, size)


def sdriq(samples, bits, rate=10**6):
    fields = struct.pack("<IQQII", rate, 433_920_000, 1_700_000_000_000, bits, 0)
    data = encoded(samples, "i2") if bits == 16 else encoded(samples / 256, "i4")
    return fields + struct.pack("<I", zlib.crc32(fields)) + data


def meta(datatype="cf32_le", captures=(), **fields):
    fields = {name.replace("_", ":", 1): value for name, value in fields.items()}
    return json.dumps(
        {"global": {"core:datatype": datatype, **fields}, "captures": captures}
    ).encode()


def archive(name, members):
    if name.lower().endswith("zip"):
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as file:
            for member, data in members.items():
                file.writestr(member, data)
        return
    with tarfile.open(name, "w:" + {"gz": "gz", "xz": "xz"}.get(name[-2:], "")) as file:
        for member, data in members.items():
            info = tarfile.TarInfo(member)
            info.size = len(data)
            file.addfile(info, io.BytesIO(data))


def samples_of(name):
    return np.concatenate(list(read_recording(Path(name)).samples))


def received(cli, *arguments):
    Path("copy").unlink(missing_ok=True)
    done = cli("rx", *arguments, "--out", "copy")
    assert done.returncode == 0, done.stderr
    assert Path("copy").read_bytes() == CONTENT
    assert "3 received, 0 failed" in done.stdout
    return done


def measures(done):
    return tuple(map(float, re.search(r"N0\): (\S+) dB.*: (\S+) Hz", done.stdout).groups()))


LIST = chunk(b"LIST", b"INFOISFT\4\0\0\0SDR\0")
AUXI = chunk(b"auxi", struct.pack("<H30xI128x", 2024, 433_920_000))
FILES = {
    **{f"{p}.wav": lambda x, p=p: wav(x, p) for p in ("u1", "i2", "i3", "i4", "f4", "f8")},
    "extensible.WAV": lambda x: wav(x, "i3", form="extensible"),
    "extensible-float.wav": lambda x: wav(x, "f4", form="extensible"),
    "chunks.wav": lambda x: wav(x, "f4", before=AUXI + chunk(b"JUNK", b"odd"), after=LIST),
    "unpadded.wav": lambda x: wav(x, before=chunk(b"JUNK", b"odd")[:-1]),
    "rf64.wav": lambda x: wav(x, form="RF64", after=LIST),
    "rf64-unfinished.wav": lambda x: wav(x, form="RF64", size=0),
    "size-zero.wav": lambda x: wav(x, size=0),
    "size-stale.wav": lambda x: wav(x, "u1", size=4001),
    "size-unknown.wav": lambda x: wav(x, "i3", size=2**32 - 1),
    "cut.wav": lambda x: wav(np.append(x, x), "i3")[: 44 + 6 * len(x) + 5],
    "wav-by-content.iq": wav,
    "16.sdriq": lambda x: sdriq(x, 16),
    "24.SDRIQ": lambda x: sdriq(x, 24),
    "no-crc.sdriq": lambda x: sdriq(x, 16)[:24] + bytes(8) + encoded(x, "i2"),
    **{f"x.{s}": lambda x: encoded(x, "i1") for s in ("cs8", "ci8", "sc8", "C8")},
    **{f"x.{s}": lambda x: encoded(x, "i2") for s in ("C16", "CS16")},
    "x.CU8": lambda x: encoded(x, "u1"),
    "x.cf64": lambda x: encoded(x, "f8"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_capture_gives_what_its_raw_samples_give(cli, air, name):
    Path(name).write_bytes(FILES[name](air))
    np.testing.assert_allclose(samples_of(name), air, atol=0.015)
    done = received(cli, name)
    snr, offset = measures(done)
    assert (snr, offset, done.stderr) == (pytest.approx(21.4, 0.03), pytest.approx(3000, 0.01), "")


@pytest.mark.parametrize("name", ["x.wav", "x.sdriq"])
def test_the_rate_comes_from_the_header(cli, air, name):
    Path(name).write_bytes(wav(air, rate=2 * 10**6) if "wav" in name else sdriq(air, 16, 2 * 10**6))
    assert measures(received(cli, name))[1] == pytest.approx(6000, 0.01)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda x: wav(x, channels=4), "has 4 channels: audio needs 1, and I and Q 2"),
        (lambda x: wav(x)[:30], "ends before its samples"),
        (lambda x: wav(x)[:44], "There are no samples"),
        (lambda x: wav(x).replace(b"fmt ", b"fnt "), "not a usable WAV"),
        (lambda x: wav(x, "u1").replace(b"\x10\0\0\0\1", b"\x10\0\0\0\7", 1), "compressed"),
    ],
)
def test_a_bad_wav_is_named(cli, air, make, cause):
    Path("x.wav").write_bytes(make(air))
    assert_one_line_error(cli("rx", "x.wav"), cause)


def test_a_wav_opens_with_a_libsndfile_that_refuses_its_rate(air, monkeypatch):
    info = soundfile.info

    def version_1_1_0(file):
        if (layout := info(file)).samplerate > 655_350:
            raise RuntimeError("Internal error : SF_INFO struct incomplete.")
        return layout

    monkeypatch.setattr(soundfile, "info", version_1_1_0)
    Path("x.wav").write_bytes(wav(air, rate=2_400_000))
    assert read_recording(Path("x.wav")).sample_rate == 2_400_000
    np.testing.assert_allclose(samples_of("x.wav"), air, atol=1e-4)


def test_only_reading_a_wav_needs_soundfile(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "soundfile", None)
    assert cli("tx", "file", "--out", "x.wav").returncode == 0
    assert_one_line_error(cli("rx", "x.wav"), "needs the package soundfile")
    received(cli, "clean")


@pytest.mark.parametrize(
    ("name", "part"), [("x.c8", "i1"), ("x.cs8", "i1"), ("x.C16", "<i2"), ("x.CU8", "u1")]
)
def test_raw_samples_are_written_as_their_name_says(cli, clean, name, part):
    cli("tx", "file", "--out", name)
    parts = np.fromfile(name, part) / 2.0 ** (8 * np.dtype(part).itemsize - 1) - (part == "u1")
    np.testing.assert_allclose(parts.view(complex), clean, atol=0.015)
    assert received(cli, name).stderr == ""


@pytest.mark.parametrize(
    ("name", "subtype"), [("", "PCM_16"), ("cf32", "FLOAT"), ("cu8", "PCM_U8")]
)
def test_a_written_wav_opens_in_other_readers(cli, clean, name, subtype):
    cli("tx", "file", "--out", "x.WAV", "--rate", "2e6", *(["--format", name] if name else []))
    parts, rate = soundfile.read("x.WAV")
    assert (rate, soundfile.info("x.WAV").subtype) == (2e6, subtype)
    np.testing.assert_allclose(parts.view(complex).ravel(), clean, atol=0.015)
    if subtype != "FLOAT":
        with wave.open("x.WAV") as file:
            assert file.getnframes() == len(clean)
    received(cli, "x.WAV")


def test_sdriq_and_sigmf_in_capitals_are_written(cli, clean):
    cli("tx", "file", "--out", "x.sdriq", "--freq", "433e6")
    data = Path("x.sdriq").read_bytes()
    assert struct.unpack_from("<IQ8xI4xI", data) == (1e6, 433e6, 16, zlib.crc32(data[:28]))
    assert len(data) == 32 + 4 * len(clean)
    received(cli, "x.sdriq")
    cli("tx", "file", "--out", "X.SIGMF-META", "--sps", "5")
    received(cli, "X.SIGMF-DATA")
    Path("X.SIGMF-DATA").rename("X.Sigmf-Data")
    received(cli, "X.SIGMF-META")


@pytest.mark.parametrize(
    "suffix",
    ["wav", "c8", "C16", "cf64", "sdriq", "SIGMF-META", "SIGMF-DATA", "SIGMF", "sigmf-collection"],
)
def test_what_release_0_1_wrote_raw_under_any_name_is_received(cli, clean, suffix):
    clean.tofile(name := f"x.{suffix}")
    received(cli, name)
    Path(name).write_bytes(encoded(clean, "i2"))
    received(cli, name, "--format", "ci16")


def test_doubles_are_written_and_read(cli, clean):
    """Without noise, half of each double is nearly empty, and could pass for a float."""
    for name, flags in [("x.fc64", []), ("x.sigmf-data", ["--format", "cf64"])]:
        cli("tx", "file", "--out", name, *flags)
        np.testing.assert_array_equal(np.fromfile(name, np.complex128), clean)
        assert received(cli, name).stderr == ""


def file_meta_sink(name, data, kind="FLOAT", item=8, *, is_complex=True, detached=False, rate=2e6):
    """By GNU Radio itself. A tag makes the later headers longer, and segments end at odd items."""
    tags = [
        gr.python_to_tag({"offset": at, "key": pmt.intern(key), "value": pmt.to_pmt(value)})
        for at, key, value in [(0, "rx_freq", 433.92e6), (7001, "note", "odd")]
    ]
    source = blocks.vector_source_b(np.frombuffer(data, np.uint8), vlen=item, tags=tags)
    kind = getattr(blocks, f"GR_FILE_{kind}")
    sink = blocks.file_meta_sink(
        item, name, rate, 1, kind, is_complex, 9999, pmt.make_dict(), detached
    )
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.run()
    sink.close()


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize(
    ("kind", "part"),
    [
        ("BYTE", "i1"),
        ("SHORT", "i2"),
        ("INT", "i4"),
        ("LONG", "i4"),
        ("LONG_LONG", "i8"),
        ("FLOAT", "f4"),
        ("DOUBLE", "f8"),
    ],
)
def test_a_file_meta_sinks_items_of_any_type(air, kind, part, detached):
    for parts, is_complex in [(2, True), (2, False), (1, False), (8, True)]:
        item, whole = parts * int(part[1]), air[: len(air) // 4 * 4]
        file_meta_sink(
            "x", encoded(whole, part), kind, item, is_complex=is_complex, detached=detached
        )
        recording = read_recording(Path("x"))
        assert (recording.sample_rate, recording.frequency) == (2e6, 433.92e6)
        assert ["items are real" in note for note in recording.notes] == [True] * (parts == 1)
        np.testing.assert_allclose(samples_of("x"), whole, atol=0.015 if part == "i1" else 1e-4)


@pytest.mark.parametrize("name", ["inline", "detached", "detached.hdr"])
def test_a_file_meta_sinks_recording_is_received_at_its_rate(cli, air, name):
    file_meta_sink(name.removesuffix(".hdr"), air.tobytes(), detached=name != "inline")
    done = received(cli, name)
    assert (measures(done)[1], done.stderr) == (pytest.approx(6000, 0.01), "")
    for own in Path().glob(name.removesuffix(".hdr") + "*"):
        assert_one_line_error(cli("rx", name, "--out", own), "would overwrite")


@pytest.mark.parametrize("detached", [False, True])
def test_a_file_meta_sinks_bytes_may_be_unsigned_and_its_rate_unset(cli, air, detached):
    for name, flags in [("x.cu8", []), ("x", ["--format", "cu8"])]:
        file_meta_sink(name, encoded(air, "u1"), "BYTE", 2, detached=detached, rate=1)
        assert measures(received(cli, name, *flags))[1] == pytest.approx(3000, 0.01)
    assert next(iter(read_recording(Path("x")).samples)).std() > 0.5  # they wrap, as signed ones


def test_a_file_meta_sinks_file_that_is_unfinished_cut_or_damaged(cli, air):
    file_meta_sink("x", air.tobytes())
    data = Path("x").read_bytes()
    *_, last = (match.start() for match in re.finditer(re.escape(data[:9]), data))
    before_last = len(air) - (len(air) - 7001) % 9999
    size = data.index(b"bytes", last) + 6
    Path("x").write_bytes(data[:size] + bytes(8) + data[size + 8 :])
    np.testing.assert_array_equal(samples_of("x"), air)
    for cut in (0, 20, 160):
        Path("x").write_bytes(data[: last + cut])
        np.testing.assert_array_equal(samples_of("x"), air[:before_last])
    Path("x").write_bytes(data + b"?" * 200)
    done = cli("rx", "x", "--out", "copy")
    assert "cannot be read to its end: a File Meta Sink header is damaged" in done.stderr
    assert Path("copy").read_bytes() == CONTENT
    Path("x").write_bytes(data[:100])
    assert_one_line_error(cli("rx", "x"), "x ends within its File Meta Sink header")
    Path("x").write_bytes(data.replace(b"type\3\0\0\0\5", b"type\3\0\0\0\7"))
    assert_one_line_error(cli("rx", "x"), "x: a File Meta Sink header is damaged")


def test_a_suffix_wins_over_a_header_that_was_left_at_its_default_type(air):
    file_meta_sink("x.cs16", encoded(air, "i2"), "FLOAT", 4, detached=True)
    np.testing.assert_allclose(samples_of("x.cs16"), air, atol=1e-4)


def test_another_programs_hdr_file_is_ignored(clean):
    Path("clean.hdr").write_text("ENVI\nsamples = 100\n" * 20)
    assert read_recording(Path("clean")).kind == "raw cf32"


@pytest.mark.parametrize(
    ("datatype", "part"),
    [("ci8", "i1"), ("ci16_be", ">i2"), ("cu16_le", "<u2"), ("ci32_le", "<i4"), ("cf64_be", ">f8")],
)
def test_sigmf_of_any_type_is_read_without_its_package(cli, air, monkeypatch, datatype, part):
    monkeypatch.setitem(sys.modules, "sigmf", None)
    Path("x.sigmf-meta").write_bytes(meta(datatype, core_sample_rate="2e6", fdpc_sps="4"))
    Path("x.sigmf-data").write_bytes(encoded(air, part))
    np.testing.assert_allclose(samples_of("x.sigmf-meta"), air, atol=0.01)
    assert measures(received(cli, "x.sigmf-meta"))[1] == pytest.approx(6000, 0.01)


@pytest.mark.parametrize("dataset", [None, "x.bin"])
@pytest.mark.parametrize("first", [0, 5000])
def test_the_headers_of_captures_are_skipped(cli, air, dataset, first):
    starts = range(0, len(air), 3000)
    captures = [{"core:sample_start": first + start, "core:header_bytes": 13} for start in starts]
    Path("x.sigmf-meta").write_bytes(
        meta(captures=captures, core_dataset=dataset, core_trailing_bytes=21, core_offset=first)
    )
    data = b"".join(b"h" * 13 + air[start : start + 3000].tobytes() for start in starts)
    Path(name := dataset or "x.sigmf-data").write_bytes(data + b"t" * 21)
    np.testing.assert_array_equal(samples_of("x.sigmf-meta"), air)
    received(cli, "x.sigmf-meta")
    assert_one_line_error(cli("rx", "x.sigmf-meta", "--out", name), "would overwrite")


def halves(air, rate=1e6):
    return {
        "d/a.sigmf-data": air[:20_000].tobytes(),
        "d/a.sigmf-meta": meta(core_sample_rate=1e6),
        "d/b.sigmf-meta": meta("ci16_le", core_sample_rate=rate),
        "d/b.sigmf-data": encoded(air[20_000:], "i2"),
    }


@pytest.mark.parametrize("name", ["x.SIGMF", "x.sigmf.gz", "x.sigmf.xz", "x.sigmf.zip"])
def test_an_archive_of_two_recordings_is_read_in_turn(cli, air, name):
    archive(name, {**halves(air), "d/._a.sigmf-meta": b"\0\5"})
    np.testing.assert_allclose(samples_of(name), air, atol=1e-4)
    assert "2 recordings are read in turn" in received(cli, name).stderr
    archive(name, halves(air, 2e6))
    assert_one_line_error(cli("rx", name), "differ in core:sample_rate")
    Path(name).write_bytes(Path(name).read_bytes()[:5000])
    assert_one_line_error(cli("rx", name), "not a usable SigMF recording")


def test_a_collection_is_read_in_turn(cli, air):
    for name, data in halves(air).items():
        Path(Path(name).name).write_bytes(data)
    streams = [["a", "hash"], {"name": "b", "hash": "hash"}]
    Path("x.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": streams}}))
    received(cli, "x.sigmf-collection")
    Path("b.sigmf-meta").unlink()
    assert_one_line_error(cli("rx", "x.sigmf-collection"), "b.sigmf-meta: No such file")


def required(name, version="1.0.0"):
    return [{"name": name, "version": version, "optional": False}]


NOON = {"core:datetime": "2024-01-01T12:00:00Z"}
LATER = {"core:datetime": "2024-01-01T12:00:01Z"}


@pytest.mark.parametrize("name", ["x.sigmf-collection", "x.sigmf"])
@pytest.mark.parametrize(
    ("first", "second", "are_channels"),
    [
        ({}, {}, True),
        ({"captures": [NOON]}, {"captures": [NOON]}, True),
        ({"captures": [NOON]}, {"captures": [NOON | {"core:frequency": 1e9}]}, False),
        ({"spatial_channel_index": 0}, {"spatial_channel_index": 1, "captures": [NOON]}, True),
        ({"captures": [NOON]}, {"captures": [LATER]}, False),
        ({"captures": [NOON]}, {"captures": [NOON], "core_offset": 1000}, False),
        ({}, {"captures": [{"core:global_index": 1000}]}, False),
        ({}, {"captures": [{"core:frequency": 1e9}]}, False),
        ({"fdpc_sps": 4}, {"fdpc_sps": 4}, False),
    ],
)
def test_channels_are_told_from_parts_of_equal_length(air, name, first, second, are_channels):
    members = {
        "x.sigmf-collection": b'{"collection": {"core:streams": [["a", ""], ["b", ""]]}}',
        "a.sigmf-meta": meta(core_extensions=required("spatial"), **first),
        "a.sigmf-data": air[:1000].tobytes(),
        "b.sigmf-meta": meta(**second),
        "b.sigmf-data": air[1000:2000].tobytes(),
    }
    archive("x.sigmf", members)
    for member, data in members.items():
        Path(member).write_bytes(data)
    np.testing.assert_array_equal(samples_of(name), air[: 1000 if are_channels else 2000])
    recording = read_recording(Path(name))
    (note,) = recording.notes
    assert ("simultaneous channels, one is read (a" if are_channels else "read in turn") in note
    assert (Path("b.sigmf-data") in recording.files) == (name != "x.sigmf")


@pytest.mark.parametrize("are_channels", [False, True])
def test_parts_that_were_taken_for_channels_still_give_their_file(cli, air, are_channels):
    cut = 2 * len(fdpc.burst_tx(fdpc.Code(256, 192)).modulate(bytes(500)))
    parts = [air, air] if are_channels else [air[:cut], np.pad(air[cut:], (0, 2 * cut - len(air)))]
    for name, part in zip("ab", parts):
        Path(f"{name}.sigmf-meta").write_bytes(meta())
        part.tofile(f"{name}.sigmf-data")
    Path("x.sigmf-collection").write_text('{"collection": {"core:streams": [["a"], ["b"]]}}')
    done = received(cli, "x.sigmf-collection")
    assert ("the other channels are read too" in done.stderr) != are_channels
    assert "Packets: 3 received" in done.stdout


def test_floats_after_silence_or_beside_stale_headers_are_read(cli, air):
    np.pad(air, (100_000, 0)).tofile("x.fc64")
    assert "holds floats despite its name" in received(cli, "x.fc64").stderr
    file_meta_sink("y", encoded(air, "i2"), "SHORT", 4, detached=True)
    air.tofile("y")
    assert "holds floats despite y.hdr" in received(cli, "y").stderr


def test_floats_that_underflow_as_doubles_are_not_called_zeros(cli, clean):
    (clean * 1e-6 + 1e-7j).astype(np.complex64).tofile("x")
    assert_one_line_error(cli("rx", "x", "--format", "cf64"), "cf32")


def test_an_archives_recordings_are_no_channels_without_a_sign_of_it(air):
    data = {"a.sigmf-data": air[:1000].tobytes(), "b.sigmf-data": air[1000:2000].tobytes()}
    archive("x.sigmf", {"a.sigmf-meta": meta(), "b.sigmf-meta": meta(), **data})
    np.testing.assert_array_equal(samples_of("x.sigmf"), air[:2000])


def test_only_a_required_extension_that_is_unknown_is_refused(cli, air):
    extensions = [*required("fdpc", "1.2.0"), {"name": "other", "version": "1", "optional": True}]
    Path("x.sigmf-meta").write_bytes(meta(core_extensions=extensions))
    air.tofile("x.sigmf-data")
    received(cli, "x.sigmf-meta")
    collection = {"core:streams": [["x", ""]], "core:extensions": required("other")}
    Path("x.sigmf-collection").write_text(json.dumps({"collection": collection}))
    assert_one_line_error(cli("rx", "x.sigmf-collection"), "requires the extension 'other'")


@pytest.mark.parametrize("flags", [[], ["--mode", "qpsk-1/2"]])
def test_the_extensions_page_defines_each_field_in_the_stated_version(cli, flags):
    page = (ROOT / "docs/fdpc.sigmf-ext.md").read_text()
    since = dict(re.findall(r"^\| `(\w+)` \|.*\| (1\.\d\.0) \|", page, re.M))
    cli("tx", "file", "--out", "x.sigmf-meta", *flags)
    fields = json.loads(Path("x.sigmf-meta").read_text())["global"]
    versions = [since[name[5:]] for name in fields if name.startswith("fdpc:")]
    assert fields["core:extensions"] == [
        {"name": "fdpc", "version": max(versions), "optional": True}
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (meta(core_extensions=required("packed")), "requires the extension 'packed'"),
        (meta(core_extensions=required("fdpc", "2.0.0")), "'fdpc' in version '2.0.0'"),
        (meta(captures=[{"core:header_bytes": "few"}]), "core:header_bytes is 'few'"),
        (meta(core_trailing_bytes=-1), "core:trailing_bytes is -1"),
        (meta(core_sample_rate=[1]), "core:sample_rate is [1]"),
        (meta(captures=3), "captures is no list"),
        (meta()[:-1], "not valid JSON"),
    ],
)
def test_a_bad_field_is_named(cli, text, cause):
    Path("x.sigmf-meta").write_bytes(text)
    assert_one_line_error(cli("rx", "x.sigmf-meta"), cause)


PARTS = {"cf32": "f4", "cf64": "f8", "ci16": "i2", "ci8": "i1", "cu8": "u1"}


def doubt_about(data, assumed):
    Path("x.bin").write_bytes(data)
    recording = read_recording(Path("x.bin"), assumed)
    list(recording.samples)
    return recording.doubt()


@pytest.mark.parametrize("level", [0.1, 1, 2])
def test_the_wrong_format_is_named_with_the_right_one(cli, air, clean, level):
    for samples in (level * air, level / 2 * clean):
        for name, part in PARTS.items():
            for assumed in PARTS:
                doubt = doubt_about(encoded(samples, part), assumed)
                assert doubt is None if name == assumed else doubt.endswith(f"--format {name}")
    done = cli("rx", "x.bin")
    assert_one_line_error(done, "assuming raw cf32, 1000000 samples a second, --sps 4 and")
    assert "looks like unsigned bytes: try --format cu8" in done.stderr


@pytest.mark.parametrize("level", [0.02, 0.3, 1, 2, 3, 5])
def test_no_level_brings_a_wrong_hint(air, clean, rng, level):
    """From a few steps of an 8-bit converter to mostly clipped."""
    noise = 0.25 * rng.standard_normal(2 * len(air), "f").view(np.complex64)
    for samples in (air, clean, noise):
        clipped = (level * samples[:20_000]).view("f").clip(-1, 127 / 128).view(np.complex64)
        for name, part in PARTS.items():
            assert doubt_about(encoded(clipped, part), name) is None
            doubt = doubt_about(encoded(clipped, part), "ci8" if name == "cf32" else "cf32")
            assert doubt is None or doubt.endswith(f"--format {name}")


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (">f4", "big-endian floats"),
        (">i2", "big-endian 16"),
        ("u2", "unsigned 16"),
        ("i4", "32-bit"),
    ],
)
def test_a_type_that_no_format_reads_is_named_without_a_hint(air, part, words):
    data = encoded(air, part)
    assert re.fullmatch(f"{words}.*: convert them to cf32", doubt_about(data, "cf32"))


def test_leading_silence_does_not_shift_the_judged_samples(air):
    for silent_samples in range(1, 9):
        data = bytes(16 * silent_samples) + encoded(air[1:], "f8")
        assert doubt_about(data, "cu8").endswith("--format cf64")


@pytest.mark.parametrize(
    ("data", "looks"),
    [
        (np.random.default_rng(1).bytes(99_000), "random bytes"),
        (bytes(9000), "Every sample is zero"),
        (b"0.1,0.2\n" * 99, "looks like text"),
        (b"\x1f\x8b\x08" + CONTENT, "a compressed file"),
        (np.random.default_rng(1).standard_normal(99_000, "f").tobytes(), "No signal stands out"),
    ],
    ids=["random", "zeros", "text", "gzip", "noise"],
)
def test_data_without_a_signal_is_described(cli, data, looks):
    Path("x").write_bytes(data)
    assert_one_line_error(cli("rx", "x"), looks)


def test_a_signal_elsewhere_is_found_unless_the_flags_say_otherwise(cli, clean, rng):
    moved = turned(resample_poly(clean, 256, 125), -430 / 2048)
    moved += 0.1 + 0.05 * rng.standard_normal(2 * len(moved)).view(complex)
    Path("x.wav").write_bytes(wav(moved.astype(np.complex64) / 2, rate=2_048_000))
    offset = re.search(r"as with --offset=(\S+) --sps 8.192\n", received(cli, "x.wav").stdout)[1]
    assert float(offset) == pytest.approx(-430e3, abs=1000)
    assert "Found" not in received(cli, "x.wav", "--sps", "8.192", f"--offset={offset}").stdout
    done = cli("rx", "x.wav", "--sps", "8", f"--offset={offset}")
    assert_one_line_error(done, "default signal has --sps 8.192")
    assert_one_line_error(cli("rx", "x.wav", "--sps", "8"), "any offset and this --sps found none")
    assert_one_line_error(cli("rx", "x.wav", "--offset", "0"), "Without --offset, the whole band")


@pytest.mark.parametrize(
    ("up", "down", "offset"),
    [
        (256, 125, 0),
        (12, 5, -430e3),
        (1, 1, 250e3),
        (1, 1, 500e3),
        (21, 40, 0),
        (1001, 1000, 0),
        (65, 4, 0),
        (125, 2, 7e6),
    ],
)
def test_any_rate_and_offset_keep_the_last_packet(cli, clean, up, down, offset):
    rate, sps = 1e6 * up / down, 4 * up / down
    ended_at_once = resample_poly(clean, up, down)[: -int(21 * sps)]
    turned(ended_at_once, (offset + 1000) / rate).astype(np.complex64).tofile("x")
    snr, residue = measures(received(cli, "x", "--rate", rate, "--sps", sps, "--offset", offset))
    assert snr > 25
    assert residue == pytest.approx(1000, abs=20)


@pytest.mark.parametrize(("up", "down", "offset"), [(256, 125, 250e3), (12, 5, -60e3), (3, 5, 0)])
def test_tuning_loses_no_sensitivity(cli, rng, up, down, offset):
    """The same noise lies under the signal both times. The capture adds DC and a neighbour."""
    cli("tx", "--test-pattern", "--packets", "400", "--packet-size", "20", "--out", "x")
    noisy = Channel(1.5, dc_offset=0)(np.split(2 * np.fromfile("x", np.complex64), 400), rng)
    noisy.tofile("x")
    rate = 1e6 * up / down
    capture = turned(resample_poly(noisy, up, down), offset / rate) + 2
    if up > down:  # 40 dB stronger, where decimating would fold it into the signal
        capture += turned(np.full(len(capture), 100), offset / rate + 0.5)
    capture[1000] = np.nan
    capture.astype(np.complex64).tofile("y")
    plain = cli("rx", "x", "--test-pattern")
    flags = ("--rate", rate, "--sps", 4 * up / down, "--offset", offset)
    tuned = cli("rx", "y", "--test-pattern", *flags)
    before, after = (int(re.search(r"(\d+) received", done.stdout)[1]) for done in (plain, tuned))
    assert 200 < before < 385  # on the slope, where a small loss shows
    assert after >= before - 8
    assert measures(tuned)[0] == pytest.approx(measures(plain)[0], abs=0.11)


@pytest.mark.parametrize(
    ("up", "down", "offset", "error"),
    [(1, 1, 0, 85e3), (12, 5, -430e3, -85e3), (3, 5, 0, 85e3), (41, 80, 0, -85e3)],
)
def test_max_offset_finds_a_far_carrier_and_no_filter_cuts_it(cli, clean, up, down, offset, error):
    rate = 1e6 * up / down
    turned(resample_poly(clean, up, down), (offset + error) / rate).astype(np.complex64).tofile("x")
    flags = ("--rate", rate, "--sps", 4 * up / down, "--offset", offset)
    advice = "--max-offset 0.05, the carrier may be off by 12500 Hz: try up to 0.35"
    assert_one_line_error(cli("rx", "x", *flags), advice)
    snr, residue = measures(received(cli, "x", *flags, "--max-offset", 0.35))
    assert snr > 25
    assert residue == pytest.approx(error, abs=20)


@pytest.mark.parametrize("sps", [2.4, 3.3, 9.6])
def test_the_filters_are_flat_as_far_as_max_offset_reaches(sps):
    edge = turned(np.ones(20_000), (0.675 + 0.35) / sps)
    source, sink, graph = blocks.vector_source_c(edge), blocks.vector_sink_c(), gr.top_block()
    tuner = Tuner(Tuning(1, sps, 0, max_offset=0.35))
    graph.connect(source, *tuner.blocks, sink)
    graph.run()
    np.testing.assert_allclose(np.abs(sink.data()[1000:]), 1, atol=0.005)


@pytest.mark.parametrize("sps", [2.4, 3.3, 7.9, 9.6, 199.7])
def test_the_tuner_folds_no_neighbour_into_the_signal(rng, sps):
    """The neighbour is noise that fills all the rest of the band."""
    count, cycles = round(4000 * sps), 0.31
    is_outside = np.abs((np.fft.fftfreq(count) - cycles + 0.5) % 1 - 0.5) * sps > 0.75
    neighbour = np.fft.ifft(rng.standard_normal(2 * count).view(complex) * is_outside)
    tuner = Tuner(Tuning(1, sps, cycles, 0.05))
    source, sink = blocks.vector_source_c(neighbour / neighbour.std()), blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(source, *tuner.blocks, sink)
    graph.run()
    hertz, density = welch(
        sink.data(), tuner.sps, ("kaiser", 12), 4096, detrend=False, return_onesided=False
    )
    assert 10 * np.log10(density[np.abs(hertz) < 0.675].mean() * 1.35) < -65


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--max-offset 0.36", "symbol rates from 0 to 0.35"),
        ("--max-offset=-0.1", "symbol rates from 0 to 0.35"),
        ("--max-offset nan", "symbol rates from 0 to 0.35"),
        ("--max-offset 5%", "symbol rates from 0 to 0.35"),
        ("--sps 1.9", "sps must be from 2 to 10000"),
        ("--sps 10001", "sps must be"),
        ("--sps nan", "sps must be"),
        ("--offset 6e5", "within 500000 Hz"),
        ("--offset 3k", "not a number of Hz"),
    ],
)
def test_impossible_tuning_is_refused(cli, flags, cause):
    assert_one_line_error(cli("rx", "clean", *flags.split()), cause)


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ("clean --freq 1e9", "--freq has no effect on a recording: --offset says"),
        ("x.wav --freq 433.9e6", "centred on 433920000 Hz, so that is --offset=-20000"),
        ("x.wav --format cu8", "--format has no effect: x.wav says that it is 16-bit WAV"),
        ("x.wav --rate 2e6", "replaces the recording's own rate of 1000000"),
        ("clean --offset 100", "--offset assumes 1000000 samples a second"),
    ],
)
def test_a_flag_that_may_surprise_gets_a_note(cli, air, arguments, note):
    Path("x.wav").write_bytes(wav(air, before=AUXI))
    (line,) = received(cli, *arguments.split()).stderr.splitlines()
    assert note in line


def test_a_named_pipe_may_bring_any_number_of_bytes_at_a_time(cli, air):
    os.mkfifo("pipe")
    data = wav(air, "i3", size=0, before=AUXI)

    def write():
        with Path("pipe").open("wb", 0) as pipe:
            for start, end in [(0, 3), (3, 30), (30, 1001), (1001, None)]:
                pipe.write(data[start:end])
                time.sleep(0.02)

    threading.Thread(target=write, daemon=True).start()
    assert measures(received(cli, "pipe"))[1] == pytest.approx(3000, 0.01)


@contextlib.contextmanager
def fed(data, *flags):
    """A receiver whose standard input brings the data, and then stays open."""
    command = [sys.executable, "-m", "gnuradio.fdpc", "rx", "-", "--out", "copy", *flags]
    with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE) as process:
        try:
            with contextlib.suppress(BrokenPipeError):
                process.stdin.write(data)
            yield process
        finally:
            process.kill()


def test_standard_input_is_heard_until_the_file_is_whole(air):
    with fed(encoded(air, "u1") + b"\x80" * 9000, "--format", "cu8") as process:
        assert process.wait(30) == 0
    assert Path("copy").read_bytes() == CONTENT


def test_a_stalled_pipe_holds_nothing_up(air):
    with fed(b"", "--seconds", "0.2") as process:
        assert process.wait(30) == 1
    with fed(air[:30_000].tobytes() + bytes(8 << 20)) as process:
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 1
    assert Path("copy").read_bytes()[:485] == CONTENT[:485]


def assert_two_packets_are_kept(done, cause):
    (line,) = done.stderr.rpartition("\r")[2].splitlines()  # after the progress counter
    assert cause in line
    assert (done.returncode, "2 received" in done.stdout) == (2, True)
    assert Path("copy").read_bytes() == CONTENT[:970] + bytes(30)


def test_a_read_error_midway_loses_nothing(cli, clean, monkeypatch):
    clean[:44_800].tofile("x")
    fetch = Stream._fetch

    def failing(stream, most):
        if data := fetch(stream, most):
            return data
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    monkeypatch.setattr(Stream, "_fetch", failing)
    assert_two_packets_are_kept(cli("rx", "x", "--out", "copy"), "its end: Input/output error")


def test_a_radio_is_tuned_too_and_its_failure_loses_nothing(cli, clean, monkeypatch):
    class Vanishing(Intake):
        def __init__(self, *_):
            super().__init__([turned(clean[:44_800], 0.2).astype(np.complex64)], None, True)

        def _watch(self, stop):
            self._reader.join()
            raise RadioError("the radio has vanished")

    monkeypatch.setattr(listener, "RadioIntake", Vanishing)
    done = cli("rx", "--device", "none", "--freq", "1e9", "--offset", "2e5", "--out", "copy")
    assert_two_packets_are_kept(done, "the radio has vanished")
