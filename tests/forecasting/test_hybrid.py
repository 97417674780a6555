import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.metrics import root_mean_squared_error as rms

from glucoeval import (
    EnKFForecaster,
    HybridForecaster,
    TrendForecaster,
    get_scorer,
    make_forecast_task,
)
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.forecasting import _start_stream
from glucoeval.forecasting._hybrid.correction import Correction, Issued


def small():
    return HybridForecaster(n_members=10, random_state=0)


def test_it_forecasts_and_covers_each_horizon(hybrid, cgm_task):
    X, y = (part.loc["c":] for part in cgm_task)
    low, high = np.moveaxis(hybrid.predict_quantiles(X, [0.05, 0.95]), -1, 0)
    mean, std = hybrid.predict(X, return_std=True)
    assert ((y >= low) & (y <= high)).mean().between(0.84, 0.96).all()
    assert std[:, 0].mean() > 1.4 * std[:, 1].mean()
    for at, name in enumerate(y):
        assert rms(y[name], mean[:, at]) < 0.8 * rms(y[name], X["glucose"])
    assert -rms(y, mean) < get_scorer("neg_crps")(hybrid, X, y) < 0


@pytest.mark.parametrize("subject", ["c", "a"], ids=["new", "known"])
def test_later_rows_never_change_an_earlier_forecast(hybrid, cgm_task, subject):
    X = cgm_task[0].loc[[subject]].iloc[100:600]
    changed = X.copy()
    changed.iloc[333:] *= np.random.default_rng(0).uniform(0.5, 8, changed.iloc[333:].shape)
    expected = hybrid.predict(X)[:333]
    assert_array_equal(hybrid.predict(changed)[:333], expected)
    assert_array_equal(hybrid.predict(X.iloc[:333]), expected)


def test_a_known_subjects_later_training_rows_are_not_read(hybrid, cgm_task):
    known = cgm_task[0].loc[["a"]].iloc[:100]
    assert_array_equal(hybrid.predict(known), hybrid.predict(known.rename(index={"a": "other"})))


def test_forecasts_depend_on_neither_other_subjects_nor_row_order(hybrid, cgm_task):
    X = cgm_task[0].loc["c":].groupby("subject").head(300)
    together = pd.DataFrame(hybrid.predict(X), X.index)
    alone = X.loc[["d"]].sample(frac=1, random_state=0)
    assert_array_equal(pickle.loads(pickle.dumps(hybrid)).predict(alone), together.loc[alone.index])


@pytest.mark.parametrize("kind", ["hybrid", "filter", "trend"])
def test_a_stream_gives_the_forecasts_of_one_call(kind, hybrid, cgm_task):
    X, y = cgm_task
    others = {"filter": EnKFForecaster("decay", n_members=10), "trend": TrendForecaster()}
    fitted = hybrid if kind == "hybrid" else others[kind].fit(X.iloc[:100], y.iloc[:100])
    rows = X.loc["c":].groupby("subject").head(330)
    step = rows.groupby("subject").cumcount().clip(299) // 3
    streamed, stream = np.empty((len(rows), 2)), _start_stream(fitted)
    for at in np.unique(step):
        streamed[step == at] = stream.predict(rows[step == at])
    assert_allclose(streamed, fitted.predict(rows), rtol=1e-9)


def test_the_correction_is_a_ridge_regression_on_the_errors_that_have_come():
    rng, minute = np.random.default_rng(0), 60_000_000
    clock, glucose = 5 * minute * np.arange(72), rng.normal(150, 10, 72)
    terms, forecast = rng.normal(size=(72, 3)), rng.normal(150, 10, 72)
    wide, weights, unknown = np.full(72, 99.0), rng.uniform(1, 9, 72), np.full(72, np.nan)
    issued = Issued(clock + 30 * minute, forecast, wide, weights, terms, unknown)
    corrected = Correction(3).extend(clock, glucose, issued)
    # It is refitted at row 36, by when the targets of the rows up to 30 have come.
    ridge = Ridge(150, fit_intercept=False).fit(
        terms[:31], glucose[6:37] - forecast[:31], weights[:31]
    )
    assert_array_equal(corrected[:36], forecast[:36])
    assert_allclose(corrected[36:], forecast[36:] + ridge.predict(terms[36:]))


def test_the_trees_count_for_little_when_data_are_few(hybrid, cgm_task):
    X, y = cgm_task
    assert not small().fit(X.iloc[:60], y.iloc[:60]).tree_weights_.any()
    assert (small().fit(X.iloc[:200], y.iloc[:200]).tree_weights_ < 0.2).all()
    assert (hybrid.tree_weights_ > 0.1).all()


def test_the_trees_use_a_further_column_and_bear_its_gaps(cgm):
    X, y = make_forecast_task(cgm, "30min", lags="30min", clock=True)
    X = X.assign(oracle=(y - X["glucose"]).mask(np.arange(len(X)) % 10 == 0), ward="3b")
    with pytest.warns(GlucoevalWarning, match="ward"):
        fitted = small().fit(X.loc[:"c"], y.loc[:"c"])
    test = X.loc[["d"]]
    blind = rms(y.loc["d"], fitted.predict(test.assign(oracle=np.nan)))
    assert rms(y.loc["d"], fitted.predict(test)) < 0.75 * blind


@pytest.mark.parametrize("minutes", [[0, 60], [0, 60, 120, 1e8], range(0, 750, 5)])
def test_hard_stays_get_finite_positive_forecasts(minutes):
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(list(minutes), "min")
    X, y = make_forecast_task(pd.DataFrame({"time": time, "glucose": 400.0}), max_gap=None)
    assert (np.abs(clone(small()).fit(X, y).predict(X) - 400) < 200).all()


def test_an_array_is_refused(cgm_task):
    with pytest.raises(InputError, match="DataFrame"):
        small().fit(cgm_task[0].to_numpy(), cgm_task[1])
