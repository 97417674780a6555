import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, read_records


def table(*times, header="time"):
    return pd.DataFrame({header: times, "glucose": 100.0 + np.arange(len(times))})


def stamps(records):
    return [time.isoformat(" ", "minutes") for time in records.time]


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-14T20:30:00",
        "2024-03-14 20:30:00.000",
        "2024/3/14 20:30",
        "14/03/2024 20:30",
        "3/14/24 8:30 PM",
        "3/14/2024, 8:30:00\u202fp.m.",
        "14.03.2024 20:30 Uhr",
        "14.3.2024 20.30",
        "14/03/2024 20h30",
        "14-Mar-24 20:30",
        "March 14th, 2024 at 8:30 pm",
        "14. März 2024 20:30",
        "Thu, 14 Mar 2024 20:30:00",
        "Thu Mar 14 20:30:00 2024",
        "14MAR2024:20:30:00",
        "20240314T203000",
        "202403142030",
        20240314203000,
        "2024年3月14日 午後8:30",
        45365.8541666667,
        "45365,8541666667",
    ],
)
def test_spellings(text):
    assert stamps(read_records(table(text))) == ["2024-03-14 20:30"]


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-14T20:30:00Z",
        "2024-03-15T02:00:00+05:30",
        "14/03/2024 16:30 -0400",
        "2024-03-14 21:30 CET",
        "Thu Mar 14 2024 21:30:00 GMT+0100 (Central European Standard Time)",
        1710448200,
        "1710448200000",
        1710448200 * 10**9,
    ],
)
def test_spellings_with_a_zone(text):
    assert read_records(table(text)).time[0] == pd.Timestamp("2024-03-14 20:30Z")


def test_noon_and_midnight():
    records = read_records(
        table("3/14/24 12:05 AM", "3/14/24 12:05 PM", "3/14/24 24:00", "3/16/24")
    )
    assert stamps(records) == [
        "2024-03-14 00:05",
        "2024-03-14 12:05",
        "2024-03-15 00:00",
        "2024-03-16 00:00",
    ]


@pytest.mark.parametrize(
    ("date", "clock"),
    [
        ("14/03/2024", "8:30 pm"),
        ("2024-03-14 00:00:00", "1899-12-30 20:30:00"),
        (pd.Timestamp("2024-03-14"), pd.Timedelta("20:30:00")),
        (45365, 0.854166667),
        ("14.03.2024", "20.30"),
        (20240314, 2030),
    ],
)
def test_date_and_time_in_two_columns(date, clock):
    frame = table(clock, header="Time").assign(Date=date)
    assert stamps(read_records(frame)) == ["2024-03-14 20:30"]


def test_a_date_beside_a_whole_timestamp(told):
    frame = table("2024-03-14 20:30", header="Time").assign(Date="2024-03-14")
    assert stamps(told(read_records, frame, "not read: 'Date'")) == ["2024-03-14 20:30"]


@pytest.mark.parametrize("header", ["date", "DataDtTm"])
def test_an_hour_beside_a_timestamp_is_a_feature(header):
    frame = table("2024-03-14 08:05", "2024-03-14 08:10", header=header).assign(hour=8, minute=5)
    with pytest.warns(match="not read: 'hour', 'minute'|read as the time"):
        assert stamps(read_records(frame)) == ["2024-03-14 08:05", "2024-03-14 08:10"]


def test_a_count_of_days_and_a_time_of_day(told):
    frame = table("23:55", "00:05").assign(study_day=[-1, 0])
    records = told(read_records, frame, "counts time", columns={"date": "study_day"})
    assert stamps(records) == ["1999-12-31 23:55", "2000-01-01 00:05"]


@pytest.mark.parametrize("zone", ["Europe/London", "America/Chicago", "Asia/Kolkata"])
def test_times_keep_the_clock_of_the_source(zone):
    true = pd.date_range("2024-02-01", "2024-12-01", freq="173h", tz=zone)
    records = read_records(table(*(time.isoformat() for time in true)))
    assert records.time.tolist() == true.tolist()
    assert records.time.dt.hour.tolist() == true.hour.tolist()


def test_a_column_of_offsets_gives_the_clock():
    frame = table("2024-03-14T07:00Z").assign(timezoneOffset=60)
    assert stamps(read_records(frame)) == ["2024-03-14 08:00+01:00"]


def test_a_time_of_day_beside_a_timestamp_at_midnight():
    frame = table("2024-03-14 00:00:00", header="ReadingDt").assign(ReadingTm="8:30 PM")
    assert stamps(read_records(frame)) == ["2024-03-14 20:30"]


def test_a_made_up_clock_is_marked(told):
    records = told(read_records, table(0, 5), "counts time", time_unit="min")
    assert records.attrs["elapsed_times"] is read_records(records).attrs["elapsed_times"] is True


def test_subjects_in_several_zones_keep_their_offsets(told):
    times = ["2024-07-01T08:00+02:00", "2024-07-01T09:00+02:00", "2024-07-01T08:00-05:00"]
    frame = table(*times, "2024-07-01T08:00Z").assign(subject=list("aabc"))
    records = told(read_records, frame, "local clock was another.*2 rows")
    assert records.utc_offset.tolist() == [120, 120, -300, 0]


def test_a_date_is_not_lost_to_the_time_column():
    dates = ["2024-03-14", "2024-03-15"]
    dummy = table("2026-01-01 08:00", "2026-01-01 09:00").assign(date=dates)
    for frame in (dummy, table(8, 9, header="hour").assign(date=dates)):
        assert stamps(read_records(frame)) == ["2024-03-14 08:00", "2024-03-15 09:00"]


def test_the_order_of_day_and_month_is_not_guessed():
    frame = table("01/02/2024 08:00", "02/02/2024 08:00")
    with pytest.raises(InputError, match="`dayfirst=True` or `dayfirst=False`"):
        read_records(frame)
    assert stamps(read_records(frame, dayfirst=True))[0] == "2024-02-01 08:00"
    assert stamps(read_records(frame, dayfirst=False))[0] == "2024-01-02 08:00"


def test_one_late_day_settles_the_order_for_all():
    assert stamps(read_records(table("01/02/2024", "13/02/2024")))[0] == "2024-02-01 00:00"
    assert stamps(read_records(table("01/02/2024", "01/13/2024")))[0] == "2024-01-02 00:00"


def test_contradicting_orders():
    with pytest.raises(InputError, match=r"month comes first.*position 2"):
        read_records(table("13/02/2024", "14/02/2024", "02/15/2024"))
    with pytest.raises(InputError, match="`dayfirst=False` was given"):
        read_records(table("13/02/2024"), dayfirst=False)


def test_two_digit_year_first(told):
    records = told(read_records, table("24/03/14 8:00", "24/03/15 8:00"), "two-digit year")
    assert stamps(records) == ["2024-03-14 08:00", "2024-03-15 08:00"]


def test_dates_half_converted_by_a_spreadsheet(told):
    frame = table(
        pd.Timestamp("2024-11-03 08:00"), pd.Timestamp("2024-12-03 08:00"), "13/03/2024 08:00"
    )
    records = told(read_records, frame, "swapped back.*2 rows")
    assert stamps(records) == [f"2024-03-{day} 08:00" for day in (11, 12, 13)]


@pytest.mark.parametrize(
    "bad", ["", "soon", "2024-02-30 08:00", "2024-03-14 25:00", "0224-03-14", "20244-03-14"]
)
def test_a_row_without_a_time_is_told(told, bad):
    records = told(read_records, table("2024-03-14 08:00", bad), "no readable time.*position 1")
    assert records.glucose.tolist() == [100]


def test_times_that_name_no_moment(told):
    with pytest.raises(InputError, match="without a date"):
        read_records(table("08:00", "08:05"))
    with pytest.raises(InputError, match="no readable time"):
        read_records(table("early", "late"))
    with pytest.raises(InputError, match='`time_unit="min"`'):
        read_records(table(0, 5))
    by_option = told(read_records, table(0, 5), "counts time", time_unit="min")
    by_header = told(read_records, table(0, 1.5, header="Time (h)"), "counts time")
    assert stamps(by_option) + stamps(by_header) == [
        f"2000-01-01 {clock}" for clock in ("00:00", "00:05", "00:00", "01:30")
    ]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("step", ["5min", "17min", "60min"])
@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/Berlin", "2024-10-26 21:00"),
        ("Europe/Berlin", "2024-03-30 22:00"),
        ("Europe/Dublin", "2024-10-26 21:00"),
        ("America/New_York", "2024-11-03 02:00"),
    ],
)
def test_elapsed_time_across_daylight_saving(zone, start, step, newest_first):
    true = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta("8h"), freq=step, tz="UTC")
    one = table(*true.tz_convert(zone).strftime("%Y-%m-%d %H:%M"))
    frame = pd.concat([one.assign(subject="a"), one.assign(subject="b")])
    records = read_records(frame[:: -1 if newest_first else 1], timezone=zone)
    assert records.time.tolist() == true.tolist() * 2
    assert records.glucose.tolist() == one.glucose.tolist() * 2
    assert str(records.time.dt.tz) == zone


def test_offsets_settle_the_repeated_hour():
    records = read_records(table("2024-10-27T02:30+02:00", "2024-10-27T02:10+01:00"))
    assert records.time.diff()[1] == pd.Timedelta("40min")


def test_times_that_the_clocks_skip_or_repeat_are_told(told):
    frame = table("2024-03-31 01:30", "2024-03-31 02:30", "2024-10-27 02:30")
    records = told(
        read_records, frame, "skip.*position 1", "twice.*position 2", timezone="Europe/Berlin"
    )
    assert stamps(records) == ["2024-03-31 01:30+01:00", "2024-10-27 02:30+02:00"]


def test_a_clock_that_goes_back_asks_for_the_zone(told):
    true = pd.date_range("2024-10-26 23:00", periods=40, freq="301s", tz="UTC")
    told(read_records, table(*true.tz_convert("Europe/Berlin").tz_localize(None)), "`timezone=")


def test_times_with_and_without_a_zone():
    frame = table("2024-03-14 08:00Z", "2024-03-14 09:05")
    with pytest.raises(InputError, match="`timezone="):
        read_records(frame)
    assert read_records(frame, timezone="+01:00").time.diff()[1] == pd.Timedelta("5min")
    in_utc = read_records(table("2024-03-14 08:00", header="time_utc"), timezone="Asia/Tokyo")
    assert stamps(in_utc) == ["2024-03-14 17:00+09:00"]


def test_a_mistyped_year_is_left_out(told):
    frame = table("2024-03-14 08:00", "2204-03-14 08:05", "2024-03-14 08:10")
    assert told(read_records, frame, "Left out.*ten years.*position 1").glucose.tolist() == [
        100,
        102,
    ]


def test_a_long_break_is_kept_and_told(told):
    frame = table(
        *pd.date_range("2005", periods=5, freq="h"), *pd.date_range("2024", periods=6, freq="h")
    )
    assert len(told(read_records, frame, "Kept.*ten years.*5 rows")) == 11
