"""The conventions, checked on every registered metric."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest

from glucoeval import GlucoevalWarning, InputError, metrics

TABLE = metrics.list_metrics()
# It needs a table that does not ship, and is tested beside the other device metrics.
NAMES = [name for name in TABLE.index if "surveillance" not in name]
POINT = [name for name in NAMES if not metrics.get_metric(name).needs_distribution]
SERIES = [name for name in NAMES if TABLE.loc[name, "scope"] == "series"]
WEIGHTED = [
    n for n in NAMES if "sample_weight" in inspect.signature(getattr(metrics, n)).parameters
]


def score(name, y, p, scale=1.0, **options):
    """Call a metric with whatever else it needs; ``scale`` is the size of 1 mg/dL."""
    entry = metrics.get_metric(name)
    if "horizon" in entry.options:
        options["horizon"] = "30min"
    if "baseline" in entry.options:
        options["baseline"] = np.full(np.shape(y), 140.0 * scale)
    if entry.needs_distribution:
        p = metrics.Normal(p, 20 * scale)
    return getattr(metrics, name)(y, p, **options)


@pytest.mark.parametrize("name", NAMES)
def test_is_a_documented_plain_function(name, cohort):
    function = getattr(metrics, name)
    assert inspect.isfunction(function)
    assert pickle.loads(pickle.dumps(function)) is function
    assert name in metrics.__all__
    assert ">>>" in function.__doc__
    assert type(score(name, *cohort)) is float


@pytest.mark.parametrize("name", NAMES)
def test_row_order_and_the_way_of_giving_subjects_do_not_matter(name, cohort):
    y, p = cohort
    expected = pytest.approx(score(name, y, p))
    order = np.random.default_rng(1).permutation(len(y))
    y, p = y.iloc[order], p[order]
    assert score(name, y, p) == expected
    assert score(name, y.swaplevel(), p) == expected
    subject, time = (y.index.get_level_values(level) for level in (0, 1))
    assert score(name, y.to_numpy(), p, groups=list(subject), times=time.to_numpy()) == expected


@pytest.mark.parametrize("name", NAMES)
def test_units(name, cohort):
    y, p = cohort
    converted = score(name, y / 18, p / 18, scale=1 / 18, units="mmol/L")
    assert converted == pytest.approx(score(name, y, p))
    with pytest.raises(InputError, match="looks like mmol/L"):
        score(name, y / 18, p / 18)


@pytest.mark.parametrize("name", NAMES)
def test_bad_values(name, cohort):
    y, p = cohort
    holed = np.where(np.arange(len(p)) == 7, np.nan, p)
    with pytest.raises(InputError, match=r"NaN in 1 of 600 rows .*position 7.*nan_policy"):
        score(name, y, holed)
    without = score(name, y.drop(y.index[7]), np.delete(p, 7))
    assert score(name, y, holed, nan_policy="omit") == pytest.approx(without)
    for bad_y, bad_p, message in [
        (y, np.where(np.isnan(holed), np.inf, p), "infinite"),
        (y, p[:-1], "shape"),
        (-y, p, "negative"),
        ([], [], "empty"),
    ]:
        with pytest.raises(InputError, match=message):
            score(name, bad_y, bad_p, nan_policy="omit")


@pytest.mark.parametrize("name", POINT)
def test_shapes_and_types(name, cohort):
    y, p = cohort[0], np.round(cohort[1])
    first, second = score(name, y, p), score(name, y, p + 3)
    assert score(name, y.astype(np.uint16), p.astype(np.uint16)) == pytest.approx(first)
    assert score(name, y.astype("Int64"), p[:, None]) == pytest.approx(first)
    both = pd.DataFrame({"30min": y, "0.5h": y}), np.column_stack([p, p + 3])
    assert score(name, *both, multioutput="raw_values") == pytest.approx([first, second])
    assert score(name, *both) == pytest.approx((first + second) / 2)
    assert score(name, *both, multioutput=[3, 1]) == pytest.approx((3 * first + second) / 4)


@pytest.mark.parametrize("name", NAMES)
def test_input_is_left_alone_and_a_negative_forecast_is_legal(name, cohort):
    y, p = cohort
    p[5] = -30.0
    p.flags.writeable = False
    assert np.isfinite(score(name, y, p))


@pytest.mark.parametrize("name", WEIGHTED)
def test_whole_weights_are_repeats(name, cohort):
    y, p = cohort[0].to_numpy(), cohort[1]
    weights = np.random.default_rng(2).integers(0, 4, len(y))
    repeated = score(name, y.repeat(weights), p.repeat(weights))
    assert score(name, y, p, sample_weight=weights) == pytest.approx(repeated)


@pytest.mark.parametrize("name", SERIES)
def test_series_metrics_reduce_over_subjects(name, cohort):
    y, p = cohort
    alone = [score(name, y.loc[s], p[120 * i : 120 * (i + 1)]) for i, s in enumerate("abcde")]
    for reduce in ("mean", "max", "median"):
        assert score(name, y, p, reduce=reduce) == pytest.approx(getattr(np, reduce)(alone))
    with pytest.raises(TypeError, match="takes no sample_weight"):
        score(name, y, p, sample_weight=np.ones(len(y)))


@pytest.mark.parametrize("name", [n for n in POINT if TABLE.loc[n, "direction"] == "lower"])
def test_a_perfect_forecast_has_no_loss(name, cohort):
    assert score(name, cohort[0], cohort[0]) == 0


@pytest.mark.parametrize("name", NAMES)
def test_working_in_blocks_changes_nothing(name, cohort, monkeypatch):
    whole = score(name, *cohort)
    monkeypatch.setattr("glucoeval._pairs._pairs._BLOCK_ROWS", 170)
    assert score(name, *cohort) == pytest.approx(whole)


def test_groups_never_join_the_subjects_of_the_index(cohort):
    y, p = cohort
    expected = metrics.insulin_difference(y, p)
    assert metrics.insulin_difference(y, p, groups=["one hospital"] * len(y)) == expected


def test_unnamed_index_levels_warn(cohort):
    y, p = cohort
    with pytest.warns(GlucoevalWarning, match="none is 'subject'"):
        metrics.max_parkes(y.rename_axis(["patient", "at"]), p)


def test_a_reordered_forecast_series_warns(cohort):
    with pytest.warns(GlucoevalWarning, match="different order"):
        assert metrics.rms_error(cohort[0], cohort[0][::-1]) > 0


def test_mgdl_passed_as_mmol_warns(cohort):
    with pytest.warns(GlucoevalWarning, match="looks like mg/dL"):
        metrics.rms_error(*cohort, units="mmol/L")


def test_text_and_zoned_times_sort_as_times():
    r, p = [190, 220], [100, 100]
    zoned = ["2024-10-27T02:10:00+01:00", "2024-10-27T02:50:00+02:00"]
    assert metrics.insulin_difference(r, p, times=zoned) == 2
    with pytest.raises(InputError, match="ISO 8601"):
        metrics.insulin_difference(r, p, times=["01/02/2024", "02/01/2024"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": ["a", None]}, "missing labels"),
        ({"groups": ["a"]}, "one value per row"),
        ({"times": [pd.Timestamp("2024"), pd.NaT]}, "no time"),
        ({"units": "g/L"}, "units='g/L'"),
        ({"nan_policy": "propagate"}, "nan_policy='propagate'"),
        ({"reduce": "sum"}, "reduce='sum'"),
        ({"multioutput": [1, 2]}, "multioutput"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        metrics.max_parkes([100, 110], [100, 120], **options)


@pytest.mark.parametrize("weights", [[0, 0], [1, -1], [1, np.nan], [1]])
def test_bad_weights(weights):
    with pytest.raises(InputError, match="sample_weight"):
        metrics.rms_error([100, 110], [100, 120], sample_weight=weights)


def test_masked_and_text_values():
    masked = np.ma.array([100, 999], mask=[False, True])
    assert metrics.rms_error(masked, [110, 0], nan_policy="omit") == 10
    with pytest.raises(InputError, match="numbers"):
        metrics.rms_error(["100", "High"], [110, 0])
