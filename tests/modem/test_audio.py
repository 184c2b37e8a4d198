"""Mono audio, with the signal on a tone."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from crowded_band import bursts, turned
from scipy import signal

from fdpc._measurement.pattern import pattern
from fdpc._tuning import audio


@pytest.fixture(autouse=True)
def data(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(data := rng.bytes(700))
    return data


def arrives(cli, data, *arguments):
    done = cli("rx", *arguments, "--out", "copy")
    assert (done.returncode, done.stderr, Path("copy").read_bytes()) == (0, "", data)
    return done.stdout


@pytest.mark.parametrize(("name", "subtype"), [("ri16", "PCM_16"), ("cf32", "FLOAT")])
@pytest.mark.parametrize("rate", [8000, 44_100, 48_000])
def test_64_qam_arrives_at_1200_baud_on_1700_hertz(cli, data, rate, name, subtype):
    flags = "--tone", 1700, "--rate", rate, "--format", name, "--mode", "64qam-5/6"
    assert cli("tx", "file", "--out", "a.wav", *flags).stderr == ""
    info = soundfile.info("a.wav")
    assert (info.channels, info.samplerate, info.subtype) == (1, rate, subtype)
    hertz, density = signal.welch(soundfile.read("a.wav")[0], rate, nperseg=rate // 20)
    assert density[np.abs(hertz - 1700) > 900].sum() < 1e-3 * density.sum()
    report = arrives(cli, data, "a.wav")
    assert "Found: 1200 symbols a second, as with --offset=1700 --sps" in report
    assert float(re.search(r"N0\): (\S+) dB", report)[1]) > 26  # 64-QAM needs under 20


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_audio_from_elsewhere_is_found_in_either_sideband(cli, rng, is_mirrored):
    baseband = bursts([pattern(i, 100) for i in range(3)], "qpsk-1/2", 23.7, [300, 0, 0])
    sound = turned(baseband.conj() if is_mirrored else baseband, 2345 / 44_100).real
    sound += rng.normal(0.3, np.sqrt(23.7 / 4 / 10**0.6), len(sound))  # an Es/N0 of 6 dB
    soundfile.write("a.wav", sound / 10, 44_100)
    report = cli("rx", "a.wav", "--test-pattern").stdout
    assert "3 received, 0 failed" in report
    found = re.search(r"--offset=(\S+) --sps (\S+)", report).groups()
    assert tuple(map(float, found)) == (pytest.approx(2345, abs=10), pytest.approx(23.7, 5e-4))


@pytest.mark.parametrize(
    ("name", "sent", "given"),
    [
        ("a.raw", "--tone 1700", "--format rf32"),
        ("a.raw", "--tone 9000 --sps 4.5 --format ri16", "--format ri16"),
        ("a.raw", "--tone 900 --rate 8000 --format ru8", "--format ru8 --rate 8000"),
        ("a.sigmf-meta", "--tone 1000 --sps 100.5", ""),
        ("a.wav", "--tone 810 --mode 64qam-5/6", "--offset 810 --sps 40"),
    ],
)
def test_other_files_tones_and_rates(cli, data, name, sent, given):
    assert cli("tx", "file", "--out", name, *sent.split()).returncode == 0
    arrives(cli, data, name, *given.split())


def test_no_symbols_can_clip():
    """The worst has a corner of 64-QAM under every pulse, with that pulse's sign."""
    sps = audio.MODULATED_SPS
    slope = ((np.abs(np.fft.fftfreq(200 * sps, 1 / sps)) - 0.325) / 0.35).clip(0, 1)
    pulse = np.roll(np.fft.ifft(np.cos(np.pi / 2 * slope)).real * sps, 6 * sps)[: 12 * sps]
    worst = np.abs(pulse).reshape(-1, sps).sum(axis=0).max() * abs(7 + 7j) / np.sqrt(42)
    assert 0.9 < audio.AMPLITUDE * worst < 1
