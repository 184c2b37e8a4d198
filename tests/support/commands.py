"""Running the fdpc command, and waiting for what runs beside a test."""

import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph is stuck"
        time.sleep(0.001)


def logged(capfd):
    return "".join(capfd.readouterr())


def fdpc_command(*arguments):
    return [sys.executable, "-m", "fdpc", *map(str, arguments)]


def run_fdpc(*arguments, **options):
    return subprocess.run(fdpc_command(*arguments), capture_output=True, text=True, **options)


def assert_one_line_error(done, cause):
    assert done.returncode != 0
    assert cause in done.stderr
    assert len(done.stderr.splitlines()) == 1
