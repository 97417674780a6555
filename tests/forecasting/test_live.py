import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from glucoeval import make_forecast_task
from glucoeval.exceptions import InputError

RECORDS = pd.DataFrame(
    [
        {"time": "2024-03-01 07:30", "carb_rate": 8},
        {"time": "2024-03-01 08:00", "glucose": 220, "iv_insulin_rate": 2},
        {"time": "2024-03-01 09:00", "glucose": 190},
        {"time": "2024-03-01 09:20", "carb_rate": 0},
        {"time": "2024-03-01 09:40", "insulin": 3},
        {"time": "2024-03-01 10:00", "glucose": 66, "dextrose": 12.5, "iv_insulin_rate": 0},
        {"time": "2024-03-01 11:00", "glucose": 120},
        {"time": "2024-03-01 12:00", "glucose": 140},
    ]
)


def test_live_forecasts_equal_those_from_a_task(fitted):
    live, forecasts = fitted.start(), []
    for row in RECORDS.to_dict("records"):
        live = pickle.loads(pickle.dumps(live))
        live.update(**row)
        if not np.isnan(row["glucose"]):
            forecasts.append(live.forecast("1h").ensemble)
    run = fitted.run_filter(make_forecast_task(RECORDS)[0])
    assert_allclose(forecasts[:-1], run.ensemble, rtol=1e-5)
    assert list(live.parameters) == list(run.parameters.columns)


def test_asking_for_forecasts_changes_nothing(fitted):
    asked, left_alone = fitted.start(), fitted.start()
    for row in RECORDS.iloc[1:].to_dict("records"):
        asked.update(**row)
        asked.forecast(["1h", "3h"])
        left_alone.update(**row)
    assert_array_equal(asked.forecast("1h").ensemble, left_alone.forecast("1h").ensemble)


def test_a_forecast_starts_at_the_last_update_and_knows_its_doses(fitted):
    live = fitted.start()
    live.update("2024-03-01 08:00", 150)
    from_reading = live.forecast("1h").mean
    live.update("2024-03-01 08:20")
    assert live.forecast("40min").mean == pytest.approx(from_reading)
    live.update("2024-03-01 08:20", carbs=60)
    assert live.forecast("40min").mean > from_reading + 10


def test_a_reading_precedes_the_dose_recorded_with_it(fitted):
    together, in_turn = fitted.start(), fitted.start()
    for live in together, in_turn:
        live.update("2024-03-01 07:00", 90)
    together.update("2024-03-01 08:00", 40, dextrose=25)
    in_turn.update("2024-03-01 08:00", 40)
    in_turn.update("2024-03-01 08:00", dextrose=25)
    assert together.forecast("15min").mean > 100
    assert together.forecast("15min").mean == pytest.approx(
        in_turn.forecast("15min").mean, rel=0.01
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"time": "2024-03-01 07:00", "glucose": 100}, "before the last"),
        ({"time": "2024-03-01 08:00", "glucose": 100}, "already a reading"),
        ({"time": "2024-03-01 09:00+01:00"}, "time zone"),
        ({"time": "03/01/2024 09:00"}, "ISO 8601"),
        ({"time": 60}, "timestamp"),
        ({"time": None}, "timestamp"),
        ({"time": "2024-03-01 09:00", "glucose": 0}, "not a reading"),
        ({"time": "2024-03-01 09:00", "carbs": -1}, "at least 0"),
        ({"time": "2024-03-01 09:00", "food": 1}, "not inputs"),
    ],
)
def test_a_refused_row_changes_nothing(fitted, row, message):
    live = fitted.start()
    live.update("2024-03-01 08:00", 150)
    before = live.forecast("1h").ensemble
    with pytest.raises(InputError, match=message):
        live.update(**row)
    assert_array_equal(live.forecast("1h").ensemble, before)


def test_it_needs_a_reading_in_mgdl(fitted):
    live = fitted.start()
    with pytest.raises(InputError, match="no reading"):
        live.forecast("1h")
    for hour in range(4):
        live.update(f"2024-03-01 0{hour}:00", 6.5)
    with pytest.raises(InputError, match="mmol/L"):
        live.update("2024-03-01 05:00", 6.5)
