"""Mono audio, with the signal on a tone."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from crowded_band import bursts, turned
from run_examples import run_qt
from scipy import signal

from fdpc._measurement.pattern import pattern
from fdpc._tuning import audio

# GNU Radio's audio blocks need a sound card, so files stand in for them.
AUDIO_ON_FILES = """
import types
from gnuradio import blocks, gr
class Speaker(gr.hier_block2):
    def __init__(self, rate, path, _):
        super().__init__("speaker", gr.io_signature(1, 1, 4), gr.io_signature(0, 0, 0))
        self.connect(self, blocks.throttle(4, 20 * rate), blocks.file_sink(4, path))
audio = types.SimpleNamespace(sink=Speaker, source=lambda _, path, __: blocks.file_source(4, path))
"""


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
        ("a.ri16", "--tone 1700", ""),
        ("a.wav", "--tone 6500", ""),  # with a sidelobe on the usual tone
        ("a.sigmf-meta", "--tone 1000 --sps 100.5", ""),
        ("a.wav", "--tone 810 --mode 64qam-5/6", "--offset 810 --sps 40"),
    ],
)
def test_other_files_tones_and_rates(cli, data, name, sent, given):
    assert cli("tx", "file", "--out", name, *sent.split()).returncode == 0
    arrives(cli, data, name, *given.split())


def test_a_rate_too_low_for_the_usual_symbols_is_refused(cli):
    done = cli("tx", "file", "--out", "a.wav", "--tone", 500, "--rate", 2000)
    assert "--rate is too low for 1200 symbols a second" in done.stderr


def test_no_symbols_can_clip():
    """The worst has a corner of 64-QAM under every pulse, with that pulse's sign."""
    sps = audio.MODULATED_SPS
    slope = ((np.abs(np.fft.fftfreq(200 * sps, 1 / sps)) - 0.325) / 0.35).clip(0, 1)
    pulse = np.roll(np.fft.ifft(np.cos(np.pi / 2 * slope)).real * sps, 6 * sps)[: 12 * sps]
    worst = np.abs(pulse).reshape(-1, sps).sum(axis=0).max() * abs(7 + 7j) / np.sqrt(42)
    assert 0.9 < audio.AMPLITUDE * worst < 1


def run_on_files(compiled, name, script):
    program, real = (compiled / f"{name}.py").read_text(), "from gnuradio import audio\n"
    assert program.count(real) == 1
    Path(f"{name}.py").write_text(program.replace(real, AUDIO_ON_FILES))
    run_qt(Path.cwd(), name, script, device="sound")


def test_the_sound_card_examples_and_the_commands_hear_each_other(cli, compiled):
    script = """
import os, pmt
until(lambda: graph.transmitter.bursts() >= 1)  # the source sends one as it starts
graph.set_mode("64qam-5/6")
graph.set_volume(1)
for _ in range(3):
    graph.packets.to_basic_block()._post(pmt.intern("generate"), pmt.PMT_T)
until(lambda: graph.transmitter.bursts() >= 4)
size = os.path.getsize("sound")
until(lambda: os.path.getsize("sound") > size + 600_000)
"""
    run_on_files(compiled, "audio_tx", script)
    assert np.abs(np.fromfile("sound", np.float32)).max() < 1
    report = cli("rx", "sound", "--format", "rf32").stdout
    assert "--offset=1700 --sps 40\n" in report
    assert re.search(
        r" 0 failed, 0 missing.*Modes: [3-9] in 64qam-5/6, . in the code", report, re.S
    )

    cli("tx", "file", "--out", "sound", "--tone", 1700, "--mode", "64qam-5/6", "--repeat", 2)
    run_on_files(compiled, "audio_rx", "until(lambda: graph.received == 4)")
