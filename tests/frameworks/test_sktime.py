import pickle

import numpy as np
import pytest
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter

from glucoeval import metrics as M
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.integrations import for_sktime, from_sktime

pytestmark = pytest.mark.filterwarnings("ignore:.*wind-:glucoeval.exceptions.GlucoevalWarning")
CV = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=270, step_length=3)


def backtest(y, scoring, strategy="drift", **settings):
    model = NaiveForecaster(strategy, window_length=4)
    return evaluate(model, CV, y, scoring=scoring, error_score="raise", **settings)


@pytest.fixture(scope="module")
def panel(traces):
    scoring = [for_sktime(name) for name in ("rms_error", "clarke_a", "persistence_skill")]
    return backtest(traces[["a", "b"]].unstack().to_frame("glucose"), scoring, return_data=True)


def test_each_fold_of_a_panel_has_the_direct_value_under_its_own_name(panel):
    for fold in panel.itertuples():
        y, p = fold.y_test.to_numpy(), fold.y_pred.to_numpy()
        last = fold.y_train.groupby(level=0).last().to_numpy().repeat(3)
        assert fold.test_rms_error == pytest.approx(M.rms_error(y, p))
        assert fold.test_clarke_a == pytest.approx(M.clarke_a(y, p))
        assert fold.test_persistence_skill == pytest.approx(
            M.persistence_skill(y, p, baseline=last)
        )


def test_the_folds_become_a_table(panel, by_hand):
    rows = [
        (subject, fold.cutoff, time, value)
        for fold in panel.itertuples()
        for (subject, time), value in fold.y_pred["glucose"].items()
    ]
    table = from_sktime({"drift": panel})
    y, p = table.y_true, table.forecasts["drift"]
    assert M.max_g_cost(y, p) == pytest.approx(by_hand("max_g_cost", rows))
    found = M.persistence_skill(y, p, baseline=table.baseline)
    assert found == pytest.approx(by_hand("persistence_skill", rows))
    with pytest.raises(InputError, match="return_data=True"):
        from_sktime(panel[["test_rms_error"]])


@pytest.mark.parametrize("name", ["clarke_a", "rms_error"])
def test_a_search_keeps_the_better_model(name, traces):
    scoring = pickle.loads(pickle.dumps(for_sktime(name)))
    search = ForecastingGridSearchCV(
        NaiveForecaster(),
        CV,
        {"strategy": ["mean", "last"]},
        scoring=scoring,
        error_score="raise",
        backend=None,
    )
    assert search.clone().fit(traces["a"]).best_params_ == {"strategy": "last"}


def test_a_series_metric_says_that_it_restarts(traces):
    with pytest.warns(GlucoevalWarning, match="afresh in every fold.*from_sktime"):
        scoring = for_sktime("max_g_cost")
    fold = backtest(traces["a"].to_period("5min"), scoring, return_data=True).iloc[0]
    assert fold["test_max_g_cost"] == M.max_g_cost(fold["y_test"].values, fold["y_pred"].values)


def test_a_probabilistic_metric_asks_for_quantiles(traces):
    result = backtest(
        traces["a"], for_sktime("pinball_loss", levels=[0.1]), "last", return_data=True
    )
    fold = result.iloc[0]
    miss = fold["y_test"].to_numpy() - fold["y_pred_quantiles"].xs(0.1, axis=1, level=1).squeeze()
    assert fold["test_pinball_loss"] == pytest.approx(np.maximum(0.1 * miss, -0.9 * miss).mean())
    assert len(from_sktime(result).distributions["forecast"]) == 30
