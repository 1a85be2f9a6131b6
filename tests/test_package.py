import ast
import doctest
import re
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

import wavestat as ws

PACKAGE = Path(ws.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in sorted(PACKAGE.rglob("*.py"))
}
ROOT = Path(__file__).parents[1]


def imports_of(node):
    """The modules that run-time code imports, inside functions too."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.ImportFrom):
        yield node.module
        yield f"{node.module}.__init__"
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imports_of(child)


def test_imports_run_one_way():
    graph = {
        name: set(imports_of(ast.parse(path.read_text("utf-8")))) & set(MODULES)
        for name, path in MODULES.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_every_public_name_is_documented():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    for name in ws.__all__:
        assert getattr(ws, name).__doc__
        assert re.search(rf"\b{name}\b", reference), name


@pytest.mark.parametrize(
    "name", [n for n, p in MODULES.items() if ">>>" in p.read_text("utf-8")]
)
def test_docstring_examples(name):
    assert doctest.testmod(import_module(name)).failed == 0
