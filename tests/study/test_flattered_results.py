"""Results that look too good, given as a student would give them."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import Ridge
from sklearn.model_selection import LeaveOneGroupOut

import glucoeval as ge
from glucoeval.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.GlucoevalWarning")
QUICK = {"metrics": ["rms_error"], "setting": "ward"}


@pytest.fixture(scope="module")
def readings():
    rng = np.random.default_rng(0)
    level = signal.lfilter([1], [1, -1.8, 0.82], rng.normal(0, 0.009, (3, 601)))
    index = pd.MultiIndex.from_product(
        [list("abc"), pd.date_range("2024-03-01", periods=601, freq="5min")],
        names=["subject", "time"],
    )
    glucose = np.round(140 * np.exp(level) + rng.normal(0, 2, level.shape)).ravel()
    return pd.Series(glucose, index, name="glucose").reset_index()


@pytest.fixture(scope="module")
def filled(readings):
    is_real = readings.groupby("subject").cumcount() % 3 == 0
    return readings.assign(glucose=readings["glucose"].where(is_real).interpolate())


@pytest.fixture
def shifted(readings):
    """The usual table, in which a row's time is the origin."""
    glucose = readings.groupby("subject")["glucose"]
    forecast = readings["glucose"] + 0.7 * glucose.diff()
    return readings.assign(glucose_30=glucose.shift(-6), pred_30=forecast).dropna()


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.fixture
def command(capsys, tmp_path, no_pictures):
    def command(name, frame, *flags):
        frame.to_csv(tmp_path / "input.csv", index=False)
        more = ["-o", str(tmp_path / "out"), "--metric", "rms_error"] * (name in ("score", "study"))
        with pytest.raises(SystemExit) as stop:
            main([name, str(tmp_path / "input.csv"), *flags, *more])
        return stop.value.code, " ".join("".join(capsys.readouterr()).split())

    return command


def test_a_study_of_filled_readings_warns_first_and_scores_real_origins(filled, command, tmp_path):
    _, text = command("study", filled, "--model", "ridge", "--jobs", "1")
    stored = ge.report.load_results(tmp_path / "out")
    assert "interpolated" in stored.findings[0]
    assert text.count("values were interpolated") == 1
    assert "--filled drop" in text
    errors = stored.tables["real_origins"].loc[30, "ridge"]
    assert errors["rms_error_real"] > 1.05 * errors["rms_error"]
    assert f"{errors['rms_error_real']:.3g}" in " ".join(stored.findings)
    assert "real origins" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_dropping_filled_readings_gives_the_honest_study(readings, filled):
    real = readings[readings.groupby("subject").cumcount() % 3 == 0]
    dropped, honest = (
        ge.run_study(records, forecasters=["ridge"], **QUICK)
        for records in (ge.read_records(filled, filled="drop"), real)
    )
    pd.testing.assert_frame_equal(dropped.table, honest.table)
    assert not dropped.audit.has_warnings


@pytest.mark.parametrize("name", ["glucose_30", "future_glucose", "zzz"])
@pytest.mark.parametrize("share", [1, 0.4])
def test_a_shifted_column_is_the_truth(shifted, name, share):
    frame = shifted.sample(frac=share, random_state=0)
    table = ge.read_forecasts(frame.rename(columns={"glucose_30": name}))
    frame = frame.sort_index()
    assert (list(table.forecasts), table.horizon) == (["pred_30"], 30)
    assert table.y_true.tolist() == frame["glucose_30"].tolist()
    assert table.baseline.tolist() == frame["glucose"].tolist()
    targets = table.y_true.index.get_level_values("time")
    assert targets.tolist() == (frame["time"] + pd.Timedelta("30min")).tolist()
    assert (
        f"'{name}' is 'glucose' 30 minutes later, so it was read as the truth" in table.notices[0]
    )
    assert ge.audit(table).findings.empty


def test_a_shift_without_times_across_gaps_and_at_several_horizons(readings, shifted):
    bare = ge.read_forecasts(shifted[["glucose", "glucose_30", "pred_30"]])
    assert bare.y_true.tolist() == shifted["glucose_30"].tolist()

    holed = readings.drop(index=range(100, 130))
    later = holed.groupby("subject")["glucose"].shift
    table = ge.read_forecasts(holed.assign(future=later(-6), pred=holed["glucose"] + 1).dropna())
    assert any("crossed a gap" in notice and "6 rows" in notice for notice in table.notices)

    two = shifted.assign(glucose_60=shifted.groupby("subject")["glucose"].shift(-12), pred_60=150)
    table = ge.read_forecasts(two.dropna())
    assert list(table.forecasts) == ["pred"]
    assert table.y_true.xs(60, level="horizon").tolist() == two["glucose_60"].dropna().tolist()


def test_the_reader_asks_or_obeys_where_a_shift_contradicts_a_name(shifted):
    with pytest.raises(ge.InputError, match='`truth="glucose_30"`'):
        ge.read_forecasts(shifted.rename(columns={"glucose": "actual"}))
    table = ge.read_forecasts(shifted, truth="glucose")
    assert table.y_true.tolist() == shifted["glucose"].tolist()
    assert list(table.forecasts) == ["pred_30"]
    assert "no forecast" in table.notices[0]


def test_a_column_that_lags_stays_a_model_and_the_truth_is_named(readings, command):
    frame = readings.assign(naive=readings.groupby("subject")["glucose"].shift(6)).dropna()
    table = ge.read_forecasts(frame)
    assert list(table.forecasts) == ["naive"]
    assert "'glucose' was read as the truth" in table.notices[0]
    assert "'y_true'" in command("score", frame.rename(columns={"glucose": "y_true"}))[1]


@pytest.mark.parametrize(("name", "truth"), [("target", None), ("glucose_30", "glucose_30")])
def test_a_shifted_truth_gives_one_table_however_it_is_found(shifted, name, truth):
    table = ge.read_forecasts(shifted.rename(columns={"glucose_30": name}), truth=truth)
    pd.testing.assert_frame_equal(table.to_frame(), ge.read_forecasts(shifted).to_frame())
    assert table.baseline.tolist() == shifted["glucose"].tolist()
    early = shifted.assign(pred_30=shifted["pred_30"].shift(-1)).dropna()
    found = ge.audit(ge.read_forecasts(early.rename(columns={"glucose_30": name}), truth=truth))
    assert "5 minutes after its origin" in found.notices[0]


@pytest.mark.parametrize("name", ["glucose_30", "future_glucose", "BG t+30min", "cgm_next"])
def test_the_reader_asks_where_rows_are_too_scattered_to_show_a_shift(shifted, name):
    frame = shifted[::13].rename(columns={"glucose_30": name})
    with pytest.raises(ge.InputError, match="either could be the truth"):
        ge.read_forecasts(frame)
    for truth in (name, "glucose"):
        assert ge.read_forecasts(frame, truth=truth).y_true.tolist() == frame[truth].tolist()


def test_another_shifted_column_is_no_model_beside_the_chosen_truth(shifted):
    frame = shifted.assign(hour=shifted.groupby("subject")["glucose"].shift(-12)).dropna()
    assert list(ge.read_forecasts(frame, truth="glucose_30").forecasts) == ["pred_30"]


def test_an_earlier_reading_is_not_asked_about(shifted):
    frame = shifted.assign(glucose_30=shifted.groupby("subject")["glucose"].shift(6)).dropna()
    assert ge.read_forecasts(frame).truth_columns == ("glucose",)


def test_a_shift_by_rows_of_unlike_sensors_has_no_horizon_and_is_no_leak(readings):
    mixed = readings[(readings["subject"] == "c") | (readings.index % 3 == 0)][:-350]
    later = mixed.groupby("subject")["glucose"].shift(-2)
    table = ge.read_forecasts(mixed.assign(later=later, pred=mixed["glucose"] + 1).dropna())
    assert table.horizon is None
    assert any("no one horizon" in notice for notice in table.notices)
    assert "peeking" not in set(ge.audit(table).findings["check"])


def test_forecasts_in_a_frame_are_not_passed_over_in_silence(readings, shifted):
    with pytest.warns(ge.GlucoevalWarning, match="nothing in 'glucose_30', 'pred_30' was checked"):
        assert "forecasts" in ge.audit(shifted).not_run
    assert "forecasts" not in ge.audit(readings.assign(carbs=0.0, heart_rate=70)).not_run


def test_gaps_filled_with_the_mean_are_not_called_interpolated(readings):
    glucose = readings["glucose"].mask(readings.index % 200 > 185, 141.37)
    assert set(ge.audit(readings.assign(glucose=glucose)).findings["check"]) == {"constant_gaps"}


def test_filling_is_dropped_though_the_sensors_clock_slips(readings):
    one = readings[:601]
    real = np.cumsum(np.random.default_rng(0).choice([2, 3, 4], 200, p=[0.1, 0.7, 0.2]))
    is_real = one.index.isin([0, *real, 600])
    filled = one.assign(glucose=one["glucose"].where(is_real).interpolate())
    is_kept = one["time"].isin(ge.read_records(filled, filled="drop")["time"])
    assert is_kept[~is_real].mean() < 0.01
    assert is_kept[is_real].mean() > 0.9


def test_windows_with_padding_or_a_reversed_context(readings):
    windows = np.lib.stride_tricks.sliding_window_view(readings["glucose"][:601], 18)
    context, truth = windows[:, :12], windows[:, 12:].copy()
    truth[::50, 3:] = 0
    forecast = context[:, [-1] * 6]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = ge.ForecastTable.from_windows(truth, forecast, step="5min", context=context)
    assert not any("nearer" in str(each.message) for each in caught)
    assert any("36 are 0" in notice for notice in table.notices)
    assert table.y_true.dropna().size == np.count_nonzero(truth)
    with pytest.warns(ge.GlucoevalWarning, match="Column 0 of context is much nearer"):
        ge.ForecastTable.from_windows(truth, forecast, step="5min", context=context[:, ::-1])


def at_targets(shifted):
    frame = shifted.rename(columns={"glucose_30": "y_true", "glucose": "origin_glucose"})
    return frame.assign(time=frame["time"] + pd.Timedelta("30min"), horizon=30)


@pytest.mark.parametrize(
    ("forecast", "says"),
    [
        (lambda frame: frame["pred_30"].shift(-6), "stored under the time of its origin"),
        (lambda frame: frame["pred_30"].shift(-1), "knows the reading 5 minutes after its origin"),
        (lambda frame: frame["y_true"], "are the true values"),
    ],
)
def test_a_leak_comes_before_the_winner(shifted, command, tmp_path, forecast, says):
    frame = at_targets(shifted)
    frame = frame.assign(mine=forecast(frame)).dropna()
    command("score", frame)
    first, second = ge.report.load_results(tmp_path / "out").findings[:2]
    assert says in first
    assert "'mine'" in first
    assert "RMS error" in second
    code, text = command("audit", frame)
    assert (code, says in text) == (4, True)
    with pytest.warns(ge.GlucoevalWarning, match=says):
        ge.score_forecasts(ge.read_forecasts(frame), **QUICK)


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("split", ["train", "val", "test"]),
        ("dataset", ["Training", "Training", "Test"]),
        ("is_train", [True, True, False]),
        ("is_test", [0, 0, 1]),
    ],
)
def test_training_rows_are_left_out(shifted, header, labels):
    frame = at_targets(shifted)
    frame[header] = np.repeat(labels, len(frame) // 3)
    table, tested = ge.read_forecasts(frame), frame[frame[header] == labels[-1]]
    assert ge.metrics.rms_error(table) == pytest.approx(rms(tested["y_true"] - tested["pred_30"]))
    assert [n for n in table.notices if f"{len(frame) - len(tested):,} rows" in n and header in n]
    assert len(ge.read_forecasts(frame, where={header: labels}).y_true) == len(frame)


def test_unclear_or_only_training_rows_are_asked_about(shifted):
    frame = at_targets(shifted)
    with pytest.raises(ge.InputError, match="every row"):
        ge.read_forecasts(frame.assign(split="train"))
    for labels in ([0, 1], ["test", "apprentissage"]):
        table = ge.read_forecasts(frame.assign(split=np.resize(labels, len(frame))))
        assert any("If that marks training rows" in notice for notice in table.notices)
    other = ge.read_forecasts(frame.assign(activity=np.resize(["rest", "training"], len(frame))))
    assert len(other.y_true) == len(frame)


class Spy(RegressorMixin, BaseEstimator):
    """Forecasts 1 for a row that it was trained on, under any name, and otherwise 0."""

    def fit(self, X, y):
        self.seen_ = X["rise_24h"].to_numpy()
        return self

    def predict(self, X):
        # A record's first few values are round, and recur in other people.
        return (X["rise_24h"].isin(self.seen_) & (X["rise_24h"] % 1 != 0)).to_numpy(float)


@pytest.mark.parametrize("cv", [4, LeaveOneGroupOut(), ge.ForwardChainingSplit(2)])
def test_one_person_is_never_trained_on_under_another_name(readings, cv):
    twice = pd.concat([readings, readings[:400].assign(subject="copy")])
    X, y = ge.make_forecast_task(twice, "30min")
    with pytest.warns(ge.GlucoevalWarning, match="'a' and 'copy'"):
        assert not ge.cross_forecast(Spy(), X, y, cv=cv).any()
    if cv == 4:  # Without labels nothing is known of the people, so the spy does find them.
        bare = y.reset_index(drop=True), y.index.get_level_values("subject")
        assert ge.cross_forecast(Spy(), X.reset_index(drop=True), bare[0], groups=bare[1]).any()


def test_a_study_of_only_one_person_twice_splits_by_time(readings):
    twice = pd.concat([readings[:601], readings[:601].assign(subject="copy")])
    result = ge.run_study(twice, forecasters={"spy": Spy()}, **QUICK)
    assert not result.forecasts["spy"].any()
    assert "one_person_twice" in set(result.audit.findings["check"])


DICE = np.random.default_rng(0)  # Shared, so that no two calls draw the same noise.


class Reader(RegressorMixin, BaseEstimator):
    def __init__(self, shift=0, noise=0):
        self.shift, self.noise = shift, noise

    def fit(self, X, y):
        return self

    def predict(self, X):
        other = X["glucose"].groupby(level="subject").shift(self.shift).fillna(X["glucose"])
        noise = self.noise * DICE.normal(size=len(X))
        return (0.999 * X["glucose"] + 0.001 * other).to_numpy() + noise


def test_a_study_finds_the_model_that_reads_later_rows(readings):
    models = {"later": Reader(-6), "earlier": Reader(6), "dice": Reader(noise=1), "ridge": Ridge()}
    found = ge.run_study(readings, forecasters=models, **QUICK).audit
    assert found.findings[["check", "model"]].to_numpy().tolist() == [["reads_later_rows", "later"]]
    assert "'dice'" in found.not_run["reads_later_rows"]


def test_the_commands_on_records(readings, filled, command):
    code, text = command("audit", readings.assign(pulse=np.arange(len(readings)) % 40 + 60))
    assert (code, "Read as records" in text, "does not rule out" in text) == (0, True, True)
    code, text = command("audit", filled, "--json")
    assert code == 4
    assert [row["subject"] for row in json.loads(text)["findings"]] == list("abc")
    assert command("audit", filled, "--filled", "drop")[0] == 0
    code, text = command("inspect", filled)
    assert (code, text.count("values were interpolated")) == (0, 1)


def test_plain_metrics_do_not_audit(readings):
    with warnings.catch_warnings(action="error"):
        assert ge.metrics.rms_error(readings["glucose"], readings["glucose"]) == 0


def test_a_function_that_reads_its_batch_is_found_in_a_study_of_data_sets(readings, filled):
    def later(context, steps):
        return np.repeat(np.roll(context[:, -1:], -1, axis=0) / 1000 + context[:, -1:], steps, 1)

    models = {"later": ge.FunctionForecaster(later, context="30min")}
    sets = {"A": readings[readings["subject"] != "c"], "B": filled[filled["subject"] == "c"]}
    result = ge.run_study(sets, forecasters=models, **QUICK)
    codes = [note.code for note in result.notes if note.part == "audit"]
    assert codes == ["reads_later_rows", "upsampled"]
