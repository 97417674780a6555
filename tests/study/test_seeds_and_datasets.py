"""A study with several seeds, and with several data sets, against the same done by hand."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import Lasso, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import glucoeval as ge

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
QUICK = {"cv": 3, "metrics": "rms_error"}


class Lucky(RegressorMixin, BaseEstimator):
    """Forecasts a constant that gives its seed away."""

    def __init__(self, random_state=None):
        self.random_state = random_state

    def fit(self, X, y):
        self.level_ = 100.0 + (self.random_state or 0)
        return self

    def predict(self, X):
        return np.full(len(X), self.level_)


class Unseeded(Lucky):
    random_state = 3

    def __init__(self):
        pass


@pytest.fixture(scope="module")
def short(sensor_records):
    return sensor_records.groupby("subject").head(90)


def test_each_model_gets_the_seeds_that_it_can_use(short):
    models = {
        "plain": Lucky(),
        "nested": make_pipeline(StandardScaler(), Lucky(random_state=40)),
        "ridge": Ridge(),
        "lasso": Lasso(alpha=50),
        "unseeded": Unseeded(),
    }
    result = ge.run_study(short, forecasters=models, n_seeds=3, random_state=7, **QUICK)
    seeds, y = result.forecast_table.seeds, result.y_true
    assert {name: [run[0] for run in each.runs] for name, each in seeds.items()} == {
        "plain": [107, 108, 109],
        "nested": [140, 141, 142],
    }
    by_hand = [np.sqrt(np.mean((y - level) ** 2)) for level in (140, 141, 142)]
    row = result.comparison.scores.loc[("rms_error", "nested")]
    assert [row["estimate"], row["sd"]] == pytest.approx(
        [np.mean(by_hand), np.std(by_hand, ddof=1)]
    )
    assert "There is one run of unseeded, so" in result.comparison.statement
    assert [note.model for note in result.notes if note.code == "no_seed_parameter"] == ["unseeded"]
    assert models["nested"][-1].random_state == 40


def test_models_without_luck_need_no_caveat(short):
    result = ge.run_study(short, forecasters=["persistence", "trend", "ridge"], **QUICK)
    assert "luck" not in result.comparison.statement


def test_data_sets_are_studied_apart_each_on_its_own_clock(short, tmp_path, no_pictures):
    tokyo = short.assign(
        glucose=short["glucose"] ** 1.05, time=short["time"].dt.tz_localize("Asia/Tokyo")
    )
    options = {"forecasters": {"ridge": Ridge(), "lucky": Lucky()}, "n_seeds": 2, **QUICK}
    both = ge.run_study({"A": short, "B": tokyo}, **options)
    alone = ge.run_study(tokyo, **options)
    pd.testing.assert_frame_equal(both.datasets["B"].comparison.scores, alone.comparison.scores)
    assert both.comparison.n_subjects == 6
    ratios = [part.comparison.primary["ratio"] for part in both.datasets.values()]
    across = both.tables()["across_datasets"]
    assert across["ratio"].drop("persistence").to_dict() == pytest.approx(
        np.sqrt(ratios[0] * ratios[1]).to_dict()
    )
    assert both.slices["at night"].sum() == 2 * alone.slices["at night"].sum()
    assert both.flow.loc[("30min", "scored"), "count"] == len(both.y_true) == 2 * len(alone.y_true)

    ge.report.write_report(both, tmp_path)
    scored = ge.score_forecasts(ge.read_forecasts(tmp_path / "forecasts.csv"), metrics="rms_error")
    pd.testing.assert_frame_equal(scored.comparison.across_datasets, across)
    assert list(scored.datasets) == ["A", "B"]


def test_data_sets_of_other_cadences_need_one_horizon(short):
    hourly = short.assign(time=short["time"].min() + 12 * (short["time"] - short["time"].min()))
    with pytest.raises(ge.InputError, match="different horizons"):
        ge.run_study({"home": short, "ward": hourly}, forecasters=["persistence"])


def test_a_fitted_model_is_not_silently_fitted_again_for_its_seeds(short):
    result = ge.run_study(short, forecasters={"m": Lucky().fit(None, None)}, n_seeds=2, **QUICK)
    assert [note.model for note in result.notes if note.code == "fitted_again"] == ["m"]


@pytest.mark.parametrize("records", ["a.csv", [pd.DataFrame()], None])
def test_data_sets_need_names(records):
    with pytest.raises(ge.InputError, match="dict from data sets' names"):
        ge.run_study(records)
