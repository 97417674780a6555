"""The built-in rules on the worked examples, and the engine against a plain rewrite of them."""

import pickle

import numpy as np
import pytest

from glucoeval import GlucoevalWarning, InputError
from glucoeval.decisions import get_rule_names, load_rule

READINGS = np.fromstring(
    "130 126 121 115 108 100 93 87 82 79 78 80 85 92 100 108 115 120 124 126 127 127 126", sep=" "
)
TIMES, NOW = np.arange(15, 85, 5), READINGS[3:17]


def line(minutes):
    fits = [np.polyfit([-15, -10, -5, 0], READINGS[i - 3 : i + 1], 1) for i in range(3, 17)]
    return np.array([np.polyval(fit, minutes) for fit in fits])


def marked(rule, glucose, forecast, times, column="suspended"):
    table = load_rule(rule).replay(glucose, forecast, times=times)
    return table.index[table[column]].tolist()


def wander(seed, n, step=5):
    """Readings with long lows, forecasts, and times with some gaps."""
    rng = np.random.default_rng(seed)
    glucose = np.round(90 + 40 * np.sin(np.cumsum(rng.normal(0, 0.15, n))))
    times = np.cumsum(rng.choice([step, 2 * step, 5 * step], n, p=[0.97, 0.02, 0.01]))
    return glucose, np.round(glucose + rng.normal(0, 12, n)), times


@pytest.mark.parametrize(
    ("rule", "forecast", "first", "last"),
    [
        ("basal-iq", line(30), 20, 50),
        ("basal-iq", NOW, 45, 50),
        ("basal-iq", READINGS[9:], 15, 20),
        ("640g", line(30), 20, 60),
        ("640g", NOW, 40, 70),
        ("640g", READINGS[9:], 15, 55),
    ],
)
def test_the_worked_suspension(rule, forecast, first, last):
    assert marked(rule, NOW, forecast, TIMES) == list(range(first, last + 5, 5))


def test_the_worked_alerts():
    assert line(20).min() == pytest.approx(57.5)
    assert marked("urgent-low-soon", NOW, line(20), TIMES, "alarm") == []
    going_low = load_rule("urgent-low-soon", cutoff=69.99, horizon="15min")
    assert marked(going_low, NOW, line(15), TIMES, "alarm") == [35]


def test_an_alarm_repeats_after_half_an_hour_until_the_reading_takes_over():
    glucose = [70] * 10 + [55] * 10
    assert marked("urgent-low-soon", glucose, [55] * 20, 5 * np.arange(20), "alarm") == [0, 30]


@pytest.mark.parametrize("step", [1, 5, 15])
def test_limits_on_time(step):
    times = np.arange(0, 600, step)
    low = np.full(len(times), 60.0)
    on_for_120_of_150 = [t for t in times if t % 150 < 120]
    assert marked("basal-iq", low, low, times) == on_for_120_of_150
    assert marked("640g", low, low, times) == on_for_120_of_150


@pytest.mark.parametrize(
    ("rule", "borders", "actions"),
    [
        ("control-iq", [70, 70.1, 112.4, 112.5, 160, 160.1, 179.9, 180], [0, 1, 1, 2, 2, 3, 3, 4]),
        ("control-iq-sleep", [70, 70.1, 112.5, 120, 120.1, 400], [0, 1, 2, 2, 3, 3]),
        ("control-iq-exercise", [80, 80.1, 139.9, 140, 160, 161, 180], [0, 1, 1, 2, 2, 3, 4]),
        (
            "trend-bolus",
            [59, 60, 90, 91, 120, 121, 179, 180, 210, 240, 241],
            [0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6],
        ),
    ],
)
@pytest.mark.parametrize("dust", [-1e-12, 0, 1e-12])
def test_borders(rule, borders, actions, dust):
    controller = load_rule(rule).controller(len(borders))
    assert controller.step(150, np.add(borders, dust), 0).action.tolist() == actions


def test_the_worked_doses():
    def dose(rule, reading, forecast, **settings):
        return load_rule(rule, **settings).controller().step(reading, forecast, 0).dose.item()

    assert dose("control-iq", 170, 200, insulin_on_board=0.5) == pytest.approx(0.78)
    on_reading = dose("control-iq", 170, 200, insulin_on_board=0.5, correct_from="reading")
    assert on_reading == pytest.approx(0.42)
    assert dose("control-iq", 400, 400, correction_factor=10) == 6
    assert dose("trend-bolus", 180, 255, correction_factor=30, carbs=35, carb_ratio=10) == 8
    assert dose("trend-bolus", 220, 145, carbs=30, carb_ratio=15) == 2.5
    assert dose("trend-bolus", 130, 40) == 0


def test_a_correction_waits_an_hour_after_any_bolus():
    table = load_rule("control-iq").replay([200] * 14, [210] * 14, times=5 * np.arange(14))
    assert table["action"].tolist() == ["correct", *["increase"] * 11, "correct", "increase"]
    assert table["dose"].sum() == pytest.approx(2 * 0.6 * 100 / 50)
    step = load_rule("control-iq").controller(2).step(200, 210, 0, minutes_since_bolus=[55, np.inf])
    assert step.dose.tolist() == pytest.approx([0, 1.2])
    assert step.basal.tolist() == [1, 1]


def test_gaps_and_subjects_reset_the_state():
    glucose, forecast = [100] * 6, [80] + [100] * 5
    assert marked("640g", glucose, forecast, [0, 5, 10, 25, 30, 35]) == [0, 5, 10, 25, 30, 35]
    assert marked("640g", glucose, forecast, [0, 5, 10, 30, 35, 40]) == [0, 5, 10]
    table = load_rule("640g").replay(glucose, forecast, times=5 * np.arange(6), groups=[*"aabbbb"])
    assert table["suspended"].tolist() == [True] * 2 + [False] * 4


def plain_basal_iq(glucose, forecast, times, step):
    suspended, minutes_off, lowest = [], set(), None
    for i, (g, p, t) in enumerate(zip(glucose, forecast, times, strict=True)):
        if i and t - times[i - 1] > 3 * step:
            minutes_off, lowest = set(), None
        if lowest is not None:
            minutes_off |= set(range(times[i - 1], t))
        allowed = len(minutes_off & set(range(t + step - 150, t))) + step <= 120
        if lowest is None:
            lowest = g if allowed and (p < 80 or g < 70) else None
        else:
            lowest = None if not allowed or g > lowest or (p >= 80 and g >= 70) else g
        suspended.append(lowest is not None)
    return suspended


@pytest.mark.parametrize("step", [5, 15])
def test_basal_iq_equals_a_plain_rewrite(step):
    glucose, forecast, times = wander(step, 3000, step)
    # A sensor that is stuck at its floor reaches the limit on time.
    glucose = np.maximum(glucose, 62)
    table = load_rule("basal-iq").replay(glucose, forecast, times=times)
    assert table["suspended"].tolist() == plain_basal_iq(glucose, forecast, times, step)
    assert "time limit" in set(table["reason"])


@pytest.mark.parametrize("name", get_rule_names())
def test_stepping_many_patients_equals_replaying_each(name):
    rule, n = load_rule(name), 150
    glucose, forecast = np.array([wander(seed, n)[:2] for seed in range(3)]).transpose(1, 0, 2)
    glucose[2], forecast[2] = 2 * glucose[2], 2 * forecast[2]
    glucose[0, 40:46] = glucose[1, 70] = np.nan
    own = {"cutoff": [60, 80, 100]} if rule.cutoff else {}
    own |= {"correction_factor": [20, 50, 80]} if rule.doses else {}
    controller = pickle.loads(pickle.dumps(rule.controller(3, **own)))
    steps = [controller.step(glucose[:, i], forecast[:, i], 5 * i) for i in range(n)]
    for patient in range(3):
        alone = load_rule(rule, **{key: values[patient] for key, values in own.items()})
        seen = np.flatnonzero(~np.isnan(glucose[patient]))
        table = alone.replay(glucose[patient, seen], forecast[patient, seen], times=5 * seen)
        assert [rule.actions[steps[i].action[patient]] for i in seen] == table["action"].tolist()
        if rule.doses:
            assert [steps[i].dose[patient] for i in seen] == pytest.approx(table["dose"].tolist())


@pytest.mark.parametrize("name", ["basal-iq", "640g", "urgent-low-soon"])
def test_raising_the_cutoff_is_lowering_the_forecast(name):
    glucose, forecast, times = wander(0, 500)
    rule = load_rule(name)
    moved = load_rule(name, cutoff=rule.cutoff + 15).replay(glucose, forecast, times=times)
    assert moved["action"].equals(rule.replay(glucose, forecast - 15, times=times)["action"])
    assert not moved["action"].equals(rule.replay(glucose, forecast, times=times)["action"])


def test_missing_values_in_a_closed_loop():
    controller = load_rule("basal-iq").controller(2)
    assert controller.step([65, 100], np.nan, 0).suspended.tolist() == [True, False]
    without = [controller.step(np.nan, 50, t).suspended.tolist() for t in (5, 15, 20)]
    assert without == [[True, False], [True, False], [False, False]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: load_rule("basal_iq"), "Did you mean 'basal-iq'"),
        (lambda: load_rule("basal-iq", cutoff=4.4), "mg/dL"),
        (lambda: load_rule("trend-bolus", cutoff=80), "no cutoff"),
        (lambda: load_rule("640g", low_limit=3.6), "outside 50 to 90"),
        (lambda: load_rule("640g", lowlimit=60), "Did you mean 'low_limit'"),
        (lambda: load_rule("trend-bolus", correction_factor=[30, 40]), "one number"),
        (lambda: load_rule("trend-bolus", carbs=30), "carb_ratio"),
        (lambda: load_rule().controller(2).step([1, 2, 3], 100, 0), "each of the 2 patients"),
        (lambda: load_rule().controller().step(100, np.inf, 0), "infinite"),
        (lambda: load_rule().controller().step(100, 100, np.nan), "later than"),
        (lambda: load_rule("trend-bolus").controller(correction_factor=0), "above 0"),
        (lambda: load_rule("trend-bolus").controller().step(99, 99, 0, carbs=9), "carb_ratio"),
        (lambda: load_rule().replay([100, 90], [90, 80]), "times="),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_sparse_rows_warn():
    with pytest.warns(GlucoevalWarning, match="rows too far apart"):
        load_rule().replay([100, 90, 80], [90, 80, 70], times=[0, 60, 120])


def test_a_rule_shows_its_limits_and_caveats():
    page = load_rule("640g", cutoff=90)._repr_html_()
    assert "forecast ≤ 90 and reading ≤ 135" in page
    assert "not the pump" in page
    assert "160 &lt; forecast &lt; 180" in load_rule("control-iq")._repr_html_()
