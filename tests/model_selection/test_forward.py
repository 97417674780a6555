import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.linear_model import Ridge
from sklearn.model_selection import TimeSeriesSplit, cross_val_score

import glucoeval as ge


@pytest.mark.parametrize("gap", [0, 3])
def test_one_series_matches_time_series_split(gap):
    ours = ge.ForwardChainingSplit(4, gap=gap).split(np.zeros(50))
    for own, theirs in zip(ours, TimeSeriesSplit(4, gap=gap).split(np.zeros(50)), strict=True):
        assert [part.tolist() for part in own] == [part.tolist() for part in theirs]


@pytest.mark.parametrize("seed", range(5))
def test_training_targets_precede_every_test_origin_by_the_gap(seed):
    rng = np.random.default_rng(seed)
    subject = rng.choice(list("abc"), 300, p=[0.6, 0.3, 0.1])
    time = pd.Timestamp("2024") + pd.to_timedelta(rng.permutation(3000)[:300], "min")
    index = pd.MultiIndex.from_arrays([subject, time], names=["subject", "time"])
    X = pd.DataFrame({"minutes_ahead": rng.uniform(5, 60, 300)}, index=index)
    origin = time - pd.to_timedelta(X["minutes_ahead"].to_numpy(), "min")
    tested = []
    for train, test in ge.ForwardChainingSplit(3, gap="1h").split(X):
        tested += test.tolist()
        for name in "abc":
            limit = origin[test][subject[test] == name].min() - pd.Timedelta("1h")
            allowed = np.flatnonzero((subject == name) & (time <= limit))
            assert train[subject[train] == name].tolist() == allowed.tolist()
    assert len(tested) == len(set(tested)) == pytest.approx(225, abs=3)


def test_routing_and_index_give_the_same_folds(cohort):
    y, p = cohort
    cv, X = ge.ForwardChainingSplit(3, gap="30min"), p[:, None]
    indexed = cross_val_score(Ridge(), X, y, cv=cv)
    params = {"groups": y.index.codes[0], "times": y.index.get_level_values("time")}
    with sklearn.config_context(enable_metadata_routing=True):
        assert cross_val_score(Ridge(), X, y.values, cv=cv, params=params) == pytest.approx(indexed)


def test_bad_input():
    with pytest.raises(ge.InputError, match="no training rows"):
        list(ge.ForwardChainingSplit(2, gap=5).split(np.zeros(6)))
    with pytest.raises(ge.InputError, match="needs the time"):
        list(ge.ForwardChainingSplit(2, gap="1h").split(np.zeros(6)))
    with pytest.raises(ge.InputError, match="gap='30'"):
        ge.ForwardChainingSplit(gap="30")


def test_a_scaled_time_to_the_target_warns(sensor_records):
    X, y = ge.make_forecast_task(sensor_records, "30min")
    with pytest.warns(ge.GlucoevalWarning, match="not in minutes"):
        next(ge.ForwardChainingSplit(2).split(X - X.mean(), y))
