"""Our forecasters beside the foundation models of GlucoFM-Bench, on rows like theirs.

Their tables are those of Augmented-Health-Lab/GlucoseML_benchmark at commit 0b20cb3, which is
earlier than their paper (arXiv 2606.06881). Their own data could not be reached, so the recipe is
inferred, and equal counts of windows do not prove equal rows. It fills gaps, so its errors do not
compare with the suite's. Ours are trained on the same people's earlier readings, while TimesFM is
zero-shot. The hybrid also remembers more than 12 hours, and was designed on part of AZT1D.
"""

import warnings

import numpy as np
import pandas as pd
from _common import DATA, result

import glucoeval as ge

# The best of their four models, TimesFM: the mean over people of the RMS error at 30 minutes.
THEIR_BEST = {"azt1d": 20.53, "big-ideas": 14.88, "hall": 12.96, "hupa-ucm": 17.67}
MODELS = ["persistence", "ridge", "hybrid"]
CONTEXT, AHEAD = 144, 6  # steps of 5 minutes


def on_their_grid(readings):
    """One person's readings, floored to 5 minutes, cut at pauses over an hour, and filled."""
    means = readings.groupby(readings["time"].dt.floor("5min"))["glucose"].mean()
    run = (means.index.to_series().diff() > pd.Timedelta("1h")).cumsum()
    rows = pd.concat({at: part.asfreq("5min").interpolate() for at, part in means.groupby(run)})
    rows = rows.rename_axis(["run", "time"]).reset_index()
    rows["is_training"] = np.arange(len(rows)) < int(0.8 * len(rows))
    steps_before = rows.groupby(["run", "is_training"]).cumcount()
    return rows.assign(ends_window=~rows["is_training"] & (steps_before >= CONTEXT + AHEAD - 1))


def compare(name, their_windows):
    records = ge.datasets.fetch(name)
    rows = records.groupby("subject")[["time", "glucose"]].apply(on_their_grid)
    rows = rows.reset_index("subject").reset_index(drop=True)
    X, y = ge.make_forecast_task(rows[["subject", "time", "glucose"]], "30min")
    marks = rows.set_index(["subject", "time"]).reindex(y.index)
    is_training = marks["is_training"].to_numpy()
    is_theirs = y.index.isin(their_windows.index, level="subject")
    is_scored = marks["ends_window"].to_numpy() & is_theirs
    counts = y[is_scored].groupby("subject").size().reindex(their_windows.index, fill_value=0)
    n_matched = ((counts - their_windows).abs() <= 1).sum()
    yield result(f"{name}: people with their count of windows", f"of {len(counts)}", n_matched)
    for label, model in ge.study.make_forecasters(MODELS).items():
        forecast = model.fit(X[is_training], y[is_training]).predict(X[~is_training])
        table = ge.evaluate(y[is_scored], {label: forecast[is_scored[~is_training]]}, "rms_error")
        peer = f"TimesFM has {THEIR_BEST[name]}"
        yield result(f"{name}: RMS error of {label}, mg/dL", peer, table["rms_error"].mean())


def run():
    windows = pd.read_csv(DATA / "open" / "glucofm_windows.csv", dtype={"subject": str})
    windows = windows.set_index(["dataset", "subject"])["windows"]
    with warnings.catch_warnings(action="ignore", category=ge.GlucoevalWarning):
        return [row for name in THEIR_BEST for row in compare(name, windows[name])]
