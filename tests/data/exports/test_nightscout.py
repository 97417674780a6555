import json

import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, read_records

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")

START = pd.Timestamp("2024-03-14 08:00", tz="UTC")
PROFILE = {
    "defaultProfile": "usual",
    "startDate": "2024-01-01T00:00:00Z",
    "store": {
        "usual": {
            "timezone": "Europe/Berlin",
            "basal": [{"time": "00:00", "value": 1}, {"time": "10:00", "value": "1.5"}],
        }
    },
}


def at(minutes):
    return START + pd.Timedelta(minutes=minutes)


def entry(minutes, sgv=100, **more):
    return {"type": "sgv", "sgv": sgv, "date": at(minutes).value // 10**6, **more}


def event(minutes, kind="Temp Basal", **more):
    return {"eventType": kind, "created_at": at(minutes).isoformat(), **more}


def rates(records):
    own = records.dropna(subset="insulin_rate")
    return dict(zip((own.time - START).dt.total_seconds() / 60, own.insulin_rate, strict=True))


@pytest.fixture
def read(tmp_path):
    def read(**files):
        for name, documents in files.items():
            (tmp_path / f"{name}.json").write_text(json.dumps(documents))
        return read_records(tmp_path)

    return read


def test_entries_and_treatments_are_one_subject(read, values):
    treatments = [
        event(4, absolute=0.4, rate=0.4, duration=30),
        event(1, "Meal", carbs=20, insulin=2),
    ]
    records = read(entries=[entry(0)], treatments=treatments)
    assert records.subject.nunique() == 1
    assert values(records) == {
        "glucose": [100],
        "carbs": [20],
        "insulin": [2],
        "insulin_rate": [0.4, 0],
    }
    assert rates(records) == {4: 0.4, 34: 0}
    assert "scheduled basal rate is not in the input" in records.attrs["notices"][0]


def test_two_people_in_one_folder(read):
    files = {f"p{n}_entries": [entry(0, 100 * n)] for n in (1, 2)}
    records = read(**files, p2_treatments=[event(0, "Bolus", insulin=2)])
    assert records.groupby("subject").insulin.sum().to_dict() == {"p1_entries": 0, "p2_entries": 2}
    with pytest.raises(InputError, match="whose treatments"):
        read(treatments=[event(0, "Bolus", insulin=1)])


def test_treatments_under_another_name_are_joined_with_a_notice(read):
    records = read(p1_entries=[entry(0)], doses=[event(0, "Bolus", insulin=1)])
    assert len(records) == 1
    assert "named differently" in records.attrs["notices"][0]
    with pytest.raises(InputError, match="whose treatments"):
        read(p2_treatments=[event(0, "Bolus", insulin=1)])


def test_the_profile_fills_in_between_temporary_basals(read):
    treatments = [
        event(10, rate=2, duration=30),
        event(20, absolute=0, duration=10),
        event(50, percent=-50, duration=30),
        event(90, absolute=3, duration=60),
        event(95, duration=0),
        event(100, "Suspend Pump"),
        event(110, "Resume Pump"),
    ]
    records = read(entries=[entry(0), entry(120)], treatments=treatments[::-1], profile=[PROFILE])
    # 10:00 in Berlin is minute 60.
    expected = {
        0: 1,
        10: 2,
        20: 0,
        30: 1,
        50: 0.5,
        60: 0.75,
        80: 1.5,
        90: 3,
        95: 1.5,
        100: 0,
        110: 1.5,
    }
    assert rates(records) == expected


@pytest.mark.parametrize("seed", range(5))
def test_rates_match_a_pump_run_minute_by_minute(read, seed):
    rng = np.random.default_rng(seed)
    pump = np.where(np.arange(400) < 60, 1.0, 1.5)
    schedule, treatments = pump.copy(), []
    for start in np.sort(rng.choice(300, 12, replace=False)).tolist():
        length, rate = int(rng.choice([0, 5, 30, 60])), int(rng.integers(30)) / 10
        treatments.append(event(start, absolute=rate, duration=length))
        pump[start:] = schedule[start:]
        pump[start : start + length] = rate
    everything = {"entries": [entry(0), entry(399)], "treatments": treatments, "profile": [PROFILE]}
    found = pd.Series(rates(read(export=everything))).reindex(np.arange(400.0)).ffill()
    assert found.tolist() == pump.tolist()


def test_a_mistyped_year_does_not_lay_out_two_centuries(read):
    late = [event(n, absolute=1, duration=5) for n in range(5)]
    late = [{**e, "created_at": e["created_at"].replace("2024", "2204")} for e in late]
    records = read(entries=[entry(n) for n in range(9)], treatments=late, profile=[PROFILE])
    assert len(records) < 50
    assert "Check the year" in " ".join(records.attrs["notices"])


def test_a_broken_profile(read):
    with pytest.raises(InputError, match="profile lacks"):
        read(
            entries=[entry(0)],
            treatments=[event(0, rate=1, duration=5)],
            profile={**PROFILE, "store": {}},
        )


def test_database_dumps_and_odd_entries(read):
    documents = [
        entry(0, 39, _id={"$oid": "a"}),
        entry(5, "120", date={"$numberLong": str(at(5).value // 10**6)}),
        {"sgv": 130, "dateString": "2024-03-14T09:10:00.000+0100"},
        entry(15, 140, isValid=False),
        entry(20, 38),
        entry(25, None),
    ]
    records = read(entries={"status": 200, "result": documents})
    assert records.glucose.tolist() == [39, 120, 130]
    assert records.time.tolist() == [at(0), at(5), at(10)]
    assert len(records.attrs["notices"]) == 3


def test_a_csv_whose_epoch_a_spreadsheet_has_rounded(read_lines):
    records = read_lines(*(f"{at(n).isoformat()},1.7104E+12,13{n},Flat,phone" for n in (5, 0)))
    assert records.time.tolist() == [at(0), at(5)]


def test_the_report_in_two_sections(read_lines, values):
    records = read_lines(
        "# CGM ENTRIES",
        "Date,Time,Glucose (mg/dL),Type,Device,Trend,ID",
        '"3/14/2024","7:05:00 PM","120","sgv","","","a"',
        '"3/14/2024","7:00:00 PM","110","sgv","","","b"',
        "",
        "# TREATMENTS (Insulin, Carbs, Exercise)",
        "Date,Time,Event Type,Insulin (U),Carbs (g),Notes,ID",
        '"3/14/2024","7:02:00 PM","Meal Bolus","1.5","24","","c"',
    )
    assert values(records) == {"glucose": [110, 120], "carbs": [24], "insulin": [1.5]}
    assert (records.subject.nunique(), records.attrs["notices"]) == (1, ())


def test_basal_and_priming_insulin_are_no_bolus(read, values):
    treatments = [
        event(1, "Correction Bolus", insulin=18, isBasalInsulin=True),
        event(2, "Correction Bolus", insulin=2, isBasalInsulin=False),
        event(3, "Correction Bolus", insulin=0.7, type="PRIMING"),
    ]
    records = read(entries=[entry(0)], treatments=treatments)
    assert values(records) == {"glucose": [100], "insulin": [2], "long_insulin": [18]}


def test_the_local_clock_comes_from_the_offsets_or_the_profile(read):
    assert read(entries=[entry(0, utcOffset=-240), entry(5, utcOffset=0)]).time[1].hour == 4
    assert read(entries=[entry(0)], profile=[PROFILE]).time[0].hour == 9
