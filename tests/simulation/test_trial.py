import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge

import glucoeval as ge
from glucoeval.data import forecast_origins
from glucoeval.decisions import get_rule_names, load_rule
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.simulation import DegradedForecaster
from glucoeval.simulation._trial.home_arm import acts_alone
from glucoeval.simulation._trial.outcomes import glucose_outcomes

SHORT = {"n_subjects": 2, "days": 0.25}


class Spy:
    """Already fitted, and keeps what it is shown, copies included."""

    def __init__(self, bias=0.0):
        self.seen, self.bias = [], bias

    def __deepcopy__(self, memo):
        return self

    def predict(self, X):
        self.seen.append(X.copy())
        return X["glucose"].to_numpy() + self.bias

    def rows(self, index):
        return pd.concat(self.seen).loc[index]


class Smoother(RegressorMixin, BaseEstimator):
    """Reads the rows before, or with a negative shift the row after."""

    def __init__(self, shift=2):
        self.shift = shift

    def fit(self, X, y):
        self.fitted_ = True
        return self

    def predict(self, X):
        return X["glucose"].groupby("subject").shift(self.shift).fillna(X["glucose"]).to_numpy()


def low(bias):
    return DegradedForecaster(ge.PersistenceForecaster(), bias=bias)


def in_loop_and_afterwards(trial, name, fitted, horizon="30min", **options):
    records = trial.records(name)
    X, _ = ge.make_forecast_task(records, horizon, **options)
    made = records.set_index(["subject", "time"])["forecast"]
    return made.loc[forecast_origins(X)].to_numpy(), fitted.predict(X)


@pytest.fixture(scope="module")
def trial(at_home):
    models = {"ridge": Ridge(), "copy": Ridge(), "flat": low(0), "low": low(-20), "never": low(400)}
    return ge.run_trial(models, n_subjects=6, days=0.75, sweep=[60, 100], train=at_home)


def test_the_features_in_the_loop_are_the_tasks_on_the_finished_records():
    spy, options = Spy(bias=-60), {"lags": "30min", "clock": True}
    records = ge.run_trial({"spy": spy}, n_subjects=2, days=0.6, **options).records("spy")
    assert records["insulin_rate"].min() == 0 < records["insulin"].max()
    X, _ = ge.make_forecast_task(records, "30min", **options)
    np.testing.assert_allclose(spy.rows(X.index)[X.columns], X, atol=1e-9)


def test_one_predict_serves_every_patient_and_cutoff():
    spy = Spy()
    ge.run_trial({"spy": spy}, n_subjects=3, days=0.25, sweep=[90])
    in_loop = [len(X) for X in spy.seen if "virtual-01" in X.index.unique("subject")]
    assert in_loop == [3 * 3] * 73


def test_two_copies_have_identical_outcomes(trial):
    by_model = trial.outcomes.swaplevel()
    assert_frame_equal(by_model.loc["ridge"], by_model.loc["copy"], check_exact=True)
    assert not by_model.loc["ridge"].equals(by_model.loc["control"])


def test_arms_are_the_same_until_the_rule_first_acts(trial):
    truth, records = trial.true_glucose(), trial.records("low")
    first = records[records["insulin_rate"] == 0].groupby("subject")["time"].min()
    assert len(first)
    for subject, time in first.items():
        own = truth.loc[subject]
        assert own.loc[:time, "low"].equals(own.loc[:time, "control"])
        soon = own.loc[time : time + pd.Timedelta("15min")].iloc[-1]
        assert soon["low"] > soon["control"]


def test_the_pump_does_what_a_replay_of_the_rule_orders(trial):
    records = trial.records("ridge")
    records["after"] = records.groupby("subject")["insulin_rate"].ffill()
    records["after"] = (
        records["after"].shift(-1).where(records["glucose"].shift(-1).isna(), records["after"])
    )
    readings = records.dropna(subset="glucose").set_index(["subject", "time"])
    readings = readings.groupby("subject").head(216)
    orders = load_rule("basal-iq").replay(readings["glucose"], readings["forecast"])
    assert orders["suspended"].tolist() == (readings["after"] == 0).tolist()
    suspended = 100 * orders["suspended"].groupby("subject").mean()
    np.testing.assert_allclose(trial.outcomes["time_suspended"].xs("ridge", level=1), suspended)


def test_offline_forecasts_are_those_of_the_controls_records(trial, at_home):
    X, y = ge.make_forecast_task(trial.records(), "30min")
    ridge = Ridge().fit(*ge.make_forecast_task(at_home, "30min"))
    np.testing.assert_array_equal(trial.offline["y_true"].loc[y.index], y)
    np.testing.assert_allclose(trial.forecasts["ridge"].loc[y.index], ridge.predict(X))
    expected = ((y - X["glucose"]) ** 2).groupby("subject").mean() ** 0.5
    np.testing.assert_allclose(
        trial.score("rms_error")["rms_error"].xs("flat", level="model"), expected
    )


def test_a_bias_is_a_moved_cutoff_and_gains_nothing_at_equal_burden(trial):
    sweep = trial.sweep.reorder_levels(["model", "cutoff", "subject"]).sort_index()
    assert_frame_equal(sweep.loc["low", 80], sweep.loc["flat", 100])
    level = sweep.loc["low", 80]["time_suspended"].mean()
    with pytest.warns(GlucoevalWarning, match="never"):
        equal = trial.at_equal_burden(level).groupby("model").mean()
    assert equal.loc[["low", "flat"], "cutoff"].tolist() == pytest.approx([80, 100])
    assert equal.loc["low", "time_below_70"] == pytest.approx(equal.loc["flat", "time_below_70"])
    assert equal["time_suspended"].tolist() == pytest.approx([level] * len(equal))


def test_a_forecast_that_is_never_low_adds_nothing_to_the_rule_alone(trial):
    by_model = trial.outcomes.swaplevel()
    assert trial.reference == "rule alone"
    assert by_model.loc["rule alone", "time_suspended"].sum() > 0
    assert_frame_equal(by_model.loc["never"], by_model.loc["rule alone"], check_exact=True)
    insulin, wide = trial.compare().loc["insulin"], trial.outcomes["insulin"].unstack()
    assert insulin.loc["never", "added"] == 0 != insulin.loc["never", "difference"]
    assert insulin.loc["low", "added"] == pytest.approx((wide["low"] - wide["rule alone"]).mean())


def test_only_a_rule_that_acts_on_readings_gets_an_arm_alone():
    assert [name for name in get_rule_names() if acts_alone(load_rule(name))] == ["basal-iq"]
    assert acts_alone(load_rule("trend-bolus", target=100))


def test_the_rule_alone_does_not_wait_for_a_forecast_to_resume(tmp_path):
    (tmp_path / "rule.toml").write_text(
        'format_version = 1\nname = "rule"\nhorizon_minutes = 30\n'
        '[[action]]\nname = "stop"\neffect = "suspend"\n'
        "when = [{ reading = { below = 140 } }, { forecast = { below = 80 } }]\n"
        "[action.hold]\nuntil = [{ forecast = { above = 90 }, reading = { at_least = 140 } }]\n"
        'longest_minutes = 600\n[[action]]\nname = "go"\n'
    )
    trial = ge.run_trial({"high": Spy(200)}, rule=tmp_path / "rule.toml", n_subjects=3, days=0.5)
    by_model = trial.outcomes.swaplevel()
    assert 0 < by_model.loc["high", "time_suspended"].mean() < 100
    assert_frame_equal(by_model.loc["high"], by_model.loc["rule alone"])


class Wary(Spy):
    def predict_alarm(self, X):
        return X["glucose"].to_numpy() + self.bias - 50


@pytest.mark.parametrize("rule", ["640g", "nyp"])
def test_an_alarm_score_decides_on_lows_and_the_forecast_is_what_is_scored(rule):
    models = {"wary": Wary(), "flat": Spy()}
    trial = ge.run_trial(models, rule=rule, n_subjects=3, days=0.5, cutoff=100, sweep=[150])
    sweep = trial.sweep.reorder_levels(["model", "cutoff", "subject"]).sort_index()
    assert_frame_equal(sweep.loc["wary", 100], sweep.loc["flat", 150])
    assert not sweep.loc["wary", 100].equals(sweep.loc["flat", 100])
    assert trial.forecasts["wary"].tolist() == trial.offline["baseline"].tolist()
    assert "alarm_score_used" in [note.code for note in trial.notes]


def test_a_fitted_search_is_judged_by_its_winners_alarm_score():
    search = Spy()
    search.best_estimator_ = Wary()
    trial = ge.run_trial({"search": search, "wary": Wary()}, rule="640g", cutoff=150, **SHORT)
    outcomes = trial.outcomes.swaplevel()
    assert_frame_equal(outcomes.loc["search"], outcomes.loc["wary"])


def test_offline_alarm_metrics_watch_the_alarm_score():
    class Backwards(Spy):
        def predict_alarm(self, X):
            return 500 - X["glucose"].to_numpy()

    trial = ge.run_trial({"flat": Spy(), "odd": Backwards()}, rule="640g", n_subjects=12, days=1)
    with warnings.catch_warnings(action="ignore"):
        scores = trial.score(["rms_error", "timely_recall"]).groupby("model").mean()
    assert scores.loc["odd", "rms_error"] == scores.loc["flat", "rms_error"]
    assert scores.loc["odd", "timely_recall"] < scores.loc["flat"].iloc[1] / 3


def test_doses_follow_the_forecast_and_not_the_alarm_score():
    models = {"wary": Wary(100), "flat": Spy(100)}
    outcomes = ge.run_trial(models, rule="control-iq", cutoff=36, **SHORT).outcomes.swaplevel()
    assert_frame_equal(outcomes.loc["wary"], outcomes.loc["flat"])
    assert (outcomes.loc["wary", "insulin"] > outcomes.loc["control", "insulin"]).all()


def test_training_on_the_other_settings_records_is_told(at_home):
    ward = ge.simulate_cohort(3, days=2, protocol="yale-2004", random_state=0)
    as_text = at_home.astype({"time": str})
    for rule, train, words in ("nyp", as_text, "life at home"), ("640g", ward, "a ward"):
        with pytest.warns(GlucoevalWarning) as told:
            ge.run_trial(["persistence"], rule=rule, train=train, **SHORT)
        assert any(f"look like those of {words}" in str(each.message) for each in told)
    hourly = at_home[at_home["time"].dt.minute == 0]
    with pytest.raises(InputError, match="name an insulin protocol"):
        ge.run_trial(["persistence"], rule="640g", train=hourly, **SHORT)
    suited = ge.run_trial(["persistence"], rule="nyp", train=ward, **SHORT)
    assert "trained_on_other_setting" not in [note.code for note in suited.notes]


def test_differences_are_paired(trial):
    wide, row = trial.outcomes["insulin"].unstack(), trial.compare().loc["insulin", "low"]
    assert row["difference"] == pytest.approx((wide["low"] - wide["control"]).mean())
    assert row["difference_high"] - row["difference_low"] < (row["high"] - row["low"]) / 3


def test_every_output_says_that_it_is_simulated(trial):
    tables = [trial.outcomes, trial.sweep, trial.score("mard"), trial.compare(), trial.records()]
    assert all(table.attrs["simulated"] for table in [*tables, trial.true_glucose()])
    assert all("no evidence of safety" in text for text in (repr(trial), trial._repr_html_()))


@pytest.mark.slow
def test_results_depend_on_neither_processes_nor_blocks_nor_resuming(
    at_home, tmp_path, monkeypatch
):
    def run(**options):
        trees = {"trees": ExtraTreesRegressor(2, max_depth=3)}  # with no seed of its own
        return ge.run_trial(trees, **SHORT, cutoff=150, train=at_home, **options)

    whole, steps = run(), []
    monkeypatch.setattr("glucoeval.simulation._trial.run._BLOCK", 1)
    spread = run(n_jobs=2, checkpoint_dir=tmp_path)
    next(tmp_path.iterdir()).unlink()
    resumed = run(checkpoint_dir=tmp_path, progress=lambda *counts: steps.append(counts))
    assert (resumed.n_reused, steps) == (5, [(5, 6), (6, 6)])
    for other in (spread, resumed):
        assert_frame_equal(other.outcomes, whole.outcomes, check_exact=True)
        assert_frame_equal(other.forecasts, whole.forecasts, check_exact=True)
        assert_frame_equal(other.records("trees"), whole.records("trees"))


@pytest.mark.parametrize(
    "model",
    [
        ge.EnKFForecaster("decay", n_members=10, random_state=0),
        Smoother(),
        DegradedForecaster(Ridge(), delay=2, noise=5, shrink=0.2, random_state=0),
    ],
    ids=["filter", "window", "degraded"],
)
def test_forecasters_that_read_earlier_rows_get_them(model, at_home):
    fitted = model.fit(*(part[:200] for part in ge.make_forecast_task(at_home, "30min")))
    trial = ge.run_trial({"m": fitted}, **SHORT, cutoff=140)
    np.testing.assert_allclose(*in_loop_and_afterwards(trial, "m", fitted), atol=1e-4)


def test_a_fitted_model_gets_its_own_columns_and_horizon(at_home):
    task = {"horizon": ["30min", "1h"], "lags": "15min"}
    X, y = ge.make_forecast_task(at_home, **task)
    both, few = Ridge().fit(X, y), Ridge().fit(X[["change_1", "glucose"]], y["30min"])
    trial = ge.run_trial({"both": both, "few": few}, **SHORT)
    made, expected = in_loop_and_afterwards(trial, "both", both, **task)
    np.testing.assert_allclose(made, expected[:, 0])
    assert not trial.failures
    with pytest.raises(InputError, match="needs '20min'"):
        ge.run_trial({"both": both}, rule="urgent-low-soon", **SHORT)


def test_a_peek_at_later_rows_and_a_failure_are_told(at_home):
    with pytest.warns(GlucoevalWarning) as told:
        trial = ge.run_trial({"peek": Smoother(-1), "nan": Spy(np.nan)}, **SHORT, train=at_home)
    assert "changes with later rows" in str(told[0].message)
    assert list(trial.failures) == ["nan"]
    assert trial.forecasts["peek"].tolist() == trial.offline["baseline"].tolist()


def test_forecasts_of_another_quantity_are_told(at_home):
    X, y = ge.make_forecast_task(at_home, "30min")
    models = {"mmol": Ridge().fit(X, y / 18), "change": Ridge().fit(X, y - X["glucose"])}
    with pytest.warns(GlucoevalWarning) as told:
        ge.run_trial(models, **SHORT)
    assert [str(each.message).partition(":")[0] for each in told] == ["mmol", "change"]


@pytest.mark.filterwarnings("ignore:.*looks like changes")
def test_an_alarm_brings_a_rescue():
    outcomes = ge.run_trial({"m": Spy(-400)}, rule="urgent-low-soon", **SHORT).outcomes
    assert outcomes.xs("m", level=1)[["alarms", "rescues"]].to_numpy().tolist() == [[48, 48]] * 2
    assert "time_suspended" not in outcomes


@pytest.mark.filterwarnings("ignore:.*looks like changes")
def test_the_bolus_rules_change_only_what_the_forecast_changes():
    def insulin(rule, bias):
        outcomes = ge.run_trial({"m": Spy(bias)}, rule=rule, n_subjects=2, days=0.4).outcomes
        return outcomes["insulin"].groupby("model").mean()

    steady = insulin("trend-bolus", 0)
    assert steady["m"] == steady["control"] < insulin("trend-bolus", 70)["m"]
    assert insulin("smooth-correction", -300)["m"] > 0.85 * steady["m"]  # meals are still covered


@pytest.fixture(scope="module")
def ward():
    spy = Spy()
    options = {"n_subjects": 2, "days": 1.5, "measure_every": 3, "sweep": [1000]}
    return spy, ge.run_trial({"spy": spy}, rule="yale-2004", **options)


def test_on_the_ward_the_features_are_the_tasks_too(ward):
    spy, trial = ward
    X, _ = ge.make_forecast_task(trial.records("spy"), "next")
    np.testing.assert_allclose(spy.rows(X.index)[X.columns], X, atol=1e-9)


def test_on_the_ward_the_protocol_acts_on_forecasts_between_finger_sticks(ward):
    records = ward[1].records("spy")
    records["rate"] = records.groupby("subject")["iv_insulin_rate"].ffill().fillna(0)
    checks = records.dropna(subset=["glucose", "forecast"], how="all").set_index(
        ["subject", "time"]
    )
    skipped = checks["glucose"].isna()
    assert skipped.rolling(3).sum().max() == 2
    assert checks["forecast"][skipped].min() >= 100
    orders = ge.load_protocol("yale-2004").replay(checks["glucose"].fillna(checks["forecast"]))
    np.testing.assert_allclose(checks["rate"], orders["rate"].mask(orders["hold"], 0))


def test_on_the_ward_a_forecast_that_is_never_trusted_is_the_control(ward):
    trial = ward[1]
    control = trial.outcomes.xs("control", level="model")
    assert_frame_equal(trial.sweep.xs(1000, level="cutoff").droplevel("model"), control)
    assert (trial.outcomes.xs("spy", level="model") < control)["finger_sticks"].all()


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"forecasters": {}}, "at least one"),
        ({"forecasters": {"control": Ridge()}}, "another name"),
        ({"forecasters": {"m": Ridge}}, r"Ridge\(\)"),
        ({"rule": "basal_iq"}, "Did you mean 'basal-iq'"),
        ({"cutoff": 4.4}, "multiply by 18"),
        ({"sweep": 90}, "list of cutoffs"),
        ({"rule": "trend-bolus", "sweep": [90]}, "no cutoff"),
        ({"forecasters": {"rule alone": Ridge()}}, "another name"),
        ({"days": 0.01}, "too short"),
        ({"days": 100_000}, "days=100000 is too many"),
        ({"n_subjects": 100_000_000}, "n_subjects=100000000 is too many"),
        ({"n_subjects": 1_000_000, "days": 3000}, "GB"),
        ({"measure_every": 1}, "measure_every"),
        ({"rule": "nyp", "meter": "dexcom-g6"}, "does not suit"),
        ({"train": "cgm.csv"}, "read_records"),
    ],
)
def test_bad_options_are_refused(option, words):
    with pytest.raises(InputError, match=words):
        ge.run_trial(**{"forecasters": ["ridge"], **SHORT, **option})


def test_each_fault_of_a_degraded_copy(at_home):
    X, y = ge.make_forecast_task(at_home, "30min")

    def forecast(rows=X, **fault):
        model = DegradedForecaster(ge.PersistenceForecaster(), random_state=0, **fault)
        return pd.Series(model.fit(X, y).predict(rows), rows.index).loc[X.index]

    late = X["glucose"].groupby("subject").shift(3).dropna()
    assert (
        forecast(X.sample(frac=1, random_state=0), delay=3).loc[late.index].tolist()
        == late.tolist()
    )
    np.testing.assert_allclose(forecast(shrink=0.5), (X["glucose"] + y.mean()) / 2)
    noise = forecast(noise=10) - X["glucose"]
    assert noise.std() == pytest.approx(10, rel=0.06)
    assert abs(noise.autocorr()) < 0.08
    assert forecast(X[::-1], noise=10).equals(forecast(noise=10))


def test_intervals_stay_within_what_an_outcome_can_be():
    trial = ge.run_trial({"line": ge.TrendForecaster()}, **SHORT)
    index = pd.MultiIndex.from_product([range(3), ["control", "line"]], names=["subject", "model"])
    values = [100, 2, 99, 1, 40, 100]
    names = ["time_in_range", "glycemia_risk_index", "insulin"]
    table = trial.compare(outcomes=pd.DataFrame(dict.fromkeys(names, values), index))
    for name in names[:2]:
        ends = table.loc[(name, "line"), ["low", "high", "difference_low", "difference_high"]]
        assert ends.tolist() == [0, 100, -100, 100]
    assert table.loc[("insulin", "line"), "high"] > 100
    assert trial.compare().loc["time_in_range", "high"].max() <= 100


def test_the_risk_index_has_the_published_weights():
    truth = np.full((10, 4), 100.0)
    truth[0] = 50, 60, 200, 300
    assert glucose_outcomes(truth)["glycemia_risk_index"] == pytest.approx([30, 24, 8, 16])
