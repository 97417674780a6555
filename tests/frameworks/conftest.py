"""Tests against the real frameworks. `.ci/frameworks` runs them; a plain `pytest` does not."""

import os

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge

# Before any framework is imported: none may report home, and MLflow may keep its runs in files.
os.environ.update(
    DO_NOT_TRACK="true",
    HF_HUB_OFFLINE="1",
    MLFLOW_DISABLE_TELEMETRY="true",
    MLFLOW_ALLOW_FILE_STORE="true",
    MPLBACKEND="Agg",
    OMP_WAIT_POLICY="passive",  # LightGBM's threads otherwise spin on a busy machine.
)


@pytest.fixture(scope="session")
def traces():
    """Three subjects' readings every 5 minutes, through lows and highs, a column each."""
    rng = np.random.default_rng(0)
    steps = np.arange(300)[:, None]
    level = 0.8 * np.sin(steps / [9, 11, 13] + [0, 2, 4]) + rng.normal(0, 0.02, (300, 3))
    times = pd.date_range("2024-03-01", periods=300, freq="5min", name="time", unit="ns")
    return pd.DataFrame(np.round(125 * np.exp(level)), times, pd.Index(list("abc"), name="subject"))


@pytest.fixture(scope="session")
def task(traces):
    """X_train, y_train, X_val and y_val, with every subject in both halves."""
    records = traces.unstack().rename("glucose").reset_index()
    X, y = ge.make_forecast_task(records, "30min", lags="30min")
    early = y.index.get_level_values("time") < traces.index[180]
    return X[early], y[early], X[~early], y[~early]


@pytest.fixture(scope="session")
def by_hand(traces):
    """A metric's value on (subject, origin, time, forecast) rows, with no adapter in between."""

    def score(name, rows, **options):
        subjects, origins, times, forecasts = zip(*rows, strict=True)
        minutes = (pd.Index(times) - pd.Index(origins)) / pd.Timedelta("1min")
        index = pd.MultiIndex.from_arrays(
            [subjects, times, minutes], names=["subject", "time", "horizon"]
        )
        y = pd.Series([traces.at[t, s] for s, t in zip(subjects, times, strict=True)], index)
        metric = ge.metrics.get_metric(name)
        if "baseline" in metric.options:
            options["baseline"] = [traces.at[t, s] for s, t in zip(subjects, origins, strict=True)]
        return metric(y, np.array(forecasts), **options)

    return score
