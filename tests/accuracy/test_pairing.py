import numpy as np
import pandas as pd
import pytest
from scipy import interpolate, optimize

from glucoeval.accuracy import pair_with_reference
from glucoeval.exceptions import GlucoevalWarning, InputError


def series(values, minutes=None):
    minutes = 15 * np.arange(len(values)) if minutes is None else minutes
    return pd.Series(values, pd.Index(minutes, name="time"), dtype=float)


def profile(minutes):
    return 150 + 60 * np.sin(minutes / 110)


@pytest.fixture
def session():
    rng = np.random.default_rng(0)
    minutes = np.cumsum(rng.uniform(10, 20, 48))
    return series(profile(minutes) * rng.normal(1, 0.02, 48), minutes)


def test_the_profile_is_scipys_smoothing_spline_and_beats_interpolation(session):
    t, y = session.index.to_numpy(), session.to_numpy()
    when = np.linspace(t[0], t[-1], 200)
    result = pair_with_reference(session, series(profile(when), when))
    spline = interpolate.make_smoothing_spline(
        t, y, w=(0.02 * y) ** -2, lam=1 / result.intensity.item()
    )
    assert result.pairs["y_true"].to_numpy() == pytest.approx(spline(when))
    assert np.std(spline(when) - profile(when)) < 0.8 * np.std(
        np.interp(when, t, y) - profile(when)
    )


def test_the_strength_maximises_the_likelihood_of_an_integrated_random_walk(session):
    t, y = session.index.to_numpy(), session.to_numpy()
    early, late = np.minimum.outer(t, t), np.maximum.outer(t, t)
    walk = early**2 * (3 * late - early) / 6
    contrasts = np.linalg.svd(np.column_stack([np.ones_like(t), t]))[0][:, 2:]

    def cost(log_intensity):
        full = np.exp(log_intensity) * walk + np.diag((0.02 * y) ** 2)
        covariance, z = contrasts.T @ full @ contrasts, contrasts.T @ y
        return np.linalg.slogdet(covariance)[1] + z @ np.linalg.solve(covariance, z)

    expected = np.exp(optimize.minimize_scalar(cost, bounds=(-15, 2), method="bounded").x)
    assert pair_with_reference(session, session).intensity.item() == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize(
    ("three", "removed"),
    [
        ((90, 74, 90), True),
        ((90, 75, 90), False),
        ((200, 231, 200), True),
        ((200, 230, 200), False),
        ((200, 150, 196), True),
        ((200, 150, 195), False),
        ((200, 260, 204), True),
        ((200, 260, 205), False),
    ],
)
@pytest.mark.filterwarnings("ignore:1 implausible")
def test_the_rule_for_implausible_samples(three, removed):
    reference = series([three[0], *three, three[2]])
    result = pair_with_reference(reference, series([100], [5]))
    assert result.reference["implausible"].tolist() == [False, False, removed, False, False]


def test_no_pair_in_a_gap_or_outside_the_span():
    reference = series([100, 100, 100, 100, 160, 100, 100], [0, 15, 44, 74, 89, 104, 119])
    readings = series([101] * 7, [-1, 30, 44, 45, 80, 119, 120])
    with pytest.warns(GlucoevalWarning, match="1 implausible .* 4 of 7 readings have no pair"):
        result = pair_with_reference(reference, readings)
    assert result.pairs["y_true"].to_dict() == pytest.approx({30: 100, 44: 100, 119: 100})
    assert result.unpaired["reason"].str.contains("gap").to_dict() == {
        -1: False,
        45: True,
        80: True,
        120: False,
    }


def test_subjects_stay_apart_in_any_order_zone_and_unit():
    times = pd.date_range("2024-03-31 00:30", periods=4, freq="15min", tz="UTC")
    reference = pd.concat(
        {"a": pd.Series([5.0, 5.5, 6.0, 6.5], times), "b": pd.Series(10.0, times)},
        names=["subject", "time"],
    ).sample(frac=1, random_state=0)
    later = (times[1] + pd.Timedelta("450s")).tz_convert("Europe/Rome")
    index = pd.MultiIndex.from_product([["b", "c", "a"], [later]], names=["subject", "time"])
    with pytest.warns(GlucoevalWarning, match="too few reference samples: 1"):
        result = pair_with_reference(reference, pd.Series([9, 7, 6], index), units="mmol/L")
    assert result.pairs.to_numpy() == pytest.approx(np.array([[180, 162], [103.5, 108]]))


def test_duplicates_are_averaged_and_nan_can_be_omitted():
    reference = series([98, 102, np.nan, 110, 120], [0, 0, 5, 10, 20])
    result = pair_with_reference(reference, series([100], [5]), nan_policy="omit")
    assert result.pairs["y_true"].item() == pytest.approx(105)


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        (pd.Series([100.0] * 3), "must be a Series with"),
        (pd.Series(100.0, pd.date_range("2024", periods=3, freq="15min")), "same way"),
        (series([100, np.nan, 100]), "NaN"),
        (series([100, 0, 100]), "0 or less"),
        (series([5] * 5), "mmol/L"),
        (series([100] * 3, [0, 60, 120]), "No reading could be paired"),
    ],
)
def test_bad_input(reference, message):
    with pytest.raises(InputError, match=message):
        pair_with_reference(reference, series([100], [5]))
