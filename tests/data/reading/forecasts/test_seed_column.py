"""A column of seeds makes several runs of one model."""

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge
from glucoeval import metrics

TARGETS = pd.DataFrame(
    {
        "subject": list("aaabbb"),
        "time": [*pd.date_range("2024-03-01", periods=3, freq="5min")] * 2,
        "y_true": [100.0, 110, 125, 180, 170, 155],
    }
)


def run(off, **labels):
    return TARGETS.assign(y_pred=TARGETS["y_true"] + off, **labels)


LONG = pd.concat(
    [run(off, model="gru", seed=seed) for seed, off in [(7, 3), (42, 6), (1, 12)]]
    + [run(5, model="ridge", seed=np.nan)],
    ignore_index=True,
)


@pytest.mark.parametrize("dropped", [[], ["time"], ["time", "subject"]])
def test_a_long_table_with_a_model_that_has_no_seed(dropped, tmp_path):
    LONG.drop(columns=dropped).to_csv(tmp_path / "a.csv", index=False)
    table = ge.read_forecasts(tmp_path / "a.csv")
    assert (len(table), list(table.forecasts), list(table.seeds)) == (6, ["gru", "ridge"], ["gru"])
    assert table.seeds["gru"].labels == ("7", "42", "1")
    assert (metrics.bias(table, "gru"), metrics.bias(table, "ridge")) == (7, 5)
    assert metrics.bias(ge.read_forecasts(table.to_frame()), "gru") == 7


def test_a_wide_table_with_spreads_and_a_model_that_repeats():
    y = TARGETS["y_true"]
    wide = pd.concat(
        TARGETS.assign(seed=k, gru=y + k, gru_sd=10.0 * k, ridge=y + 5) for k in (1, 2)
    )
    table = ge.read_forecasts(wide)
    assert list(table.seeds) == list(table.spreads) == ["gru"]
    assert metrics.interval_width(table, "gru") == pytest.approx(2 * 1.6448536 * 15)


@pytest.mark.parametrize("dropped", [[], ["time"]])
def test_seeds_whose_truths_are_in_another_table(dropped):
    forecasts, targets = (
        part.drop(columns=dropped) for part in (LONG.drop(columns="y_true"), TARGETS)
    )
    assert metrics.bias(ge.read_forecasts(forecasts, targets=targets), "gru") == 7


def test_seeds_that_share_no_targets_are_one_run():
    with pytest.warns(ge.GlucoevalWarning, match="read as one run"):
        table = ge.read_forecasts(run(4, seed=[0, 0, 0, 1, 1, 1]))
    assert (table.seeds, metrics.bias(table)) == ({}, 4)


@pytest.mark.parametrize("is_wide", [False, True])
def test_a_seed_without_any_forecast_is_told(is_wide):
    runs = pd.concat(run(off, model="gru", seed=k) for k, off in enumerate([2, np.nan, 4]))
    runs = runs.drop(columns="model").rename(columns={"y_pred": "gru"}) if is_wide else runs
    with pytest.warns(ge.GlucoevalWarning, match="no forecasts for the seeds '1'"):
        assert metrics.bias(ge.read_forecasts(runs), "gru") == 3


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
def test_a_missing_row_does_not_make_equal_runs_differ():
    assert not ge.read_forecasts(pd.concat([run(5, seed=0), run(5, seed=1)[1:]])).seeds
