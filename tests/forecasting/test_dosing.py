import numpy as np
import pandas as pd
import pytest

from glucoeval import make_forecast_task
from glucoeval.data import _INPUT_COLUMNS
from glucoeval.forecasting._rows.columns import Horizons, TaskColumns
from glucoeval.forecasting._rows.dosing import past_schedules
from glucoeval.forecasting._rows.series import split_subjects
from glucoeval.physiology import _DOSES, _MINUTES, _RATES, _ROUTES, _columns_of


def schedules(readings, events, keep=slice(None)):
    rows = pd.concat([pd.DataFrame({"minutes": readings, "glucose": 100.0}), pd.DataFrame(events)])
    rows["time"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(rows.pop("minutes"), "min")
    X, _ = make_forecast_task(rows.assign(subject="a"), max_gap=None)
    ((_, series),) = split_subjects(TaskColumns(X.iloc[keep]), Horizons(["minutes_ahead"], False))
    segments, bounds = past_schedules(series)
    return [segments[first:stop] for first, stop in bounds]


def totals(schedule):
    return schedule[:, _DOSES].sum(axis=0) + schedule[:, _MINUTES] @ schedule[:, _RATES]


@pytest.mark.parametrize("column", _INPUT_COLUMNS)
@pytest.mark.parametrize("minute", [101, 250, 399, 400])
def test_a_single_event_is_recovered_exactly_though_rows_are_left_out(column, minute):
    events = {"minutes": [50, minute], column: [3.0, 7.0]}
    schedule = schedules([0, 100, 200, 300, 400, 500], events, [0, 1, 4])[-1]
    route = next(at for at, name in enumerate(_ROUTES) if column in _columns_of(name))
    expected = np.zeros(len(_ROUTES))
    is_rate = column.endswith("rate")
    expected[route] = (3 * (minute - 100) + 7 * (400 - minute)) / 60 if is_rate else 7
    np.testing.assert_allclose(totals(schedule), expected, atol=1e-6)
    assert schedule[0, _MINUTES] == pytest.approx(minute - 100)
    assert schedule[:, _MINUTES].sum() == pytest.approx(300)


@pytest.mark.parametrize("seed", range(10))
def test_several_events_keep_their_total(seed):
    rng = np.random.default_rng(seed)
    pause = rng.choice([20, 120, 480])
    minutes = np.sort(rng.uniform(0, pause, 6))
    doses, rates = rng.uniform(0, 30, 6), rng.uniform(0, 10, 6)
    events = {"minutes": minutes, "carbs": doses, "carb_rate": rates}
    schedule = schedules([0, pause, pause + 5], events)[1]
    given = doses.sum() + np.diff([*minutes, pause]) @ rates / 60
    assert totals(schedule)[0] == pytest.approx(given, rel=0.02)
    assert (schedule >= 0).all()


def test_days_of_meals_in_a_gap_do_not_become_one_recent_meal():
    events = {"minutes": np.arange(300, 7200, 300), "carbs": 50.0}
    schedule = schedules([0, 7200, 7205], events)[1]
    ends = np.cumsum(schedule[:, _MINUTES])
    assert totals(schedule[ends > ends[-1] - 200])[0] < 75


def test_doses_before_the_first_row_count():
    schedule = schedules([100, 105], {"minutes": [70], "insulin": [4.0]})[0]
    np.testing.assert_allclose(totals(schedule), [0, 0, 4, 0, 0], atol=1e-6)
    assert schedule[-1, _MINUTES] == pytest.approx(30)
