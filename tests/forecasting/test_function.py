"""FunctionForecaster against contexts and paths that are made by hand."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, cross_validate

import glucoeval as ge
from glucoeval.data import forecast_origins
from glucoeval.metrics import Ensemble, Quantiles
from glucoeval.scoring import predict_distribution

START = pd.Timestamp("2024-03-01")
DECILES = np.arange(1, 10) / 10


def untidy_records(seed, zone=None):
    """Two people with clocks that jitter, dropped readings, a long gap, doses and a rate."""
    rng, parts = np.random.default_rng(seed), []
    for name in "ba":
        seconds = np.arange(200) * 300 + rng.integers(-40, 40, 200)
        seconds = np.delete(seconds, [*rng.choice(200, 6), *range(90, 110)])
        n = len(seconds)
        parts.append(
            pd.DataFrame(
                {
                    "subject": name,
                    "time": (START + pd.to_timedelta(seconds, "s")).tz_localize(zone),
                    "glucose": np.round(150 + np.cumsum(rng.normal(0, 3, n))),
                    "carbs": np.where(rng.random(n) < 0.05, 40.0, np.nan),
                    "insulin_rate": np.where(rng.random(n) < 0.1, rng.random(n), np.nan),
                }
            )
        )
    return pd.concat(parts, ignore_index=True)


def drift(context, steps):
    slope = (context[:, -1:] - context[:, :1]) / (context.shape[1] - 1)
    return context[:, -1:] + slope * np.arange(1, steps + 1)


def contexts_shown(X, **options):
    shown = []

    def spy(context, steps):
        shown.append(context)
        return np.full((len(context), steps), 100.0)

    ge.FunctionForecaster(spy, **options).predict(X)
    return np.concatenate(shown)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_the_context_is_numpys_interpolation_of_the_readings_up_to_the_origin(zone):
    records = untidy_records(0, zone)
    X, _ = ge.make_forecast_task(records, "30min")
    X = X.sample(60, random_state=0)
    shown = contexts_shown(X, context="3h", records=records, batch_size=25)
    for context, (subject, origin) in zip(shown, forecast_origins(X), strict=True):
        past = records[(records.subject == subject) & (records.time <= origin)]
        minutes = (past.time - origin).dt.total_seconds() / 60
        assert context == pytest.approx(np.interp(np.arange(-175, 1, 5), minutes, past.glucose))


@pytest.mark.parametrize("seed", range(4))
def test_altering_records_after_an_origin_changes_no_context(seed):
    records, rng = untidy_records(seed), np.random.default_rng(seed)
    X, _ = ge.make_forecast_task(records, "30min")
    cut = START + pd.Timedelta(minutes=int(rng.integers(100, 900)))
    X = X[forecast_origins(X).get_level_values("time") <= cut]
    altered, is_later = records.copy(), records.time > cut
    altered.loc[is_later, ["glucose", "carbs", "insulin_rate"]] = rng.uniform(50, 300, (3,))
    altered = altered[~is_later | (rng.random(len(records)) < 0.7)]
    options = {"context": 64, "channels": ["glucose", "observed", "carbs", "insulin"]}
    before, after = (contexts_shown(X, records=each, **options) for each in (records, altered))
    assert before[..., 2:].any()
    np.testing.assert_array_equal(before, after)


def test_channels_give_the_mask_and_the_doses():
    time = START + pd.to_timedelta([0, 5, 7, 15, 20], "min")
    records = pd.DataFrame(
        {
            "time": time,
            "glucose": [100, 110, None, 130, 140],
            "insulin": [None, None, 2, None, 9],
            "insulin_rate": [1.2, None, None, None, None],
        }
    )
    X, _ = ge.make_forecast_task(records, "next")
    channels = ["glucose", "observed", "insulin"]
    shown = contexts_shown(X.iloc[-1:], context=5, channels=channels, records=records)
    expected = [[100, 100, 110, 120, 130], [0, 1, 1, 0, 1], [0, 0, 0.1, 2.1, 0.1]]
    np.testing.assert_allclose(shown[0].T, expected)


def test_the_lags_of_x_give_the_context_that_the_records_give():
    records = untidy_records(1)
    options = {"context": "1h", "channels": ["insulin", "glucose"]}
    plain, _ = ge.make_forecast_task(records, "30min")
    expected = contexts_shown(plain, records=records, **options)
    lagged, _ = ge.make_forecast_task(records, "30min", lags="2h")
    np.testing.assert_array_equal(contexts_shown(lagged, **options), expected)
    finer, _ = ge.make_forecast_task(records, "30min", lags="2h", lag_step="1min")
    with pytest.raises(ge.InputError, match="does not hold the doses"):
        contexts_shown(finer, **options)


def test_without_records_the_rows_serve_and_missing_ones_are_told():
    time = pd.date_range(START, periods=100, freq="5min")
    records = pd.DataFrame({"time": time, "glucose": 150 + 40 * np.sin(np.arange(100) / 7)})
    X, y = ge.make_forecast_task(records, "30min")
    expected = ge.FunctionForecaster(drift, "2h", records=records).predict(X)
    model = ge.FunctionForecaster(drift, "2h")
    assert model.predict(X) == pytest.approx(expected)
    with pytest.warns(ge.GlucoevalWarning, match="1 of 44 origins follow a reading that has no"):
        model.predict(X[50:])
    assert model.fit(X[:50], y[:50]).predict(X[50:]) == pytest.approx(expected[50:])


def test_a_jittered_target_takes_its_step_and_any_other_is_interpolated():
    asked = []

    def ramp(context, steps):
        asked.append(steps)
        return context[:, -1:] + 10.0 * np.arange(1, steps + 1)

    records = untidy_records(2)
    X, _ = ge.make_forecast_task(records, ["30min", "1h"])
    forecast = ge.FunctionForecaster(ramp, records=records).predict(X)
    np.testing.assert_allclose(forecast, X[["glucose"]].to_numpy() + np.array([60, 120]))
    assert asked == [12]

    time = START + pd.to_timedelta([0, 630, 660, 750], "min")
    ward = pd.DataFrame({"time": time, "glucose": [100, 200, 150, 90]})
    X, _ = ge.make_forecast_task(ward, "next")
    hourly = ge.FunctionForecaster(ramp, step="1h", records=ward, batch_size=2)
    assert hourly.predict(X) == pytest.approx([205, 205, 165])
    assert asked[1:] == [2, 11]


def test_quantiles_keep_their_levels_and_samples_become_an_ensemble():
    records = untidy_records(3)
    X, y = ge.make_forecast_task(records, "30min")
    centre = ge.FunctionForecaster(drift, records=records).predict(X)

    def spread(context, steps):
        return drift(context, steps)[..., None] + np.arange(9) ** 2

    model = ge.FunctionForecaster(spread, levels=DECILES, records=records)
    quantiles = predict_distribution(model, X)
    assert isinstance(quantiles, Quantiles)
    assert quantiles.levels.tolist() == DECILES.tolist()
    assert quantiles.quantile(0.9) == pytest.approx(centre + 64)
    assert model.predict(X) == pytest.approx(centre + 16)
    samples = predict_distribution(model.set_params(levels=None), X)
    assert isinstance(samples, Ensemble)
    assert samples.point == pytest.approx(centre + 204 / 9)
    scores = cross_validate(
        model, X, y, groups=y.index.codes[0], cv=GroupKFold(2), scoring=ge.get_scorer("neg_crps")
    )
    assert scores["test_score"].mean() == pytest.approx(-ge.metrics.crps(y, samples), rel=0.05)
    with pytest.raises(ge.InputError, match="gives no forecast distribution"):
        predict_distribution(ge.FunctionForecaster(drift, records=records), X)


def test_a_clone_shares_the_weights():
    class Network:
        def predict(self, context, steps): ...

    network = Network()
    assert clone(ge.FunctionForecaster(network.predict)).function.__self__ is network


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"function": lambda c, s: np.ones((len(c), 20, s))}, r"shape \(\d+, 20, 6\) for"),
        ({"levels": [0.1, 0.5, 0.9]}, "its 3 levels on a third axis"),
        ({"levels": [10, 50, 90]}, "Write 90 % as 0.9"),
        ({"levels": [0.5, 0.5]}, "must be a list such as"),
        ({"context": "12min"}, "whole steps"),
        ({"channels": ["bolus"]}, "channels='bolus' is not known"),
        ({"function": "chronos"}, "must be callable"),
        ({"function": lambda *given: (drift(*given), None)}, "gave a tuple"),
        ({"records": untidy_records(5)}, "records that X was made from"),
    ],
)
def test_mistakes_are_named(options, message):
    records = untidy_records(4)
    X, _ = ge.make_forecast_task(records, "30min")
    with pytest.raises(ge.InputError, match=message):
        ge.FunctionForecaster(**{"function": drift, "records": records} | options).predict(X)


def test_dose_response_adds_the_dose_to_the_context():
    def responds(context, steps):
        level = context[:, -1, 0] - 7 * context[:, -1, 1] - 100 * context[:, -2, 1]
        return np.repeat(level[:, None], steps, axis=1)

    model = ge.FunctionForecaster(responds, channels=["glucose", "insulin"])
    response = ge.dose_response(model, untidy_records(0), "30min", insulin=2)
    assert response.change.to_numpy() == pytest.approx(-14)
    assert response.change_at_double.to_numpy() == pytest.approx(-28)
    blind = ge.FunctionForecaster(drift)
    assert ge.dose_response(blind, untidy_records(0), "30min", carbs=40).no_change == 100


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
def test_in_a_trial_it_forecasts_as_it_does_from_the_finished_records():
    seen = set()

    def spy(context, steps):
        seen.update(row.round(6).tobytes() for row in context)
        return drift(context, steps)

    trial = ge.run_trial({"spy": ge.FunctionForecaster(spy, "1h")}, n_subjects=2, days=0.25)
    assert not trial.failures
    records = trial.records("spy")
    X, _ = ge.make_forecast_task(records, "30min")
    contexts = contexts_shown(X, context="1h", records=records)
    assert len(contexts) > 100
    assert {row.round(6).tobytes() for row in contexts} <= seen
