"""Three questions about the same forecasters

Ridge regression is the closest to the readings. At a pump's fixed cutoff it misses far more
suspends than a straight line, because it seldom forecasts a low. But that mostly shows how low each
one reads. At equal false alarms the two warn of lows about equally well, and both beat persistence.
"""

import warnings

import matplotlib.pyplot as plt
from sklearn.linear_model import Ridge

import glucoeval as ge

warnings.simplefilter("ignore", ge.GlucoevalWarning)  # The tutorial shows them.
try:
    records, whom = ge.datasets.fetch("physiocgm", progress=False), "real people (PhysioCGM)"
except ge.InputError:  # There is no network.
    records = ge.simulate_cohort(12, setting="home", days=7, random_state=0)
    whom = "simulated people"
X, y = ge.make_forecast_task(records, horizon="30min")

models = {
    "persistence": ge.PersistenceForecaster(),
    "trend": ge.TrendForecaster(),
    "ridge": Ridge(),
}
forecasts = {name: ge.cross_forecast(model, X, y, cv=3) for name, model in models.items()}
table = ge.ForecastTable(y, forecasts, baseline=X["glucose"])

figure, axes = plt.subplot_mosaic(
    [["rms_error", "alarms"], ["missed_suspends", "alarms"], ["needless_suspends", "alarms"]],
    figsize=(9.5, 3.9),
    layout="constrained",
)
figure.supxlabel(f"{records['subject'].nunique()} {whom}, 30 minutes ahead", size="medium")
alarms = axes["alarms"]
ge.plots.AlarmCurveDisplay.from_predictions(table, show="timely_recall", ax=alarms)
alarms.set_title("Warnings of lows, at equal false alarms", loc="left")
alarms.set_ylabel("Lows warned of 15 min ahead (%)")

colours = [line.get_color() for line in alarms.lines[: len(models)]]
for metric, title, unit in [
    ("rms_error", "Typical error (RMS)", "mg/dL"),
    ("missed_suspends", "Pump suspends missed, at a fixed cutoff", "%"),
    ("needless_suspends", "Its own suspends that are needless", "%"),
]:
    ax, scores = axes[metric], [getattr(ge.metrics, metric)(table, name) for name in models]
    bars = ax.barh(list(models), scores, color=colours)
    ax.bar_label(bars, [f"{value:.0f} {unit}" for value in scores], padding=4)
    ax.set_title(title, loc="left")
    ax.set(xticks=[], xlim=(0, 1.3 * max(scores)))
    ax.invert_yaxis()
    ax.spines[["top", "right", "bottom"]].set_visible(False)
plt.show()
