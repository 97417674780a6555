"""Kinds of file that look as if they had been read rightly."""

import datetime as dt
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge
from glucoeval import read_records

PUBLISHED = Path(__file__).parents[1] / "exports" / "published"
TIMES = pd.date_range("2024-03-14", periods=240, freq="5min")
TRACE = pd.DataFrame({"time": TIMES, "glucose": np.round(130 + 40 * np.sin(np.arange(240) / 9))})
quietly = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")


def units_given(records, name="insulin_rate"):
    hours = records["time"].diff().shift(-1).dt.total_seconds() / 3600
    return (records[name].ffill() * hours).sum()


@pytest.mark.parametrize("ids", [np.arange(240) % 60, np.arange(240) // 6])
def test_a_counter_that_cuts_one_trace_into_handfuls_is_no_subject(told, ids):
    table = TRACE.assign(id=ids).sort_values("id")
    records = told(read_records, table, "make one trace", "not read: 'id'")
    assert records["subject"].nunique() == 1


def test_a_header_that_plainly_names_people_is_believed_but_doubted(told):
    table = TRACE.assign(patient=np.arange(240) // 6)
    assert told(read_records, table, "make one trace")["subject"].nunique() == 40
    assert told(read_records, table, "one person's", subject="p1")["subject"].nunique() == 1


@pytest.mark.parametrize("seed", range(10))
def test_people_with_a_handful_of_readings_each_stay_people(seed):
    rng = np.random.default_rng(seed)
    ward = TRACE.assign(id=rng.permutation(240) % 40)
    ward["glucose"] = np.round(rng.uniform(80, 250, 40)[ward["id"]] + rng.normal(0, 15, 240))
    tolerance_tests = pd.concat(
        TRACE[:40:8].assign(id=n, glucose=lambda t, n=n: t.glucose + n) for n in range(40)
    )
    for table in (ward, tolerance_tests):
        assert read_records(table)["subject"].nunique() == 40


def test_the_option_subject_wins_over_any_column(told):
    table = TRACE.assign(patient=["a", "b", None] * 80)
    records = told(read_records, table, "'patient' has 2 different values", subject="p1")
    assert records["subject"].tolist() == ["p1"] * 240


@pytest.mark.parametrize(("name", "units"), [("insulin_rate", 6), ("iv_insulin_rate", 2)])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_rate_stops_for_days_without_rows_and_only_a_pump_resumes(told, name, units, zone):
    hour = TRACE[:13].assign(subject="a")
    table = pd.concat(hour.assign(time=hour.time + pd.Timedelta(days=n)) for n in (0, 5, 40))
    table = table.assign(**{name: [2] + [None] * 38})
    records = told(read_records, table, "days without any row", timezone=zone)
    assert units_given(records, name) == pytest.approx(units)
    pd.testing.assert_frame_equal(read_records(records), records)


def test_a_rate_runs_on_between_daily_rows_and_one_stated_last_is_kept(told):
    times = pd.to_datetime(["2024-03-14 06:00", "2024-03-15 09:00", "2024-03-20 09:00"])
    table = pd.DataFrame({"time": times, "glucose": 100, "carb_rate": [10, 6, None]})
    records = told(read_records, table, "days without any row")
    assert units_given(records, "carb_rate") == pytest.approx(27 * 10 + 6 / 60)
    assert records["time"].dt.unit == "us"


@quietly
def test_a_profile_is_not_followed_through_days_without_rows(tmp_path):
    folder = shutil.copytree(PUBLISHED / "nightscout_aaps_cancel", tmp_path / "p1")
    entries = json.loads((folder / "entries.json").read_text())
    later = {"type": "sgv", "sgv": 100, "date": entries[0]["date"] + 4 * 86_400_000}
    (folder / "entries.json").write_text(json.dumps([*entries, later]))
    profiles = json.loads((folder / "profile.json").read_text())
    [settings] = profiles[0]["store"].values()
    settings["basal"].append({"time": "22:00", "value": 0.5})
    (folder / "profile.json").write_text(json.dumps(profiles))
    records = read_records(folder)
    assert units_given(records) == pytest.approx(3)
    assert records["insulin_rate"].iloc[-1] == 1


def test_an_amount_logged_twice_within_seconds_counts_once(told):
    seconds = pd.to_timedelta([0, 2, 2, 5, 600], unit="s")
    events = pd.DataFrame({"time": TIMES[3] + seconds, "insulin": [4, 4, 4, 1, 4]})
    records = told(read_records, pd.concat([TRACE[:3], events]), "seconds before: 2 rows")
    assert records["insulin"].dropna().tolist() == [4, 1, 4]
    simulated = TRACE.assign(time=pd.date_range("2024-03-14", periods=240, freq="10s"), carbs=1)
    assert read_records(simulated[:60])["carbs"].sum() == 60


@pytest.mark.parametrize("unit", ["5min", "300s", "00:05:00", dt.timedelta(minutes=5)])
def test_time_unit_takes_any_duration(told, unit):
    records = told(read_records, TRACE.assign(time=range(240)), "counts time", time_unit=unit)
    assert (records["time"].diff()[1:] == pd.Timedelta("5min")).all()


@pytest.mark.parametrize(("header", "step"), [("t_5min", 1), ("time (24 h)", 1 / 12)])
def test_a_header_may_state_the_length_of_a_step(told, header, step):
    table = pd.DataFrame({header: np.arange(240) * step, "glucose": TRACE["glucose"]})
    records = told(read_records, table, "counts time", columns={"time": header})
    assert (records["time"].diff()[1:] == pd.Timedelta("5min")).all()


@pytest.mark.parametrize("unit", ["0min", "-5min", "5", "fortnight", ""])
def test_time_unit_refuses_what_is_no_duration(unit):
    with pytest.raises(ge.InputError, match="time_unit"):
        read_records(TRACE, time_unit=unit)


@quietly
def test_each_insulin_of_an_injection_goes_to_its_own_column():
    records = read_records(PUBLISHED / "nightscout_xdrip_injections")
    assert records[["insulin", "long_insulin"]].sum().tolist() == [10, 22]


@quietly
def test_camaps_with_runs_of_tabs_a_preface_and_letters_after_numbers(write):
    def section(title, name, unit, *values):
        rows = "".join(f"01/03/2024 08:0{n} \t \t {value}\n" for n, value in enumerate(values))
        return (
            f"\n{title} {'*' * 30}\nTime \t \t \t {name}\n(dd/mm/yyyy hh:mm) \t \t ({unit})\n{rows}"
        )

    text = "ID: 1\nWeight (kg): 70\n" + section("Enteral_bolus (meal)", "CHO", "g", "60.00")
    text += section("Insulin_bolus", "Bolus", "U", "12.000000 R") + section("Other", "x", "U")
    text += section("Insulin_infusion", "Basal rate", "U/h  S|R", "1.800000 R")
    text += section("Glucose_concentration", "conc", "mmol/L", "5.0", "6.0")
    records = read_records(write(text, "a.txt"))
    assert records.iloc[:, 2:].sum().tolist() == [198, 60, 12, 1.8]
    assert records["time"][0] == pd.Timestamp("2024-03-01 08:00")


@quietly
@pytest.mark.parametrize("separator", ",;\t")
def test_a_space_in_a_header_beside_numbers_as_headers_is_no_separator(write, separator):
    lines = ["subject,target time,y_true,mean,0.1,0.5,0.9"]
    lines += [f"a,{time:%Y-%m-%d %H:%M},100,104,90,104,120" for time in TIMES[:20]]
    table = ge.read_forecasts(write("\n".join(lines).replace(",", separator)))
    assert ge.evaluate(table, metrics=["rms_error"])["rms_error"].tolist() == [4]
