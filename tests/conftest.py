"""The fixtures that all tests share."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import fdpc
from fdpc._cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
pytest.register_assert_rewrite("commands", "frames", "links", "run_examples")
# Under `&` or nohup these are ignored, and so they would be in every program that a test signals.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture(scope="session")
def code():
    return fdpc.Code(256, 192)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def in_a_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def only_the_file_driver(in_a_folder, monkeypatch, tmp_path_factory):
    from live_air import build_driver  # which needs GNU Radio, as the codec's tests must not

    for name, value in build_driver(tmp_path_factory.getbasetemp() / "soapy").items():
        monkeypatch.setenv(name, value)


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """A folder with every example, as grcc compiles it."""
    folder = tmp_path_factory.mktemp("examples")
    grcc = shutil.which("grcc", path=os.defpath + ":/usr/local/bin") or shutil.which("grcc")
    flowgraphs = sorted((Path(__file__).parents[1] / "examples").glob("*.grc"))
    subprocess.run([sys.executable, grcc, "-o", folder, *flowgraphs], check=True)
    return folder


@pytest.fixture
def cli(capfd):
    """Runs the fdpc command in this process, which saves the time that Python takes to start."""

    def run(*arguments):
        capfd.readouterr()
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return subprocess.CompletedProcess(arguments, status, *capfd.readouterr())

    return run
