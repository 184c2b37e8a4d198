"""examples/ccsds_rx.grc hears a transmitter that is written here from CCSDS 131.0-B, in NumPy."""

import runpy

import numpy as np
import pmt
import pytest
from run_examples import EXAMPLES, run_python

from gnuradio import blocks, fdpc

MARKER = np.unpackbits(np.frombuffer(bytes.fromhex("034776C7272895B0"), np.uint8))
C2_MARKER = np.unpackbits(np.frombuffer(bytes.fromhex("1ACFFC1D"), np.uint8))
K = 1024
# The first 14 permutations: theta, and phi for j from 0 to 3 at each size M.
THETA = [3, 0, 1, 2, 2, 3, 0, 1, 0, 1, 2, 0, 2, 3]
PHI = {
    512: [
        [16, 103, 105, 0, 50, 29, 115, 30],
        [0, 53, 74, 45, 47, 0, 59, 102],
        [0, 8, 119, 89, 31, 122, 1, 69],
        [0, 35, 97, 112, 64, 93, 99, 94],
    ],
    256: [
        [59, 18, 52, 23, 11, 7, 22, 25, 27, 30, 43, 14, 46, 62],
        [0, 32, 21, 36, 30, 29, 44, 29, 39, 14, 22, 15, 48, 55],
        [0, 46, 45, 27, 48, 37, 41, 13, 9, 49, 36, 10, 11, 18],
        [0, 44, 51, 12, 15, 12, 4, 7, 2, 30, 53, 23, 29, 37],
    ],
}


def ar4ja_matrix(M):
    """Of rate 1/2 for an M of 512, and 2/3 for 256."""
    one, zero = np.eye(M, dtype=bool), np.zeros((M, M), bool)
    i = np.arange(M)
    j = 4 * i // M

    def P(*ks):
        total = zero
        for k in ks:
            phi = np.array(PHI[M])[j, k - 1]
            total = total ^ one[M // 4 * ((THETA[k - 1] + j) % 4) + (phi + i) % (M // 4)]
        return total

    H = np.block(
        [
            [zero, zero, one, zero, one ^ P(1)],
            [one, one, zero, one, P(2, 3, 4)],
            [one, P(5, 6), zero, P(7, 8), one],
        ]
    )
    if M == 256:
        H = np.hstack([np.block([[zero, zero], [P(9, 10, 11), one], [one, P(12, 13, 14)]]), H])
    return H


def encode(messages, M):
    """Solves for the 3 M parity bits by elimination. The last M are not sent."""
    H = ar4ja_matrix(M)
    rows = np.packbits(np.hstack([H[:, K:], H[:, :K].astype(int) @ messages.T % 2]), axis=1)
    for column in range(3 * M):
        ones = np.flatnonzero(rows[:, column // 8] & 128 >> column % 8)
        pivot = ones[ones >= column][0]
        rows[ones[ones != pivot]] ^= rows[pivot]
        rows[[column, pivot]] = rows[[pivot, column]]
    parity = np.unpackbits(rows, axis=1)[: 2 * M, 3 * M : 3 * M + len(messages)]
    return np.hstack([messages, parity.T])


def randomizer(length):
    """x^8 + x^7 + x^5 + x^3 + 1, from all ones."""
    bits = [1] * 8
    while len(bits) < length:
        bits.append(bits[-8] ^ bits[-5] ^ bits[-3] ^ bits[-1])
    return np.array(bits)


def root_raised_cosine(t, roll_off=0.35):
    """Of energy 1, at times in symbols. It is 0 / 0 at three times, which no sample hits."""
    x = 4 * roll_off * t
    top = np.sin(np.pi * t * (1 - roll_off)) + x * np.cos(np.pi * t * (1 + roll_off))
    return top / (np.pi * t * (1 - x**2))


def transmit(words, k, sps, ebn0_db, carrier, clock_ppm, rng, idle=10000, silent=0):
    """Silent symbols, idle bits and then the frames. The recording stops with the last symbol.

    `carrier` is a share of the symbol rate.
    """
    marker = C2_MARKER if words.shape[1] in (8160, 8176) else MARKER
    words = words ^ randomizer(words.shape[1])
    frames = np.hstack([np.tile(marker, (len(words), 1)), words])
    symbols = 1 - 2.0 * np.concatenate([rng.integers(0, 2, idle), frames.ravel()])
    symbols = np.pad(symbols, (silent, 0))
    times = np.arange(rng.random(), len(symbols), (1 + clock_ppm / 1e6) / sps)
    padded, nearest = np.pad(symbols, 8), times.astype(int)
    signal = sum(
        padded[nearest + 8 + step] * root_raised_cosine(times - nearest - step)
        for step in range(-6, 8)
    )
    signal = signal * np.exp(2j * np.pi * (carrier * times + rng.random()))
    sigma = np.sqrt(sps * words.shape[1] / k / 10 ** (ebn0_db / 10) / 2)
    return signal + sigma * (rng.normal(size=(len(times), 2)) @ [1, 1j])


@pytest.fixture
def example(compiled, monkeypatch):
    monkeypatch.syspath_prepend(compiled)  # for its Python Module
    return runpy.run_path(str(compiled / "ccsds_rx.py"))


def receive(example, **parameters):
    graph, store = example["ccsds_rx"](**parameters), blocks.message_debug()
    example["snippets_main_after_init"](graph)
    graph.msg_disconnect(graph.decoder, "out", graph.frames, "print")
    graph.msg_connect(graph.decoder, "out", store, "store")
    graph.run()
    pdus = map(store.get_message, range(store.num_messages()))
    return [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus]


@pytest.mark.parametrize(
    ("name", "M", "sps", "ebn0_db", "carrier", "clock_ppm", "level"),
    [
        ("ccsds_2048_1024", 512, 4, 3, 0.02, 100, 3000),
        ("ccsds_1536_1024", 256, 5.5, 4, -0.3, -100, 0.02),
    ],
)
def test_every_frame_comes_out_to_the_last(
    example, tmp_path, rng, name, M, sps, ebn0_db, carrier, clock_ppm, level
):
    messages = rng.integers(0, 2, (12, K))
    samples = level * transmit(encode(messages, M), K, sps, ebn0_db, carrier, clock_ppm, rng)
    samples.astype(np.complex64).tofile(tmp_path / "pass.cf32")
    frames = receive(example, recording=str(tmp_path / "pass.cf32"), sps=sps, code_name=name)
    assert frames == [np.packbits(message).tobytes() for message in messages]


@pytest.mark.parametrize(
    ("name", "sps", "ebn0_db", "carrier", "silent", "dc"),
    [
        pytest.param("ccsds_32768_16384", 2, 4, 0.02, 0, 0, id="the longest code"),
        pytest.param("ccsds_8176_7154", 2, 7, 0.02, 0, 0, id="k is not whole bytes"),
        pytest.param("ccsds_2048_1024", 2, 6, 0.2, 40000, 2 + 1j, id="DC and noise come first"),
        pytest.param("ccsds_2048_1024", 50, 4, -7.3, 0, 0, id="oversampled and off centre"),
    ],
)
def test_other_codes_and_what_a_radio_adds(
    example, tmp_path, rng, name, sps, ebn0_db, carrier, silent, dc
):
    code = fdpc.Code.named(name)
    messages = rng.integers(0, 2, (3, code.k))
    samples = dc + transmit(
        code.encode(messages), code.k, sps, ebn0_db, carrier, 20, rng, silent=silent
    )
    samples.astype(np.complex64).tofile(tmp_path / "pass.cf32")
    frames = receive(example, recording=str(tmp_path / "pass.cf32"), sps=sps, code_name=name)
    assert frames == [np.packbits(message).tobytes() for message in messages]


@pytest.mark.parametrize("sps", [1, 2.4e6])
def test_impossible_samples_a_symbol_are_refused(example, tmp_path, sps):
    np.arange(100, dtype=np.complex64).tofile(tmp_path / "pass.cf32")
    with pytest.raises(SystemExit, match="above 1 and at most 1000"):
        receive(example, recording=str(tmp_path / "pass.cf32"), sps=sps)


def test_without_a_recording_it_names_a_script_that_makes_one(example, compiled, tmp_path):
    with pytest.raises(SystemExit, match=r"no recording .*none\.cf32.* ccsds_recording\.py"):
        receive(example, recording=str(tmp_path / "none.cf32"))
    run_python(EXAMPLES / "ccsds_recording.py", cwd=tmp_path)
    text = run_python(compiled / "ccsds_rx.py", cwd=tmp_path)
    assert "20 frames found, of which 0 failed" in text
    assert b"Frame 19".hex(" ") in text


@pytest.mark.parametrize("samples", [[], [0] * 100, [1, np.nan] * 50])
def test_a_file_that_holds_no_signal_is_refused(example, tmp_path, samples):
    np.array(samples, np.complex64).tofile(tmp_path / "bad.cf32")
    with pytest.raises(SystemExit, match=r"empty or silent, or .* not complex float32"):
        receive(example, recording=str(tmp_path / "bad.cf32"))
