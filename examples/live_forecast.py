"""Follow one simulated patient record by record, forecasting an hour ahead. Not for dosing."""

import pandas as pd

import glucoeval as ge

records = ge.simulate_cohort(5, days=3, random_state=0)
is_new = records["subject"] == "simulated-05"
X, y = ge.make_forecast_task(records[~is_new])
live = ge.EnKFForecaster("ultradian-long", random_state=0).fit(X, y).start()

for row in records[is_new].drop(columns="subject").head(20).to_dict("records"):
    live.update(**row)
    if pd.notna(row["glucose"]):
        forecast = live.forecast("1h")
        low, high = forecast.quantiles([0.05, 0.95])
        print(
            f"{row['time']:%H:%M}  read {row['glucose']:3.0f}  in an hour {forecast.mean:3.0f} "
            f"({low:.0f} to {high:.0f})  chance above 180: {(forecast.ensemble > 180).mean():.0%}"
        )

print({name: float(f"{value:.3g}") for name, value in live.parameters.items()})
