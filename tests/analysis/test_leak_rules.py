"""The rules that find leaks, against statsmodels and at the borders of their limits."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from statsmodels.regression.linear_model import OLS

from glucoeval.analysis._audit.leaks import WindowRegression, Windows, find_leaks, find_windows
from glucoeval.data import _Readings

ORIGIN = 12
UNTESTED = ["knows_too_much", "peeking", "too_good"]


def evenly(n, minutes=5):
    return 60.0 * minutes * np.arange(n)


def windows_of(seconds, minutes_ahead, subject=None, targets=None):
    """Each reading's value is its position."""
    n = len(seconds)
    subject = np.zeros(n, int) if subject is None else subject
    readings = _Readings(pd.Index(["a", "b"]), subject, seconds, np.arange(n, dtype=float))
    targets = np.arange(n) if targets is None else targets
    return find_windows(readings, targets, np.full(len(targets), 60.0) * minutes_ahead)


@pytest.mark.parametrize(("step", "n_steps"), [(1, 1), (5, 6), (15, 2)])
def test_windows_are_those_of_a_plain_search(step, n_steps):
    rng = np.random.default_rng(0)
    pauses = np.full(900, 60.0 * step)
    pauses[rng.choice(900, 24, replace=False)] *= np.tile([0.895, 0.905, 1.095, 1.105, 2, 3], 4)
    subject, targets = (np.arange(900) >= 500).astype(int), rng.permutation(900)
    targets[::50] = -1
    off = rng.choice([0, 0.25, -0.25, 0.26, -0.26], 900, p=[0.8, 0.05, 0.05, 0.05, 0.05])
    expected = {}
    for row, target in enumerate(targets):
        first, last = target - n_steps - 12, target + 3
        if first >= 0 and last < 900 and subject[first] == subject[last] and abs(off[row]) <= 0.25:
            is_even = np.abs(pauses[first + 1 : last + 1] - 60 * step) <= 6 * step
            expected |= {row: list(range(first, last + 1))} if is_even.all() else {}
    found = windows_of(pauses.cumsum(), (n_steps + off) * step, subject, targets)
    assert (found.step, found.n_steps) == (step, n_steps)
    assert dict(zip(found.rows, found.readings.tolist(), strict=True)) == expected


def test_windows_number_from_300_to_20_000():
    assert windows_of(evenly(315), 5) is None
    assert windows_of(evenly(316), 5).rows.tolist() == list(range(13, 313))
    rows = windows_of(evenly(20_100), 5).rows
    assert (len(set(rows)), rows[0], rows[-1]) == (20_000, 13, 20_096)


def test_without_a_horizon_only_fine_readings_have_a_known_origin():
    assert windows_of(evenly(400), np.nan).n_steps == 1
    assert windows_of(evenly(400, 6), np.nan) is None


@pytest.mark.parametrize(
    ("counts", "step"), [((0, 400, 350), 15), ((0, 350, 400), 5), ((500, 400, 350), 15)]
)
def test_the_most_usual_spacing_that_fits_the_horizon_is_taken(counts, step):
    assert windows_of(np.repeat([3600.0, 900, 300], counts).cumsum(), 15).step == step


def test_only_the_two_most_usual_spacings_are_tried():
    assert windows_of(np.repeat([3600.0, 2700, 300], [500, 400, 350]).cumsum(), 15) is None


def test_readings_seconds_apart_are_no_spacing():
    assert windows_of(np.repeat([10.0, 300], [500, 400]).cumsum(), 15).step == 5


def walks(n, n_steps=3):
    return 150 + np.random.default_rng(1).normal(0, 4, (n, 16 + n_steps)).cumsum(axis=1)


def unrelated(readings, sd):
    """Noise of unequal variance, of which the readings explain nothing."""
    noise = np.random.default_rng(2).normal(size=len(readings))
    noise *= np.abs(readings[:, 14] - readings[:, 13]) + 1
    noise = OLS(noise, np.c_[readings, np.ones(len(noise))]).fit().resid
    return sd * noise / noise.std()


def by_statsmodels(readings, forecast, column):
    """A column's HC0 t and partial correlation, and the later columns' partial R²."""
    design, floor = np.c_[readings, np.ones(len(forecast))], 0.01 * len(forecast)
    whole, without, past = (
        OLS(forecast, columns).fit()
        for columns in (design, np.delete(design, column, 1), design[:, [*range(13), -1]])
    )
    floored = 0.01 * (whole.model.pinv_wexog[column] ** 2).sum()
    t = whole.params[column] / np.sqrt(whole.HC0_se[column] ** 2 + floored)
    correlation = np.sqrt(1 - (whole.ssr + floor) / (without.ssr + floor))
    return t, correlation, 1 - (whole.ssr + floor) / (past.ssr + floor)


@pytest.mark.parametrize(
    ("n", "sd", "step", "binding"), [(300, 3, 2, 0), (300, 0.1, 4, 0), (20_000, 2, 1, 1)]
)
def test_a_step_is_known_from_a_t_of_5_and_a_partial_correlation_of_a_twentieth(
    n, sd, step, binding
):
    readings, column = walks(n), ORIGIN + step
    honest, regression = (
        readings[:, ORIGIN] + unrelated(readings, sd),
        WindowRegression(readings, 3),
    )
    trial = by_statsmodels(readings, honest + 0.02 * sd * readings[:, column], column)
    ratios = np.divide(trial[:2], [5, 0.05])
    assert ratios.argmin() == binding
    for factor, expected in [(0.995, 0), (1.005, step), (-1.005, step)]:
        forecast = honest + factor * 0.02 * sd / ratios.min() * readings[:, column]
        assert regression.test(forecast)[0] == expected
    share = by_statsmodels(readings, forecast, column)[2]
    assert regression.test(forecast)[1] == pytest.approx(share, rel=1e-4)


def test_readings_that_hardly_vary_get_a_ridge_of_a_millionth_for_each_row():
    readings = walks(300) / 4000
    forecast = 4000 * readings[:, ORIGIN + 1]
    fitted = Ridge(300e-6).fit(readings, forecast).predict(readings)
    past = Ridge(300e-6).fit(readings[:, :13], forecast).predict(readings[:, :13])
    share = 1 - (np.var(forecast - fitted) + 0.01) / (np.mean((forecast - past) * forecast) + 0.01)
    assert WindowRegression(readings, 3).test(forecast)[1] == pytest.approx(share, rel=1e-4)


def findings(truth, forecast, baseline, minutes=15.0, windows=None):
    """The notice or None, and the checks that could not be run."""
    found = list(find_leaks(truth, [("m", forecast)], baseline, minutes, windows))
    notices = [each for each in found if hasattr(each, "code")]
    assert len(notices) <= 1
    return next(iter(notices), None), [each[0] for each in found if not hasattr(each, "code")]


def regressed(readings, forecast, step=5.0, minutes=15.0):
    windows = Windows(np.arange(len(readings)), readings, 3, step)
    return findings(
        readings[:, ORIGIN + 3], forecast, np.full(len(readings), np.nan), minutes, windows
    )


@pytest.mark.parametrize("known", [1, 2])
def test_a_shifted_forecast_is_told_its_real_horizon(known):
    readings = walks(300)
    notice, untested = regressed(readings, readings[:, [ORIGIN + 1, ORIGIN + known]].mean(axis=1))
    errors = np.linalg.norm(readings - readings[:, [ORIGIN + 3]], axis=0)
    gain = 100 - 100 * errors[ORIGIN + known] / errors[ORIGIN]
    assert (notice.code, notice.model, untested) == ("peeking", "m", [])
    assert dict(notice.fields) == pytest.approx(
        {"known": 5 * known, "real_horizon": 15 - 5 * known, "gain": gain, "horizon": 15}
    )
    assert notice.text.startswith("It is labelled 15 minutes ahead, but it knows the reading")


@pytest.mark.parametrize("known", [3, 4])
def test_a_forecast_that_knows_its_target_has_no_horizon_left(known):
    readings = walks(300)
    notice, _ = regressed(readings, readings[:, ORIGIN + known] + 9, minutes=np.nan)
    assert dict(notice.fields) == {"real_horizon": 0, "horizon": None}
    assert notice.text.startswith("It knows the reading that it forecasts")
    assert "Otherwise, look for a feature" in notice.text


def with_share(readings, column, share):
    """A forecast of whose new part one later reading explains so much."""
    past = np.c_[readings[:, :13], np.ones(len(readings))]
    news = OLS(readings[:, column], past).fit().resid
    leak = np.sqrt(share / (1 - share) * (25 + 0.01)) * news / news.std()
    return readings[:, ORIGIN] + leak + unrelated(readings, 5)


@pytest.mark.parametrize(
    ("n", "step", "later", "share", "code", "untested"),
    [
        (1000, 5, 6, 0.301, "knows_too_much", []),
        (1000, 5, 6, 0.299, None, []),
        (999, 5, 6, 0.9, None, ["knows_too_much", "too_good"]),
        (1000, 6, 6, 0.9, None, ["knows_too_much", "too_good"]),
        (300, 6, 1, 0.651, "peeking", []),
        (300, 6, 1, 0.649, None, ["knows_too_much", "too_good"]),
        (300, 5, 1, 0.6, "peeking", []),
        (299, 5, 1, 0.9, None, UNTESTED),
    ],
)
def test_how_much_later_readings_may_explain(n, step, later, share, code, untested):
    readings = walks(n + 20)
    forecast = np.r_[with_share(readings[:n], ORIGIN + later, share), np.full(20, np.nan)]
    notice, not_run = regressed(readings, forecast, step)
    assert (getattr(notice, "code", None), not_run) == (code, untested)
    if code == "knows_too_much":
        assert notice.fields["share"] == pytest.approx(30.1, abs=1e-3)


@pytest.mark.parametrize(
    ("minutes", "limit"),
    [(np.nan, 20), (5, 20), (10, 25), (15, 30), (30, 50), (60, 60), (120, 50), (240, 50)],
)
def test_an_error_is_too_good_below_a_share_of_persistences(minutes, limit):
    truth, errors = 200.0 + np.arange(50), np.tile([1, -7], 25)  # their RMS is 5
    assert findings(truth, truth + errors * limit / 5, truth + 100, minutes) == (None, UNTESTED[:2])
    notice, _ = findings(truth, truth + errors * (limit - 0.01) / 5, truth + 100, minutes)
    assert notice.code == "too_good"
    assert (notice.fields["share"], notice.fields["limit"]) == pytest.approx((limit - 0.01, limit))


def test_too_good_takes_50_rows_with_a_baseline():
    truth = 200.0 + np.arange(50)
    assert findings(truth, truth + 1, np.r_[np.nan, truth[1:] + 100]) == (None, UNTESTED)


@pytest.mark.parametrize(("code", "fewest"), [("truth_is_origin", 100), ("equals_truth", 10)])
@pytest.mark.parametrize(
    ("n_values", "n_missing", "n_far", "distance", "is_found"),
    [(5, 0, 0, 0.5, True), (4, 0, 0, 0, False), (5, 1, 0, 0, False), (5, 0, 1, 0, False),
     (5, 0, 0, -0.51, False)],
)  # fmt: skip
def test_a_copy_is_nine_in_ten_within_half_a_unit(
    code, fewest, n_values, n_missing, n_far, distance, is_found
):
    truth = 100.0 + np.arange(fewest) % n_values
    copy, other = truth + distance, np.full(fewest, np.nan)
    copy[: fewest // 10 + n_far] += 30
    copy[:n_missing] = np.nan
    notice, _ = findings(truth, *((other, copy) if code == "truth_is_origin" else (copy, other)))
    assert getattr(notice, "code", None) == (code if is_found else None)
