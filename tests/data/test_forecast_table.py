"""The table of forecasts: how it is made, and that every door reads it alike."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.lib.stride_tricks import sliding_window_view

import glucoeval as ge
from glucoeval import ForecastTable, GlucoevalWarning, InputError, metrics, plots
from glucoeval.cli import main
from glucoeval.data._table import building, table

quiet = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")


def rms(a, b):
    return float(np.sqrt(np.mean((np.asarray(a) - np.asarray(b)) ** 2)))


def axes():
    return Figure().subplots()


@pytest.fixture(scope="module")
def task(sensor_records):
    return ge.make_forecast_task(sensor_records, "30min")


@pytest.fixture(scope="module")
def two_horizons(sensor_records):
    return ge.make_forecast_task(sensor_records, ["30min", "60min"])


@pytest.fixture(scope="module")
def frame(task):
    X, y = task
    columns = {"y_true": y, "mine": (y + X["glucose"]) / 2, "origin_glucose": X["glucose"]}
    return pd.DataFrame(columns).reset_index().assign(horizon=30)


@pytest.fixture(scope="module")
def windows(sensor_records):
    """Six steps after a context of four, and a forecast that is off by the step's number."""
    parts = [
        (sliding_window_view(rows["glucose"], 10), rows.iloc[3:-6])
        for _, rows in sensor_records.groupby("subject")
    ]
    values, at = np.vstack([p[0] for p in parts]), pd.concat([p[1] for p in parts])
    known = {"subjects": at["subject"].to_numpy(), "origins": at["time"], "context": values[:, :4]}
    return values[:, 4:], values[:, 4:] + np.arange(1, 7), known


@quiet
def test_a_table_read_from_mmol_is_not_converted_again(frame):
    values = ["y_true", "mine", "origin_glucose"]
    read = ge.read_forecasts(
        frame.assign(**{name: frame[name] / 18 for name in values}), units="mmol/L"
    )
    expected = [rms(rows["y_true"], rows["mine"]) for _, rows in frame.groupby("subject")]
    scored = ge.score_forecasts(read, metrics="rms_error", units="mmol/L")
    for runs in (ge.evaluate(read, "rms_error", units="mmol/L"), scored.table):
        assert runs["rms_error"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    "door",
    [
        ge.evaluate,
        ge.compare_forecasters,
        ge.score_forecasts,
        ge.alarm_curve,
        metrics.time_gain,
        lambda *given, **options: ge.evaluate_by(*given, "night", **options),
    ],
)
def test_a_horizon_that_the_table_contradicts_is_refused(frame, door):
    with pytest.raises(InputError, match="are 30 min ahead"):
        door(ge.read_forecasts(frame), horizon="60min")


@quiet
def test_a_tables_rates_reach_every_door(frame, task):
    rates, name = np.resize([0.0, 2.0, 5.0], len(frame)), "mean_insulin_difference"
    read = ge.read_forecasts(frame.assign(recorded_rate=rates))
    expected = metrics.mean_insulin_difference(
        task[1], frame["mine"].to_numpy(), mode="recorded", recorded_rate=rates
    )
    assert expected != metrics.mean_insulin_difference(read)
    assert ge.evaluate(read, name, mode="recorded")[name].mean() == pytest.approx(expected)
    compared = ge.compare_forecasters(read, name, mode="recorded", n_bootstrap=100)
    assert compared.scores["estimate"].item() == pytest.approx(expected)


def test_gaps_in_a_tables_rates_matter_only_where_they_are_used(frame):
    read = ge.read_forecasts(frame.assign(recorded_rate=np.resize([np.nan, 2.0], len(frame))))
    assert metrics.rms_error(read) == pytest.approx(rms(frame["y_true"], frame["mine"]))
    with pytest.raises(InputError, match="recorded_rate holds"):
        ge.evaluate(read, mode="recorded")


@quiet
def test_a_column_of_a_task_is_drawn_at_its_own_targets(sensor_records, two_horizons):
    X, y = two_horizons
    readings = sensor_records.set_index(["subject", "time"])["glucose"]
    given, options = (y["30min"], X["glucose"]), {"subject": "b"}
    for drawn in (
        plots.TraceDisplay.from_predictions(*given, ax=axes(), **options).trace,
        plots.ReplayDisplay.from_predictions(*given, ax=axes(), **options).steps,
    ):
        assert drawn["glucose"].tolist() == readings[drawn.index].tolist()


@quiet
def test_models_from_tasks_of_other_horizons_meet_at_their_targets(task, two_horizons):
    X, y = two_horizons[0], two_horizons[1]["30min"]
    one, two = (readings * 0 + rows["glucose"].to_numpy() for rows, readings in [task, (X, y)])
    one.attrs, two.attrs = task[1].attrs, y.attrs
    unmarked = pd.Series(one.to_numpy(), one.index)
    for readings, model in [(y, one), (task[1], one), (y, unmarked)]:
        models = {"one": model, "two": two}
        if model is unmarked:
            with pytest.raises(InputError, match="which of the two times"):
                ge.evaluate(readings, models)
        else:
            found = ge.compare_forecasters(readings, models, "rms_error", n_bootstrap=100)
            assert found.scores["estimate"].tolist() == pytest.approx([rms(y, X["glucose"])] * 2)


@quiet
def test_alarms_by_horizon_are_what_the_function_gives(two_horizons):
    X, y = two_horizons
    p = y + np.random.default_rng(0).normal(0, 15, y.shape)
    expected = metrics.timely_recall(y, p, baseline=X["glucose"], multioutput="raw_values")
    given = ForecastTable(y, {"mine": p}, baseline=X["glucose"])
    found = ge.evaluate_by(given, "horizon", ["timely_recall"])["timely_recall"]
    assert np.isfinite(expected).all()
    assert found.tolist() == pytest.approx(expected)


@pytest.mark.parametrize("door", [ge.evaluate, ge.compare_forecasters, ge.score_forecasts])
def test_bare_windows_with_one_horizon_lead_to_from_windows(windows, door):
    with pytest.raises(InputError, match=r"from_windows\(y_true, forecasts, step='5min'\)"):
        door(windows[0], {"lstm": windows[1]}, horizon="30min")


def test_bare_windows_say_that_their_first_step_decides(windows):
    y, p, known = windows
    with pytest.warns(GlucoevalWarning, match="about the first.*from_windows"):
        ge.compare_forecasters(y, p, "rms_error", groups=known["subjects"], n_bootstrap=100)


def test_ids_that_repeat_between_data_sets_are_different_people(frame):
    later = frame.assign(time=frame["time"] + pd.Timedelta(days=400), mine=frame["y_true"] + 7)
    both = pd.concat([frame.assign(dataset="A"), later.assign(dataset="B")], ignore_index=True)
    with pytest.warns(GlucoevalWarning, match="different people: 6 in all"):
        read = ge.read_forecasts(both)
    indexed = both.set_index(["dataset", "subject", "time"])
    for given in (read, ForecastTable(indexed["y_true"], indexed[["mine"]])):
        runs = ge.evaluate(given, "rms_error")
        assert list(runs.index.unique("subject")) == ["A/a", "A/b", "A/c", "B/a", "B/b", "B/c"]
        assert ge.evaluate_by(given, "dataset", "rms_error")["rms_error"].tolist() == pytest.approx(
            [rms(frame["y_true"], frame["mine"]), 7]
        )
        assert metrics.bias(given.select(dataset="B")) == 7


def test_a_column_of_train_and_test_names_no_data_sets(frame):
    parts = np.resize(["train", "Test"], len(frame))
    with pytest.warns(GlucoevalWarning, match="not for testing"):
        read = ge.read_forecasts(frame.assign(dataset=parts))
    assert (read.datasets, len(read.y_true.index.unique("subject"))) == (None, 3)


@pytest.mark.parametrize("number", [6, 9, 24])
def test_a_stated_horizon_is_kept(frame, number):
    stated = frame.drop(columns="origin_glucose").assign(horizon=number)
    with pytest.warns(GlucoevalWarning, match="seems to count steps"):
        assert ge.read_forecasts(stated).horizon == number
    assert ge.read_forecasts(stated, step="5min").horizon == 5 * number
    assert ge.read_forecasts(stated.assign(horizon=f"{number}min")).horizon == number


@quiet
def test_windows_of_one_horizon_are_refused(frame, two_horizons, tmp_path, capsys):
    frame.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(SystemExit, match=r"^[12]$"):
        main(["score", str(tmp_path / "a.csv"), "--average", "window", "-o", str(tmp_path / "o")])
    assert "median absolute error" in " ".join(capsys.readouterr().err.split())
    with pytest.raises(InputError, match="at one horizon"):
        metrics.rms_error(ge.read_forecasts(frame), average="window")
    y = two_horizons[1]
    with pytest.raises(InputError, match="no one of them is primary"):
        ge.compare_forecasters(y, y + 1, "rms_error", average="window", primary_horizon="30min")


@quiet
def test_each_public_call_builds_and_checks_one_table(frame, sensor_records, monkeypatch):
    read, calls = ge.read_forecasts(frame), []

    def count(module, name):
        function = getattr(module, name)

        def counted(*given, **options):
            calls.append(name)
            return function(*given, **options)

        monkeypatch.setattr(module, name, counted)

    for module in (building, table):
        count(module, "build_columns")
        count(module, "check_table")
    few = {"n_bootstrap": 100}
    for call in [
        lambda: metrics.timely_recall(read),
        lambda: ge.alarm_curve(read),
        lambda: ge.evaluate(read.y_true, {"a": read.y_true, "b": read.y_true + 1}),
        lambda: ge.evaluate_by(read, "night", "raw"),
        lambda: ge.compare_forecasters(read, "raw", **few),
        lambda: ge.compare_subgroups(read, slices={"low": read.y_true < 70, "at": "night"}, **few),
        lambda: ge.noise_floor(read, "dexcom-g6", "rms_error", n_repeats=2),
        lambda: ge.score_forecasts(read, metrics="raw", meter="dexcom-g6"),
        lambda: ge.run_study(sensor_records, forecasters=["persistence"], cv=3, metrics="raw"),
        lambda: plots.AlarmCurveDisplay.from_predictions(read, ax=axes()),
    ]:
        calls.clear()
        call()
        assert calls == ["build_columns", "check_table"]


@quiet
@pytest.mark.parametrize(
    "name", [name for name in plots.__all__ if hasattr(getattr(plots, name), "from_predictions")]
)
def test_every_display_takes_a_table(name, task):
    X, y = (part.loc[["a"]] for part in task)
    p = y.to_numpy() * np.exp(np.random.default_rng(0).normal(0, 0.1, len(y)))
    given = ForecastTable(y, {"mine": metrics.Normal(p, 12)}, baseline=X["glucose"])
    assert getattr(plots, name).from_predictions(given, ax=axes()).figure_ is not None


def test_a_display_of_pairs_shows_one_model_of_a_table_in_any_units(task):
    y = task[1]
    given = ForecastTable(y, {"a": y + 9, "b": y - 18})
    shown = plots.ErrorGridDisplay.from_predictions(given, "b", units="mmol/L", ax=axes())
    assert shown.y_pred == pytest.approx(y - 18)
    with pytest.raises(InputError, match=r"has \['a', 'b'\]. Name one"):
        plots.ErrorGridDisplay.from_predictions(given, ax=axes())
    with pytest.raises(InputError, match="holds the forecasts already"):
        ge.evaluate(given, {"c": y})


def test_windows_give_what_the_task_gives(windows, sensor_records):
    y, p, known = windows
    shuffled = np.random.default_rng(0).permutation(len(y))
    known = {name: np.asarray(part)[shuffled] for name, part in known.items()}
    given = ForecastTable.from_windows(y[shuffled], {"lstm": p[shuffled]}, step="5min", **known)
    assert metrics.bias(given, multioutput="raw_values").tolist() == [1, 2, 3, 4, 5, 6]
    X, targets = ge.make_forecast_task(sensor_records, "30min")
    X, targets = (part.groupby("subject").tail(-3) for part in (X, targets))
    names = ["timely_recall", "persistence_skill", "time_gain", "missed_suspends"]
    pd.testing.assert_frame_equal(
        ge.evaluate(given.select(horizon="30min"), names, cutoff=80),
        ge.evaluate(targets, {"lstm": targets + 6}, names, baseline=X["glucose"], cutoff=80),
        check_index_type=False,
    )
    again = ge.read_forecasts(given.to_frame())
    assert metrics.rms_error(again) == metrics.rms_error(given)
    assert (again.y_true.index.get_level_values("time") - again.origins).max().seconds == 1800


def test_windows_say_what_each_missing_part_would_give(windows):
    y, p, known = windows
    with pytest.warns(GlucoevalWarning, match="origins= would.*context= would") as told:
        given = ForecastTable.from_windows(
            y / 18, p / 18, step=5, subjects=known["subjects"], units="mmol/L"
        )
    assert [warning.message.notice.fields for warning in told] == [
        {"lacking": ["origins", "context"]}
    ]
    assert (given.baseline, given.origins, given.source_units) == (None, None, "mmol/L")
    assert metrics.rms_error(given, average="window") == pytest.approx(rms(range(1, 7), 0))


def test_windows_take_samples_and_quantiles_on_either_axis(windows):
    y, p, known = windows
    samples = p[..., None] + np.random.default_rng(0).normal(0, 9, (*p.shape, 8))
    quantiles, levels = p[..., None] + [-9.0, 0, 9], [0.1, 0.5, 0.9]
    models = {"a": samples, "b": samples.swapaxes(1, 2), "c": quantiles}
    given = ForecastTable.from_windows(y, models, step="5min", levels={"c": levels}, **known)
    for name in "ab":
        assert metrics.crps(given, name) == pytest.approx(
            metrics.crps(y, metrics.Ensemble(samples))
        )
    assert metrics.interval_width(given, "c", level=0.8) == pytest.approx(18)
    with pytest.warns(GlucoevalWarning, match="6 steps and as many samples"):
        ForecastTable.from_windows(y, samples[..., :6], step="5min", **known)
    with pytest.raises(InputError, match="as quantiles are"):
        ForecastTable.from_windows(y, quantiles, step="5min", **known)


def test_windows_without_a_reading_lose_only_that_step(windows):
    y, p, known = windows
    y = np.where(np.arange(y.size).reshape(y.shape) == 8, np.nan, y)
    with pytest.warns(GlucoevalWarning, match="1 of .* targets have no reading"):
        assert len(ForecastTable.from_windows(y, p, step="5min", **known)) == y.size - 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda y: {"step": "15min"}, "readings differ"),
        (lambda y: {"origins": np.arange(len(y))}, "not row numbers"),
        (lambda y: {"subjects": None}, "Pass subjects="),
        (lambda y: {"context": y[:, :1]}, "must end at the origin"),
        (lambda y: {"context": np.ones((len(y), 4, 2))}, "glucose alone"),
        (lambda y: {"forecasts": y[:, :5]}, "windows of 6 steps"),
        (lambda y: {"y_true": y / 400}, "Undo the scaling"),
    ],
)
def test_windows_that_cannot_be_right_are_refused(windows, change, cause):
    y, p, known = windows
    given = {"y_true": y, "forecasts": p, "step": "5min", **known}
    with pytest.raises(InputError, match=cause):
        ForecastTable.from_windows(**given | change(y))


def test_a_table_can_be_replaced_pickled_and_added_to(frame):
    read = ge.read_forecasts(frame)
    with pytest.raises(dataclasses.FrozenInstanceError):
        read.horizon = 60
    assert dataclasses.replace(read, baseline=None).baseline is None
    assert metrics.mase(pickle.loads(pickle.dumps(read))) == metrics.mase(read) == 0.5
    read.forecasts["exact"] = read.y_true
    assert ge.evaluate(read, "bias").xs("exact", level="model")["bias"].tolist() == [0, 0, 0]
    forecast = np.array([110.0, 130.0])
    kept = ForecastTable([100, 120], {"mine": forecast})
    forecast += 50
    assert metrics.bias(kept) == 10
    with pytest.raises(InputError, match="one forecast per reading"):
        ForecastTable([100, 120], {"short": [100]})


def test_a_selection_that_holds_nothing_names_what_there_is(frame):
    read = ge.read_forecasts(frame)
    for wanted, known in [
        ({"horizon": "1h"}, r"\[30\]"),
        ({"subject": "z"}, "'a', 'b', 'c'"),
        ({"models": ["min"]}, "Did you mean 'mine'"),
        ({"dataset": "A"}, "does not know"),
    ]:
        with pytest.raises(InputError, match=known):
            read.select(**wanted)


@quiet
def test_scoring_reports_its_progress(frame):
    steps = []
    ge.score_forecasts(ge.read_forecasts(frame[:60]), progress=lambda *step: steps.append(step))
    assert steps == [(done, 6) for done in range(7)]
