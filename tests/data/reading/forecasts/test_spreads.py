"""Columns that state a model's uncertainty, and the reading at the origin."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, read_forecasts

LAYOUTS = Path(__file__).parent / "layouts"
TRUTH, POINT = np.array([100.0, 120, 140]), np.array([104.0, 117, 150])
TIMES = pd.date_range("2024-03-14 08:00", periods=3, freq="5min", unit="us")


def wide(columns, **more):
    """Each column lies the given distance from the point forecast."""
    return pd.DataFrame({"y_true": TRUTH, **{n: POINT + d for n, d in columns.items()}, **more})


def distances(table, model):
    return (table.spreads[model].iloc[0] - POINT[0]).round(9).to_dict()


def test_autogluon():
    table = read_forecasts(LAYOUTS / "fc_autogluon.csv")
    assert table.y_true.index.unique("subject").tolist() == ["901", "902"]
    assert list(table.forecasts) == ["mean"]
    assert set(table.forecasts["mean"] - table.y_true) == {3}
    assert table.spreads["mean"].iloc[0].to_dict() == {0.1: 86, 0.5: 102, 0.9: 118}


def test_nixtla():
    table = read_forecasts(LAYOUTS / "fc_nixtla_cv_no_overlap.csv")
    errors = (table.forecasts.sub(table.y_true, axis=0) ** 2).groupby("horizon").mean() ** 0.5
    assert errors.to_dict() == {"NHITS": {5: 2, 10: 4, 15: 6}}
    assert table.spreads["NHITS"].iloc[0].to_dict() == {0.05: 89, 0.5: 106, 0.95: 124}


@pytest.mark.parametrize(
    ("lower", "upper", "tail"),
    [
        ("ridge_q05", "ridge_q95", 0.05),
        ("ridge-lo-80", "ridge-hi-80", 0.1),
        ("ridge_ql0.1", "ridge_ql0.9", 0.1),
        ("ridge-q-10", "ridge-q-90", 0.1),
        ("Ridge Lower 95%", "Ridge Upper 95%", 0.025),
        ("ridge_pi90_low", "ridge_pi90_high", 0.05),
        ("lower_90_ridge", "upper_90_ridge", 0.05),
        ("Lo 99.5", "Hi 99.5", 0.0025),
        ("lower_5", "upper_95", 0.05),
        ("2.5%", "97.5%", 0.025),
        ("q025", "q975", 0.025),
        ("p10 (mg/dL)", "p90 (mg/dL)", 0.1),
        ("0,25", "0,75", 0.25),
        ("1E-01", "０．９", 0.1),
        ("glucose_q0.050", "glucose_q0.950", 0.05),
    ],
)
def test_spellings_of_quantiles_and_bounds(lower, upper, tail):
    table = read_forecasts(wide({upper: 20, "ridge": 0, lower: -10}))
    assert table.forecasts.to_dict("list") == {"ridge": POINT.tolist()}
    assert distances(table, "ridge") == {tail: -10, 0.5: 0, 1 - tail: 20}


@pytest.mark.parametrize(
    ("names", "levels"),
    [
        ("q050 q500 q950", [0.05, 0.5, 0.95]),
        ("q010 q050 q090", [0.1, 0.5, 0.9]),
        ("q1 q5 q50", [0.01, 0.05, 0.5]),
        ("q1 q2 q3 q4 q5 q6 q7 q8 q9", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]),
        ("predLower80 predMean predUpper80", [0.1, 0.5, 0.9]),
    ],
)
def test_neighbours_settle_what_a_number_means(names, levels):
    table = read_forecasts(wide({name: k for k, name in enumerate(names.split())}))
    (model,) = table.forecasts
    assert distances(table, model) == {level: k for k, level in enumerate(levels)}


@pytest.mark.parametrize("names", [["lasso_0.1", "lasso_0.5"], ["q1", "q3"], ["mean", "median"]])
def test_models_that_only_resemble_quantiles(names):
    table = read_forecasts(wide(dict.fromkeys(names, 0)))
    assert (list(table.forecasts), table.spreads) == (names, {})


@pytest.mark.parametrize(
    ("model", "sd"), [("gp", "gp_sd"), ("gp_mean", "gp_std"), ("y_pred", "y_std"), ("gp", "sigma")]
)
def test_an_sd_is_converted_with_its_model(model, sd):
    frame = pd.DataFrame({"y_true": [5.0, 6], model: [5.5, 6], sd: [0.5, 1]})
    table = read_forecasts(frame, units="mmol/L")
    assert table.spreads[model].to_dict("list") == {"sd": [9, 18]}


def test_a_model_without_points_gets_its_centre():
    members = {f"net_sample_{k}": k - 3 for k in (10, 1, 2, 3, 4)}
    table = read_forecasts(wide({"persistence": 7, "q10": -9, "q50": 2, "q90": 9, **members}))
    assert (table.forecasts.iloc[0] - 104).to_dict() == {"persistence": 7, "forecast": 2, "net": 1}
    assert sorted(distances(table, "net").values()) == [-2, -1, 0, 1, 7]
    assert "persistence" not in table.spreads


def test_spreads_become_labelled_distributions():
    members = {f"c_draw_{k}": k for k in range(5)}
    frame = wide({"a": 0, "b": 1, "b_q10": -10, "b_q50": 0, **members}, a_sd=10, time=TIMES, d=99)
    found = read_forecasts(frame).predictions
    assert [found[name].point[0] for name in "abc"] == [104, 105, 106]
    assert found["a"].quantile(0.975)[0] == pytest.approx(104 + 19.59964)
    assert (found["b"].quantile(0.3)[0], found["c"].quantile(0.5)[0]) == (99, 106)
    assert all(own.index.equals(TIMES) for own in found.values())


def test_what_cannot_be_placed_is_told(told):
    prophet = wide({"yhat": 0, "yhat_lower": -10, "yhat_upper": 10})
    assert not told(read_forecasts, prophet, "`level=0.9`").spreads
    assert distances(read_forecasts(prophet, level=0.8), "yhat") == {0.1: -10, 0.5: 0, 0.9: 10}
    assert not told(read_forecasts, wide({"a": 0, "b": 0}, sd=9), "model's name").spreads
    assert not told(read_forecasts, wide({"a": 0}, glucose_sd=9), "'glucose_sd'").spreads


def test_faulty_spreads(told):
    frame = wide({"a": 0, "a_q10": -10}, a_q90=[80, 130, np.nan])
    table = told(read_forecasts, frame, "cross for 1 of 3", "incomplete for 1 of its 3")
    assert table.spreads["a"].iloc[0].tolist() == [80, 94, 94]
    told(read_forecasts, wide({"a": 0}, a_q10=-10, a_q90=10), "not distances")
    with pytest.raises(InputError, match="SD of 'a' is negative"):
        read_forecasts(wide({"a": 0}, a_sd=[1, -1, 1]))


@pytest.mark.parametrize("shape", ["columns", "labels", "levels", "files"])
def test_every_shape_of_table_gives_the_same_spreads(shape, write, told):
    own = {
        m: wide({"y_pred": 0, "q10": -d, "q90": d}, time=TIMES) for m, d in {"a": 5, "b": 9}.items()
    }
    source = pd.concat(own, names=["model"]).reset_index(0)
    melted = source.melt(["model", "time", "y_true"], var_name="part")
    if shape == "labels":
        labels = (melted["model"] + "_" + melted.pop("part")).str.removesuffix("_y_pred")
        source = melted.assign(model=labels)
    elif shape == "levels":
        source = melted.assign(quantile=melted.pop("part").map({"q10": 0.1, "q90": 0.9}))
    if shape == "files":
        paths = [write(frame.to_csv(), f"{name}.csv") for name, frame in own.items()]
        table = told(read_forecasts, paths, "each is a model")
    else:
        table = read_forecasts(source.iloc[::-1])
        assert list(read_forecasts(source, models="b").spreads) == ["b"]
    assert table.forecasts.to_dict("list") == dict.fromkeys("ab", POINT.tolist())
    assert [distances(table, model)[0.9] for model in "ab"] == [5, 9]


def test_spreads_at_several_horizons():
    near = {"y_true_30": [100], "a_30": 104, "a_30_lo_90": 90, "a_hi_90_30": 110}
    frame = pd.DataFrame(near).assign(y_true_90=120, a_90=117, a_90_lo_90=80, a_90_hi_90=140)
    assert read_forecasts(frame).spreads["a"].T.to_dict("list") == {
        30: [90, 104, 110],
        90: [80, 117, 140],
    }


def test_listing_models_keeps_their_spreads():
    frame = wide({"a": 0, "b": 0}, a_sd=5, b_sd=7)
    assert distances(read_forecasts(frame, models="b"), "b") == {"sd": 7 - 104}


def test_the_reading_at_the_origin_is_no_model():
    table = read_forecasts(LAYOUTS / "fc_current_glucose.csv")
    assert list(table.forecasts) == ["Ridge"]
    assert set(table.forecasts["Ridge"] - table.y_true) == {5}
    assert table.baseline.tolist()[:3] == [100, 104, 110]
    assert table.baseline.index.equals(table.y_true.index)


def test_the_recorded_rate_is_no_model_and_no_glucose():
    table = read_forecasts(wide({"a": 0}, recorded_rate=[0, 1.5, 50]) / 18, units="mmol/L")
    assert (table.recorded_rate * 18).tolist() == pytest.approx([0, 1.5, 50])


def test_a_doubtful_baseline_is_asked_about(told):
    assert list(read_forecasts(wide({"a": 0, "baseline": 3})).forecasts) == ["a", "baseline"]
    frame = wide({"a": 0, "glucose": 3})
    assert told(read_forecasts, frame, '{"baseline": "glucose"}').baseline is None
    assert read_forecasts(frame, columns={"baseline": "glucose"}).baseline[0] == 107
    values = np.arange(100.0, 130, 3)
    time = pd.date_range(TIMES[0], periods=10, freq="5min")
    frame = pd.DataFrame({"time": time, "horizon": 10, "y_true": values, "a": 90})
    assert read_forecasts(frame.assign(bg_now=values - 6)).baseline.iloc[0] == 94
    told(read_forecasts, frame.assign(bg_now=values - 3), "one horizon earlier")
    assert told(read_forecasts, frame.assign(bg_now=values), "equals the true").baseline is None


def test_users_text_stays_text():
    table = read_forecasts(wide({"<b>": 0}, horizon=30, sd=5))
    assert (
        repr(table)
        == "<ForecastTable: 3 targets, 30 min ahead, forecast by '<b>' (a distribution)>"
    )
    assert "<b>" not in table._repr_html_()
