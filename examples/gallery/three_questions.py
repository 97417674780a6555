"""Three questions about the same forecasters

Ridge regression is the closest to the readings, yet it misses the most pump suspends, because it
seldom forecasts a low. A straight line misses the fewest, and stops the pump needlessly far more
often. In the simulated trial each curve follows one forecaster as the pump's cutoff moves, and the
large marker is the usual cutoff. The line leaves the least time low there, but only by suspending
twice as long.
"""

import matplotlib.pyplot as plt

import glucoeval as ge

models = ["persistence", "trend", "ridge"]
trial = ge.run_trial(models, n_subjects=20, days=7, sweep=[60, 95], random_state=0)
scores = trial.score(["rms_error", "missed_suspends", "needless_suspends"])
scores = scores.groupby("model").mean()

figure, axes = plt.subplot_mosaic(
    [["rms_error", "trial"], ["missed_suspends", "trial"], ["needless_suspends", "trial"]],
    figsize=(9.5, 3.9),
    width_ratios=[4, 5],
    layout="constrained",
)
display = ge.plots.TradeOffDisplay.from_trial(trial, x="time_suspended", ax=axes["trial"])
display.ax_.set_title("What follows in simulated patients", loc="left")

colours = [display.lines_[model].get_color() for model in models]
for metric, title, unit in [
    ("rms_error", "Its typical error (RMS)", "mg/dL"),
    ("missed_suspends", "Pump suspends that it misses", "%"),
    ("needless_suspends", "Its suspends that are needless", "%"),
]:
    ax = axes[metric]
    bars = ax.barh(models, scores.loc[models, metric], color=colours)
    ax.bar_label(bars, [f"{value:.0f} {unit}" for value in bars.datavalues], padding=4)
    ax.set_title(title, loc="left")
    ax.set(xticks=[], xlim=(0, 1.3 * scores[metric].max()))
    ax.invert_yaxis()
    ax.spines[["top", "right", "bottom"]].set_visible(False)
plt.show()
