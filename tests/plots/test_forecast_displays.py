import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.linear_model import BayesianRidge, Ridge

import glucoeval as ge
from glucoeval import plots
from glucoeval._distributions import Seeds
from glucoeval.metrics import Normal


def axes():
    return Figure().subplots()


def test_trace_orders_one_subject_breaks_at_gaps_and_converts(cohort):
    y = cohort[0].drop(cohort[0].index[130:150])[::-1]
    display = plots.TraceDisplay.from_predictions(
        y / 18, Normal(y / 18, 1), subject="b", units="mmol/L", ax=axes()
    )
    drawn = display.ax_.lines[0].get_ydata()
    assert np.flatnonzero(np.isnan(drawn)).tolist() == [10]
    assert drawn[~np.isnan(drawn)] == pytest.approx(y["b"].sort_index().to_numpy() / 18)
    assert (display.trace["high"] - display.trace["low"]).tolist() == pytest.approx(
        [59.21] * 100, abs=0.01
    )
    with pytest.raises(ge.InputError, match="Pass one of"):
        plots.TraceDisplay.from_predictions(y, y, ax=axes())


def test_from_estimator_uses_a_distribution_where_there_is_one(cohort):
    y, X = cohort[0], cohort[1][:, None]
    bayes, ridge = BayesianRidge().fit(X, y), Ridge().fit(X, y)
    assert "low" in plots.TraceDisplay.from_estimator(bayes, X, y, subject="a", ax=axes()).trace
    assert "low" not in plots.TraceDisplay.from_estimator(ridge, X, y, subject="a", ax=axes()).trace
    bars = plots.PITDisplay.from_estimator(bayes, X, y, ax=axes()).ax_.patches
    assert sum(bar.get_height() * bar.get_width() for bar in bars) == pytest.approx(1)
    table = plots.HypoCalibrationDisplay.from_estimator(bayes, X, y, ax=axes()).table
    assert table["events"].sum() == (y < 70).sum()


def test_replay_draws_both_rates_and_marks_the_rescue():
    ax = plots.ReplayDisplay.from_predictions([220, 190, 65], [175, 200, 105], ax=axes()).ax_
    lines = [line.get_ydata().tolist() for line in ax.lines if line.get_drawstyle() != "default"]
    assert lines == [[2, 1, 0], [0, 1, 0]]
    assert [text.get_text() for text in ax.get_legend().get_texts()][2:] == ["Dextrose", "Notify"]


def test_names_stay_text(cohort):
    y, p = cohort
    ranking = plots.RankingDisplay.from_predictions(y, {"$x^$": p, "_b" * 90: y}, ax=axes())
    trace = plots.TraceDisplay.from_predictions(y, p, subject="a", name="$x^$", ax=axes())
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 2)), columns=["$x^$", "b"])
    with pytest.warns(ge.GlucoevalWarning, match="too few for a factor model"):
        heat = plots.CorrelationDisplay.from_table(table, ax=axes())
    for display in (ranking, trace, heat):
        # Mathematics that does not parse would raise here.
        display.figure_.draw_without_rendering()
    assert ranking.ax_.get_yticklabels()[1].get_text() == r"\$x^\$"
    with pytest.raises(ge.InputError, match="no factor model"):
        plots.LoadingsDisplay(comparison=heat.comparison).plot(axes())


def test_gains_are_drawn_as_percentages_with_better_to_the_right(cohort):
    y = cohort[0]
    forecasts = {"persistence": y + 20, "$x^$": y + 30, "good": y + 15}
    comparison = ge.compare_forecasters(y, forecasts, "rms_error", horizon="30min")
    ax = plots.GainDisplay(comparison=comparison).plot(axes()).ax_
    assert ax.lines[-1].get_xdata().tolist() == pytest.approx([25, -50])
    assert ax.get_title("left") == "Gain on persistence, 30 min"
    each = plots.SubjectGainDisplay(comparison=comparison).plot(axes()).ax_
    assert [bar.get_height() for bar in each.patches] == pytest.approx([25] * 5)
    horizons = plots.HorizonDisplay(scores=comparison.by_horizon).plot(axes()).ax_
    assert [line.get_xydata().tolist() for line in horizons.lines][1:] == [[[30, 30]], [[30, 15]]]
    for drawn in (ax, each, horizons):
        drawn.figure.draw_without_rendering()
    with pytest.raises(ge.InputError, match="holds no gain"):
        plots.GainDisplay.from_predictions(y, {"alone": y + 1})


def test_an_error_grids_title_and_legend_stay_in_the_figure(cohort):
    figure = Figure(figsize=(4.8, 5.2), layout="constrained")
    name = "a model with a long name of its own"
    ax = plots.ErrorGridDisplay.from_predictions(*cohort, name=name, ax=figure.subplots()).ax_
    figure.draw_without_rendering()
    for artist in (ax.title, ax.get_legend()):
        assert all(figure.bbox.contains(*xy) for xy in artist.get_window_extent().corners())


def test_a_trace_of_the_nearer_horizon_is_at_its_own_targets_times(records):
    _, y = ge.make_forecast_task(records, ["30min", "60min"])
    trace = plots.TraceDisplay.from_predictions(
        y["30min"], y["30min"], subject="a", ax=axes()
    ).trace
    readings = records.set_index(["subject", "time"])["glucose"]
    assert trace["glucose"].tolist() == readings[trace.index].tolist()


def test_trace_draws_several_models_from_a_dict_or_a_table(cohort):
    y, p = cohort[0], np.asarray(cohort[1])
    models = {"_late": p, "$sure^$": Normal(p + 5, 10), "seeded": Seeds([p - 5, p])}
    for given in [(y, models), (ge.ForecastTable(y, models),)]:
        display = plots.TraceDisplay.from_predictions(*given, subject="b", ax=axes())
        display.figure_.draw_without_rendering()
        texts = [text.get_text() for text in display.ax_.get_legend().get_texts()]
        assert texts[1:5] == ["_late", r"\$sure^\$", "seeded, first seed", "90 % interval"]
        expected = pd.Series(p, y.index).loc["b"].sort_index().to_numpy()
        for line, shift in zip(display.ax_.lines[:3], (0, 5, -5), strict=True):
            assert pd.Series(line.get_ydata()).dropna().tolist() == pytest.approx(expected + shift)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_trace_draws_whole_paths_from_the_nearest_origins(zone):
    glucose = 100.0 + np.arange(60)
    windows = np.lib.stride_tricks.sliding_window_view(glucose, 7)
    origins = pd.date_range("2024-03-01 08:00", periods=len(windows), freq="5min", tz=zone)
    table = ge.ForecastTable.from_windows(
        windows[:, 1:],
        {"flat": windows[:, :1].repeat(6, axis=1), "high": windows[:, 1:] + 10},
        step="5min",
        subjects=["a"] * len(windows),
        origins=origins,
        context=windows[:, 0],
    )
    chosen = ["2024-03-01 09:41", "2024-03-01 10:30"]
    display = plots.TraceDisplay.from_predictions(table, paths_from=chosen, ax=axes())
    first, second = display.paths["high"]
    assert first["forecast"].tolist() == [120, *range(131, 137)]
    assert first.index.tolist() == origins[20:27].tolist()
    assert second["forecast"].iloc[0] == 130
    assert display.ax_.lines[0].get_ydata().tolist() == [120] * 7
    assert display.trace["glucose"].tolist() == list(range(108, 140))
    with pytest.raises(ge.InputError, match="no forecast starts within 10 minutes"):
        plots.TraceDisplay.from_predictions(table, paths_from="2024-03-02", ax=axes())
    with pytest.raises(ge.InputError, match="needs each forecast's time and horizon"):
        plots.TraceDisplay.from_predictions([100, 110], [100, 120], paths_from=0, ax=axes())


def test_a_long_name_leaves_the_gains_legend_in_the_picture():
    rng = np.random.default_rng(0)
    y = rng.uniform(80, 200, 400)
    errors = {"persistence": 10, "Bayesian ridge (long name, v2)": 5, "worse": 20}
    forecasts = {name: y + rng.normal(0, sd, len(y)) for name, sd in errors.items()}
    found = ge.compare_forecasters(y, forecasts, "rms_error", groups=np.repeat(range(10), 40))
    figure = Figure(figsize=(4.8, 3.4), layout="tight")
    ax = ge.plots.GainDisplay(comparison=found).plot(ax=figure.subplots()).ax_
    figure.draw_without_rendering()
    assert all(figure.bbox.contains(*xy) for xy in ax.get_legend().get_window_extent().corners())
