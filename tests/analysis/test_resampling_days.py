import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupKFold, cross_val_predict

import glucoeval as ge
from glucoeval import metrics


def diary(n_subjects, n_days, tz=None):
    """Hourly readings. Each subject's errors are twice the size of the one before."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2024-01-01", periods=24 * n_days, freq="h", tz=tz)
    index = pd.MultiIndex.from_product([range(n_subjects), times], names=["subject", "time"])
    y = pd.Series(np.round(150 * np.exp(0.7 * np.sin(np.arange(len(index)) / 3))), index)
    scale = 4 * 2.0 ** (index.codes[0] % 4)
    return y, {m: y + k * scale * rng.normal(size=len(y)) for m, k in (("a", 1), ("b", 0.9))}


@pytest.mark.parametrize("average", ["pooled", "subject"])
def test_days_change_the_intervals_and_never_the_scores(average):
    y, forecasts = diary(3, 8)
    names = ["paper", "mean_insulin_difference"]
    days, subjects = (
        ge.compare_forecasters(y, forecasts, names, resample=kind, average=average)
        for kind in ("auto", "subjects")
    )
    assert days.scores["estimate"].tolist() == pytest.approx(subjects.scores["estimate"].tolist())
    replayed = metrics.insulin_difference(y, forecasts["a"])
    assert days.scores.loc[("insulin_difference", "a"), "estimate"] == pytest.approx(replayed)
    kinds = days.methods["resample"]
    assert kinds[["rms_error", "mean_insulin_difference"]].tolist() == ["days", "days"]
    assert kinds["max_g_cost"] == "subjects"
    assert "max_g_cost" in days.notes[0]
    assert "for these people, not for new people" in days.statement
    assert "no difference can be significant" in subjects.statement


@pytest.mark.parametrize(
    ("n_subjects", "average"), [(4, "pooled"), (4, "subject"), (120, "subject")]
)
def test_days_leave_out_the_differences_between_subjects(n_subjects, average):
    y, forecasts = diary(n_subjects, 48 if n_subjects < 100 else 12)
    row = ge.compare_forecasters(
        y, forecasts["a"], "rms_error", resample="days", average=average
    ).scores.iloc[0]
    # The variance of a mean square of n normal errors is 2σ⁴/n.
    sd, n = 4 * 2.0 ** (np.arange(n_subjects) % 4), len(y) / n_subjects
    if average == "pooled":
        error = np.sqrt((2 * sd**4 / n).sum() / (4 * (sd**2).mean())) / n_subjects
    else:
        error = np.sqrt((sd**2 / (2 * n)).sum()) / n_subjects
    assert row["high"] - row["low"] == pytest.approx(2 * 1.96 * np.sqrt(1.2) * error, rel=0.35)


def test_one_subjects_local_days_are_the_units_in_any_row_order():
    y, forecasts = diary(1, 10, tz="Asia/Tokyo")
    result = ge.compare_forecasters(y.sample(frac=1, random_state=0), forecasts, "rms_error")
    gaps = ((forecasts["a"] - y) ** 2 - (forecasts["b"] - y) ** 2).to_numpy().reshape(10, 24)
    exact = stats.permutation_test([gaps.sum(axis=1)], np.sum, permutation_type="samples")
    assert (result.resample, result.n_units, result.n_subjects) == ("days", 10, 1)
    # A correlation of 0.1 with the day on either side makes the variance 1.2 times as large.
    z = stats.norm.isf(exact.pvalue / 2) / np.sqrt(1.2)
    assert result.primary["p_value"].item() == pytest.approx(2 * stats.norm.sf(z))
    assert "for this person" in result.statement


def test_days_are_chosen_only_for_few_subjects_with_long_records():
    def chosen(n_subjects, n_days, **options):
        return ge.compare_forecasters(*diary(n_subjects, n_days), "rms_error", **options).resample

    assert [chosen(7, 3), chosen(8, 3), chosen(4, 1)] == ["days", "subjects", "subjects"]
    with pytest.warns(ge.GlucoevalWarning, match="no record spans two days"):
        assert chosen(4, 1, resample="days") == "subjects"
    with pytest.raises(ge.InputError, match="needs the time of each reading"):
        ge.compare_forecasters([100, 120], [110, 110], "rms_error", resample="days")


def test_ridges_gain_on_four_real_people_is_significant(data_dir):
    X, y = ge.make_forecast_task(ge.read_records(data_dir / "cgm.csv"), "30min")
    ridge = cross_val_predict(Ridge(), X, y, groups=y.index.codes[0], cv=GroupKFold(4))
    result = ge.compare_forecasters(y, {"ridge": ridge}, "rms_error", baseline=X["glucose"])
    assert result.primary.loc["ridge", "significant"]
    assert result.primary.loc["ridge", "ratio"] == pytest.approx(23.5 / 26.7, abs=0.015)
    assert result.statement.startswith("At 30 min ahead")
    assert "for these people" in result.statement


@pytest.mark.parametrize(("n_days", "units"), [(10, "10 days"), (24, "12 blocks of days")])
def test_single_days_are_not_called_blocks(n_days, units):
    assert f"{units} were resampled" in ge.compare_forecasters(*diary(1, n_days), "mard").statement
