"""Standard input and output in place of files."""

import os
import pty
import shlex
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from commands import assert_one_line_error, fdpc_command, wait_until

from fdpc._cli import main
from fdpc._support.files import chunks_of
from fdpc._transfer import file_packets
from gnuradio import fdpc

SIMULATE = "simulate --ebn0 3 --max-frames 64"


@pytest.fixture(autouse=True)
def data(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(content := rng.bytes(2000))
    yield content
    assert not Path("-").exists()


@pytest.fixture
def cli(capfdbinary):
    """As the usual one, but what is on stdout stays bytes."""

    def run(line):
        status = main(line.split())
        out, errors = capfdbinary.readouterr()
        return subprocess.CompletedProcess(line, status, out, errors.decode())

    return run


def shell(line):
    start = f'set -o pipefail; fdpc() {{ {shlex.join(fdpc_command())} "$@"; }}; '
    return subprocess.run(["bash", "-c", start + line], capture_output=True)


@pytest.fixture
def pipe(data):
    """The name of a pipe that holds the file, as <(cat file) gives it."""
    reader, writer = os.pipe()
    os.write(writer, data)
    os.close(writer)
    yield f"/dev/fd/{reader}"
    os.close(reader)


def test_a_file_goes_through_a_pipeline(data):
    done = shell("cat file | fdpc tx - --out - | fdpc rx - --out -")
    assert (done.returncode, done.stdout) == (0, data)
    assert b"Sent 5 packets in the (256,192) code to standard output" in done.stderr
    assert b"2000 bytes, written to standard output" in done.stderr


def test_standard_input_is_sent_from_where_it_stands(cli, data):
    assert shell("{ head -c 7 >/dev/null; fdpc tx /dev/stdin --out air; } <file").returncode == 0
    assert cli("rx air --out -").stdout == data[7:]


def test_a_pipe_is_sent_as_a_file_is(cli, data, pipe):
    flags = "--repair 50 --repeat 2 --out -"
    expected = cli(f"tx file {flags}").stdout
    os.mkfifo("fifo")
    threading.Thread(target=Path("fifo").write_bytes, args=[data], daemon=True).start()
    assert cli(f"tx fifo {flags}").stdout == cli(f"tx {pipe} {flags}").stdout == expected != b""


@pytest.mark.parametrize(("limit", "status"), [(2000, 0), (1999, 2)])
def test_a_pipe_has_the_limit_of_a_file(cli, pipe, monkeypatch, limit, status):
    monkeypatch.setattr(file_packets, "MAX_FILE_SIZE", limit)
    done = cli(f"tx {pipe} --out air")
    assert (done.returncode, Path("air").exists()) == (status, status == 0)
    assert (f"the limit is {limit}" in done.stderr) == bool(status)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--out no/air", "No such file"),
        ("--out air --packet-size 15", "16 bytes or more"),
        ("--out air --repair 5", "needs the package raptorq"),
    ],
)
def test_a_mistake_does_not_use_up_the_pipe(cli, data, pipe, monkeypatch, flags, cause):
    monkeypatch.setitem(sys.modules, "raptorq", None)
    assert_one_line_error(cli(f"tx {pipe} {flags}"), cause)
    assert Path(pipe).read_bytes() == data


@pytest.mark.parametrize("name", ["-", "/dev/stdout", "/dev/fd/1"])
def test_standard_output_gets_the_samples_and_nothing_else(cli, name):
    cli("tx file --out air.cu8")
    assert cli(f"tx file --format cu8 --out {name}").stdout == Path("air.cu8").read_bytes()


def test_a_dot_and_a_slash_name_a_file(cli, data):
    assert b"to ./-:" in cli("tx file --out ./-").stdout
    assert cli("rx ./- --out -").stdout == data
    Path("-").unlink()


def test_an_incomplete_file_is_not_written_to_standard_output(cli):
    cli("tx file --out air")
    np.fromfile("air", np.complex64)[:60_000].tofile("air")
    done = cli("rx air --out -")
    assert (done.returncode, done.stdout) == (1, b"")
    assert "not kept, since standard output gets only a whole file" in done.stderr


@pytest.mark.parametrize("line", ["tx file --out -", "rx air --out -"])
def test_a_closed_pipe_ends_quietly(cli, line):
    cli("tx file --out air")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(fdpc_command(*line.split()), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_the_other_commands_write_to_standard_output_too(cli, data):
    def saved(line):
        done = cli(line)
        assert (done.returncode, bool(done.stderr)) == (0, True)
        Path("saved").write_bytes(done.stdout)
        return Path("saved")

    assert saved("demo file --ebn0 12 --out -").read_bytes() == data
    assert fdpc.Code.from_file(saved("design 24,4 --effort 0.01 --out -")).n == 24
    cli("tx --test-pattern --packets 2 --out air")
    assert fdpc.SimulationResult.load(saved("rx air --test-pattern --results -")).air
    assert fdpc.SimulationResult.load(saved(f"{SIMULATE} --out -")).points[0].frames == 64
    assert saved("plot saved --out -").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "cause"),
    [("reproduce --out -", "a folder"), (f"{SIMULATE} --csv --out -", "either --csv or")],
)
def test_what_standard_output_cannot_take_is_refused(cli, line, cause):
    assert_one_line_error(cli(line), cause)


def test_samples_are_not_written_to_a_terminal(cli, monkeypatch):
    screen, terminal = pty.openpty()
    with os.fdopen(screen), os.fdopen(terminal, "w") as stdout, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stdout)
        done = cli("tx file --out -")
    assert_one_line_error(done, "standard output is a terminal")


def test_a_pipe_that_does_not_block_is_read_to_its_end(data):
    reader, writer = os.pipe()
    os.set_blocking(reader, False)
    os.write(writer, data[:500])
    with os.fdopen(reader, "rb") as file:
        chunks = chunks_of(file)
        assert next(chunks) == data[:500]
        threading.Timer(0.1, lambda: (os.write(writer, data[500:]), os.close(writer))).start()
        assert b"".join(chunks) == data[500:]


def test_a_whole_file_is_saved_while_the_input_stays_open(cli, data):
    samples = cli("tx file --out -").stdout
    os.mkfifo("fifo")
    with (
        subprocess.Popen(fdpc_command("rx", "fifo", "--out", "copy")) as receiver,
        Path("fifo").open("wb", 0) as fifo,
    ):
        fifo.write(samples + bytes(100_000))
        wait_until(Path("copy").exists)
        receiver.kill()
    assert Path("copy").read_bytes() == data


@pytest.mark.parametrize("out", ["x.sigmf", "x.wav --format ci8", "x.sdriq --rate 1e10"])
def test_a_name_that_cannot_be_written_leaves_the_pipe_unread(cli, data, pipe, out):
    assert_one_line_error(cli(f"tx {pipe} --out {out}"), out.split()[0])
    assert Path(pipe).read_bytes() == data


def test_the_demo_writes_no_damaged_file_to_standard_output(cli):
    done = cli("demo file --ebn0 0 --out -")
    assert (done.returncode, done.stdout) == (1, b"")
