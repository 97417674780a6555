import numpy as np
import pandas as pd
import pytest

from glucoeval import GlucoevalWarning, InputError, metrics
from glucoeval.metrics._grids.cg_ega import RATE_ZONES, rate_zones

LEVELS = {"-": 100, "l": 60, "L": 50, "h": 200, "H": 300}


def trace(text):
    """A reading every 5 minutes; a space is a missing one."""
    time = pd.date_range("2024-03-01", periods=len(text), freq="5min")
    return pd.Series([LEVELS.get(letter) for letter in text], time, dtype=float).dropna()


def wave(minutes):
    return 150 + 50 * np.sin(minutes / 37) + 20 * np.sin(minutes / 11)


@pytest.mark.parametrize("lag", [0, 10, 30])
def test_delay_finds_a_known_lag_across_gaps_and_jitter(lag):
    rng = np.random.default_rng(0)
    minutes = (5.0 * np.arange(600) + rng.uniform(-0.2, 0.2, 600))[rng.random(600) > 0.3]
    arguments = wave(minutes), wave(minutes - lag)
    assert metrics.delay(*arguments, times=minutes, horizon="30min") == lag
    assert metrics.time_gain(*arguments, times=minutes, horizon="30min") == 30 - lag


def test_each_horizon_column_uses_its_own_length():
    minutes = 5.0 * np.arange(200)
    y = pd.DataFrame({"30min": wave(minutes), "1h": wave(minutes)})
    gains = metrics.time_gain(y, y, times=minutes, multioutput="raw_values")
    assert gains.tolist() == [30, 60]
    with pytest.raises(InputError, match="from_windows"):
        metrics.time_gain(y.to_numpy(), y.to_numpy(), times=minutes, horizon="30min")
    with pytest.raises(InputError, match="each horizon's length"):
        metrics.time_gain(y.to_numpy(), y.to_numpy(), times=minutes)


def test_delay_of_a_flat_forecast_is_undefined():
    minutes = 5.0 * np.arange(50)
    with pytest.warns(GlucoevalWarning, match="delay is undefined"):
        assert np.isnan(metrics.delay(wave(minutes), [120] * 50, times=minutes, horizon=30))


def test_missing_context_is_asked_for():
    with pytest.raises(InputError, match="horizon='30min'"):
        metrics.delay([100, 110], [100, 110], times=[0, 5])
    with pytest.raises(InputError, match="needs the time"):
        metrics.event_recall([100, 110], [100, 110])
    with pytest.raises(InputError, match="baseline=X"):
        metrics.persistence_skill([100, 110], [100, 110])


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("---ll---", [0, 0, 0, 0]),
        ("---lll---", [1, 0, 0, 0]),
        ("-lll--lll-", [1, 0, 0, 0]),
        ("-lll---lll-", [2, 0, 0, 0]),
        ("-LLL---lLl-", [2, 1, 0, 0]),
        ("-hhh---HHH-", [0, 0, 2, 1]),
        ("---ll      ll---", [0, 0, 0, 0]),
        ("---lll      lll---", [2, 0, 0, 0]),
    ],
)
def test_what_counts_as_an_episode(text, counts):
    assert metrics.event_table(trace(text), trace(text))["true"].tolist() == counts


def test_limits_are_not_beyond_themselves():
    table = metrics.event_table([70, 180], [70, 180], times=[0, 60])
    assert table["true"].sum() == 0


def test_matching_is_one_to_one_within_the_window():
    y = trace("---lll---lll" + "-" * 24)
    p = trace("-----lll----" + "-" * 18 + "lll---")
    assert metrics.event_recall(y, p) == 50
    assert metrics.event_precision(y, p) == 50
    assert metrics.event_recall(y, p, window="5min") == 0
    assert metrics.false_alarms_per_day(y, p) == pytest.approx(24 / 3)
    assert metrics.event_lead_time(y, p, horizon="30min") == 20


def test_no_events_gives_nan_and_says_why():
    y = trace("------")
    with pytest.warns(GlucoevalWarning, match="the readings hold no such episode"):
        assert np.isnan(metrics.event_recall(y, y))
    assert metrics.false_alarms_per_day(y, y) == 0


def test_rate_zones():
    cases = {
        "A": [(0, 1), (4, 2), (-2, -4)],
        "B": [(0, 2), (1, 5), (-4, -1)],
        "uC": [(0, 2.1), (-1, 3)],
        "lC": [(1, -3)],
        "uD": [(-3, 0), (-3, 1)],
        "lD": [(3, 0)],
        "uE": [(-2, 2)],
        "lE": [(2, -2)],
    }
    for zone, points in cases.items():
        x, y = np.array(points, dtype=float).T
        assert {RATE_ZONES[code] for code in rate_zones(x, y)} == {zone}


def test_cg_ega_widens_only_the_side_that_lag_explains():
    def verdict(r, p, **options):
        table = metrics.cg_ega_table(r, p, times=[0, 5], **options)
        return table.loc["hypoglycaemia", ["accurate", "benign", "erroneous"]].idxmax()

    assert verdict([60, 60], [80, 80]) == "erroneous"
    assert verdict([68, 60], [88, 80]) == "accurate"
    assert verdict([52, 60], [72, 80]) == "erroneous"
    assert verdict([52, 60], [72, 80], widen="both") == "accurate"
    # Missing a fast rise is benign when low; missing a fast fall is not.
    assert verdict([45, 60], [60, 60]) == "benign"
    assert verdict([75, 60], [60, 60]) == "erroneous"


def test_cg_ega_takes_no_rate_across_a_gap_or_a_subject():
    y = trace("----      hhhh")
    assert metrics.cg_ega_table(y, y)[["count", "without_rate"]].sum().tolist() == [6, 2]
    table = metrics.cg_ega_table(y, y, groups=list("aabbbbbb"))
    assert table["without_rate"].sum() == 3
