import numpy as np
import pandas as pd
import pytest

import glucoeval as ge

MARKS = {"simulated": True, "elapsed_times": True, "inputs_until": "target"}
WRITTEN = {"simulated": "yes", "elapsed_times": "yes", "inputs_until": "target"}


def table(**more):
    y = np.linspace(80, 200, 20)
    return pd.DataFrame({"y_true": y, "mine": y + 5, **more})


@pytest.mark.parametrize("name", MARKS)
def test_a_mark_in_any_row_is_kept(name):
    read = ge.read_forecasts(table(**{name: [None] * 19 + [WRITTEN[name]]}))
    y, forecasts = read.y_true, read.forecasts
    assert {key: y.attrs[key] for key in MARKS if key in y.attrs} == {name: MARKS[name]}
    assert list(forecasts) == ["mine"]


def test_other_columns_of_these_names_mark_nothing():
    source = table(simulated=np.linspace(90, 190, 20), inputs_until="origin")
    read = ge.read_forecasts(source)
    y, forecasts = read.y_true, read.forecasts
    assert not MARKS.keys() & y.attrs.keys()
    assert list(forecasts) == ["mine", "simulated"]


@pytest.mark.filterwarnings("ignore::glucoeval.GlucoevalWarning")
def test_a_studys_marks_outlive_its_file(records, tmp_path, no_pictures):
    records.attrs |= {"simulated": True, "elapsed_times": True}
    options = {"forecasters": ["persistence"], "cv": 2, "metrics": "rms_error"}
    study = ge.run_study(records, inputs_until="target", **options)
    ge.report.write_report(study, tmp_path)
    again = ge.score_forecasts(ge.read_forecasts(tmp_path / "forecasts.csv"), metrics="rms_error")
    assert (again.simulated, again.inputs_until) == (True, "target")
    assert "at night" not in again.slices
    assert list(again.forecasts) == ["persistence"]
