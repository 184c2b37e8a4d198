"""Runs each page's `python` and `sh` snippets in order, and follows its links.

Snippets marked `console` install things, need a radio or take minutes; scripts/test-install runs
the installs, and the C++ snippet.
"""

import os
import re
import shlex
import subprocess
import sys

import pytest
from commands import ROOT
from run_examples import run_python

from gnuradio import fdpc

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def snippets(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.M | re.S))


def prose(page):
    return re.sub(r"^ *```.*?^ *```$", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    """Those that GitHub gives the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if snippets(page, language)]


@pytest.mark.parametrize("page", pages_with("python"))
def test_the_python_snippets_run(page, tmp_path):
    run_python("-W", "error::RuntimeWarning", "-c", snippets(page, "python"), cwd=tmp_path)


@pytest.mark.parametrize("page", pages_with("sh"))
def test_the_shell_snippets_run(page, tmp_path):
    for name in ("README.md", "examples", "scripts"):
        (tmp_path / name).symlink_to(ROOT / name)
    start = f'fdpc() {{ {shlex.quote(sys.executable)} -m gnuradio.fdpc "$@"; }}\n'
    done = subprocess.run(
        ["bash", "-ec", start + snippets(page, "sh")],
        cwd=tmp_path,
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    def exists(link):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r'(?:\]\(|<img src=")(?!https?:)([^)"]+)', prose(page))
    assert [link for link in links if not exists(link)] == []


def test_the_readme_lists_every_page_and_the_index_every_flowgraph():
    readme, index = (page.read_text() for page in PAGES[:2])
    assert [page.name for page in PAGES[2:] if f"docs/{page.name}" not in readme] == []
    flowgraphs = (ROOT / "examples").glob("*.grc")  # GRC writes Python files of its own there
    assert [path.name for path in flowgraphs if f"`{path.name}`" not in index] == []
    named = re.findall(r"`(\w+\.\w+)`", index)
    assert [name for name in named if not (ROOT / "examples" / name).exists()] == []


def test_every_public_name_and_flag_is_documented(cli):
    manual = "".join(page.read_text() for page in PAGES)
    assert [name for name in fdpc.__all__ if name not in manual] == []
    reference = (ROOT / "docs/command-line.md").read_text()
    commands = re.findall(r"^    ([a-z-]+)\s", cli("--help").stdout, re.M)
    assert len(commands) >= 10
    for command in commands:
        flags = set(re.findall(r"--[a-z0-9-]+", cli(command, "--help").stdout)) - {"--help"}
        assert [name for name in [f"fdpc {command}", *flags] if name not in reference] == []
