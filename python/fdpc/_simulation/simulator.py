"""Measures error rates: random messages through the encoder, BPSK, noise and the decoder."""

from __future__ import annotations

import contextlib
import logging
import math
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._code import Code
from .._decoder import Decoder
from .._support.arguments import positive_number, whole_number
from .._support.files import require_writable
from .._support.progress import progress_bar
from .chunks import chunks
from .cluster import ClusterWorkers, Waiting
from .job import Job
from .results import ErrorRate, SimulationResult
from .settings import NOT_THE_RUNS, code_entry, label, older_choices, run_settings, stored_settings
from .workers import MAX_WORKERS, LocalWorkers

_MAX_POINTS = 10_000
_SECONDS_BETWEEN_SAVES = 0.5
_FIRST_CHUNK_SECONDS = 5  # beyond max_seconds, since a new worker has to import gr-fdpc


@dataclass(frozen=True)
class _Limits:
    errors: int
    max_frames: int
    max_seconds: float | None

    def share_done(self, point: ErrorRate) -> float:
        timed = point.seconds / self.max_seconds if self.max_seconds else 0
        return min(1, max(point.frame_errors / self.errors, point.frames / self.max_frames, timed))

    def ends_wait(self, point: ErrorRate, seconds: float, waiting: Waiting) -> bool:
        """Time that a broken cluster wasted does not end the point, so a later run resumes it."""
        if self.max_seconds is None or seconds < self.max_seconds:
            return False
        limit = f"the limit of {self.max_seconds:g} s for a point"
        if waiting.trouble:
            raise ValueError(f"{waiting.trouble}, and {limit} has passed")
        if not point.frames and seconds > self.max_seconds + _FIRST_CHUNK_SECONDS:
            raise ValueError(f"the Dask cluster returned no frames within {limit}")
        return point.frames > 0


def _planned_points(code: Code, ebn0_db: Any, candidates: list[int]) -> list[ErrorRate]:
    levels = np.ravel(ebn0_db)
    if levels.dtype.kind not in "iuf" or not np.all(abs(levels) <= 100):
        raise ValueError(f"ebn0_db must be numbers from -100 to 100, not {ebn0_db!r}")
    if not 1 <= len(levels) * len(candidates) <= _MAX_POINTS:
        raise ValueError(f"ebn0_db and T must make from 1 to {_MAX_POINTS} points")
    points = (ErrorRate(code.k, round(float(db), 9), T) for T in candidates for db in levels)
    return list(dict.fromkeys(points))


def _keys(result: SimulationResult) -> list[tuple[int | None, float]]:
    return [(point.T, point.ebn0_db) for point in result.points]


def _stored_run(path: Path) -> SimulationResult | None:
    require_writable(path)
    if not (path.is_file() and path.stat().st_size > 0):
        return None
    stored = SimulationResult.load(path)
    if stored.air is not None:
        raise ValueError(
            f"{path} holds a measurement by fdpc rx, so it is left as it is: choose another file"
        )
    return stored


def _with_older_choices(
    code: Code, given: dict[str, Any], stored: SimulationResult
) -> dict[str, Any]:
    """Presets have changed, so an older file's run goes on with what its preset chose then."""
    chosen = older_choices(stored.settings)
    preset = Decoder(code, preset=given["preset"]).settings["preset"]
    if not chosen or preset != stored.settings["preset"]:
        return given
    if stored.points:  # those of the latest command come first
        chosen["T"] = stored.points[0].T
    return given | {name: value for name, value in chosen.items() if given.get(name) is None}


def _resumed(
    planned: SimulationResult, stored: SimulationResult, path: Path, extend: bool
) -> SimulationResult:
    def refuse_differences(old: dict[str, Any], new: dict[str, Any], advice: str) -> None:
        for name in {**new, **old}:
            there, here = old.get(name), new.get(name)
            if there != here:
                kind = "the text " if isinstance(there, str) and not isinstance(here, str) else ""
                raise ValueError(
                    f"{path} holds a run with other settings ({name} is {kind}{there!r} there, "
                    f"and {here!r} here), so it is left as it is: {advice}"
                )

    old, new = (  # older digests do not say which columns are sent
        {"the code": one.code.get("sha256"), "n": one.code["n"], **one.settings}
        | older_choices(one.settings)
        for one in (stored, planned)
    )
    refuse_differences(old, new, "choose another file")
    if not extend:
        old, new = (
            {
                **one.limits,
                "T": sorted({T or 0 for T, _ in _keys(one)}),
                "Eb/N0": sorted({db for _, db in _keys(one)}),
            }
            for one in (stored, planned)
        )
        refuse_differences(old, new, "choose another file, or add to this one with --extend")
    known = dict(zip(_keys(stored), stored.points))
    points = [known.pop(key, point) for key, point in zip(_keys(planned), planned.points)]
    points += known.values()
    # An older file's settings keep their form, which tells the next run what it told this one.
    settings = stored.settings if older_choices(stored.settings) else planned.settings
    return replace(planned, label=stored.label, settings=settings, points=points)


class _Run:
    def __init__(
        self,
        code: Code,
        settings: dict[str, Any],
        result: SimulationResult,
        out: Path | None,
        progress: bool,
    ) -> None:
        self._settings = settings
        self._code, self._result, self._out, self._progress = code, result, out, progress
        self._limits = _Limits(**result.limits)
        self._saved_at = -math.inf
        self._is_saved = True
        self._bar: Any = None

    def save(self) -> None:
        if self._out is not None and not self._is_saved:
            self._result.save(self._out)
            self._saved_at, self._is_saved = time.monotonic(), True

    def say(self, note: str) -> None:
        if self._bar is not None:
            self._bar.clear()
            print(f"fdpc: note: {note}", file=sys.stderr, flush=True)
        else:
            logging.getLogger("gnuradio.fdpc").warning(note)

    def _save_if_due(self) -> None:
        if time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
            self.save()

    def finish_point(self, index: int, workers: LocalWorkers | ClusterWorkers) -> None:
        """Chunks count in their own order, whichever ends first, so workers cannot sway a count."""
        point = self._result.points[index]
        if self._limits.share_done(point) == 1:
            return
        settings = {**self._settings, "T": point.T}
        job = Job(self._code, settings, point.ebn0_db, self._result.settings["seed"])
        parts = workers.in_order(job, chunks(self._code, point.frames, self._limits.max_frames))
        started = time.monotonic() - point.seconds
        with contextlib.closing(parts), self._reporting(point) as report:
            for part in parts:
                seconds = round(time.monotonic() - started, 3)
                if isinstance(part, ErrorRate):
                    point += part
                elif not self._limits.ends_wait(point, seconds, part):
                    self._save_if_due()
                    continue
                point = replace(point, seconds=seconds)
                self._result.points[index], self._is_saved = point, False
                if self._limits.share_done(point) == 1:
                    break
                report(point)
                self._save_if_due()
        self._save_if_due()

    @contextlib.contextmanager
    def _reporting(self, first: ErrorRate) -> Iterator[Callable[[ErrorRate], None]]:
        if not self._progress:
            yield lambda _: None
            return
        title = f"{self._code} T={first.T} {first.ebn0_db:g} dB"
        with progress_bar(title, self._limits.share_done(first)) as bar:
            self._bar = bar

            def report(point: ErrorRate) -> None:
                counts = f"{point.frame_errors} errors in {point.frames:.3g} frames"
                bar.set_postfix_str(counts, refresh=False)
                bar.update(self._limits.share_done(point) - bar.n)

            yield report


def simulate(
    code: Code,
    ebn0_db: float | Sequence[float],
    T: int | Sequence[int] | None = None,
    *,
    errors: int = 100,
    max_frames: float = 1e9,
    max_seconds: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    extend: bool = False,
    progress: bool = False,
    on_point: Callable[[ErrorRate], None] | None = None,
    max_iter: int | None = None,
    alpha: float | None = None,
    osd_order: int | None = None,
    precision: str | None = None,
    preset: str | None = None,
    **more_settings: Any,
) -> SimulationResult:
    """Measures each T at each Eb/N0. Every T meets the same frames.

    errors, max_frames, max_seconds: a point ends at the first of these that it reaches. Unless time
        ends it, its counts depend on the seed alone, and not on the workers or on interruptions.
    workers: threads on this machine (default: one for each core).
    scheduler: the address of a Dask scheduler, whose workers run the frames instead. A worker of
        another release or build, or a cluster that is lost, raises ValueError.
    out: a result file, written as the run goes. The same call resumes it, and others are refused.
    extend: lets `out` hold other points and limits, which this run adds to.
    on_point: is called with each point as it ends.
    preset: chooses T and each other setting that is not given, as for a `Decoder`.
    more_settings: the decoder's others, such as self_corrected, sum_product and triage.
    """
    for name in more_settings:
        if name in NOT_THE_RUNS or name not in Decoder(code).settings:
            raise TypeError(f"simulate() got an unexpected keyword argument '{name}'")
    given: dict[str, Any] = {"T": T, "max_iter": max_iter, "alpha": alpha, "osd_order": osd_order}
    given |= {"precision": precision, "preset": preset, **more_settings}
    path = None if out is None else Path(out)
    stored = None if path is None else _stored_run(path)
    if stored is not None:
        given = _with_older_choices(code, given, stored)
    candidates = np.ravel(np.array(given.pop("T"), object))[: _MAX_POINTS + 1]
    decoders = [Decoder(code, one, **given) for one in candidates]
    points = _planned_points(code, ebn0_db, [decoder.settings["T"] for decoder in decoders])
    settings = run_settings(decoders[0])
    if max_seconds is not None:
        max_seconds = positive_number("max_seconds", max_seconds, 1e18)
    if workers is not None:
        workers = whole_number("workers", workers, 1, MAX_WORKERS)
        if scheduler is not None:
            raise ValueError("workers are this machine's: a scheduler has its own")
    limits = _Limits(
        whole_number("errors", errors, 1, 10**18),
        whole_number("max_frames", max_frames, 1, 10**18),
        max_seconds,
    )
    result = SimulationResult(
        label(code, settings),
        code_entry(code),
        {"seed": whole_number("seed", seed, 0, (1 << 63) - 1), **stored_settings(code, settings)},
        points,
        asdict(limits),
    )
    if path is not None and stored is not None:
        result = _resumed(result, stored, path, extend)

    run = _Run(code, settings, result, path, progress)
    pool = LocalWorkers(workers) if scheduler is None else ClusterWorkers(scheduler, run.say)
    with contextlib.closing(pool):
        try:
            for index in range(len(points)):
                run.finish_point(index, pool)
                if on_point is not None:
                    on_point(result.points[index])
        finally:
            run.save()
    return result
