"""`fdpc tx --sweep` and `fdpc rx --results`, on simulated channels."""

import json
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pmt
import pytest
from commands import assert_one_line_error, fdpc_command, wait_until
from frames import regular_matrix
from radio_channel import Channel, receive

from fdpc._air.symbol_probe import SymbolProbe
from fdpc._measurement.levels import Levels, Tally
from fdpc._measurement.numbering import Numbering
from fdpc._measurement.pattern import pattern
from fdpc._simulation.curves import curves_of
from gnuradio import fdpc

pytestmark = pytest.mark.usefixtures("in_a_folder")


def send(cli, packets, flags=""):
    """Bursts whose top step has a power of 1."""
    done = cli("tx", "--test-pattern", "--packets", packets, "--out", "air", *flags.split())
    assert done.returncode == 0, done.stderr
    return np.split(2 * np.fromfile("air", np.complex64), packets)


def measure(cli, flags="", name="air.json"):
    done = cli("rx", "air", "--test-pattern", "--results", name, *flags.split())
    assert done.returncode == 0, done.stderr
    return fdpc.SimulationResult.load(name), done.stdout


def column(result, name):
    return [level[name] for level in result.air["levels"]]


@pytest.mark.parametrize("mode", ["", "--mode qpsk-1/2"])
def test_the_level_steps_down_in_turn(cli, mode):
    steady, swept = (send(cli, 20, f"--packet-size 30 {mode} {x}") for x in ("", "--sweep 3.5"))
    for i, (full, stepped) in enumerate(zip(steady, swept)):
        assert np.allclose(stepped, full * 10 ** (-0.5 * (i % 8) / 20), atol=1e-6)


@pytest.mark.parametrize(
    ("name", "top", "T", "frames"), [("fdpc_256_192", 4.2, 128, 16), ("flex_192_128", 3.8, 16, 25)]
)
def test_the_curve_agrees_with_the_simulation(cli, rng, name, top, T, frames):
    code = fdpc.Code.named(name)
    bursts = send(cli, 160, f"--code {name} --sweep 2 --packet-size 400 --sps 2")
    Channel(top + 10 * np.log10(code.rate), sps=2)(bursts, rng).tofile("air")
    measured, _ = measure(cli, f"--code {name} --sps 2 -T 0,{T}")
    levels = np.linspace(top, top - 2, 8)
    assert column(measured, "ebn0_db") == pytest.approx(levels, abs=0.15)
    # The shortened frame is not among them.
    counted = [frames * count for count in column(measured, "bursts")]
    assert [point.frames for point in measured.points] == 2 * counted[::-1]
    simulated = fdpc.simulate(code, levels[1:], [0, T], max_frames=1000, errors=1000, workers=1)
    for ours, theirs in zip(curves_of(measured), curves_of(simulated)):
        # At 320 frames a point, the standard deviation is about 0.05 dB.
        assert ours.ebn0_at(0.15) == pytest.approx(theirs.ebn0_at(0.15), abs=0.2)


def test_the_receivers_retries_do_not_sway_the_counts(cli, code, rng):
    """With one frame a burst, T = 128 would often pass only at the second demodulation."""
    Channel(1.2)(send(cli, 200, "--packet-size 20"), rng).tofile("air")
    alone, _ = measure(cli, "-T 0", "alone.json")
    beside, text = measure(cli, "-T 0,128", "beside.json")
    assert alone.points == beside.points[:1]
    assert column(alone, "step") == [None]
    failed_every_retry = int(text.split()[3])
    assert beside.points[1].frame_errors > failed_every_retry > 20
    assert text.startswith(cli("rx", "air", "--test-pattern", "-T", "128").stdout)
    # A retry's symbols are kept only if they decode.
    probe = SymbolProbe(code, 4, 0.05, print, is_radio=False)
    decoded, failed = receive(probe.receiver, np.fromfile("air", np.complex64, 100_000))
    assert len(decoded) <= 1 < 40 < len(failed)


@pytest.mark.parametrize("mode", ["", "--mode qpsk-3/4"])
@pytest.mark.parametrize(("end", "whole"), [(-22 * 4, 3), (-400, 2)])
def test_a_burst_that_the_end_cuts_short_is_left_out(cli, rng, mode, end, whole):
    Channel(12)(send(cli, 3, f"--packet-size 100 {mode}"), rng)[:end].tofile("air")
    result, _ = measure(cli)
    assert (column(result, "bursts"), result.air["other_bursts"]) == ([whole], 3 - whole)
    assert result.points[0].frame_errors == 0


def test_missed_bursts_are_charged_to_their_steps(cli, rng):
    bursts = send(cli, 64, "--sweep 3.5 --packet-size 100")
    heard = [b for i, b in enumerate(bursts) if i >= 3 and i % 8 != 6 and not 17 <= i <= 26]
    heard.insert(9, 2 * fdpc.burst_tx(fdpc.Code(256, 192)).modulate(rng.bytes(100), 9000))
    Channel(10)(heard, rng).tofile("air")
    result, text = measure(cli)
    assert column(result, "missed_bursts") == [1, 2, 2, 1, 1, 1, 8, 1]
    assert column(result, "bursts") == [6, 5, 5, 7, 7, 7, 0, 7]
    assert column(result, "ebn0_db") == pytest.approx(11.25 - 0.5 * np.arange(8), abs=0.4)
    assert len(result.points) == 7
    assert "Missed: 17 bursts between numbers 3 and 63" in text
    assert "Left out: 1 bursts" in text


def test_gaps_are_counted_across_a_wrap_but_not_a_restart():
    levels = Levels()
    for sequence in (65533, 65534, 2, 3, 0, 1):
        levels.add(sequence, Tally.of_burst(2.0, 0, []))
    [level] = levels.levels()
    assert (level.tally.bursts, level.tally.missed) == (6, 3)


def in_turns(*senders, turn=1):
    starts = range(0, max(map(len, senders)), turn)
    return [number for start in starts for one in senders for number in one[start : start + turn]]


@pytest.mark.parametrize(
    ("heard", "missed"),
    [
        (in_turns(range(20), range(500, 520)), []),
        (in_turns(range(500, 520), range(20)), []),
        (in_turns(range(20), range(20)), []),
        (in_turns(range(20), range(10, 30)), []),
        (in_turns(range(300), range(9000, 9300), range(500, 800), turn=100), []),
        (in_turns([0, 3, 4], [500, 501, 507]), [1, 2, *range(502, 507)]),
        ([0, 1, 900, 901], range(2, 900)),
        ([40_000, 40_001, 1, 2], []),
        ([*range(10), 400, *range(9), 10], [*range(10, 400), 9]),
    ],
)
def test_only_the_gaps_within_a_senders_numbers_are_missed(heard, missed):
    numbering = Numbering()
    for sequence in heard:
        numbering.add(sequence)
    assert numbering.missed == [sum(number % 8 == step for number in missed) for step in range(8)]


def test_the_rates_hold_across_a_restart_and_other_senders(cli, rng):
    transmitter = fdpc.burst_tx(amplitude=1, mode="qpsk-1/2")
    numbers = [*in_turns([0, 1, 3, 4], [500, 501, 502, 504], [9000, 9010, 9020, 9500]), 0, 2]
    payloads = [pattern(i, 50) if i < 9000 else b"other data" for i in numbers]
    Channel(15)(list(map(transmitter.modulate, payloads, numbers)), rng).tofile("air")
    result, text = measure(cli)
    assert "Packet error rate: 2.31e-01 (3 of 13)" in text
    assert (result.air["missed_bursts"], result.air["other_bursts"]) == (3, 4)


def test_a_pattern_that_is_sent_again_is_measured_by_its_single_copies(cli, rng):
    bursts = send(cli, 10, "--mode qpsk-1/2 --packet-size 300")
    Channel(-1)(4 * bursts, rng).tofile("air")
    added_up, _ = receive(fdpc.burst_rx(), np.fromfile("air", np.complex64))
    assert len(added_up) >= 10
    done = cli("rx", "air", "--test-pattern", "--results", "air.json")
    assert_one_line_error(done, "every packet failed")
    assert "Packet error rate: 1.00e+00" in done.stdout
    assert float(re.search(r"Bit error rate: (\S+)", done.stdout)[1]) > 0.1
    assert re.search("Fastest mode for this signal: bpsk", done.stdout)
    assert fdpc.SimulationResult.load("air.json").points[0].fer == 1


def test_a_code_from_a_file_is_measured_and_fading_is_reported(cli, rng):
    code = fdpc.Code.from_matrix(regular_matrix(45, 150, 3))
    code.to_alist("own.alist")
    bursts = send(cli, 24, "--code own.alist --packet-size 60")
    Channel(9)([b * (0.7 if i >= 12 else 1) for i, b in enumerate(bursts)], rng).tofile("air")
    result, text = measure(cli, "--code own.alist --max-iter 9")
    assert (result.code["sha256"], result.settings["max_iter"]) == (code.digest, 9)
    assert [(p.frames, p.frame_errors) for p in result.points] == [(24 * (512 // code.k), 0)]
    assert column(result, "spread_db") == pytest.approx([1.55], abs=0.3)
    assert "Unsteady" in text


def test_a_mode_gives_packet_errors(cli, rng):
    bursts = send(cli, 24, "--mode qpsk-3/4 --sweep 7 --packet-size 100")
    Channel(9)(bursts, rng).tofile("air")
    result, _ = measure(cli)
    top = 9 - 10 * np.log10(1.5)
    assert column(result, "ebn0_db") == pytest.approx(top - np.arange(8), abs=0.6)
    assert (result.points[0].fer, result.points[-1].fer, result.code["k"]) == (1, 0, 800)
    assert cli("plot", "air.json", "--out", "air.svg").returncode == 0
    assert "Normal approximation" not in Path("air.svg").read_text()
    for code in ("none", "256,192"):
        done = cli("rx", "air", "--test-pattern", "-T", "0,16", "--code", code)
        assert_one_line_error(done, "at one -T")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_file_is_written_while_the_receiver_runs(cli, rng, stop):
    samples = Channel(8)([*send(cli, 16, "--packet-size 20"), np.zeros(300_000)], rng)
    command = fdpc_command("rx", "-", "--test-pattern", "--results", "air.json")
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(samples.tobytes())
        process.stdin.flush()
        wait_until(Path("air.json").exists)
        wait_until(lambda: fdpc.SimulationResult.load("air.json").points[0].frames == 16)
        process.send_signal(stop)
        assert (b"Wrote air.json" in process.stdout.read()) == (stop == signal.SIGINT)
    assert fdpc.SimulationResult.load("air.json").points[0].frames == 16


@pytest.mark.parametrize("is_radio", [False, True])
def test_only_a_radio_that_is_far_ahead_has_bursts_skipped(code, is_radio):
    class Ahead:
        packets = failed_packets = staticmethod(lambda: 1100)

    skipped = []
    probe = SymbolProbe(code, 4, 0.05, lambda _, symbols: skipped.append(symbols is None), is_radio)
    probe.receiver = Ahead()
    for _ in range(150):
        probe.take({}, pmt.make_c32vector(1000, 1j))
    assert (skipped[0], skipped[-1]) == (is_radio, False)


def test_results_are_plotted_apart_and_never_overwritten(cli, rng):
    Channel(3)(send(cli, 4), rng).tofile("air")
    measure(cli, "-T 0")
    simulate = ("simulate", "--ebn0", "3", "-T", "0", "--out")
    cli(*simulate, "run.json")
    before = {name: Path(name).read_bytes() for name in ("air", "air.json", "run.json")}
    assert json.loads(before["air.json"])["version"] == 1
    assert "air" not in json.loads(before["run.json"])
    assert_one_line_error(cli(*simulate, "air.json", "--extend"), "a measurement by fdpc rx")
    for name, content in before.items():
        assert_one_line_error(cli("rx", "air", "--test-pattern", "--results", name), "exists")
        assert Path(name).read_bytes() == content
    assert cli("plot", "air.json", "run.json", "--out", "both.svg").returncode == 0
    figure = Path("both.svg").read_text()
    assert "<!-- Measured: FDPC (256,192), T=0" in figure
    assert "<!-- FDPC (256,192), T=0" in figure


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("tx air --out x --sweep 3", "--sweep needs --test-pattern"),
        ("tx --test-pattern --out x --sweep -3", "from 0 to 60"),
        ("tx --test-pattern --out x --sweep nan", "from 0 to 60"),
        ("tx --test-pattern --out x --sweep 3 --packet-size 19", "--packet-size 20 or more"),
        ("rx air --results x", "--results needs --test-pattern"),
        ("rx air -T 0,16", "-T needs --test-pattern"),
        ("rx air --test-pattern -T 0,-1", "T must"),
        ("rx air --test-pattern --results no/x", "No such file"),
        ("rx air --test-pattern --results /dev/null", "a plain file"),
        ("rx air --test-pattern --results x", "--packet-size 20 or more"),
    ],
)
def test_a_mistake_gets_one_line_and_no_file(cli, arguments, cause):
    send(cli, 2, "--packet-size 19")
    assert_one_line_error(cli(*arguments.split()), cause)
    assert not Path("x").exists()
