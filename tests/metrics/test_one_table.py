"""Inputs that could silently give a wrong number: each gives the right one, or says why not."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import glucoeval as ge
from glucoeval import GlucoevalWarning, InputError, metrics

HORIZONS = ["30min", "60min"]


@pytest.fixture(scope="module")
def task(sensor_records):
    return ge.make_forecast_task(sensor_records, "30min")


@pytest.fixture(scope="module")
def two_horizons(sensor_records):
    X, y = ge.make_forecast_task(sensor_records, HORIZONS)
    return X, y, np.column_stack([X["glucose"], X["glucose"]])


def rms(a, b):
    return float(np.sqrt(np.mean((np.asarray(a) - np.asarray(b)) ** 2)))


def told(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    return [str(warning.message) for warning in caught]


def test_a_baseline_pairs_by_label_as_forecasts_do(task):
    X, y = task
    by_time = y.sort_index(level="time")
    table = ge.evaluate(by_time, {"p": X["glucose"]}, "persistence_skill", baseline=X["glucose"])
    assert table["persistence_skill"].tolist() == [0, 0, 0]
    in_order = X["glucose"].reindex(by_time.index).to_numpy()
    assert metrics.persistence_skill(by_time, in_order, baseline=X["glucose"]) == 0
    with pytest.warns(GlucoevalWarning, match="different order"):
        assert metrics.persistence_skill(by_time, X["glucose"], baseline=X["glucose"]) == 0


def test_weights_groups_and_distributions_pair_by_label(cohort):
    y, p = cohort
    weights = pd.Series(np.arange(600.0), y.index)
    expected = np.sqrt(np.average((y - p) ** 2, weights=weights))
    assert metrics.rms_error(y, p, sample_weight=weights[::-1]) == pytest.approx(expected)
    halves = pd.Series(np.arange(600) % 120 // 50, y.index)
    assert metrics.max_parkes(y, p, groups=halves[::-1]) == metrics.max_parkes(
        y, p, groups=halves.array
    )
    forecasts = {
        "turned": metrics.Normal(pd.Series(p, y.index)[::-1], 20),
        "plain": metrics.Normal(p, 20),
    }
    crps = ge.evaluate(y, forecasts, "crps")["crps"].unstack()
    assert crps["turned"].tolist() == pytest.approx(crps["plain"].tolist())


def test_other_timestamps_or_column_orders_warn_in_a_function(cohort, two_horizons):
    one = cohort[0].loc["a"]
    with pytest.warns(GlucoevalWarning, match="different subjects or times"):
        metrics.rms_error(one, one.shift(freq="30min"))
    _, y, _ = two_horizons
    with pytest.warns(GlucoevalWarning, match="pair them by name"):
        metrics.rms_error(y, y[HORIZONS[::-1]])
    assert not ge.evaluate(y, {"turned": y[HORIZONS[::-1]]}, "rms_error").any(axis=None)


def test_equal_times_in_another_unit_or_zone_are_the_same_labels(cohort):
    one = cohort[0].loc["a"].tz_localize("UTC")
    other = one.set_axis(one.index.as_unit("ns").tz_convert("Asia/Tokyo"))
    assert metrics.rms_error(one, other) == 0


def test_tensors_are_read_as_arrays(cohort):
    torch = pytest.importorskip("torch")
    y, p = cohort[0].to_numpy(copy=True), np.round(cohort[1])
    groups, minutes = np.arange(600) // 120, np.arange(600) * 5
    expected = metrics.insulin_difference(y, p, groups=groups, times=minutes)
    forecast = torch.tensor(p, requires_grad=True)[:, None, None]
    for labels in (torch.tensor(groups), list(torch.tensor(groups))):
        own = {"groups": labels, "times": torch.tensor(minutes)}
        assert metrics.insulin_difference(torch.tensor(y), forecast, **own) == expected
    assert metrics.bias([100, 200], torch.tensor([104, 208], dtype=torch.bfloat16)) == 6


def test_labels_that_hash_by_address_are_read_by_value(cohort):
    class Tensor:
        def __init__(self, values):
            self.values = values

        def __array__(self, *args, **kwargs):
            return np.asarray(self.values)

        def __iter__(self):
            return map(Tensor, self.values)

    y, p, groups = cohort[0].to_numpy(), cohort[1], np.arange(600) // 120
    assert metrics.max_g_cost(y, p, groups=Tensor(groups)) == metrics.max_g_cost(*cohort)


def test_arrow_tables_are_read_as_frames(cohort):
    import pyarrow as pa

    y, p = cohort
    table = ge.evaluate(pa.array(y), pa.table({"mine": p}), "rms_error")
    assert table.loc[("all", "mine"), "rms_error"] == pytest.approx(rms(y, p))


def test_two_horizons_give_one_number_in_every_layout(two_horizons):
    _, y, p = two_horizons
    each = [rms(y[horizon], p[:, 0]) for horizon in HORIZONS]
    for long in (y.stack(), y.rename_axis(columns="horizon").stack()):
        assert metrics.rms_error(long, p.ravel()) == pytest.approx(np.mean(each))
        assert metrics.insulin_difference(long, p.ravel()) == metrics.insulin_difference(y, p)
    assert metrics.rms_error(y, p, multioutput="raw_values") == pytest.approx(each)
    assert metrics.rms_error(y, p, multioutput="pooled") == pytest.approx(rms(y, p))


def test_subjects_merged_by_their_times_warn():
    one = 100 + 40 * np.sin(np.arange(200) / 9)
    r, times = np.r_[one, one + 90], np.r_[0:1000:5, 2:1000:5]
    for call in (
        lambda **rows: metrics.event_recall(r, r, **rows),
        lambda **rows: ge.alarm_curve(r, r, baseline=np.roll(r, 6), horizon=30, **rows),
        lambda **rows: ge.accuracy.check_standard(r, r, standard="fda-icgm", **rows),
    ):
        with pytest.warns(GlucoevalWarning) as caught:
            call(times=times)
        assert any("merged into one series" in str(each.message) for each in caught)
        call(times=times, groups=np.repeat([0, 1], 200))
    shuffled = np.random.default_rng(0).permutation(200)
    assert metrics.event_recall(one[shuffled], one[shuffled], times=5 * shuffled) == 100


def test_flattened_windows_warn(cohort):
    readings = cohort[0].loc["a"]
    windows = np.lib.stride_tricks.sliding_window_view(readings.to_numpy(), 12)
    times = np.lib.stride_tricks.sliding_window_view(readings.index.to_numpy(), 12)
    with pytest.warns(GlucoevalWarning, match="overlapping windows of 12 steps"):
        metrics.max_parkes(windows.ravel(), windows.ravel() + 5)
    with pytest.warns(GlucoevalWarning, match="repeat a time"):
        metrics.insulin_difference(windows.ravel(), windows.ravel() + 5, times=times.ravel())


def test_uneven_waits_as_a_horizon_level_warn():
    index = pd.MultiIndex.from_arrays(
        [["a"] * 22, [60] * 20 + [61, 75]], names=["subject", "horizon"]
    )
    with pytest.warns(GlucoevalWarning, match="from 1 to 20 rows"):
        metrics.rms_error(pd.Series(100.0, index), np.full(22, 110))


def test_named_ways_of_averaging(two_horizons):
    _, y, p = two_horizons
    squared = (y - p) ** 2
    by_subject = np.sqrt(squared.groupby(level="subject").mean())
    by_window = np.sqrt(squared.mean(axis=1))
    for options, expected in [
        ({"average": "pooled"}, np.sqrt(squared.mean()).mean()),
        ({"average": "subject"}, by_subject.mean().mean()),
        ({"average": "subject", "reduce": "max"}, by_subject.max().mean()),
        ({"average": "window"}, by_window.median()),
        ({"average": "window", "reduce": "mean"}, by_window.mean()),
    ]:
        assert metrics.rms_error(y, p, **options) == pytest.approx(expected)
        assert metrics.rms_error(y.stack(), p.ravel(), **options) == pytest.approx(expected)
    assert metrics.rms_error(y.to_numpy(), p, average="window") == pytest.approx(by_window.median())
    worst = ge.grids.parkes_zones(y, p).max(axis=1)
    assert metrics.max_parkes(y, p, average="window") == pytest.approx(worst.mean())


def test_a_way_of_averaging_that_cannot_be_had_is_refused(cohort):
    with pytest.raises(InputError, match="whole path"):
        metrics.rms_error(*cohort, average="window")
    with pytest.raises(InputError, match="cannot be pooled"):
        metrics.max_parkes(*cohort, average="pooled")
    with pytest.raises(InputError, match="Add average"):
        metrics.rms_error(*cohort, reduce="max")
    with pytest.warns(GlucoevalWarning, match="no subjects are known"):
        metrics.rms_error(cohort[0].to_numpy(), cohort[1], average="subject")


def test_a_horizon_that_the_task_contradicts_is_refused(task):
    X, y = task
    assert metrics.time_gain(y, X["glucose"]) == 0
    for horizon in (30, "00:30:00", "0.5h", pd.Timedelta(minutes=30)):
        assert metrics.delay(y, X["glucose"], horizon=horizon) == 30
    with pytest.raises(InputError, match="made for 30"):
        metrics.delay(y, X["glucose"], horizon="60min")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda y, p: p / 18, "mmol/L"),
        (lambda y, p: (p - y.mean()) / y.std(), "z-scores"),
        (lambda y, p: (p - 40) / 360, "min-max"),
        (lambda y, p: p - y, "changes"),
        (lambda y, p: np.log(p), "logarithms"),
        (lambda y, p: 0 * p, "not been trained"),
    ],
)
def test_forecasts_on_another_scale_warn_with_the_likely_cause(cohort, spoil, cause):
    y, p = cohort[0].to_numpy(), cohort[1]
    (said,) = told(lambda: ge.evaluate(y, {"fine": p, "odd": spoil(y, p)}, "rms_error"))
    assert said.startswith("Model 'odd'")
    assert cause in said


def test_forecasts_in_mgdl_against_mmol_warn(cohort):
    with pytest.warns(GlucoevalWarning, match="mg/dL against readings in mmol/L"):
        metrics.rms_error(cohort[0] / 18, cohort[1], units="mmol/L")


@pytest.mark.parametrize("scale", [lambda v: (v - 30) / 600, np.log, np.log10, np.log1p])
def test_scaled_readings_are_not_called_mmol(cohort, scale):
    y, p = map(scale, cohort)
    with pytest.raises(InputError, match="Undo the scaling") as error:
        metrics.clarke_ab(y, p)
    assert "units='mmol/L'" not in str(error.value)
    with pytest.warns(GlucoevalWarning, match="Undo the scaling"):
        metrics.clarke_ab(y, p, units="mmol/L")


@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
@pytest.mark.filterwarnings("ignore:CG-EGA is made for")
def test_unix_times_are_not_read_as_minutes(cohort, unit):
    y, p = cohort[0].loc["a"], cohort[1][:120]
    with pytest.warns(GlucoevalWarning, match=f"unit='{unit}'"):
        value = metrics.cg_ega_accurate(y.to_numpy(), p, times=y.index.as_unit(unit).asi8)
    assert value == metrics.cg_ega_accurate(y, p)
    with pytest.warns(GlucoevalWarning, match="readings in seconds"):
        metrics.cg_ega_accurate(y.to_numpy(), p, times=np.arange(120) * 300)


@pytest.mark.parametrize("offsets", [["-08:00"] * 6, ["-08:00"] * 3 + ["-07:00"] * 3])
def test_time_of_day_is_the_local_clocks(offsets):
    times = [f"2024-03-{9 + hour // 3:02}T0{hour}:00{o}" for hour, o in enumerate(offsets)]
    for given in (times, [pd.Timestamp(time) for time in times]):
        table = ge.evaluate_by([100] * 6, [110] * 6, "time_of_day", "bias", times=given)
        assert table["n"].to_dict() == {("00:00-05:59", "forecast"): 6}


def test_each_horizon_goes_by_its_own_targets_time():
    time = pd.date_range("2024-03-01 05:00", periods=30, freq="5min")
    _, y = ge.make_forecast_task(pd.DataFrame({"time": time, "glucose": 100.0}), HORIZONS)
    # The origins run from 05:00 on: six 30-minute targets come before 06:00, and no others.
    for targets, early in [(y, 6), (y["30min"], 6), (y["60min"], 0)]:
        table = ge.evaluate_by(targets, {"p": targets.to_numpy()}, "time_of_day", "bias")
        assert table["n"].get(("00:00-05:59", "p"), 0) == early


def test_the_echo_of_an_earlier_episode_is_no_warning():
    glucose = np.full(80, 110.0)
    glucose[20:26], glucose[34:40] = 60, 55
    y, late = glucose[12:], glucose[:-12]
    options = {"times": np.arange(68) * 5, "horizon": "60min"}
    assert metrics.event_lead_time(y, late, **options) == 0
    assert metrics.event_lead_time(y, y, **options) == 60


def test_persistence_gives_no_warning_of_real_lows(data_dir):
    X, y = ge.make_forecast_task(ge.read_records(data_dir / "cgm.csv"), "60min")
    noise = np.random.default_rng(0).normal(0, 2, len(y))
    for late in (X["glucose"], X["glucose"] - 1, X["glucose"] + noise):
        assert abs(metrics.event_lead_time(y, late)) < 5


def test_a_distribution_takes_several_horizons(two_horizons):
    _, y, p = two_horizons
    members = p[:, :, None] + np.array([[10.0], [20.0]]) * np.linspace(-2, 2, 9)
    levels = np.arange(1, 10) / 10
    for whole, parts in [
        (metrics.Ensemble(members), [metrics.Ensemble(members[:, h]) for h in (0, 1)]),
        (
            metrics.Quantiles(members, levels),
            [metrics.Quantiles(members[:, h], levels) for h in (0, 1)],
        ),
        (
            metrics.Normal(p, p * [0.1, 0.2]),
            [metrics.Normal(p[:, 0], p[:, 0] * s) for s in (0.1, 0.2)],
        ),
    ]:
        expected = [metrics.crps(y[h], part) for h, part in zip(HORIZONS, parts, strict=True)]
        assert metrics.crps(y, whole, multioutput="raw_values") == pytest.approx(expected)
        assert whole.quantile(0.8)[:, 1] == pytest.approx(parts[1].quantile(0.8))


def test_few_quantiles_are_not_ranked_against_a_whole_distribution(cohort):
    y, p = cohort
    whole, levels = metrics.Normal(p, 20), [0.05, 0.5, 0.95]
    few = metrics.Quantiles(np.column_stack([whole.quantile(level) for level in levels]), levels)
    with pytest.warns(GlucoevalWarning, match="only 3 quantiles is about 28% too low"):
        metrics.crps(y, few)
    with pytest.warns(GlucoevalWarning, match="only 3 quantiles|cannot be compared"):
        result = ge.compare_forecasters(y, {"whole": whole, "few": few}, ["crps", "interval_score"])
    assert result.scores.loc["crps", "rank"].isna().all()
    assert not result.differences["significant"].any()
    assert result.scores.loc["interval_score", "rank"].tolist() == [1.5, 1.5]


def test_a_warning_names_its_model_and_counts_the_whole_input(cohort, monkeypatch):
    monkeypatch.setattr("glucoeval._pairs._pairs._BLOCK_ROWS", 170)
    y, p = cohort[0], np.minimum(cohort[1], 500)
    wild = np.where(np.arange(600) % 100 == 0, 900, p)
    grid = {"surveillance_grid": ge.grids.SurveillanceGrid(np.zeros((601, 601)))}
    (said,) = told(lambda: ge.evaluate(y, {"calm": p, "wild": wild}, "surveillance_risk", **grid))
    assert said.startswith("Model 'wild': 6 of 600 pairs")
    (said,) = told(lambda: metrics.surveillance_risk(y, wild, **grid))
    assert said.startswith("6 of 600 pairs")


@pytest.mark.parametrize(
    ("unit", "seconds"), [("seconds", 1), ("milliseconds", 1e-3), ("hours", 3600), ("days", 86400)]
)
@pytest.mark.filterwarnings("ignore:CG-EGA is made for")
def test_elapsed_times_in_another_unit_warn_in_any_order(unit, seconds):
    rows = np.random.default_rng(0).permutation(300)
    y = 150 + 40 * np.sin(rows / 9)
    with pytest.warns(GlucoevalWarning, match=f"a sensor's readings in {unit}"):
        metrics.cg_ega_accurate(y, y + 3, times=rows * 300 / seconds)


@pytest.mark.parametrize("zone", ["", ", tz=Asia/Tokyo"])
def test_arrow_timestamps_are_times(task, zone):
    pytest.importorskip("pyarrow")
    X, y = task
    if zone:
        X, y = (own.tz_localize("Asia/Tokyo", level="time") for own in task)
    labels = y.index.to_frame(index=False).astype({"time": f"timestamp[us{zone}][pyarrow]"})
    given = {"groups": labels["subject"], "times": labels["time"], "metrics": "cg_ega_accurate"}
    found = ge.evaluate_by(y.to_numpy(), {"a": X["glucose"].to_numpy()}, "night", **given)
    expected = ge.evaluate_by(y, {"a": X["glucose"]}, "night", metrics="cg_ega_accurate")
    np.testing.assert_allclose(found, expected)


def test_a_series_frequency_is_a_duration(task):
    X, y = task
    assert metrics.delay(y, X["glucose"], horizon=6 * pd.offsets.Minute(5)) == 30


def test_flattened_windows_of_a_few_horizons_warn(two_horizons):
    _, y, p = two_horizons
    with pytest.warns(GlucoevalWarning, match="overlapping windows of 2 steps"):
        metrics.peak_max_cost(y.to_numpy().ravel(), p.ravel())


def test_horizons_joined_by_concat_share_the_tasks_baseline(two_horizons):
    X, y, p = two_horizons
    joined, forecast = pd.concat(dict(y.items())), p.ravel(order="F") + 5
    each = np.sqrt(((p + 5 - y) ** 2).mean()) / np.sqrt(((p - y) ** 2).mean())
    found = metrics.persistence_skill(joined, forecast, baseline=X["glucose"])
    assert found == pytest.approx(1 - each.mean())


def night_bias(y, forecast, **options):
    table = ge.evaluate_by(y, {"a": forecast}, "night", metrics="bias", **options)
    return table["bias"].groupby(level=table.index.names[0]).mean().to_dict()


def off_at_night(y, clock):
    return y.add(10 * (clock.hour < 6), axis=0)


def test_tasks_joined_side_by_side_keep_their_own_times(sensor_records):
    tasks = {horizon: ge.make_forecast_task(sensor_records, horizon)[1] for horizon in HORIZONS}
    y = pd.concat(tasks, axis=1).dropna()
    forecast = off_at_night(y, y.index.get_level_values("time"))
    assert night_bias(y, forecast) == pytest.approx({False: 0, True: 10})


def test_a_renamed_column_of_a_task_goes_by_the_stated_horizon(two_horizons):
    y = two_horizons[1]["30min"].rename("glucose")
    forecast = off_at_night(y, y.index.get_level_values("time") - pd.Timedelta("30min"))
    assert night_bias(y, forecast, horizon="30min") == pytest.approx({False: 0, True: 10})


@pytest.mark.parametrize("horizon", ["30min", ["30min"]])
def test_subjects_in_different_zones_each_have_their_own_night(horizon):
    time = pd.date_range("2024-03-01", periods=400, freq="5min", tz="UTC")
    offsets = {"west": np.repeat([-480, -420], 200), "east": np.full(400, 540)}
    records = pd.concat(
        pd.DataFrame({"subject": name, "time": time, "glucose": 100.0, "utc_offset": minutes})
        for name, minutes in offsets.items()
    )
    y = ge.make_forecast_task(records, horizon)[1].sample(frac=0.9, random_state=0)
    own = records.set_index(["subject", "time"])["utc_offset"][y.index].to_numpy()
    local = y.index.get_level_values("time") + pd.to_timedelta(own, "min")
    forecast = off_at_night(y, local).squeeze()
    assert night_bias(y, forecast) == pytest.approx({False: 0, True: 10})


def test_the_readings_looked_up_at_the_targets_are_no_baseline(task):
    X, y = task
    with pytest.raises(InputError, match="baseline equals y_true"):
        metrics.missed_suspends(y, X["glucose"], baseline=y)


def test_a_set_leaves_out_what_the_baseline_does_not_suit(task):
    X, y = task
    bare = {
        "groups": y.index.get_level_values("subject"),
        "times": y.index.get_level_values("time"),
    }
    given = {"baseline": X["glucose"].to_numpy(), "horizon": "60min", **bare}
    with pytest.warns(GlucoevalWarning, match="Left out: timely_recall.*from 30 minutes before"):
        table = ge.evaluate(y.to_numpy(), {"a": y.to_numpy()}, ["rms_error", "alarm"], **given)
    assert list(table) == ["rms_error"]
    with pytest.raises(InputError, match="from 30 minutes before"):
        ge.evaluate(y.to_numpy(), {"a": y.to_numpy()}, ["rms_error", "timely_recall"], **given)


def test_a_mode_goes_to_the_families_that_know_it(task):
    X, y = task
    names, forecast = ["insulin_difference", "decision_disagreement"], {"a": X["glucose"]}
    given = {"baseline": X["glucose"], "recorded_rate": np.ones(len(y))}
    table = ge.evaluate(y, forecast, names, mode="recorded", **given)
    alone = ge.evaluate(y, forecast, names[0], mode="recorded", **given)
    assert table.equals(alone.join(ge.evaluate(y, forecast, names[1], **given)))
    with pytest.raises(InputError, match="mode='recoded' is not known"):
        ge.evaluate(y, forecast, names, mode="recoded", **given)


def test_low_readings_converted_by_another_factor_are_no_logarithms():
    y = np.arange(60, 112) / 18.016
    assert metrics.rms_error(y, y, units="mmol/L") == 0


def test_no_rows_under_a_horizon_level_is_a_plain_error(two_horizons):
    with pytest.raises(InputError, match="is empty"):
        metrics.rms_error(two_horizons[1].stack()[:0], [])


def test_forecasts_made_for_other_targets_warn(task, two_horizons):
    y, both = task[1], two_horizons[1]
    with pytest.warns(GlucoevalWarning, match="marked as 60 minutes ahead.*made for 30"):
        metrics.rms_error(both["30min"], both["60min"])
    with pytest.raises(InputError, match="tasks with different horizons"):
        metrics.rms_error(y.loc[both.index], both["30min"])


def test_whatever_is_labelled_pairs_by_label_beyond_the_metrics_too(task):
    X, y = task
    p, loss = X["glucose"], ge.losses.get_loss("gmse")
    assert loss(y, p, mask=(p > 120)[::-1], sample_weight=p[::-1]) == pytest.approx(
        loss(y[p > 120], p[p > 120], sample_weight=p[p > 120].to_numpy())
    )
    assert (metrics.Ensemble(pd.concat([y, y], axis=1), point=p[::-1]).point == p).all()
    halves = pd.Series(np.arange(len(y)) < len(y) / 3, y.index)
    by_label, by_position = (
        ge.cross_forecast(Ridge(), X, y, cv=2, groups=groups, params={"sample_weight": weights})
        for groups, weights in [(halves[::-1], p[::-1]), (halves.to_numpy(), p.to_numpy())]
    )
    pd.testing.assert_series_equal(by_label, by_position)


def test_a_baseline_may_have_the_trailing_axis_of_the_pairs(two_horizons):
    _, y, p = two_horizons
    assert metrics.mase(y.to_numpy()[..., None], p[..., None], baseline=p[..., None]) == 1


def test_a_horizon_added_to_a_task_by_shifting_has_its_own_times(task):
    X, y = task
    later = y.groupby("subject").shift(-6).rename("60min")
    later.attrs = y.attrs
    assert metrics.delay(later, X["glucose"], nan_policy="omit") == 60
    both = pd.concat({"30min": y, "60min": later}, axis=1).dropna()
    clock = both.index.get_level_values("time")
    forecast = both.assign(
        **{h: off_at_night(both[h], clock + pd.Timedelta(h) - pd.Timedelta("30min")) for h in both}
    )
    assert night_bias(both, forecast) == pytest.approx({False: 0, True: 10})
