"""Alarm curves and timely recall."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.signal import lfilter

import glucoeval as ge
from glucoeval import GlucoevalWarning, InputError, metrics
from glucoeval.plots import AlarmCurveDisplay


def make_records(step=5, n_subjects=4, days=5):
    """Noisy readings with brief dips, long lows, lows close together, and gaps."""
    rng, n = np.random.default_rng(step), days * 288
    slow = lfilter([1], [1, -1.8, 0.82], rng.normal(0, 0.025, (n_subjects, n + 100)))[:, 100:]
    glucose = np.round(115 * np.exp(slow) + rng.normal(0, 3, slow.shape))
    index = pd.MultiIndex.from_product(
        [[f"s{i}" for i in range(n_subjects)], pd.date_range("2024-03-01", periods=n, freq="5min")],
        names=["subject", "time"],
    )
    rows = np.arange(len(index))
    keep = (rows % (step // 5) == 0) & (rows % 700 > 20)
    return pd.Series(glucose.ravel(), index, name="glucose")[keep].reset_index()


@pytest.fixture(scope="module")
def case():
    X, y = ge.make_forecast_task(make_records(), "30min")
    noise = np.random.default_rng(0).normal(0, 8, len(y))
    return X, y, (X["glucose"] + y) / 2 + noise, {"baseline": X["glucose"], "horizon": "30min"}


def by_hand(lows, alarms, horizon, **options):
    """One day of 120 mg/dL, with low readings and low forecasts made at the given minutes."""
    origins = np.arange(0, 1440, 5)
    r, g = (np.where(np.isin(t, lows), 60, 120) for t in (origins + horizon, origins))
    p = np.where(np.isin(origins, alarms), 60, 120)
    task = {"baseline": g, "horizon": horizon, "times": origins + horizon, "cutoffs": [70]}
    return ge.alarm_curve(r, p, **task, **options).table.loc[70].tolist()


# From 120 to 60 mg/dL in five minutes, a line passes 70 this many minutes before the 60.
EARLIER = 5 / 6


@pytest.mark.parametrize(
    ("counting", "lead"), [("predictive", 25 - EARLIER), ("namazi-shakeri", 25)]
)
def test_the_worked_example(counting, lead):
    found = by_hand([100, 105, 110, 400, 405, 410], [60, 200, 390], 60, counting=counting)
    assert found == pytest.approx([1, 100, 50, lead])


@pytest.mark.parametrize(
    ("lows", "alarms", "false", "recall", "lead"),
    [
        ([300, 305, 310], [240], 0, 100, 60),
        ([300, 305, 310], [235], 1, 0, np.nan),
        # The first alarm silences the next two.
        ([300, 305, 310], [230, 250, 255, 260], 1, 100, 40),
        # A dip is no episode, but an alarm for it is not false.
        ([300, 305, 310, 600], [590], 0, 0, np.nan),
        # The echo of one low, and a second alarm for it, do not warn of the next.
        ([300, 305, 310, 345, 350, 355], [265, 295, 300, 310], 0, 50, 35),
        ([300, 305, 310, 345, 350, 355], [295, 315], 0, 100, 17.5),
    ],
)
def test_what_counts(lows, alarms, false, recall, lead):
    found = by_hand(lows, alarms, 30)
    expected = [false, recall, lead - EARLIER]
    assert [found[0], found[1], found[3]] == pytest.approx(expected, nan_ok=True)


def plain_namazi_shakeri(slots, r, p, cutoff, steps=6):
    """False alarms, and the lead of each countable episode, in one stretch without a gap."""
    text = "".join("L" if value < 70 else "." for value in r)
    onsets, at = [], 0
    while (at := text.find("LLL", at)) >= 0:
        onsets.append(at)
        if (at := text.find("...", at)) < 0:
            break
    alarms = []
    for origin in slots[p < cutoff] - steps:
        if not alarms or origin >= alarms[-1] + steps:
            alarms.append(origin)
    leads = []
    for onset in filter(None, onsets):
        taken = next((a for a in alarms if onset - steps <= a < onset), None)
        if taken is not None:
            alarms.remove(taken)
        if onset + steps <= len(r):
            leads.append(0 if taken is None else 5 * (onset - taken))
    return len(alarms), leads


@pytest.mark.parametrize("cutoff", [65, 80, 110])
def test_the_published_counting_equals_a_plain_rewrite(case, cutoff):
    _, y, p, task = case
    time = y.index.get_level_values("time").to_series()
    stretches = (time.diff() != pd.Timedelta("5min")).cumsum().to_numpy()
    parts = [
        plain_namazi_shakeri(np.arange(len(own)), own.to_numpy(), p[own.index].to_numpy(), cutoff)
        for _, own in y.groupby(stretches)
    ]
    leads = np.concatenate([own for _, own in parts])
    curve = ge.alarm_curve(y, p, **task, counting="namazi-shakeri", cutoffs=[cutoff])
    expected = [
        sum(false for false, _ in parts) / (len(y) / 288),
        100 * np.mean(leads > 0),
        100 * np.mean(leads >= 15),
        leads[leads > 0].mean(),
    ]
    assert curve.n_episodes == len(leads) > 15
    assert curve.table.loc[cutoff].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(("step", "horizon"), [(5, 20), (5, 30), (5, 60), (15, 30), (15, 60)])
@pytest.mark.parametrize("event", ["hypo", "hyper"])
def test_a_perfect_forecast_is_perfect(step, horizon, event):
    X, y = ge.make_forecast_task(make_records(step), f"{horizon}min")
    task = {"baseline": X["glucose"], "horizon": horizon, "event": event}
    for budget in (0, 2, 10):
        assert metrics.timely_recall(y, y, **task, budget=budget) == 100
    assert metrics.mean_timely_recall(y, y, **task) == pytest.approx(100)
    limit = 70 if event == "hypo" else 180
    assert metrics.timely_false_alarms(y, y, **task, cutoff=limit) == 0
    assert metrics.timely_recall(y, X["glucose"], **task, cutoff=limit) == 0


def test_a_shifted_forecast_gains_nothing(case):
    _, y, p, task = case
    sd = np.random.default_rng(1).uniform(5, 25, len(y))
    for make in (lambda v: v, lambda v: metrics.Normal(v, sd)):
        first, lower = (metrics.timely_recall(y, make(v), **task) for v in (p, p - 33.3))
        assert 20 < first == lower < 100
    curve, lower = (ge.alarm_curve(y, v, **task).table for v in (p, p - 33.3))
    np.testing.assert_allclose(curve, lower)
    np.testing.assert_allclose(curve.index - 33.3, lower.index)


def test_each_cutoff_comes_from_the_other_subjects(case):
    _, y, p, task = case
    curve = ge.alarm_curve(y, p, **task)
    subjects, timely, false = y.index.get_level_values("subject"), 0, 0
    for subject in subjects.unique():
        own, others = (
            ge.alarm_curve(
                y[rows], p[rows], baseline=task["baseline"][rows], horizon=30,
                cutoffs=curve.table.index,
            )
            for rows in (subjects == subject, subjects != subject)
        )  # fmt: skip
        allowed = others.table.query("false_alarms_per_day <= 2")
        cutoff = allowed.sort_values(["false_alarms_per_day", "timely_recall", "cutoff"]).index[-1]
        timely += own.table.loc[cutoff, "timely_recall"] * own.n_episodes / curve.n_episodes
        false += own.table.loc[cutoff, "false_alarms_per_day"] * own.days / curve.days
    point = curve.at_budget(2)
    assert metrics.timely_recall(y, p, **task) == pytest.approx(timely) == point["timely_recall"]
    assert metrics.timely_false_alarms(y, p, **task) == pytest.approx(false)
    assert 1.8 < metrics.timely_false_alarms(y, p, **task, cutoff=point["cutoff"]) <= 2


def test_one_subject_warns_unless_the_cutoff_is_given(case):
    X, y, p, _ = case
    task = {"baseline": X.loc["s0", "glucose"], "horizon": 30}
    with pytest.warns(GlucoevalWarning, match="only one subject"):
        metrics.timely_recall(y["s0"], p["s0"], **task)
    assert metrics.timely_recall(y["s0"], p["s0"], **task, cutoff=85) > 0


def test_a_path_alarms_on_its_lowest_point():
    X, y = ge.make_forecast_task(make_records(), ["15min", "30min"])
    path = y + np.random.default_rng(0).normal(0, 15, y.shape)
    whole = ge.alarm_curve(y, path, baseline=X["glucose"])
    lowest = ge.alarm_curve(y["30min"], path.min(axis=1), baseline=X["glucose"], horizon=30)
    pd.testing.assert_frame_equal(whole.table, lowest.table)


def test_a_distribution_alarms_on_its_tail(case):
    _, y, p, task = case
    values = np.column_stack([p - np.random.default_rng(2).uniform(1, 30, len(p)), p, p + 20])
    forecast = metrics.Quantiles(values, [0.25, 0.5, 0.75])
    for options, column in [({}, 0), ({"quantile": 0.5}, 1), ({"event": "hyper"}, 2)]:
        expected = ge.alarm_curve(y, values[:, column], **task, **options).table
        pd.testing.assert_frame_equal(
            ge.alarm_curve(y, forecast, **task, **options).table, expected
        )


def test_a_breakdown_adds_up(case):
    _, y, p, task = case
    early = y.index.get_level_values("time").hour < 9
    parts = ge.evaluate_by(y, p, early, "timely_false_alarms", **task)
    whole = np.average(parts["timely_false_alarms"], weights=parts["n"])
    assert whole == pytest.approx(metrics.timely_false_alarms(y, p, **task))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lead": "45min"}, "cannot give 45 minutes' warning"),
        ({"budget": -1}, "budget=-1"),
        ({"cutoff": 3.9}, "mg/dL"),
        ({"cutoff": [70, 80]}, "cutoff="),
        ({"counting": "ns"}, "counting='ns'"),
        ({"quantile": 10}, "quantile=10"),
    ],
)
def test_bad_options(case, options, message):
    _, y, p, task = case
    with pytest.raises(InputError, match=message):
        metrics.timely_recall(y, p, **task, **options)


def test_rows_that_cannot_carry_an_alarm_are_reported(case):
    X, y, p, _ = case
    with pytest.raises(InputError, match="is for CGM"), pytest.warns(match="4 of 4 series"):
        ge.alarm_curve(y[::12], p[::12], baseline=X["glucose"][::12], horizon=30)
    some = np.random.default_rng(0).random(len(y)) < 0.6
    with pytest.warns(GlucoevalWarning, match="episodes count towards the recall"):
        ge.alarm_curve(y[some], p[some], baseline=X["glucose"][some], horizon=30)
    with pytest.warns(GlucoevalWarning, match="no hypo episode"):
        ge.alarm_curve(y + 100, p + 100, baseline=X["glucose"] + 100, horizon=30)


def test_the_display(case):
    X, y, p, task = case
    models = {"$a^$": p, "_b": X["glucose"]}
    display = AlarmCurveDisplay.from_predictions(y, models, **task, ax=Figure().subplots(1, 2))
    table = ge.alarm_curve(y, p, **task).table
    drawn = display.ax_.lines[0].get_xydata()
    np.testing.assert_allclose(drawn, table[["false_alarms_per_day", "timely_recall"]])
    texts = [text.get_text() for text in display.axes_[1].get_legend().get_texts()]
    assert texts == [r"\$a^\$", "_b", "Budget: 2 a day"]
    model = ge.PersistenceForecaster().fit(X, y)
    alone = AlarmCurveDisplay.from_estimator(model, X, y, show="recall", ax=Figure().subplots())
    assert alone.curves["PersistenceForecaster"].table.equals(display.curves["_b"].table)
    assert "chosen on the same data" in display.curves["_b"]._repr_html_()


def test_persistence_at_the_best_whole_cutoff_within_the_budget(data_dir):
    X, y = ge.make_forecast_task(pd.read_csv(data_dir / "cgm.csv", parse_dates=["time"]), "30min")
    options = {"baseline": X["glucose"], "counting": "namazi-shakeri", "cutoffs": range(60, 100)}
    tables = [
        ge.alarm_curve(own, X["glucose"][own.index], **options).table
        for _, own in y.groupby("subject")
    ]
    recall = (sum(tables) / len(tables)).query("false_alarms_per_day <= 2")["timely_recall"]
    assert (recall.idxmax(), round(recall.max(), 1)) == (76, 18.6)


def test_the_mean_recall_is_read_off_the_curve_at_each_budget(case):
    _, y, p, task = case
    table = ge.alarm_curve(y, p, **task).table
    rates, recalls = table["false_alarms_per_day"].to_numpy(), table["timely_recall"].to_numpy()
    expected = []
    for budget in (1, 2, 3):
        around = np.argmax(rates > budget) + np.array([-1, 0])
        expected.append(np.interp(budget, rates[around], recalls[around]))
        found = metrics.mean_timely_recall(y, p, **task, budgets=budget)
        assert found == pytest.approx(expected[-1])
    assert expected[0] < expected[2]
    for shifted in (p, p - 33.3):
        assert metrics.mean_timely_recall(y, shifted, **task) == pytest.approx(np.mean(expected))


def test_a_flat_line_pays_for_the_share_of_its_alarms_that_the_budget_allows():
    # Always sounding, it warns of the one low. It sounds at 0, 30 ... 270, and at 315, 345 ... 1425
    # once the low is over: 48 times, of which those at 240 and 270 are right.
    origins = np.arange(0, 1440, 5)
    r, g = (np.where(np.isin(t, [300, 305, 310]), 60, 120) for t in (origins + 30, origins))
    task = {"baseline": g, "horizon": 30, "times": origins + 30}
    flat = np.full(288, 120)
    assert metrics.mean_timely_recall(r, flat, budgets=24, **task) == pytest.approx(100 * 24 / 46)
    with pytest.warns(GlucoevalWarning, match=f"leaves out {100 * 2 / 46:.2f} points"):
        assert metrics.mean_timely_recall(r, flat, **task) == 0


@pytest.mark.parametrize("source", ["made up", "real"])
def test_forecasts_that_know_nothing_get_little(case, source, request):
    X, y = case[:2]
    if source == "real":
        records = ge.read_records(request.getfixturevalue("data_dir") / "cgm.csv")
        X, y = ge.make_forecast_task(records, "30min")
    rng, task = np.random.default_rng(0), {"baseline": X["glucose"], "horizon": "30min"}
    flat = y.groupby("subject").transform("mean")
    with pytest.warns(GlucoevalWarning, match="who has lows"):
        assert metrics.mean_timely_recall(y, flat, **task) == 0
    for p in (rng.normal(140, 40, len(y)), rng.permutation(y.to_numpy())):
        assert metrics.mean_timely_recall(y, p, **task) <= 20


@pytest.mark.parametrize("budgets", [[], [1, -2], "two", [1, np.nan], None])
def test_bad_budgets_are_refused(case, budgets):
    _, y, p, task = case
    with pytest.raises(InputError, match="budgets="):
        metrics.mean_timely_recall(y, p, **task, budgets=budgets)
