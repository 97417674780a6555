import pkgutil
from importlib import import_module

import pytest

import glucoeval

PACKAGES = [m.name for m in pkgutil.iter_modules(glucoeval.__path__) if m.name[0] != "_"]


@pytest.mark.parametrize("name", ["glucoeval", *(f"glucoeval.{name}" for name in PACKAGES)])
def test_every_export_is_public_and_documented(name):
    module = import_module(name)
    for export in module.__all__:
        value = getattr(module, export)
        assert export == "__version__" or not export.startswith("_")
        assert value.__doc__, export
