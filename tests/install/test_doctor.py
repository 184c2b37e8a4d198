"""fdpc doctor, on copies of the installation that are broken in the ways that users report."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import assert_one_line_error

from fdpc._install import doctor
from gnuradio import fdpc

BUILT = Path(fdpc.__file__).parents[1]


@pytest.fixture
def package(tmp_path):
    for name in ("python/fdpc", "python/gnuradio", "grc/blocks", "bin"):
        shutil.copytree(BUILT.parent / name, tmp_path / name)
    return tmp_path / "python/fdpc"


def run(package, *arguments):
    """As a user whose GRC has not heard of this copy."""
    environment = {
        k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "GRC_BLOCKS_PATH")
    }
    environment |= {"HOME": str(package.parents[1]), "PATH": os.defpath + ":/usr/local/bin"}
    command = [sys.executable, package.parents[1] / "bin/fdpc", *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_a_sound_installation_passes(cli):
    done = cli("doctor")
    assert (done.returncode, "PROBLEM" in done.stdout) == (0, False)
    assert "the codec and its GNU Radio blocks" in done.stdout
    assert f"Instruction set  {fdpc.instruction_sets()[0]}" in done.stdout


def test_setup_grc_is_the_fix_for_unseen_or_stale_blocks(package, tmp_path):
    assert run(package, "setup-grc").returncode == 0
    next(tmp_path.glob(".local/lib/*/*/fdpc")).unlink()  # 0.2.0 made only the other link
    assert run(package, "setup-grc").stdout.count("Linked") == 2
    assert run(package, "doctor").returncode == 0
    next(tmp_path.glob(".*/**/fdpc_awgn.block.yml")).write_text("id: old")
    done = run(package, "doctor")
    assert done.returncode == 1
    assert "is from another release\n        fix:             fdpc setup-grc" in done.stdout
    run(package, "setup-grc", "--remove")
    assert not list(tmp_path.glob(".*/**/*fdpc*"))


@pytest.mark.parametrize(
    ("error", "fix"),
    [
        ('generic_type: type "x" referenced unknown base type "gr::block"', "pybind11-dev and g++"),
        ("libgnuradio-runtime.so.3.10.1: cannot open shared object file", "This build is for"),
    ],
)
@pytest.mark.parametrize("module", ["_native", "_native_blocks"])
def test_a_library_that_does_not_load_is_explained(package, module, error, fix):
    next(package.glob(f"{module}.*.so")).unlink()
    (package / f"{module}.py").write_text(f"raise ImportError({error!r})")
    assert_one_line_error(run(package, "demo"), "run: fdpc doctor")
    done = run(package, "doctor")
    assert done.returncode == 1
    assert error in done.stdout
    assert fix in done.stdout


def test_an_older_release_that_hides_this_one_is_found(shadow, tmp_path):
    shadow({"gnuradio/__init__.py": "", "gnuradio/fdpc/__init__.py": ""})
    assert doctor._check_names().fact == f"is another copy, {tmp_path}/gnuradio/fdpc"


def test_a_venv_without_gnuradio_is_explained(package, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv"], check=True)
    command = [tmp_path / "venv/bin/python3", package.parents[1] / "bin/fdpc", "doctor"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert "-m venv --system-site-packages" in done.stdout


def test_a_missing_package_is_named_with_its_fix(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "sigmf", None)
    done = cli("tx", "--test-pattern", "--out", tmp_path / "air.sigmf-meta")
    assert_one_line_error(done, "-m pip install")
    assert done.stderr.endswith(f" sigmf numpy=={np.__version__}\n")


def test_the_doctor_names_a_missing_wav_reader(monkeypatch):
    monkeypatch.setitem(sys.modules, "soundfile", None)
    monkeypatch.setattr(doctor, "_check_grc", list)
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    (note,) = (finding for finding in doctor.findings() if finding.subject == "soundfile")
    assert (note.fix, note.is_serious) == ("sudo apt install python3-soundfile", False)


@pytest.fixture
def shadow(tmp_path, monkeypatch):
    """Puts modules ahead of the system's, for the doctor's probes."""
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    def write(modules):
        for name, text in modules.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return write


@pytest.mark.parametrize(
    ("api", "version", "is_accepted"),
    [
        (9, "3.9.8.0", False),
        (10, "3.10.12.0", True),
        (11, "v3.11.0.0git-9", True),
        (11, "g1f", True),
    ],
)
def test_the_versions_of_gnuradio(shadow, api, version, is_accepted):
    gr = f"major_version, api_version, version = '3'.strip, '{api}'.strip, '{version}'.strip"
    shadow({"gnuradio/__init__.py": "", "gnuradio/gr.py": gr, "numpy.py": "__version__ = '2.2'"})
    finding = doctor._check_gnuradio()
    assert (finding.fact, not finding.fix) == (f"{version}, with NumPy 2.2", is_accepted)


def test_grcs_folders_are_found_as_gnuradio_3_11_keeps_them(shadow):
    config = """
class Config:
    def __init__(self, version, install_prefix, version_parts=None, name=None, prefs=None):
        self.block_paths = [install_prefix + "/blocks"]
"""
    shadow(
        {
            "gnuradio/__init__.py": "",
            "gnuradio/gr.py": "version, prefix, prefs = '3.11'.strip, '/prefix'.strip, dict",
            "gnuradio/grc/paths.py": "get_state_directory = '/state'.strip",
            "gnuradio/grc/core/Config.py": config,
        }
    )
    assert doctor.grc_setting("*config.block_paths, user_folder") == "/prefix/blocks /state"


@pytest.mark.parametrize("version", ["1.0.0", "2.99.0"])
def test_the_fix_for_a_replaced_numpy_is_the_one_that_gnuradio_has(shadow, version):
    shadow({"numpy.py": f"__version__ = '{version}'"})
    assert doctor._check_gnuradio().fix.endswith(f"pip install numpy=={np.__version__}")


def test_numpy_is_not_blamed_for_another_fault(shadow):
    shadow({"gnuradio/__init__.py": "raise ImportError('libvolk.so: cannot open')"})
    finding = doctor._check_gnuradio()
    assert "libvolk" in finding.fact
    assert finding.fix.endswith("reinstall gnuradio")
