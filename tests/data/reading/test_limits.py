"""Small files that would be huge in memory, and what archives and workbooks can hide."""

import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import glucoeval as ge

ROWS, HUGE = 20_000, "x" * 1_000_000
TIMES = pd.date_range("2024-03-14", periods=ROWS, freq="5min")
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
import glucoeval as ge
for path in sys.argv[1:]:
    try:
        ge.read_records(path, where={"glucose": 100} if "sifted" in path else None)
    except ge.InputError as error:
        print(error)
"""


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def with_shared_string(text, count):
    namespace = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    rows = "".join(f'<row><c t="s" r="A{n}"><v>0</v></c></row>' for n in range(1, count + 1))
    parts = {
        "xl/sharedStrings.xml": f"<sst {namespace}><si><t>{text}</t></si></sst>",
        "xl/worksheets/sheet1.xml": f"<worksheet {namespace}><sheetData>{rows}</sheetData></worksheet>",  # noqa: E501
    }
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook([["a"]]))) as old,
        zipfile.ZipFile(file, "w", 8) as new,
    ):
        for name in {*old.namelist(), *parts}:
            new.writestr(name, parts.get(name) or old.read(name))
    return file.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps the memory")
def test_one_huge_text_in_many_cells_is_refused_under_a_cap_of_4_gb(write, tmp_path):
    notes = pa.DictionaryArray.from_arrays(np.zeros(ROWS, "int32"), [HUGE])
    noise = np.random.default_rng(0).random((8, ROWS))
    tables = {
        "plain": {"note": notes},
        "in_lists": {"note": pa.ListArray.from_arrays(np.arange(ROWS + 1, dtype="int32"), notes)},
        "sifted": {"note": notes, **{f"n{k}": values for k, values in enumerate(noise)}},
    }
    for name, more in tables.items():
        table = pa.table({"time": TIMES, "glucose": np.full(ROWS, 100), **more})
        pq.write_table(table, tmp_path / f"{name}.parquet", store_schema=False)
    write(with_shared_string(HUGE, ROWS), "book.xlsx")
    write(json.dumps({"subject": HUGE, "time": [0] * ROWS, "glucose": [100] * ROWS}), "a.json")
    write(f'<p id="{HUGE}">' + '<r time="0" glucose="100"/>' * ROWS + "</p>", "a.xml")
    np.savez(tmp_path / "a.npz", subject=HUGE, glucose=np.full(ROWS, 100))
    files = list(tmp_path.iterdir())
    printed = subprocess.check_output([sys.executable, "-c", CAPPED, *files], text=True)
    assert printed.count("bytes of long text that is repeated") == len(files) == 7


@pytest.mark.parametrize("encoding", [None, "DELTA_BYTE_ARRAY"])
def test_ordinary_repeats_in_parquet_are_read(tmp_path, encoding):
    table = pa.table({"subject": ["p" * 60] * ROWS, "time": TIMES, "glucose": np.full(ROWS, 100)})
    how = {"use_dictionary": False, "column_encoding": {"subject": encoding}} if encoding else {}
    pq.write_table(table, tmp_path / "a.parquet", **how)
    assert len(ge.read_records(tmp_path / "a.parquet")) == ROWS


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_two_members_with_one_name_are_refused_unless_they_are_the_same(tmp_path):
    def read(second):
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as file:
            for value in (100, second):
                file.writestr("p1.csv", f"time,glucose\n2024-03-14 08:00,{value}\n")
        return ge.read_records(tmp_path / "a.zip")

    assert read(100).glucose.tolist() == [100]
    with pytest.raises(ge.InputError, match=r"two different files of the same name, 'p1\.csv'"):
        read(200)


def test_a_formula_without_a_stored_value_is_named(write, told):
    def book(*values):
        rows = [[f"2024-03-14 08:0{n}", value] for n, value in enumerate(values)]
        return write(workbook([["time", "glucose"], *rows]), "p1.xlsx")

    with pytest.raises(ge.InputError, match=r"without a stored value.*: 2, from the cell B2"):
        ge.read_records(book("=5*18", "=6*18"))
    told(ge.read_records, book(90, "=6*18"), "without a stored value.*B3", "Left out")
