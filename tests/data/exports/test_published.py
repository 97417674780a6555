"""Made-up files in the layouts of public data sets and further exports."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from glucoeval import InputError, read_records

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")

FILES = Path(__file__).parent / "published"
# Subjects, readings, their mean, the sums of carbs and insulin, and each change of the pump's rate.
EXPECTED = {
    "azt1d": (2, 12, 115, 70, 7, [0.9, 0.6]),
    "bigideas": (1, 6, 115, 100, 0, []),
    "brist1d_open.csv": (1, 5, 120.96, 30, 3.65, []),
    "carelink_670g_auto_mode.csv": (1, 3, 121, 0, 1.2, [0]),
    "camaps_sections.txt": (1, 13, 156.15, 45, 4.5, [0.6, 1.2]),
    "carelink_40_day_hole.csv": (1, 26, 156.15, 0, 0, [0.8, 0, 0.8]),
    "carelink_connect_780g.json": (1, 12, 155, 30, 3.3, []),
    "eversense.xlsx": (1, 12, 155, 0, 0, []),
    "libre_desktop_repeating_id.txt": (1, 96, 151.76, 0, 0, []),
    "nightscout_wizard_twice": (1, 12, 155, 40, 3, []),
    "nightscout_xdrip_injections": (1, 12, 155, 30, 10, []),
    "ohio_processed_5minute_intervals.csv": (1, 73, 136.12, 40, 4, []),
    "tidepool_sheet_per_type.xlsx": (1, 13, 156.15, 30, 3, [1, 0.5]),
    "d1namo_glucose.csv": (1, 6, 121.5, 0, 0, []),
    "diatrend.xlsx": (1, 6, 115, 40, 5, [1.2]),
    "eicu_lab.csv": (1, 4, 150, 0, 0, []),
    "glooko": (1, 6, 115, 40, 4.5, [1.2]),
    "glupredkit.csv": (1, 13, 122.62, 30, 3.65, []),
    "hupa_ucm.csv": (1, 13, 122.62, 45, 4, [1.2]),
    "jaeb_dclp3_cgm.txt": (2, 8, 108, 0, 0, []),
    "jaeb_loop_LOOPDeviceCGM.txt": (1, 5, 118.8, 0, 0, []),
    "jaeb_replacebg_HDeviceCGM.txt": (1, 5, 112.8, 0, 0, []),
    "metabonet.parquet": (2, 12, 123, 30, 3.6, []),
    "mimic4_labevents.csv": (1, 4, 140, 0, 0, []),
    "nightscout_aaps_cancel": (1, 2, 102, 0, 0, [3, 1]),
    "nightscout_iaps": (1, 7, 118, 40, 2, []),
    "nightscout_loop_amount": (1, 2, 102, 0, 0, [2, 1]),
    "ohiot1dm.xml": (1, 7, 118, 40, 4, [1.2, 0, 1.2]),
    "shanghai.xlsx": (1, 6, 115, 0, 10, [0.8, 0]),
    "simglucose.csv": (1, 10, 122.8, 60, 6.6, []),
    "t1d_uom": (1, 7, 126, 35, 3.5, [1.2, 0.8]),
    "tandem_tconnect.csv": (1, 6, 115, 40, 4, []),
    "tidepool.csv": (1, 6, 121.5, 40, 4, [1.2]),
    "xdrip_sidiary.csv": (1, 6, 115, 40, 4, []),
}


def summary(records):
    own = records.reindex(columns=["glucose", "carbs", "insulin", "insulin_rate"])
    rates = own.insulin_rate.dropna()
    sums = (round(x, 2) for x in (own.glucose.mean(), own.carbs.sum(), own.insulin.sum()))
    return records.subject.nunique(), own.glucose.count(), *sums, rates[rates.diff() != 0].tolist()


def rates(records):
    own = records.dropna(subset="insulin_rate")
    return dict(zip(own.time.dt.strftime("%H:%M"), own.insulin_rate, strict=True))


def notices(records):
    return " ".join(records.attrs["notices"])


@pytest.fixture
def folder(tmp_path):
    """Save files, each from text or as a copy of a sample, and return their folder."""

    def folder(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            data = content.read_bytes() if isinstance(content, Path) else content.encode()
            (tmp_path / name).write_bytes(data)
        return tmp_path

    return folder


@pytest.mark.parametrize("name", EXPECTED)
def test_samples(name):
    assert summary(read_records(FILES / name)) == EXPECTED[name]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("cgmacros.csv", {"columns": {"glucose": "Libre GL"}}, (1, 6, 105, 50, 0, [])),
        ("cgmacros.csv", {"columns": {"glucose": "Dexcom GL"}}, (1, 6, 115, 50, 0, [])),
        ("simglucose.csv", {"columns": {"glucose": "BG"}}, (1, 10, 119.8, 60, 6.6, [])),
        ("hupa_ucm.csv", {"columns": {"insulin_rate": "basal_rate"}}, EXPECTED["hupa_ucm.csv"]),
        ("hupa_ucm.csv", {"amounts": {"carbs": "g"}}, (1, 13, 122.62, 4.5, 4, [1.2])),
        ("hupa_ucm.csv", {"columns": {"insulin_rate": None}}, (1, 13, 122.62, 45, 4, [])),
        ("glupredkit.csv", {"columns": {"insulin": "bolus"}}, (1, 13, 122.62, 30, 3, [])),
        ("mimic4_labevents.csv", {"where": {"itemid": [50931, 50809]}}, (1, 4, 140, 0, 0, [])),
        ("eicu_lab.csv", {"where": {"labname": "glucose"}}, (1, 1, 140, 0, 0, [])),
        ("tidepool.csv", {"where": {"type": "smbg"}}, (1, 1, 216, 0, 0, [])),
        ("brist1d_open.csv", {"units": "mmol/L"}, EXPECTED["brist1d_open.csv"]),
        ("jaeb_dclp3_cgm.txt", {"columns": {"time": "DataDtTm"}}, (2, 8, 108, 0, 0, [])),
        ("azt1d", {"columns": {"glucose": "Readings (CGM / BGM)"}}, EXPECTED["azt1d"]),
    ],
)
def test_options_outrank_a_layout(name, options, expected):
    assert summary(read_records(FILES / name, **options)) == expected


def test_two_sensors_are_asked_about():
    with pytest.raises(InputError, match="two sensors"):
        read_records(FILES / "cgmacros.csv")


def test_what_a_layout_leaves_is_named_or_kept():
    assert "'calories', 'heart_rate', 'steps'" in notices(read_records(FILES / "hupa_ucm.csv"))
    assert "'BG_LEVEL'" in notices(read_records(FILES / "xdrip_sidiary.csv"))
    assert "calibration" not in notices(read_records(FILES / "nightscout_iaps"))
    assert read_records(FILES / "hupa_ucm.csv", covariates="heart_rate").heart_rate.mean() == 70


def test_rates_change_when_the_files_say():
    assert rates(read_records(FILES / "ohiot1dm.xml")) == {"08:00": 1.2, "08:10": 0, "08:20": 1.2}
    assert rates(read_records(FILES / "nightscout_aaps_cancel")) == {"08:00": 3, "08:30": 1}


def test_t1d_uom_in_its_folders(folder):
    files = {
        "Glucose Data/UoMGlucose9901.csv": "bg_ts,value\n02/10/2023 08:00,5.5\n",
        "Glucose Data/UoMGlucose9902.csv": "bg_ts,value\n02/10/2023 08:00,6\n",
        "Insulin Data/Basal Data/UoMBasal9902.csv": "basal_ts,basal_dose,insulin_kind,,\n"
        "02/10/2023 08:30,9,L,,\n",
        "Insulin Data/Bolus Data/UoMBolus9903.csv": "bolus_ts,bolus_dose\n02/10/2023 08:30,2\n",
        "Sleep Data/UoMsleep9901.csv": "sleep_ts,value\n02/10/2023 08:00,70\n",
    }
    records = read_records(folder(files))
    sums = records.groupby("subject")[["glucose", "insulin", "long_insulin"]].sum()
    assert sums.T.to_dict("list") == {"9901": [99, 0, 0], "9902": [108, 0, 9], "9903": [0, 2, 0]}
    assert set(records.time.dt.month) == {10}
    assert "other files of T1D-UOM were not read: 'Sleep Data/UoMsleep9901.csv'" in notices(records)


def test_a_slip_in_a_layouts_dates_costs_one_row(read_lines):
    rows = [f"14/03/2024 08:{minute},5" for minute in range(10, 30)]
    records = read_lines("bg_ts,value", *rows, "03/14/2024 09:00,5")
    assert (len(records), "no readable time" in notices(records)) == (20, True)


def test_hupa_in_grams_and_beside_its_raw_files(folder):
    grams = (FILES / "hupa_ucm.csv").read_text().replace(";4.5", ";45")
    raw = FILES.parent / "files" / "libreview_us.csv"
    records = read_records(folder({"Preprocessed/HUPA0002P.csv": grams, "Raw_Data/2/a.csv": raw}))
    assert (set(records.subject), records.carbs.sum()) == ({"HUPA0002P"}, 45)


def test_azt1d_basal_in_thousandths(folder):
    text = (FILES / "azt1d" / "Subject 1.csv").read_text().replace("0.9", "825", 1)
    records = read_records(folder({"Subject 1.csv": text}))
    assert summary(records)[-1] == [0.825, 0.9]
    assert "thousandths of a unit: 1 row" in notices(records)


def test_d1namo_has_a_folder_for_each_person(folder):
    insulin = "date,time,fast_insulin,slow_insulin,comment\n2024-03-14,08:01:00,7,31,\n"
    glucose = FILES / "d1namo_glucose.csv"
    files = {
        "a/001/glucose.csv": glucose,
        "b/001/glucose.csv": glucose,
        "a/002/glucose.csv": glucose,
    }
    records = read_records(folder(files | {"a/001/insulin.csv": insulin}))
    assert records.groupby("subject").long_insulin.sum().to_dict() == {
        "002": 0,
        "a/001": 31,
        "b/001": 0,
    }


def test_big_ideas_log_without_a_header_and_with_equal_foods(folder):
    food = "2024-03-14,08:07:00,2024-03-14 08:07:00,{},8.0,piece,x,393.0,19.0,0.1,20.0\n"
    files = {
        "003/Dexcom_003.csv": FILES / "bigideas" / "Dexcom_901.csv",
        "003/Food_Log_003.csv": food.format("Toast") + food.format("Apple"),
        "003/HR_003.csv": "datetime,hr\n2024-03-14 08:00,70\n",
    }
    records = read_records(folder(files))
    assert (set(records.subject), records.carbs.sum()) == ({"003"}, 38)


@pytest.mark.parametrize(
    ("text", "rapid", "long", "is_whole"),
    [
        ("insulin degludec, 12 IU; Humulin R, 4 IU", 4, 12, True),
        ("insulin aspart, 4.5 IU\ninsulin glargine 10 IU, Gansulin R 2 IU", 6.5, 10, True),
        ("insulin aspart 70/30, 10 IU", 0, 0, False),
        ("Novolin 30R, 14 IU; Novolin R, 3 IU", 3, 0, False),
        ("SciLin M30, 8 IU; insulin detemir, 6 IU", 0, 6, False),
    ],
)
def test_shanghai_injections(text, rapid, long, is_whole):
    row = {"Date": "2021-07-30 08:00", "CGM ": 100, "Insulin dose - s.c.": text}
    records = read_records(pd.DataFrame([row]))
    assert records.reindex(columns=["insulin", "long_insulin"]).sum().tolist() == [rapid, long]
    assert ("premixed" not in notices(records)) == is_whole


def test_shanghai_visits_are_one_person(folder):
    names = ["1002_0_20210504.xls", "1002_1_20210521.xlsx", "1003_0_20210831.xlsx"]
    files = dict.fromkeys([*names, "Shanghai_T1DM_Summary.xlsx"], FILES / "shanghai.xlsx")
    assert set(read_records(folder(files)).subject) == {"1002", "1003"}


def test_jaeb_tables_together(folder):
    start = "RecID|PtID|DeviceDtTmDaysFromEnroll|DeviceTm|"
    files = {
        "HDeviceCGM.txt": FILES / "jaeb_replacebg_HDeviceCGM.txt",
        "HDeviceBGM.txt": start + "RecordType|GlucoseValue\n1|901|12|08:01:00|BGM|300\n",
        "HDeviceBolus.txt": start + "BolusType|Normal|Extended|Duration\n"
        "1|901|12|08:01:00|dual/square|2|1|1800000\n",
        "HDeviceBasal.txt": start + "BasalType|Duration|Rate\n"
        "1|901|12|08:00:00|scheduled|1800000|0.8\n2|901|12|08:30:00|suspend|600000|\n"
        "3|901|12|08:40:00|scheduled|3600000|0.9\n",
        "HDeviceWizard.txt": start + "BgInput|CarbInput\n1|901|12|08:01:00|6.1|45\n",
        "HScreening.txt": "RecID|PtID|Glucose\n1|901|140\n",
    }
    records = read_records(folder(files))
    assert summary(records)[:5] == (1, 5, 112.8, 45, 3)
    assert rates(records) == {"08:00": 0.8, "08:30": 0, "08:40": 0.9, "09:40": 0}


def test_jaeb_prefers_adjusted_times_and_has_the_month_first(read_lines):
    records = read_lines(
        "PtID|DataDtTm|CGMValue|DataDtTm_adjusted",
        "1|3/4/2019|100|",
        "1|1/1/2008 1:00:00 PM|110|3/4/2019 12:05:00 AM",
    )
    assert records.time.astype(str).tolist() == ["2019-03-04 00:00:00", "2019-03-04 00:05:00"]


def test_replaybg_is_per_minute(read_lines):
    rows = ["14-Mar-2024 08:00:00,100,8,0.8,0.015,B,B", "14-Mar-2024 08:05:00,110,0,0,0.015,,"]
    records = read_lines("t,glucose,cho,bolus,basal,bolus_label,cho_label", *rows)
    assert summary(records) == (1, 2, 105, 40, 4, [0.9])


def test_metabonet_on_injections(values):
    frame = pd.read_parquet(FILES / "metabonet.parquet")[:2].assign(basal=[20, 0], insulin=[20, 3])
    found = values(read_records(frame.assign(insulin_delivery_modality="MDI")))
    assert (found["long_insulin"], found["insulin"]) == ([20], [3])


def glooko(person, header, *rows):
    lines = [f"Nom:{person},Plage de dates:04/03/2024 - 17/03/2024", header, *rows]
    return "\n".join(lines).replace(",", "\t").replace("'", ",")


def test_glooko_in_another_language_with_tabs_and_subfolders(folder, tmp_path):
    cgm = "Horodatage,Valeur de glycémie MCG (mmol/l),Numéro de série"
    bolus = (
        "Horodatage,Type,Gly (mmol/l),Glucides (g),Ratio,Insuline (U),a (U),b (U),Numéro de série"
    )
    basal = "Horodatage,Type,Durée (minutes),Pourcentage (%),Débit,Insuline (U),Numéro de série"
    readings = ["04/03/2024 09:00,111'1,SN77", "04/03/2024 08:05,0'1,SN77", "04/03/2024 08:00,5'5,"]
    files = {
        "Quux/cgm_data_1.csv": glooko("Mary Quux", cgm, *readings[:2]),
        "Quux/cgm_data_2.csv": glooko("Mary Quux", cgm, readings[2]),
        "Quux/bg_data_1.csv": glooko(
            "Mary Quux", "Horodatage,Gly (mmol/l),Manuel,Série", "04/03/2024 08:01,9,M,SN77"
        ),
        "Quux/notes_data_1.csv": glooko("Mary Quux", "Timestamp,Value", "04/03/2024 08:00,50"),
        "Quux/Insulin data/bolus_data_1.csv": glooko(
            "Mary Quux", bolus, "04/03/2024 08:01,Normal,6,40,10,4'5,,,SN77"
        ),
        "Quux/Insulin data/basal_data_1.csv": glooko(
            "Mary Quux",
            basal,
            "04/03/2024 08:21,Programmé,19,,0'8,,SN77",
            "04/03/2024 08:00,Programmé,20,,1'2,,SN77",
            "04/03/2024 08:00,Programmé,1,,3,,SN77",
        ),
        "P02/cgm_data_1.csv": glooko("Ann Other", cgm, readings[2]),
    }
    shutil.make_archive(
        tmp_path / "Mary Quux", "zip", folder({f"x/{n}": files[n] for n in files}), "x"
    )
    records = read_records(tmp_path / "Mary Quux.zip")
    assert set(records.subject) == {"glooko", "P02"}
    own = records[records.subject == "glooko"]
    assert own.glucose.dropna().tolist() == [99, 40, 400]
    assert (own.carbs.sum(), own.insulin.sum(), set(own.time.dt.month)) == (40, 4.5, {3})
    assert rates(own) == {"08:00": 1.2, "08:21": 0.8, "08:40": 0}
    assert not re.search("(?i)quux|mary|other'|SN77", notices(records))


def test_tandem_source_has_a_file_for_each_kind(folder):
    start = "Device Type,Serial Number,"
    files = {
        "CGM": start + "Description,Event Date Time,Readings (mg/dL)\n"
        "t:slim,998877,EGV,2024-03-14T08:00:11,100\nt:slim,998877,EGV,2024-03-14T08:10:11,110\n",
        "BG": start + "Description,Event Date Time,BG (mg/dL),Note\n"
        "t:slim,998877,BG,2024-03-14T08:01:00,300,\n",
        "Basal-doses": start + "Event Date Time,Commanded Basal Dose (units of insulin)\n"
        "t:slim,998877,2024-03-14T08:00:00,0.1\nt:slim,998877,2024-03-14T08:05:01,0.05\n",
        "Bolus": "Type,BG (mg/dL),Serial Number,Completion Date Time,Insulin Delivered,Carb Size\n"
        "Bolus,105,998877,2024-03-14T08:02:00,4,40\n",
        "Hourly-basal-delivery": "Serial Number,Event Date,12 AM\n998877,2024-03-14,1\n",
    }
    records = read_records(folder({f"MaryQuux_998877-{n}.csv": files[n] for n in files}))
    assert summary(records) == (1, 2, 105, 40, 4, [1.2, 0.6])
    assert not re.search("(?i)quux|998877", records.to_csv() + notices(records))


def test_tandem_sections_in_any_order_and_of_unknown_kinds(folder):
    title, *parts = (FILES / "tandem_tconnect.csv").read_text().strip().split("\n\n")
    title += "\nPatient Name, Mary Quux\nPatient DOB, 12/31/1970"
    unknown = 'Type,EventDateTime,Alarm\n"Alarm","2024-03-14T08:10:30","77"'
    records = read_records(folder({"a.csv": "\n\n".join([title, *parts[::-1], unknown])}))
    assert summary(records) == EXPECTED["tandem_tconnect.csv"]
    assert "unknown kind ('Type', 'EventDateTime', 'Alarm')" in notices(records)
    assert not re.search("(?i)quux|1970", notices(records))


def test_tidepool_as_json_and_as_a_workbook(tmp_path):
    food = {"carbohydrate": {"net": 30, "units": "grams"}, "estimatedAbsorptionDuration": 10800}
    items = [
        ("CGM", "cbg", "13:00", {"value": 5.5, "units": "mmol/L"}),
        ("CGM", "cbg", "14:00", {"value": 121, "units": "mg/dL"}),
        ("SMBG", "smbg", "13:01", {"value": 12, "units": "mmol/L"}),
        ("Bolus", "bolus", "13:02", {"normal": 2, "extended": 1, "duration": 60}),
        ("Basal", "basal", "13:00", {"deliveryType": "automated", "rate": 1, "duration": 30}),
        ("Basal", "basal", "13:30", {"deliveryType": "suspend", "duration": 30}),
        ("Food", "food", "13:03", {"nutrition": food}),
    ]
    rows = [
        {"type": kind, "time": f"2024-03-14T{at}:00Z", "timezoneOffset": -300, **more}
        for _, kind, at, more in items
    ]
    (tmp_path / "a.json").write_text(json.dumps(rows))
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        frame = pd.DataFrame(rows).drop(columns="type").astype({"nutrition": "string"})
        frame["time"] = pd.to_datetime(frame.time).dt.tz_localize(None)
        frame = frame.rename(columns={"time": "Zulu Time", "duration": "Duration (mins)"})
        for name, own in frame.groupby([item[0] for item in items]):
            own.dropna(axis=1, how="all").to_excel(book, sheet_name=name, index=False)
    for name in ("a.json", "a.xlsx"):
        records = read_records(tmp_path / name)
        assert summary(records) == (1, 2, 110, 30, 3, [1, 0])
        assert rates(records) == {"08:00": 1, "08:30": 0}


def test_readings_from_two_uploaders_and_copied_files_are_told(folder):
    times = pd.date_range("2024-03-14", periods=20, freq="5min")
    rows = [f"1|{time + pd.Timedelta(seconds=late)}|100" for time in times for late in (0, 9)]
    text = "\n".join(["PtID|DataDtTm|CGM", *rows])
    said = notices(read_records(folder({"a.txt": text, "b.txt": text.replace("\n1|", "\n2|")})))
    assert "less than a minute after another" in said
    assert "same readings as another: '1', '2'" in said
