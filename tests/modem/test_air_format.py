"""A second transmitter, written from docs/air-format.md. Recordings depend on this format."""

import hashlib
import struct
import zlib

import numpy as np
import pytest
from commands import run_fdpc
from radio_channel import receive
from second_transmitter import bits_of, encoded, signs, waveform, whitening

from gnuradio import fdpc


def burst_symbols(code, payload, sequence, header=None):
    fields = struct.pack(">HH", len(payload), sequence)
    header = header or fields + struct.pack(">H", zlib.crc32(fields) & 0xFFFF)
    body = payload + struct.pack(">I", zlib.crc32(fields + payload))
    coded = np.concatenate([encoded(fdpc.Code(128, 80), header), encoded(code, body)])
    preamble = bits_of(bytes.fromhex("1D64F2B234C7E0B71A2F4CAC"))
    return signs(np.concatenate([preamble, coded ^ whitening(len(coded))]))


@pytest.mark.parametrize(("size", "sps"), [(1, 4), (20, 2), (21, 7), (1500, 4)])
def test_the_transmitter_follows_the_document(code, rng, size, sps):
    payload = rng.bytes(size)
    np.testing.assert_allclose(
        fdpc.burst_tx(code, sps).modulate(payload, 0x1234),
        waveform(burst_symbols(code, payload, 0x1234), sps),
        atol=1e-5,
    )


@pytest.mark.parametrize(("length", "check"), [(0, 0), (4096, 0), (65535, 0), (5, 1)])
def test_an_impossible_header_is_passed_over(code, length, check):
    fields = struct.pack(">HH", length, 0)
    header = fields + struct.pack(">H", zlib.crc32(fields) & 0xFFFF ^ check)
    bursts = [burst_symbols(code, b"first", 0, header), burst_symbols(code, b"second", 1)]
    out, fail = receive(fdpc.burst_rx(code), np.concatenate([waveform(b, 4) for b in bursts]))
    assert ([data for _, data in out], fail) == ([b"second"], [])


def record(path, code, payloads):
    bursts = [waveform(burst_symbols(code, data, i), 4) for i, data in enumerate(payloads)]
    np.concatenate(bursts).tofile(path)


@pytest.mark.parametrize(("crc_error", "status"), [(0, 0), (1, 1)])
def test_file_packets_follow_the_document(code, rng, tmp_path, crc_error, status):
    data = rng.bytes(250)
    label = b"F" + struct.pack(">IIH", zlib.crc32(data) ^ crc_error, 250, 100)
    pieces = [label + struct.pack(">I", i) + data[100 * i : 100 * i + 100] for i in (2, 0, 1)]
    record(tmp_path / "air", code, [b"F" * 20, *pieces])
    done = run_fdpc("rx", "air", "--out", "copy", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "copy").read_bytes()) == (status, data)
    assert ("CRC-32 is not the sender's" in done.stderr) == bool(crc_error)


def test_the_test_pattern_follows_the_document(code, tmp_path):
    payloads = [hashlib.shake_128(struct.pack(">H", i)).digest(10) for i in range(3)]
    record(tmp_path / "air", code, payloads)
    assert "(0 of 240)" in run_fdpc("rx", "air", "--test-pattern", cwd=tmp_path).stdout
