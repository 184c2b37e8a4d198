"""Finds what is wrong with an installation.

It must run when the package does not load, so it imports only Python's own modules and two of
`_support`, and tries everything else in processes of their own.
"""

from __future__ import annotations

import contextlib
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .._support.installation import PACKAGE, build_facts, has_gnuradio, is_built_with_blocks
from .._support.optional import install_advice, library_advice, pip_command

_REBUILD = "build and install gr-fdpc again, from a clean build directory"
_EXTRAS = {
    "scipy": "simulate, plot and reproduce",
    "matplotlib": "plot and reproduce",
    "tqdm": "progress bars, as in simulate and design",
    "distributed": "--scheduler",
}
_RADIO_EXTRAS = {
    "raptorq": "fdpc tx --repair, and repairing a file",
    "sigmf": "SigMF recordings",
    "soundfile": "WAV recordings",
}
_NUMPY_VERSION = "import numpy; print(numpy.__version__)"
# Built from git, GNU Radio may give a bare commit as its version.
_GNURADIO_VERSION = """
from gnuradio import gr
print(gr.major_version(), gr.api_version(), gr.version())
"""
_GRC_CONFIG = """
import inspect
from gnuradio import gr
from gnuradio.grc.core.Config import Config
if "install_prefix" in inspect.signature(Config).parameters:  # 3.11
    from gnuradio.grc.paths import get_state_directory
    config = Config(gr.version(), install_prefix=gr.prefix(), prefs=gr.prefs())
    user_folder = get_state_directory()
else:
    config = Config(gr.version(), prefs=gr.prefs())
    user_folder = config.hier_block_lib_dir
"""
_SELF_TEST = """
import numpy as np
import fdpc
code = fdpc.Code(256, 192)
bits = np.random.default_rng(1).integers(0, 2, (100, code.k))
soft = 2.0 * code.encode(bits) - 1
soft[:, 100] *= -0.5
assert (fdpc.Decoder(code).decode(soft).bits == bits).all(), "the decoder gives wrong bits"
print(", ".join(fdpc.instruction_sets()))
"""
_BLOCKS_TEST = """
from gnuradio import gr
gr.top_block().connect(fdpc.decoder_fb(code), fdpc.encoder_bb(code))
"""


class Finding(NamedTuple):
    subject: str
    fact: str
    fix: str = ""
    is_serious: bool = True


class ProbeError(ValueError):
    """The last line that a failed program printed."""


def probe(
    program: str, python: str = sys.executable, find_us: bool = False, isolated: bool = False
) -> str:
    """What the program prints.

    With `find_us`, this copy of the package is on its path. If `isolated`, only the system's are.
    """
    if find_us:
        program = f"import sys; sys.path.insert(0, {str(PACKAGE.parent)!r})\n{program}"
    command = [python, *(["-I"] if isolated else []), "-c", program]
    environment = {**os.environ, "GR_CONF_LOG_LOG_FILE": ""}  # its log would go into the answer
    done = subprocess.run(command, capture_output=True, text=True, cwd="/", env=environment)
    if done.returncode != 0:
        lines = done.stderr.strip().splitlines() or [f"it crashed, with status {done.returncode}"]
        raise ProbeError(lines[-1])
    return done.stdout.strip()


def block_files() -> list[Path]:
    return sorted((PACKAGE / build_facts()["blocks"]).resolve().glob("*fdpc_*.block.yml"))


def grc_setting(expression: str) -> str:
    return probe(f"{_GRC_CONFIG}print({expression})")


def grc_python() -> str | None:
    """The interpreter that GRC runs in, and runs its flowgraphs with."""
    if (companion := shutil.which("gnuradio-companion")) is None:
        return None
    with Path(companion).open(errors="replace") as script:
        words = script.readline(1000).removeprefix("#!").split()
    named = next((word for word in words if "python" in Path(word).name), None)
    return shutil.which(named) if named else sys.executable  # a wrapper, as scripts/run has


def _python_with_gnuradio() -> str | None:
    for folder in [*os.get_exec_path(), "/usr/bin"]:
        python = str(Path(folder, "python3"))
        with contextlib.suppress(OSError, ProbeError):
            probe("from gnuradio import gr", python)
            return python
    return None


def _blocks_advice() -> str:
    """The commands that give an installation with blocks, and leave GNU Radio its NumPy."""
    if has_gnuradio():
        steps = ["FDPC_BLOCKS=ON " + pip_command("--force-reinstall", "--no-deps", ".")]
    elif python := _python_with_gnuradio():
        steps = [
            shlex.join([python, "-m", "venv", "--system-site-packages", "DIR"]),
            f"FDPC_BLOCKS=ON DIR/bin/pip install . numpy=={probe(_NUMPY_VERSION, python)}",
        ]
    else:
        return f"for the blocks: {library_advice('gnuradio')}, and then fdpc doctor for the rest"
    commands = " && ".join([library_advice("gnuradio-dev"), *steps])
    return f"for the blocks, in a clone of gr-fdpc: {commands}"


def _numpy_for_gnuradio(version: str, error: str) -> str | None:
    """The requirement for another NumPy, if this one is why GNU Radio does not load."""
    base = Path(sys.base_prefix, "bin", "python{}.{}".format(*sys.version_info))
    try:
        working = probe(f"from gnuradio import gr; {_NUMPY_VERSION}", str(base), isolated=True)
    except (OSError, ProbeError):
        blames_numpy = "numpy" in error.lower() or "_ARRAY_API" in error
        return "numpy<2" if blames_numpy and version.startswith("2.") else None
    return f"numpy=={working}" if working != version else None


def _check_gnuradio() -> Finding:
    try:
        numpy_version = probe(_NUMPY_VERSION)
    except ProbeError:
        numpy_version = "none"
    try:
        major, api, version = probe(_GNURADIO_VERSION).split(maxsplit=2)
    except ProbeError as error:
        is_absent = "No module named 'gnuradio" in str(error) or "import name 'gr'" in str(error)
        if not is_absent and (numpy := _numpy_for_gnuradio(numpy_version, str(error))):
            fact = f"does not load with NumPy {numpy_version}: {error}"
            return Finding("GNU Radio", fact, pip_command(numpy))
        fix = _blocks_advice() if is_absent else library_advice("gnuradio", again=True)
        return Finding("GNU Radio", f"does not load in this Python: {error}", fix)
    fix = "" if int(major) == 3 and int(api) >= 10 else "install GNU Radio 3.10 or 3.11"
    return Finding("GNU Radio", f"{version}, with NumPy {numpy_version}", fix)


def _abi_advice(error: str, built: dict[str, str]) -> str:
    if "unknown base type" in error:
        return (
            f"{_REBUILD}, with the pybind11 and the compiler that built GNU Radio (on Debian, "
            f"pybind11-dev and g++). This build had {built['pybind11']} and {built['compiler']}"
        )
    if "libhwy" in error:
        return library_advice("highway")
    if "No module named 'numpy'" in error:
        return pip_command("numpy")
    gnuradio = f" and GNU Radio {built['gnuradio']}" if built["gnuradio"] else ""
    return f"{_REBUILD}. This build is for Python {built['python']}{gnuradio}"


def _check_library() -> Iterator[Finding]:
    built = build_facts()
    try:
        sets = probe(_SELF_TEST + (_BLOCKS_TEST if built["gnuradio"] else ""), find_us=True)
    except ProbeError as error:
        yield Finding("ABI", f"{PACKAGE} does not work: {error}", _abi_advice(str(error), built))
        return
    gnuradio = f"GNU Radio {built['gnuradio']}, " if built["gnuradio"] else ""
    made_with = f"{gnuradio}pybind11 {built['pybind11']}, {built['compiler']}"
    yield Finding("ABI", f"{PACKAGE} loads and decodes (built with {made_with})")
    best = sets.partition(",")[0]
    slow = "none: without SSE4 or NEON it works, but slowly" if "," not in sets else ""
    yield Finding("Instruction set", f"{best} (of {sets})", slow, is_serious=False)


def _check_names() -> Finding:
    """An older release has only the second name, and may stand earlier on the path."""
    try:
        found = package_seen_by(sys.executable, find_us=True)
    except ProbeError as error:
        fix = f"remove any other installation of gr-fdpc, or else {_REBUILD}"
        return Finding("gnuradio.fdpc", f"does not load: {error}", fix)
    if found != PACKAGE:
        return Finding("gnuradio.fdpc", f"is another copy, {found}", "uninstall that one")
    return Finding("gnuradio.fdpc", "is the same package as fdpc")


def _check_grc_blocks() -> Finding:
    ours = {path.name: path.read_bytes() for path in block_files()}
    if not ours:
        return Finding("GRC blocks", "their files are not where they were installed", _REBUILD)
    folders = grc_setting("*config.block_paths, sep='\\n'").splitlines()
    seen = {  # a later folder overrules an earlier one
        path.name: path
        for folder in folders
        for path in Path(folder).rglob("*fdpc_*.block.yml")
        if path.is_file()
    }
    if ours.keys() - seen.keys():
        return Finding(
            "GRC blocks", f"not in GRC's block path: {':'.join(folders)}", "fdpc setup-grc"
        )
    for name, content in ours.items():
        if seen[name].read_bytes() != content:
            fix = "fdpc setup-grc, and remove any other installation of gr-fdpc"
            return Finding("GRC blocks", f"{seen[name]} is from another release", fix)
    return Finding("GRC blocks", f"{len(ours)} in {seen[next(iter(ours))].parent}")


def package_seen_by(python: str, find_us: bool = False) -> Path:
    """As gnuradio.fdpc. The name fdpc comes first, since the second would help it to be found."""
    program = "import fdpc; from gnuradio import fdpc; print(fdpc.__path__[0])"
    return Path(probe(program, python, find_us)).resolve()


def _check_grc_python(python: str) -> Finding:
    try:
        found = package_seen_by(python)
    except ProbeError as error:
        return Finding(
            "GRC's Python", f"{python} cannot load the blocks: {error}", "fdpc setup-grc"
        )
    if found != PACKAGE:
        return Finding("GRC's Python", f"{python} loads another copy, {found}", "fdpc setup-grc")
    return Finding("GRC's Python", f"{python} loads the blocks")


def _check_grc() -> Iterator[Finding]:
    if (python := grc_python()) is None:
        yield Finding(
            "GRC", "gnuradio-companion is not on PATH", "install it, if you want it", False
        )
        return
    try:
        yield _check_grc_blocks()
    except ProbeError as error:
        yield Finding("GRC", f"does not load: {error}", library_advice("gnuradio", again=True))
    yield _check_grc_python(python)


def findings() -> Iterator[Finding]:
    """Each stage needs the one before."""
    yield Finding("Interpreter", f"{sys.executable}, Python {sys.version.split()[0]}")
    if with_blocks := is_built_with_blocks():
        yield Finding("Installation", "the codec and its GNU Radio blocks")
        yield (gnuradio := _check_gnuradio())
        if gnuradio.fix:
            return
    else:
        fact = "the codec alone, without GNU Radio's blocks, fdpc tx or fdpc rx"
        yield Finding("Installation", fact, _blocks_advice(), is_serious=False)
    yield from (library := list(_check_library()))
    if library[0].fix:
        return
    yield _check_names()
    if with_blocks:
        yield from _check_grc()
    for package, use in (_EXTRAS | (_RADIO_EXTRAS if with_blocks else {})).items():
        if importlib.util.find_spec(package) is None:
            yield Finding(
                package, f"not installed; needed for {use}", install_advice(package), False
            )


def report() -> int:
    problems = 0
    for subject, fact, fix, is_serious in findings():
        verdict = "ok" if not fix else "PROBLEM" if is_serious else "note"
        print(f"{verdict:<8}{subject:<17}{fact}" + (f"\n{'':8}{'fix:':<17}{fix}" if fix else ""))
        problems += verdict == "PROBLEM"
    return 1 if problems else 0
