"""Simulations on real Dask clusters whose workers differ, vanish or hang."""

import contextlib
import gc
import json
import logging
import signal
import subprocess
import sys
import threading
import time

import pytest
from commands import assert_one_line_error, fdpc_command, wait_until
from distributed import Client

import fdpc
from fdpc._simulation import chunks, cluster, simulator
from fdpc._simulation.fingerprint import fingerprint

ENDLESS = {"ebn0_db": 4, "errors": 10**12, "max_frames": 10**15}
ENDLESS_FLAGS = ("--ebn0", "4", "--errors", "1e12", "--max-frames", "1e15")
WITHOUT_GNURADIO = "import sys; sys.modules['gnuradio'] = None"
WITHOUT_FDPC = f"{WITHOUT_GNURADIO}; sys.modules['fdpc'] = None"


class Cluster:
    """Its scheduler cannot import gr-fdpc, nor its workers GNU Radio."""

    def __init__(self, folder):
        self._folder, self._started = folder, []
        self._contact = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", WITHOUT_FDPC, "--port", "0")

    def _start(self, program, preamble, *flags):
        start = f"{preamble}\nfrom distributed.cli.dask_{program} import main\nmain()"
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-c", start, *local, "--scheduler-file", self._contact, *flags]
        self._started.append(subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL))
        return self._started[-1]

    def add_worker(self, preamble=f"{WITHOUT_GNURADIO}; import fdpc"):
        return self._start("worker", preamble, "--nthreads", "1", "--no-nanny")

    @property
    def address(self):
        wait_until(lambda: self._contact.exists() and self._contact.read_text().endswith("}"))
        return json.loads(self._contact.read_text())["address"]

    def client(self):
        return Client(self.address, set_as_default=False)

    def close(self):
        for process in self._started:
            process.kill()
            process.wait()


@contextlib.contextmanager
def cluster_with_a_worker(folder):
    with contextlib.closing(Cluster(folder)) as dask:
        dask.worker = dask.add_worker()
        with dask.client() as client:
            client.wait_for_workers(1, timeout=60)
        yield dask


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """Shared, since a cluster takes seconds to start: a test leaves it as it found it."""
    with cluster_with_a_worker(tmp_path_factory.mktemp("dask")) as shared:
        yield shared


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.fixture
def once_saved(monkeypatch):
    """Has something happen in the middle of a run, and gives the list that will hold its time."""

    def arrange(event):
        save, times = fdpc.SimulationResult.save, []

        def save_and_act(result, path):
            save(result, path)
            if not times:
                times.append(time.monotonic())
                event()

        monkeypatch.setattr(fdpc.SimulationResult, "save", save_and_act)
        return times

    return arrange


def assert_holds_true_counts(path, code):
    (kept,) = fdpc.SimulationResult.load(path).points
    assert [kept] == fdpc.simulate(code, **{**ENDLESS, "max_frames": kept.frames}).points
    return kept


def test_the_scheduler_needs_no_gr_fdpc_and_a_worker_no_gnuradio(dask, cli):
    flags = ("simulate", "--ebn0", "3,3.5", "-T", "0,16", "--code", "fdpc_256_192_tuned", "--csv")
    done = cli(*flags, "--scheduler", dask.address)
    assert (done.returncode, done.stdout) == (0, cli(*flags).stdout)


@pytest.mark.filterwarnings("error")
def test_finished_points_leave_nothing_behind(dask, code, path, capfd):
    """As when `fdpc reproduce` resumes, with one call for each point."""
    for _ in range(5):
        fdpc.simulate(code, 3, scheduler=dask.address, out=path)
    gc.collect()
    assert "fdpc-dask" not in [thread.name for thread in threading.enumerate()]
    assert capfd.readouterr().err == ""


OTHER_BUILDS = {
    "release": ("patch.setattr(fdpc, '__version__', '0.0.7')", "has gr-fdpc 0.0.7, and"),
    "decoder": (
        "patch.setattr(chunks, 'Decoder', lambda c, **s: fdpc.Decoder(c, **s | {'alpha': 0.8}))",
        f"has a gr-fdpc {fdpc.__version__} that decodes differently (fingerprint ",
    ),
    "first release": (  # which has no such module
        "patch.setitem(sys.modules, 'fdpc._simulation.job', None)",
        f"has another build of gr-fdpc {fdpc.__version__}, which cannot be checked",
    ),
    "release with one name": (
        "patch.setitem(sys.modules, 'fdpc', None)\n"
        "patch.setitem(sys.modules, 'gnuradio.fdpc', type('old', (), {'__version__': '0.1.0'}))",
        "has gr-fdpc 0.1.0, and",
    ),
    "none": ("patch.setitem(sys.modules, 'fdpc', None)", "cannot import gr-fdpc"),
}


@contextlib.contextmanager
def changed_workers(dask, change):
    imports = """import sys, pytest
import fdpc
from fdpc._simulation import chunks, fingerprint
fingerprint.fingerprint.cache_clear()
"""
    with dask.client() as client:
        client.submit(int, pure=False).result()  # after any chunk that an earlier test left running
        client.run(exec, f"{imports}patch = sys.patch = pytest.MonkeyPatch()\n{change}", {})
        try:
            yield next(iter(client.nthreads()))
        finally:
            client.submit(int, pure=False).result()
            client.run(exec, f"import sys; sys.patch.undo()\n{imports}", {})


@pytest.mark.parametrize("build", OTHER_BUILDS)
def test_a_worker_of_another_build_is_refused(dask, cli, path, build):
    change, cause = OTHER_BUILDS[build]
    with changed_workers(dask, change) as worker:
        # At this level, the run's own frames would show no difference.
        done = cli("simulate", "--ebn0", "20", "--scheduler", dask.address, "--out", path)
    assert_one_line_error(done, f"{worker} {cause}")
    assert f"this run needs gr-fdpc {fdpc.__version__} (fingerprint " in done.stderr
    assert (done.returncode, done.stdout, path.exists()) == (2, "", False)


def test_an_error_on_a_worker_is_one_line(dask, cli):
    with changed_workers(
        dask, "patch.setattr(fdpc._simulation.job.Job, 'count', lambda *_: 1 / 0)"
    ):
        done = cli("simulate", "--scheduler", dask.address)
    assert_one_line_error(done, "ZeroDivisionError")


def test_a_worker_that_joins_late_is_checked(dask, code, path, once_saved):
    late = []
    once_saved(lambda: late.append(dask.add_worker(WITHOUT_FDPC)))
    try:
        with pytest.raises(ValueError, match="cannot import gr-fdpc"):
            fdpc.simulate(code, **ENDLESS, max_seconds=60, scheduler=dask.address, out=path)
    finally:
        late[0].kill()
    with dask.client() as client:
        wait_until(lambda: len(client.nthreads()) == 1)
    assert_holds_true_counts(path, code)


@pytest.mark.parametrize(
    "change",
    [{"alpha": 0.8}, {"max_iter": 6}, {"T": 64}, {"osd_order": 1}, {"precision": "float32"}],
    ids=str,
)
@pytest.mark.parametrize("name", ["fdpc_128_80", "fdpc_1024_844"])
def test_the_fingerprint_shows_a_small_change_in_the_decoder(name, change):
    assert fingerprint(fdpc.Code.named(name), **change) != fingerprint(fdpc.Code.named(name))


@pytest.mark.parametrize("settings", [{}, {"precision": "float32"}, {"osd_order": 2}], ids=str)
def test_the_fingerprint_is_the_same_on_every_processor(code, monkeypatch, settings):
    noisy_bpsk, prints = chunks._native.noisy_bpsk, set()
    for name in fdpc.instruction_sets():
        monkeypatch.setattr(chunks._native, "noisy_bpsk", lambda *a, n=name: noisy_bpsk(*a[:3], n))
        prints.add(fingerprint.__wrapped__(code, instruction_set=name, **settings))
    assert len(prints) == 1


@contextlib.contextmanager
def hanging(process):
    try:
        yield lambda: process.send_signal(signal.SIGSTOP)
    finally:
        process.send_signal(signal.SIGCONT)


def test_time_ends_a_point_whose_worker_hangs(dask, code, path, once_saved, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_SLOW_CHUNK_SECONDS", 0.3)
    monkeypatch.setattr(simulator, "_FIRST_CHUNK_SECONDS", 0)
    flags = {**ENDLESS, "ebn0_db": [4, 5], "max_seconds": 1.5}
    with hanging(dask.worker) as hang:
        once_saved(hang)
        with pytest.raises(ValueError, match=r"no frames within the limit of 1\.5 s"):
            fdpc.simulate(code, **flags, scheduler=dask.address, out=path)
    first, second = fdpc.SimulationResult.load(path).points
    assert first.frames > 0 == second.frames
    assert 1.5 <= first.seconds < 3
    assert "its worker is slow, busy or stuck" in caplog.text


def test_time_ends_a_run_whose_scheduler_hangs(dask, code, path, once_saved, monkeypatch):
    monkeypatch.setattr(cluster, "_ANSWER_SECONDS", 0.5)
    with hanging(dask.scheduler) as hang:
        times = once_saved(hang)
        with pytest.raises(ValueError, match="does not answer, and the limit of 2 s"):
            fdpc.simulate(code, **ENDLESS, max_seconds=2, scheduler=dask.address, out=path)
        assert time.monotonic() - times[0] < 6
    assert assert_holds_true_counts(path, code).seconds < 2


def test_ctrl_c_ends_a_run_whose_scheduler_hangs(dask, code, path):
    command = fdpc_command("simulate", *ENDLESS_FLAGS, "--scheduler", dask.address, "--out", path)
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run,
        hanging(dask.scheduler) as hang,
    ):
        try:
            wait_until(lambda: path.exists() or run.poll() is not None)
            hang()
            run.send_signal(signal.SIGINT)
            said = run.communicate(timeout=8)[1]
        finally:
            run.kill()
    assert run.returncode == 130, said
    assert without_bars(said) == ["fdpc simulate: interrupted"]
    assert_holds_true_counts(path, code)


def without_bars(text):
    return [line for line in text.splitlines() if line.strip() and "%|" not in line]


def test_a_cluster_that_falls_apart(cli, code, tmp_path, path, once_saved, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_NOTE_SECONDS", 0.2)
    with cluster_with_a_worker(tmp_path) as dask:
        flags = ("simulate", *ENDLESS_FLAGS, "--scheduler", dask.address, "--out", path)
        no_workers = f"the Dask scheduler at {dask.address} has no workers"

        times = once_saved(dask.worker.kill)
        done = cli(*flags, "--max-seconds", 2.5)
        assert time.monotonic() - times[0] < 5
        assert done.returncode == 2
        assert without_bars(done.stderr) == [
            f"fdpc: note: {no_workers}: waiting for up to 60 s",
            f"fdpc simulate: {no_workers}, and the limit of 2.5 s for a point has passed",
        ]
        kept = assert_holds_true_counts(path, code)
        assert kept.seconds < 2.5  # so the same command goes on

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "_GIVE_UP_SECONDS", 0.3)
            assert f"{no_workers}, after a wait of 0.3 s" in cli(*flags, "--extend").stderr

        dask.add_worker()
        once_saved(dask.scheduler.kill)
        caplog.clear()
        monkeypatch.setattr(cluster, "_NOTE_SECONDS", 60)
        monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
        done = cli(*flags, "--extend")
        assert done.returncode == 2
        assert without_bars(done.stderr) == [
            f"fdpc simulate: the connection to the Dask scheduler at {dask.address} was lost"
        ]
        assert caplog.text == ""
    assert assert_holds_true_counts(path, code).frames > kept.frames
