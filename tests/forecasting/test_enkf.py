import dataclasses
import pickle
import subprocess
import sys
from collections import namedtuple
from functools import partial

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import root_mean_squared_error as rms
from sklearn.model_selection import GroupKFold, cross_val_predict

from glucoeval import EnKFForecaster, make_forecast_task, read_records, simulate_cohort
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.physiology import Model, Prior, get_model, get_model_names

Decay = partial(EnKFForecaster, "decay", random_state=0)


def subjects_of(y):
    return y.index.get_level_values("subject")


def coverage(forecast, y):
    return y.between(*forecast.quantiles([0.05, 0.95]).T).mean()


def test_real_icu_stays(data_dir):
    X, y = make_forecast_task(read_records(data_dir / "icu.csv"))
    forecast = cross_val_predict(Decay(), X, y, groups=subjects_of(y), cv=GroupKFold(3))
    assert rms(y, forecast) < 0.92 * rms(y, X["glucose"])


def test_a_real_cgm_user(data_dir):
    records = read_records(data_dir / "cgm.csv").groupby("subject").head(1500)
    X, y = make_forecast_task(records, "30min")
    new = subjects_of(y) == "2309"
    run = Decay().fit(X[~new], y[~new]).run_filter(X[new])
    assert rms(y[new], run.mean) < rms(y[new], X["glucose"][new])
    assert 0.85 < coverage(run, y[new]) < 0.95


@pytest.fixture(scope="module")
def treated():
    """Patients whose glucose moves more with their treatment than with their illness."""
    return simulate_cohort(6, days=4, protocol="yale-2004", variation=0.3, random_state=1)


@pytest.mark.parametrize("model", get_model_names()[:4])
def test_hiding_feeds_and_insulin_makes_forecasts_clearly_worse(model, treated):
    errors = []
    for records in treated, treated[["subject", "time", "glucose"]]:
        X, y = make_forecast_task(records)
        new = subjects_of(y) > "simulated-03"
        run = EnKFForecaster(model, random_state=0).fit(X[~new], y[~new]).run_filter(X[new])
        errors.append(rms(y[new], run.mean))
        assert 0.8 < coverage(run, y[new]) < 0.98
    assert errors[0] < 0.9 * errors[1]


@pytest.mark.parametrize("truth", [120.0, 400.0])
def test_fit_recovers_a_cohorts_parameter(truth):
    model = get_model("decay").with_parameters(V=truth)
    records = simulate_cohort(4, days=6, model=model, variation=0, random_state=0)
    fitted = Decay().fit(*make_forecast_task(records))
    assert pytest.approx(truth, rel=0.2) == fitted.model_.parameters.V


def test_the_filter_learns_a_new_subjects_parameter():
    decay = get_model("decay")
    fixed = {name: Prior(prior.median, 1e-6) for name, prior in decay.estimated.items()}
    model = dataclasses.replace(decay, estimated=fixed | {"V": Prior(200, 0.8)})
    training = simulate_cohort(8, days=3, model=model, random_state=0)
    forecaster = EnKFForecaster(model, random_state=0).fit(*make_forecast_task(training))
    for truth in 110, 330:
        stay = simulate_cohort(1, model=model.with_parameters(V=truth), variation=0, random_state=1)
        run = forecaster.run_filter(make_forecast_task(stay.assign(subject="new"))[0])
        learned, usual = run.parameters["V"].iloc[-30:].mean(), forecaster.model_.parameters.V
        assert abs(np.log(learned / truth)) < 0.4 * abs(np.log(usual / truth))
        assert run.parameter_spreads["V"].iloc[-1] < 0.8 * run.parameter_spreads["V"].iloc[0]


def test_the_engines_agree_and_leave_the_global_generator_alone(task, unseen):
    X, y = (part.loc[:"simulated-02"] for part in task)
    new = unseen[0].iloc[:15]
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    ours, theirs = (Decay(engine=e).fit(X, y).run_filter(new) for e in ("compiled", "filterpy"))
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002
    assert np.abs((ours.mean - theirs.mean) / ours.std).max() < 0.2
    assert_allclose(theirs.std, ours.std, rtol=0.15)


def test_all_summaries_describe_one_ensemble(fitted, unseen):
    X, _ = unseen
    ensemble, (mean, std) = fitted.predict_ensemble(X), fitted.predict(X, return_std=True)
    assert ensemble.shape == (len(X), 100)
    assert_allclose(std, ensemble.std(axis=1))
    unbounded = (ensemble[:, 0] > 10) & (ensemble[:, -1] < 600)
    assert unbounded.mean() > 0.9
    assert_allclose(mean[unbounded], ensemble[unbounded].mean(axis=1))
    quantiles = fitted.predict_quantiles(X, [0.05, 0.9])
    assert_allclose(quantiles, np.quantile(ensemble, [0.05, 0.9], axis=1, method="weibull").T)
    assert_array_equal(fitted.run_filter(X).ensemble, ensemble)
    with pytest.warns(GlucoevalWarning, match="n_members"):
        fitted.predict_quantiles(X.iloc[:2], [0.001])


def test_an_innovation_is_the_error_of_the_forecast_before(fitted):
    time = pd.date_range("2024-01-01", periods=30, freq="h")
    glucose = np.random.default_rng(0).normal(170, 20, 30)
    X, y = make_forecast_task(pd.DataFrame({"time": time, "glucose": glucose}))
    run = fitted.run_filter(X)
    errors = y - run.quantiles([0.5])[:, 0]
    assert_allclose(run.innovations["innovation"].iloc[1:], errors.iloc[:-1], atol=5)


@pytest.mark.parametrize("split", ["by subject", "forward", "shuffled"])
def test_later_rows_never_change_an_earlier_forecast(task, split):
    X, y = (part.loc[:"simulated-02"] for part in task)
    rng, time = np.random.default_rng(0), X.index.get_level_values("time")
    is_test = {
        "by subject": subjects_of(y) == "simulated-02",
        "forward": time > "2000-01-02",
        "shuffled": rng.random(len(X)) < 0.5,
    }[split]
    forecaster = Decay().fit(X[~is_test], y[~is_test])
    test, is_later = X[is_test], time[is_test] > "2000-01-03"
    changed = test.copy()
    changed[is_later] *= rng.uniform(0.5, 8, changed[is_later].shape)
    expected = forecaster.predict(test)
    assert_array_equal(forecaster.predict(changed)[~is_later], expected[~is_later])
    assert_array_equal(forecaster.predict(test[~is_later]), expected[~is_later])


def test_forecasts_depend_on_neither_other_subjects_nor_row_order(fitted, unseen):
    X, _ = unseen
    together = pd.Series(fitted.predict(X), X.index)
    alone = X.loc[["simulated-06"]].sample(frac=1, random_state=0)
    assert_array_equal(fitted.predict(alone), together[alone.index])


def test_further_columns_change_nothing(cgm):
    plain, y = make_forecast_task(cgm.head(200), "30min")
    rich, _ = make_forecast_task(cgm.head(200), "30min", lags="1h", clock=True)
    forecasts = [Decay().fit(X, y).predict(X) for X in (plain, rich.assign(ward="3b", hr=np.nan))]
    assert_array_equal(*forecasts)


def test_a_repeated_row_is_assimilated_once(fitted, unseen):
    X = unseen[0].iloc[:20]
    assert_array_equal(fitted.predict(pd.concat([X, X])), np.tile(fitted.predict(X), 2))


def test_a_known_subject_carries_on_only_from_before_the_origin(fitted, task):
    known = task[0].loc[["simulated-01"]]
    stranger = known.rename(index={"simulated-01": "stranger"})
    whole = fitted.predict(stranger)
    assert_array_equal(fitted.predict(known), whole)
    assert_array_equal(fitted.predict(known.iloc[30:40]), whole[30:40])
    assert fitted.predict(stranger.iloc[30:40])[0] != whole[30]


def test_several_horizons_come_from_one_pass():
    minutes = np.arange(0, 2000, 5)
    meals = {"minutes": [100, 700, 1300], "carbs": [40, 60, 50]}
    glucose = get_model("meal").simulate(minutes, meals)["glucose"]
    records = pd.DataFrame(meals).set_index("minutes").join(glucose, how="right")
    records["time"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(records.index, "min")
    X, y = make_forecast_task(records, ["1h", "15min"])
    forecaster = Decay().fit(X, y)
    mean, std = forecaster.predict(X, return_std=True)
    assert forecaster.predict_quantiles(X, [0.1, 0.5, 0.9]).shape == (len(X), 2, 3)
    assert (std[:, 0] > std[:, 1]).all()
    for at in range(2):
        assert rms(y.iloc[:, at], mean[:, at]) < 0.7 * rms(y.iloc[:, at], mean[:, 1 - at])
    with pytest.raises(InputError, match="another order"):
        forecaster.fit(X, y[["15min", "1h"]])


def test_results_survive_cloning_pickling_and_threads(fitted, task, unseen):
    assert_array_equal(
        pickle.loads(pickle.dumps(fitted)).predict(unseen[0]), fitted.predict(unseen[0])
    )
    X, y = (part.loc[:"simulated-02"] for part in task)
    run = partial(cross_val_predict, clone(Decay()), X, y, groups=subjects_of(y), cv=GroupKFold(2))
    with parallel_config("threading"):
        assert_array_equal(run(n_jobs=1), run(n_jobs=2))


HARD_STAYS = {
    "one row": {"minutes": [0, 60], "glucose": [100, 120]},
    "a stuck sensor": {"minutes": range(0, 1500, 5), "glucose": [400] * 290 + [200] * 10},
    "extremes": {"minutes": range(0, 40), "glucose": [12, 1500] * 20},
    "a week off": {"minutes": [0, 60, 10000, 10060], "glucose": 150, "carb_rate": [8, 8, 0, 0]},
    "a mistyped year": {"minutes": [0, 60, 120, 1e8], "glucose": 150, "iv_insulin_rate": 2},
    "much insulin": {"minutes": range(0, 900, 60), "glucose": 300, "iv_insulin_rate": 60},
}


@pytest.mark.parametrize("model", ["decay", "ultradian-long", "meal"])
@pytest.mark.parametrize("stay", HARD_STAYS)
def test_hard_stays_get_finite_positive_forecasts(model, stay):
    records = pd.DataFrame(HARD_STAYS[stay])
    records["time"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(records.pop("minutes"), "min")
    X, y = make_forecast_task(records, max_gap=None)
    run = EnKFForecaster(model, n_members=20, random_state=0).fit(X, y).run_filter(X)
    assert ((run.ensemble > 0) & (run.ensemble < 5000)).all()
    # Only a sensor's limit can hold every member.
    assert ((run.std > 0) | np.isin(run.ensemble[:, 0], [40, 400])).all()


def own_model(derivatives, **options):
    return Model(
        name="own",
        initial=namedtuple("State", "G")(150),
        parameters=namedtuple("Parameters", "tau")(60),
        derivatives=derivatives,
        glucose=lambda x, p: x.G,
        step=30,
        **options,
    )


@pytest.mark.parametrize("engine", ["compiled", "filterpy"])
def test_members_that_blow_up_are_replaced_and_counted(engine, cohort):
    X, y = make_forecast_task(cohort[["subject", "time", "glucose"]].iloc[:25])
    forecaster = EnKFForecaster(FRAGILE, n_members=40, engine=engine, random_state=0).fit(X, y)
    run = forecaster.run_filter(X)
    assert run.n_replaced > 0
    assert np.abs(run.mean - X["glucose"]).max() < 100
    with pytest.warns(GlucoevalWarning, match=f"{run.n_replaced} ensemble member"):
        forecaster.predict(X)


FRAGILE = own_model(
    lambda x, p, u: (x.G * x.G if p.tau > 80 else 0.0,), estimated={"tau": Prior(60, 0.6)}
)


def test_the_filter_recovers_when_every_member_blows_up(fitted, cohort):
    records = cohort[cohort["subject"] == "simulated-06"].reset_index(drop=True)
    records.loc[10, "dextrose"] = 1e9
    X, y = make_forecast_task(records)
    run = fitted.run_filter(X)
    assert run.n_replaced >= 100
    assert np.isfinite(run.ensemble).all()
    assert rms(y.iloc[-20:], run.mean[-20:]) < 100


def test_a_model_that_numba_cannot_compile_runs_on_filterpy(task):
    settings = {"level": 150.0}
    model = own_model(lambda x, p, u: ((settings["level"] - x.G) / p.tau,))
    X, y = (part.iloc[:30] for part in task)
    with pytest.raises(InputError, match="engine='filterpy'"):
        EnKFForecaster(model).fit(X[["glucose", "minutes_ahead"]], y)
    with pytest.warns(GlucoevalWarning, match="ignores carbs, carb_rate"):
        forecaster = EnKFForecaster(model, n_members=10, engine="filterpy").fit(X, y)
    run = forecaster.run_filter(X)
    assert "iv_insulin_rate" in run.ignored_inputs
    assert run.ignored_inputs == forecaster.ignored_inputs_
    assert rms(y, run.mean) < y.std()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X, y: (X.to_numpy(), y), "DataFrame"),
        (lambda X, y: (X.iloc[:0], y.iloc[:0]), "empty"),
        (lambda X, y: (X.reset_index(drop=True), y), "level 'time'"),
        (lambda X, y: (X.rename_axis(["patient", "time"]), y), "no 'subject'"),
        (lambda X, y: (X - X.mean(), y), "not rescaled"),
        (lambda X, y: (X / 18, y / 18), "mg/dL"),
        (lambda X, y: (X.drop(columns="carbs_4h"), y), "carbs_4h"),
        (lambda X, y: (X.assign(carb_rate=np.nan), y), "carb_rate"),
        (lambda X, y: (X, y.iloc[1:]), "shape"),
        (lambda X, y: (X, y.where(y > 200)), "NaN"),
        (lambda X, y: (X, np.log(y)), "untransformed"),
    ],
)
def test_unusable_data_is_refused(task, spoil, message):
    with pytest.raises(InputError, match=message):
        Decay().fit(*spoil(*task))


@pytest.mark.parametrize(
    "option",
    [
        {"model": "other"},
        {"engine": "gpu"},
        {"n_members": 3},
        {"power": 2},
        {"dose_effects": "real"},
    ],
)
def test_bad_options_are_refused(task, option):
    with pytest.raises(InputError, match=next(iter(option))):
        EnKFForecaster(**option).fit(*task)


def test_bad_requests_are_refused(fitted, task):
    with pytest.raises(InputError, match="5 % as"):
        fitted.predict_quantiles(task[0], [5, 95])
    with pytest.raises(NotFittedError):
        Decay().start()


def test_importing_loads_neither_matplotlib_nor_filterpy():
    code = "import sys, glucoeval.forecasting; print({'matplotlib', 'filterpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
