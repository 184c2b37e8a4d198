"""The notebook, in a real kernel."""

import base64
import re

import nbformat
from commands import ROOT
from nbclient import NotebookClient


def test_the_notebook_shows_what_t_gains_and_draws_the_curve(tmp_path, monkeypatch):
    for name in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):  # or a kernel of the user's would run it
        monkeypatch.setenv(name, str(tmp_path / name))
    notebook = nbformat.read(ROOT / "examples/paper_code.ipynb", 4)
    nbformat.validate(notebook)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    wrong = [int(count) for count in re.findall(r"(\d+) wrong frames", printed)]
    assert len(wrong) == 4
    assert wrong == sorted(wrong, reverse=True)
    assert wrong[0] > 3 * wrong[-1] > 0
    assert base64.b64decode(outputs[-1].data["image/png"]).startswith(b"\x89PNG")
