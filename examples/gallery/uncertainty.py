"""Does it know how unsure it is?

The first picture follows one day, with the band that should hold 90 % of the readings. The
second counts where the readings fall within their forecast distributions. It is flat if the spread
is right, and U-shaped if the model is too sure. The last asks whether a low came as often as the
model said it would. Points below the diagonal mean that it overstates that chance, as this
one does. It has learned from only two people.
"""

import matplotlib.pyplot as plt

import glucoeval as ge

records = ge.simulate_cohort(8, setting="home", days=3, random_state=0)
X, y = ge.make_forecast_task(records, "30min")
model = ge.EnKFForecaster("decay", random_state=0)
new = y.index.get_level_values("subject") > "simulated-02"
model.fit(X[~new], y[~new])
X, y = X[new], y[new]

ge.plots.TraceDisplay.from_estimator(model, X[:288], y[:288], name="decay")
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
ge.plots.PITDisplay.from_estimator(model, X, y, ax=left)
ge.plots.HypoCalibrationDisplay.from_estimator(model, X, y, ax=right)
plt.show()
