"""Several files on the air at once, with strays, restarts and wrong pieces among them."""

import contextlib
import errno
import itertools
import os
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest
from commands import assert_one_line_error
from file_pieces import intact_files, packets_of
from hypothesis import given
from hypothesis import strategies as st

from fdpc._cli import arrivals
from fdpc._support.byte_ranges import ByteRanges
from fdpc._transfer.file_packets import FileLabel
from fdpc._transfer.transfers import MOST_LONE_PIECES, MOST_TRANSFERS, Transfers
from gnuradio import fdpc

ONE, TWO = (np.random.default_rng(seed).bytes(2000) for seed in (1, 2))

pytestmark = pytest.mark.usefixtures("in_a_folder")


def strays(crc, count=1, size=300_000_000):
    """Pieces from the middle of a file."""
    label = FileLabel(crc, size, 100)
    return [label.header(b"F", label.pieces // 2 + i) + b"s" * 100 for i in range(count)]


def spoiled(packet):
    return packet[:-1] + bytes([packet[-1] ^ 1])


def hear(cli, packets, out="copy"):
    """What fdpc rx says, and the files that it leaves."""
    transmitter = fdpc.burst_tx(mode="16qam-1/2")
    np.concatenate(list(map(transmitter.modulate, packets, itertools.count()))).tofile("air")
    done = cli("rx", "air", "--out", out)
    return done, {path.name: path.read_bytes() for path in Path().iterdir() if path.name != "air"}


@pytest.mark.parametrize("stray", [packets_of(TWO)[-1:], strays(1)], ids=["last piece", "huge"])
def test_a_stray_packet_costs_no_file(cli, stray):
    done, files = hear(cli, stray + packets_of(ONE))
    assert (done.returncode, files) == (0, {"copy": ONE})
    assert "Left out: 1 packets" in done.stdout


@pytest.mark.parametrize("first", [0, 2], ids=["whole", "the other half"])
def test_a_file_may_be_sent_again_in_another_packet_size(cli, first):
    done, files = hear(cli, packets_of(ONE)[:2] + packets_of(ONE, size=415)[first:])
    assert (done.returncode, files) == (0, {"copy": ONE})
    assert "0 missing" in done.stdout


def test_every_whole_file_is_written_once_and_the_others_replace_nothing(cli):
    Path("copy.2").write_bytes(b"precious")
    in_turns = list(itertools.chain(*zip(packets_of(ONE), packets_of(TWO))))
    done, files = hear(cli, 2 * in_turns + packets_of(b"short"))
    assert done.returncode == 0
    assert files == {"copy": ONE, "copy.2": b"precious", "copy.3": TWO, "copy.4": b"short"}
    assert "Another file is complete: 2000 bytes, written to copy.3\n" in done.stdout


def test_a_transfer_that_broke_off_is_kept_beside_the_whole_one(cli):
    done, files = hear(cli, packets_of(TWO)[:3] + packets_of(ONE))
    assert (done.returncode, files) == (0, {"copy": ONE, "copy.partial": TWO[:1455] + bytes(545)})
    assert "Another file is incomplete: bytes 1455-1999 are missing" in done.stdout


def test_without_a_whole_file_the_fullest_is_the_main_one(cli):
    done, files = hear(cli, packets_of(TWO)[:2] + packets_of(ONE)[:4])
    assert_one_line_error(done, "bytes 1940-1999 are missing")
    assert files == {"copy": ONE[:1940] + bytes(60), "copy.partial": TWO[:970] + bytes(1030)}


@pytest.mark.parametrize("count", [1, 3])
def test_strays_alone_are_kept_without_their_gaps(cli, count):
    done, files = hear(cli, strays(1, count))
    assert_one_line_error(done, "What arrived is in copy, without the gaps")
    assert files == {"copy": b"s" * 100 * count}


def test_a_wrong_crc_does_not_hide_the_good_file_after_it(cli):
    *good, last = packets_of(TWO)
    done, files = hear(cli, [*good, spoiled(last), *packets_of(ONE)])
    assert (done.returncode, files) == (0, {"copy": ONE, "copy.partial": spoiled(TWO)})
    assert "Another file is damaged" in done.stdout


def test_a_wrong_repair_points_to_the_senders_library(cli):
    _, *packets, repair = packets_of(ONE, 20)
    done, _ = hear(cli, [*packets, spoiled(repair)])
    assert_one_line_error(done, "Check that the sender has raptorq 2.0 or later")


def test_a_device_gets_no_files_beside_it(cli):
    done, _ = hear(cli, packets_of(ONE) + packets_of(TWO), os.devnull)
    assert f"2000 bytes, not kept, since {os.devnull} takes only one file" in done.stdout


def test_no_room_for_another_file_does_not_cost_the_first(cli, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(arrivals, "save", full)
    done, files = hear(cli, packets_of(ONE) + packets_of(TWO))
    assert_one_line_error(done, "No space left")
    assert files == {"copy": ONE}


@pytest.mark.parametrize("size", [2000, 2_000_000])
def test_a_repeat_mends_a_wrong_piece_before_the_packets_end(size, rng):
    packets = packets_of(data := rng.bytes(size))
    with contextlib.closing(Transfers()) as transfers:
        assert not any(map(transfers.add, [spoiled(packets[0]), *packets[1:]]))
        [file] = filter(None, map(transfers.add, packets[:5]))
        with contextlib.closing(file):
            assert b"".join(file.contents()) == data


def test_repair_pieces_fill_what_pieces_of_another_size_left():
    repairs = packets_of(ONE, 100, 215)[10:]
    for packets in itertools.permutations([packets_of(ONE)[:3], repairs[:6]]):
        assert intact_files(itertools.chain(*packets)) == [ONE]


@pytest.mark.parametrize(
    ("stale", "burst", "between"),
    [(0, 1, MOST_LONE_PIECES - 1), (0, 2, 40), (30, 1, 200), (30, 2, MOST_TRANSFERS // 2 - 1)],
)
def test_a_flood_displaces_no_transfer_that_goes_on(stale, burst, between):
    """It starts behind `stale` fuller ones, and `between` new files follow each of its packets."""
    crcs = itertools.count()
    packets = [packet for _ in range(stale) for packet in strays(next(crcs), 30)]
    for packet in packets_of(ONE):
        packets += [packet, *(one for _ in range(between) for one in strays(next(crcs), burst))]
    assert intact_files(packets) == [ONE]


def test_a_flood_stays_within_the_bounds_and_is_counted():
    def open_files():
        return len(list(Path("/dev/fd").iterdir()))

    before = open_files()
    with contextlib.closing(Transfers()) as transfers:
        tracemalloc.start()
        for crc in range(10_000):
            assert not any(map(transfers.add, strays(crc, 1 + (crc % 50 == 0), (1 << 32) - 1)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert open_files() - before <= 2 * MOST_TRANSFERS
        assert transfers.left_out + sum(file.packets for file in transfers.rest()) == 10_200
    assert peak < 2e6


@st.composite
def broadcasts(draw):
    """Files, and their packets in up to three sizes, some lost and some twice, with strays."""
    packets, whole = [], []
    files = draw(st.lists(st.binary(max_size=200), max_size=MOST_TRANSFERS // 2, unique=True))
    for data in files:
        heard, has_any = set(), False
        for piece in draw(st.lists(st.integers(1, 80), min_size=1, max_size=3)):
            sent = packets_of(data, draw(st.sampled_from([0, 50])), 15 + piece)
            lost = draw(st.sets(st.integers(0, len(sent) - 1), max_size=3))
            for index in set(range(len(sent))) - lost:
                packets += [sent[index]] * (1 + (index % 5 == 0))
                heard.update(range(index * piece, (index + 1) * piece))
                has_any = True
        if has_any and heard >= set(range(len(data))):
            whole.append(data)
    for crc in range(draw(st.integers(0, 30))):
        packets += strays(crc, 1 + (crc < MOST_TRANSFERS // 2))
    draw(st.randoms(use_true_random=True)).shuffle(packets)
    return files, whole, packets


@given(broadcasts())
def test_each_file_whose_bytes_all_arrive_comes_out_once_and_nothing_else_does(broadcast):
    files, whole, packets = broadcast
    intact = intact_files(packets)
    assert len(set(intact)) == len(intact)
    assert set(whole) <= set(intact) <= set(files)


@given(st.lists(st.builds(range, st.integers(0, 30), st.integers(0, 30))))
def test_byte_ranges_agree_with_a_set(spans):
    ranges, expected = ByteRanges(), set()
    for span in spans:
        assert ranges.covers(span) == (set(span) <= expected)
        ranges.add(span)
        expected.update(span)
    assert list(itertools.chain(*ranges.spans())) == sorted(expected)
    assert list(itertools.chain(*ranges.gaps(30))) == sorted(set(range(30)) - expected)


def test_files_that_end_in_their_own_crc_are_told_apart(rng):
    images = [body + zlib.crc32(body).to_bytes(4, "little") for body in map(rng.bytes, [4000] * 2)]
    assert zlib.crc32(images[0]) == zlib.crc32(images[1])
    one, other = (packets_of(image, 20) for image in images)
    assert intact_files(one + one + other + one) == images
