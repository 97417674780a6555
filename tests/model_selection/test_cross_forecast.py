import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import BayesianRidge, Ridge
from sklearn.model_selection import GroupKFold, GroupShuffleSplit, KFold, cross_val_predict

from glucoeval import ForwardChainingSplit, cross_forecast, make_forecast_task
from glucoeval.exceptions import GlucoevalWarning, InputError


@pytest.mark.parametrize("horizon", ["30min", ["30min"], ["30min", "15min"]])
def test_it_equals_cross_val_predict_and_keeps_the_labels(records, horizon):
    X, y = make_forecast_task(records, horizon)
    X, y = X.sample(frac=1, random_state=0), y.sample(frac=1, random_state=0)
    subjects = y.index.get_level_values("subject")
    expected = cross_val_predict(Ridge(), X, y, groups=subjects, cv=GroupKFold(3))
    forecast = cross_forecast(Ridge(), X, y, cv=3)
    assert type(forecast) is type(y)
    assert all(a.equals(b) for a, b in zip(forecast.axes, y.axes, strict=True))
    assert forecast.attrs == y.attrs
    np.testing.assert_allclose(forecast, expected.reshape(y.shape))


def test_rows_that_are_never_tested_are_left_out_and_told():
    y = np.arange(100.0, 106)
    with pytest.warns(GlucoevalWarning, match="2 of 6 rows only serve for training"):
        forecast = cross_forecast(DummyRegressor(), y[:, None], y, cv=ForwardChainingSplit(2))
    assert forecast.to_dict() == {2: 100.5, 3: 100.5, 4: 101.5, 5: 101.5}


def test_a_row_tested_twice_keeps_its_first_forecast_and_weights_are_cut():
    y, folds = [100, 200, 300], [([0, 1], [2]), ([0], [2, 1]), ([1], [0])]
    with pytest.warns(GlucoevalWarning, match="more than once"):
        forecast = cross_forecast(
            DummyRegressor(), [[0]] * 3, y, cv=folds, params={"sample_weight": [1, 3, 1]}
        )
    assert forecast.tolist() == [200, 100, 175]


@pytest.mark.filterwarnings("ignore:.*only serve for training")
def test_distributions_are_labelled(records):
    X, y = make_forecast_task(records, "30min")
    cv = GroupShuffleSplit(1, random_state=0)
    ((train, test),) = cv.split(X, y, y.index.get_level_values("subject"))
    model = BayesianRidge().fit(X.iloc[train], y.iloc[train])
    mean, sd = model.predict(X.iloc[test], return_std=True)
    forecast = cross_forecast(BayesianRidge(), X, y, cv=cv, distribution=True)
    assert forecast.index.equals(y.index[test])
    np.testing.assert_allclose(forecast.quantile(0.975), mean + 1.959964 * sd, rtol=1e-6)


def test_shuffled_rows_warn_and_blocks_do_not(records):
    X, y = make_forecast_task(records, "30min")
    assert len(cross_forecast(DummyRegressor(), X, y, cv=KFold(7))) == len(y)
    with pytest.warns(GlucoevalWarning, match="directly follow"):
        cross_forecast(DummyRegressor(), X, y, cv=KFold(2, shuffle=True, random_state=0))


def test_labels_come_from_x_when_y_is_bare(records):
    X, y = make_forecast_task(records, "30min")
    pd.testing.assert_series_equal(
        cross_forecast(Ridge(), X, y.to_numpy()), cross_forecast(Ridge(), X, y), check_names=False
    )


def test_bad_input_is_refused(records):
    X, y = make_forecast_task(records, "30min")
    for targets, cv, message in [
        (y[::-1], 5, "another order"),
        (y[1:], 5, "rows, but y has"),
        (y, 1, "at least 2"),
        (y, [([0, 1], [1])], "trains on rows that it tests"),
        (y, [], "no fold"),
    ]:
        with pytest.raises(InputError, match=message):
            cross_forecast(Ridge(), X, targets, cv=cv)
