"""Each way to split a study, against the same thing done by hand."""

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold

import glucoeval as ge

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")

NEW_PEOPLE = "for new people like"


def cohort(seed, names="abcdefgh", start="2024-03-01"):
    rng, steps = np.random.default_rng(seed), np.arange(60)[:, None]
    level = 0.3 * np.sin(steps / rng.uniform(2, 5, len(names))) + rng.normal(0, 0.05, (60, 1))
    times = pd.date_range(start, periods=60, freq="1h", name="time")
    traces = pd.DataFrame(np.round(150 * np.exp(level)), times, pd.Index([*names], name="subject"))
    return traces.unstack().rename("glucose").reset_index()


RECORDS = cohort(0)
X, Y = ge.make_forecast_task(RECORDS)
IS_LAST = np.tile(np.arange(59) >= 47, 8)


def study(forecasters, records=RECORDS, **options):
    return ge.run_study(records, forecasters=forecasters, metrics=["rms_error"], **options)


def codes(result):
    return {note.code for note in result.notes}


def mean_of_three(context, steps):
    return np.repeat(context[:, -3:].mean(axis=1, keepdims=True), steps, axis=1)


def test_held_out_subjects_speak_for_new_people():
    result = study({"ridge": Ridge()})
    assert (result.split.kind, result.split.seen) == ("subjects", ())
    assert result.split.statement in result.comparison.statement
    assert NEW_PEOPLE in result.comparison.statement


def test_the_last_part_with_one_model_and_with_a_model_of_each_subject():
    models = {"ridge": Ridge(), "personal": ge.PerSubject(Ridge())}
    result = study(models, cv=ge.LastPartSplit(0.2))
    assert result.y_true.index.equals(Y.index[IS_LAST])
    forecasts = result.point_forecasts()
    by_hand = Ridge().fit(X[~IS_LAST], Y[~IS_LAST]).predict(X[IS_LAST])
    assert forecasts["ridge"].to_numpy() == pytest.approx(by_hand)
    by_hand = Ridge().fit(X.loc["c"][:47], Y.loc["c"][:47]).predict(X.loc["c"][47:])
    assert forecasts.loc["c", "personal"].to_numpy() == pytest.approx(by_hand)
    assert result.split.fitting == {"ridge": "fitted", "personal": "per subject"}
    assert "last 20 % of each subject's record" in result.comparison.statement
    assert NEW_PEOPLE not in result.comparison.statement


@pytest.mark.parametrize(
    ("cv", "kind", "later"),
    [(ge.ForwardChainingSplit(3), "forward", False), (KFold(3, shuffle=True), "given", True)],
)
def test_people_who_were_trained_on_do_not_speak_for_new_people(cv, kind, later):
    result = study({"ridge": Ridge()}, cv=cv)
    assert (result.split.kind, result.split.trains_on_later) == (kind, later)
    assert result.split.seen == tuple("abcdefgh")
    assert NEW_PEOPLE not in result.comparison.statement
    assert "not for new people" in result.comparison.statement


def test_a_model_of_each_subject_needs_a_split_by_time():
    with pytest.raises(ge.InputError, match="cv=LastPartSplit"):
        study({"personal": ge.PerSubject(Ridge())})


@pytest.mark.parametrize(
    ("other", "n_seen"),
    [(cohort(1, "xyz"), 0), (cohort(1, "abc"), 0), (cohort(1, "abc", "2024-01-01"), 3)],
    ids=["other labels", "namesakes in the same period", "the same people earlier"],
)
def test_training_on_other_records(other, n_seen):
    result = study({"ridge": Ridge()}, train=other)
    by_hand = Ridge().fit(*ge.make_forecast_task(other)).predict(X)
    assert result.point_forecasts()["ridge"].to_numpy() == pytest.approx(by_hand)
    assert (result.split.kind, len(result.split.seen)) == ("other records", n_seen)
    assert ("same_subjects_in_train" in codes(result)) == bool(n_seen)
    assert (NEW_PEOPLE in result.comparison.statement) == (not n_seen)


def test_training_records_may_not_hold_the_tested_readings():
    copied = RECORDS[RECORDS.subject == "b"].assign(subject="another name")
    with pytest.raises(ge.InputError, match="hold readings of subject 'b'"):
        study({"ridge": Ridge()}, train=pd.concat([cohort(1, "xyz"), copied]))
    earlier = pd.concat([cohort(1, "abc", "2024-01-01"), RECORDS[:4]])
    with pytest.raises(ge.InputError, match="hold readings of subject 'a'"):
        study({"ridge": Ridge()}, train=earlier)
    with pytest.raises(ge.InputError, match="train= or cv="):
        study({"ridge": Ridge()}, train=cohort(1), cv=ge.LastPartSplit())


def test_a_fitted_model_is_fitted_again_with_a_warning_unless_it_is_frozen():
    fitted = Ridge(1e6).fit(*ge.make_forecast_task(cohort(1)))
    models = {"fitted": fitted, "frozen": FrozenEstimator(fitted), "fresh": Ridge(1e6)}
    result = study(models)
    forecasts = result.point_forecasts()
    assert forecasts["frozen"].to_numpy() == pytest.approx(fitted.predict(X))
    assert forecasts["fitted"].equals(forecasts["fresh"])
    (note,) = [note for note in result.notes if note.code == "fitted_again"]
    assert note.model == "fitted"
    assert "FrozenEstimator" in note
    assert "Fitted elsewhere" in result.comparison.statement
    with pytest.warns(ge.GlucoevalWarning, match="FrozenEstimator"):
        ge.cross_forecast(fitted, X, Y)


def test_a_frozen_model_gets_the_columns_that_it_was_fitted_on():
    fitted = Ridge().fit(*ge.make_forecast_task(cohort(1), clock=True))
    models = {"frozen": FrozenEstimator(fitted)}
    result = study(models, clock=True, lags="3h", lag_step="1h")
    by_hand = fitted.predict(ge.make_forecast_task(RECORDS, clock=True)[0])
    assert result.point_forecasts()["frozen"].to_numpy() == pytest.approx(by_hand)
    with pytest.raises(ge.InputError, match="clock=True"):
        study(models)


def test_a_function_sees_the_readings_before_the_test_and_is_called_once():
    calls = []

    def quantiles(context, steps):
        calls.append(len(context))
        return mean_of_three(context, steps)[..., None] + [-20, 0, 20]

    points = ge.FunctionForecaster(mean_of_three, "6h", step="1h")
    models = {
        "quantiles": ge.FunctionForecaster(quantiles, "6h", step="1h", levels=[0.1, 0.5, 0.9]),
        "wrapped": VotingRegressor([("function", points)]),
    }
    result = study(models, cv=ge.LastPartSplit(0.2))
    by_hand = X["glucose"].rolling(3).mean()[IS_LAST].to_numpy()
    for name in models:
        assert result.point_forecasts()[name].to_numpy() == pytest.approx(by_hand)
    assert result.forecasts["quantiles"].levels.tolist() == [0.1, 0.5, 0.9]
    assert calls == [IS_LAST.sum(), 12, 12, 12]  # the last three test it for peeking
    assert "context_incomplete" not in codes(result)
    assert points.records is None


def test_a_bare_function_is_pointed_to_its_wrapper():
    with pytest.raises(ge.InputError, match="FunctionForecaster"):
        study({"mine": mean_of_three})


def test_a_function_that_learns_across_its_batch_is_caught():
    def next_context(context, steps):
        return np.repeat(np.roll(context[:, -1:, 0], -1, axis=0), steps, axis=1)

    options = {"context": 6, "step": "1h", "channels": ["glucose", "carbs"]}
    models = {
        "cheat": ge.FunctionForecaster(next_context, **options),
        "honest": ge.FunctionForecaster(
            lambda c, steps: mean_of_three(c[..., 0], steps), **options
        ),
    }
    findings = study(models, cv=2).audit.findings
    assert findings.loc[findings["check"] == "reads_later_rows", "model"].tolist() == ["cheat"]


def test_neither_the_figure_nor_the_methods_claim_more_than_a_split_by_time_shows(tmp_path):
    cohorts = {
        name: ge.simulate_cohort(4, setting="home", days=6, random_state=seed)
        for seed, name in enumerate("AB")
    }
    options = {"forecasters": ["ridge"], "metrics": "rms_error"}
    result = ge.run_study(cohorts, cv=ge.LastPartSplit(0.5), **options)
    assert result.comparison.resample == "subjects"
    legend = ge.plots.GainDisplay(comparison=result.comparison).plot().ax_.get_legend()
    assert "95 % interval, over subjects" in [text.get_text() for text in legend.get_texts()]
    ge.report.write_report(result, tmp_path)
    assert "the table resamples its days instead" in (tmp_path / "methods.md").read_text("utf-8")
