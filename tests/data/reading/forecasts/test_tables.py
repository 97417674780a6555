import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, read_forecasts

T0, T1 = pd.Timestamp("2024-03-14 08:00"), pd.Timestamp("2024-03-14 08:30")
WIDE = pd.DataFrame({"y_true": [100, 120, 140], "ridge": [104, -3, 150], "lstm": [99, 125, 131]})


def long(wide):
    return wide.melt(
        wide.columns.drop(["ridge", "lstm"]).tolist(), var_name="model", value_name="y_pred"
    )


def assert_wide(table):
    assert table.y_true.tolist() == [100, 120, 140]
    assert table.forecasts.to_dict("list") == {"ridge": [104, -3, 150], "lstm": [99, 125, 131]}
    assert table.forecasts.index.equals(table.y_true.index)


def test_wide_and_long_without_keys():
    for frame in (WIDE, long(WIDE), long(WIDE).sort_values("y_true", kind="stable")):
        table = read_forecasts(frame)
        assert_wide(table)
        assert isinstance(table.y_true.index, pd.RangeIndex)
        assert (table.notices, table.source_units) == ((), "mg/dL")


@pytest.mark.parametrize("seed", range(6))
def test_shuffled_long_tables_with_holes_match_a_pivot(write, seed):
    rng = np.random.default_rng(seed)
    levels = [["007", "b"], pd.date_range(T0, periods=6, freq="5min"), [30, 60]]
    index = pd.MultiIndex.from_product(levels, names=["subject", "time", "horizon"])
    wide = pd.DataFrame(rng.uniform(50, 300, (24, 3)), index, ["y_true", "ridge", "lstm"])
    wide["lstm"] = wide.lstm.mask(rng.random(24) < 0.3)
    rows = long(wide.reset_index()).dropna() if seed % 2 else wide.reset_index()
    table = read_forecasts(write(rows.sample(frac=1, random_state=seed).to_csv()))
    assert table.y_true.index.tolist() == index.tolist()
    assert table.y_true.index.names == index.names
    np.testing.assert_array_equal(table.y_true, wide.y_true)
    np.testing.assert_array_equal(table.forecasts[["ridge", "lstm"]], wide[["ridge", "lstm"]])


def test_subjects_without_a_time_keep_the_order_of_the_file():
    table = read_forecasts(long(WIDE.assign(patient=["b", "a", "b"])))
    assert_wide(table)
    assert (table.y_true.index.name, table.y_true.index.tolist()) == ("subject", ["b", "a", "b"])


def test_rows_without_a_time_are_matched_by_id_or_refused():
    reordered = long(WIDE.assign(row_id=[7, 8, 9])).iloc[[0, 1, 2, 5, 3, 4]]
    assert_wide(read_forecasts(reordered))
    with pytest.raises(InputError, match="matched by their order"):
        read_forecasts(reordered.drop(columns="row_id"))


def test_a_missing_truth_does_not_shift_later_rows(told):
    frame = long(WIDE).astype({"y_true": float})
    frame.loc[0, "y_true"] = np.nan
    table = told(read_forecasts, frame, "no true value")
    assert table.forecasts.loc[table.y_true == 140].to_numpy().tolist() == [[150, 131]]


def test_truths_must_agree_but_for_rounding():
    frame = long(WIDE.assign(time=pd.date_range(T0, periods=3))).astype({"y_true": float})
    frame.loc[4, "y_true"] = 120.004
    assert_wide(read_forecasts(frame))
    frame.loc[4, "y_true"] = 121
    with pytest.raises(InputError, match=r"true value differs.*position 4"):
        read_forecasts(frame)


def test_repeated_targets(told):
    frame = WIDE.assign(time=pd.date_range(T0, periods=3))
    assert_wide(told(read_forecasts, pd.concat([frame, frame[:1]]), "exact repeat.*position 3"))
    clashing = pd.concat([frame, frame.assign(ridge=90)])
    with pytest.raises(InputError, match="tells them apart"):
        read_forecasts(clashing)
    assert len(read_forecasts(clashing, columns={"time": None}).y_true) == 6


@pytest.mark.parametrize(
    "name",
    [
        "lower",
        "Upper 95",
        "ridge_q05",
        "lstm-hi-90",
        "97.5%",
        "fold",
        "abs_error",
        "age",
        "carbs",
        "last_glucose",
        "glucose_t-1",
        "q100",
        "yhat_lower",
    ],
)
def test_columns_that_are_no_models(told, name):
    frame = WIDE.assign(**{name: [80, 90, 95]})
    assert_wide(told(read_forecasts, frame, "not read as models"))
    assert read_forecasts(frame, models=[name]).forecasts.to_dict("list") == {name: [80, 90, 95]}


@pytest.mark.parametrize(
    "name",
    [
        "VAR",
        "mean",
        "random_forest",
        "lstm_q50",
        "gp2",
        "model",
        "last value",
        "=1+1",
        "<script>",
        "$x^$",
        "[bold]",
    ],
)
def test_columns_that_are_models(name):
    assert list(read_forecasts(WIDE.assign(**{name: [80, 90, 95]})).forecasts)[-1] == name


def test_row_numbers_notes_and_small_numbers_are_no_models(write, told):
    assert_wide(read_forecasts(write(WIDE.assign(note="ok").set_axis([17, 4, 95]).to_csv())))
    assert_wide(told(read_forecasts, WIDE.assign(k=[1, 1, 2]), "not read as models.*'k'"))


def test_forecasts_that_are_no_numbers_are_not_passed_over_in_silence(told):
    assert_wide(told(read_forecasts, WIDE.assign(net="tensor(104.2)"), "not read as models.*'net'"))


def test_naming_truth_and_models():
    frame = WIDE.rename(columns={"y_true": "gold"})
    with pytest.raises(InputError, match="`truth="):
        read_forecasts(frame)
    assert_wide(read_forecasts(frame, truth="Gold"))
    for source in (WIDE, long(WIDE)):
        assert list(read_forecasts(source, models="LSTM").forecasts) == ["lstm"]
        with pytest.raises(InputError, match=r'`models=\["arima"\]`'):
            read_forecasts(source, models=["ridge", "arima"])


def test_a_long_table_with_several_numeric_columns():
    frame = long(WIDE).assign(sd=50.0).rename(columns={"y_pred": "mu"})
    assert_wide(read_forecasts(frame))
    with pytest.raises(InputError, match=r'`columns=\{"forecast": "mu"\}`'):
        read_forecasts(frame.assign(nu=77.0))
    assert_wide(read_forecasts(frame.assign(nu=77.0), columns={"forecast": "mu"}))


def test_a_slip_in_a_model_name(told):
    frame = long(pd.concat([WIDE, WIDE]))
    frame.loc[0, "model"] = "Ridge"
    assert told(read_forecasts, frame, "usual spelling").forecasts.shape == (6, 2)


def test_units(told):
    frame = pd.DataFrame({"actual": [5.0, 6, 7, 8, 10], "ridge": [5.5, 6, 7, 8, -1]})
    with pytest.raises(InputError, match='`units="mmol/L"`'):
        read_forecasts(frame)
    table = read_forecasts(frame.rename(columns={"actual": "actual (mmol/L)"}))
    assert (table.forecasts.ridge.tolist(), table.source_units) == (
        [99, 108, 126, 144, -18],
        "mmol/L",
    )
    mixed = frame.assign(actual=frame.actual * 18).rename(columns={"ridge": "ridge_mmol"})
    assert read_forecasts(mixed).forecasts.ridge[0] == 99
    told(read_forecasts, frame.assign(lstm=120), "'lstm' are on another scale", units="mmol/L")
    with pytest.raises(InputError, match="Negative"):
        read_forecasts(WIDE.assign(y_true=[-1.2, 0.3, 100]))


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("horizon", ["30min", "1h", "01:30:00"], [30, 60, 90]),
        ("PH", [30, 60, 90], [30, 60, 90]),
        ("horizon (h)", [0.5, 1, 1.5], [30, 60, 90]),
        ("horizon", pd.to_timedelta([30, 60, 90], unit="min"), [30, 60, 90]),
        ("horizon", ["next", "next", "30min"], ["next", "next", "30min"]),
        ("steps_ahead", [1, 2, 3], ["1", "2", "3"]),
    ],
)
def test_horizons(header, cells, expected):
    assert read_forecasts(WIDE.assign(**{header: cells})).y_true.index.tolist() == expected


def test_the_time_is_that_of_the_target():
    one = WIDE[:1]
    assert read_forecasts(one.assign(origin=T0, horizon=30)).y_true.index.tolist() == [(T1, 30)]
    assert read_forecasts(one.assign(time=T0, target_time=T1)).y_true.index.tolist() == [T1]
    two = pd.concat([one, one]).assign(time=T1, cutoff=[T0, T0 - (T1 - T0)])
    assert read_forecasts(two).y_true.index.tolist() == [(T1, 30), (T1, 60)]
    with pytest.raises(InputError, match=r'`columns=\{"time": None\}`'):
        read_forecasts(one.assign(origin=T0))


def test_horizons_in_the_headers(write, told):
    text = "time,y_true_30,y_true_60,ridge_30,ridge_60\n2024-03-14 07:30,100,120,104,117\n"
    table = told(read_forecasts, write(text), "origin")
    assert table.y_true.to_dict() == {(T0, 30): 100, (T1, 60): 120}
    assert table.forecasts.to_dict("list") == {"ridge": [104, 117]}


@pytest.mark.parametrize("keys", [{}, {"subject": "a"}, {"time": pd.date_range(T0, periods=3)}])
def test_a_file_per_model(write, told, keys):
    paths = [
        write(pd.DataFrame({"y_true": WIDE.y_true, "y_pred": WIDE[m], **keys}).to_csv(), f"{m}.csv")
        for m in ("ridge", "lstm")
    ]
    assert_wide(told(read_forecasts, paths, "each is a model"))


def test_a_file_per_subject(write):
    paths = [write(WIDE[:2].to_csv(), "a.csv"), write(WIDE[2:].to_csv(), "b.csv")]
    table = read_forecasts(paths)
    assert_wide(table)
    assert table.y_true.index.tolist() == ["a", "a", "b"]


def test_rows_and_models_without_forecasts(told):
    frame = long(WIDE).assign(y_pred=[104, np.inf, 150, None, None, None])
    table = told(read_forecasts, frame, "finite", "no forecast.*2 rows", "without any.*'lstm'")
    assert table.forecasts.to_dict("list") == {"ridge": [104, 150]}


def test_a_mistyped_year_is_scored_and_told(told):
    frame = WIDE.assign(time=["2024-03-14", "2024-03-15", "2204-03-16"])
    assert_wide(told(read_forecasts, frame, "Kept.*ten years.*position 2"))


def test_line_numbers_of_a_long_table_are_no_row_ids(write):
    assert_wide(read_forecasts(write(long(WIDE).set_axis([3, 5, 8, 13, 21, 34]).to_csv())))


def test_models_without_a_common_target(told):
    frame = long(WIDE).assign(time=pd.date_range(T0, periods=6))
    assert told(read_forecasts, frame, "No target has forecasts from two").forecasts.shape == (6, 2)


def test_unusual_names_for_the_model_and_time_columns_are_noticed(told):
    frame = long(WIDE.assign(subject="a")).rename(columns={"model": "approach"})
    told(read_forecasts, frame, '`columns={"model": "approach"}`')
    frame = WIDE.assign(forecast_for=pd.date_range(T0, periods=3))
    assert told(read_forecasts, frame, "read as the time").y_true.index[0] == T0


def test_too_many_models():
    frame = pd.DataFrame({"model": [f"m{n}" for n in range(501)], "y_true": 100, "y_pred": 90})
    with pytest.raises(InputError, match="500 models"):
        read_forecasts(frame)


def test_trend_is_a_model_unless_it_is_a_sensors_arrow(write):
    line = read_forecasts(write(WIDE.assign(trend=[101.5, 118, 150]).to_csv()))
    assert list(line.forecasts) == ["ridge", "lstm", "trend"]
    with pytest.warns(UserWarning, match="not read as models.*'trend'"):
        arrow = read_forecasts((WIDE.abs() / 18).assign(trend=[4, 6, 3]), units="mmol/L")
    assert list(arrow.forecasts) == ["ridge", "lstm"]
