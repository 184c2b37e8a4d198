"""What the benchmarks share: their command line, and tables in Markdown."""

from __future__ import annotations

import argparse
import platform
import re
from collections.abc import Callable
from pathlib import Path

from fdpc._cli.gnuradio_log import results_only_on_stdout
from gnuradio import fdpc, gr


def run_parts(description: str, *functions: Callable[[], None]) -> None:
    parts = {function.__name__: function for function in functions}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", choices=[*parts, []], help="(default: all)")
    chosen = parser.parse_args().parts or parts
    name = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = name[1] if name else platform.machine()
    print(f"{processor}, {fdpc.instruction_sets()[0]}, GNU Radio {gr.version()}")
    with results_only_on_stdout():
        for part in chosen:
            parts[part]()


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def memory_status(field: str) -> int:
    """One of this process's memory figures, in bytes."""
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])
