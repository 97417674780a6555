"""Tables as other programs write them, and columns that change what the readings mean."""

import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, read_forecasts, read_records

TIMES = pd.date_range("2024-03-14 23:00", periods=40, freq="5min")
TABLE = pd.DataFrame({"time": TIMES, "glucose": 100.0 + np.arange(40)})


def test_a_series_saved_with_its_unnamed_index(write):
    records = read_records(write(TABLE.set_index("time").rename_axis(None).to_csv()))
    assert records.time.tolist() == TIMES.tolist()


def test_times_of_day_run_on_past_midnight(write, told):
    dateless = TABLE.assign(time=TIMES.strftime("%H:%M:%S"))
    records = told(read_records, write(dateless.to_csv(index=False)), "has no dates")
    assert records.time.tolist() == list(pd.date_range("2000-01-01 23:00", periods=40, freq="5min"))
    with pytest.raises(InputError, match="without a date"):
        read_records(dateless.sample(frac=1, random_state=0))


def test_a_column_says_which_insulin(told):
    table = TABLE[:5].assign(
        insulin=[4, 20, 2, 0.1, 9], insulin_type=["Humalog", "Lantus", "IV", "basal", "NovoMix 30"]
    )
    records = told(read_records, table, "as long_insulin", "as iv_insulin", "premixed")
    sums = records[["insulin", "long_insulin", "iv_insulin"]].sum()
    assert sums.tolist() == pytest.approx([13.1, 20, 2])


@pytest.mark.parametrize(("name", "mark"), [("is_imputed", True), ("valid", False)])
def test_marked_readings_are_told_and_the_remedy_works(told, name, mark):
    table = TABLE.assign(**{name: (TABLE.index < 3) == mark})
    remedy = rf'3 rows.*where={{"{name}": \["{str(not mark).lower()}"'
    told(read_records, table, remedy, "not read")
    assert len(read_records(table, where={name: str(not mark).lower()})) == 37


def test_two_series_in_turn_are_told(told):
    turns = TABLE.assign(who=["a", "b"] * 20)
    told(read_records, turns.assign(glucose=turns.glucose + [0, 60] * 20), "zigzag", "not read")
    told(read_records, turns, "not read")


def test_meals_that_were_filled_forward_are_told(told):
    told(read_records, TABLE.assign(carbs=[0] * 30 + [45] * 10), "filled forward")


def test_forecast_times_may_count_steps(told):
    table = pd.DataFrame({"ds": [11, 12, 13, 14], "cutoff": [10, 10, 12, 12], "y": 100, "m": 105})
    with pytest.raises(InputError, match='step="5min"'):
        read_forecasts(table)
    read = told(read_forecasts, table, "'ds' counts", "'cutoff' counts", step="5min")
    assert read.y_true.index.get_level_values("horizon").tolist() == [5, 10, 5, 10]


def test_what_is_no_model_is_not_proposed_as_one(told):
    columns = {"y": 100, "DeepAR": 105, "DeepAR-loc": 104, "fold": TABLE.index // 20, "b": np.nan}
    table = TABLE[["time"]].assign(**columns)
    read = told(read_forecasts, table, "empty: 'b'", r"'DeepAR-loc', 'fold'.*its header")
    assert list(read.forecasts) == ["DeepAR"]
