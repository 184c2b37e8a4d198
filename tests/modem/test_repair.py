"""A file that arrives: repair packets, and weak copies that are added up."""

import contextlib
import itertools
import struct
import sys
import tracemalloc
import types
import zlib

import numpy as np
import pytest
import raptorq
from antenna_channel import echo
from commands import assert_one_line_error
from file_pieces import intact_files, packets_of
from mode_channel import Mobile
from radio_channel import receive
from report import memory_status

from fdpc._transfer.file_packets import FileLabel, file_packets, repair_packets, write_repairs
from fdpc._transfer.transfers import Transfers
from gnuradio import blocks, fdpc, gr


def assembled(packets):
    return next(iter(intact_files(packets)), None)


def losses(count, share, rng):
    lost = int(share * count)
    start = rng.integers(count - lost)
    yield from (rng.permutation(count)[:lost], range(lost), range(start, start + lost))


@pytest.mark.parametrize(
    ("size", "packet_size"),
    [(10**6, 500), (10**6, 4095), (20_001, 16), (9 * 10**6, 2000), (5000, 70)],
)
def test_a_quarter_more_survives_the_loss_of_17_percent(size, packet_size, rng):
    data = rng.bytes(size)
    packets = packets_of(data, 25, packet_size)
    assert len(packets) <= 1.25 * -(-size // (packet_size - 15)) + 1
    for lost in losses(len(packets), 0.17, rng):
        assert assembled(packets[i] for i in sorted(set(range(len(packets))) - set(lost))) == data
    assert assembled(packets[1 - sum(packet[:1] == b"F" for packet in packets) :]) is None


@pytest.mark.parametrize("size", [0, 1, 484, 485, 486, 3000])
def test_repair_packets_alone_will_do_in_any_order_and_twice(size, rng):
    data = rng.bytes(size)
    repairs = [packet for packet in packets_of(data, 300) if packet[:1] == b"R"] * 2
    assert assembled(repairs[i] for i in rng.permutation(len(repairs))) == data


def test_repair_packets_follow_the_document(rng):
    data, piece = rng.bytes(20 * 16384 + 30), 20
    pieces = [data[i : i + piece].ljust(64, b"\0") for i in range(0, len(data), piece)]
    symbols = [
        raptorq.Encoder.with_defaults(b"".join(pieces[block::2]), 64).get_encoded_packets(9)[-9:]
        for block in range(2)
    ]
    expected = [
        struct.pack(">cIIHI", b"R", zlib.crc32(data), len(data), piece, i) + symbol[4 : 4 + piece]
        for i, symbol in enumerate(itertools.chain(*zip(*symbols)))
    ]
    assert packets_of(data, 0.1, piece + 15)[len(pieces) :] == expected[:17]
    # Recordings need every release of the library to give these.
    assert zlib.crc32(b"".join(packets_of(bytes(range(256)) * 20, 50))) == 0xE9348E09


def test_a_large_file_stays_on_disk(tmp_path, rng):
    with (tmp_path / "in").open("w+b") as file, (tmp_path / "spool").open("w+b") as spool:
        for _ in range(60):
            file.write(rng.bytes(10**6))
        label = FileLabel.of(file, 4000)
        with contextlib.closing(Transfers()) as transfers:
            tracemalloc.start()
            count = write_repairs(file, label, 25, spool)
            packets = itertools.chain(
                file_packets(file, label), repair_packets(spool, label, count)
            )
            late = itertools.islice(packets, label.pieces // 5, None)
            [intact] = filter(None, map(transfers.add, late))
            assert sum(map(len, intact.contents())) == label.size
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            intact.close()
    assert peak < 20e6


@pytest.fixture
def late_start(cli, tmp_path, rng):
    (tmp_path / "file").write_bytes(rng.bytes(30_000))
    air = tmp_path / "air.cf32"
    assert (
        cli("tx", tmp_path / "file", "--mode", "16qam-1/2", "--repair", 25, "--out", air).returncode
        == 0
    )
    samples = np.fromfile(air, np.complex64)
    samples[int(0.16 * len(samples)) :].tofile(air)
    return air


def test_a_receiver_that_starts_late_gets_the_file(cli, tmp_path, late_start):
    done = cli("rx", late_start, "--out", tmp_path / "copy")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Repaired: 13 pieces" in done.stdout
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "file").read_bytes()


def test_without_the_library_each_end_says_what_to_install(cli, tmp_path, late_start, monkeypatch):
    monkeypatch.setitem(sys.modules, "raptorq", None)
    done = cli("rx", late_start, "--out", tmp_path / "copy")
    assert done.returncode == 1
    assert "It could be repaired, but this needs the package raptorq" in done.stderr
    assert "What arrived is in" in done.stderr
    done = cli("tx", tmp_path / "file", "--repair", 5, "--out", tmp_path / "more.cf32")
    assert "needs the package raptorq" in done.stderr
    assert not (tmp_path / "more.cf32").exists()


class EncoderOfRelease1:
    """It gives a block of one symbol the numbers that raptorq 1.8.0 does."""

    with_defaults = classmethod(lambda cls, data, size: cls())

    def get_encoded_packets(self, repairs):
        return [number.to_bytes(4, "big") + bytes(64) for number in [0, *range(10, 10 + repairs)]]


def test_with_an_old_library_each_end_names_the_version(cli, tmp_path, late_start, monkeypatch):
    monkeypatch.setitem(sys.modules, "raptorq", types.SimpleNamespace(Encoder=EncoderOfRelease1))
    done = cli("rx", late_start, "--out", tmp_path / "copy")
    assert_one_line_error(done, "It could be repaired, but this needs raptorq 2.0 or later")
    assert (tmp_path / "copy").read_bytes()[6305:] == (tmp_path / "file").read_bytes()[6305:]
    done = cli("tx", tmp_path / "file", "--repair", 5, "--out", tmp_path / "more.cf32")
    assert_one_line_error(done, "needs raptorq 2.0 or later, and an older one is installed")
    assert "'raptorq>=2,<3'" in done.stderr
    assert not (tmp_path / "more.cf32").exists()


@pytest.mark.parametrize("percent", ["-1", "1001", "nan", "much"])
def test_a_bad_percentage_is_refused(cli, tmp_path, percent):
    done = cli("tx", __file__, f"--repair={percent}", "--out", tmp_path / "air.cf32")
    assert done.returncode == 2
    assert "not a percentage from 0 to 1000" in done.stderr


# Each is 3 dB under the Es/N0 at which 99% of single copies arrive.
@pytest.mark.parametrize(
    ("mode", "channel"),
    [
        (None, Mobile(0)),
        (None, Mobile(2, profile=echo(0.7, 2))),
        ("bpsk-1/2", Mobile(-5.1)),
        ("qpsk-1/2", Mobile(-2.1)),
        ("16qam-3/4", Mobile(7.2)),
        ("64qam-5/6", Mobile(14.8)),
    ],
)
def test_three_weak_copies_decode_together(code, mode, channel, rng):
    transmitter = fdpc.burst_tx(None if mode else code, amplitude=1, mode=mode)
    payloads = [rng.bytes(500) for _ in range(20)]
    bursts = list(map(transmitter.modulate, payloads, itertools.count()))
    out, _ = receive(fdpc.burst_rx(code), channel(bursts * 3, rng))
    assert all(payloads[report["sequence"]] == data for report, data in out)
    assert len({data for _, data in out}) >= 19
    alone = sum(report["copies"] == 1 for report, _ in out)
    assert alone <= (25 if channel.profile else 0)  # an echo's phase is sometimes kind


def test_another_packet_under_the_same_number_does_no_harm(rng):
    transmitter = fdpc.burst_tx(amplitude=1, mode="qpsk-1/2")
    payloads = [rng.bytes(300) for _ in range(6)]
    bursts = [transmitter.modulate(payload, 7) for payload in [*payloads, payloads[-1]]]
    out, _ = receive(fdpc.burst_rx(), Mobile(-1)(bursts, rng))
    assert [(report["copies"], data) for report, data in out] == [(2, payloads[-1])]


def test_repeats_of_a_weak_file_add_up(cli, tmp_path, rng):
    (tmp_path / "file").write_bytes(bytes(9700))  # so that its packets differ in few bits
    air = tmp_path / "air.cf32"
    cli("tx", tmp_path / "file", "--mode", "qpsk-1/2", "--repeat", 3, "--out", air)
    Mobile(-2)([2 * np.fromfile(air, np.complex64)], rng).tofile(air)
    assert cli("rx", air, "--out", tmp_path / "copy").returncode == 0
    assert (tmp_path / "copy").read_bytes() == bytes(9700)


def test_what_is_kept_of_failed_packets_is_bounded(rng):
    """Each opening announces 131,000 soft values, and 800 of them would take 105 MB."""
    transmitter = fdpc.burst_tx(sps=2, mode="bpsk-1/4")
    openings = [transmitter.modulate(bytes(4095), i)[:1600].copy() for i in range(800)]
    graph, receiver = gr.top_block(), fdpc.burst_rx(sps=2)
    graph.connect(blocks.vector_source_c(np.concatenate(openings)), receiver)
    before = memory_status("VmRSS")
    graph.run()
    assert receiver.failed_packets() == 800
    assert memory_status("VmRSS") - before < 75e6


def test_the_report_counts_repaired_pieces_and_says_when_more_are_needed(cli, tmp_path, rng):
    file, air = tmp_path / "file", tmp_path / "air.cf32"
    file.write_bytes(rng.bytes(20 * 485))
    cli("tx", file, "--mode", "16qam-1/2", "--repair", 50, "--out", air)
    samples = np.fromfile(air, np.complex64)
    samples[len(samples) * 3 // 20 :].tofile(air)  # from the middle of the fifth burst of 30
    report = cli("rx", air).stdout
    assert "25 received, 0 failed, 5 missing" in report
    assert "frequency offset: +0 Hz" in report
    assert "--repair" not in report
    samples[len(samples) // 2 :].tofile(air)
    assert "give fdpc tx --repair" in cli("rx", air).stdout
