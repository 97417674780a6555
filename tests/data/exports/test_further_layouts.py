"""Made-up rows under the headers of further exports and data sets."""

import json

import pandas as pd
import pytest

from glucoeval import read_records

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")

TEXTS = {
    "JAEB's codes for High and Low": (
        """PtID|RecID|DataDtTm|CGMValue|HighLowIndicator
        3|1|2024-03-14 08:00:00|0|1
        3|2|2024-03-14 08:05:00|0|2
        3|3|2024-03-14 08:10:00|90|0""",
        {"glucose": [400, 40, 90]},
    ),
    "MIMIC's errors": (
        """subject_id,itemid,charttime,valuenum,valueuom,error
        1,807,2164-09-24 22:00:00,140,,
        1,225664,2164-09-24 23:00:00,1400,,1""",
        {"glucose": [140]},
    ),
    "MIMIC curated": (
        """SUBJECT_ID,TIMER,ENDTIME,INPUT,INPUT_HRS,GLC,INSULINTYPE,EVENT
        2,2157-10-21 12:00:00,,,,134,,
        2,2157-10-21 13:00:00,2157-10-21 13:01:00,4,,,Short,BOLUS_INYECTION
        2,2157-10-21 13:10:00,2157-10-21 13:11:00,20,,,Long,BOLUS_INYECTION
        2,2157-10-21 13:20:00,2157-10-21 13:21:00,5,,,Short,BOLUS_PUSH
        2,2157-10-21 14:00:00,2157-10-21 16:00:00,6,3,,Short,INFUSION
        2,2157-10-21 18:00:00,,,,164,,""",
        {
            "glucose": [134, 164],
            "insulin": [4],
            "long_insulin": [20],
            "iv_insulin": [5],
            "iv_insulin_rate": [3, 0],
        },
    ),
    "mySugr": (
        """Date,Time,Blood Sugar Measurement (mg/dL),Insulin Injection Units (Pen),Basal Injection \
Units,Insulin (Meal),Insulin (Correction),"Meal Carbohydrates (Grams, Factor 1)"
        "Mar 14, 2024",8:00:00 AM,120,5,,4,1,40
        "Mar 14, 2024",10:00:00 PM,140,2,14,,,""",
        {"glucose": [120, 140], "carbs": [40], "insulin": [5, 2], "long_insulin": [14]},
    ),
    "Apple Health": (
        """<HealthData><ExportDate value="2024-03-15 08:00:00 +0100"/>
        <Record type="HKQuantityTypeIdentifierBloodGlucose" sourceName="A" value="6"
        unit="mmol&lt;180.15588&gt;/L" startDate="2024-03-14 08:00:00 +0100"/>
        <Record type="HKQuantityTypeIdentifierHeartRate" sourceName="A" value="72"
        unit="count/min" startDate="2024-03-14 08:01:00 +0100"/>
        <Record type="HKQuantityTypeIdentifierInsulinDelivery" sourceName="A" value="3" unit="IU"
        startDate="2024-03-14 08:02:00 +0100">
        <MetadataEntry key="HKInsulinDeliveryReason" value="2"/></Record>
        <Record type="HKQuantityTypeIdentifierInsulinDelivery" sourceName="A" value="20" unit="IU"
        startDate="2024-03-14 08:03:00 +0100">
        <MetadataEntry key="HKInsulinDeliveryReason" value="1"/></Record></HealthData>""",
        {"glucose": [108], "insulin": [3]},
    ),
}


@pytest.mark.parametrize("name", TEXTS)
def test_values(read_lines, values, name):
    text, expected = TEXTS[name]
    assert values(read_lines(*map(str.strip, text.splitlines()))) == expected


def test_juggluco_keeps_the_local_clock(read_lines):
    header = "Sensorid\tnr\tUnixTime\tYYYY-mm-ddTHH:MM:SS\tTZ\tMin\tmg/dL"
    records = read_lines(header, "3MH\t1\t1710399600\t2024-03-14T08:00:00\t1\t60\t100")
    assert records.time[0].isoformat() == "2024-03-14T08:00:00+01:00"


def test_uci_has_neither_suffixes_nor_a_header(tmp_path, values):
    rows = ["58\t100", "33\t009", "34\t013", "65\t0"]
    (tmp_path / "data-01").write_text("".join(f"04-02-1991\t9:09\t{row}\n" for row in rows))
    (tmp_path / "Data-Codes").write_text("33 = Regular insulin dose\n")
    records = read_records(tmp_path)
    assert records.iloc[0, :2].tolist() == ["data-01", pd.Timestamp("1991-04-02 09:09")]
    assert values(records) == {"glucose": [100], "insulin": [9], "long_insulin": [13]}


def test_ai_readi_is_nested(tmp_path):
    rows = [
        {
            "effective_time_frame": {"time_interval": {"start_date_time": f"2024-03-14T{at}:00Z"}},
            "blood_glucose": {"unit": "mg/dL", "value": value},
        }
        for at, value in (("08:00", 100), ("08:05", "High"))
    ]
    (tmp_path / "1001_DEX.json").write_text(json.dumps({"header": {}, "body": {"cgm": rows}}))
    records = read_records(tmp_path)
    assert (set(records.subject), records.glucose.tolist()) == ({"1001"}, [100, 400])


def test_diasend(tmp_path, values):
    at = "14/03/2024 08:00"
    sheets = {
        "Name and glucose": [["Mary Quux", None], ["Time", "mmol/L"], [at, 9.9]],
        "CGM": [["Mary Quux", None], ["Time", "mmol/L"], [at, 5.0]],
        "Insulin use and carbs": [
            ["Time", "Basal Amount (U/h)", "Bolus Volume (U)", "Carbs(g)"],
            [at, 0.8, 4, 40],
        ],
    }
    with pd.ExcelWriter(tmp_path / "Quux.xlsx") as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    records = read_records(tmp_path / "Quux.xlsx")
    expected = {"glucose": [90], "carbs": [40], "insulin": [4], "insulin_rate": [0.8]}
    assert values(records) == expected
    assert "Quux" not in records.to_csv() + str(records.attrs)
