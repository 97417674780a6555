import re

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyRegressor

import glucoeval as ge

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")


@pytest.fixture
def findings(tmp_path, no_pictures):
    def findings(result, **options):
        ge.report.write_report(result, tmp_path, **options)
        return ge.report.load_results(tmp_path).findings

    return findings


@pytest.fixture
def hourly():
    """Twelve stays of two days that never come down, and forecasts that fail at night."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2024-03-01", periods=48, freq="h")
    index = pd.MultiIndex.from_product([list("abcdefghijkl"), times], names=["subject", "time"])
    y = pd.Series(rng.uniform(230, 330, len(index)), index)
    size = np.where(index.get_level_values("time").hour < 6, 27, 9)
    return y, {"blunt": y + 60, "sharp": y + size * rng.choice([-1, 1], len(y))}


class Confounded(DummyRegressor):
    def predict(self, X):
        return X["glucose"] + 60 * X["insulin_1h"] + 60 * X["carbs_1h"]


def test_the_answer_leads_and_one_model_is_the_best_throughout(findings, hourly, tmp_path):
    y, forecasts = hourly
    found = findings(
        ge.score_forecasts(y - 130, {k: v - 130 for k, v in forecasts.items()}), units="mmol/L"
    )
    rms = np.sqrt((27**2 + 3 * 9**2) / 4)
    assert f"sharp has the lowest RMS error: {rms:.1f} mg/dL" in found[0]
    assert f"{rms / 18:.3f} mmol/L" in found[1]
    assert (
        "At night, sharp does worse than elsewhere (27 mg/dL or 1.50 mmol/L). There it is still "
        "55 % better than blunt." in found
    )
    assert "sharp would change the order" in " ".join(found)
    assert "the forecasts of sharp" in (tmp_path / "report.html").read_text("utf-8")


def test_what_is_harder_for_the_reference_too_is_no_weakness(findings, hourly):
    y, sharp = hourly[0], hourly[1]["sharp"]
    at_night = y.index.get_level_values("time").hour < 6
    forecasts = {"sharp": sharp, "blunt": y + np.where(at_night, 90, 12)}
    found = findings(ge.score_forecasts(y, forecasts, against="blunt", metrics="rms_error"))
    assert found[-1] == (
        "At night, sharp does worse than elsewhere (27 mg/dL). Its gain on blunt holds up there "
        "(70 %)."
    )


def test_a_model_that_loses_everywhere_alike_has_no_weak_spot(findings, hourly):
    y = hourly[0]
    noise = np.random.default_rng(0).choice([-10, 10], len(y))
    result = ge.score_forecasts(y, {"mine": y + 2 * noise}, baseline=y + noise, metrics="raw")
    assert not re.search("worse than (elsewhere|persistence) \\(", " ".join(findings(result)))


def test_decisions_are_judged_without_times_and_alarms_only_with_lows(findings, records):
    known = {"horizon": "30min", "metrics": "rms_error"}
    result = ge.score_forecasts([75, 75, 120], {"m": [78, 95, 70]}, baseline=[90, 90, 100], **known)
    assert "m would miss 50 % of the suspends" in " ".join(findings(result))
    assert "not known whose care" not in " ".join(result.notes)
    high = records.assign(glucose=records["glucose"] + 100)
    result = ge.run_study(high, forecasters=["trend"], cv=2, **known)
    assert not result.alarm_curves
    assert "no low that lasts" in " ".join(result.notes)
    assert "Under the rule 'control-iq', trend would" in " ".join(findings(result))


def test_a_replay_that_winds_up_gives_no_finding_about_care(findings, hourly):
    options = {"protocol": "yale-2004", "metrics": ["rms_error", "insulin_difference"]}
    result = ge.score_forecasts(*hourly, **options)
    text = " ".join(findings(result))
    assert "winds up" in text
    assert "U/h" not in text
    rate = np.full(len(hourly[0]), 2.0)
    result = ge.score_forecasts(*hourly, **options, mode="recorded", recorded_rate=rate)
    assert "would change the order" in " ".join(findings(result))


def test_a_wrong_response_to_a_dose_is_reported_and_a_right_one_is_not(findings, records, tmp_path):
    dosed = records.assign(
        insulin=2.0 * (records.index % 40 == 0), carbs=30.0 * (records.index % 50 == 0)
    )
    models = {"mine": Confounded(), "persistence": ge.PersistenceForecaster()}
    result = ge.run_study(dosed, forecasters=models, cv=2, metrics="rms_error")
    # A dose d adds d/60 to the hour's mean.
    assert result.dose_response["mean_change"].tolist() == pytest.approx([2, 40])
    (wrong,) = (text for text in findings(result) if text.startswith("Added"))
    assert "insulin wrongly raises the forecast of mine in 100 %" in wrong
    assert "carbohydrate" not in wrong
    assert "No dose was tried on persistence." in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("options", [{"metrics": ["bias"]}, {"primary": "clarke_a"}])
def test_bare_arrays_with_any_metric_get_a_report(findings, options):
    result = ge.score_forecasts(
        [100, 200, 60], {"far": [150, 130, 90], "near": [105, 190, 60]}, **options
    )
    assert "near has the" in findings(result)[0]
    assert result.orders is None


def test_deciles_are_judged_by_the_interval_that_they_can_give(findings, hourly):
    y = hourly[0]
    centre = y.to_numpy() + np.resize([0, 0, 0, 50], len(y))
    deciles = ge.metrics.Quantiles(centre[:, None] + [-20, 0, 20], [0.1, 0.5, 0.9])
    found = findings(ge.score_forecasts(y, {"mine": deciles}, metrics="rms_error"))
    assert "The 80 % intervals of mine hold 75 % of the readings." in found
