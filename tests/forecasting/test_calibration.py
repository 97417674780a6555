import numpy as np
import pytest

from glucoeval import EnKFForecaster, get_scorer, make_forecast_task, read_records
from glucoeval.forecasting import Forecast
from glucoeval.forecasting._filtering.calibration import Calibration, ForecastMoments, UsualLow
from glucoeval.forecasting._filtering.scale import Scale
from glucoeval.metrics import Ensemble

SCALE = Scale(1.0)


def skewed_when_low(rng, n):
    """Forecasts of 150 ± 13 mg/dL. From below 76 the errors are exponential and twice as wide."""
    origin = rng.choice([50.0, 130.0, 250.0], n)
    z = np.where(origin < 76, rng.exponential(2, n), rng.normal(0, 1, n))
    column = np.ones((n, 1))
    return ForecastMoments(
        origin, 90 * column[:, 0], 30 * column, SCALE.of(150 * column), column / 10
    ), z


def test_each_range_gets_the_quantiles_of_its_own_errors():
    moments, z = skewed_when_low(np.random.default_rng(0), 30_000)
    calibration = Calibration.fit(moments, z[:, None] / 10, np.ones((len(z), 1)), 99, SCALE)
    rows = [np.argmax(moments.origin == 50), np.argmax(moments.origin == 250)]
    members = calibration.members(ForecastMoments(*(each[rows] for each in moments)))[:, 0]
    low, high = (Forecast(members).quantiles([0.05, 0.5, 0.95]) - 150) / 13
    assert low == pytest.approx(-2 * np.log([0.95, 0.5, 0.05]), abs=0.2)
    assert high == pytest.approx([-1.645, 0, 1.645], abs=0.1)


def test_a_few_errors_change_little():
    moments, z = skewed_when_low(np.random.default_rng(0), 3)
    calibration = Calibration.fit(moments, z[:, None] / 10, np.ones((3, 1)), 99, SCALE)
    low, high = Forecast(calibration.members(moments)[:, 0]).quantiles([0.05, 0.95]).T
    assert (high - low) / 13 == pytest.approx(2 * 1.56, rel=0.35)  # Student's t of variance 1


def test_the_usual_low_settles_at_the_lowest_tenth():
    readings = np.random.default_rng(0).uniform(60, 160, 8000)
    assert UsualLow().update(np.full(8000, 5.0), readings)[-1] == pytest.approx(70, abs=3)


def test_intervals_from_real_lows_cover_and_lows_are_not_overstated(data_dir):
    records = read_records(data_dir / "cgm.csv").query("subject == '2308'")
    X, y = make_forecast_task(records, "30min")
    earlier = np.arange(len(X)) < 10_000
    forecaster = EnKFForecaster("decay", n_members=40, random_state=0).fit(X[earlier], y[earlier])
    X, y = X[~earlier], y[~earlier]
    forecast = Forecast(forecaster.predict_ensemble(X.rename(index={"2308": "new"})))
    assert 0.84 < y.between(*forecast.quantiles([0.05, 0.95]).T)[X["glucose"] < 70].mean() < 0.95
    assert 0.75 < (forecast.ensemble < 70).mean() / (y < 70).mean() < 1.35


def test_several_horizons_are_scored_and_live_equals_batch(cgm, cgm_task):
    X, y = cgm_task
    forecaster = EnKFForecaster("decay", n_members=40, random_state=0).fit(X.loc[:"b"], y.loc[:"b"])
    X, y = X.loc[["c"]].iloc[:60], y.loc[["c"]].iloc[:60]
    ensemble = forecaster.predict_ensemble(X)
    by_definition = np.abs(ensemble - y.to_numpy()[:, :, None]).mean()
    by_definition -= np.abs(ensemble[..., None] - ensemble[:, :, None]).mean() / 2
    assert -get_scorer("neg_crps")(forecaster, X, y) == pytest.approx(by_definition, rel=0.02)

    live = forecaster.start()
    for row in cgm.query("subject == 'c'").drop(columns="subject").head(60).to_dict("records"):
        live.update(**row)
    forecast = live.forecast([30, "00:15:00"])
    np.testing.assert_allclose(forecast.ensemble, ensemble[-1], rtol=1e-5)
    assert forecast.quantiles([0.1])[:, 0] == pytest.approx(Ensemble(ensemble[-1]).quantile(0.1))
    assert live.forecast("5min").std < forecast.std[1] < forecast.std[0] < live.forecast("2h").std
