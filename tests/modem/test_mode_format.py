"""A second transmitter for the bursts that name their mode, written from docs/air-format.md."""

from __future__ import annotations

import functools
import hashlib
import itertools
import math
import struct
import zlib
from fractions import Fraction

import numpy as np
import pytest
from numpy.typing import NDArray
from radio_channel import receive
from second_transmitter import Bits, bits_of, encoded, signs, waveform, whitening

from gnuradio import fdpc

Symbols = NDArray[np.complex128]

# Bits a symbol, rate and header copies, in the order of the modes' numbers.
MODES = {
    "bpsk-1/4": (1, Fraction(1, 4), 4),
    "bpsk-1/2": (1, Fraction(1, 2), 4),
    "qpsk-1/2": (2, Fraction(1, 2), 2),
    "qpsk-3/4": (2, Fraction(3, 4), 2),
    "16qam-1/2": (4, Fraction(1, 2), 1),
    "16qam-3/4": (4, Fraction(3, 4), 1),
    "64qam-5/6": (6, Fraction(5, 6), 1),
}
PREAMBLE = signs(bits_of(bytes.fromhex("1F89551CDE348D6C9A3AC55A6A32C7C65E0BC8B72C34EE25")))

named_code = functools.cache(fdpc.Code.named)  # a flex code takes up to 0.2 s to build


def with_pilots(data: Symbols, pilots: Symbols) -> Symbols:
    before = np.arange(8, len(data), 15)
    return np.insert(data.astype(complex), before, pilots[: len(before)])


def opening(sequence: int, number: int, length: int, copies: int, check_error: int = 0) -> Symbols:
    """The preamble and the header."""
    fields = sequence << 32 | number << 26 | length << 14
    check = zlib.crc32(fields.to_bytes(6, "big")) & 0x3FFF ^ check_error
    word = encoded(named_code("flex_105_48"), (fields | check).to_bytes(6, "big"))
    data = signs(np.tile(word, copies) ^ whitening(105 * copies))
    header = with_pilots(data, signs(whitening(7 * copies)))
    assert len(header) == 112 * copies
    return np.concatenate([PREAMBLE, header])


def code_for(bits: int, rate: Fraction) -> fdpc.Code:
    least = math.ceil(bits / math.ceil(bits / 8192))
    sizes = [64, 96, 128, 192, 256, 384, *range(512, 4096, 256), *range(4096, 8193, 512)]
    k = next(size for size in sizes if size >= least)
    return named_code(f"flex_{math.ceil(k / rate)}_{k}")


def interleaved(bits: Bits) -> Bits:
    count = len(bits)
    stride = next(s for s in itertools.count(382 * count // 1000) if math.gcd(s, count) == 1)
    moved = np.empty_like(bits)
    moved[np.arange(count) * stride % count] = bits
    return moved


def mapped(bits: Bits, width: int) -> Symbols:
    if width == 1:
        return signs(bits).astype(complex)
    one_part = {
        2: lambda a: a / math.sqrt(2),
        4: lambda a, b: a * (2 - b) / math.sqrt(10),
        6: lambda a, b, c: a * (4 - b * (2 - c)) / math.sqrt(42),
    }[width]
    parts = one_part(*signs(bits).reshape(-1, width // 2).T)
    return parts[::2] + 1j * parts[1::2]


def burst_symbols(mode: str, payload: bytes, sequence: int) -> Symbols:
    number, (width, rate, copies) = list(MODES).index(mode), MODES[mode]
    crc = zlib.crc32(struct.pack(">BH", number, len(payload)) + payload)
    body = payload + struct.pack(">I", crc)
    bits = interleaved(encoded(code_for(8 * len(body), rate), body))
    bits = np.pad(bits, (0, -len(bits) % width))
    data = mapped(bits ^ whitening(len(bits)), width)
    pilots = signs(whitening(17 + len(data) // 15)).astype(complex)
    if width > 1:
        pilots[1::2] *= 1j
    start = opening(sequence, number, len(payload), copies)
    return np.concatenate([start, pilots[:16], with_pilots(data, pilots[16:])])


def test_the_modes_are_the_documents():
    assert tuple(MODES) == fdpc.MODES


LENGTHS = [1, 20, 100, 101, 500, 1020, 1021, 4095]
# Either side of the steps in the message size and the number of codewords, which no mode changes.
STEPS = [4, 5, 8, 9, 12, 13, 21, 28, 29, 44, 45, 60, 61, 508, 509, 2044, 2045, 3069, 4092, 4093]


@pytest.mark.parametrize("mode", MODES)
def test_the_transmitter_follows_the_document(rng, mode):
    for length in LENGTHS + STEPS * (mode == "64qam-5/6"):
        payload, sequence = rng.bytes(length), int(rng.integers(65536))
        sps = 2 + length % 5 if length < 200 else 2
        np.testing.assert_allclose(
            fdpc.burst_tx(mode=mode, sps=sps).modulate(payload, sequence),
            waveform(burst_symbols(mode, payload, sequence), sps),
            atol=1e-5,
            err_msg=f"{length} bytes",
        )


DIGESTS = {
    "bpsk-1/4": "e1a7423520d62928",
    "bpsk-1/2": "ea8c1a4b39c80c69",
    "qpsk-1/2": "afc6d0f9252da25f",
    "qpsk-3/4": "58379a35369e9a2c",
    "16qam-1/2": "c770c3b0403a08d8",
    "16qam-3/4": "04117af4c4b81c49",
    "64qam-5/6": "10507b32e1af0ee0",
}


@pytest.mark.parametrize("mode", MODES)
def test_the_symbols_never_change(mode):
    """Both transmitters take their matrices from the library, and could drift together."""
    payload = hashlib.shake_128(b"fdpc").digest(500)
    symbols = burst_symbols(mode, payload, 0x1234)
    rounded = np.rint(100 * symbols.view(float)).astype(">i2")
    assert hashlib.sha256(rounded.tobytes()).hexdigest()[:16] == DIGESTS[mode]
    sent = fdpc.burst_tx(mode=mode).modulate(payload, 0x1234)
    np.testing.assert_allclose(sent, waveform(symbols, 4), atol=1e-5)


def hear_each_before_a_packet(openings: list[Symbols]) -> tuple[list[bytes], int]:
    """The payloads that arrive, and the number of failures."""
    parts = []
    for i, start in enumerate(openings):
        good = burst_symbols(fdpc.MODES[i % len(MODES)], bytes([i] * 100), i)
        parts += [waveform(start, 4), waveform(good, 4)]
    out, fail = receive(fdpc.burst_rx(), np.concatenate(parts))
    return [payload for _, payload in out], len(fail)


@pytest.mark.parametrize("copies", [1, 2, 3, 4])
@pytest.mark.parametrize(
    "headers",
    [
        pytest.param([(number, 4095, 0) for number in range(7, 64)], id="unknown mode"),
        pytest.param([(number, 0, 0) for number in range(7)], id="no length"),
        pytest.param([(bit % 7, 4095, 1 << bit) for bit in range(14)], id="bad check"),
    ],
)
def test_an_impossible_header_costs_no_packet_and_is_no_failure(headers, copies):
    openings = [opening(9, number, length, copies, error) for number, length, error in headers]
    sent = [bytes([i] * 100) for i in range(len(headers))]
    assert hear_each_before_a_packet(openings) == (sent, 0)


def test_a_sound_header_without_its_body_is_a_failure():
    """So the headers above are read, and are passed over for what they say."""
    assert hear_each_before_a_packet([opening(9, 2, 100, 2)]) == ([bytes(100)], 1)
