"""What each release offered, and the files that it wrote. Nothing under released/ may be edited."""

import os
import shutil

import pytest
from interface import interface
from links import ROOT
from run_examples import run_python

from gnuradio import fdpc


@pytest.fixture(params=sorted((ROOT / "tests/released").iterdir()), ids=lambda path: path.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "release")


def test_every_name_flag_block_and_property_is_still_there(release):
    promised = (release / "interface.txt").read_text().splitlines()
    assert len(promised) > 900
    assert sorted(set(promised) - set(interface())) == []


def test_the_result_file_opens_whole_and_its_run_goes_on(cli, release):
    stored = fdpc.SimulationResult.load(release / "run.json")
    assert [point.frame_errors for point in stored.points] == [860, 110, 440, 35]
    assert fdpc.simulate(fdpc.Code(128, 80), [2.5, 3.5], [0, 16], errors=20).points == stored.points

    run = ("simulate", "--code", "128,80", "--ebn0", "2.5,3.5", "-T", "0,16")
    assert cli(*run, "--errors", "20", "--out", release / "run.json").returncode == 0
    assert cli(*run, "--errors", "50", "--out", release / "run.json", "--extend").returncode == 0
    extended = fdpc.SimulationResult.load(release / "run.json").points
    assert extended[:3] == stored.points[:3]
    assert extended[3].frame_errors >= 50


def test_the_recording_gives_its_file(cli, release):
    assert cli("rx", release / "air.sigmf-meta", "--out", release / "copy").returncode == 0
    assert (release / "copy").read_bytes() == (release / "message.txt").read_bytes()


def test_the_same_file_gives_the_same_samples(cli, release):
    flags = "--packet-size 64 --sps 2 --format cu8 --code fdpc_128_80_tuned"
    cli("tx", release / "message.txt", *flags.split(), "--out", release / "again.sigmf-meta")
    assert (release / "again.sigmf-data").read_bytes() == (release / "air.sigmf-data").read_bytes()


def test_the_alist_file_is_read_and_written_alike(release):
    code = fdpc.Code.from_alist(release / "code.alist")
    assert code == fdpc.Code(64, 32, seed=7)
    code.to_alist(release / "again.alist")
    assert (release / "again.alist").read_bytes() == (release / "code.alist").read_bytes()


def test_the_flowgraph_compiles_and_runs(release):
    grcc = shutil.which("grcc", path=os.defpath + ":/usr/local/bin") or shutil.which("grcc")
    run_python(grcc, "-o", release, "every_block.grc", cwd=release)
    script = f"""
import sys, pmt
sys.path.append({str(ROOT / "tests/support")!r})
from every_block import every_block
from links import wait_until
graph = every_block()
graph.start()
wait_until(lambda: graph.counter.frames() == 500 and graph.store.num_messages() > 0)
graph.stop()
graph.wait()
print(graph.counter.frame_errors(), pmt.u8vector_elements(pmt.cdr(graph.store.get_message(0))))
print([graph.decoder.settings[name] for name in ("T", "max_iter", "alpha", "osd_order")])
print([graph.decoding.settings[name] for name in ("T", "max_iter", "alpha", "osd_order")])
"""
    printed = run_python("-c", script, cwd=release).splitlines()
    assert printed[-3:] == [f"0 {[7] * 20}", "[64, 8, 0.8, 1]", "[16, 5, 0.75, 0]"]
