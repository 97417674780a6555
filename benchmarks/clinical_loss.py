"""Does training on gMSE warn of more lows than squared error, at equal false alarms?

LightGBM is fitted to azt1d.csv with each loss, with the same settings and with subjects held out.
The settings and the primary figure (timely recall at 2 false alarms a day) were fixed beforehand.
It needs LightGBM.
"""

import lightgbm as lgb
import numpy as np
from _common import DATA, result
from sklearn.model_selection import GroupKFold

import glucoeval as ge

OBJECTIVES = {"squared error": "l2", "gMSE": ge.losses.get_loss("gmse").objective}
SETTINGS = {"n_estimators": 150, "learning_rate": 0.05, "min_child_samples": 50, "verbose": -1}
# Each metric with its options. A fixed cutoff rewards any downward bias; a budget does not.
FIGURES = {
    "RMS error, mg/dL": ("rms_error", {}),
    "gRMSE, mg/dL": ("glucose_specific_rmse", {}),
    "% of lows warned of in time, alarm at 70 mg/dL": ("timely_recall", {"cutoff": 70}),
    "false alarms a day, alarm at 70 mg/dL": ("timely_false_alarms", {"cutoff": 70}),
    "% of lows warned of in time, budget of 1 a day": ("timely_recall", {"budget": 1}),
    "% of lows warned of in time, budget of 2 a day": ("timely_recall", {"budget": 2}),
    "false alarms a day, budget of 2 a day": ("timely_false_alarms", {"budget": 2}),
    "% of lows warned of in time, budget of 3 a day": ("timely_recall", {"budget": 3}),
}


def held_out_forecasts(X, y, objective):
    last, forecast = X["glucose"].to_numpy(), np.empty(len(y))
    for train, test in GroupKFold(4).split(X, y, y.index.get_level_values("subject")):
        model = lgb.LGBMRegressor(objective=objective, n_jobs=1, **SETTINGS)
        model.fit(X.iloc[train], y.iloc[train], init_score=last[train])
        forecast[test] = last[test] + model.predict(X.iloc[test])
    return forecast


def rows_for(horizon, y, forecasts, baseline):
    known, rows = {"baseline": baseline, "horizon": horizon}, []
    for figure, (name, options) in FIGURES.items():
        metric = ge.metrics.get_metric(name)
        options = options | {key: known[key] for key in known if key in metric.options}
        plain, clinical = (metric(y, forecasts[loss], **options) for loss in OBJECTIVES)
        rows.append(result(f"{horizon}, gMSE: {figure}", f"squared error: {plain:.3g}", clinical))
    comparison = ge.compare_forecasters(
        y, forecasts, "timely_recall", against="squared error", resample="subjects", **known
    )
    found = comparison.primary.loc["gMSE"]
    work = f"{horizon}, gMSE: timely recall at 2 a day, as a ratio"
    peer = f"squared error (95 % interval {found['low']:.2f} to {found['high']:.2f})"
    return [*rows, result(work, peer, found["ratio"])]


def run():
    records, rows = ge.read_records(DATA / "azt1d.csv"), []
    for horizon in ("30min", "60min"):
        X, y = ge.make_forecast_task(records, horizon, lags="1h", clock=True)
        forecasts = {name: held_out_forecasts(X, y, own) for name, own in OBJECTIVES.items()}
        rows += rows_for(horizon, y, forecasts, X["glucose"])
    return rows
