"""The Python package's imports point one way, as docs/architecture.md says, and 3.9 can read it."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from commands import ROOT

PACKAGE = ROOT / "python/fdpc"
PARTS = {path.name.partition(".")[0] for path in PACKAGE.glob("_[!_]*")}
API = "fdpc"


def imported_names(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def parts_imported_by(part):
    """A name that lies in no private part is the API's."""
    for path in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for name in imported_names(path):
            top, *rest = name.removeprefix("gnuradio.").split(".")
            if top == API:
                yield rest[0] if rest and rest[0] in PARTS else API


IMPORTS = {part: set(parts_imported_by(part)) - {part} for part in PARTS}


def test_nothing_below_the_api_imports_the_api_or_the_commands():
    assert [part for part, others in IMPORTS.items() if others & {API, "_cli"}] == ["_cli"]


def test_the_parts_import_each_other_in_no_circle():
    order = TopologicalSorter({part: IMPORTS[part] - {API} for part in PARTS}).static_order()
    assert set(order) == PARTS


def is_too_new(node):
    """What Python 3.9 refuses, but ruff and `feature_version` let pass."""
    if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "zip":
        return bool(node.keywords)
    return isinstance(node, ast.Subscript) and isinstance(node.slice, ast.NamedExpr)


def test_the_sources_suit_python_3_9():
    for folder in ("python", "benchmarks", "examples", "scripts", "tests"):
        for path in (ROOT / folder).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text(), path.name, feature_version=(3, 9)))
            assert [(path.name, node.lineno) for node in nodes if is_too_new(node)] == []
