"""Notices are data, wherever they travel."""

import pickle
import warnings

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
