"""The same forecasts and options give the same number by every way in."""

import inspect

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, RegressorMixin

import glucoeval as ge
from glucoeval import metrics
from glucoeval.cli import main

# Undefined values and unsuited horizons are told, and tested, elsewhere.
pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")

# The surveillance grid's table does not ship, and no flag passes one to the command.
NAMES = [name for name in metrics.list_metrics().index if "surveillance" not in name]
SD = 18.0
# Every pair of choices meets in at least one of these.
CASES = [
    ("sensor", ["30min"], "sorted", "mg/dL"),
    ("sensor", ["30min", "60min"], "shuffled", "mmol/L"),
    ("irregular", ["next"], "shuffled", "mg/dL"),
    ("irregular", ["60min", "120min"], "sorted", "mg/dL"),
    ("irregular", ["60min"], "sorted", "mmol/L"),
]


class Fixed(RegressorMixin, BaseEstimator):
    def __init__(self, forecast, sd):
        self.forecast, self.sd = forecast, sd

    def predict(self, X, return_std=False):
        return (
            (self.forecast, np.full(self.forecast.shape, self.sd)) if return_std else self.forecast
        )


@pytest.fixture(autouse=True)
def no_comparison_of_metrics(monkeypatch):
    """Correlating ninety metrics takes two fifths of the time, and changes no score."""

    def refuse(*args, **options):
        raise ge.InputError("Left out of this test.")

    monkeypatch.setattr("glucoeval.study._judging.whole.compare_metrics", refuse)


def made_up(records, kind, horizons, order, units):
    rng = np.random.default_rng(len(kind) + len(horizons))
    if kind == "irregular":
        hours = rng.choice([1, 1, 1, 1, 1, 2, 3], len(records)).cumsum()
        records = records.assign(time=pd.Timestamp("2024") + pd.to_timedelta(hours, "h"))
    X, y = ge.make_forecast_task(records, horizons if len(horizons) > 1 else horizons[0])
    rows = rng.permutation(len(y)) if order == "shuffled" else np.arange(len(y))
    X, y, size = X.iloc[rows].copy(), y.iloc[rows], 18 if units == "mmol/L" else 1
    forecast = np.round(y.to_numpy() * np.exp(rng.normal(0, 0.12, y.shape)), 3)
    X["glucose"] /= size
    return X, y / size, forecast / size, SD / size


def as_file(X, y, forecast, sd, horizons, path):
    """A row per forecast, at its own target's time."""
    parts = []
    for column, horizon in enumerate(horizons):
        part = pd.DataFrame({"y_true": y.to_numpy().reshape(len(y), -1)[:, column]}, y.index)
        part = part.assign(mine=forecast.reshape(len(y), -1)[:, column], mine_sd=sd)
        part = part.assign(current_glucose=X["glucose"].to_numpy()).reset_index()
        if horizon != "next":
            part["time"] -= pd.Timedelta(horizons[-1]) - pd.Timedelta(horizon)
            part["horizon"] = horizon
        parts.append(part)
    pd.concat(parts).to_csv(path, index=False)


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case)))
def test_every_way_in_gives_one_number(case, sensor_records, tmp_path, no_pictures):
    kind, horizons, _, units = case
    X, y, forecast, sd = made_up(sensor_records, *case)
    spread, known = metrics.Normal(forecast, sd), {"baseline": X["glucose"], "units": units}

    def by_function(name, **more):
        taken = inspect.signature(getattr(metrics, name)).parameters
        return getattr(metrics, name)(
            y, spread, **{k: v for k, v in known.items() if k in taken}, **more
        )

    expected = {}
    for name in NAMES:
        try:
            expected[name] = by_function(name)
        except ge.InputError:
            assert kind == "irregular"
            assert "horizon" in metrics.get_metric(name).options
    names = list(expected)

    def check(found):
        wanted = {name: expected[name] for name in found}
        assert found == pytest.approx(wanted, rel=1e-7, abs=1e-9, nan_ok=True)

    model, by_scorer = Fixed(forecast, sd), {}
    for name in names:
        if scorer := metrics.get_metric(name).scorer_name:
            sign = -1 if scorer.startswith("neg_") else 1
            by_scorer[name] = sign * ge.get_scorer(scorer, units=units)(model, X, y)
    check(by_scorer)

    runs = ge.evaluate(y, {"mine": spread}, names, **known)
    by_horizon = runs.groupby(level="horizon").mean() if len(horizons) > 1 else runs
    per_subject = {name: by_function(name, average="subject") for name in names}
    defined = [name for name in names if not np.isnan(per_subject[name])]
    assert by_horizon.mean()[defined].to_dict() == pytest.approx(
        {n: per_subject[n] for n in defined}
    )

    def estimates(scores):
        own = scores.xs("mine", level="model")["estimate"]
        assert set(own.index) == set(names)
        return own.to_dict()

    compared = ge.compare_forecasters(y, {"mine": spread}, names, n_bootstrap=100, **known)
    check(estimates(compared.scores))
    scored = ge.score_forecasts(y, {"mine": spread}, metrics=names, **known)
    check(estimates(scored.comparison.scores))

    as_file(X, y, forecast, sd, horizons, tmp_path / "forecasts.csv")
    read = ge.read_forecasts(tmp_path / "forecasts.csv", units=units)
    check(estimates(ge.compare_forecasters(read, names, n_bootstrap=100, units=units).scores))
    size = 18 if units == "mmol/L" else 1
    built = ge.ForecastTable(
        y * size, {"mine": metrics.Normal(forecast * size, SD)}, baseline=X["glucose"] * size
    )
    for table in (read, built):
        check({name: getattr(metrics, name)(table) for name in names})
        pd.testing.assert_frame_equal(
            ge.evaluate(table, names).reset_index(drop=True),
            runs.reset_index(drop=True),
            rtol=1e-6,
        )

    flags = ["--metric", ",".join(names), "--units", units, "-o", str(tmp_path / "out")]
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["score", str(tmp_path / "forecasts.csv"), *flags])
    check(estimates(pd.read_csv(tmp_path / "out" / "scores.csv", index_col=["metric", "model"])))
