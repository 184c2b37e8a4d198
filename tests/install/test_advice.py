"""The commands that are advised for what is missing, on each kind of system."""

import shutil
import sys
import sysconfig

import numpy as np
import pytest

from fdpc._support import optional
from fdpc._support.optional import install_advice, library_advice

PIP = "python -m pip install"
NUMPY = f"numpy=={np.__version__}"


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Makes this a system that has these files and programs, and Python at this prefix."""

    def become(has, prefix="/usr", venv=None, platform="linux"):
        for name in has:
            (tmp_path / name).mkdir()
        monkeypatch.setattr(optional, "_ETC", tmp_path)
        monkeypatch.setattr(sysconfig, "get_path", lambda _: tmp_path)
        monkeypatch.setattr(shutil, "which", lambda name: name if name in has else None)
        facts = {"base_prefix": prefix, "prefix": venv or prefix, "platform": platform}
        for name, value in {**facts, "executable": "python"}.items():
            monkeypatch.setattr(sys, name, value)

    return become


def test_debian_12(system):
    system(["debian_version", "EXTERNALLY-MANAGED"])
    assert install_advice("soundfile") == "sudo apt install python3-soundfile"
    assert install_advice("sigmf") == f"{PIP} --user --break-system-packages sigmf {NUMPY}"
    assert library_advice("highway") == "sudo apt install libhwy-dev"
    assert library_advice("gnuradio", again=True) == "sudo apt reinstall gnuradio"


def test_ubuntu_22_04_is_given_no_flag_that_its_pip_lacks(system):
    system(["debian_version"])
    assert install_advice("sigmf") == f"{PIP} --user sigmf {NUMPY}"


def test_apt_does_not_serve_a_python_from_elsewhere(system):
    system(["debian_version"], "/opt/pyenv")
    assert install_advice("scipy") == f"{PIP} --user scipy {NUMPY}"


def test_a_venv(system):
    system(["debian_version", "EXTERNALLY-MANAGED"], venv="/radio")
    assert install_advice("scipy") == f"{PIP} scipy {NUMPY}"
    assert library_advice("gnuradio") == "sudo apt install gnuradio"


def test_fedora(system):
    system(["fedora-release"])
    assert install_advice("scipy") == "sudo dnf install python3-scipy"
    assert install_advice("raptorq>=2,<3") == f"{PIP} --user 'raptorq>=2,<3' {NUMPY}"
    assert library_advice("highway") == "sudo dnf install highway-devel"


@pytest.mark.parametrize("program", ["conda", "micromamba"])
def test_conda_on_debian(system, tmp_path, program):
    system(["debian_version", "conda-meta", program], str(tmp_path))
    conda = f"{program} install -p {tmp_path} -c conda-forge"
    assert install_advice("soundfile") == f"{conda} pysoundfile"
    assert install_advice("sigmf") == f"{PIP} sigmf {NUMPY}"
    assert library_advice("gnuradio", again=True) == f"{conda} --force-reinstall gnuradio"


def test_macos_with_homebrew(system):
    system(["brew", "EXTERNALLY-MANAGED"], "/opt/homebrew", platform="darwin")
    assert install_advice("tqdm") == f"{PIP} --user --break-system-packages tqdm {NUMPY}"
    assert library_advice("highway") == "brew install highway"


@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_any_other_system(system, platform):
    system([], platform=platform)
    assert install_advice("scipy") == f"{PIP} --user scipy {NUMPY}"
    assert library_advice("gnuradio") == "install gnuradio with your system's package manager"
