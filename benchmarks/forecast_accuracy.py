"""The filter's error and coverage on real patients, with default settings and subjects held out."""

import numpy as np
import pandas as pd
from _common import DATA, result
from sklearn.linear_model import Ridge
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import GroupKFold, cross_val_predict

import glucoeval as ge

MODELS = ("decay", "ultradian-short", "ultradian-long", "meal")
# File, horizon, folds, and the most that every and the best model's RMS may be of persistence's.
TASKS = (
    ("icu.csv", "next", 5, 0.92, 0.92),
    ("cgm.csv", "30min", 4, np.inf, 0.90),
    ("cgm.csv", "60min", 4, np.inf, 0.93),
)


def held_out(model, X, y, folds):
    """The pooled RMS, the percentage inside the 90 % intervals, and the unusable forecasts."""
    ensemble = np.full((len(X), 100), np.nan)
    for train, test in folds:
        forecaster = ge.EnKFForecaster(model, random_state=0).fit(X.iloc[train], y.iloc[train])
        ensemble[test] = forecaster.predict_ensemble(X.iloc[test])
    forecast = ge.forecasting.Forecast(ensemble)
    coverage = 100 * y.between(*forecast.quantiles([0.05, 0.95]).T).mean()
    unusable = np.sum(~(np.isfinite(ensemble) & (ensemble > 0)).all(axis=1))
    return root_mean_squared_error(y, forecast.mean), coverage, unusable


def run() -> list[dict]:
    rows = []
    for file, horizon, n_folds, every_limit, best_limit in TASKS:
        X, y = ge.make_forecast_task(ge.read_records(DATA / file), horizon)
        folds = list(GroupKFold(n_folds).split(X, y, y.index.get_level_values("subject")))
        persistence = root_mean_squared_error(y, X["glucose"])
        ridge = root_mean_squared_error(y, cross_val_predict(Ridge(), X, y, cv=folds))
        scores = {model: held_out(model, X, y, folds) for model in MODELS}
        task, baseline = f"{file}, {horizon}", f"persistence, {persistence:.1f} mg/dL"
        for model, (rms, coverage, _) in scores.items():
            work = f"{task}, {model}"
            rows += [
                result(f"{work}: RMS", baseline, rms / persistence, at_most=every_limit),
                result(f"{work}: % in 90 % intervals", "", coverage, at_least=85, at_most=95),
            ]
        best = min(rms for rms, _, _ in scores.values())
        unusable = sum(count for _, _, count in scores.values())
        rows += [
            result(f"{task}, best model: RMS", baseline, best / persistence, at_most=best_limit),
            result(
                f"{task}, best model: RMS", f"ridge, {ridge:.1f} mg/dL", best / ridge, at_most=1
            ),
            result(f"{task}: forecasts not finite and positive", "", unusable, at_most=0),
        ]
    return rows


if __name__ == "__main__":
    print(pd.DataFrame(run()).to_string(index=False, float_format="{:.3f}".format))
