"""Each published limit, tried on it and on either side of it."""

import numpy as np
import pytest

import glucoeval as ge
from glucoeval import metrics

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")


# The consensus ranges, with the weights of the Glycemia Risk Index.
@pytest.mark.parametrize("units", ["mg/dL", "mmol/L"])
@pytest.mark.parametrize(
    ("glucose", "weight"),
    [(53.9, 3), (54, 2.4), (69.9, 2.4), (70, 0), (180, 0), (180.1, 0.8), (250, 0.8), (250.1, 1.6)],
)
def test_the_consensus_ranges(glucose, weight, units):
    size = 18 if units == "mmol/L" else 1
    y, p = np.full(10, 120) / size, np.array([glucose] + [120] * 9) / size
    assert metrics.gri_error(y, p, units=units) == pytest.approx(10 * weight)
    assert metrics.gri_error(p, y, units=units, signed=True) == pytest.approx(-10 * weight)
    assert metrics.time_in_range_error(y, p, units=units) == pytest.approx(10 * (weight > 0))


def test_the_risk_indices():
    assert metrics.gri_error([120, 120], [40, 40]) == 100
    for metric, glucose in ((metrics.lbgi_error, 50), (metrics.hbgi_error, 300)):
        risk = 10 * (1.509 * (np.log(glucose) ** 1.084 - 5.381)) ** 2
        assert metric([glucose], [112.52]) == pytest.approx(risk, abs=1e-4)
    assert metrics.lbgi_error([120], [300]) == metrics.hbgi_error([100], [50]) == 0


def test_the_variability_indices_take_three_subjects():
    swings = np.outer([10, 20, 30], [-1, 1]).ravel()
    y, p = 120 + swings, 120 + swings + np.repeat([5, 13, 15], 2)
    found = metrics.variability_indices(y, p, groups=[0, 0, 1, 1, 2, 2])
    assert found.tolist() == pytest.approx([0.5, np.std([-1, 2, -1])])
    with pytest.raises(ge.InputError, match="at least 3"):
        metrics.variability_indices(y[:4], p[:4], groups=[0, 0, 1, 1])


def trace(*runs, size=60, value=60, usual=120):
    values = np.full(size, usual, float)
    for first, length in runs:
        values[first : first + length] = value
    return values


def episodes(y, p=None, step=5, **options):
    times = step * np.arange(len(y))
    return metrics.event_table(y, y if p is None else p, times=times, **options)


@pytest.mark.parametrize(
    ("event", "limit", "beyond"),
    [("hypo", 70, 69.9), ("hypo-2", 54, 53.9), ("hyper", 180, 180.1), ("hyper-2", 250, 250.1)],
)
def test_an_episode_lies_beyond_its_limit(event, limit, beyond):
    found = [episodes(trace((10, 4), value=value)).loc[event, "true"] for value in (limit, beyond)]
    assert found == [0, 1]


@pytest.mark.parametrize(("step", "rows"), [(5, 3), (3, 5), (15, 1), (7, 2)])
def test_an_episode_takes_15_minutes_to_begin_and_to_end(step, rows):
    def count(*runs):
        return episodes(trace(*runs), step=step).loc["hypo", "true"]

    assert (count((10, rows - 1)), count((10, rows))) == (0, 1)
    assert (count((5, 10), (14 + rows, 10)), count((5, 10), (15 + rows, 10))) == (1, 2)


@pytest.mark.parametrize(("shift", "matched"), [(-7, 0), (-6, 1), (6, 1), (7, 0)])
def test_onsets_match_within_30_minutes_either_way(shift, matched):
    row = episodes(trace((20, 4)), trace((20 + shift, 4), (50, 4))).loc["hypo"]
    assert row[["true", "forecast", "matched"]].tolist() == [1, 2, matched]
    assert row[["recall", "precision"]].tolist() == [100 * matched, 50 * matched]
    assert row["false_alarms_per_day"] == pytest.approx((2 - matched) * 24 / 5)


def test_each_forecast_episode_is_matched_once_and_none_is_passed_over():
    y = trace((20, 3), (26, 3), (50, 3))
    assert episodes(y, trace((23, 3))).loc["hypo", "matched"] == 1
    assert episodes(y, trace((2, 3), (20, 3), (26, 3), (50, 3))).loc["hypo", "matched"] == 3


@pytest.mark.parametrize(("shift", "warning"), [(-2, 40), (0, 30), (2, 20)])
def test_the_lead_time_is_the_horizon_less_the_lateness(shift, warning):
    table = episodes(trace((20, 4)), trace((20 + shift, 4)), horizon="30min")
    assert table.loc["hypo", "lead_time"] == pytest.approx(warning)


def test_lows_and_highs_lie_beyond_their_limits():
    assert metrics.hypo_sensitivity([69.9, 69.9, 70], [69.9, 70, 69.9]) == 50
    assert metrics.hypo_precision([69.9, 70, 70, 70], [69.9, 69.9, 70, 70]) == 50
    assert metrics.hyper_sensitivity([180.1, 180.1, 180], [180.1, 180, 180.1]) == 50
    assert metrics.hyper_precision([180.1, 180, 180, 180], [180.1, 180.1, 180, 180]) == 50
    certain = metrics.Normal([300, 300], [1, 1])
    assert metrics.hypo_brier_score([69.9, 70], certain) == 0.5
    assert metrics.severe_hypo_brier_score([53.9, 54], certain) == 0.5


def test_an_interval_holds_its_ends():
    spread = metrics.Quantiles([[80, 140]] * 5, [0.05, 0.95])
    y = [79.9, 80, 100, 140, 140.1]
    assert metrics.interval_coverage(y, spread) == 60
    assert metrics.coverage_error(y, spread) == pytest.approx(30)


@pytest.mark.parametrize(
    ("rate", "position"),
    [(-2.1, 0), (-2, 1), (-1.1, 1), (-1, 2), (1, 2), (1.1, 3), (2, 3), (2.1, 4)],
)
def test_the_rates_of_the_trend_matrix(rate, position):
    found = metrics.dts_trend_matrix([150, 150], [150, 150 + 15 * rate], times=[0, 15])
    assert (found.counts.iloc[2, position], found.n_without_rate) == (1, 1)


@pytest.mark.parametrize(
    ("truth", "true_rate", "rate", "category"),
    [
        (99.9, -1.5, 3, "extreme overestimate"),
        (100, -1.5, 3, "overestimate"),
        (180, -3, 3, "extreme overestimate"),
        (180.1, -3, 3, "extreme underestimate"),
    ],
)
def test_the_ranges_of_the_trend_matrix(truth, true_rate, rate, category):
    y, p = [truth - 15 * true_rate, truth], [150, 150 + 15 * rate]
    assert metrics.dts_trend_matrix(y, p, times=[0, 15]).risk[category] == 100


def test_the_ranges_of_cg_ega():
    y = [70, 70, 70.1, 180, 180.1]
    table = metrics.cg_ega_table(y, y, times=[0, 5, 10, 15, 20])
    assert table[["count", "without_rate"]].to_numpy().tolist() == [[1, 1], [2, 0], [1, 0]]
    assert table["accurate"].tolist() == [100] * 3


# Zone A ends 20 % from the reading. A rate of 1 or 2 mg/dL a minute widens it by 10 or 20 mg/dL.
@pytest.mark.parametrize(("rate", "margin"), [(-0.9, 0), (-1, 10), (-1.9, 10), (-2, 20)])
def test_cg_ega_widens_by_the_rate(rate, margin):
    y = np.array([60 - 5 * rate, 60])
    found = [metrics.cg_ega_accurate(y, y + 12 + margin + more, times=[0, 5]) for more in (0, 0.1)]
    assert found == [100, 0]


def test_each_summary_counts_its_zones():
    zones = {
        "clarke": ([100, 100, 100, 50, 50], [100, 130, 215, 100, 200]),
        "dts": ([50] * 5, [50, 70, 100, 150, 200]),
        "parkes": ([20] * 5, [20, 55, 80, 120, 200]),
    }
    for grid, pairs in zones.items():
        y, p = (np.repeat(values, [1, 2, 3, 4, 10]) for values in pairs)
        found = [
            metric(y, p, grid=grid, units="mg/dL")
            for metric in (metrics.zone_a, metrics.zone_ab, metrics.mean_zone)
        ]
        assert found == pytest.approx([5, 15, 3])
        if grid != "parkes":
            assert [getattr(metrics, f"{grid}_{z}")(y, p) for z in ("a", "ab")] == pytest.approx(
                [5, 15]
            )
        if grid == "clarke":
            assert metrics.clarke_de(y, p) == pytest.approx(70)


@pytest.mark.parametrize(
    ("truth", "forecast", "penalty"),
    [
        (85, 115, 1),
        (70, 100, 1.75),
        (55, 65, 2.5),
        (55, 60, 1.75),
        (55, 25, 1),
        (155, 100, 1),
        (205, 150, 1.5),
        (255, 235, 2),
        (255, 245, 1.5),
        (255, 300, 1),
    ],
)
def test_del_faveros_penalty_at_the_ends_and_middles_of_its_ramps(truth, forecast, penalty):
    expected = np.sqrt(penalty) * abs(forecast - truth)
    assert metrics.glucose_specific_rmse([truth], [forecast]) == pytest.approx(expected)


def test_a_delay_takes_three_pairs_at_each_end_of_the_horizon():
    r = np.array([100, 120, 90, 150, 110, 170.0])
    assert metrics.delay(r[1:], r[:-1], times=range(0, 25, 5), horizon=10) == 5
    assert np.isnan(metrics.delay(r[1:5], r[:4], times=range(0, 20, 5), horizon=10))
    assert metrics.delay(r[1:], r[:-1], times=range(0, 25, 5), horizon=5) == 5


def test_ratios_hold_for_errors_below_one():
    y, p, before = [100, 100.5], [100.1, 100.4], [100.4, 100.1]
    assert metrics.mase(y, p, baseline=before) == pytest.approx(0.25)
    assert metrics.persistence_skill(y, p, baseline=before) == pytest.approx(0.75)
    assert metrics.r_squared(y, p) == pytest.approx(1 - 0.01 / 0.0625)


def test_the_table_of_episodes_gives_shares():
    row = episodes(trace((10, 4), (40, 4)), trace((10, 4))).loc["hypo"]
    assert row[["recall", "precision"]].tolist() == [50, 100]


def test_a_plan_moves_glucose_if_it_does_so_by_more_than_1():
    truth = [[120], [121], [121.5], [118.5]]
    scores = metrics.plan_scores(truth, [[120], [120], [130], [110]])
    assert scores["sign_agreement"] == 1
    assert scores["effect_error"] == pytest.approx(np.sqrt((1 + 2 * 8.5**2) / 3))


def test_an_alarm_is_timely_from_15_minutes_ahead():
    y = trace((20, 4), size=288)
    rows = {"baseline": np.roll(y, 6), "horizon": 30, "times": 5 * np.arange(288), "cutoff": 70}
    # Row 23 is forecast 15 minutes before the first low reading, but less than that before the
    # crossing, which lies between two readings.
    found = [metrics.timely_recall(y, trace((row, 1), size=288), **rows) for row in (20, 22, 23)]
    assert found == [100, 100, 0]


@pytest.mark.parametrize(("apart", "false"), [(5, 1), (6, 2)])
def test_an_alarm_pauses_for_30_minutes(apart, false):
    y, p = trace(size=288), trace((20, 1), (20 + apart, 1), size=288)
    rows = {"baseline": y, "horizon": 30, "times": 5 * np.arange(288), "cutoff": 70}
    assert metrics.timely_false_alarms(y, p, **rows) == pytest.approx(false)
    assert metrics.timely_false_alarms(y, np.where(p < 70, 70, p), **rows) == 0


def test_a_notebook_shows_the_cutoffs_that_meet_the_usual_budgets():
    y, p = trace(size=288), trace(size=288)
    p[10:200:20] = 60 + np.arange(10)
    curve = ge.alarm_curve(
        y, p, baseline=y, horizon=30, times=5 * np.arange(288), cutoffs=range(60, 71)
    )
    assert curve.table["false_alarms_per_day"].tolist() == pytest.approx(range(11))
    shown = [cutoff for cutoff in range(60, 71) if f"<th>{cutoff}" in curve._repr_html_()]
    assert shown == [60, 61, 62, 63, 65]


def test_the_level_of_a_reading_in_an_ensemble_or_beyond_quantiles():
    members = metrics.Ensemble([[90, 100, 110]] * 500)
    quantiles = metrics.Quantiles([[90, 110]] * 500, [0.2, 0.7])
    for spread, reading, ends in [
        (members, 80, [0, 0.25]),
        (members, 100, [0.25, 0.75]),
        (members, 105, [0.5, 0.75]),
        (quantiles, 80, [0, 0.2]),
        (quantiles, 100, [0.45, 0.45]),
        (quantiles, 120, [0.7, 1]),
    ]:
        levels = metrics.pit([reading] * 500, spread)
        assert [levels.min(), levels.max()] == pytest.approx(ends, abs=0.01)


def test_a_chance_on_the_edge_of_a_bin_falls_in_the_upper_one():
    members = [[60] * lows + [120] * (10 - lows) for lows in (0, 3, 3, 10)]
    table = metrics.hypo_calibration([120, 60, 120, 60], metrics.Ensemble(members))
    assert table.index.tolist() == pytest.approx([0, 0.3, 0.9])
    assert table["observed"].tolist() == [0, 0.5, 1]
