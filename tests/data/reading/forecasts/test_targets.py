"""Horizons, and true values in a file of their own."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, read_forecasts

METABONET = Path(__file__).parent / "layouts" / "fc_metabonet"
T0 = pd.Timestamp("2024-03-14 08:00")


def at(*minutes):
    return T0 + pd.to_timedelta(minutes, "min")


@pytest.mark.parametrize(
    ("origins", "targets", "horizons", "horizon"),
    [
        (at(0, 5, 10), at(30, 35, 40), None, 30),
        (at(0, 5, 10), at(30.25, 34.5, 40.25), None, 30),
        (at(0, 0, 20, 20), at(5.25, 10, 24.75, 30), [5, 10, 5, 10], None),
        (at(0, 100, 200, 300), at(30, 160, 230, 360), [30, 60, 30, 60], None),
        (at(0, 60, 180, 240), at(60, 180, 240, 480), None, None),  # each the next reading
    ],
)
def test_horizons_from_origins(origins, targets, horizons, horizon):
    table = read_forecasts(pd.DataFrame({"cutoff": origins, "ds": targets, "y": 100, "a": 90}))
    found = table.y_true.index.to_frame().get("horizon")
    assert (None if found is None else found.tolist(), table.horizon) == (horizons, horizon)


def test_one_horizon_from_a_column_or_the_headers(told):
    assert read_forecasts(pd.DataFrame({"horizon": ["1h"], "y": 100, "a": 90})).horizon == 60
    frame = pd.DataFrame({"y_true_30": [100], "a_30": 90, "a_60": 80, "lstm_64": 70})
    table = told(read_forecasts, frame, "not read as models.*'a_60'")
    assert (table.horizon, list(table.forecasts)) == (30, ["a_30", "lstm_64"])


def test_the_true_minutes_to_each_target_are_not_so_many_horizons(told):
    frame = pd.DataFrame({"time": at(60, 180, 240, 480), "y": 100, "a": 90})
    assert read_forecasts(frame.assign(minutes_ahead=[30, 31, 29.5, 30])).horizon == 30
    table = told(read_forecasts, frame.assign(minutes_ahead=[60, 120, 60, 240]), "next reading")
    assert table.y_true.index.names == ["time"]


def test_one_horizon_in_a_header_leaves_open_what_the_time_is(told):
    readings = pd.DataFrame({"time": at(0, 30), "glucose": [100, 150]})
    frame, unused = pd.DataFrame({"time": [T0], "pred_30": 140}), "have no forecast"
    told(read_forecasts, frame, '{"origin": "time"}', unused, targets=readings)
    table = told(read_forecasts, frame, unused, targets=readings, columns={"origin": "time"})
    assert (table.y_true.tolist(), table.baseline.tolist(), table.horizon) == ([150], [100], 30)


def test_steps_are_not_taken_for_minutes(told):
    frame = pd.DataFrame({"y_true_1": [100], "y_true_2": 110, "a_1": 90, "a_2": 80})
    assert told(read_forecasts, frame, "count steps").y_true.index.tolist() == ["1", "2"]
    assert read_forecasts(frame, step="5min").y_true.to_dict() == {5: 100, 10: 110}
    frame = pd.DataFrame({"origin": T0, "h": [1, 2], "y": 100, "a": 90})
    told(read_forecasts, frame, "seems to count steps")
    expected = list(zip(at(15, 30), [15, 30], strict=True))
    assert read_forecasts(frame, step=15).y_true.index.tolist() == expected
    table = told(read_forecasts, frame.assign(ds=at(15, 30)), "taken from the times")
    assert table.y_true.index.tolist() == expected


@pytest.mark.parametrize(
    ("source", "targets"),
    [
        (METABONET, None),
        ([METABONET / "targets.csv", METABONET / "submission.csv"], None),
        (METABONET / "submission.csv", METABONET / "targets.csv"),
    ],
)
def test_metabonet(source, targets):
    table = read_forecasts(source, targets=targets)
    errors = (table.forecasts.sub(table.y_true, axis=0) ** 2).groupby("horizon").mean() ** 0.5
    assert errors.to_dict() == {"pred": {30: 4, 60: 8}}
    assert table.y_true.index[0] == ("AZT1D/16", at(30)[0], 30)


def test_metabonet_with_one_horizon_and_ids_that_recur_between_studies(told):
    keys = pd.DataFrame({"id": "16", "source_file": ["A", "B"], "date": T0})
    targets = keys.assign(target_30=[100, 200], target_60=[110, 210])
    submission = keys.assign(pred_30=np.nan, pred_60=[111, 212])[::-1]
    table = told(read_forecasts, submission, "'pred_30'", targets=targets)
    errors = table.forecasts["pred"] - table.y_true
    assert errors.to_dict() == {("A/16", at(60)[0], 60): 1, ("B/16", at(60)[0], 60): 2}
    assert table.horizon == 60


def test_a_record_of_readings_gives_the_truths_and_the_baseline(told):
    readings = pd.DataFrame({"time": at(0, 30, 60), "glucose": [5.0, 6, 7], "pulse": 70})
    forecasts = pd.DataFrame({"origin": at(0, 30, 60), "horizon": 30, "a": [6.5, 7.5, 8]})
    readings = readings.rename(columns={"glucose": "glucose (mmol/L)"})
    notices = "no true value among the targets: 1 row", "1 of 3 true values have no forecast"
    table = told(read_forecasts, forecasts, *notices, targets=readings)
    assert table.y_true.tolist() == [108, 126]
    assert (table.baseline.tolist(), table.forecasts["a"].tolist()) == ([90, 108], [117, 135])


def test_without_times_rows_are_matched_by_id_or_else_by_order():
    targets = pd.DataFrame({"row_id": [1, 2, 3], "y_true": [100, 110, 120]})
    forecasts = pd.DataFrame({"row_id": [3, 2, 1], "a": [123, 112, 101]})
    assert read_forecasts(forecasts, targets=targets).y_true.tolist() == [120, 110, 100]
    assert read_forecasts(forecasts[["a"]], targets=targets).y_true.tolist() == [100, 110, 120]


def test_a_file_per_model_beside_one_of_targets(write, told):
    keys = pd.DataFrame({"subject": ["p", "q"], "time": T0})
    for name, column, values in [("a", "y_pred", 1), ("b", "y_pred", 2), ("truth", "y_true", 0)]:
        path = write(keys.assign(**{column: [100 + values, 200]}).to_csv(), f"{name}.csv")
    write("subject,age\np,40\nq,50\n", "people.csv")
    table = told(read_forecasts, path.parent, "each is a model", "were not read.*people")
    assert table.forecasts.to_dict("list") == {"a": [101, 200], "b": [102, 200]}


@pytest.mark.parametrize(
    ("forecasts", "targets", "message"),
    [
        ({"a": [1, 2]}, {"y": [100, 110, 120]}, "numbers of rows differ"),
        ({"time": at(0)}, {"time": at(5)}, "No forecast has the subject and time"),
        ({"time": at(0)}, {"time": at(0, 0), "subject": ["a", "b"]}, "Only the true values tell"),
        ({"time": at(0)}, {"time": at(0, 0), "y": [100, 150]}, "differ from another"),
        ({"time": at(0).tz_localize("UTC")}, {"time": at(0)}, "time zone"),
        ({"time": at(0)}, {"time": at(0), "y": "text"}, "In the targets: No column"),
    ],
)
def test_what_cannot_be_matched_is_refused(forecasts, targets, message):
    with pytest.raises(InputError, match=message):
        read_forecasts(
            pd.DataFrame({"y_pred": 90} | forecasts), targets=pd.DataFrame({"y": 100} | targets)
        )


def test_options_apply_to_the_half_that_has_the_column():
    forecasts = pd.DataFrame({"who": "p", "time": T0, "seed": [1, 2], "a": [90, 95]})
    options = {"targets": pd.DataFrame({"subject": ["p"], "time": T0, "lab": 100}), "truth": "lab"}
    table = read_forecasts(forecasts, columns={"subject": "who"}, where={"seed": 2}, **options)
    assert table.forecasts["a"].to_dict() == {("p", T0): 95}
    with pytest.raises(InputError, match=r"whom.*names no column"):
        read_forecasts(forecasts, columns={"subject": "whom"}, **options)


@pytest.mark.parametrize("name", ["submission.csv", "targets.csv"])
def test_one_half_alone_asks_for_the_other(name):
    with pytest.raises(InputError, match="`targets="):
        read_forecasts(METABONET / name)


@pytest.mark.parametrize(
    ("times", "may_be_steps"), [([3, 7, 20], True), (["08:00", "08:05", "08:10"], False)]
)
def test_only_plain_numbers_as_times_get_advice_on_steps(times, may_be_steps):
    frame = pd.DataFrame({"time": times, "y_true": [100, 110, 120], "y_pred": [105, 100, 125]})
    with pytest.raises(InputError, match="To score without times") as refusal:
        read_forecasts(frame)
    assert ("If they count steps" in str(refusal.value)) == may_be_steps
