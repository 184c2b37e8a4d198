"""enter_system.py ROOT COMMAND...: runs a command in another system, with this one's pip settings.

Standard input is the output of `pip config list`. It mounts, so run it in a mount namespace.
"""

from __future__ import annotations

import ast
import os
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

_SECTIONS = ("global", "install", ":env:")  # a later one overrules an earlier one
_SETTINGS = {
    "cert",
    "constraint",
    "default-timeout",
    "disable-pip-version-check",
    "extra-index-url",
    "find-links",
    "index-url",
    "no-index",
    "proxy",
    "retries",
    "timeout",
    "trusted-host",
}


def pip_environment(listing: Iterable[str]) -> tuple[dict[str, str], set[Path]]:
    """Variables that give pip these settings, and the local paths that they expect under /host."""
    entries = [line.rstrip().split("=", 1) for line in listing if "=" in line]
    settings = {
        name.removeprefix(f"{section}."): ast.literal_eval(value).split()
        for section in _SECTIONS
        for name, value in entries
        if name.startswith(f"{section}.")
    }
    environment, paths = {}, set()
    for name in _SETTINGS & settings.keys():
        words = []
        for word in settings[name]:
            path = Path(word.removeprefix("file://"))
            if path.is_absolute():
                # An index's pages link to files beside it.
                paths.add(path.parent if name.endswith("index-url") else path)
                word = f"{'file://' if word.startswith('file://') else ''}/host{path}"
            words.append(word)
        environment["PIP_" + name.upper().replace("-", "_")] = " ".join(words)
    return environment, paths


def _mount(source: Path, target: Path, *options: str) -> None:
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        (target.mkdir if source.is_dir() else target.touch)()
    subprocess.run(["mount", *options, source, target], check=True)


def main(system: Path, command: list[str]) -> None:
    environment, paths = pip_environment(sys.stdin)
    environment |= {k: v for k, v in os.environ.items() if k.lower().endswith("_proxy")}
    environment |= {"HOME": "/root", "LANG": "C.UTF-8", "PATH": "/usr/sbin:/usr/bin"}
    _mount(Path("/proc"), system / "proc", "--types", "proc")
    _mount(Path("/dev"), system / "dev", "--rbind")
    for path in sorted(filter(Path.exists, paths)):
        _mount(path, Path(f"{system}/host{path}"), "--bind", "--read-only")
    os.chroot(system)
    os.chdir("/")
    os.execvpe(command[0], command, environment)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
