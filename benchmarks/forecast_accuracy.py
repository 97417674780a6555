"""The forecasters' errors and calibration on real people: default settings, subjects held out.

RMS errors are pooled. The design was settled on icu.csv, cgm.csv and every other person of
azt1d.csv from the first; the other people and files are untouched, except that intervals from
lows and highs were widened after a first run on injections.csv, and those from lows again after
a look at all three files of CGM.
"""

import numpy as np
import pandas as pd
from _common import DATA, result
from lightgbm import LGBMRegressor
from sklearn.linear_model import Ridge
from sklearn.metrics import brier_score_loss
from sklearn.metrics import root_mean_squared_error as rms
from sklearn.model_selection import GroupKFold

import glucoeval as ge

# File and horizon: the first release's `decay` as a share of persistence, in these four folds,
# and the most that the hybrid's error may be of that.
CGM_TASKS = {
    ("azt1d.csv", "30min"): (0.913, 0.95),
    ("azt1d.csv", "60min"): (0.894, 0.95),
    ("injections.csv", "30min"): (0.852, 0.97),
    ("injections.csv", "60min"): (0.905, 0.97),
    ("cgm.csv", "30min"): (0.867, 0.97),
    ("cgm.csv", "60min"): (0.888, 0.97),
}
RANGES = ("below 70", "70 to 100", "100 to 180", "180 to 250", "above 250")


def contenders():
    return {
        "decay": ge.EnKFForecaster("decay", random_state=0),
        "hybrid": ge.HybridForecaster(random_state=0),
    }


def subjects_of(y):
    return y.index.get_level_values("subject")


def held_out(model, X, y, distribution=False):
    found = ge.cross_forecast(model, X, y, cv=GroupKFold(4), distribution=distribution)
    return found if distribution else found.to_numpy()


def rich_features(X):
    """X, with the recent course, the time of day and the person's habits."""
    parts = []
    for _, rows in X.groupby("subject", sort=False):
        time = ge.data.forecast_origins(rows).get_level_values("time")
        minutes, now = ((time - time[0]) / pd.Timedelta("1min")).to_numpy(), rows["glucose"]

        def at(shift, minutes=minutes, now=now):
            return np.interp(minutes + shift, minutes, now, left=np.nan)

        own = {f"less_{m}": now - at(-m) for m in (5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240)}
        own["acceleration"] = 2 * own["less_15"] - own["less_30"]
        own["hour"], own["mean"] = time.hour + time.minute / 60, now.expanding().mean()
        for window in "2h", "24h":
            recent = now.set_axis(time).rolling(window).agg(["std", "min", "max"])
            own |= {f"{name}_{window}": column.to_numpy() for name, column in recent.items()}
        ahead = rows["minutes_ahead"].to_numpy()
        days = pd.DataFrame({day: at(ahead - 1440 * day) - at(-1440 * day) for day in range(1, 8)})
        parts.append(rows.assign(**own, usual_change=days.mean(axis=1).to_numpy()))
    return pd.concat(parts)


def calibration(work, X, y, ensemble):
    low, high = ensemble.quantile(0.05), ensemble.quantile(0.95)
    members = ge.ForecastTable(y, {"it": ensemble}).spreads["it"].filter(like="member")
    ranges = np.digitize(X["glucose"], [70, 100, 180.01, 250.01])
    for at, is_inside in y.between(low, high).groupby(ranges):
        if len(is_inside) >= 200:
            name = f"{work}: % in 90 % intervals from {RANGES[at]}"
            yield result(name, "", 100 * is_inside.mean(), at_least=85, at_most=94)
    chance, is_low = (members < 70).mean(axis=1), y < 70
    ratio, brier = chance.mean() / is_low.mean(), brier_score_loss(is_low, chance)
    yield result(f"{work}: mean P(< 70)", "the true rate", ratio, at_least=0.75, at_most=1.35)
    yield result(f"{work}: Brier score", "the base rate's", brier / is_low.var(ddof=0), at_most=1)


def on_cgm(file, horizon):
    released, limit = CGM_TASKS[file, horizon]
    X, y = ge.make_forecast_task(ge.read_records(DATA / file), horizon)
    task, persistence = f"{file}, {horizon}", rms(y, X["glucose"])
    trees = LGBMRegressor(
        n_estimators=200, learning_rate=0.04, min_child_samples=50, colsample_bytree=0.5, verbose=-1
    ).set_params(n_jobs=1)
    forecasts = {"LightGBM": X["glucose"] + held_out(trees, rich_features(X), y - X["glucose"])}
    for name, model in contenders().items():
        ensemble = held_out(model, X, y, distribution=True)
        forecasts[name] = ensemble.point
        yield from calibration(f"{task}, {name}", X, y, ensemble)
    shares = {name: rms(y, forecast) / persistence for name, forecast in forecasts.items()}
    for name, share in shares.items():
        yield result(f"{task}, {name}: RMS", f"persistence, {persistence:.1f} mg/dL", share)
    work = f"{task}, hybrid: RMS"
    yield result(work, "the first release's decay", shares["hybrid"] / released, at_most=limit)
    yield result(work, "LightGBM", shares["hybrid"] / shares["LightGBM"], at_most=1)
    if file == "azt1d.csv":
        new = subjects_of(y).isin(subjects_of(y).unique()[1::2])
        for name, forecast in forecasts.items():
            share = rms(y[new], forecast[new]) / rms(y[new], X["glucose"][new])
            yield result(f"{task}, the untouched half, {name}: RMS", "persistence", share)


def in_intensive_care():
    records = pd.concat([ge.read_records(DATA / file) for file in ("icu.csv", "icu4.csv")])
    X, y = ge.make_forecast_task(records)
    task, persistence = "icu.csv and icu4.csv", rms(y, X["glucose"])
    errors = {"ridge": rms(y, held_out(Ridge(), X, y))}
    others = ("ultradian-short", "ultradian-long", "meal")
    filters = {name: ge.EnKFForecaster(name, random_state=0) for name in others}
    for name, model in (filters | contenders()).items():
        ensemble = held_out(model, X, y, distribution=True)
        errors[name] = rms(y, ensemble.point)
        yield from calibration(f"{task}, {name}", X, y, ensemble)
    for name, error in errors.items():
        baseline = f"persistence, {persistence:.1f} mg/dL"
        yield result(f"{task}, {name}: RMS", baseline, error / persistence, at_most=0.92)
    ratio = errors["hybrid"] / min(errors["decay"], errors["ridge"])
    yield result(f"{task}, hybrid: RMS", "the better of decay and ridge", ratio, at_most=0.98)


def from_one_person(file):
    """Up to three people each train alone, to forecast the others and their own last third."""
    X, y = ge.make_forecast_task(ge.read_records(DATA / file), "60min")
    people, squares = subjects_of(y).unique()[1::2][:3], {}
    for person in people:
        rows = np.flatnonzero(subjects_of(y) == person)
        train, later = np.split(rows, [2 * len(rows) // 3])
        others = np.flatnonzero(subjects_of(y).isin(people.drop(person)))
        for name, model in contenders().items():
            model.fit(X.iloc[train], y.iloc[train])
            for whom, test in ("others", others), ("the same person", later):
                errors = y.iloc[test] - model.predict(X.iloc[test])
                squares[whom, name] = squares.get((whom, name), 0) + (errors**2).sum()
    for whom in "others", "the same person":
        ratio = np.sqrt(squares[whom, "hybrid"] / squares[whom, "decay"])
        work = f"{file}, 60min, hybrid trained on one person, forecasting {whom}: RMS"
        yield result(work, "decay", ratio, at_most=1.02)


def run():
    yield from in_intensive_care()
    for file, horizon in CGM_TASKS:
        yield from on_cgm(file, horizon)
    for file in "azt1d.csv", "injections.csv":
        yield from from_one_person(file)
