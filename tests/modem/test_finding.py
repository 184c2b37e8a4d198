"""`fdpc rx` without --offset or --sps. benchmarks/finding.py tries many more captures."""

import re
import subprocess
import threading
import tracemalloc
import types
from pathlib import Path

import numpy as np
import pytest
from commands import assert_one_line_error, fdpc_command
from crowded_band import NEIGHBOURS, bursts, in_noise, neighbour, noise, stretched, turned
from file_driver import device, settings

from fdpc._air import acquisition
from fdpc._air.intake import Intake
from fdpc._measurement.pattern import pattern
from fdpc._tuning import fourier
from fdpc._tuning.search import Scope, Search, bursts_near
from fdpc._tuning.symbol_rate import measure_rate
from fdpc._tuning.tuner import Tuning

pytestmark = pytest.mark.usefixtures("in_a_folder")


def patterns(sps, gaps, size=30, mode=None):
    return bursts([pattern(number, size) for number in range(len(gaps))], mode, sps, gaps)


def store(samples):
    samples.astype(np.complex64).tofile("air")


def heard(cli, packets, *flags):
    """The offset and the sps that were found, if any."""
    done = cli("rx", "--test-pattern", *flags)
    assert f"Packets: {packets} received, 0 failed, 0 missing" in done.stdout, done.stderr
    found = re.search(r"Found: .* --offset=(\S+) --sps (\S+)\n", done.stdout)
    return found and (float(found[1]), float(found[2]))


def assert_found(found, cycles, sps):
    assert found[0] / 1e6 == pytest.approx(cycles, abs=0.01 / sps)
    assert found[1] == pytest.approx(sps, rel=1.5e-3)


@pytest.mark.parametrize(
    ("sps", "mode", "size", "gaps"),
    [
        (2, None, 1, [0]),
        (2.37, "qpsk-1/2", 4095, [0, 0]),
        (4, "bpsk-1/4", 30, [0, 0, 300]),
        (4.02, None, 500, [0, 0, 0]),
        (11.3, "bpsk-1/2", 30, [60_000, 30_000]),
        (63.9, "qpsk-1/2", 1, [900]),
        (200, None, 30, [0, 100]),
    ],
)
def test_every_packet_arrives_from_anywhere_at_6_db(cli, rng, sps, mode, size, gaps):
    cycles = rng.uniform(0.1, 0.5) * (-1) ** len(gaps)
    store(turned(in_noise(patterns(sps, gaps, size, mode), sps, 6, rng), cycles))
    assert_found(found := heard(cli, len(gaps), "air"), cycles, sps)
    assert not heard(cli, len(gaps), "air", "--offset", found[0], "--sps", found[1])


def test_a_mode_that_is_too_fast_for_the_signal_is_still_found(cli, rng):
    store(turned(in_noise(patterns(7.7, [0], mode="64qam-5/6"), 7.7, 6, rng), 0.3))
    done = cli("rx", "air", "--test-pattern")
    assert re.match(r"Found: .*\nPackets: 0 received, 1 failed", done.stdout)


def test_one_flag_wins_and_the_other_is_found(cli, rng):
    store(turned(in_noise(patterns(9.6, [0, 0], 200), 9.6, 6, rng), -0.2))
    assert heard(cli, 2, "air", "--offset=-202e3") == (-202e3, pytest.approx(9.6, rel=2e-4))
    assert heard(cli, 2, "air", "--sps", 9.601) == (pytest.approx(-200e3, abs=1e3), 9.601)


@pytest.mark.parametrize("is_keyed", [False, True])
@pytest.mark.parametrize("kind", NEIGHBOURS)
def test_the_search_sees_one_short_burst_beside_40_db_more(kind, is_keyed):
    rng = np.random.default_rng([len(kind), ord(kind[0]), is_keyed])
    sps, cycles = 2 * 30 ** rng.random(), rng.uniform(-0.4, 0.4)
    samples = in_noise(patterns(sps, [1000], 1), sps, 6, rng)
    samples += 100 * neighbour(kind, len(samples), sps, is_keyed, rng)
    samples = turned(samples, cycles).astype(np.complex64)
    sighting = next(Search(Scope(), 4).sightings(samples, 0))
    assert sighting.start / sps == pytest.approx(1006, abs=2)
    estimate = measure_rate(samples, bursts_near(samples, sighting.carrier, sighting.sps))
    assert_found((sighting.carrier * 1e6, estimate.sps), cycles, sps)


def test_stronger_signals_and_dc_do_not_capture_it(cli, rng):
    samples = turned(in_noise(patterns(40, [1500, 0]), 40, 6, rng), 0.005) + 100
    for kind, cycles in zip(NEIGHBOURS, [0.15, 0.3, -0.45, -0.3, -0.15]):
        other = NEIGHBOURS[kind](len(samples), 0.04, rng)
        samples += 100 * turned(other, cycles) / np.sqrt(np.mean(np.abs(other) ** 2))
    store(samples)
    assert_found(heard(cli, 2, "air"), 0.005, 40)


def test_a_preamble_without_a_header_does_not_capture_it(cli, rng):
    decoy = np.pad(patterns(5, [0])[: 5 * 102], (0, 20_000))
    decoy[5 * 102 : 5 * 600] = NEIGHBOURS["BPSK"](5 * 498, 0.27, rng) * 5
    signal = np.concatenate([turned(10 * decoy, -0.3), turned(patterns(12, [0]), 0.2)])
    assert bursts_near(signal.astype(np.complex64), -0.3, 5)
    store(in_noise(signal, 12, 10, rng))
    assert_found(heard(cli, 1, "air"), 0.2, 12)


def test_a_radios_image_does_not_capture_it(cli, rng):
    signal = turned(patterns(8, [0, 0]), 0.2)
    store(in_noise(signal + 0.1 * signal.conj(), 8, 45, rng))
    assert_found(heard(cli, 2, "air"), 0.2, 8)


def test_a_weak_signal_as_assumed_wins_over_a_clear_one_elsewhere(cli, rng):
    samples = in_noise(patterns(4, [30_000, 0, 0], mode="bpsk-1/4"), 4, -3, rng)
    other = turned(patterns(20, [0]), 0.4)
    samples[: len(other)] += other
    store(samples)
    assert not heard(cli, 3, "air")


def test_bursts_before_the_first_that_is_clear_arrive_too(cli, rng):
    weak, clear = np.split(patterns(6, [0] * 40, mode="bpsk-1/4"), [6 * 38 * 1900])
    store(turned(in_noise(np.concatenate([weak, 4 * clear]), 6, -3, rng), 0.25))
    assert_found(heard(cli, 40, "air"), 0.25, 6)


def test_a_foreign_signal_is_pointed_out(cli, rng):
    store(turned(30 * NEIGHBOURS["QPSK"](50_000, 0.05, rng), 0.3) + noise(50_000, rng))
    assert_one_line_error(done := cli("rx", "air"), "No burst starts in the signal at about")
    assert float(re.search(r"about (\S+) Hz", done.stderr)[1]) == pytest.approx(300e3, abs=10e3)


def test_the_search_needs_no_scipy(cli, monkeypatch):
    monkeypatch.setattr(fourier, "_library", lambda: np.fft)
    store(turned(patterns(5, [0]), 0.3))
    assert_found(heard(cli, 1, "air"), 0.3, 5)


def test_a_pipe_that_stays_open_gives_its_file(cli, rng):
    Path("file").write_bytes(data := rng.bytes(100))
    cli("tx", "file", "--out", "air", "--sps", 10)
    store(turned(in_noise(2 * np.fromfile("air", np.complex64), 10, 6, rng), -0.3))
    with subprocess.Popen(fdpc_command("rx", "-", "--out", "copy"), stdin=subprocess.PIPE) as rx:
        try:
            rx.stdin.write(Path("air").read_bytes() + bytes(8000))
            rx.stdin.flush()
            assert rx.wait(30) == 0
        finally:
            rx.kill()
    assert Path("copy").read_bytes() == data


def passed_on(intake, sample_rate):
    """The number of samples that go on to the receiver, while a search finds nothing."""
    assumed, counts = Tuning(sample_rate, 4, 0, 0.05), []
    search = acquisition.Acquisition(intake, assumed, Scope((4, 4)), trial=None)
    intake.feed(lambda: counts.extend(map(len, search.as_assumed())), threading.Event())
    return sum(counts)


def test_a_long_search_keeps_a_bounded_number_of_samples(monkeypatch):
    monkeypatch.setattr(Search, "sightings", lambda *_: [])
    pieces = (np.ones(1 << 17, np.complex64) for _ in range(200))
    tracemalloc.start()
    try:
        assert passed_on(Intake(pieces, None, is_live=True), 1e6) == 200 << 17
        assert tracemalloc.get_traced_memory()[1] < 80e6  # of 210 MB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("is_radio", [False, True])
def test_only_a_radio_that_is_too_quick_is_not_searched_whole(monkeypatch, is_radio):
    """Each sample takes 1 us to search, and comes in a quarter of that."""
    searched = []
    clock = types.SimpleNamespace(thread_time=lambda: sum(searched) * 1e-6)
    monkeypatch.setattr(acquisition, "time", clock)
    monkeypatch.setattr(Search, "sightings", lambda _, x, old: searched.append(len(x) - old) or [])
    monkeypatch.setattr(Intake, "is_radio", is_radio)
    pieces = [np.ones(1_000_000, np.complex64)] * 16
    assert passed_on(Intake(pieces, None, is_live=True), 4e6) == 16e6
    assert 2e6 < sum(searched) <= 4e6 if is_radio else sum(searched) == 16e6


@pytest.mark.parametrize(
    ("flags", "rate", "sps", "hertz", "silence"),
    [
        ("", 1e6, 4, 20e3, 0),
        ("", 1e6, 4, -240e3, 5_000_000),
        ("--sps 200", 1e6, 200, 96e3, 100_000),
        ("--rate 125e3", 1e6, 32, 235e3, 0),
    ],
)
def test_a_radio_finds_a_carrier_that_is_100_ppm_off(
    cli, rng, only_the_file_driver, flags, rate, sps, hertz, silence
):
    Path("file").write_bytes(data := rng.bytes(150))
    cli("tx", "file", "--out", "bursts", "--packet-size", 65, "--mode", "qpsk-1/2")
    signal = np.pad(
        stretched(2 * np.fromfile("bursts", np.complex64), sps / 4), (silence, 50 * sps)
    )
    store(turned(in_noise(signal, sps, 6, rng), hertz / rate) + 3)
    radio = *device("profile=uhd"), "--freq", 2.4e9, "--seconds", 60
    done = cli("rx", *radio, *flags.split(), "--out", "copy")
    assert (done.returncode, Path("copy").read_bytes()) == (0, data)
    offset = re.search(rf"found .* --offset=(\S+) --sps {sps}", done.stderr)[1]
    assert float(offset) == pytest.approx(hertz, abs=0.01 * rate / sps)
    assert settings()["rate"] == rate
    assert settings()["bandwidth"] >= 2 * 240e3 + 1.35 * rate / sps
