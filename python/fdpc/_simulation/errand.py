"""What a Dask worker does with a chunk: it shows that it is like the sender, and then counts.

This file travels as text, and takes and returns only built-in types. So the scheduler needs no
gr-fdpc, and a worker can answer with any release of it or none, on any version of Python.
"""

from __future__ import annotations

import dataclasses
import importlib
import pickle
from typing import Any


def _own_release() -> Any:
    try:
        return importlib.import_module("fdpc").__version__
    except (ModuleNotFoundError, AttributeError) as error:
        try:  # its only name up to 0.2.0, and where a script of the user's is called fdpc.py
            return importlib.import_module("gnuradio.fdpc").__version__
        except ImportError:
            raise error from None


def _count(release: str, fingerprint: str, pickled_job: bytes, first: int, end: int) -> Any:
    try:
        own_release = _own_release()
    except Exception as error:
        return f"cannot import gr-fdpc ({error})"
    if own_release != release:
        return f"has gr-fdpc {own_release}"
    try:
        job = pickle.loads(pickled_job)
        own_fingerprint = job.fingerprint()
    except Exception as error:
        return f"has another build of gr-fdpc {own_release}, which cannot be checked ({error})"
    if own_fingerprint != fingerprint:
        return (
            f"has a gr-fdpc {own_release} that decodes differently (fingerprint {own_fingerprint})"
        )
    return dataclasses.asdict(job.count(range(first, end)))


def run(*arguments: Any) -> Any:
    """The counts as a dict, or the words that say why this worker will not do."""
    outcome = _count(*arguments)
    if isinstance(outcome, str):
        return f"{importlib.import_module('distributed').get_worker().address} {outcome}"
    return outcome
