import polars as pl
import pytest
from mlforecast import MLForecast
from mlforecast.utils import PredictionIntervals
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from utilsforecast.evaluation import evaluate
from utilsforecast.losses import coverage, mae

import glucoeval as ge
from glucoeval import metrics as M
from glucoeval.integrations import for_utilsforecast, from_nixtla

pytestmark = pytest.mark.filterwarnings("ignore:.*wind:glucoeval.exceptions.GlucoevalWarning")


@pytest.fixture(scope="module")
def df(traces):
    return traces.unstack().rename_axis(["unique_id", "ds"]).rename("y").reset_index()


@pytest.fixture(scope="module")
def cv(df):
    model = MLForecast({"flat": DummyRegressor(), "ridge": Ridge()}, "5min", lags=[1, 2, 3, 4])
    intervals = {"prediction_intervals": PredictionIntervals(10, h=6), "level": [50, 90]}
    return model.cross_validation(df, n_windows=16, h=6, refit=False, **intervals)


def rows_of(cv):
    return list(cv[["unique_id", "cutoff", "ds", "ridge"]].itertuples(index=False))


@pytest.mark.parametrize("kind", [lambda frame: frame, pl.from_pandas], ids=["pandas", "polars"])
@pytest.mark.parametrize("name", ["insulin_difference", "rms_error", "persistence_skill"])
def test_each_series_has_the_direct_value_over_all_cutoffs(name, kind, df, cv, by_hand):
    train = kind(df[df["ds"] <= cv["cutoff"].min()])
    found = evaluate(kind(cv), [for_utilsforecast(name)], train_df=train)
    assert type(found) is type(train)
    sign, label = (-1, f"neg_{name}") if name == "persistence_skill" else (1, name)
    expected = [sign * by_hand(name, rows_of(own)) for _, own in cv.groupby("unique_id")]
    assert list(found["ridge"]) == pytest.approx(expected)
    assert list(found["unique_id"]) == ["a", "b", "c"]
    assert set(found["metric"]) == {label}


def test_the_lowest_value_is_the_better_model_beside_nixtlas_own_losses(cv):
    found = evaluate(cv, [mae, for_utilsforecast("clarke_a")], agg_fn="mean")
    assert (found["metric"] == "neg_clarke_a").sum() == 1
    assert set(found[["flat", "ridge"]].idxmin(axis=1)) == {"ridge"}


@pytest.mark.filterwarnings("ignore:Neither lower nor higher")
def test_interval_columns_are_the_distribution(cv):
    ours = for_utilsforecast("interval_coverage", level=0.9)(cv, ["ridge"])
    theirs = coverage(cv.drop(columns="cutoff"), ["ridge"], level=90)
    assert ours["ridge"].tolist() == pytest.approx((100 * theirs["ridge"]).tolist())


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
def test_the_table_is_the_one_that_the_reader_gives(df, cv, by_hand):
    table, read = from_nixtla(pl.from_pandas(df), cv), ge.read_forecasts(cv)
    assert list(table.forecasts) == ["flat", "ridge"]
    for metric in (M.insulin_difference, M.crps):
        assert metric(table.y_true, table.predictions["ridge"]) == pytest.approx(
            metric(read.y_true, read.predictions["ridge"])
        )
    found = M.persistence_skill(table.y_true, table.forecasts["ridge"], baseline=table.baseline)
    assert found == pytest.approx(by_hand("persistence_skill", rows_of(cv)))
