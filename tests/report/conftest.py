import warnings

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge


@pytest.fixture(scope="session")
def names():
    return ["<script>alert(1)</script>", "=1+1", "$x^$", "[bold]"]


@pytest.fixture(scope="session")
def evaluation(names):
    """200 subjects; the models and the subjects that get drawn have hostile names."""
    rng = np.random.default_rng(0)
    subjects = names + [f"{number:03}" for number in range(196)]
    times = pd.date_range("2024-03-01", periods=12, freq="h")
    index = pd.MultiIndex.from_product([subjects, times], names=["subject", "time"])
    y = pd.Series(150 * np.exp(rng.normal(0, 0.4, 2400)), index)
    error = rng.normal(0, 15, (4, 2400)) * np.repeat([0.01, 1, 4] + [1] * 197, 12)
    forecasts = {name: y.to_numpy() + (1 + i) * error[i] for i, name in enumerate(names)}
    forecasts[names[0]] = ge.metrics.Normal(forecasts[names[0]], 15)
    with warnings.catch_warnings(action="ignore", category=ge.GlucoevalWarning):
        return ge.score_forecasts(y, forecasts)


@pytest.fixture(scope="session")
def folder(evaluation, tmp_path_factory):
    return ge.report.write_report(evaluation, tmp_path_factory.mktemp("report")).parent
