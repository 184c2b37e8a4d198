"""`fdpc tx` and `fdpc rx` on the file driver, as it imitates each real radio."""

import argparse
from pathlib import Path

import numpy as np
import pytest
from commands import assert_one_line_error
from file_driver import device, history, lines_of, settings
from links import run_through
from scipy import signal

from fdpc._cli import air_options
from fdpc._radio.rate import decimator, interpolator
from gnuradio import fdpc

pytestmark = pytest.mark.usefixtures("only_the_file_driver")


@pytest.fixture
def data(rng):
    Path("file").write_bytes(data := rng.bytes(3000))
    return data


def notes_on_opening(profile, kind, flags=""):
    """Opens the radio as the commands do, but in this process, which is much quicker."""
    parser = argparse.ArgumentParser()
    air_options.add_air(parser, "")
    arguments = parser.parse_args([*device(f"profile={profile}"), *flags.split()])
    return air_options.chosen_radio(arguments, None, "").open(kind).notes


def gaps_told(done):
    return [line for line in lines_of(done.stderr) if "can cost packets" in line]


def assert_arrives(cli, data, habits, *flags):
    done = cli("rx", *device(habits), "--out", "copy", "--seconds", "60", *flags)
    assert done.returncode == 0, done.stderr
    assert Path("copy").read_bytes() == data
    return done


def turned(samples, cycles):
    return (samples * np.exp(2j * np.pi * cycles * np.arange(len(samples)))).astype(np.complex64)


def images_dbc(samples, oversampling):
    """The strongest copy of a signal of 4 samples a symbol, at a multiple of its first rate."""
    power = np.abs(np.fft.fft(samples)) ** 2
    place = np.fft.fftfreq(len(samples)) * oversampling
    inside = np.abs(place - np.round(place)) < 0.675 / 4
    copies = np.bincount(np.round(place[inside]).astype(int) % oversampling, power[inside])
    return 10 * np.log10(copies[1:].max() / copies[0])


@pytest.mark.parametrize(
    ("profile", "rate", "tells_underflows", "tells_overflows"),
    [
        ("hackrf", 8e6, False, True),
        ("pluto", 1e6, False, False),
        ("lime", 1e6, False, False),
        ("bladerf", 4e6, False, True),
        ("uhd", 1e6, True, True),
    ],
)
def test_a_file_in_64_qam_goes_out_and_comes_back(
    cli, data, profile, rate, tells_underflows, tells_overflows
):
    habits = f"profile={profile},gaps=3,lose=4"
    sent = cli("tx", "file", "--mode", "64qam-5/6", *device(habits))
    assert (sent.returncode, settings()["rate"]) == (0, rate)
    if rate > 1e6:
        on_air = np.trim_zeros(np.fromfile("air", np.complex64, 1 << 21))
        assert images_dbc(on_air, round(rate / 1e6)) < -48  # the rest is from rounding to 8 bits
    received = assert_arrives(cli, data, habits)
    assert settings()["rate"] == rate
    assert "Fastest mode for this signal: 64qam-5/6" in received.stdout
    for done, tells in ((sent, tells_underflows), (received, tells_overflows)):
        assert ["3 times" in line for line in gaps_told(done)] == [True] * tells


@pytest.mark.parametrize("profile", ["rtlsdr", "sdrplay"])
def test_a_radio_that_only_receives(cli, data, profile):
    assert_one_line_error(cli("tx", "file", *device(f"profile={profile}")), "cannot open the radio")
    cli("tx", "file", "--mode", "64qam-5/6", "--out", "air")
    (line,) = gaps_told(assert_arrives(cli, data, f"profile={profile},gaps=3"))
    assert "dropped samples 3 times" in line


def test_a_short_file_is_sent_past_four_lost_buffers(cli, data):
    assert cli("tx", "file", *device("lose=4")).returncode == 0
    assert cli("rx", "air", "--out", "copy").returncode == 0
    assert Path("copy").read_bytes() == data


def test_the_driver_can_add_to_what_it_has_sent(cli):
    Path("air").write_bytes(earlier := bytes(range(8)))
    cli("tx", "--test-pattern", "--packets", "1", *device("append=1"))
    assert Path("air").read_bytes().startswith(earlier + bytes(8))


@pytest.mark.parametrize("sps", [2, 4])
@pytest.mark.parametrize("oversampling", [2, 8, 25])
def test_resampling_keeps_the_signal(rng, oversampling, sps):
    burst = np.pad(fdpc.burst_tx(None, sps, mode="64qam-5/6").modulate(rng.bytes(500), 0), 64)
    fast = np.array(run_through(burst, interpolator(oversampling)).data())
    assert len(fast) == oversampling * len(burst)
    assert images_dbc(fast, oversampling) < -70
    back = np.array(run_through(fast, decimator(oversampling, 0)).data())
    # Only a delay may lie between the two, and that need not be of whole samples.
    before, after = np.fft.fft(burst), np.fft.fft(back)
    cycles = np.fft.fftfreq(len(burst))
    cross = after * before.conj()
    delay = -np.angle(np.vdot(cross[:-1], cross[1:])) * len(burst) / (2 * np.pi)
    error = after - before * np.exp(-2j * np.pi * cycles * delay)
    assert 20 * np.log10(np.linalg.norm(error) / np.linalg.norm(before)) < -50


def test_a_hackrf_hears_past_its_rates_edge_and_under_a_neighbour(cli, data):
    cli("tx", "file", "--mode", "64qam-5/6", "--out", "bursts")
    wanted = signal.resample_poly(np.fromfile("bursts", np.complex64), 8, 1)
    neighbour = 30 * wanted[::-1]  # which would fold exactly onto the signal
    (turned(wanted, 0.45 / 8) + turned(neighbour, 1.45 / 8)).tofile("air")
    assert_arrives(cli, data, "profile=hackrf", "--offset", "450e3")


@pytest.mark.parametrize("spoiler", [np.nan, np.inf, 1e30])
def test_a_sample_that_is_no_number_does_not_stay_in_the_tuner(cli, data, spoiler):
    cli("tx", "file", "--out", "bursts")
    air = turned(np.pad(np.fromfile("bursts", np.complex64), (2000, 0)), 0.1)
    air[100] = spoiler
    air.tofile("air")
    assert_arrives(cli, data, "profile=plain", "--offset", "100e3")


@pytest.mark.parametrize(
    ("profile", "kind", "flags", "rate", "bandwidth"),
    [
        ("hackrf", "sink", "", 8e6, 1.75e6),
        ("hackrf", "sink", "--rate 1e5", 8e6, 1.75e6),
        ("hackrf", "source", "--rate 2e6 --sps 2", 8e6, 2.5e6),
        ("hackrf", "source", "--rate 2.5e6", 10e6, 1.75e6),
        ("hackrf", "sink", "--rate 7e6", 14e6, 5e6),
        ("hackrf", "sink", "--rate 20e6", 20e6, 15e6),
        ("rtlsdr", "source", "--rate 2e6", 2e6, 1.5e6),
        ("rtlsdr", "source", "--rate 5e5", 1e6, 375e3),
        ("pluto", "sink", "", 1e6, 1e6),
        ("pluto", "source", "--rate 4e6", 4e6, 3e6),
        ("pluto", "source", "--rate 30e6", 30e6, 10e6),
        ("lime", "sink", "", 1e6, 5e6),
        ("lime", "source", "--rate 4e6", 4e6, 3e6),
        ("bladerf", "sink", "", 4e6, 1.5e6),
        ("bladerf", "source", "--rate 40e6", 40e6, 28e6),
        ("sdrplay", "source", "", 1e6, 600e3),
        ("sdrplay", "source", "--sps 2", 1e6, 1536e3),
        ("sdrplay", "source", "--rate 1.5e6", 3e6, 1536e3),
        ("uhd", "sink", "--rate 2e6", 2e6, 1.5e6),
        ("uhd", "source", "--rate 1e5", 2e5, 2e5),
    ],
)
def test_the_radios_rate_and_bandwidth(profile, kind, flags, rate, bandwidth):
    notes_on_opening(profile, kind, flags)
    assert (settings()["rate"], settings()["bandwidth"]) == (rate, bandwidth)


def test_the_bandwidth_reaches_to_the_offset(cli):
    Path("air").touch()
    cli("rx", *device("profile=sdrplay"), "--offset=-300e3", "--seconds", "0.1")
    assert settings()["bandwidth"] == 1536e3


@pytest.mark.parametrize(
    ("profile", "kind", "gain", "expected"),
    [
        ("hackrf", "source", None, {"LNA": 16, "VGA": 16, "AMP": 0}),
        ("hackrf", "source", "LNA=16,VGA=20,AMP=14", {"LNA": 16, "VGA": 20, "AMP": 14}),
        ("hackrf", "source", "vga=40", {"LNA": 16, "VGA": 40, "AMP": 0}),
        ("hackrf", "sink", None, {"VGA": 0, "AMP": 0}),
        ("hackrf", "sink", "AMP=14", {"VGA": 0, "AMP": 14}),
        ("rtlsdr", "source", None, {"automatic_gain": 1}),
        ("rtlsdr", "source", "TUNER=20", {"automatic_gain": 0, "TUNER": 20}),
        ("pluto", "sink", None, {"PGA": 0}),
        ("pluto", "source", "30", {"automatic_gain": 0, "PGA": 30}),
        ("lime", "sink", None, {"gain": -12}),
        ("lime", "source", None, {"gain": 24.5}),
        ("bladerf", "sink", None, {"gain": 17}),
        ("bladerf", "sink", "TXVGA1=-20", {"gain": 17, "txvga1": -20}),
        ("sdrplay", "source", "0", {"IFGR": 59, "RFGR": 9}),
        ("sdrplay", "source", "20", {"IFGR": 48, "RFGR": 0}),
        ("sdrplay", "source", "48", {"IFGR": 20, "RFGR": 0}),
        ("sdrplay", "source", "IFGR=40,RFGR=2", {"automatic_gain": 0, "IFGR": 40, "RFGR": 2}),
        ("uhd", "sink", "PGA=10.25", {"PGA": 10.25}),
    ],
)
def test_the_gain_of_each_stage(profile, kind, gain, expected):
    notes_on_opening(profile, kind, f"--gain {gain}" if gain else "")
    assert {name: settings()[name] for name in expected} == expected


@pytest.mark.parametrize(("kind", "most", "step"), [("source", 102, 2), ("sink", 47, 1)])
def test_no_number_switches_a_hackrfs_amplifier_on(kind, most, step):
    for gain in range(most + 15):
        notes = notes_on_opening("hackrf", kind, f"--gain {gain}")
        assert {value for name, value in history() if name == "AMP"} == {0}
        assert settings().get("LNA", 0) + settings()["VGA"] == min(gain - gain % step, most)
        assert ["without the amplifier" in note for note in notes] == [True] * (gain > most)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--gain LNA=16", "it has no stage LNA, but VGA, AMP"),
        ("--gain AMP=14,VGA=48", "its VGA is from 0 to 47, in steps of 1"),
        ("--gain AMP=1", "its AMP is from 0 to 14, in steps of 14"),
        ("--gain 62", "its gain is from 0 to 47 dB"),
        ("--rate 2.048e6", "the nearest --rate that it has is 2000000"),
    ],
)
def test_a_setting_that_a_hackrf_lacks_is_refused(flags, cause):
    with pytest.raises(ValueError, match=cause):
        notes_on_opening("hackrf", "sink", flags)
    assert ("AMP", 14) not in history()


@pytest.mark.parametrize("gain", ["VGA=", "=3", "VGA=1,20", "VGA=1,vga=2", "VGA=nan", "VGA"])
def test_a_malformed_gain_is_refused(cli, gain):
    done = cli("tx", "--test-pattern", *device("profile=hackrf"), "--gain", gain)
    assert_one_line_error(done, "argument --gain")


def test_a_filter_that_cuts_into_the_signal_gets_a_note():
    [note] = notes_on_opening("pluto", "sink", "--rate 40e6 --sps 2")
    assert "widest filter has 10000000 Hz" in note
    assert notes_on_opening("pluto", "sink", "--rate 40e6 --sps 8") == []
