import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest

from glucoeval.accuracy import assess_meter
from glucoeval.exceptions import InputError


def test_real_pairs(real, data_dir):
    result = assess_meter(*real, surveillance_grid=data_dir / "seg_risk_table.csv.gz")
    tables, headline = result.tables(), result.headline()
    assert tables["zones_surveillance"]["count"].tolist() == [3834, 829, 226, 106, 39, 21, 5, 1]
    assert tables["zones_dts"]["count"].tolist() == [3630, 1222, 160, 46, 14]
    assert tables["zones_parkes_2"]["count"].tolist() == [4376, 550, 115, 29, 2]
    assert headline["mard_percent"] == pytest.approx(20.816, abs=5e-4)
    assert headline["within_iso_2013_percent"] == pytest.approx(100 * 3179 / 5072)
    assert (headline["n_class_1"], headline["n_class_2"]) == (94, 15)
    assert "11 of 5072 pairs lie beyond 600" in result.notes[0]
    assert tables["error_model"]["n_pairs"].sum() == 5072
    assert all(None not in table.index.names for table in tables.values())
    assert pickle.loads(pickle.dumps(result)).headline() == headline


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("r", "p"),
    [
        ([100], [110]),
        ([100] * 80, [100] * 80),
        (np.linspace(0, 400, 150), np.linspace(0, 400, 150)),
        (np.linspace(40, 400, 150), [120] * 150),
        (np.linspace(0, 400, 150), np.linspace(-20, 400, 150) + np.sin(np.arange(150))),
        (np.r_[np.linspace(40, 400, 150), 1e9], np.r_[np.linspace(50, 420, 150), -1e9]),
    ],
)
def test_awkward_data_give_notes_and_no_invented_part(r, p):
    result = assess_meter(r, p)
    labels = {
        "ls_mad": "LS MAD",
        "bland_altman": "Bland-Altman",
        "regression": "Regression",
        "error_sd": "Error SD",
        "error_model": "Error model",
        "validation": "Validation",
    }
    for part, label in labels.items():
        assert (part in result.tables()) == (getattr(result, part) is not None)
        assert part in result.tables() or any(note.startswith(label) for note in result.notes)
    assert json.loads(json.dumps(result.headline(), allow_nan=False))["n_pairs"] == len(r)


def test_positions_covariates_and_units_survive_omitted_rows():
    names = ["../Hct %", "hct", "血球"]
    result = assess_meter(
        [np.nan, 4.0, 6.0],
        [5.0, 7.0, 6.0],
        covariates=pd.DataFrame({name: ["x", "y", "z"] for name in names}),
        units="mmol/L",
        nan_policy="omit",
    )
    assert result.notes[0] == "1 of 3 pairs hold a NaN and were left out."
    assert result.pairs["y_true"].to_dict() == {1: 72, 2: 108}
    assert result.discrepancies.index.tolist() == result.erroneous_results.index.tolist() == [1]
    assert result.differences_by_covariate["hct"]["bias"].to_dict() == {"all": 27, "y": 54, "z": 0}
    assert all(re.fullmatch("[a-z0-9_]+", key) for key in result.tables())
    assert sum("covariate" in key for key in result.tables()) == 3


@pytest.mark.parametrize(
    "options",
    [
        {"covariates": {"hct": [1]}},
        {"covariates": [1, 2]},
        {"bracket": (4, 6)},
        {"error_model": "auto"},
        {"surveillance_grid": "no such file.csv"},
    ],
)
def test_bad_options_raise_and_are_not_notes(options):
    with pytest.raises(InputError):
        assess_meter([100, 120], [100, 120], **options)


@pytest.mark.parametrize("slope", [1.0, 0.7])
def test_an_error_that_drifts_with_glucose_is_noted(preset, slope):
    true = np.linspace(20, 400, 900)
    readings = 150 + slope * (preset.sample(true, random_state=0) - 150)
    notes = assess_meter(true, readings).notes
    assert any("changes with glucose" in note for note in notes) == (slope != 1)
