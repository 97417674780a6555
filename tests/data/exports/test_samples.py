"""The sample exports, and what must hold for every kind of export."""

import csv
import io
import re
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from glucoeval import InputError, read_forecasts, read_pairs, read_records

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")

FILES = Path(__file__).parent / "files"
EXPECTED = {
    "clarity_mgdl.csv": {
        "glucose": [40, 54, 72, 400],
        "carbs": [30],
        "insulin": [4.5],
        "long_insulin": [18],
    },
    "clarity_mmol.csv": {"glucose": [99, 180]},
    "libreview_us.csv": {"glucose": [101, 108, 121], "carbs": [45], "insulin": [3]},
    "libreview_de.csv": {"glucose": [90, 99, 108]},
    "carelink_eu.csv": {"glucose": [124, 131], "carbs": [45], "insulin": [3.5]},
    "nightscout_entries.json": {"glucose": [132, 140]},
    "nightscout_entries.csv": {"glucose": [132, 136]},
    "nightscout_treatments.json": {
        "glucose": [],
        "carbs": [20],
        "insulin": [2],
        "insulin_rate": [0.4, 0],
    },
}
TEXTS = [name for name in EXPECTED if name.endswith(".csv")]


def rows_of(name):
    text = (FILES / name).read_text("utf-8-sig")
    return list(csv.reader(io.StringIO(text), delimiter=";" if "carelink" in name else ","))


@pytest.mark.parametrize("name", EXPECTED)
def test_samples(values, name):
    records = read_records(FILES / name)
    assert values(records) == EXPECTED[name]
    assert set(records.time.dt.strftime("%Y-%m-%d")) == {
        "2024-03-04" if "_de" in name else "2024-03-14"
    }
    assert records.attrs["source_units"] == ("mmol/L" if re.search("mmol|_de", name) else "mg/dL")


@pytest.mark.parametrize("name", TEXTS)
def test_samples_saved_again(values, tmp_path, name):
    book = openpyxl.Workbook()
    for row in rows_of(name):
        book.active.append([float(c) if re.fullmatch(r"[\d.]+", c) else c or None for c in row])
    book.save(tmp_path / "a.xlsx")
    with open(tmp_path / "a.txt", "w", encoding="utf-16", newline="") as file:
        csv.writer(file, delimiter="\t", quoting=csv.QUOTE_ALL).writerows(rows_of(name))
    assert values(read_records(tmp_path / "a.xlsx")) == EXPECTED[name]
    assert values(read_records(tmp_path / "a.txt")) == EXPECTED[name]


def test_an_export_that_pandas_has_read(values):
    assert (
        values(read_records(pd.read_csv(FILES / "clarity_mgdl.csv")))
        == EXPECTED["clarity_mgdl.csv"]
    )
    assert values(read_records(pd.read_json(FILES / "nightscout_entries.json"))) == {
        "glucose": [132, 140]
    }


def test_what_is_no_reading_is_counted():
    notices = read_records(FILES / "clarity_mgdl.csv").attrs["notices"]
    assert len(notices) == 2
    assert "calibrations and meter values: 1 row (line 9)" in notices[0]
    assert "40 and 400 mg/dL: 2 rows (lines 6, 12)" in notices[1]


def test_a_folder_of_all_kinds():
    records = read_records(FILES, timezone="Europe/Berlin")
    counts = records.groupby("subject").glucose.count()
    assert counts.tolist() == [2, 4, 2, 3, 3, 3]


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("clarity_mgdl.csv", "QUUX1"),
        ("libreview_us.csv", "MaryQuux_glucose_3-20-2024"),
        ("libreview_us.csv", "QUUX1"),
        ("carelink_eu.csv", "p_311270"),
    ],
)
def test_nothing_personal_comes_out(tmp_path, name, stem):
    text = (FILES / name).read_text("utf-8-sig").replace("Sample", "Mary Quux")
    text = re.sub(r"\bX\b|AAAAAA", "SN99887766", text).replace("01-01-1970", "12-31-1970")
    path = tmp_path / f"{stem}.csv"
    shutil.copy(FILES / "clarity_mmol.csv", tmp_path / "007.csv")
    said = []
    for content in (
        text,
        re.sub(r"\d\d:\d\d", "Quux", text),
        re.sub("(?i)glucose|mg/dl", "?", text),
    ):
        path.write_text(content, "utf-8")
        for reader, source in [
            (read_records, tmp_path),
            (read_pairs, path),
            (read_forecasts, path),
        ]:
            try:
                result = reader(source)
                said.append(result.to_csv() + str(result.attrs))
            except InputError as error:
                said.append(str(error))
    assert ",007," in said[0]
    assert not re.findall("(?i)quux|mary|99887766|1970|311270", " ".join(said))


def test_exports_are_a_subject_each_unless_told(tmp_path):
    for stem in ("Ann", "Bob", "HUPA0001P"):
        shutil.copy(FILES / "libreview_us.csv", tmp_path / f"{stem}.csv")
    assert set(read_records(tmp_path).subject) == {"libreview-1", "libreview-2", "HUPA0001P"}
    merged = read_records(tmp_path, subject="p1")
    assert (merged.glucose.count(), merged.insulin.sum()) == (3, 3)


def test_a_column_added_to_an_export():
    frame = pd.read_csv(FILES / "clarity_mmol.csv").assign(basal_rate=[None, None, 0.8, None])
    assert read_records(frame).insulin_rate[0] == 0.8


def test_exports_stacked_with_a_subject_column():
    one = pd.read_csv(FILES / "clarity_mmol.csv")
    records = read_records(pd.concat([one.assign(patient_id="a"), one.assign(patient_id="b")]))
    assert records.subject.tolist() == ["a", "a", "b", "b"]
