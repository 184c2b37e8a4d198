"""fdpc tx --mode, and what fdpc rx makes of it."""

import json
import re
import tarfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from commands import assert_one_line_error
from radio_channel import Channel
from scipy import signal

from fdpc._air.modes_heard import ModesHeard
from fdpc._recordings import read_recording
from gnuradio import fdpc


@pytest.fixture(autouse=True)
def data(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(content := rng.bytes(8 * 485))
    return content


def bursts_in(cli, mode, *flags):
    """The file's 8 bursts, with a power of 1."""
    sent = cli("tx", "file", "--out", "sent", *(["--mode", mode] if mode else []), *flags)
    assert sent.returncode == 0
    return np.split(2 * np.fromfile("sent", np.complex64), 8)


def snr_of(done):
    return float(re.search(r"Es/N0\): (\S+) dB", done.stdout)[1])


def test_any_mix_of_modes_and_the_code_needs_no_flag(cli, data, rng):
    mix = [bursts_in(cli, mode)[i] for i, mode in enumerate([*fdpc.MODES, None])]
    Channel(28, phase_noise=0)(mix, rng).tofile("air")
    done = cli("rx", "air", "--out", "copy")
    assert (done.returncode, done.stderr, Path("copy").read_bytes()) == (0, "", data)
    heard = ", ".join(f"1 in {mode}" for mode in [*fdpc.MODES, "the code"])
    assert f"Modes: {heard}\nFastest mode for this signal: 64qam-5/6\n" in done.stdout
    assert "7 received, 0 failed" in cli("rx", "air", "--code", "none").stdout


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.wav", "a.sdriq", "a.ci16", "a.ci8", "a.cu8"])
def test_64qam_fits_each_format(cli, data, name):
    exact = np.concatenate(bursts_in(cli, "64qam-5/6")) / 2
    assert "8 packets in 64qam-5/6" in cli("tx", "file", "--mode=64qam-5/6", "--out", name).stdout
    stored = np.concatenate(list(read_recording(Path(name)).samples))
    assert np.abs((stored - exact).view(np.float32)).max() < (0.0041 if "8" in name else 1e-4)
    done = cli("rx", name, "--out", "copy")
    assert (done.returncode, Path("copy").read_bytes()) == (0, data)
    assert snr_of(done) > 30


@pytest.mark.parametrize(
    ("up", "down", "offset"), [(12, 5, -430e3), (256, 125, 40e3), (5, 8, 0), (1, 1, 200e3)]
)
def test_the_filter_and_the_resampler_carry_64qam(cli, data, rng, up, down, offset):
    rate, sps = 1e6 * up / down, 4 * up / down
    sent = np.pad(np.concatenate(bursts_in(cli, "64qam-5/6")), 500)
    air = signal.resample_poly(sent, up, down, window=("kaiser", 8))
    air *= np.exp(2j * np.pi * offset / rate * np.arange(len(air)))
    air += np.sqrt(sps / 2 / 100) * rng.standard_normal(2 * len(air)).view(complex)
    air.astype(np.complex64).tofile("air")
    done = cli("rx", "air", "--rate", rate, "--sps", sps, f"--offset={offset}", "--out", "copy")
    assert (done.returncode, Path("copy").read_bytes()) == (0, data)
    assert snr_of(done) == pytest.approx(20, abs=0.5)


def test_the_search_finds_a_mode_off_the_centre(cli, data, rng):
    air = Channel(20, sps=8, dc_offset=0)(bursts_in(cli, "64qam-5/6", "--sps", 8), rng)
    (air * np.exp(0.4j * np.pi * np.arange(len(air)))).astype(np.complex64).tofile("air")
    found = re.search(r"--offset=(\S+) --sps (\S+)", cli("rx", "air", "--out", "copy").stdout)
    assert float(found[1]) == pytest.approx(200e3, abs=3e3)
    assert float(found[2]) == pytest.approx(8, rel=1e-4)
    assert Path("copy").read_bytes() == data


def test_sigmf_states_the_mode_or_the_code(cli):
    for flag, version, fields in [
        ("--mode=qpsk-1/2", "1.1.0", {"fdpc:sps", "fdpc:mode"}),
        ("--code=128,80", "1.0.0", {"fdpc:sps", "fdpc:code_size", "fdpc:code_sha256"}),
    ]:
        cli("tx", "file", flag, "--out", "air.sigmf-meta")
        sigmf.sigmffile.fromfile("air.sigmf-meta").validate()
        stated = json.loads(Path("air.sigmf-meta").read_text())["global"]
        assert {name for name in stated if name.startswith("fdpc:")} == fields
        assert stated["core:extensions"][0]["version"] == version


def test_an_archive_may_hold_a_mode_beside_a_code(cli):
    cli("tx", "file", "--mode", "qpsk-1/2", "--out", "a.sigmf-meta")
    cli("tx", "file", "--code", "128,80", "--out", "b.sigmf-meta")
    with tarfile.open("both.sigmf", "w") as archive:
        for path in sorted(Path().glob("?.sigmf-*")):
            archive.add(path)
    assert "Modes: 8 in qpsk-1/2, 8 in the code\n" in cli("rx", "both.sigmf").stdout


def test_a_mode_that_is_too_fast_gets_the_name_of_one_that_works(cli, rng):
    channel = Channel(9.5, phase_noise=0)
    channel(bursts_in(cli, "64qam-5/6"), rng).tofile("air")
    done = cli("rx", "air")
    assert_one_line_error(done, "for 64qam-5/6: send with --mode 16qam-1/2")
    assert "Modes: 8 in 64qam-5/6 (8 failed)" in done.stdout
    channel(bursts_in(cli, "16qam-1/2"), rng).tofile("air")
    assert cli("rx", "air").returncode == 0


def test_decoder_flags_reach_the_modes_or_say_that_they_do_not(cli, rng):
    Channel(3, phase_noise=0)(bursts_in(cli, "qpsk-1/2"), rng).tofile("air")
    crippled = ("--max-iter", 1, "-T", 0)
    done = cli("rx", "air", *crippled)
    assert done.returncode == 0
    assert re.fullmatch(r"fdpc rx: -T, --max-iter had no effect .*: add --code none\n", done.stderr)
    assert_one_line_error(cli("rx", "air", *crippled, "--code", "none"), "every packet failed")
    assert "--osd-order had no effect" in cli("rx", "air", "--osd-order", 1).stderr
    assert cli("rx", "air", "--preset", "strong").stderr == ""
    cli("tx", "file", "--mode", "qpsk-1/2", "--out", "air.sigmf-meta")
    assert cli("rx", "air.sigmf-meta", *crippled).stderr == ""


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--mode qpsk-1/2 --code 256,192", "either --mode or --code"), ("--mode qpsk", "qpsk-3/4")],
)
def test_a_mistake_gets_one_line(cli, flags, cause):
    assert_one_line_error(cli("tx", "file", "--out", "air", *flags.split()), cause)
    assert not Path("air").exists()


def heard(*groups):
    modes = ModesHeard()
    for count, mode, ok, fastest in groups:
        for _ in range(count):
            modes.add({"mode": mode, "ok": ok, "copies": 1, "fastest_mode": fastest})
    return modes


@pytest.mark.parametrize(("weak", "fastest"), [(5, "16qam-3/4"), (6, "qpsk-1/2")])
def test_the_fastest_mode_suits_95_percent_of_the_packets(weak, fastest):
    modes = heard((weak, "bpsk-1/2", True, "qpsk-1/2"), (100 - weak, "bpsk-1/2", True, "16qam-3/4"))
    assert (modes.fastest(), modes.fastest_lately()) == (fastest, "16qam-3/4")


def test_a_mode_that_fails_is_never_advised():
    assert heard((3, "16qam-1/2", False, "64qam-5/6")).fastest() == "qpsk-3/4"
    assert "the most robust mode" in heard((3, "bpsk-1/4", False, "bpsk-1/4")).why_all_failed()


def test_a_mode_that_needs_its_copies_added_up_is_never_advised():
    modes = ModesHeard()
    for ok, copies in [(False, 1), (True, 2)]:
        modes.add({"mode": "16qam-1/2", "ok": ok, "copies": copies, "fastest_mode": "64qam-5/6"})
    assert (modes.fastest(), modes.describe()) == ("qpsk-3/4", "2 in 16qam-1/2 (1 failed)")
