"""What editors, mypy and help() show of a metric."""

import ast
import inspect

import pytest

from glucoeval import metrics
from glucoeval._docs import entries, sections
from glucoeval.metrics import _stub

NAMES = list(metrics.list_metrics().index)


def test_the_stub_is_fresh():
    fresh = _stub.STUB.read_text("utf-8") == _stub.text()
    assert fresh, "run `python -m glucoeval.metrics._stub`"


def test_the_stub_has_each_metrics_own_arguments_and_no_others():
    tree = ast.parse(_stub.STUB.read_text("utf-8"))
    stubs = {node.name: node.args for node in tree.body if isinstance(node, ast.FunctionDef)}
    assert sorted(stubs) == sorted(NAMES)
    for name, arguments in stubs.items():
        written = [argument.arg for argument in arguments.args + arguments.kwonlyargs]
        assert written == list(inspect.signature(getattr(metrics, name)).parameters)
        assert arguments.kwarg is None


@pytest.mark.parametrize("name", NAMES)
def test_help_stands_alone(name):
    function = getattr(metrics, name)
    parts = sections(function.__doc__)
    described = entries(parts["Parameters"])
    assert list(described) == list(inspect.signature(function).parameters)
    assert [key for key, (_, text) in described.items() if not text or "As in :" in text] == []
    assert metrics.get_metric(name).unit in parts["Returns"]
