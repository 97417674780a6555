"""Formats, encodings and layouts: a file as people save it reads like the clean one."""

import csv
import datetime as dt
import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from glucoeval import InputError, read_forecasts, read_pairs, read_records
from glucoeval.data._reading.shared.limits import LIMITS

CLEAN = (
    "subject,time,glucose,carbs\n"
    "007,2024-03-14 08:00,101.5,\n"
    "007,2024-03-14 08:05,99,30\n"
    "Zoë,2024-03-14 08:00,180,\n"
)
HEADER, *ROWS = CLEAN.splitlines()
FRAME = pd.DataFrame(
    {
        "subject": ["007", "007", "Zoë"],
        "time": pd.to_datetime(["2024-03-14 08:00", "2024-03-14 08:05", "2024-03-14 08:00"]),
        "glucose": [101.5, 99, 180],
        "carbs": [np.nan, 30, np.nan],
    }
)


def assert_clean(records):
    pd.testing.assert_frame_equal(records, FRAME, check_dtype=False)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ", "),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace(",\n", "\n"),
        CLEAN.replace("101.5", '"101,5"'),
        CLEAN.replace("\n0", "\n\n  \n,,,\n0"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Ward 3, March\nPatient,Ann\nDate,2024-03-20\n\n" + CLEAN,
        "Ward 3, March\nBy Ann, nurse\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(HEADER, "Patient ID,TimeStamp,BG (mg/dL),Carbs [g]"),
        CLEAN.replace(HEADER, "id,datetime,gl,CHO"),
        CLEAN.replace(HEADER, HEADER + "\n,,mg/dL,g"),
        "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
        "\n".join([HEADER, *ROWS[::-1]]),
        "\n".join([HEADER, *(f'"{n}",{row}' for n, row in enumerate(ROWS, 1))]),
        CLEAN.replace(" ", "T").replace(",\n", ",NA\n").replace(",", " "),
    ],
)
def test_text_as_people_save_it(write, text):
    assert_clean(read_records(write(text)))


def test_a_note_that_spans_lines(write, told):
    text = "\n".join([HEADER + ",note", *(row + ',"two\nlines, quoted"' for row in ROWS)])
    assert_clean(told(read_records, write(text), "not read: 'note'"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(write, encoding):
    assert_clean(read_records(write(CLEAN, encoding=encoding)))


def test_a_guessed_encoding_is_told_and_a_given_one_is_not(write, told):
    path = write(CLEAN, encoding="cp1252")
    assert_clean(told(read_records, path, "read as cp1252"))
    assert_clean(read_records(path, encoding="latin-1"))
    with pytest.raises(InputError, match="not valid utf-8"):
        read_records(path, encoding="utf-8")


def test_a_stray_byte_does_not_split_a_subject(write, told):
    data = CLEAN.encode() + "Zoë,2024-03-14 08:05,170,\n".encode("cp1252")
    assert told(read_records, write(data), "mixed with").subject.tolist()[2:] == ["Zoë", "Zoë"]


@pytest.mark.parametrize("orient", ["records", "columns", "split", "index", "table"])
def test_json_layouts(write, orient):
    assert_clean(read_records(write(FRAME.to_json(orient=orient, date_format="iso"), "a.json")))


def test_other_formats_are_known_by_content(write, tmp_path):
    assert_clean(
        read_records(write(FRAME.to_json(orient="records", lines=True, date_format="iso")))
    )
    assert_clean(read_records(write(json.dumps(FRAME.astype({"time": str}).to_dict("list")))))
    assert_clean(read_records(write(gzip.compress(CLEAN.encode()))))
    assert_clean(read_records(write(FRAME.to_parquet())))
    FRAME.to_excel(tmp_path / "a.xlsx", index=False, startrow=2, startcol=1)
    assert_clean(read_records(write((tmp_path / "a.xlsx").read_bytes(), "a.xls")))


def test_a_dataframe_is_not_changed_and_keeps_its_mark():
    frame = FRAME.set_index(["subject", "time"])
    frame.attrs["simulated"] = True
    before = frame.copy()
    records = read_records(frame)
    assert_clean(records)
    assert records.attrs == {"simulated": True, "notices": (), "source_units": "mg/dL"}
    pd.testing.assert_frame_equal(frame, before)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if len(rows) > 1:
            sheet["A2"].number_format = "000"
    book.remove(book.worksheets[0])
    book.save(path)
    return path


def test_workbook_with_notes_dates_and_times(tmp_path, told):
    rows = [["id", "Date", "Time", "BG"], [7, dt.date(2024, 3, 14), dt.time(8, 30), 101.125]]
    path = workbook(tmp_path / "a.xlsx", notes=[["hi"]], data=rows)
    records = told(read_records, path, "sheets were not read: 'notes'", decimal=",")
    assert records.to_numpy().tolist() == [["007", pd.Timestamp("2024-03-14 08:30"), 101.125]]


def test_two_sheets_with_tables_need_a_choice(tmp_path):
    sheets = {n: [["ref", "test"], [v, 90]] for n, v in (("Ann", 100), ("Bob", 120))}
    path = workbook(tmp_path / "a.xlsx", **sheets)
    with pytest.raises(InputError, match="`sheet=0`") as error:
        read_pairs(path)
    assert "Ann" not in str(error.value)
    assert [read_pairs(path, sheet=s).reference[0] for s in ("bob", 1, "0")] == [120, 120, 100]
    with pytest.raises(InputError, match="from 0 to 1"):
        read_pairs(path, sheet="Cy")


def test_rows_that_are_no_data_are_told_with_their_lines(write, told):
    text = f"title\n\n{CLEAN}{HEADER}\nTotal,,380.5,30\n"
    assert_clean(told(read_records, write(text), r"header: 1 row \(line 7\)", r"footer.*line 8"))


def test_a_file_cut_off_within_a_number(write, told):
    assert_clean(told(read_records, write(CLEAN + "Zoë,2024-03-14 08:05,1"), "cut off.*line 5"))


def archive(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("xl/workbook.xml", content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (HEADER, "no rows"),
        ("[]", "no rows"),
        ("hello\nworld\n", "no table"),
        (np.random.default_rng(0).bytes(4000), "not text"),
        (archive("junk"), "damaged workbook"),
        (b"PK\x03\x04junk", "damaged workbook"),
        (b"PAR1\0junkPAR1", "Parquet file is damaged"),
        (b"\xd0\xcf\x11\xe0junk", "damaged workbook, or has a password"),
        (gzip.compress(CLEAN.encode())[:-9], "gzip"),
        ('[{"time": 1,}]', "not valid at line 1"),
        ("[" * 100_000, "not a table"),
        (CLEAN.replace("101.5,", "101,5,30"), r"More cells.*line 2"),
        (CLEAN.replace("101.5", '"101.5'), "line 2.*quotation mark"),
        (CLEAN + "subject,time,carbs,glucose\n" + ROWS[0], "second header"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_unusable_files(write, content, message):
    with pytest.raises(InputError, match=message):
        read_records(write(content))


@pytest.mark.parametrize("reader", [read_records, read_pairs, read_forecasts])
def test_unusable_sources(reader, tmp_path):
    cases = [
        (tmp_path / "none.csv", "no file or folder"),
        ("", "no file or folder"),
        (tmp_path, "no table"),
        ([], "empty list"),
        (None, "must be a path"),
        (io.StringIO(CLEAN), "must be a path"),
        ({"time": [1]}, "must be a path"),
        (pd.DataFrame(), "no rows"),
    ]
    for source, message in cases:
        with pytest.raises(InputError, match=message):
            reader(source)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("units", "g"),
        ("dayfirst", "yes"),
        ("timezone", "Mars/Base"),
        ("time_unit", "weeks"),
        ("encoding", "klingon"),
        ("decimal", ";"),
        ("sheet", 1.5),
        ("columns", ["time"]),
        ("columns", {"BG": "glucose"}),
        ("columns", {"glucose": "BG"}),
        ("subject", " "),
        ("where", ["carbs"]),
        ("where", {"kind": "cgm"}),
        ("amounts", "U/row"),
        ("amounts", {"insulin": "U/row"}),
        ("covariates", ["age"]),
    ],
)
def test_unusable_options_are_named(name, value):
    with pytest.raises(InputError, match=name):
        read_records(FRAME, **{name: value})


@pytest.mark.parametrize(
    ("limit", "value"),
    [("bytes in a file", 50), ("rows", 2), ("columns", 3), ("cells in a table", 9)],
)
def test_limits_hold_for_every_format(write, monkeypatch, tmp_path, limit, value):
    FRAME.to_excel(tmp_path / "a.xlsx", index=False)
    as_json = FRAME.to_json(orient="records", date_format="iso")
    paths = [write(CLEAN), write(FRAME.to_parquet(), "b"), write(as_json, "c"), tmp_path / "a.xlsx"]
    monkeypatch.setitem(LIMITS, limit, value)
    for path in paths:
        with pytest.raises(InputError, match=f"limit of {value} {limit}"):
            read_records(path)


def test_size_is_limited_after_unpacking_too(write, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes in a file", 10_000)
    for packed in (gzip.compress(b"0" * 10**6), archive("0" * 10**6)):
        assert len(packed) < 10_000
        with pytest.raises(InputError, match="limit of 10,000 bytes"):
            read_records(write(packed))


def test_too_many_files_or_columns(write):
    with pytest.raises(InputError, match="10,000 files"):
        read_records(["a.csv"] * 10_001)
    with pytest.raises(InputError, match="2,000 columns"):
        read_records(write(CLEAN + "," * 2_000))


@pytest.mark.parametrize("seed", range(15))
def test_random_tables_in_random_dialects(write, seed):
    rng = np.random.default_rng(seed)
    times = pd.Timestamp("2024-03-12") + pd.to_timedelta(np.arange(30) * 173, unit="min")
    glucose = rng.integers(40_000, 400_000, 30) / 1000
    delimiter, mark = [(",", "."), (",", ","), (";", ","), ("\t", "."), ("\t", ",")][seed % 5]
    spelling = rng.choice(
        ["%d/%m/%Y %H:%M", "%m-%d-%y %I:%M %p", "%Y.%m.%d %H:%M:%S", "%d %b %Y %H:%M"]
    )
    rows = [
        ['0,1; "x"', time.strftime(spelling), str(value).replace(".", mark)]
        for time, value in zip(times, glucose, strict=True)
    ]
    rows = [["Patient", "Timestamp", "SGV"], *rng.permutation(rows)]
    text = io.StringIO()
    quoting = int(rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]))
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows(
        [["Report"]] * rng.integers(3) + np.array(rows)[:, rng.permutation(3)].tolist()
    )
    records = read_records(write(text.getvalue(), encoding=rng.choice(["utf-8", "utf-16"])))
    assert records.time.tolist() == times.tolist()
    assert records.glucose.tolist() == glucose.tolist()
    assert set(records.subject) == {'0,1; "x"'}


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
def test_damage_gives_a_table_or_an_input_error(write):
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(40):
        data = np.frombuffer(CLEAN.encode(), dtype=np.uint8).copy()
        data[rng.integers(len(data), size=2)] = rng.choice(list(b'\n,;"-:0 x\xff\0'), 2)
        try:
            records = read_records(write(data.tobytes()))
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert not records.duplicated(["subject", "time"]).any()
    assert outcomes == {"read", "refused"}
