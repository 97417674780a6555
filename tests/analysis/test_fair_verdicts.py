"""Comparisons of alarms and tails that no model can game, and intervals that stay possible."""

import html

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import glucoeval as ge
from glucoeval import GlucoevalWarning, metrics


def make_task(n_subjects, days, seed=0, levels=(100, 150)):
    rng, n = np.random.default_rng(seed), days * 288
    slow = lfilter([1], [1, -1.8, 0.82], rng.normal(0, 0.022, (n_subjects, n + 100)))[:, 100:]
    glucose = np.round(np.linspace(*levels, n_subjects)[:, None] * np.exp(slow))
    index = pd.MultiIndex.from_product(
        [range(n_subjects), pd.date_range("2024-03-01", periods=n, freq="5min")],
        names=["subject", "time"],
    )
    y, g = (pd.Series(values.ravel(), index) for values in (glucose, np.roll(glucose, 6, axis=1)))
    return y, (y + g) / 2 + rng.normal(0, 8, len(y)), {"baseline": g, "horizon": "30min"}


@pytest.mark.filterwarnings("ignore:Groups of fewer")
@pytest.mark.parametrize(
    ("metric", "options"),
    [("timely_false_alarms", {}), ("mean_timely_recall", {}), ("missed_suspends", {"tune": True})],
)
def test_groups_of_subjects_share_the_cohorts_alarm(metric, options):
    y, p, task = make_task(8, 4)
    ward = pd.Series(["east"] * 4 + ["west"] * 4, name="ward")
    rows = ward[y.index.get_level_values("subject")].to_numpy()
    table = ge.compare_subgroups(
        y, {"p": p}, ward, slices={"rows": rows}, metric=metric, **task, **options
    )
    np.testing.assert_allclose(table["estimate"].xs("ward"), table["estimate"].xs("rows"))
    if metric == "timely_false_alarms":
        east, west = table["estimate"].xs("ward")
        assert east > 2.5 > 1.5 > west


@pytest.mark.parametrize(
    ("metric", "options", "reached"),
    [("timely_recall", {}, "for a budget of 2"), ("missed_suspends", {"tune": True}, "times as")],
)
def test_a_model_that_overspends_gets_no_rank(metric, options, reached):
    y, p, task = make_task(4, 8, levels=(115, 130))
    models = {
        "flat": y.groupby("subject").transform("mean"),
        "persistence": task["baseline"],
        "p": p,
    }
    with pytest.warns(GlucoevalWarning, match="flatters") as caught:
        result = ge.compare_forecasters(y, models, [metric, "mard"], **task, **options)
    assert "flat" in [warning.message.notice.model for warning in caught]
    assert np.isnan(result.ranks.at[metric, "flat"])
    assert result.ranks.at["mard", "flat"] == 3
    assert "flat" not in [result.best, *result.best_set]
    assert not result.primary.at["flat", "significant"]
    assert result.differences["p_value"].xs(metric).xs("flat").isna().all()
    assert result.statement.count("flat gets no rank") == 1
    assert reached in " ".join(result.answer)
    if metric == "timely_recall":
        rate = metrics.timely_false_alarms(y, models["flat"], **task)
        assert f"{rate:.1f} false alarms a day" in result.statement
        chosen = ge.compare_forecasters(y, models, metric, **task, cutoff=120)
        assert chosen.ranks.notna().all(axis=None)


@pytest.mark.parametrize("pause", ["30min", "60min"])
def test_an_alarm_that_only_knows_who_has_lows_earns_nothing(pause):
    y, _, task = make_task(20, 3, levels=(160, 200))
    y.loc[0] = y.loc[0].to_numpy() * 0.6
    task |= {"baseline": y.groupby("subject").shift(6).fillna(120), "pause": pause}
    flat = y.groupby("subject").transform("mean")
    with pytest.warns(GlucoevalWarning, match="who has lows, and not when") as caught:
        assert metrics.mean_timely_recall(y, flat, **task) == 0
    assert caught[0].message.notice.fields["points"] > 50
    # Whoever allows that many false alarms is given what they buy.
    assert metrics.mean_timely_recall(y, flat, budgets=48, **task) > 50


def test_the_interval_of_the_mean_recall_allows_for_the_choice_of_cutoffs():
    # Everyone has the same lows and warnings, so only their false alarms make a sample uncertain.
    one, forecast, known = make_task(1, 20, levels=(110, 110))
    y, p, g = (
        pd.concat([values.loc[0]] * 24, keys=range(24), names=["subject"])
        for values in (
            one,
            forecast + np.random.default_rng(1).normal(0, 15, len(one)),
            known["baseline"],
        )
    )
    rng, task = np.random.default_rng(0), {"baseline": g, "horizon": "30min"}
    is_false = rng.random(len(y)) < np.repeat([0.0, 0.0, 0.0, 0.05] * 6, len(one))
    p[is_false & (y > 130) & (g > 130)] = 0.0
    row = ge.compare_forecasters(y, {"p": p}, "mean_timely_recall", **task).scores.iloc[0]
    subjects, left_out = y.index.get_level_values("subject"), []
    for subject in range(24):
        kept = subjects != subject
        left_out.append(metrics.mean_timely_recall(y[kept], p[kept], **task))
    jackknife = np.std(left_out) * np.sqrt(23)
    assert (row["high"] - row["low"]) / 2 == pytest.approx(2.1 * jackknife, rel=0.4)


@pytest.mark.parametrize("metric", ["hypo_brier_score", "severe_hypo_brier_score"])
@pytest.mark.parametrize("n_levels", [9, 99])
def test_brier_scores_rank_only_like_with_like(metric, n_levels):
    y, p, _ = make_task(8, 1)
    levels = np.arange(1, n_levels + 1) / (n_levels + 1)
    quantiles = metrics.Quantiles(p.to_numpy()[:, None] + 15 * stats.norm.ppf(levels), levels)
    with pytest.warns(GlucoevalWarning, match="cannot be compared"):
        result = ge.compare_forecasters(y, {"n": metrics.Normal(p, 15), "q": quantiles}, metric)
    assert result.best is None
    assert result.differences.empty
    wider = metrics.Quantiles(p.to_numpy()[:, None] + 90 * stats.norm.ppf(levels), levels)
    assert ge.compare_forecasters(y, {"w": wider, "q": quantiles}, metric).best == "q"


def test_no_interval_lets_a_model_beat_a_perfect_one():
    y = pd.Series(120.0, pd.date_range("2024-03-01", periods=3 * 288, freq="5min"))
    models = {"persistence": y, "p": y + np.repeat([1, 2, 9], 288)}
    result = ge.compare_forecasters(y, models, ["rms_error", "mard"])
    assert (result.differences["high"] <= 0).all()
    assert (result.differences["low"] < result.differences["difference"]).all()
    assert result.primary.at["p", "difference_low"] >= 0


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
def test_a_difference_of_percentages_is_at_most_a_hundred_points():
    y, _, task = make_task(4, 1, levels=(95, 100))
    models = {"perfect": y, "flat": y * 0 + 120}
    result = ge.compare_forecasters(y, models, ["event_recall", "timely_recall"], **task)
    assert result.differences["high"].max() == 100
    assert result.differences["low"].min() >= -100
    late = {"half": np.where(y.index.get_level_values("subject") < 2, y, 120)}
    gaps = ge.compare_subgroups(y, late, pd.Series(list("aabb"), name="g"), metric="event_recall")
    assert gaps[["gap_low", "gap_high"]].abs().max(axis=None) == 100


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
@pytest.mark.usefixtures("no_pictures")
def test_a_report_ranks_alarms_by_the_mean_recall_and_gives_both_suspends(tmp_path):
    y, p, task = make_task(8, 3, levels=(100, 110))
    # The lowest error, but blind to lows.
    result = ge.score_forecasts(
        y, {"shy": np.maximum(y, 100) + np.sin(np.arange(len(y))), "p": p + 20}, **task
    )
    recall = metrics.mean_timely_recall(y, p, **task)
    assert (result.comparison.best, result.decisions.best) == ("shy", "p")
    assert result.decisions.primary.at["p", "estimate"] == pytest.approx(recall)
    tuned = result.tables()["tuned_suspends"].loc["missed_suspends", "estimate"]
    assert tuned["p"] == pytest.approx(metrics.missed_suspends(y, p, **task, tune=True))
    ge.report.write_report(result, tmp_path)
    page = html.unescape((tmp_path / "report.html").read_text("utf-8")).replace("\xa0", " ")
    for words in (
        f"p gives 15 minutes' warning of {recall:.0f} %",
        "points above persistence (95 % interval",
        "too few lows to tell",
        "would suspend about as often as a perfect forecast",
        "the offset that is fair on the other subjects",
    ):
        assert words in page
