"""GNU Radio's real Soapy blocks, on a driver that reads and writes files. It is always named."""

import contextlib
import fcntl
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from commands import assert_one_line_error, fdpc_command, run_fdpc, wait_until
from file_driver import device, history, lines_of, settings
from radio_channel import Channel, modulate
from run_examples import run_python
from scipy.io import wavfile
from scipy.signal import resample_poly

from fdpc._radio import process as radio_process
from fdpc._radio.driver_log import DriverLog
from gnuradio import fdpc

DEVICE = ("--device", "driver=fdpc_file,path=air", "--freq", "433.92e6")

pytestmark = pytest.mark.usefixtures("only_the_file_driver")


def test_a_file_goes_through_the_sink_and_the_source(rng, tmp_path):
    (tmp_path / "file").write_bytes(data := rng.bytes(5000))
    assert run_fdpc("tx", "file", *DEVICE, "--rate", "2e6").returncode == 0
    assert settings() == {"rate": 2e6, "frequency": 433.92e6, "gain": 0}
    Channel(12, gain=0.01)([np.fromfile("air", np.complex64)[650_000:1_150_000]], rng).tofile("air")
    assert run_fdpc("rx", *DEVICE, "--gain", "30", "--out", "copy").returncode == 0
    assert settings() == {
        "rate": 1e6,
        "frequency": 433.92e6,
        "gain": 30,
        "automatic_gain": 0,
    }
    assert (tmp_path / "copy").read_bytes() == data


def test_a_file_sent_past_held_buffers_comes_back_from_an_offset_wav(rng, tmp_path):
    (tmp_path / "file").write_bytes(data := rng.bytes(50_000))
    holding = ("--device", "driver=fdpc_file,path=air,hold=19", "--freq", "433.92e6")
    assert run_fdpc("tx", "file", *holding).returncode == 0
    capture = resample_poly(np.fromfile("air", np.complex64), 256, 125)
    capture *= np.exp(2j * np.pi * (250e3 / 2.048e6) * np.arange(len(capture)))
    parts = np.stack([capture.real, capture.imag], axis=1) + rng.normal(0, 0.3, (len(capture), 2))
    wavfile.write("capture.wav", 2_048_000, (8000 * parts).astype(np.int16))
    done = run_fdpc("rx", "capture.wav", "--sps", "8.192", "--offset", "250e3", "--out", "copy")
    assert "104 received, 0 failed, 0 missing" in done.stdout
    assert (tmp_path / "copy").read_bytes() == data


def test_a_live_test_pattern_ends_on_time(tmp_path):
    run_fdpc("tx", "--test-pattern", "--packets", "5", "--out", "air")
    done = run_fdpc("rx", "--test-pattern", *DEVICE, "--seconds", "2")
    assert "Packet error rate: 0.00e+00 (0 of 5)" in done.stdout
    assert settings()["automatic_gain"] == 1


def test_a_live_sweep_gives_a_point_for_each_step(cli, rng):
    cli("tx", "--test-pattern", "--packets", "16", "--packet-size", "100", "--sweep", "7", *DEVICE)
    Channel(20)([np.fromfile("air", np.complex64)[650_000:850_000]], rng).tofile("air")
    cli("rx", "--test-pattern", *DEVICE, "--seconds", "1", "--results", "air.json")
    points = fdpc.SimulationResult.load("air.json").points
    assert [point.frames for point in points] == [8] * 8
    assert points[-1].ebn0_db - points[0].ebn0_db == pytest.approx(7, abs=0.7)


@pytest.fixture
def half_sent(cli, rng, tmp_path):
    """The part of a file that is on the air. A receiver waits for the rest for ever."""
    (tmp_path / "file").write_bytes(data := rng.bytes(1000))
    cli("tx", "file", "--out", "air")
    np.fromfile("air", np.complex64)[:30_000].tofile("air")
    return data[:485]


@contextlib.contextmanager
def waiting_receiver(tmp_path, *launcher, **options):
    command = [*launcher, *fdpc_command("rx", *DEVICE, "--out", "copy")]
    with subprocess.Popen(command, **options) as process:
        try:
            wait_until(lambda: (tmp_path / "air.log").exists() and ("drained", 1) in history())
            yield process
        finally:
            process.kill()


# `timeout` signals its command, and then the whole group.
@pytest.mark.parametrize("stops", [[signal.SIGINT], [signal.SIGTERM] * 2], ids=["ctrl-c", "kill"])
def test_a_stopped_receiver_keeps_what_has_arrived(half_sent, tmp_path, stops):
    with waiting_receiver(tmp_path, stderr=subprocess.PIPE, text=True) as process:
        for stop in stops:
            process.send_signal(stop)
            time.sleep(0.001)
        assert "bytes 485-999 are missing" in process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert (tmp_path / "copy").read_bytes()[:485] == half_sent


def test_a_receiver_under_nohup_outlives_its_terminal(half_sent, tmp_path):
    with waiting_receiver(tmp_path, "nohup", stdout=subprocess.DEVNULL) as process:
        process.send_signal(signal.SIGHUP)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)


def test_a_killed_transmitter_leaves_no_draft(tmp_path):
    command = fdpc_command("tx", "--test-pattern", "--packets", "20000", "--out", "air")
    with subprocess.Popen(command) as process:
        wait_until(lambda: list(tmp_path.iterdir()))
        process.terminate()
    assert process.returncode == 130
    assert list(tmp_path.iterdir()) == []


def test_a_receiver_whose_terminal_closes_keeps_what_has_arrived(half_sent, tmp_path):
    window, terminal = os.openpty()
    with waiting_receiver(tmp_path, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        os.close(window)
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) != 0
    assert (tmp_path / "copy").read_bytes()[:485] == half_sent


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--device", "fdpc_file", "--freq", "1e9"), "cannot open the radio driver=fdpc_file"),
        ((*DEVICE, "--freq", "433.92"), "433.92 Hz is outside its range"),
        ((*DEVICE, "--rate", "10"), "refuses a setting"),
        ((*DEVICE, "--gain", "100"), "its gain is from 0 to 89 dB"),
    ],
)
def test_a_radio_that_refuses_sends_nothing(tmp_path, flags, cause):
    assert_one_line_error(run_fdpc("tx", "--test-pattern", *flags), cause)
    assert not (tmp_path / "air").exists() or (tmp_path / "air").stat().st_size == 0


def assert_radio_failure(done, cause):
    assert done.returncode == 2
    (line,) = lines_of(done.stderr)
    assert cause in line
    assert "Sent" not in done.stdout


@pytest.mark.parametrize(("size", "rate"), [(3000, 1e5), (50_000, 1e6), (3000, 2e7)])
def test_all_is_sent_through_a_driver_that_holds_samples_back(cli, rng, tmp_path, size, rate):
    (tmp_path / "file").write_bytes(rng.bytes(size))
    done = cli("tx", "file", *device("hold=19,slow=2"), "--rate", rate)
    assert (done.returncode, done.stderr, len(done.stdout.splitlines())) == (0, "", 1)
    assert (tmp_path / "air.closed").exists()
    cli("tx", "file", "--out", "bursts")
    air, bursts = (np.fromfile(name, np.complex64) for name in ("air", "bursts"))
    first = np.flatnonzero(air)[0] - np.flatnonzero(bursts)[0]
    np.testing.assert_array_equal(air[first : first + len(bursts)], bursts)
    assert len(air) - np.flatnonzero(air)[-1] > 3 * 131072  # the margin


@pytest.mark.parametrize("command", ["tx", "rx"])
@pytest.mark.parametrize("place", ["setup", "activate"])
def test_a_stream_that_cannot_start(cli, command, place):
    done = cli(command, "--test-pattern", *device(f"fault=throw,in={place}"))
    assert_radio_failure(done, f"cannot start streaming (no buffer in {place})")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(radio_process, "STALL_SECONDS", 0.6)
    monkeypatch.setattr(radio_process, "CLOSING_SECONDS", 0.3)
    monkeypatch.setattr(radio_process, "OPENING_SECONDS_PAST_LIMIT", 1)


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    ("habits", "cause"),
    [
        ("fault=timeout", "stalled"),
        ("fault=block,after=100000", "stalled"),
        ("fault=vanish,after=100000", "stalled (STREAM_ERROR)"),
        ("fault=throw,after=100000", "failed (no buffer in stream)"),
        ("fault=crash,after=100000", "crashed"),
        ("fault=block,in=unmake", "did not close"),
    ],
)
def test_a_transmitter_that_fails_reports_nothing_as_sent(cli, habits, cause):
    assert_radio_failure(cli("tx", "--test-pattern", "--packets", "9", *device(habits)), cause)


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("timeout", "stalled"),
        ("block", "stalled"),
        ("overflow", "stalled (OVERFLOW)"),
        ("vanish", "stalled (STREAM_ERROR)"),
        ("throw", "failed (no buffer in stream)"),
    ],
)
def test_a_receiver_that_fails_keeps_what_has_arrived(cli, half_sent, tmp_path, fault, cause):
    assert_radio_failure(cli("rx", *device(f"fault={fault},after=30000"), "--out", "copy"), cause)
    assert (tmp_path / "copy").read_bytes()[:485] == half_sent


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    ("place", "cause"), [("make", "did not start within 1.1 s"), ("close", "did not close")]
)
def test_the_time_limit_ends_a_driver_that_hangs(cli, monkeypatch, place, cause):
    if place == "close":
        monkeypatch.setattr(radio_process, "OPENING_SECONDS_PAST_LIMIT", 60)
        monkeypatch.setattr(radio_process, "STALL_SECONDS", 60)
    assert_radio_failure(cli("rx", *device(f"fault=block,in={place}"), "--seconds", "0.1"), cause)


def has_noted(tmp_path, name):
    return (tmp_path / "air.log").exists() and name in (tmp_path / "air.log").read_text()


def is_unlocked(log):
    """A driver that hangs locks its log, for as long as its process lives."""
    try:
        fcntl.flock(log, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def test_signals_end_drivers_that_hang(half_sent, tmp_path):
    """All at once, since each waits for its radio to close. None leaves a process behind."""
    cases = [
        (("tx", "--test-pattern"), "in=stream", signal.SIGINT, 2),
        (("tx", "--test-pattern"), "in=tune", signal.SIGTERM, 130),
        (("rx", "--out", "copy"), "after=30000", signal.SIGINT, 2),
        (("tx", "--test-pattern"), "in=stream", signal.SIGKILL, -signal.SIGKILL),
    ]
    with contextlib.ExitStack() as stack:
        runs = []
        for number, (flags, where, stop, _) in enumerate(cases):
            (folder := tmp_path / str(number)).mkdir()
            (folder / "air").write_bytes((tmp_path / "air").read_bytes())
            command = fdpc_command(*flags, *device(f"fault=block,{where}"))
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            runs.append(stack.enter_context(subprocess.Popen(command, cwd=folder, **pipes)))
            stack.callback(runs[-1].kill)
            wait_until(lambda folder=folder: has_noted(folder, "faulty"))
            time.sleep(0.2)
            for _ in range(2):
                runs[-1].send_signal(stop)
                time.sleep(0.05)
        for run, (*_, status) in zip(runs, cases):
            out, errors = run.communicate(timeout=30)
            assert (run.returncode, len(lines_of(errors))) == (status, status > 0), errors
            assert "Sent" not in out
    assert (tmp_path / "2/copy").read_bytes()[:485] == half_sent
    for number in range(len(cases)):
        with (tmp_path / f"{number}/air.log").open() as log:
            wait_until(lambda log=log: is_unlocked(log))


def test_a_radio_without_automatic_gain_gets_a_middling_one(cli, tmp_path):
    (tmp_path / "file").write_bytes(b"data")
    cli("tx", "file", "--out", "air")
    done = cli("rx", *device("agc=0"))
    assert done.returncode == 0
    assert settings()["gain"] == 44.5
    (note,) = lines_of(done.stderr)
    assert "set to 44.5 dB" in note


def test_gaps_and_warnings_are_told_once(cli, tmp_path):
    (tmp_path / "file").write_bytes(bytes(500))
    for command, gaps in ((("tx", "file"), "ran out of samples"), (("rx",), "dropped samples")):
        done = cli(*command, *device("gaps=3,say=PLL not locked"))
        assert done.returncode == 0
        warning, note = lines_of(done.stderr)
        assert warning.endswith("the radio's driver says: PLL not locked")
        assert f"{gaps} 3 times" in note


def test_marks_of_gaps_are_told_from_words():
    log = DriverLog()
    for output in (
        b"Using a tuner\nOpening\n0 found\nOO",
        b"sOsOsink :warning: Soapy sink error: TIMEOUT\n",
    ):
        log.add(output)
    assert (log.gaps, log.last_error, log.exception) == (2, "OVERFLOW", None)


@pytest.mark.parametrize("marks", [b"sO", b"OsO", b"0sO", b"DsO", b"O", b"U", b"sU"])
def test_a_gap_counts_once_however_its_marks_are_cut(marks):
    output = 3 * marks
    for cut in range(len(output)):
        log = DriverLog()
        log.add(output[:cut])
        log.add(output[cut:])
        log.end()
        assert log.gaps == 3


@pytest.mark.parametrize("stop", [None, signal.SIGTERM], ids=["seconds", "kill"])
def test_a_receiver_ends_while_its_input_is_silent(half_sent, tmp_path, stop):
    script = f"""
import sys, numpy
from gnuradio import fdpc
from fdpc._cli.signals import kill_as_ctrl_c
from fdpc._air.intake import Intake
from fdpc._air.tuned_receiver import Callbacks, TunedReceiver
from fdpc._tuning.tuner import Tuning
def pieces():
    yield numpy.fromfile("air", numpy.complex64)
    print("waiting", flush=True)
    sys.stdin.buffer.read(8)
receiver = TunedReceiver(fdpc.Code(256, 192), {{}}, Tuning(1, 4, 0, 0.05), None)
intake = Intake(pieces(), {None if stop else 0.5}, is_live=True)
try:
    with kill_as_ctrl_c():
        receiver.listen(intake, Callbacks(lambda *_: [print("packet")], None, print))
except KeyboardInterrupt:
    pass
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        try:
            said = ""
            while "waiting" not in said and process.poll() is None:
                said += process.stdout.readline()
            if stop:
                process.send_signal(stop)
            assert process.wait(30) == 0
        finally:
            process.kill()
        assert "packet" in said + process.stdout.read()


@pytest.mark.parametrize(
    ("out", "unused"), [("air.cf32", ["--freq", "--rate"]), ("air.sigmf-meta", [])]
)
def test_a_flag_without_effect_gets_a_note(cli, out, unused):
    done = cli("tx", "--test-pattern", "--packets", 1, "--out", out, "--freq", 1e9, "--rate", 2e6)
    assert done.returncode == 0
    assert [line.split()[2] for line in done.stderr.splitlines()] == unused


def test_the_sink_ends_each_burst_where_its_length_tag_says(tmp_path, monkeypatch):
    # GNU Radio 3.10.5's sink never initializes its count of the samples left in a burst. So malloc
    # must hand out zeros: perturb=255 does that, but only for memory that bypasses the tcache.
    monkeypatch.setenv("GLIBC_TUNABLES", "glibc.malloc.perturb=255:glibc.malloc.tcache_count=0")
    script = """
import pmt, time
from gnuradio import fdpc, gr, soapy
transmitter = fdpc.burst_tx(fdpc.Code(256, 192))
sink = soapy.sink("driver=fdpc_file,path=air", "fc32", 1, "", "", [""], [""])
sink.set_length_tag_name("packet_len")
graph = gr.top_block()
graph.connect(transmitter, sink)
graph.start()
deadline = time.monotonic() + 60
for sent, size in enumerate((20, 500), 1):
    transmitter._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(size, 7)))
    while open("air.log").read().count("end_of_burst") < sent and time.monotonic() < deadline:
        time.sleep(0.01)
graph.stop()
graph.wait()
"""
    run_python("-c", script, cwd=tmp_path)
    lengths = map(len, modulate(fdpc.Code(256, 192), [bytes(20), bytes(500)]))
    ends = [float(word) for word in (tmp_path / "air.log").read_text().split()[1::2]]
    assert ends == np.cumsum(list(lengths)).tolist()
