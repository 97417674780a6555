"""What the adapters do without their frameworks. tests/frameworks has the real ones."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge
from glucoeval import metrics as M
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.integrations import (
    for_lightgbm,
    for_skforecast,
    for_utilsforecast,
    for_xgboost,
    from_nixtla,
)

LEVELS = [0.05, 0.5, 0.95]
HALF_HOUR = pd.Timedelta("30min")


@pytest.fixture
def backtest(cohort):
    """The readings and a backtest 30 minutes ahead, in Nixtla's frames."""
    y, forecast = cohort
    df = y.rename_axis(["unique_id", "ds"]).rename("y").reset_index()
    cv = df.assign(cutoff=df["ds"] - HALF_HOUR, mine=forecast)
    return df, cv[cv["cutoff"] >= df["ds"].min()]


def test_every_metric_has_the_direct_value_and_its_direction(records, backtest):
    df, cv = (frame[frame["unique_id"] == "a"] for frame in backtest)
    X, y = ge.make_forecast_task(records[records["subject"] == "a"], "30min")
    p = cv["mine"].to_numpy()
    bands = p[:, None] * [0.8, 1, 1.2]
    cv = cv.assign(**{"mine-lo-90": bands[:, 0], "mine-hi-90": bands[:, 2]})
    known = {"baseline": X["glucose"], "horizon": "30min"}
    for name in M.list_metrics().index.drop("surveillance_risk"):
        metric = M.get_metric(name)
        options = {key: known[key] for key in known if key in metric.options}
        spread = metric.needs_distribution
        with warnings.catch_warnings(action="ignore", category=GlucoevalWarning):
            direct = metric(y, M.Quantiles(bands, LEVELS) if spread else p, **options)
            boosting = for_xgboost(name, y_true=y, X=X, quantile_alpha=LEVELS if spread else None)
            found = [
                boosting(y.to_numpy(np.float32), bands if spread else p),
                for_utilsforecast(name)(cv, ["mine"], train_df=df)["mine"].item(),
            ]
        loss = -direct if metric.direction == "higher" else direct
        expected = [np.inf if np.isnan(loss) else loss, loss]
        assert found == pytest.approx(expected, nan_ok=True), name
        assert boosting.__name__.startswith("neg_") == (metric.direction == "higher")


def test_the_bound_readings_keep_subjects_apart(cohort):
    y, p = cohort
    metric = pickle.loads(pickle.dumps(for_lightgbm(M.max_g_cost, y_true=[y[:50], y])))
    assert metric(y.to_numpy(), p) == ("max_g_cost", M.max_g_cost(y, p), False)
    assert M.max_g_cost(y, p) < M.max_g_cost(y.to_numpy(), p)
    with pytest.raises(InputError, match="not the 50 or 600 readings"):
        metric(y.to_numpy()[::-1], p)
    with pytest.warns(GlucoevalWarning, match="weights are not used"):
        metric(y.to_numpy(), p, np.arange(600))


def test_an_undefined_round_is_the_worst(cohort):
    y, _ = cohort
    with pytest.warns(GlucoevalWarning, match="undefined"):
        assert for_lightgbm("event_precision", y_true=y)(y, np.full(600, 120))[1] == -np.inf


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda y: for_lightgbm("insulin_difference"), "y_true="),
        (lambda y: for_lightgbm("persistence_skill", y_true=y), "X="),
        (lambda y: for_lightgbm("mard", y_true=y, X=y[:9].to_frame()), "rows of y_true"),
        (lambda y: for_lightgbm("crps"), "distribution"),
        (lambda y: for_xgboost("crps"), "quantile_alpha="),
        (lambda y: for_xgboost("crps", quantile_alpha=LEVELS)(y, y), "gives 1 quantiles"),
        (lambda y: for_xgboost("mard", multioutput="raw_values")(y, y), "one number"),
        (lambda y: for_skforecast("mard", horizon="30min"), "cv="),
        (lambda y: for_utilsforecast("persistence_skill", baseline=y), "its own rows"),
        (lambda y: for_utilsforecast("mard", step="soon"), "duration"),
        (lambda y: for_lightgbm("clark_a"), "Did you mean 'clarke_a'"),
    ],
)
def test_what_is_missing_is_named(make, message, cohort):
    with pytest.raises(InputError, match=message):
        make(cohort[0])


def test_a_metric_without_a_direction_warns_against_choosing_by_it():
    with pytest.warns(GlucoevalWarning, match="Neither lower nor higher.*'absolute_bias'"):
        for_skforecast("bias")


def test_a_table_holds_the_reading_at_each_origin(backtest, records):
    df, cv = backtest
    X, y = ge.make_forecast_task(records, "30min")
    in_mmol = df.assign(y=df["y"] / 18), cv.assign(mine=cv["mine"] / 18)
    counted = [
        frame.assign(**{c: (frame[c] - df["ds"][0]) // (HALF_HOUR / 6) for c in columns})
        for frame, columns in ((df, ["ds"]), (cv, ["ds", "cutoff"]))
    ]
    for table in (
        from_nixtla(df, cv.sample(frac=1, random_state=0)),
        from_nixtla(df, cv.drop(columns="cutoff"), horizon="30min"),
        from_nixtla(*in_mmol, units="mmol/L"),
        from_nixtla(*counted, step="5min"),
    ):
        assert table.horizon == 30
        found = np.column_stack([table.y_true, table.baseline, table.forecasts])
        np.testing.assert_allclose(found, np.column_stack([y, X["glucose"], cv["mine"]]))
    with pytest.raises(InputError, match="mmol/L"):
        from_nixtla(*in_mmol)
    with pytest.raises(InputError, match="step="):
        from_nixtla(*counted)


def test_origins_are_found_across_a_change_of_the_clocks():
    times = pd.date_range("2024-03-31 00:00", periods=6, freq="h", tz="Europe/Berlin")
    df = pd.DataFrame({"unique_id": 7, "ds": times, "y": np.arange(100, 106)})
    table = from_nixtla(df, df[2:].assign(cutoff=times[:-2], mine=100))
    assert (table.horizon, table.baseline.tolist()) == (120, [100, 101, 102, 103])


def test_a_table_says_what_it_leaves_out_or_cannot_place(backtest):
    df, cv = backtest
    with pytest.warns(GlucoevalWarning, match="10 of 570 forecasts"):
        assert len(from_nixtla(df.drop(range(20, 30)), cv).notices) == 1
    for arguments, options, message in [
        ((df.assign(unique_id=df["unique_id"] + "x"), cv), {}, "same subjects and times"),
        ((df, pd.concat([cv, cv[:3]])), {}, "3 rows of 'mine' repeat"),
        ((df.assign(unique_id="a"), cv), {}, "two different readings"),
        ((df, cv), {"horizon": "1h"}, "from 30 minutes"),
        ((df, cv.assign(cutoff=cv["ds"])), {}, "not after their origin"),
        ((df, cv), {"time_col": "time"}, "no column 'time'"),
        ((cv, df), {}, "readings first"),
        ((df, cv[:0]), {}, "empty"),
        (([100], cv), {}, "no frame"),
    ]:
        with pytest.raises(InputError, match=message):
            from_nixtla(*arguments, **options)


def test_no_framework_is_imported_before_it_is_used():
    script = (
        "import sys, glucoeval.integrations, glucoeval.losses;"
        "print({'torch', 'lightgbm', 'xgboost', 'darts', 'sktime', 'mlflow'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_cold_start_is_not_taken_for_another_scale_but_changes_are(cohort):
    y = cohort[0]
    metric = for_lightgbm("rms_error", y_true=y)
    assert metric(y.to_numpy(), y.to_numpy() / 10)[1] == pytest.approx(0.9 * np.sqrt(np.mean(y**2)))
    with pytest.warns(GlucoevalWarning, match="changes in glucose"):
        metric(y.to_numpy(), y.to_numpy() - y.mean())
