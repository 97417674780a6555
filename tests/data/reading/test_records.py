import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, read_records


def table(**columns):
    count = len(next(iter(columns.values())))
    return pd.DataFrame(
        {"time": pd.date_range("2024-03-14", periods=count, freq="5min"), **columns}
    )


@pytest.mark.parametrize(("name", "readings"), [("icu.csv", 2_041), ("cgm.csv", 69_958)])
def test_real_records_read_without_loss_or_alarm(data_dir, name, readings):
    expected = pd.read_csv(data_dir / name, dtype={"subject": str}, parse_dates=["time"])
    records = read_records(data_dir / name)
    pd.testing.assert_frame_equal(records, expected, check_dtype=False, check_like=True)
    assert records.glucose.count() == readings
    assert records.attrs == {"notices": (), "source_units": "mg/dL"}


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (table(glucose=[3.0, 3.9, 10.0]), {"units": "mmol/L"}),
        (table(glucose=np.float32([3.0, 3.9, 10.0])), {"units": "mmol"}),
        (table(glucose_mmol_l=[3.0, 3.9, 10.0]), {}),
        (table(**{"mmol/L": ["3", "3,9", "10"]}), {}),
        (table(glucose=["3 mmol/L", "3.9mmol/l", "10"]), {}),
        (table(glucose=[3.0, 3.9, 10.0], Unit=["mmol/L"] * 3), {}),
    ],
)
def test_mmol_is_converted_exactly(frame, options):
    records = read_records(frame, **options)
    assert records.glucose.tolist() == [54, 70.2, 180]
    assert records.attrs["source_units"] == read_records(records).attrs["source_units"] == "mmol/L"


def test_units_may_differ_by_row():
    records = read_records(table(glucose=[5.5, 120], units=["mmol/L", "mg/dL"]))
    assert records.glucose.tolist() == [99, 120]


def test_unstated_small_values(told):
    frame = table(glucose=[5.5, 6, 7, 8, 35])
    with pytest.raises(InputError, match='`units="mmol/L"`'):
        read_records(frame)
    assert told(read_records, frame, "below 10", units="mg/dL").glucose.max() == 35
    assert told(read_records, table(glucose=[12.0, 14]), "look like mmol/L").glucose.max() == 14


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (table(glucose=[120] * 5 + [6] * 5, id=list("aaaaabbbbb")), {}, "One subject's"),
        (table(glucose=[120, 130]), {"units": "mmol/L"}, "looks like mg/dL"),
        (table(glucose_mmol=[120, 130]), {}, "looks like mg/dL"),
        (table(glucose_mgdl=[5, 6, 7, 8, 9]), {}, "look like mmol/L"),
        (table(glucose_mmol=[5, 6]), {"units": "mg/dL"}, "labelled mmol/L"),
        (table(**{"G (g/L)": [1.2]}), {"columns": {"glucose": "G (g/L)"}}, "neither"),
    ],
)
def test_units_that_contradict_the_values(frame, options, message):
    with pytest.raises(InputError, match=message):
        read_records(frame, **options)


def test_low_and_high(told):
    frame = table(glucose=["Low", "HI", "<20", "> 600", "Niedrig", "100"])
    records = told(read_records, frame, "40 and 400 mg/dL: 3 rows", "that limit: 2 rows")
    assert records.glucose.tolist() == [40, 400, 20, 600, 40, 100]
    in_mmol = told(read_records, table(bg_mmol=["LO", "5", ">22.2"]), "limits", "that limit")
    assert in_mmol.glucose.tolist() == [40, 90, 399.6]


def test_values_that_are_no_measurement(told):
    frame = table(glucose=[100, 0, -1, 9999, np.inf, 110], insulin=[-2, 1, None, None, 3, 0])
    records = told(read_records, frame, "no measurement: 3 rows", "finite", "negative")
    assert records.glucose.dropna().tolist() == [100, 110]
    assert records.insulin.dropna().tolist() == [1, 3, 0]


def test_a_few_dirty_cells_are_told_and_many_refused(told):
    frame = table(glucose=["100", "about 90", "n/a", "110"])
    assert len(told(read_records, frame, "finite.*position 1", "neither.*2 rows")) == 2
    with pytest.raises(InputError, match="like 'x'"):
        read_records(table(glucose=["x", "y", "z", "100"]))


@pytest.mark.filterwarnings("ignore:.*implausible")
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "99.5"], [1234, 99.5]),
        (["1,234", "99,5"], [1.234, 99.5]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["1.234,5", "1 234,5", "1'234.5", "1,234.5"], [1234.5] * 4),
        (["１９", "1.9e1", "19 g", "+19."], [19] * 4),
    ],
)
def test_spellings_of_numbers(cells, expected):
    assert read_records(table(carbs=cells, glucose=100)).carbs.tolist() == expected


@pytest.mark.filterwarnings("ignore:.*implausible")
def test_a_lone_comma_before_three_digits_is_not_guessed():
    frame = table(insulin=["1,250", "2"], glucose=100)
    with pytest.raises(InputError, match='`decimal=","`'):
        read_records(frame)
    assert read_records(frame, decimal=",").insulin[0] == 1.25
    assert read_records(frame, decimal=".").insulin[0] == 1250


def test_two_candidates_need_a_choice(told):
    frame = table(glucose=[100, 110], CGM=[90, 95])
    with pytest.raises(
        InputError, match=r"'glucose', 'CGM'.*`columns=\{\"glucose\": \"glucose\"\}`"
    ):
        read_records(frame)
    chosen = told(read_records, frame, "not read: 'glucose'", columns={"glucose": "cgm"})
    assert chosen.glucose.tolist() == [90, 95]


def test_a_missing_column_lists_those_there():
    with pytest.raises(InputError, match=r"`columns=\{\"glucose\".*'time', 'Zucker'"):
        read_records(table(Zucker=[100]))


def test_inputs_are_known_by_name_and_unit(told):
    inputs = {"Bolus (U)": [2], "Insulin (U/h)": [0.8], "basal": [9], "Carbs (servings)": [3]}
    records = told(
        read_records, table(bg=[100], **inputs), r"not read: 'basal', 'Carbs \(servings\)'"
    )
    assert records.iloc[0, 2:].to_dict() == {"glucose": 100, "insulin": 2, "insulin_rate": 0.8}


def test_a_log_of_events_is_not_read_as_glucose():
    assert read_records(table(value=[100, 45])).glucose.tolist() == [100, 45]
    with pytest.raises(InputError, match="more than glucose"):
        read_records(table(kind=["cgm", "carbs"], value=[100, 45]))


def test_subjects_stay_text(write):
    names = ["007", "7", "1.10", "NA", "=1+1", "<script>"]
    text = "id,time,bg\n" + "".join(f"{n},2024-03-14 0{h}:00,99\n" for n in names for h in (8, 9))
    assert sorted(set(read_records(write(text)).subject)) == sorted(names)
    assert read_records(table(subject=[1.0, 2.0], glucose=100)).subject.tolist() == ["1", "2"]


def test_doubts_about_the_subject_are_told(told):
    counted = told(read_records, table(id=[1, 2, 3], bg=100), "almost every row", "not read: 'id'")
    assert set(counted.subject) == {"1"}
    told(read_records, table(who=list("aabb"), bg=100), '`columns={"subject": "who"}`', "'who'.$")
    told(read_records, table(subject=["p1", "P1"], bg=100), "kept apart")
    told(read_records, table(subject=["a", None, "a"], bg=100), "nothing in the column")


def test_people_in_one_table_without_a_subject_column():
    frame = pd.concat([table(glucose=[100] * 20), table(glucose=[150] * 20)])
    with pytest.raises(InputError, match="tells people apart"):
        read_records(frame)


def test_rows_at_one_time_are_merged(write, told):
    text = (
        "time,glucose,insulin,insulin_rate\n"
        "2024-03-14 08:00,100,2,1\n"
        "2024-03-14 08:00,100,2,1\n"
        "2024-03-14 08:00,104,3,0\n"
    )
    patterns = "once.*line 3", "different reading.*line 4", "added up", "rate was replaced"
    assert told(read_records, write(text), *patterns).iloc[:, 2:].to_numpy().tolist() == [
        [100, 5, 0]
    ]


@pytest.mark.parametrize("seed", range(5))
def test_order_and_copies_of_rows_change_nothing(told, seed):
    rng = np.random.default_rng(seed)
    clean = table(subject=np.repeat(["a", "b"], 20), glucose=rng.integers(50, 300, 40) * 1.0)
    clean["insulin"] = np.where(rng.random(40) < 0.5, 1.5, np.nan)
    messy = pd.concat([clean, clean.sample(7, random_state=seed)]).sample(frac=1, random_state=seed)
    records = told(read_records, messy, "Counted once.*7 rows")
    pd.testing.assert_frame_equal(records, clean, check_dtype=False, check_like=True)


def test_a_folder_is_a_subject_per_file(write, told, tmp_path):
    write("time,bg\n2024-03-14 08:00,100\n", "007.csv")
    write("time;bg (mmol/L)\n14.03.2024 08:00;5,5\n15.03.2024 08:00;?!\n", "ann.txt")
    write("name,age\nAnn,30\n", "people.csv")
    write(b"%PDF", "notes.pdf")
    write(b"\0", ".DS_Store")
    patterns = "not tables", "without the columns", r"finite.*ann\.txt, line 3", "neither"
    records = told(read_records, tmp_path, *patterns)
    assert records[["subject", "glucose"]].to_numpy().tolist() == [["007", 100], ["ann", 99]]


def test_files_of_one_name_stay_apart_unless_told(write):
    paths = [write(f"time,bg\n2024-03-1{n} 08:00,100\n", f"p{n}/cgm.csv") for n in (1, 2)]
    assert read_records(paths).subject.tolist() == ["p1/cgm", "p2/cgm"]
    assert read_records(paths, subject="me").subject.tolist() == ["me", "me"]


def test_meals_in_a_file_of_their_own(write):
    readings = write("id,time,bg\na,2024-03-14 08:00,100\n", "bg.csv")
    meals = write("id,time,carbs\na,2024-03-14 08:00,30\n", "meals.csv")
    assert read_records([readings, meals]).iloc[:, 2:].to_numpy().tolist() == [[100, 30]]


def test_an_error_says_which_file(write):
    paths = [write("time,bg\n2024-03-14,100\n"), write("time,bg\n01/02/2024,100\n", "bob.csv")]
    with pytest.raises(InputError, match=r"In bob\.csv: Dates like"):
        read_records(paths)
