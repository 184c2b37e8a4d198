"""Installed as gnuradio/fdpc/__init__.py: makes gnuradio.fdpc a second name of the package fdpc."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fdpc import *  # noqa: F403
    from fdpc import __version__ as __version__


def _replace(alias: ModuleType, module: ModuleType) -> None:
    sys.modules[alias.__name__] = module
    # A thread that has been waiting for the same import still gets the alias.
    vars(alias)["__getattr__"] = functools.partial(getattr, module)


class _SubmoduleAliases:
    """Pickles name submodules, such as gnuradio.fdpc._code, which must not be loaded twice."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith("gnuradio.fdpc.") or name.endswith(".__main__"):
            return None
        if importlib.util.find_spec(name.removeprefix("gnuradio.")) is None:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        """Python then makes a blank one, which `exec_module` replaces."""

    def exec_module(self, blank: ModuleType) -> None:
        _replace(blank, importlib.import_module(blank.__name__.removeprefix("gnuradio.")))


def _load_from_beside(name: str) -> ModuleType:
    """The copy that was installed with this file, also if a link leads here."""
    start = Path(__file__).parent.resolve().parents[1] / "fdpc/__init__.py"
    spec = importlib.util.spec_from_file_location(name, start)
    assert spec is not None
    assert spec.loader is not None
    sys.modules[name] = package = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(package)
    except BaseException:
        del sys.modules[name]
        raise
    return package


def _is_ours(origin: str | None) -> bool:
    return origin is not None and Path(origin).with_name("_build.json").is_file()


def _package() -> ModuleType:
    if "fdpc" in sys.modules:
        is_free, origin = False, getattr(sys.modules["fdpc"], "__file__", None)
    else:
        spec = importlib.util.find_spec("fdpc")
        is_free, origin = spec is None, spec and spec.origin
    if _is_ours(origin):
        return importlib.import_module("fdpc")
    # A user's own fdpc.py keeps its name.
    return _load_from_beside("fdpc" if is_free else __name__)


_alias = sys.modules[__name__]
_fdpc = _package()
if _fdpc._installation.has_blocks():  # a flowgraph learns here, and not later, if they are broken
    _blocks = {name: getattr(_fdpc, name) for name in _fdpc._BLOCK_NAMES}
    for _home in (_fdpc._native, _fdpc._channel):  # where pickles of 0.2.0 look for their classes
        vars(_home).update(_blocks)
if _fdpc.__name__ != __name__:
    sys.meta_path.insert(0, _SubmoduleAliases())
_replace(_alias, _fdpc)
