"""Runs the examples as a user would."""

import os
import subprocess
import sys

from commands import ROOT

EXAMPLES = ROOT / "examples"


def run_python(*arguments, cwd):
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(cwd)}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def run_qt(compiled, name, script, **parameters):
    """Runs `script` beside a started Qt flowgraph. `until(condition)` lets the window live."""
    harness = f"""
import time
from PyQt5 import Qt
import {name} as example
app = Qt.QApplication([])
graph = example.{name}(**{parameters!r})
if hasattr(example, "snippets_main_after_init"):
    example.snippets_main_after_init(graph)
graph.start()
if hasattr(graph, "flowgraph_started"):  # newer GRC's probes wait for this
    graph.flowgraph_started.set()
graph.show()
def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        app.processEvents()
        time.sleep(0.01)
{script}
graph.stop()
graph.wait()
"""
    return run_python("-c", harness, cwd=compiled)
