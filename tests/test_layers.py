"""What import-linter cannot see: private attributes, and a package without a contract."""

import ast
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = sorted(path.parent for path in (ROOT / "glucoeval").glob("*/__init__.py"))
# These belong to Python's named tuples and frames, and to scikit-learn's scorers.
OF_LIBRARIES = {"_asdict", "_fields", "_make", "_replace", "_getframe", "_score_func"}


def foreign_attributes(sources):
    """The private attributes that these sources use, but never define."""
    defined, used = set(), set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[-1] != "_":
            own = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
            (defined if own else used).add(node.attr)
    return used - defined - OF_LIBRARIES


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_no_package_uses_anothers_private_attributes(package):
    assert foreign_attributes(path.read_text("utf-8") for path in package.rglob("*.py")) == set()


def test_such_a_use_is_noticed():
    assert foreign_attributes(["def f(d): d._values = d._own()", "def _own(): ..."]) == {"_values"}


def test_every_package_has_its_contract():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    protected = [each["name"] for each in contracts["contracts"] if each["type"] == "protected"]
    assert protected == [package.name for package in PACKAGES]
