"""The codec without GNU Radio.

scripts/test-install runs this in real installations. Beside GNU Radio, it imitates one.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import ROOT, assert_one_line_error

import fdpc

RELEASED = ROOT / "tests/released/0.2.0"
SITE = Path(fdpc.__file__).parents[1]


def link_all(folder, paths):
    folder.mkdir()
    for path in paths:
        if not (folder / path.name).is_symlink():
            (folder / path.name).symlink_to(path)
    return folder


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the two packages, as a build without blocks leaves them."""
    folder = tmp_path_factory.mktemp("site")
    for name in ("fdpc", "gnuradio/fdpc"):
        shutil.copytree(SITE / name, folder / name, ignore=shutil.ignore_patterns("*_blocks.*so"))
    for libraries in SITE.glob("gr_fdpc.libs"):  # those that auditwheel adds
        (folder / libraries.name).symlink_to(libraries)
    facts = folder / "fdpc/_build.json"
    facts.write_text(json.dumps(json.loads(facts.read_text()) | {"gnuradio": ""}))
    return folder


@pytest.fixture(scope="module")
def python(site, tmp_path_factory):
    """Runs a Python that has all of this one's packages but GNU Radio's."""
    folders = [Path(folder) for folder in sys.path if folder.endswith("-packages")]
    others = [path for folder in folders for path in folder.glob("*")]
    others = [path for path in others if path.name not in ("gnuradio", "pmt", "fdpc")]

    def make_venv(packages):
        venv = tmp_path_factory.mktemp("venv")
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
        (own,) = venv.glob("lib/*/site-packages")
        (own / "paths.pth").write_text(f"{site}\n{link_all(venv / 'linked', packages)}")
        return venv / "bin/python3"

    full, bare = make_venv(others), make_venv(Path(np.__file__).parents[1].glob("numpy*"))

    def run(*arguments, cwd=site.parent, with_only_numpy=False):
        command = [bare if with_only_numpy else full, *map(str, arguments)]
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        return subprocess.run(command, env=environment, cwd=cwd, capture_output=True, text=True)

    return run


def test_numpy_alone_is_enough_for_codes_files_design_and_simulation(python, tmp_path):
    program = """
from fdpc import *
import fdpc, inspect
design(64, 32, effort=0.01).to_alist("own.alist")
(point,) = simulate(Code.from_file("own.alist"), 2, errors=20, out="run.json").points
assert SimulationResult.load("run.json").points == [point] and 0 < point.fer < 0.5
assert not hasattr(fdpc, "burst_tx") and "plot" in dict(inspect.getmembers(fdpc))
"""
    done = python("-W", "error", "-c", program, cwd=tmp_path, with_only_numpy=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_build_with_blocks_serves_as_the_codec_where_there_is_no_gnuradio(python):
    program = f"import sys; sys.path[:0] = [{str(SITE)!r}]\nfrom fdpc import *; print(Code(64, 32))"
    assert python("-c", program, with_only_numpy=True).stdout == "(64,32)\n"


def test_pickles_of_0_2_open_whole(python):
    program = f"""
import pickle
stored = pickle.loads(open({str(RELEASED / "objects.pickle")!r}, "rb").read())
import fdpc, numpy as np
code = fdpc.Code(64, 32, seed=7)
assert (stored["code"], stored["flex"].description) == (code, "flex_96_48")
assert stored["punctured"] == fdpc.Code.from_matrix(code.H, unsent_columns=2, dense_rows=1)
assert stored["run"] == fdpc.SimulationResult.load({str(RELEASED / "run.json")!r})
assert stored["functions"] == [fdpc.simulate, fdpc.noise_sigma, fdpc.design, fdpc.Decoder]
words = code.encode(np.eye(2, 32, dtype=int))
assert type(stored["frame"]) is fdpc.DecodeResult and (stored["frame"].codeword == words[1]).all()
assert (stored["frames"].codeword == words).all() and ((stored["frames"].llr > 0) == words).all()
"""
    done = python("-c", program, with_only_numpy=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "program",
    [
        "import fdpc; fdpc.ofdm_rx",
        "from fdpc import ofdm_rx",
        "from gnuradio import fdpc; fdpc.ofdm_rx",
        "from gnuradio.fdpc import ofdm_rx",
    ],
)
def test_a_blocks_name_says_how_to_get_the_blocks(python, program):
    lines = python("-c", program).stderr.splitlines()
    assert re.match(r"\w+Error: fdpc.ofdm_rx needs GNU Radio.*install gr-fdpc again", lines[-1])
    assert lines.count("Traceback (most recent call last):") == 1


@pytest.mark.parametrize("command", ["tx file --out air.wav", "rx --help", "setup-grc"])
def test_a_command_that_needs_the_blocks_gets_one_line(python, command):
    done = python("-m", "fdpc", *command.split())
    assert_one_line_error(done, "install gr-fdpc again with a Python that has GNU Radio")
    assert done.returncode == 2


def test_the_doctor_finds_it_sound_and_gives_the_way_to_the_blocks(python):
    done = python("-m", "fdpc", "doctor")
    assert (done.returncode, "PROBLEM" in done.stdout) == (0, False)
    assert "the codec alone" in done.stdout
    if subprocess.run(["sh", ROOT / "scripts/find-python"], capture_output=True).returncode == 0:
        assert "-packages DIR && FDPC_BLOCKS=ON DIR/bin/pip install . numpy==" in done.stdout
    else:
        assert "install gnuradio, and then fdpc doctor" in done.stdout


def test_the_demo_shows_each_decoder_beating_the_last(python):
    done = python("-m", "fdpc", "demo", "--ebn0", "4,8", "--frames", 20000, with_only_numpy=True)
    assert "in NumPy" in done.stdout
    uncoded, lnms, flipping, *clean = map(int, re.findall(r" \((\d+)\)", done.stdout))
    assert uncoded > lnms > 3 * flipping > 0
    assert clean[1:] == [0, 0]
    assert abs(clean[0] - 720) < 130  # 1 - (1 - Q(sqrt(2 Eb/N0)))^192 is 0.036; five deviations


@pytest.mark.parametrize(("ebn0_db", "status"), [(7, 0), (1, 1)])
def test_the_demo_sends_a_file(python, rng, tmp_path, ebn0_db, status):
    (tmp_path / "file").write_bytes(sent := rng.bytes(3001))
    flags = ("--code", "flex_501_367", "--ebn0", ebn0_db, "--out", "copy")
    done = python("-m", "fdpc", "demo", "file", *flags, cwd=tmp_path)
    arrived = (tmp_path / "copy").read_bytes()
    wrong = sum(a != b for a, b in zip(sent, arrived))
    assert (done.returncode, bool(wrong), len(arrived)) == (status, bool(status), len(sent))
    assert (f"{wrong} bytes differ" if status else "intact") in done.stdout


def test_the_other_commands_work(python, tmp_path):
    for command, expected in {
        "--help tx": "setup-grc",
        "info 128,80 --max-weight 6": "minimum distance",
        "design 64,32 --effort 0.01": "Written to",
        "simulate --ebn0 3 --out run.json": "95% interval",
        "plot run.json": "Wrote run.png",
        "reproduce --help": "--quick",
    }.items():
        done = python("-m", "fdpc", *command.split(), cwd=tmp_path)
        assert (done.returncode, expected in done.stdout) == (0, True), done.stderr
