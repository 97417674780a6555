"""How many lows would it warn of?

An alarm sounds when the forecast falls below a cutoff. Raising the cutoff catches more lows and
gives more false alarms, which traces a curve. The higher curve is the better forecaster, wherever
its own cutoff happens to lie.
"""

import matplotlib.pyplot as plt

import glucoeval as ge

records = ge.simulate_cohort(20, setting="home", days=7, random_state=0)
X, y = ge.make_forecast_task(records, "30min")
models = ge.study.make_forecasters(["persistence", "trend", "ridge"])
forecasts = {name: ge.cross_forecast(model, X, y, cv=4) for name, model in models.items()}

ge.plots.AlarmCurveDisplay.from_predictions(y, forecasts, baseline=X["glucose"], horizon="30min")
plt.show()
