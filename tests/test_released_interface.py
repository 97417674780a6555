"""What was released keeps working. released/record.py records each release."""

import json
import runpy
import warnings
from pathlib import Path

import pytest

from glucoeval.exceptions import _deprecated

RELEASED = Path(__file__).with_name("released")
VERSIONS = sorted(path.parent.name for path in RELEASED.glob("*/interface.json"))
# Defaults that gave a wrong or misleading result. docs/upgrading.md explains each.
CORRECTED_DEFAULTS = {"0.1.0": {"interval", "horizon"}}


@pytest.fixture(scope="module")
def today():
    return runpy.run_path(str(RELEASED / "interface.py"))["describe"]()


@pytest.fixture(params=VERSIONS)
def released(request):
    found = json.loads((RELEASED / request.param / "interface.json").read_text())
    return {**found, "corrected": CORRECTED_DEFAULTS.get(request.param, ())}


def positional(parameters):
    return [name for name, text in parameters.items() if text.startswith("POSITIONAL")]


def breaks(old, new, corrected=()):
    """Why a call written for the old parameters could fail, or mean something else."""
    takes_any = any(text.startswith("VAR_KEYWORD") for text in new.values())
    if positional(new)[: len(positional(old))] != positional(old):
        yield "the positional arguments moved"
    for name, text in old.items():
        kind, default = text.split(" ", 1)
        if name not in new:
            if not (takes_any or kind == "VAR_KEYWORD"):
                yield f"{name} is gone"
        elif default not in ("required", new[name].split(" ", 1)[1]) and (
            name not in corrected or new[name].endswith("required")
        ):
            yield f"the default of {name} changed"
    for name, text in new.items():
        if name not in old and text.endswith("required") and not text.startswith("VAR"):
            yield f"{name} is new and required"


def test_no_release_is_forgotten():
    assert {"0.1.0", "0.2.0"} <= set(VERSIONS)


def test_every_released_name_is_there(released, today):
    assert sorted(set(released["names"]) - set(today["names"])) == []


def test_every_released_call_means_the_same(released, today):
    found = [
        f"{path}: {reason}"
        for path, old in released["names"].items()
        for reason in breaks(old, today["names"].get(path, old), released["corrected"])
    ]
    assert found == []


def test_every_released_scorer_and_flag_is_there(released, today):
    assert set(released["scorers"]) <= set(today["scorers"])
    for command, flags in released["flags"].items():
        assert set(flags) <= set(today["flags"][command])


@pytest.mark.parametrize(
    "new",
    [
        {"b": "POSITIONAL_OR_KEYWORD 1", "a": "POSITIONAL_OR_KEYWORD required"},
        {"a": "POSITIONAL_OR_KEYWORD required"},
        {"a": "POSITIONAL_OR_KEYWORD required", "b": "KEYWORD_ONLY 2"},
        {
            "a": "POSITIONAL_OR_KEYWORD required",
            "b": "KEYWORD_ONLY 1",
            "c": "KEYWORD_ONLY required",
        },
    ],
)
def test_each_kind_of_break_is_noticed(new):
    assert list(breaks({"a": "POSITIONAL_OR_KEYWORD required", "b": "KEYWORD_ONLY 1"}, new))


def test_a_deprecation_names_the_successor_and_points_at_the_caller():
    with warnings.catch_warnings(record=True, action="always") as caught:
        _deprecated("old=", "new=")
    (warning,) = caught
    assert (warning.category, warning.filename) == (FutureWarning, __file__)
    assert "use new= instead" in str(warning.message)
