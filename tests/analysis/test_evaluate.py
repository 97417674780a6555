import numpy as np
import pandas as pd
import pytest

import glucoeval as ge
from glucoeval import metrics


def test_each_cell_is_the_metric_on_that_subject(cohort):
    y, p = cohort
    order = np.random.default_rng(0).permutation(600)
    forecasts = {"noisy": p, "high": y.to_numpy() + 30}
    table = ge.evaluate(y.iloc[order], {name: own[order] for name, own in forecasts.items()})
    assert list(table.columns) == list(ge.load_paper_results().columns)
    assert table.index.tolist() == [(s, m) for s in "abcde" for m in forecasts]
    for (subject, model), row in table.iterrows():
        rows = y.index.get_level_values("subject") == subject
        expected = [getattr(metrics, name)(y[rows], forecasts[model][rows]) for name in table]
        assert row.tolist() == pytest.approx(expected)


def test_blocks_and_redundant_groups_change_nothing(cohort, monkeypatch):
    y, p = cohort
    expected = ge.evaluate(y, {"m": p})
    monkeypatch.setattr("glucoeval._pairs._pairs._BLOCK_ROWS", 200)
    pd.testing.assert_frame_equal(ge.evaluate(y, {"m": p}, groups=y.index.codes[0]), expected)


def test_labelled_forecasts_are_paired_by_label(cohort):
    y, _ = cohort
    assert not ge.evaluate(y, {"m": y[::-1], "swapped": y.swaplevel()}).any(axis=None)
    with pytest.raises(ge.InputError, match=r"Model 'short'.*NaN in 100 of 600"):
        ge.evaluate(y, {"short": y[100:]})
    with pytest.raises(ge.InputError, match="Model 'short' has forecasts of shape"):
        ge.evaluate(y, {"short": y.to_numpy()[100:]})
    assert len(ge.evaluate(y, {"short": y[120:]}, nan_policy="omit")) == 4


def test_horizons_get_their_own_rows_and_their_own_replay(cohort):
    y, p = cohort
    both = pd.DataFrame({"30min": y, "60min": y})
    forecasts = {"m": pd.DataFrame({"60min": p, "30min": y})}
    table = ge.evaluate(both, forecasts)
    assert not table.xs("30min", level="horizon").any(axis=None)
    assert table.xs("60min", level="horizon").values == pytest.approx(ge.evaluate(y, p).values)
    by = ge.evaluate_by(both, forecasts, "horizon", ["rms_error", "time_gain"])
    assert by["rms_error"].tolist() == pytest.approx([0, metrics.rms_error(y, p)])
    assert by["time_gain"].tolist() == [30, 60]


def test_a_point_forecaster_has_no_distribution_score(cohort):
    y, p = cohort
    table = ge.evaluate(y, {"point": p, "normal": metrics.Normal(p, 20)}, ["rms_error", "crps"])
    assert table["crps"].isna().tolist() == [True, False] * 5
    with pytest.raises(ge.InputError, match="not point forecasts"):
        ge.evaluate(y, {"point": p}, "crps")


@pytest.mark.filterwarnings("ignore:.*wind up beyond")
def test_a_set_leaves_out_what_the_data_cannot_give_and_says_so(cohort):
    with pytest.warns(ge.GlucoevalWarning, match="for want of a distribution, baseline.*crps"):
        table = ge.evaluate(cohort[0].to_numpy(), cohort[1], "all")
    assert {"mard", "clarke_a", "missed_rescues"} < set(table)
    assert not {"crps", "delay", "event_recall", "surveillance_risk"} & set(table)
    with pytest.warns(ge.GlucoevalWarning, match="surveillance_risk"):
        assert "neg_surveillance_risk" not in ge.get_scorers("grid")


def test_weights_apply_where_they_can_and_that_is_said(cohort):
    y, p = cohort
    weights = np.linspace(0, 1, 600)
    with pytest.warns(ge.GlucoevalWarning, match="does not apply to max_parkes"):
        table = ge.evaluate(y, p, ["rms_error", "max_parkes"], sample_weight=weights)
    expected = metrics.rms_error(y[:120], p[:120], sample_weight=weights[:120])
    assert table["rms_error"].iloc[0] == pytest.approx(expected)


def test_breakdown_by_range_uses_the_consensus_limits():
    y = np.array([53.9, 54, 69.9, 70, 180, 180.1, 250, 250.1])
    table = ge.evaluate_by(y / 18, y / 18 + 1, "glucose_range", "bias", units="mmol/L")
    assert table["n"].tolist() == [1, 2, 2, 2, 1]
    assert table["bias"].tolist() == pytest.approx([18] * 5)


def test_breakdown_by_time_of_day_and_by_own_labels(cohort):
    y, p = cohort
    night = y.index.get_level_values("time").hour < 6
    expected = [metrics.rms_error(y[rows], p[rows]) for rows in (night, ~night)]
    for by in ("time_of_day", np.where(night, "asleep", "awake")):
        assert ge.evaluate_by(y, p, by, "rms_error")["rms_error"].tolist() == pytest.approx(
            expected
        )


def test_a_breakdown_keeps_the_protocols_history():
    # Insulin started at 300 is still running at 170; replayed alone, 170 would start none.
    table = ge.evaluate_by([300, 170], [170, 170], "glucose_range", "insulin_difference")
    assert table["insulin_difference"].droplevel("model").to_dict() == {
        "70 to 180": 1.5,
        "above 250": 3.0,
    }


@pytest.mark.filterwarnings("ignore:.*is undefined:glucoeval.exceptions.GlucoevalWarning")
def test_one_part_is_the_whole_for_every_metric(cohort):
    y, p = cohort
    names = [name for name in metrics.list_metrics().index if "surveillance" not in name]
    forecast, context = metrics.Normal(p, 20), {"horizon": "30min", "baseline": p + 9}
    row = ge.evaluate_by(y, forecast, ["all"] * 600, names, **context).iloc[0]
    for name in names:
        entry = metrics.get_metric(name)
        own = {key: value for key, value in context.items() if key in entry.options}
        assert row[name] == pytest.approx(entry(y, forecast, **own)), name
    assert len(ge.evaluate_by(y, forecast, "glucose_range", names, **context)) == 5


def test_noise_floor_matches_the_meters_published_moments():
    # One Touch Ultra 2 above 75 mg/dL: a mean error of 4.741 % with an SD of 9.999 %.
    floor = ge.noise_floor(
        [200.0] * 2000, "one-touch-ultra-2", ["rms_error", "bias", "coverage_error"]
    )
    assert floor.loc["rms_error", "floor"] == pytest.approx(2 * np.hypot(4.741, 9.999), rel=0.01)
    assert floor.loc["bias", "floor"] == pytest.approx(-2 * 4.741, rel=0.03)
    assert floor.loc["coverage_error", "floor"] < 1.5
    assert (floor["low"] < floor["high"]).all()


def test_noise_floor_is_seeded_and_covers_the_papers_metrics(cohort):
    first, second = (ge.noise_floor(cohort[0], "one-touch-ultra-2", n_repeats=5) for _ in "12")
    pd.testing.assert_frame_equal(first, second)
    assert first.loc["insulin_difference", "floor"] > 0
    assert list(first.index) == list(metrics.PAPER_METRICS)
