import numpy as np
import pandas as pd
import pytest

import glucoeval as ge

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
STEPS = [f"{minutes}min" for minutes in range(5, 61, 5)]


def estimates(result):
    return result.comparison.scores["estimate"].droplevel("model").to_dict()


def test_bglp_forecasts_every_reading_after_the_first_hour_and_averages_subjects(records):
    records = records.drop(range(40, 50))
    result = ge.run_study(records, "30min", forecasters=["persistence"], convention="bglp")
    scores = []
    for _, own in records.groupby("subject"):
        glucose = own.set_index("time")["glucose"]
        targets = glucose["2024-03-01 01:00":]
        error = targets - glucose.asof(targets.index - pd.Timedelta("30min")).to_numpy()
        scores.append([np.sqrt(np.mean(error**2)), np.mean(np.abs(error))])
    assert list(estimates(result).values()) == pytest.approx(np.mean(scores, axis=0))
    assert len(result.y_true) == len(records) - 5 * 12


def test_bglp_checks_the_challenges_own_counts():
    def score(n_rows, n_lacking=0):
        times = pd.date_range("2027-07-04", periods=n_rows, freq="5min")
        index = pd.MultiIndex.from_product([["552"], times], names=["subject", "time"])
        y, forecast = pd.Series(120.0, index), np.full(n_rows, 125.0)
        forecast[100 : 100 + n_lacking] = np.nan
        return ge.score_forecasts(y, {"mine": forecast}, convention="bglp", setting="ward")

    assert len(score(2364).y_true) == 2352
    notes = " ".join(score(2300, n_lacking=7).notes)
    assert "552 has 2,300 for 2,352" in notes
    assert "but 7 lack one" in notes


def test_metabonet_wants_a_full_day_before_each_origin_and_answers_at_60_minutes():
    time = pd.date_range("2024-03-01", "2024-03-02 12:00", freq="5min")
    day = pd.DataFrame({"time": time, "glucose": 140 + 40 * np.sin(np.arange(len(time)) / 20)})
    day["carbs"] = 50.0 * (time == "2024-03-01 13:00")
    day["insulin_rate"] = 1.0
    pause = (time >= "2024-03-01 15:00") & (time < "2024-03-01 18:00")
    subjects = {
        "whole": day,
        "also whole": day,
        "gap": day[~pause],
        "no meal": day.assign(carbs=0.0),
        "no insulin": day.assign(insulin_rate=1.0 * ~pause),
    }
    records = pd.concat(subjects, names=["subject"]).reset_index("subject")
    horizons = ["30min", "1h"]
    result = ge.run_study(records, horizons, forecasters=["persistence"], convention="metabonet")
    targets = result.y_true.xs("1h", level="horizon")
    assert set(targets.index.unique("subject")) == {"whole", "also whole"}
    expected = pd.date_range("2024-03-02 01:00", "2024-03-02 12:00", freq="15min")
    assert targets["whole"].index.tolist() == expected.tolist()
    assert list(estimates(result)) == ["rms_error", "mard", "dts_a", "dts_ab"]
    assert result.comparison.horizon == "60 min"


@pytest.mark.parametrize("timed", [True, False])
def test_glucobench_takes_the_median_over_whole_windows(timed):
    rng = np.random.default_rng(0)
    index = pd.date_range("2024-03-01", periods=42, freq="30min") if timed else None
    y = pd.DataFrame(rng.uniform(80, 200, (42, 12)), index, STEPS)
    error = rng.normal(0, 1, (42, 12)) * rng.uniform(2, 30, (42, 1))
    error[0, 3] = np.nan
    result = ge.score_forecasts(y, {"mine": y + error}, convention="glucobench")
    assert estimates(result) == {
        "rms_error": pytest.approx(np.sqrt(np.median(np.mean(error[1:] ** 2, axis=1)))),
        "mean_absolute_error": pytest.approx(np.median(np.mean(np.abs(error[1:]), axis=1))),
    }
    with pytest.raises(ge.InputError, match="all 12 horizons"):
        ge.score_forecasts(y[STEPS[:6]], {"mine": y[STEPS[:6]]}, convention="glucobench")
