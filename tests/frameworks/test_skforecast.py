import numpy as np
import pandas as pd
import pytest
from skforecast.model_selection import (
    OneStepAheadFold,
    TimeSeriesFold,
    backtesting_forecaster,
    backtesting_forecaster_multiseries,
    grid_search_forecaster,
)
from skforecast.recursive import ForecasterRecursive, ForecasterRecursiveMultiSeries
from sklearn.linear_model import Ridge

from glucoeval import metrics as M
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.integrations import for_skforecast, from_skforecast

pytestmark = pytest.mark.filterwarnings("ignore:.*wind:glucoeval.exceptions.GlucoevalWarning")
QUIET = {"show_progress": False, "n_jobs": 1}


def backtest(y, cv, metric, **settings):
    model = ForecasterRecursive(Ridge(), lags=4)
    return backtesting_forecaster(model, y=y, cv=cv, metric=metric, **QUIET, **settings)


def rows_of(predictions, cv, times):
    return [
        (getattr(row, "level", "a"), times[199 + row.fold * cv.fold_stride], row.Index, row.pred)
        for row in predictions.itertuples()
    ]


def test_folds_end_to_end_give_the_direct_value(traces):
    y = traces["a"]
    metrics = [for_skforecast(name) for name in ("insulin_difference", "clarke_a")]
    found, predictions = backtest(y, TimeSeriesFold(6, 200), metrics)
    p = predictions["pred"]
    assert found.iloc[0].to_dict() == pytest.approx(
        {
            "insulin_difference": M.insulin_difference(y[200:], p),
            "neg_clarke_a": -M.clarke_a(y[200:], p),
        }
    )


@pytest.mark.parametrize("folds", [{}, {"gap": 2}, {"fold_stride": 8}, {"skip_folds": 2}])
def test_the_folds_tell_each_forecasts_origin(folds, traces, by_hand):
    y, cv = traces["a"], TimeSeriesFold(6, 200, **folds)
    found, predictions = backtest(y, cv, for_skforecast("persistence_skill", y=y, cv=cv))
    expected = by_hand("persistence_skill", rows_of(predictions, cv, y.index))
    assert -found["neg_persistence_skill"].item() == pytest.approx(expected)
    table = from_skforecast(y, predictions, cv=cv)
    assert M.persistence_skill(
        table.y_true, table.forecasts["forecast"], baseline=table.baseline
    ) == pytest.approx(expected)


def test_overlapping_folds_are_all_in_the_table(traces, by_hand):
    y, cv = traces["a"], TimeSeriesFold(6, 200, fold_stride=1)
    with pytest.warns(GlucoevalWarning, match="folds overlap"):
        metric = for_skforecast("mean_absolute_error", y=y, cv=cv)
    found, predictions = backtest(y, cv, metric)
    rows = rows_of(predictions, cv, y.index)
    nearest = [row for row in rows if row[2] - row[1] == pd.Timedelta("5min")]
    assert found.iloc[0, 0] == pytest.approx(by_hand("mean_absolute_error", nearest))
    table = from_skforecast(y, {"ridge": predictions}, cv=cv)
    assert M.mard(table.y_true, table.forecasts["ridge"]) == pytest.approx(by_hand("mard", rows))


def test_a_metric_without_the_folds_that_it_needs(traces):
    with pytest.raises(InputError, match=r"y= .* cv="):
        for_skforecast("persistence_skill")
    metric = for_skforecast("persistence_skill", y=traces["b"], cv=TimeSeriesFold(6, 200))
    with pytest.raises(InputError, match="not of the y="):
        backtest(traces["a"], TimeSeriesFold(6, 200), metric)


@pytest.mark.parametrize("cv", [TimeSeriesFold(3, 200), OneStepAheadFold(200)], ids=["3", "1"])
def test_a_search_keeps_the_model_with_most_in_zone_a(cv, traces):
    model = ForecasterRecursive(Ridge(), lags=4)
    found = grid_search_forecaster(
        model,
        y=traces["a"],
        cv=cv,
        param_grid={"alpha": [1e9, 1.0]},
        metric=for_skforecast("clarke_a"),
        **QUIET,
    )
    assert model.estimator.alpha == 1
    assert -found["neg_clarke_a"].iloc[0] > 90 > 50 > -found["neg_clarke_a"].iloc[1]


def test_several_series_are_never_joined(traces, by_hand):
    cv, model = TimeSeriesFold(6, 200), ForecasterRecursiveMultiSeries(Ridge(), lags=4)
    found, predictions = backtesting_forecaster_multiseries(
        model, series=traces, cv=cv, metric=for_skforecast("max_g_cost"), **QUIET
    )
    found = found.set_index("levels")["max_g_cost"]
    each = [M.max_g_cost(traces[s][200:], p["pred"]) for s, p in predictions.groupby("level")]
    assert found[["a", "b", "c", "pooling"]].tolist() == pytest.approx([*each, np.mean(each)])
    table = from_skforecast(traces, predictions, cv=cv)
    expected = by_hand("max_g_cost", rows_of(predictions, cv, traces.index))
    assert M.max_g_cost(table.y_true, table.forecasts["forecast"]) == pytest.approx(expected)


@pytest.mark.parametrize("interval", [0.8, [0.1, 0.9], [0.1, 0.5, 0.9], "bootstrapping"], ids=str)
def test_intervals_become_a_distribution(interval, traces):
    y, cv = traces["a"], TimeSeriesFold(20, 200)
    _, predictions = backtest(y, cv, for_skforecast("mard"), interval=interval, n_boot=19)
    found = from_skforecast(y, predictions, cv=cv, interval=interval).distributions["forecast"]
    # The second largest of 19 paths is their 0.9 quantile.
    expected = np.sort(predictions.iloc[:, 2:])[:, -2 if interval == "bootstrapping" else -1]
    np.testing.assert_allclose(found.quantile(0.9), expected)
