"""Error rates, within statistical bounds."""

import numpy as np
import pytest
from frames import assert_rate, frame_errors, regular_matrix, transmit

import fdpc


def count_errors(decoders, ebn0_db, frames):
    """Each decoder's frame errors on the same noise."""
    code = decoders[0].code
    errors = np.zeros(len(decoders), int)
    for seed in range(frames // 20000):
        bits, soft = transmit(code, ebn0_db, 20000, seed)
        errors += [frame_errors(decoder.decode(soft), bits) for decoder in decoders]
    return errors


# The authors' table, from 100 errors or more a point: two standard deviations are 20%.
@pytest.mark.parametrize(
    ("ebn0_db", "frames", "five_iterations", "fifty_iterations"),
    [
        (3.0, 20000, 1.92e-1, 1.13e-1),
        (3.5, 20000, 4.99e-2, 2.39e-2),
        (4.0, 100000, 9.04e-3, 3.09e-3),
        (4.5, 400000, 1.14e-3, 3.71e-4),
    ],
)
def test_lnms_matches_the_authors_table(code, ebn0_db, frames, five_iterations, fifty_iterations):
    decoders = [fdpc.Decoder(code, T=0, max_iter=max_iter) for max_iter in (5, 50)]
    five, fifty = count_errors(decoders, ebn0_db, frames)
    assert_rate(five, frames, five_iterations, 0.2)
    assert_rate(fifty, frames, fifty_iterations, 0.2)


# From a separate float32 implementation of the paper, good to 10%.
@pytest.mark.parametrize(
    ("size", "ebn0_db", "frames", "rates"),
    [
        ((128, 80), 4.0, 200000, [6.3e-3, 3.3e-3, 1.7e-3, 1.1e-3, 1.1e-3]),
        ((256, 164), 3.5, 200000, [9.0e-3, 4.6e-3, 2.5e-3, 1.3e-3, 1.1e-3]),
        ((256, 192), 3.5, 40000, [5.1e-2, 3.1e-2, 1.9e-2, 1.1e-2, 8.7e-3]),
        ((256, 192), 4.0, 200000, [9.0e-3, 4.5e-3, 2.4e-3, 1.3e-3, 1.1e-3]),
        ((1024, 844), 4.0, 100000, [4.6e-3, 2.0e-3, 1.0e-3, 5.6e-4, 4.6e-4]),
    ],
)
def test_flipping_matches_the_reference_rates(size, ebn0_db, frames, rates):
    decoders = [fdpc.Decoder(fdpc.Code(*size), T=T) for T in (0, 4, 16, 64, 128)]
    for errors, rate in zip(count_errors(decoders, ebn0_db, frames), rates):
        assert_rate(errors, frames, rate, 0.1)


def assert_int8_is_as_good(code, bits, soft, **settings):
    int8, float32 = (
        frame_errors(
            fdpc.Decoder(code, precision=precision, threads=2, **settings).decode(soft), bits
        )
        for precision in ("int8", "float32")
    )
    assert float32 > 300
    assert int8 <= 1.1 * float32


def test_int8_is_as_good_with_heavy_rows():
    code = fdpc.Code(16384, 15872)
    int8, float32 = (
        fdpc.simulate(code, 5.6, T=0, errors=10**6, max_frames=60_000, precision=precision).points[
            0
        ]
        for precision in ("int8", "float32")
    )
    assert float32.frame_errors > 300
    assert int8.frame_errors <= 1.1 * float32.frame_errors


@pytest.mark.parametrize(
    ("size", "ebn0_db", "frames"),
    [
        ((128, 80), 3, 50000),
        ((256, 164), 3, 80000),
        ((256, 192), 3.5, 80000),
        ((1024, 844), 3.6, 50000),
    ],
)
def test_int8_is_as_good_as_float32_in_the_waterfall(size, ebn0_db, frames):
    code = fdpc.Code(*size)
    assert_int8_is_as_good(code, *transmit(code, ebn0_db, frames))


@pytest.mark.parametrize(
    ("make", "ebn0_db", "settings"),
    [
        (lambda: fdpc.Code.from_matrix(regular_matrix(300, 400, 3)), 2.5, {}),
        (lambda: fdpc.Code.from_matrix(regular_matrix(200, 600, 3)), 2.7, {}),
        (lambda: fdpc.Code.from_matrix(regular_matrix(100, 400, 9)), 4.2, {}),
        (lambda: fdpc.Code.stacked(16, 2), 3.2, {}),
        (lambda: fdpc.Code.stacked(16, 3), 3.5, {}),
        (lambda: fdpc.Code(256, 64), 4.2, {}),
        (lambda: fdpc.Code.stacked(16, 2), 3.2, {"max_iter": 50}),
    ],
)
def test_the_default_is_as_good_as_float32_on_any_matrix(make, ebn0_db, settings):
    code = make()
    assert_int8_is_as_good(code, *transmit(code, ebn0_db, 15000), T=4, **settings)


@pytest.mark.parametrize(
    ("size", "ebn0_db"), [((128, 80), 6), ((256, 164), 5.5), ((256, 192), 6), ((1024, 844), 5.5)]
)
def test_int8_is_as_good_as_float32_in_the_floor(size, ebn0_db, rng):
    # Floor errors are too rare to wait for. They come from noise along a light codeword, so this
    # pushes the noise that way, to about the boundary between the two words.
    code = fdpc.Code(*size)
    one_bit = code.encode(np.eye(code.k, dtype=np.uint8))
    pairs = (one_bit[i] ^ one_bit[i + 1 :] for i in range(code.k - 1))
    words = np.vstack([one_bit, *(pair[pair.sum(axis=1) <= 12] for pair in pairs)])
    lightest = words[np.argsort(words.sum(axis=1), kind="stable")[:20]]

    bits, soft = transmit(code, ebn0_db, 10000)
    soft -= 0.8 * lightest[rng.integers(20, size=len(soft))] * (code.encode(bits) * 2.0 - 1)
    assert_int8_is_as_good(code, bits, soft)
