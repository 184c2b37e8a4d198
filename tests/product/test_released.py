"""What each release offered, and the files that it wrote. Nothing under released/ may be edited."""

import json
import os
import shutil

import numpy as np
import pytest
from commands import ROOT
from echo_channel import bursts_of, gray, received
from interface import interface
from run_examples import run_python

from gnuradio import fdpc

RELEASES = sorted(path.name for path in (ROOT / "tests/released").iterdir())
since_0_2 = pytest.mark.parametrize("release", RELEASES[1:], indirect=True)


@pytest.fixture(params=RELEASES)
def release(request, tmp_path):
    return shutil.copytree(ROOT / "tests/released" / request.param, tmp_path / "release")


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


def run_flowgraph(release, is_done, *expressions):
    """The value of each expression, as text, once the release's flowgraph is done."""
    grcc = shutil.which("grcc", path=os.defpath + ":/usr/local/bin") or shutil.which("grcc")
    run_python(grcc, "-o", release, "every_block.grc", cwd=release)
    script = f"""
import sys, pmt
sys.path.append({str(ROOT / "tests/support")!r})
from every_block import every_block
from commands import wait_until
first = lambda store: pmt.u8vector_elements(pmt.cdr(store.get_message(0)))
settings = lambda block: [block.settings[name] for name in ("T", "max_iter", "alpha", "osd_order")]
graph = every_block()
graph.start()
wait_until(lambda: {is_done})
graph.stop()
graph.wait()
print({", ".join(expressions)}, sep="\\n")
"""
    return run_python("-c", script, cwd=release).splitlines()[-len(expressions) :]


def test_the_flowgraph_compiles_and_runs(release):
    assert run_flowgraph(
        release,
        "graph.counter.frames() == 500 and graph.store.num_messages() > 0",
        *("graph.counter.frame_errors()", "first(graph.store)"),
        *("settings(graph.decoder)", "settings(graph.decoding)"),
    ) == ["0", str([7] * 20), "[64, 8, 0.8, 1]", "[16, 5, 0.75, 0]"]


@since_0_2
def test_the_flowgraphs_modes_ofdm_and_presets_work(release):
    assert run_flowgraph(
        release,
        "graph.new_store.num_messages() > 0 and graph.byte_decoder.frames() == 1",
        *("first(graph.new_store)", "graph.mode_rx.mode()", "graph.byte_decoder.failed_frames()"),
        *("settings(graph.by_preset)", "settings(graph.insisting)"),
    ) == [str([7] * 20), "16qam-1/2", "0", "[64, 30, 0.94, 0]", "[128, 7, 0.94, 0]"]


@since_0_2
def test_the_recording_in_a_mode_gives_its_file_from_repair_pieces(cli, release):
    message = (release / "message.txt").read_bytes()
    assert cli("rx", release / "mode.sigmf-meta", "--out", release / "copy").returncode == 0
    assert (release / "copy").read_bytes() == message

    samples = (release / "mode.sigmf-data").read_bytes()
    (release / "late.ci8").write_bytes(samples[len(samples) // 8 * 2 :])
    done = cli("rx", release / "late.ci8", "--sps", 2, "--out", release / "repaired")
    assert "Repaired: 2 pieces" in done.stdout
    assert (release / "repaired").read_bytes() == message


@since_0_2
@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("mode.sigmf-data", "message.txt --packet-size 40 --mode qpsk-3/4 --repair 100"),
        ("sweep.ci8", "--test-pattern --packets 8 --packet-size 4 --mode 16qam-1/2 --sweep 7"),
    ],
)
def test_modes_repair_pieces_and_sweeps_give_the_same_samples(
    cli, release, name, flags, monkeypatch
):
    monkeypatch.chdir(release)
    cli("tx", *flags.split(), "--sps", 2, "--out", "again.ci8")
    assert (release / "again.ci8").read_bytes() == (release / name).read_bytes()


@since_0_2
def test_the_ofdm_burst_is_heard_and_sent_alike(release):
    code, message = fdpc.Code.flex(256, 128), (release / "message.txt").read_bytes()
    stored = np.fromfile(release / "ofdm.cf32", np.complex64)
    assert received(fdpc.ofdm_rx(code, gray(16)), np.pad(stored, 4000))[0] == [message]
    [burst] = bursts_of(fdpc.ofdm_tx(code, gray(16)), [message])
    np.testing.assert_allclose(burst, stored, atol=1e-6)  # FFTW's rounding depends on its plan


@since_0_2
def test_the_result_file_from_the_air_opens_whole(cli, release):
    stored = fdpc.SimulationResult.load(release / "air.json")
    assert [point.frame_errors for point in stored.points if point.T == 16][:4] == [7, 4, 1, 0]
    stored.save(release / "again.json")
    before, after = (
        json.loads((release / name).read_text()) for name in ("air.json", "again.json")
    )
    assert len(before["air"]["levels"]) == 8
    assert after == before
    assert cli("plot", release / "air.json", "--out", release / "air.png").returncode == 0


@since_0_2
@pytest.mark.parametrize("name", ["flex_96_48", "flex_512_256"])
def test_an_alist_file_with_comments_is_read_and_written_alike(release, name):
    code = fdpc.Code.from_alist(release / f"{name}.alist")
    assert code == fdpc.Code.named(name)
    code.to_alist(release / "again.alist")
    assert (release / "again.alist").read_bytes() == (release / f"{name}.alist").read_bytes()
