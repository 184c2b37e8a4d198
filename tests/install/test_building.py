"""The scripts and the CMake files, on systems that differ from the usual one."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from commands import ROOT
from packaging.requirements import Requirement


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, **options)


def reason_of(cmake):
    assert cmake.returncode == 1
    (reason,) = re.findall(r"^   \S.*", cmake.stderr, re.M)
    return reason


def test_pip_is_asked_for_no_other_numpy():
    asked = run(sys.executable, ROOT / "scripts/requirements.py", "dask").stdout.split()
    assert [name for name in asked if "numpy" in name] == [f"numpy=={np.__version__}"]
    assert "numpy<" not in (ROOT / "pyproject.toml").read_text().replace(" ", "")


def test_raptorq_is_installed_unasked_only_where_it_has_a_wheel():
    asked = run(sys.executable, ROOT / "scripts/requirements.py").stdout.splitlines()
    (marker,) = (Requirement(line).marker for line in asked if line.startswith("raptorq"))
    systems = [("linux", "x86_64"), ("linux", "aarch64"), ("darwin", "x86_64"), ("darwin", "arm64")]
    wanted = [marker.evaluate({"sys_platform": s, "platform_machine": m}) for s, m in systems]
    assert wanted == [True, False, False, False]


@pytest.mark.parametrize(("apple", "origin"), [("ON", "@loader_path"), ("OFF", "$ORIGIN")])
def test_the_module_finds_the_library_as_its_systems_loader_spells_it(tmp_path, apple, origin):
    (tmp_path / "probe.cmake").write_text(f"""
set(CMAKE_INSTALL_PREFIX /prefix)
set(CMAKE_INSTALL_LIBDIR lib)
set(SKBUILD ON)
set(APPLE {apple})
include("{ROOT}/cmake/Destinations.cmake")
relative_rpath(rpath lib/python/fdpc lib/x)
message("${{rpath}}")
""")
    assert run("cmake", "-P", tmp_path / "probe.cmake").stderr == f"{origin}/../../x\n"


def test_a_highway_that_is_too_old_is_refused_before_the_build(tmp_path):
    (tmp_path / "lib/cmake/hwy").mkdir(parents=True)
    (tmp_path / "lib/cmake/hwy/hwy-config.cmake").touch()
    (tmp_path / "lib/cmake/hwy/hwy-config-version.cmake").write_text("""
set(PACKAGE_VERSION 1.0.2)
if(PACKAGE_FIND_VERSION VERSION_LESS_EQUAL PACKAGE_VERSION)
    set(PACKAGE_VERSION_COMPATIBLE TRUE)
endif()
""")
    only_there = [f"-DCMAKE_FIND_ROOT_PATH={tmp_path}", "-DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY"]
    done = run("cmake", "-S", ROOT, "-B", tmp_path / "build", "-DFDPC_CORE_ONLY=ON", *only_there)
    assert "Highway 1.0.3 or newer, not 1.0.2: install libhwy-dev" in reason_of(done)


@pytest.mark.parametrize(
    ("option", "reason"),
    [
        ("CMAKE_DISABLE_FIND_PACKAGE_hwy=ON", "Highway 1.0.3 or newer: install libhwy-dev"),
        ("CMAKE_DISABLE_FIND_PACKAGE_Python=ON", "install python3-dev"),
        ("CMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON", "install gnuradio-dev"),
        ("SKBUILD_STATE=editable", "leave out -e"),
        ("FDPC_BLOCKS=some", "must be ON, OFF or AUTO, not 'some'"),
    ],
)
def test_what_the_build_lacks_is_named_in_one_line(tmp_path, option, reason):
    python = f"-DPython_EXECUTABLE={sys.executable}"
    assert reason in reason_of(run("cmake", "-S", ROOT, "-B", tmp_path, python, f"-D{option}"))


def test_a_missing_compiler_is_named_and_found_once_it_is_there(tmp_path):
    configure = ("cmake", "-S", ROOT, "-B", tmp_path, "-DFDPC_CORE_ONLY=ON")
    assert "install g++" in reason_of(run(*configure, env=os.environ | {"CXX": "absent++"}))
    assert run(*configure).returncode == 0


def test_uninstalling_removes_its_own_folders_and_nothing_else(tmp_path):
    ours = ["bin/fdpc", "lib/cmake/fdpc/a", "include/gnuradio/fdpc/a", "py/fdpc/__init__.py"]
    ours += ["py/fdpc/_cli/__init__.py", "py/gnuradio/fdpc/__init__.py"]
    prefix = tmp_path / "stage/fdpc"
    for name in [*ours, "py/fdpc/__pycache__/a.pyc", "py/other.pyc"]:
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        (prefix / name).touch()
    (tmp_path / "install_manifest.txt").write_text("\n".join(f"/fdpc/{name}" for name in ours))
    staged = os.environ | {"DESTDIR": str(prefix.parent)}
    done = run("cmake", "-P", ROOT / "cmake/Uninstall.cmake", cwd=tmp_path, env=staged)
    assert (done.returncode, done.stderr) == (0, "")
    left = {str(path.relative_to(prefix)) for path in prefix.rglob("*")}
    folders = {"bin", "lib", "lib/cmake", "include", "include/gnuradio", "py", "py/gnuradio"}
    assert left == {*folders, "py/other.pyc"}


def test_a_command_runs_where_pip_reaches_no_index(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    (tmp_path / "pyproject.toml").write_text(
        '[project]\ndependencies = ["not-installed"]\n'
        "[project.optional-dependencies]\ndask = []\ntest = []\n"
    )
    venv = tmp_path / ".build/venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv, check=True)
    (tmp_path / ".build/root").write_text(str(tmp_path.resolve()))
    with (tmp_path / "scripts/setup.bash").open("a") as script:
        script.write("need_apt() { :; }\nbuild_if_stale() { :; }\n")
    environment = os.environ | {"PIP_NO_INDEX": "1", "PYTHONPATH": os.pathsep.join(sys.path)}

    first, second = (run(tmp_path / "scripts/run", "echo", "ran", env=environment) for _ in "12")
    assert (first.returncode, first.stdout) == (0, "ran\n")
    assert "not-installed" in first.stderr
    assert "going on without" in first.stderr
    assert (second.stdout, second.stderr) == ("ran\n", "")
    tests = run(tmp_path / "scripts/test", env=environment)
    assert tests.returncode == 1
    assert "pip could not install" in tests.stderr


def test_another_compiler_takes_gnuradios_abi_and_another_pybind11_is_refused(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(f"""
cmake_minimum_required(VERSION 3.18)
project(probe CXX)
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
include("{ROOT}/cmake/Pybind11Abi.cmake")
add_library(probe OBJECT probe.cc)
share_gnuradio_pybind11_abi(probe)
get_target_property(definitions probe COMPILE_DEFINITIONS)
message("${{definitions}}")
""")
    (tmp_path / "probe.cc").touch()

    def configure(*definitions):
        flags = " ".join("-D" + definition.replace('"', r"\"") for definition in definitions)
        options = [f"-DPython_EXECUTABLE={sys.executable}", f"-DCMAKE_CXX_FLAGS={flags}"]
        return run("cmake", "-B", "build", *options, cwd=tmp_path)

    done = configure('PYBIND11_COMPILER_TYPE="_clang"', 'PYBIND11_BUILD_ABI="_cxxabi1002"')
    assert done.returncode == 0, done.stderr
    assert 'PYBIND11_COMPILER_TYPE="_gcc";PYBIND11_BUILD_ABI="_cxxabi10' in done.stderr
    assert "_cxxabi1002" not in done.stderr
    for difference in ("PYBIND11_INTERNALS_VERSION=99", 'PYBIND11_STDLIB="_libcpp"'):
        done = configure(difference)
        assert done.returncode == 1
        assert "built with another pybind11 or C++ library" in done.stderr
