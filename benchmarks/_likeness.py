"""Measures of sensor traces, by which virtual people are set beside real ones.

A trace is one person's readings, 5 minutes apart, with NaN where there is none.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedGroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

DAY = 288
MOST_DAYS = 42  # of each real person, so that no one outweighs the others


def traces(records):
    """Those of the people with 5-minute sensors."""
    found = []
    for _, person in records.dropna(subset="glucose").groupby("subject"):
        steps = (person["time"].diff() / pd.Timedelta("5min")).round().fillna(0).to_numpy(int)
        if np.median(steps) == 1:
            at = np.minimum(steps, DAY).cumsum()
            trace = np.full(at[-1] + 1, np.nan)
            trace[at] = person["glucose"].clip(40, 400)
            found.append(trace[: MOST_DAYS * DAY])
    return found


def _held(trace):
    """With each reading standing in for up to two missing ones. AZT1D lacks one in twenty."""
    return pd.Series(trace).ffill(limit=2).to_numpy()


def _share(values, is_counted):
    return is_counted.sum(axis=-1) / np.isfinite(values).sum(axis=-1)


def _correlation(rows, lag):
    """Of each row with itself, so many readings later."""
    a, b = rows[..., lag:], rows[..., :-lag]
    a, b = a + 0 * b, b + 0 * a
    a, b = (each - np.nanmean(each, -1, keepdims=True) for each in (a, b))
    return np.nansum(a * b, -1) / np.sqrt(np.nansum(a * a, -1) * np.nansum(b * b, -1))


def _lows(trace):
    """Spells of 15 minutes or more below 70 that follow half an hour without a low."""
    trace = _held(trace)
    edges = np.diff(np.r_[False, trace < 70, False].astype(int))
    for start, stop in zip(np.flatnonzero(edges > 0), np.flatnonzero(edges < 0), strict=True):
        before, after = trace[max(start - 6, 0) : start], trace[stop : stop + 12]
        is_whole = len(before) + len(after) == 18 and not np.isnan(after).any()
        if stop - start >= 3 and is_whole and (before >= 70).all():
            yield before[0] - trace[start], after.max(), trace[start:stop].min(), 5 * (stop - start)


def _errors(people):
    """The RMS errors of persistence and of ridge at 30 minutes, on people it was not fitted on."""
    windows = []
    for trace in people:
        rows = sliding_window_view(_held(trace), 19)
        windows.append(rows[~np.isnan(rows.sum(axis=1) + trace[12:-6] + trace[18:])])
    halves = np.vstack(windows[::2]), np.vstack(windows[1::2])
    ridge = [
        Ridge().fit(fit[:, :13], fit[:, -1]).predict(test[:, :13]) - test[:, -1]
        for fit, test in (halves, halves[::-1])
    ]
    flat = [rows[:, 12] - rows[:, -1] for rows in halves]
    return [np.sqrt(np.mean(np.concatenate(each) ** 2)) for each in (flat, ridge)]


def describe(people):
    fall, peak, nadir, length = np.transpose([low for trace in people for low in _lows(trace)])
    readings = [trace[~np.isnan(trace)] for trace in people]
    rates = np.concatenate([(trace[3:] - trace[:-3]) / 15 for trace in people])
    flat, ridge = _errors(people)
    return pd.Series(
        {
            "fall in the 30 minutes before a low, mg/dL": np.median(fall),
            "time falling faster than 2 mg/dL a minute, %": 100 * _share(rates, rates < -2),
            "peak in the hour after a low, mg/dL": np.median(peak),
            "lows that reach 54, %": 100 * np.mean(nadir <= 54),
            "median length of a low, minutes": np.median(length),
            "autocorrelation at an hour": np.mean([_correlation(trace, 12) for trace in people]),
            "ridge's error as a share of persistence's": ridge / flat,
            "persistence's RMS error at 30 minutes, mg/dL": flat,
            "mean glucose, mg/dL": np.mean([g.mean() for g in readings]),
            "coefficient of variation, %": np.mean([100 * g.std() / g.mean() for g in readings]),
            "time in range, %": np.mean([100 * np.mean((g >= 70) & (g <= 180)) for g in readings]),
            "time below 70, %": np.mean([100 * np.mean(g < 70) for g in readings]),
            "lows a day": len(fall) * DAY / sum(map(len, readings)),
        }
    )


def describe_days(people):
    """A row for each 24 hours that has 90 % of its readings, indexed by the person's number."""
    days = [trace[: len(trace) // DAY * DAY].reshape(-1, DAY) for trace in people]
    person, days = np.repeat(range(len(days)), list(map(len, days))), np.vstack(days)
    is_whole = np.isnan(days).mean(axis=1) <= 0.1
    person, days = person[is_whole], days[is_whole]
    change = {lag: days[:, lag:] - days[:, :-lag] for lag in (1, 3, 6)}
    spread = {lag: np.nanstd(each, axis=1) for lag, each in change.items()}
    standard = change[3] / spread[3][:, None]
    features = {
        "mean": np.nanmean(days, axis=1),
        "log SD": np.log(np.nanstd(days, axis=1)),
        "lowest": np.nanmin(days, axis=1),
        "highest": np.nanmax(days, axis=1),
        "time below 70": _share(days, days < 70),
        "time above 180": _share(days, days > 180),
        "time falling fast": _share(change[3], change[3] < -30),
        "time rising fast": _share(change[3], change[3] > 30),
        "skew of changes": np.nanmean(standard**3, axis=1),
        "log kurtosis of changes": np.log(np.nanmean(standard**4, axis=1)),
        **{f"log SD of changes over {5 * lag} minutes": np.log(sd) for lag, sd in spread.items()},
        **{f"autocorrelation at {5 * lag} minutes": _correlation(days, lag) for lag in (6, 12, 24)},
    }
    return pd.DataFrame(features, person)


def auc(some, others, classifier=None):
    """How well the days of two cohorts are told apart, on people that were held out."""
    X = pd.concat([some, others.set_axis(-1 - others.index)])
    model = classifier or make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
    folds = StratifiedGroupKFold(5, shuffle=True, random_state=0)
    y = X.index < 0
    chances = cross_val_predict(model, X, y, groups=X.index, cv=folds, method="predict_proba")
    return roc_auc_score(y, chances[:, 1])
