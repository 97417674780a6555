"""No released number moves unnoticed, and every stored file opens whole.

These values came from glucoeval itself, so they show that a result changed, not that it is right.
released/record.py records them.
"""

import json
import runpy
from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd
import pytest

import glucoeval as ge

# Results that were changed on purpose: the last release that gave the old value, a pattern for
# "case / table / row / column" as a failure prints it, and the reason. docs/upgrading.md has each.
CORRECTED = [
    ("0.2.0", "*timely_recall*", "A warning is timed to the crossing of the limit."),
    ("0.2.0", "alarm_curve / * / lead_time", "A warning is timed to the crossing of the limit."),
]

RELEASED = Path(__file__).with_name("released")
NUMBERS = {p.parent.name: json.loads(p.read_text()) for p in RELEASED.glob("*/numbers.json")}
results = runpy.run_path(str(RELEASED / "results.py"))


def cells(case, tables):
    return {
        f"{case} / {name} / {row} / {column}": value
        for name, table in tables.items()
        for row, values in table["rows"].items()
        for column, value in zip(table["columns"], values, strict=True)
    }


def moved(version, case, old, new, corrected=CORRECTED):
    """A line for each recorded value that is gone or different, and not listed as corrected."""
    patterns = [pattern for last, pattern, _ in corrected if order(version) <= order(last)]
    today = cells(case, new)
    return [
        f"{key}: was {value}, is {today.get(key, 'absent')}"
        for key, value in cells(case, old).items()
        if (now := today.get(key, "absent")) != value
        and now != pytest.approx(value, rel=1e-6, abs=1e-9)
        and not any(fnmatchcase(key, pattern) for pattern in patterns)
    ]


def order(version):
    return [int(part) for part in version.split(".")]


@pytest.mark.parametrize("case", sorted({case for cases in NUMBERS.values() for case in cases}))
def test_no_number_moves(case):
    today = results["compute"](case)
    for version, cases in NUMBERS.items():
        lines = moved(version, case, cases.get(case, {}), today)
        assert not lines, f"{len(lines)} values of {version} moved:\n" + "\n".join(lines[:40])


def test_a_move_is_noticed_unless_it_is_listed():
    old = {"t": {"columns": ["a", "b", "c"], "rows": {"x": [1.0, 2.0, "nan"]}}}
    new = {"t": {"columns": ["c", "b", "d"], "rows": {"x": ["nan", 2.0001, 5]}}}
    listed = [("0.2.0", "case / t / * / a", "A reason."), ("0.1.0", "*", "An older one.")]
    assert len(moved("0.2.0", "case", old, new, [])) == 2
    assert moved("0.2.0", "case", old, new, listed) == ["case / t / x / b: was 2.0, is 2.0001"]


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
@pytest.mark.parametrize("version", NUMBERS)
def test_a_stored_protocol_rule_and_meter_model_act_as_they_did(version):
    old = json.loads((RELEASED / version / "behaviour.json").read_text())
    new = results["tabulate"](results["from_files"](RELEASED / version))
    assert moved(version, "files", old, new) == []


@pytest.mark.parametrize("kind", ["study", "score", "trial", "meter"])
@pytest.mark.parametrize("version", NUMBERS)
def test_stored_results_open_whole(version, kind):
    path = RELEASED / version / f"results_{kind}.json"
    document, opened = json.loads(path.read_text()), ge.report.load_results(path)
    assert opened.kind == kind
    for field in ("title", "findings", "notes", "settings", "simulated", "failures"):
        assert getattr(opened, field) == document[field]
    assert list(opened.tables) == list(document["tables"])
    for name, stored in document["tables"].items():
        table = opened.tables[name]
        assert [*table.index.names, *table.columns] == stored["columns"]
        assert table.index.nlevels == stored["n_index"]
        rows = table.reset_index(allow_duplicates=True).astype(object).to_numpy()
        found = [
            [None if pd.isna(cell) else results["plain"](cell) for cell in row] for row in rows
        ]
        assert found == [[*map(results["plain"], row)] for row in stored["rows"]]
