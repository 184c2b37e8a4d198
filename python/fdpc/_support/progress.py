"""Progress bars, on stderr."""

from __future__ import annotations

import sys
from typing import Any

from .optional import optional_module


def progress_counter(**settings: Any) -> Any:
    """A short job shows none, and a log file gets a line only now and then."""
    pace = {"delay": 0.3} if sys.stderr.isatty() else {"delay": 1, "mininterval": 3}
    tqdm = optional_module("tqdm").tqdm
    return tqdm(leave=False, dynamic_ncols=True, miniters=0, **{**pace, **settings})


def progress_bar(title: str, share_done: float = 0) -> Any:
    """It runs from 0 to 1."""
    layout = "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"
    return progress_counter(desc=title, total=1 + 1e-9, initial=share_done, bar_format=layout)
