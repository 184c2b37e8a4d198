"""The fdpc command, apart from tx and rx."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from commands import assert_one_line_error, fdpc_command, run_fdpc

from fdpc._advice import flex_advice
from fdpc._cli import _parser, options
from fdpc._cli.signals import kill_as_ctrl_c
from gnuradio import fdpc


def test_demo_shows_each_decoder_beating_the_last():
    done = run_fdpc("demo")
    assert done.returncode == 0
    rows = [re.findall(r"\((\d+)\)", line) for line in done.stdout.splitlines() if " dB  " in line]
    assert len(rows) == 4
    for uncoded, lnms, flipping in rows:
        assert int(uncoded) > int(lnms) > int(flipping)
    assert re.search(rf"Mb/s.*{fdpc.instruction_sets()[0]}", done.stdout)


def test_demo_in_a_new_home_prints_only_its_results(tmp_path):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("XDG_")}
    done = run_fdpc("demo", "--frames", 100, "--ebn0", 4, env=environment | {"HOME": str(tmp_path)})
    assert (done.returncode, done.stderr) == (0, "")
    starts = [line.split()[0] for line in done.stdout.splitlines() if line]
    assert starts == ["(256,192)", "Frame", "Eb/N0", "4.0", "Decoder"]


def test_gnuradios_log_goes_to_stderr_while_a_command_runs():
    program = """
from gnuradio import gr
from fdpc._cli.gnuradio_log import results_only_on_stdout
print("first")
with results_only_on_stdout():
    gr.logger("block").info("a remark")
    gr.logger("block").warn("a warning")
    print("a result")
gr.logger("block").info("afterwards")
"""
    environment = os.environ | {"GR_CONF_LOG_LOG_FILE": "stdout"}
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stdout == "first\na result\nblock :info: afterwards\n"
    assert done.stderr == "block :warning: a warning\n"


@pytest.mark.parametrize("guard", [contextlib.nullcontext, kill_as_ctrl_c])
def test_ctrl_c_that_strikes_in_a_finalizer_is_not_lost(cli, monkeypatch, guard):
    class Struck:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    def run(_):
        with guard():
            Struck()
            time.sleep(20)

    monkeypatch.setattr("fdpc._cli.info.run", run)
    done = cli("info")
    assert (done.returncode, done.stderr) == (130, "fdpc info: interrupted\n")


def test_demo_ends_quietly_when_its_reader_has_gone():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(fdpc_command("demo"), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(("size", "code"), [(0, "256,192"), (1, "256,164"), (30001, "fdpc_128_80")])
def test_demo_sends_a_file(tmp_path, rng, size, code):
    (tmp_path / "a file").write_bytes(rng.bytes(size))
    done = run_fdpc("demo", "a file", "--out", "copy", "--code", code, cwd=tmp_path)
    assert done.returncode == 0
    assert f"Sent {size} bytes" in done.stdout
    assert "intact" in done.stdout
    assert "dropped" not in done.stdout + done.stderr
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "a file").read_bytes()


def test_demo_says_how_much_of_a_file_was_damaged(tmp_path, rng):
    data = rng.bytes(5000)
    (tmp_path / "file").write_bytes(data)
    done = run_fdpc("demo", "file", "--out", "copy", "--ebn0", "1", cwd=tmp_path)
    wrong = sum(a != b for a, b in zip(data, (tmp_path / "copy").read_bytes()))
    assert done.returncode == 1
    assert f"damaged: {wrong} bytes differ" in done.stdout


def test_info():
    text = run_fdpc("info", "--code", "256,164").stdout
    for fact in ("(256,164)", "t=23, base=2", "839", "4 (4 of 23 rows)", "f88bf6e26e8f"):
        assert fact in text


def test_info_on_an_alist_file(tmp_path):
    fdpc.Code.stacked(8, 2).to_alist(tmp_path / "my code.alist")
    assert fdpc.Code.stacked(8, 2).digest in run_fdpc("info", tmp_path / "my code.alist").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("info --code 256,190", "(256,192)"),
        ("info --code fdpc_1_2", "fdpc_256_192"),
        ("info --code file", "file, line 1: expected a whole number"),
        ("info --code .", "Is a directory"),
        ("demo -T -1", "T must be 0 or more"),
        ("demo --alpha 2", "alpha must be in (0, 1]"),
        ("demo --ebn0 5:3:1", "must ascend"),
        ("demo --ebn0 nan", "neither a value"),
        ("demo --frames 0", "whole number"),
        ("demo missing", "missing: No such file"),
        ("demo file --out file", "would overwrite"),
        ("dmeo", "invalid choice"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, arguments, cause):
    (tmp_path / "file").write_text("kept")
    assert_one_line_error(run_fdpc(*arguments.split(), cwd=tmp_path), cause)
    assert (tmp_path / "file").read_text() == "kept"


def test_a_damaged_copy_replaces_nothing(cli, rng, tmp_path):
    (tmp_path / "file").write_bytes(rng.bytes(1500))
    (tmp_path / "copy").write_text("precious")
    done = cli("demo", tmp_path / "file", "--ebn0", "-5", "--out", tmp_path / "copy")
    assert "63 frames" in done.stdout
    assert "63 failed frames" in done.stdout
    assert (tmp_path / "copy").read_text() == "precious"
    assert (tmp_path / "copy.partial").stat().st_size == 1500


@pytest.mark.parametrize("code", ["256,192", "256,164"])
def test_demo_counts_no_failures_beyond_the_files_own_frames(cli, rng, tmp_path, code):
    # Of nine frames, about six fail here. If padding counted, some ten of sixteen would.
    (tmp_path / "file").write_bytes(rng.bytes(int(code[-3:]) + 1))
    flags = ("--code", code, "--ebn0", {"256,192": 1.75, "256,164": 1.25}[code])
    reports = [cli("demo", tmp_path / "file", *flags, "--seed", seed).stdout for seed in range(20)]
    failed = [int(re.search(r"(\d+) failed frames", report)[1]) for report in reports]
    assert all("as 9 frames" in report for report in reports)
    assert 4 < sum(failed) / len(failed) < 7.5


def test_the_largest_seed_works(cli):
    assert cli("demo", "--seed", 2**31 - 1, "--frames", 100, "--ebn0", 4).returncode == 0


@pytest.mark.parametrize("command", ["demo", "simulate", "rx"])
def test_every_setting_has_a_flag_and_is_the_presets_without_it(code, command):
    names = set(fdpc.Decoder(code).settings) - {"positive_bit", "threads", "instruction_set"}
    assert options.decoder_settings(_parser().parse_args([command])) == dict.fromkeys(names)


def test_flags_win_over_the_preset(cli, tmp_path):
    flags = "--code flex_99_51 --preset strong --osd-list 9 --no-self-corrected --max-frames 64"
    assert cli("simulate", *flags.split(), "--ebn0", 5, "--out", tmp_path / "r").returncode == 0
    label = fdpc.SimulationResult.load(tmp_path / "r").label
    assert label == "Flex (99,51), strong, self_corrected=False, osd_list=9"


def test_demo_shows_a_flex_codes_waterfall(cli):
    done = cli("demo", "--code", "flex_401_101", "--frames", 300)
    assert re.search("uncoded +min-sum alone +preset fast", done.stdout)
    errors = [int(count) for count in re.findall(r"\((\d+)\)$", done.stdout, re.M)]
    assert len(errors) == 4
    assert errors[0] > 3 >= errors[-1]


def test_demo_sends_a_file_that_ends_with_a_frame_of_odd_length(cli, rng, tmp_path):
    (tmp_path / "file").write_bytes(rng.bytes(167))
    done = cli("demo", tmp_path / "file", "--code", "flex_501_167")
    assert (done.returncode, done.stderr) == (0, "")


def test_the_code_may_be_any_matrix_file(cli, code, tmp_path):
    np.save(tmp_path / "H.npy", code.H)
    run = ("simulate", "--ebn0", 3, "--max-frames", 100)
    assert cli(*run, "--code", tmp_path / "H.npy").stdout.splitlines()[1].split()[2] == "100"


def test_a_flex_size_that_does_not_exist_gets_one_line(cli):
    assert_one_line_error(cli("demo", "--code", "flex_100_8"), "k must be from 16")


@pytest.mark.parametrize("size", [(1024, 512), (256, 192)])
def test_a_poor_size_gets_a_note(cli, tmp_path, monkeypatch, size):
    monkeypatch.chdir(tmp_path)
    advice = flex_advice(fdpc.Code(*size))
    assert bool(advice) == (size == (1024, 512))
    for command in (
        "demo --frames 10 --ebn0 8",
        "simulate --max-frames 10 --ebn0 8,9",
        "tx --test-pattern --packets 1 --out air.cf32",
        "rx --test-pattern air.cf32",
    ):
        done = cli(*command.split(), "--code", "{},{}".format(*size))
        notes = re.findall("note: (.*)", done.stderr)
        assert (done.returncode, notes) == (0, [advice] if advice else [])


def test_a_matrix_without_a_preset_gets_a_note(cli, tmp_path):
    fdpc.Code(128, 80).to_alist(tmp_path / "own.alist")
    fdpc.Code.flex(128, 64).to_alist(tmp_path / "flex.alist")
    run = ("simulate", "--max-frames", 10, "--ebn0", "8,9", "--code")
    assert cli(*run, tmp_path / "own.alist").stderr.count("give --preset fast") == 1
    assert cli(*run, tmp_path / "own.alist", "--preset", "paper").stderr == ""
    assert cli(*run, tmp_path / "own.alist", "--max-iter", 50).stderr == ""
    assert cli(*run, tmp_path / "flex.alist").stderr == ""


@pytest.mark.parametrize("flag", ["--mode=qpsk-1/2", "--repair=25", "--repeat=3"])
def test_rx_says_that_it_needs_none_of_the_senders_flags(cli, flag):
    assert_one_line_error(cli("rx", "air.wav", flag), "rx learns this from the signal")
