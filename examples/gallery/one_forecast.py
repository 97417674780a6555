"""What is one forecast?

A forecast is made at one reading, the origin, and aims at a later one, the target. A model may use
only what was known at the origin. Persistence says that nothing will change, and the trend extends
a straight line through the last readings.
"""

import matplotlib.pyplot as plt

import glucoeval as ge

records = ge.simulate_cohort(1, setting="home", days=1, random_state=0)
X, y = ge.make_forecast_task(records, "30min")
trend = ge.TrendForecaster().fit(X, y).predict(X)

row = (y - X["glucose"]).argmin() + 2  # ten minutes into the steepest fall of the day
now = X["glucose"].iloc[row]
readings = records.dropna(subset="glucose").set_index("time")["glucose"]
origin = ge.data.forecast_origins(X).get_level_values("time")[row]
readings.index = (readings.index - origin).total_seconds() / 60

figure, ax = plt.subplots(figsize=(8, 3.6), layout="constrained")
ax.axvspan(0, 30, color="0.93")
ax.plot(readings.loc[-90:0], "o", color="black", label="known at the origin")
ax.plot(readings.loc[1:45], "o", color="black", fillstyle="none", label="still to come")
ax.plot([0, 30], [now, now], "s--", color="#0072B2", markevery=[1], label="persistence")
ax.plot([0, 30], [now, trend[row]], "D-", color="#D55E00", markevery=[1], label="trend")
ax.set_xticks([-90, -60, -30, 0, 15, 30], ["−90", "−60", "−30", "origin", "horizon", "target"])
ax.set(xlabel="Minutes", ylabel="Glucose (mg/dL)", title="One forecast, 30 minutes ahead")
ax.legend()
plt.show()
