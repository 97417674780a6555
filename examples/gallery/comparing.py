"""Which forecaster is best?

The first picture gives each model's gain on persistence. A gain whose interval leaves out zero is
unlikely to be luck. The second shows whether the best model helps everyone or only a few. The third
gives each model's own error, and the last shows how that grows with the horizon.
"""

import matplotlib.pyplot as plt

import glucoeval as ge

records = ge.simulate_cohort(12, setting="home", days=3, random_state=0)
X, y = ge.make_forecast_task(records, ["15min", "30min", "60min"])
models = ge.study.make_forecasters(["persistence", "trend", "ridge"])
forecasts = {name: ge.cross_forecast(model, X, y, cv=4) for name, model in models.items()}

comparison = ge.compare_forecasters(y, forecasts, "rms_error", primary_horizon="30min")
print(comparison.statement)
ge.plots.GainDisplay(comparison=comparison).plot()
ge.plots.SubjectGainDisplay(comparison=comparison).plot()
ge.plots.RankingDisplay.from_predictions(
    y["30min"], {name: forecast["30min"] for name, forecast in forecasts.items()}
)
ge.plots.HorizonDisplay.from_predictions(y, forecasts)
plt.show()
