"""Would it change an insulin drip?

A hospital protocol sets the rate of insulin from each reading. Here it is replayed twice for one
patient, on the readings and on their forecasts. The treatment metrics measure the distance between
the two lines.
"""

import matplotlib.pyplot as plt
from sklearn.linear_model import Ridge

import glucoeval as ge

X, y = ge.make_forecast_task(ge.simulate_cohort(days=3, random_state=0), "next")
forecast = ge.cross_forecast(Ridge(), X, y, cv=3)

figure, (top, bottom) = plt.subplots(2, figsize=(8, 6), layout="constrained")
ge.plots.TraceDisplay.from_predictions(y, forecast, subject="simulated-01", name="ridge", ax=top)
ge.plots.ReplayDisplay.from_predictions(y, forecast, subject="simulated-01", ax=bottom)
plt.show()
