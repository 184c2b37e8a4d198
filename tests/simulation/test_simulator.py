"""fdpc.simulate and fdpc simulate: counts, limits, result files and workers."""

import csv
import json
import re
import signal
import socket
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from commands import assert_one_line_error, fdpc_command, wait_until
from distributed import Client
from frames import assert_rate
from scipy import stats

import fdpc
from fdpc._simulation.chunks import noisy_frames

LONG_RUN = {"ebn0_db": [4, 5], "errors": 10**6, "max_frames": 2e6}
LONG_FLAGS = ("--ebn0", "4,5", "--errors", "1e6", "--max-frames", "2e6")


@pytest.fixture(scope="module")
def long_run(code):
    return fdpc.simulate(code, **LONG_RUN).points


def test_the_rates_match_the_published_ones(code):
    points = fdpc.simulate(code, [3.5, 4.5], T=[0, 16], errors=500).points
    assert [(p.T, p.ebn0_db) for p in points] == [(0, 3.5), (0, 4.5), (16, 3.5), (16, 4.5)]
    for point, expected in zip(points, [4.99e-2, 1.14e-3, 1.9e-2, 3.0e-4]):
        assert 500 <= point.frame_errors < 750
        assert_rate(point.frame_errors, point.frames, expected, 0.12)


def test_every_count_is_what_a_plain_loop_gives(code):
    (point,) = fdpc.simulate(code, 3, errors=10**6, max_frames=2000).points
    bits, soft = noisy_frames(code, 3, 1, 0, 2000)
    result = fdpc.Decoder(code).decode(soft)
    wrong = (result.bits != bits).any(axis=1)
    distance = [((2.0 * code.encode(b) - 1 - soft) ** 2).sum(axis=1) for b in (result.bits, bits)]
    assert (point.frames, point.frame_errors) == (2000, wrong.sum())
    assert point.undetected == (wrong & result.ok).sum() > 0
    assert point.ml_errors == (distance[0] < distance[1]).sum() > 0
    assert point.ber == pytest.approx((result.bits != bits).mean())
    assert point.mean_iterations == pytest.approx(result.iterations.mean())
    assert point.mean_flips == pytest.approx(result.flips.mean())
    exact = stats.binomtest(point.frame_errors, 2000).proportion_ci()
    assert (point.fer_low, point.fer_high) == pytest.approx(tuple(exact))


def test_the_seed_alone_decides_the_counts(code):
    runs = [fdpc.simulate(code, 4.5, workers=w, seed=s).points for w, s in [(1, 1), (5, 1), (1, 2)]]
    assert runs[0] == runs[1] != runs[2]


def test_time_ends_a_point(code):
    (point,) = fdpc.simulate(code, 20, max_seconds=0.2, max_frames=1e15).points
    assert point.seconds >= 0.2
    assert 0 < point.frames < 1e15


def test_a_point_without_errors_is_an_upper_bound(cli):
    flags = ("simulate", "--ebn0", "9", "--max-frames", "1000")
    assert "< 3.68e-03" in cli(*flags).stdout
    (row,) = csv.DictReader(cli(*flags, "--csv", "-T", "4").stdout.splitlines())
    assert float(row["fer_high"]) == pytest.approx(1 - 0.025 ** (1 / 1000))
    assert [row[name] for name in ("T", "frames", "is_upper_bound")] == ["4", "1000", "1"]


@pytest.mark.parametrize("frames", [10**7, 10**8, 10**9, 10**13, 2**63])
def test_the_interval_holds_for_any_number_of_frames(frames):
    point = fdpc.ErrorRate(1, 0, frames=frames, frame_errors=100)
    counts = (point.fer_low * frames, point.fer_high * frames)
    assert counts == pytest.approx((81.36, 121.63), abs=0.01)


def frames_in(path):
    return sum(point.frames for point in fdpc.SimulationResult.load(path).points)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes_to_the_same_counts(cli, long_run, tmp_path, stop):
    path = tmp_path / "run.json"
    command = fdpc_command("simulate", *LONG_FLAGS, "--workers", "1", "--out", path)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        wait_until(lambda: path.exists() and frames_in(path) > 100_000)
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate()[1]
    assert 100_000 < frames_in(path) < 4e6
    assert cli("simulate", *LONG_FLAGS, "--out", path).returncode == 0
    assert fdpc.SimulationResult.load(path).points == long_run


def test_what_the_file_holds_is_not_run_again(code, tmp_path):
    result = fdpc.simulate(code, 3, out=tmp_path / "run.json")
    result.points[0] = replace(result.points[0], frames=12345)
    result.save(tmp_path / "run.json")
    assert fdpc.simulate(code, 3, out=tmp_path / "run.json").points[0].frames == 12345


def test_an_extended_run_equals_a_fresh_one(code, tmp_path):
    fdpc.simulate(code, [3, 4], max_frames=3001, out=tmp_path / "run.json")
    longer = fdpc.simulate(code, [4, 2], out=tmp_path / "run.json", extend=True)
    assert longer.points == fdpc.simulate(code, [4, 2, 3]).points


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--seed 2", "seed is 1 there, and 2 here"),
        ("--code 128,80", "the code is"),
        ("--alpha 0.8 --extend", "alpha is 0.75"),
        ("--osd-order 1", "osd_order is 0"),
        ("-T 0", "T is [128]"),
        ("--ebn0 2", "Eb/N0 is [3.0]"),
        ("--errors 5", "errors is 100"),
    ],
)
def test_a_file_from_other_settings_is_refused(cli, tmp_path, flags, cause):
    path = tmp_path / "run.json"
    cli("simulate", "--ebn0", "3", "--out", path)
    before = path.read_bytes()
    assert_one_line_error(cli("simulate", "--ebn0", "3", "--out", path, *flags.split()), cause)
    assert path.read_bytes() == before


VERSION_1 = """{"format": "gr-fdpc error rates", "version": 1, "label": "FDPC (128,80)",
"code": {"n": 128, "k": 80, "description": "fdpc_128_80",
  "sha256": "792ae717216024b92fde4c0dc30376b0184c32201124f7db1dba925619b10a8f"},
"settings": {"seed": 1, "max_iter": 5, "alpha": 0.75, "osd_order": 0, "precision": "int8"},
"limits": {"errors": 100, "max_frames": 1000000000, "max_seconds": null},
"points": [{"ebn0_db": 4.0, "T": 128, "frames": 10000, "frame_errors": 15, "undetected": 13,
  "ml_errors": 6, "bit_errors": 70, "iterations": 14654, "flips": 923, "seconds": 1000.0}]}"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_version_1_resumes(tmp_path, encoding):
    (tmp_path / "run.json").write_text(VERSION_1, encoding)
    code = fdpc.Code(128, 80)
    resumed = fdpc.simulate(code, 4, out=tmp_path / "run.json")
    assert resumed.points == fdpc.simulate(code, 4).points
    assert resumed.points[0].seconds >= 1000


def test_a_label_in_a_legacy_code_page_is_explained(cli, tmp_path):
    (tmp_path / "run.json").write_text(VERSION_1.replace("FDPC", "Zoë's"), "cp1252")
    assert_one_line_error(cli("plot", tmp_path / "run.json"), "save it as UTF-8")


def with_each_number(change, only=None):
    def walk(name, value):
        if isinstance(value, dict):
            return {key: walk(key, one) for key, one in value.items()}
        if isinstance(value, list):
            return [walk(name, one) for one in value]
        return change(value) if isinstance(value, (int, float)) and only in (None, name) else value

    return json.dumps(walk("", json.loads(VERSION_1)))


def test_whole_numbers_that_were_saved_as_floats_are_read(tmp_path):
    path, code = tmp_path / "run.json", fdpc.Code(128, 80)
    path.write_text(VERSION_1)
    plain = fdpc.SimulationResult.load(path)
    path.write_text(with_each_number(float).replace("10000.0,", "1e4,"))
    assert '"version": 1.0' in path.read_text()
    loaded = fdpc.SimulationResult.load(path)
    assert repr((loaded.code, loaded.points)) == repr((plain.code, plain.points))
    assert fdpc.simulate(code, 4, out=path).points == fdpc.simulate(code, 4).points


@pytest.mark.parametrize("name", re.findall(r'"(\w+)": \d', VERSION_1))
def test_a_number_that_was_saved_as_text_is_named(tmp_path, name):
    path = tmp_path / "run.json"
    path.write_text(with_each_number(str, name))
    with pytest.raises(ValueError, match=rf"\b{name}('.* not| is) the text '\d"):
        fdpc.simulate(fdpc.Code(128, 80), 4, out=path)
    assert path.read_text() == with_each_number(str, name)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("my thesis", "not JSON"),
        (VERSION_1[:200], "not JSON"),
        ("[" * 100_000, "not JSON"),
        ('{"a": 1}', "fdpc simulate did not write it"),
        (VERSION_1.replace('"version": 1', '"version": 2'), "needs a newer gr-fdpc"),
        (VERSION_1.replace('"frames": 10000', '"frames": 1'), "'frame_errors' must be"),
        (VERSION_1.replace('"ebn0_db": 4.0', '"ebn0_db": NaN'), "NaN is no finite number"),
        (VERSION_1.replace('"ebn0_db": 4.0', '"ebn0_db": 400'), "'ebn0_db' must be"),
        (VERSION_1.replace('"alpha": 0.75', '"alpha": 1e999'), "1e999 is no finite number"),
        (VERSION_1.replace('"k": 80', '"k": "80"'), "'k' must be"),
        (" " * (1 << 24) + VERSION_1, "more than 16777216 bytes"),
        (VERSION_1.replace('"version": 1', '"version": 1.5'), "'version' must be a whole number"),
        (VERSION_1.replace('"version": 1', '"version": true'), "'version' must be a whole number"),
        (VERSION_1.replace('"version": 1', '"version": 2.0'), "version, 2, needs a newer"),
        (VERSION_1.replace('"frames": 10000,', ""), "and is missing"),
    ],
    ids=range(15),
)
def test_any_other_file_is_refused_and_kept(cli, tmp_path, content, cause):
    (tmp_path / "run.json").write_text(content)
    assert_one_line_error(cli("simulate", "--out", tmp_path / "run.json"), cause)
    assert (tmp_path / "run.json").read_text() == content


@pytest.mark.parametrize(
    "bad",
    [
        {"ebn0_db": []},
        {"ebn0_db": np.nan},
        {"ebn0_db": "3"},
        {"T": [0, -1]},
        {"T": []},
        {"errors": 0},
        {"max_frames": 1.5},
        {"max_seconds": 0},
        {"max_seconds": "1"},
        {"seed": -1},
        {"workers": 0},
    ],
)
def test_a_bad_argument_is_named(code, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        fdpc.simulate(code, **{"ebn0_db": 3, **bad})


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(long_run, tmp_path):
    def dask(program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--host", "127.0.0.1"]
        flags = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", *map(str, arguments)]
        started.append(
            subprocess.Popen([*command, *flags], cwd=tmp_path, stderr=subprocess.DEVNULL)
        )
        return started[-1]

    started, path, contact = [], tmp_path / "run.json", tmp_path / "scheduler.json"
    try:
        dask("scheduler", "--port", 0, "--scheduler-file", contact)
        flags = ("--scheduler-file", contact, "--nthreads", 1, "--no-nanny")
        doomed, _ = (dask("worker", *flags) for _ in range(2))
        with Client(scheduler_file=contact) as client:
            client.wait_for_workers(2)
            address = json.loads(contact.read_text())["address"]
            command = fdpc_command("simulate", *LONG_FLAGS, "--scheduler", address, "--out", path)
            started.append(run := subprocess.Popen(command))
            wait_until(lambda: path.exists() and all(client.processing().values()))
            doomed.kill()
            assert frames_in(path) < 4e6
            assert run.wait() == 0
            assert len(client.nthreads()) == 1
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert fdpc.SimulationResult.load(path).points == long_run


def test_a_scheduler_that_is_not_there_is_named(cli, monkeypatch):
    monkeypatch.setattr("fdpc._simulation.dask_link._CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        done = cli("simulate", "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert_one_line_error(done, "cannot reach a Dask scheduler")
