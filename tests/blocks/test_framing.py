"""The stream's format against GNU Radio's own blocks, and the framing blocks' interface."""

import numpy as np
import pytest
from commands import logged
from links import run_through, tag, tags_of
from stream_channel import Link, run

from gnuradio import blocks, digital, fdpc


def bits_of(digits):
    return np.array([int(bit) for digit in digits for bit in f"{int(digit, 16):04b}"], np.uint8)


def stock_scrambler(n):
    return digital.additive_scrambler_bb(0xA9, 0xFF, 7, n)


@pytest.mark.parametrize(
    ("n", "marker", "digits"),
    [
        (64, "auto", "1ACFFC1D"),
        (2047, "auto", "1ACFFC1D"),
        (2048, "auto", "034776C7272895B0"),
        (601, "eb9", "EB9"),
        (601, "", ""),
    ],
)
@pytest.mark.parametrize("scramble", [True, False])
def test_a_frame_is_the_marker_and_the_scrambled_codeword(n, marker, digits, scramble, rng):
    code = fdpc.Code.flex(n, n // 2)
    codewords = code.encode(rng.integers(0, 2, (5, code.k)))
    framer = fdpc.framer_bb(code, marker, scramble)
    frames = run(framer, codewords, np.uint8).reshape(5, framer.frame_bits())
    bodies = run(stock_scrambler(n), codewords, np.uint8).reshape(5, n) if scramble else codewords
    np.testing.assert_array_equal(frames, np.hstack([np.tile(bits_of(digits), (5, 1)), bodies]))


def test_the_scrambler_starts_as_the_standard_says(code):
    frame = run(fdpc.framer_bb(code, ""), np.zeros(code.n, np.uint8), np.uint8)
    assert np.packbits(frame)[:5].tobytes().hex() == "ff480ec09a"
    assert frame[255] == frame[0]


def test_the_stock_correlator_finds_each_frame(code):
    link = Link(code)
    bits = link.framed(code.encode(link.messages(6)))
    correlator = digital.correlate_access_code_tag_bb(
        "".join(map(str, bits_of("1ACFFC1D"))), 0, "x"
    )
    offsets = [offset for offset, _, _ in tags_of(run_through(bits, correlator))]
    assert offsets == [32 + 288 * frame for frame in range(6)]


@pytest.mark.parametrize("sign", [1, -1])
def test_frames_from_stock_blocks_come_back_with_their_scale(code, sign, rng):
    """They hold no codewords, so the marker alone must show them."""
    payload = rng.integers(0, 2, (8, code.n), np.uint8)
    bodies = run(stock_scrambler(code.n), payload, np.uint8).reshape(payload.shape)
    frames = np.hstack([np.tile(bits_of("1ACFFC1D"), (8, 1)), bodies])
    sizes = rng.uniform(5, 9, frames.shape).astype(np.float32)
    sizes[3, 100], sizes[4, 50] = np.inf, np.nan
    soft = run(
        fdpc.deframer_ff(code), np.pad((sign * sizes * (2.0 * frames - 1)).ravel(), 11).astype("f")
    )
    expected = np.nan_to_num(sizes[:, 32:], posinf=1e30) * (np.float32(2) * payload - 1)
    np.testing.assert_array_equal(soft.reshape(payload.shape), expected)


@pytest.mark.parametrize("make", [fdpc.framer_bb, fdpc.deframer_ff])
@pytest.mark.parametrize(
    ("marker", "cause"),
    [
        ("0x1ACF", "hex digits alone"),
        ("1A CF", "hex digits alone"),
        ("F" * 65, "up to 64 hex digits"),
        (0x1ACF, "must be a string"),
    ],
)
def test_a_bad_marker_is_refused(code, make, marker, cause):
    with pytest.raises(ValueError, match=cause):
        make(code, marker)


def test_what_cannot_be_searched_is_refused(code):
    with pytest.raises(ValueError, match="n up to 8192, not 8193"):
        fdpc.deframer_ff(fdpc.Code.flex(8193, 4000), "")
    for points, cause in [
        ([1, 2, 3], "power of two"),
        (range(2048), "up to 1024 points"),
        ([0, 0], "differ"),
        ([0, 1], "centred on 0"),
        ([1, 1j], "centred on 0"),
        ([1, 1, -1, 1j], "differ"),
    ]:
        with pytest.raises(ValueError, match=cause):
            fdpc.deframer_cf(code, list(points))


def test_packed_bytes_are_noticed(code, capfd):
    run(fdpc.framer_bb(code), np.full(code.n, 200, np.uint8), np.uint8)
    assert "must be 0 or 1" in logged(capfd)


def test_a_code_that_cannot_show_its_sign_says_so(capfd):
    link = Link(fdpc.Code.stacked(16), 1, "")  # each check has an even weight
    messages = link.messages(20)
    np.testing.assert_array_equal(link.receive(link.noisy(link.send(messages), 8)), messages)
    assert "cannot show the rotation" in logged(capfd)
    fdpc.deframer_ff(link.code)
    fdpc.deframer_ff(fdpc.Code(256, 192), "")
    assert logged(capfd) == ""


@pytest.mark.parametrize("count", [5000, 700_000])
def test_the_log_says_once_what_to_check(code, count, capfd):
    link = Link(code)
    link.receive(link.noisy(link.send(link.messages(20)), 8))
    assert logged(capfd) == ""
    link.receive(link.noise(count, 0))
    assert logged(capfd).count("differential encoding is off") == 1


def test_the_log_names_a_marker_that_is_followed_by_no_codeword(code, capfd):
    link = Link(code, scramble=False)
    soft = run(fdpc.deframer_cf(code, link.points), link.send(link.messages(100)))
    assert len(soft) == 100 * code.n
    assert logged(capfd).count("same code and scrambling") == 1


def test_the_log_names_frames_that_keep_slipping(code, capfd):
    link = Link(code)
    link.receive(
        link.noisy(link.send(link.messages(200)), 8), fdpc.deframer_cf(code, link.points, "")
    )
    assert logged(capfd).count("keep slipping") == 1


def test_the_probes_and_tags_report_each_lock(code):
    link = Link(code, [1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j])
    sent = link.noisy(link.send(link.messages(200), lead=14), 8)
    cut = 7 + 100 * 144
    deframer = link.deframer()
    assert (deframer.locked(), deframer.frames()) == (False, 0)
    assert np.isnan(deframer.snr_db())
    tags = tags_of(run_through(np.r_[sent[:cut] * 1j, 1, 1, -5 * sent[cut:].conj()], deframer))
    locks = [(offset, value) for offset, key, value in tags if key == "fdpc_lock"]
    assert [
        (offset, *(lock[key] for key in ("symbol", "rotation", "mirrored", "slips")))
        for offset, lock in locks
    ] == [(0, 7, 90, False, 0), (100 * code.n, cut + 2, 180, True, 1)]
    assert (deframer.locked(), deframer.rotation(), deframer.mirrored()) == (True, 180, True)
    assert (deframer.slips(), deframer.frames()) == (1, 200)
    last = [value for _, key, value in tags if key == "snr_db"][-1]
    assert last == deframer.snr_db() == pytest.approx(8 + 10 * np.log10(1.5), abs=0.4)


@pytest.mark.parametrize(
    ("points", "snr_db"), [(1, -2), (1, 20), (2, -3), (4, 3), (8, 25), (16, 12), (64, 30)]
)
def test_the_estimate_of_the_noise(points, snr_db):
    link = Link(fdpc.Code.flex(1024, 256), points)
    deframer, ebn0_db = link.deframer(), snr_db - 10 * np.log10(link.bits / 4)
    run(deframer, link.items(link.noisy(link.send(link.messages(40 * link.bits)), ebn0_db)))
    assert deframer.snr_db() == pytest.approx(snr_db, abs=0.7)


def test_tags_move_to_their_frame(code):
    link = Link(code)
    symbols = np.r_[np.zeros(500, np.complex64), link.send(link.messages(4))]
    given = [tag(3, "rx_time", 1), tag(400, "rx_time", 2), tag(500 + 300, "a"), tag(500 + 301, "a")]
    tags = tags_of(run_through(symbols, link.deframer(), tags=given))
    assert [each for each in tags if each[1] in ("rx_time", "a")] == [
        (0, "rx_time", 2),
        *[(2 * code.n, "a", 0)] * 2,
    ]
    framed = run_through(np.zeros(512, np.uint8), fdpc.framer_bb(code), tags=[tag(300, "b")])
    assert [each[:2] for each in tags_of(framed)] == [(288, "b")]


@pytest.mark.parametrize(
    "constellation",
    [
        digital.constellation_bpsk(),
        digital.constellation_qpsk(),
        digital.constellation_dqpsk(),
        digital.constellation_8psk(),
        digital.constellation_16qam(),
        digital.constellation_calcdist([-1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j], [0, 1, 3, 2], 4, 1),
    ],
)
@pytest.mark.parametrize("applies_map", [False, True])
@pytest.mark.parametrize("marker", ["auto", ""])
def test_either_stock_mapper_is_understood(code, constellation, applies_map, marker):
    link = Link(code, marker=marker)
    messages = link.messages(12)
    mapping = constellation.pre_diff_code() if constellation.apply_pre_diff_code() else []
    symbols = run_through(
        link.framed(code.encode(messages)),
        blocks.pack_k_bits_bb(constellation.bits_per_symbol()),
        digital.map_bb(mapping if applies_map else []),
        digital.constellation_encoder_bc(constellation.base()),
    ).data()
    deframer = fdpc.deframer_cf(code, constellation, marker)
    np.testing.assert_array_equal(link.receive(1j * np.conj(symbols), deframer), messages)
