import numpy as np
import pandas as pd
import pytest
from scipy import stats

import glucoeval as ge
from glucoeval import metrics
from glucoeval.analysis import compare_subgroups


@pytest.fixture
def clinic():
    """Forty people for a day. Errors are larger for the first half of them, and at night."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2024-01-01", periods=24, freq="h")
    index = pd.MultiIndex.from_product(
        [list(map(str, range(40))), times], names=["subject", "time"]
    )
    y = pd.Series(rng.uniform(50, 250, len(index)).round(), index)
    first, night = np.arange(len(y)) < len(y) / 2, index.get_level_values("time").hour < 6
    mine = y + rng.normal(0, 5, len(y)) * (1 + first) * (1 + night)
    people = pd.DataFrame({"subject": range(40), "type": [1] * 20 + [2] * 20})
    return y, {"persistence": y + rng.normal(0, 25, len(y)), "mine": mine}, people, first, night


def test_a_group_is_scored_as_the_function_scores_its_rows(clinic):
    y, forecasts, people, first, _ = clinic
    table = compare_subgroups(y, forecasts, people[::-1], metric="mean_absolute_error")
    row, errors = table.loc["type", "1", "mine"], pd.DataFrame(forecasts).sub(y, axis=0).abs()
    assert row[["n_subjects", "n", "n_lows"]].tolist() == [20, 480, (y[first] < 70).sum()]
    own = errors[first].mean()
    assert [row["estimate"], row["skill"]] == pytest.approx(
        [own["mine"], 1 - own["mine"] / own["persistence"]]
    )
    assert row["skill_low"] < row["skill"] < row["skill_high"]
    each = errors["mine"].to_numpy().reshape(2, 20, 24).mean(axis=2)
    welch = stats.ttest_ind(*each, equal_var=False).confidence_interval()
    assert row[["gap_low", "gap_high"]].tolist() == pytest.approx(welch, abs=0.1)
    # The two groups' gaps are one test.
    assert row["p_adjusted"] == pytest.approx(row["p_value"], abs=1e-3, rel=0.5)
    assert table["significant"].tolist() == [False, True, False, True]


def test_slices_take_masks_labels_and_names(clinic):
    y, forecasts, _, _, night = clinic
    slices = {
        "named": "night",
        "mask": pd.Series(night, y.index)[::-1],
        "labels": np.where(night, "asleep", "awake"),
    }
    table = compare_subgroups(y, forecasts, slices=slices).xs("mine", level="model")
    asleep, awake = (metrics.rms_error(y[s], forecasts["mine"][s]) for s in (night, ~night))
    assert table.index.get_level_values("group").tolist() == ["yes", "yes", "asleep", "awake"]
    assert table["estimate"].tolist() == pytest.approx([asleep] * 3 + [awake])
    assert table["gap"].tolist() == pytest.approx([asleep - awake] * 3 + [awake - asleep])
    assert table["significant"].all()
    with pytest.warns(ge.GlucoevalWarning, match="'never' holds no row"):
        assert compare_subgroups(y, forecasts, slices={"never": y < 0}).empty


def test_each_horizon_has_its_rows_and_its_own_night(clinic):
    y, _, people, _, _ = clinic
    both = pd.DataFrame({"1h": np.roll(y, 2), "3h": y})
    hour = y.index.get_level_values("time").hour
    wide = both.add(hour.to_numpy(), axis=0)
    table = compare_subgroups(both, wide, people, slices={"night": "night"}, metric="bias")
    nights = table.xs(("night", "yes"), level=["by", "group"])["estimate"]
    assert nights.tolist() == pytest.approx([4.5, 2.5])
    assert table["skill"].isna().all()
    assert len(table) == 6


def test_numbers_are_cut_into_thirds_and_odd_attributes_are_reported(clinic):
    y, forecasts, people, _, _ = clinic
    people = people.assign(age=np.arange(40) + 20, site="x", note=list(map(str, range(40))))
    with pytest.warns(ge.GlucoevalWarning) as caught:
        table = compare_subgroups(y, forecasts, people[:39].drop(columns="type"))
    said = " ".join(str(warning.message) for warning in caught)
    assert all(part in said for part in ("1 of 40 subjects", "'note' has 40", "fewer than 10"))
    ages = table.xs(("age", "mine"), level=["by", "model"])
    assert ages["n_subjects"].to_dict() == {
        "20 to 32": 13,
        "33 to 45": 13,
        "46 to 58": 13,
        "unknown": 1,
    }
    assert ages.loc["unknown", ["low", "gap_low", "p_value"]].isna().all()


@pytest.mark.parametrize(
    ("subjects", "message"),
    [
        (None, "nothing to split by"),
        (pd.DataFrame({"subject": ["x", "y"], "sex": ["f", "m"]}), "the forecasts are of"),
        (pd.DataFrame({"subject": [1, 1], "sex": ["f", "m"]}), "several rows for '1'"),
        ([1, 2], "must be a DataFrame"),
    ],
)
def test_unusable_attributes_raise(clinic, subjects, message):
    with pytest.raises(ge.InputError, match=message):
        compare_subgroups(*clinic[:2], subjects)


@pytest.mark.filterwarnings("ignore:The decision metrics leave out")
def test_a_metric_is_split_only_at_the_horizons_that_it_is_for(cohort):
    y, p = cohort
    both, forecast = pd.DataFrame({"30min": y, "60min": y}), np.column_stack([p, p])
    options = {"baseline": np.full(600, 100.0)}
    table = compare_subgroups(
        both, forecast, slices={"ahead": "horizon"}, metric="missed_suspends", **options
    )
    assert table.index.tolist() == [("30min", "ahead", "30min", "forecast")]
    expected = metrics.missed_suspends(y, p, horizon="30min", **options)
    assert table["estimate"].item() == pytest.approx(expected)
