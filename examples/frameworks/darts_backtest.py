"""From a Darts backtest on CGM records to a report, written to darts-report/.

Darts needs a regular series without gaps, so the model is given the last reading in place of a
missing one. The forecasts are scored against the real readings only.

    python examples/frameworks/darts_backtest.py cgm.csv
"""

import sys

import pandas as pd
from darts import TimeSeries
from darts.models import LinearRegressionModel

import glucoeval as ge

STEP, HORIZON = pd.Timedelta("5min"), pd.Timedelta("30min")

if len(sys.argv) > 1:
    records = ge.read_records(sys.argv[1])
else:
    print("No file was given, so these people are simulated.")
    records = ge.simulate_cohort(6, setting="home", days=4, random_state=0)
grids = {
    subject: own.groupby(own["time"].dt.round(STEP))["glucose"].last().asfreq(STEP)
    for subject, own in records.dropna(subset="glucose").groupby("subject")
}
real = [TimeSeries.from_series(grid) for grid in grids.values()]
filled = [TimeSeries.from_series(grid.ffill()) for grid in grids.values()]

backtests = {}
for name, lags in {"linear, 15 min": 3, "linear, 1 h": 12}.items():
    model = LinearRegressionModel(lags=lags, output_chunk_length=HORIZON // STEP)
    model.fit([series.drop_after(0.7) for series in filled])
    backtests[name] = model.historical_forecasts(
        filled, start=0.7, forecast_horizon=HORIZON // STEP, retrain=False, last_points_only=True
    )

table = ge.integrations.from_darts(real, backtests, subjects=list(grids), horizon=HORIZON)
table.y_true.attrs["simulated"] = records.attrs.get("simulated", False)
table.forecasts["persistence"] = table.baseline
result = ge.score_forecasts(table)
print(result)
ge.report.write_report(result, "darts-report")
print("The report is darts-report/report.html.")
