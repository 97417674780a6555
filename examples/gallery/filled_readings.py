"""Why do filled readings flatter a forecast?

This sensor reads every 15 minutes, and lines fill its trace to one value every five. A value on
such a line is made from the next reading, so a forecast that starts there has seen up to ten
minutes of the future. The same model then seems more accurate than it is.
"""

import warnings

import matplotlib.pyplot as plt
from sklearn.linear_model import Ridge

import glucoeval as ge

warnings.simplefilter("ignore", ge.GlucoevalWarning)
records = ge.simulate_cohort(4, setting="home", days=4, random_state=0)
records = records.dropna(subset="glucose")[["subject", "time", "glucose"]]
is_real = records.groupby("subject").cumcount() % 3 == 0
records["glucose"] = records["glucose"].where(is_real).interpolate()

errors = {}
for name, rows in {"filled": records, "real only": ge.read_records(records, filled="drop")}.items():
    X, y = ge.make_forecast_task(rows, "30min")
    errors[name] = ge.metrics.rms_error(y, ge.cross_forecast(Ridge(), X, y, cv=4))

figure, (left, right) = plt.subplots(
    1, 2, figsize=(8, 3), width_ratios=[3, 1], layout="constrained"
)
start = 3 * records["glucose"].iloc[:270:3].diff().diff().argmax() - 12
values, minutes = records["glucose"].to_numpy()[start : start + 19], range(0, 95, 5)
left.plot(minutes, values, "o-", color="#D55E00", markerfacecolor="white", label="filled value")
left.plot(minutes[::3], values[::3], "o", color="black", label="real reading")
left.annotate(
    "a forecast from here\nknows the next reading",
    (50, values[10]),
    xytext=(0.15, 0.75),
    textcoords="axes fraction",
    arrowprops={"arrowstyle": "->"},
)
left.set(xlabel="Minutes", ylabel="Glucose (mg/dL)", xticks=minutes[::3])
left.legend(loc="lower right")
right.bar_label(right.bar(list(errors), errors.values(), color=["#D55E00", "black"]), fmt="%.1f")
right.set(ylabel="Ridge's RMS error at\n30 minutes (mg/dL)", ylim=(0, 1.15 * max(errors.values())))
plt.show()
