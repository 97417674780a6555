"""Archives, subfolders, workbooks, arrays, XML, other libraries' frames, and long files."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from glucoeval import InputError, read_records
from glucoeval.data._reading.files import delimited
from glucoeval.data._reading.shared.limits import LIMITS

TEXT = "time,glucose\n2024-03-14 08:00,100\n2024-03-14 08:05,110\n"
FRAME = pd.read_csv(io.StringIO(TEXT), parse_dates=["time"])


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return buffer.getvalue()


def test_an_archive_reads_like_its_folder(write, told, tmp_path):
    members = {"p1/cgm.csv": TEXT, "p2/cgm.csv": TEXT, "p2/plot.png": "?", "__MACOSX/._a.csv": "?"}
    for name, content in members.items():
        write(content, name)
    (tmp_path / "p1" / ".loop").symlink_to(tmp_path)
    unpacked = told(read_records, tmp_path, "not tables of data were not read: 'p2/plot.png'")
    packed = told(read_records, write(zipped(members), "all.zip"), "'p2/plot.png'")
    pd.testing.assert_frame_equal(packed, unpacked)
    assert packed.subject.unique().tolist() == ["p1/cgm", "p2/cgm"]


def test_a_report_among_the_data_is_not_read(write, told, tmp_path):
    for name in ("p1.csv", "out/forecasts.csv", "out/results.json", "out/report.html"):
        write(TEXT, name)
    assert set(told(read_records, tmp_path, "not read: 'out/forecasts.csv'").subject) == {"p1"}


def test_many_pictures_are_counted(write, told):
    members = {"a.csv": TEXT} | {f"{n}.jpg": "" for n in range(40)}
    told(read_records, write(zipped(members), "a.zip"), "not read: 40 .jpg files")


@pytest.mark.parametrize(
    "members",
    [
        {"a.csv": TEXT + "\n" * 10**6},
        {"a.csv.gz": gzip.compress(b"0" * 10**6)},
        {f"{n}.csv": TEXT + "\n" * 4000 for n in range(3)},
        {"a.npz": zipped({"a.npy": "0" * 10**6})},
    ],
    ids=["member", "gzip", "together", "npz"],
)
def test_the_size_limit_holds_for_what_is_unpacked(write, monkeypatch, members):
    monkeypatch.setitem(LIMITS, "bytes in a file", 10_000)
    with pytest.raises(InputError, match="limit of 10,000 bytes"):
        read_records(write(zipped(members), "a.zip"))


def test_unusable_archives(write):
    with pytest.raises(InputError, match="damaged"):
        read_records(write(zipped({"a.csv": TEXT})[:-30], "a.zip"))
    with pytest.raises(InputError, match="archive within an archive"):
        read_records(write(zipped({"inner.zip": zipped({"a.csv": TEXT})}), "a.zip"))


def test_xml_rows_are_read_and_entities_are_not(write):
    rows = '<log><row time="2024-03-14 08:00" glucose="{}"/></log>'
    assert read_records(write(rows.format(100), "a.xml")).glucose.tolist() == [100]
    with pytest.raises(InputError, match="entities"):
        read_records(write('<!DOCTYPE log [<!ENTITY g "100">]>' + rows.format("&g;"), "a.xml"))


def test_an_old_workbook():
    records = read_records(Path(__file__).parent / "files" / "old.xls")
    assert records.iloc[:, 1:].to_numpy().tolist() == FRAME.to_numpy().tolist()


def test_one_far_cell_does_not_fill_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="over the limit"):
        read_records(tmp_path / "a.xlsx")


def test_further_sheets_are_named_or_read_on_request(tmp_path, told):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        FRAME.to_excel(book, sheet_name="Sensor", index=False)
        FRAME[["time"]].assign(carbs=[30, 20]).to_excel(book, sheet_name="Eaten", index=False)
    assert "carbs" not in told(read_records, tmp_path / "a.xlsx", "sheets were not read: 'Eaten'")
    both = read_records(tmp_path / "a.xlsx", sheet=["Sensor", "Eaten"])
    assert both.iloc[:, 2:].to_numpy().tolist() == [[100, 30], [110, 20]]


def test_arrays(tmp_path):
    np.savez(tmp_path / "a.npz", time=FRAME.time, glucose=FRAME[["glucose"]], subject="p1")
    assert read_records(tmp_path / "a.npz").iloc[1].tolist() == ["p1", FRAME.time[1], 110]
    np.savez(tmp_path / "a.npz", glucose=np.array([{}], dtype=object))
    with pytest.raises(InputError, match="Python objects"):
        read_records(tmp_path / "a.npz")


def test_arrow_and_polars_frames():
    assert read_records(pa.table(FRAME)).equals(read_records(FRAME))
    polars = pytest.importorskip("polars")
    assert read_records(polars.from_pandas(FRAME).lazy()).equals(read_records(FRAME))


@pytest.mark.parametrize(
    "odd", ["1,2,3", '"a,b","c""d",', "", " x , y ,z", "1,2", "1,2,3,4", '"a\nb",2,3', 'a, "b",c']
)
def test_the_fast_parser_agrees_with_the_careful_one(odd):
    text = "title\na,b,c\n" + "1,é,3\n" * 900 + odd + "\n4,5,6"
    fast, careful = delimited.read_delimited(text), delimited._read_any(text, ",")
    pd.testing.assert_frame_equal(fast.cells, careful.cells)


def test_a_formulas_error_is_no_empty_cell(tmp_path, told):
    FRAME.assign(carbs=["#DIV/0!", 30]).to_excel(tmp_path / "a.xlsx", index=False)
    told(read_records, tmp_path / "a.xlsx", r"Not a finite number.*'carbs'.*\(row 2\)")
