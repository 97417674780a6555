import copy
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import glucoeval as ge
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.losses import get_loss, get_loss_names

R = [150, 220, 190, 265, 300, 210, 170, 130, 65, 145, 185, 110]
P = [140, 175, 200, 230, 255, 250, 215, 150, 105, 120, 160, 135]
every_loss = pytest.mark.parametrize("loss", [get_loss(n) for n in get_loss_names()], ids=repr)


@pytest.fixture
def pairs():
    rng = np.random.default_rng(0)
    return rng.integers(30, 450, 600).astype(float), rng.uniform(51, 450, 600)


@pytest.mark.parametrize(
    ("name", "expected", "digits"),
    [("gmse", 1651.579, 3), ("risk-space", 0.157257, 6), ("dts", 0.470736, 6)],
)
def test_twelve_pairs_worked_out_separately(name, expected, digits):
    assert round(get_loss(name)(R, P), digits) == expected


def test_parkes_examples_worked_out_separately():
    found = get_loss("parkes")([100, 65, 200, 50], [110, 105, 100, 130], reduction="none")
    assert found.round(3).tolist() == [1, 21.636, 69.965, 115.364]


@pytest.mark.parametrize("diabetes_type", [1, 2])
def test_the_parkes_loss_integrates_the_grids_zones(diabetes_type):
    loss, slopes = get_loss("parkes", diabetes_type=diabetes_type), np.array([0.1, 1, 2, 3, 4])
    # 50, 120 and 250 are on the vertical feet of borders.
    for r in (20, 50, 90, 120, 180, 250, 400, 600):
        for p in (0, 25, 140, 590):
            path = r + (p - r) * (np.arange(20_000) + 0.5) / 20_000
            zones = ge.grids.parkes_zones(
                np.full(len(path), r), path, diabetes_type=diabetes_type, units="mg/dL"
            )
            assert loss([r], [p]) == pytest.approx(slopes[zones].mean() * abs(p - r), abs=0.06)


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
@pytest.mark.parametrize(
    ("name", "metric", "power", "options"),
    [
        ("g", "rms_g_error", 2, {}),
        ("gmse", "glucose_specific_rmse", 2, {}),
        ("gmse", "glucose_specific_rmse", 2, {"low": 80, "high": 250}),
        ("dts", "dts_risk", 1, {}),
    ],
)
def test_a_loss_is_its_metric(name, metric, power, options, pairs):
    r, p = pairs[0], pairs[1] - 80
    weights = np.arange(len(r)) % 3
    expected = ge.metrics.get_metric(metric)(r, p, sample_weight=weights, **options) ** power
    assert get_loss(name, **options)(r, p, sample_weight=weights) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "best"), [("g", 90.4), ("risk-space", 90.1), ("dts", 87.2), ("gmse", 87.1)]
)
def test_the_best_forecast_of_a_log_normal_reading(name, best):
    readings = stats.lognorm(0.25, scale=90).ppf((np.arange(4000) + 0.5) / 4000)
    objective = get_loss(name).objective
    root = optimize.brentq(lambda p: objective(readings, np.full(4000, p))[0].sum(), 60, 120)
    assert root == pytest.approx(best, abs=0.06)


def test_the_gradient_of_gmse_is_its_closed_form(pairs):
    def ramp(x):
        u = np.clip(2 * x - 1, -1, 1)
        return np.sign(u) * u**4 / 2 - u**3 + u + 0.5, 2 * (2 * np.abs(u) ** 3 - 3 * u**2 + 1)

    r = pairs[0]
    e = np.random.default_rng(1).normal(0, 20, len(r))
    low, high, over, under = ramp((85 - r) / 30), ramp((r - 155) / 100), ramp(e / 10), ramp(-e / 20)
    penalty = 1 + 1.5 * low[0] * over[0] + high[0] * under[0]
    slope = 0.15 * low[0] * over[1] - 0.05 * high[0] * under[1]
    gradient = get_loss("gmse").objective(r, r + e)[0]
    np.testing.assert_allclose(gradient, 2 * e * penalty + e**2 * slope, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("units", [None, "mmol/L"])
@pytest.mark.parametrize("name", get_loss_names())
def test_the_objective_is_the_slope_of_the_value(name, units, pairs):
    loss = get_loss(name, units=units)
    r, p = (ge.units.from_mgdl(values, units) for values in pairs)
    assert loss(r, p) == pytest.approx(get_loss(name)(*pairs))
    gradient, curvature = loss.objective(r, p)
    rise = loss(r, p + 1e-5, reduction="none") - loss(r, p - 1e-5, reduction="none")
    np.testing.assert_allclose(gradient, loss.objective_scale * rise / 2e-5, rtol=1e-3, atol=1e-6)
    assert (curvature > 0).all()
    assert loss.objective(*ge.units.from_mgdl([[120], [140]], units))[1] == pytest.approx(2, 1e-4)


@every_loss
@pytest.mark.parametrize("start", [-5.0, 0.0, 45.0, 900.0])
def test_newton_steps_reach_the_reading_from_any_start(loss, start):
    readings = np.array([60.0, 120.0, 350.0])
    forecast = np.full(3, start)
    for _ in range(80):
        gradient, curvature = loss.objective(readings, forecast)
        forecast -= 0.1 * gradient / curvature
    np.testing.assert_allclose(forecast, readings, atol=2)


def test_nothing_pulls_where_reading_and_forecast_are_both_below_the_floor():
    assert get_loss("dts").objective([40], [45])[0] == 0


@every_loss
def test_masked_pairs_may_hold_anything(loss, pairs):
    r, p = (values.reshape(100, 6) for values in pairs)
    mask = np.random.default_rng(2).random(r.shape) < 0.7
    expected = loss(r[mask], p[mask])
    assert loss(np.where(mask, r, -1), np.where(mask, p, np.inf), mask=mask) == pytest.approx(
        expected
    )
    assert loss(np.where(mask, r, np.nan), p, nan_policy="omit") == pytest.approx(expected)
    assert loss(r, p, mask=mask, reduction="sum") == pytest.approx(expected * mask.sum())
    assert (loss(r, p[..., None], mask=mask, reduction="none")[~mask] == 0).all()


def test_a_value_per_row_never_falls_on_the_horizons():
    loss, r, p = get_loss("gmse"), np.full((2, 2), 120), [[121, 122], [123, 124]]
    assert loss(r, p, mask=[True, False]) == (1 + 4) / 2
    assert loss(r, p, mask=[[True, False]]) == (1 + 9) / 2
    assert loss(r, p, sample_weight=[3, 1]) == pytest.approx((3 + 12 + 9 + 16) / 8)
    assert loss([120, 120], [[121], [122]]) == (1 + 4) / 2


def test_a_batch_with_nothing_in_it_says_so():
    with pytest.warns(GlucoevalWarning, match="No pair"):
        assert get_loss("g")([100], [np.nan], mask=[False]) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y_true": np.subtract(R, 150)}, "not a scaled value or a change"),
        ({"y_true": np.divide(R, 18)}, "mmol/L"),
        ({"y_true": np.divide(R, 400)}, "scal|mmol/L"),
        ({"y_pred": [np.nan, *P[1:]]}, "y_pred is NaN"),
        ({"y_pred": [np.inf, *P[1:]], "nan_policy": "omit"}, "infinite"),
        ({"y_pred": P[1:]}, "shape"),
        ({"mask": [True] * 11}, "mask has shape"),
        ({"mask": [0.5] * 12}, "sample_weight="),
        ({"sample_weight": [-1] * 12}, "negative"),
        ({"reduction": "avg"}, "reduction"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        get_loss("gmse")(**{"y_true": R, "y_pred": P, **arguments})


def test_bad_options_are_refused_at_once():
    with pytest.raises(InputError, match="Did you mean 'gmse'"):
        get_loss("gmsee")
    with pytest.raises(TypeError, match="no option 'low'"):
        get_loss("g", low=70)
    for name, options in [("gmse", {"low": 3.9}), ("parkes", {"diabetes_type": 3})]:
        with pytest.raises(InputError):
            get_loss(name, **options)
    with pytest.raises(InputError, match="units"):
        get_loss("g", units="g/L")


@every_loss
def test_an_objective_travels_to_workers(loss):
    for other in (pickle.loads(pickle.dumps(loss.objective)), copy.deepcopy(loss.objective)):
        np.testing.assert_array_equal(other(R, P), loss.objective(R, P))
