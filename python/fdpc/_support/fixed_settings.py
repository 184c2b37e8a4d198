"""Tells GRC's user when a variable changes a setting that a running block cannot follow."""

from __future__ import annotations

import functools

from gnuradio import gr


@functools.cache
def _warn_once(_flowgraph: str, block: str, setting: str) -> None:
    gr.logger(block).warn(
        f"{setting} cannot change while the flowgraph runs, and keeps its first value. "
        "Start the flowgraph again with the new one"
    )


def warn_fixed_setting(flowgraph: str, block: str, setting: str, _value: object) -> None:
    """For the code that GRC generates, which calls it when a variable in the value changes."""
    _warn_once(flowgraph, block, setting)
