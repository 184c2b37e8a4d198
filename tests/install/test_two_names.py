"""fdpc and gnuradio.fdpc, where there are blocks."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from commands import ROOT, assert_one_line_error, run_fdpc
from run_examples import run_python

import fdpc

SITE = Path(fdpc.__file__).parents[1]
USE_A_BLOCK = "from gnuradio import fdpc; print(fdpc.decoder_fb(fdpc.Code(128, 80)).name())"


@pytest.mark.parametrize("step", [1, -1])
def test_both_names_give_the_same_objects_in_either_order(tmp_path, step):
    imports = "\n".join(["import fdpc as plain", "from gnuradio import fdpc"][::step])
    program = f"""{imports}
import gnuradio.fdpc, pickle, sys
assert plain is fdpc is gnuradio.fdpc and set(fdpc.__all__) <= set(vars(fdpc))
stored = pickle.loads(open({str(ROOT / "tests/released/0.2.0/objects.pickle")!r}, "rb").read())
assert type(stored["code"]) is plain.Code and type(stored["run"]) is plain.SimulationResult
assert sys.modules["fdpc._code"].__spec__.name == "fdpc._code"
for module, name in [("_native", "decoder_fb"), ("_channel", "awgn_ff")]:
    a_class = pickle.loads(f"cgnuradio.fdpc.{{module}}\\n{{name}}\\n.".encode())
    assert a_class is getattr(plain, name)
fdpc.decoder_fb(stored["flex"])
"""
    run_python("-W", "error::ImportWarning", "-c", program, cwd=tmp_path)


def test_gnuradio_and_the_extras_are_imported_only_when_they_are_used(tmp_path):
    program = """
import fdpc, sys
heavy = lambda: sorted({"gnuradio", "pmt", "scipy", "matplotlib", "tqdm"} & sys.modules.keys())
fdpc.simulate(fdpc.Code(128, 80), 3)
print(heavy(), "libgnuradio" in open("/proc/self/maps").read())
fdpc.encoder_bb(fdpc.Code(128, 80))
print(heavy())
"""
    assert run_python("-c", program, cwd=tmp_path) == "[] False\n['gnuradio', 'pmt']\n"


@pytest.mark.parametrize("module", ["gnuradio.fdpc", "gnuradio.fdpc._code"])
def test_threads_may_import_it_at_once(tmp_path, module):
    program = f"""
from concurrent.futures import ThreadPoolExecutor
def task(_):
    from {module} import Code
    return Code
print(len(set(ThreadPoolExecutor(4).map(task, range(4)))))
"""
    assert run_python("-c", program, cwd=tmp_path) == "1\n"


def test_only_one_library_holds_the_core():
    files = [*SITE.glob("fdpc/*.so"), *SITE.parent.glob("lib/*.so")]
    holders = [path.name for path in files if b"instruction_set must be auto" in path.read_bytes()]
    assert (len(files), holders) == (4, ["libfdpc.so"])


@pytest.mark.parametrize("start", [["fdpc.py"], ["-c", "import fdpc; assert fdpc.is_mine"]])
def test_a_users_program_may_be_called_fdpc_py(tmp_path, start):
    (tmp_path / "fdpc.py").write_text(f"is_mine = True\n{USE_A_BLOCK}")
    assert "decoder_fb" in run_python(*start, cwd=tmp_path)


def test_the_one_link_that_0_2s_setup_grc_made_is_enough(tmp_path, monkeypatch):
    (tmp_path / "gnuradio").mkdir()
    (tmp_path / "gnuradio/fdpc").symlink_to(SITE / "gnuradio/fdpc")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    program = f"{USE_A_BLOCK}; import fdpc as plain; assert plain is fdpc"
    assert "decoder_fb" in run_python("-c", program, cwd=tmp_path)


def test_the_command_runs_under_its_first_name(tmp_path):
    printed = run_python(
        "-W", "error::ImportWarning", "-m", "gnuradio.fdpc", "--version", cwd=tmp_path
    )
    assert printed == f"fdpc {fdpc.__version__}\n"


def test_a_broken_gnuradio_is_named_and_spares_the_codec(tmp_path):
    (tmp_path / "pmt.py").write_text("raise ImportError('libvolk.so: cannot open')")
    broken = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{SITE}"}
    assert run_fdpc("simulate", "--ebn0", 3, env=broken).returncode == 0
    assert_one_line_error(run_fdpc("tx", env=broken), "(libvolk.so: cannot open). For the fix")
    for program in ("from gnuradio import fdpc", "import fdpc; fdpc.burst_tx"):
        done = subprocess.run([sys.executable, "-c", program], env=broken, capture_output=True)
        assert (done.returncode, b"ImportError: libvolk.so: cannot" in done.stderr) == (1, True)
