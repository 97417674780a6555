"""Notices are data, wherever they travel."""

import ast
import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import glucoeval as ge
from glucoeval.exceptions import Notice, _collecting, _give, _noting, _quietly, _warn, _warn_count


def test_a_warning_carries_its_code_and_fields():
    with pytest.warns(ge.GlucoevalWarning) as caught:
        ge.evaluate([100, 120, 140], {"it's: odd": [100, 120, 140]}, ["hypo_sensitivity"])
    notice = caught[0].message.notice
    assert (notice.code, notice.model) == ("undefined_metric", "it's: odd")
    assert notice.fields["metric"] == "hypo_sensitivity"
    assert caught[0].filename == __file__


def test_a_notice_survives_a_trip_between_processes():
    notice = Notice("Text.", "code", severity="note", model="a", part="p", fields={"n": 1})
    again = pickle.loads(pickle.dumps(notice))
    assert (again, vars(again)) == ("Model 'a': Text.", vars(notice))


def test_counts_add_up_over_chunks_and_not_over_models():
    notes = []
    with _noting(notes), _collecting():
        for model, counts in {"a": (1, 2), "b": (0, 4), "c": (0, 0)}.items():
            with _collecting(model):
                for count in counts:
                    _warn_count(count, 10, "rows.", "rows")
    assert notes == ["Model 'a': 3 of 20 rows.", "Model 'b': 4 of 20 rows."]


def test_the_innermost_listener_gets_the_notice():
    outer, inner = [], []
    with _noting(outer), _collecting("a"):
        with _noting(inner, "part"):
            _warn("Inner.", "inner")
        with _quietly():
            _warn("Unsaid.", "unsaid")
        _warn("Of the readings.", "outer", shared=True)
    assert (outer, inner, inner[0].part) == (["Of the readings."], ["Inner."], "part")


def test_other_libraries_warnings_are_kept():
    notes = []
    with _noting(notes):
        np.log(np.zeros(1))
        warnings.warn("Old.", DeprecationWarning, stacklevel=1)
    assert [note.fields["category"] for note in notes] == ["RuntimeWarning"]


def test_a_plain_sentence_from_a_stored_result_becomes_a_notice():
    notes = []
    with _noting(notes), _collecting("a"):
        _give("Plain.")
    assert notes == ["Model 'a': Plain."]


def faulty_calls(source):
    """The lines that make a notice without a snake_case code, or add bare text to some notes."""
    code_position = {"_warn": 1, "Notice": 1, "_warn_count": 3}
    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call) or not call.args:
            continue
        name = ast.unparse(call.func)
        if re.search(r"(notes|notices)\.append$", name):
            if isinstance(call.args[0], ast.Constant | ast.JoinedStr):
                yield call.lineno
        elif name in code_position:
            code = call.args[code_position[name] :]
            is_literal = code and isinstance(code[0], ast.Constant)
            if not code or (is_literal and not re.fullmatch("[a-z]+(_[a-z]+)*", code[0].value)):
                yield call.lineno


@pytest.mark.parametrize(
    "line", ["_warn(text)", "Notice(text, 'A b')", "_warn_count(1, 2, text)", "notes.append('A.')"]
)
def test_the_scan_finds_a_missing_code(line):
    assert list(faulty_calls(line)) == [1]


def test_every_notice_has_a_code():
    sources = {path: path.read_text("utf-8") for path in Path(ge.__file__).parent.rglob("*.py")}
    faults = [
        f"{path}:{line}"
        for path, source in sources.items()
        if re.search("_warn|Notice|notes|notices", source)
        for line in faulty_calls(source)
    ]
    assert not faults


def test_a_readers_notices_keep_their_code(tmp_path):
    path = tmp_path / "records.csv"
    path.write_text("time,glucose\n2024-01-01 08:00,100\n,110\n2024-01-01 09:00,120\n")
    with pytest.warns(ge.GlucoevalWarning):
        records = ge.read_records(path)
    assert {notice.code for notice in records.attrs["notices"]} == {"reading"}
