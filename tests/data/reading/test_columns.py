"""Rules for any table: what is not read, kinds of rows, amounts and implausible totals."""

import numpy as np
import pandas as pd
import pytest

from glucoeval import GlucoevalWarning, InputError, read_pairs, read_records
from glucoeval.data import _read_subject_table


def table(step="5min", **columns):
    count = max(np.size(values) for values in columns.values())
    return pd.DataFrame({"time": pd.date_range("2024-03-14", periods=count, freq=step), **columns})


def delivered(records):
    """Units given by the rate, up to the last row."""
    hours = records.time.diff().shift(-1).dt.total_seconds() / 3600
    return (records.insulin_rate.ffill() * hours).sum()


@pytest.mark.parametrize(
    "header",
    [
        "Blood Glucose Measurement (mg/dL)",
        "Dexcom GL",
        "SensorGLU",
        "interstitial_glucose_value",
        "Valeur de glycémie",
        "POC glucose",
    ],
)
def test_a_header_that_plainly_says_glucose(header):
    assert read_records(table(**{header: [100, 110]})).glucose.tolist() == [100, 110]


@pytest.mark.parametrize(
    "header", ["target glucose", "glucose_t-5", "glucose rate of change", "glucose infusion"]
)
def test_a_header_that_only_mentions_glucose(header):
    with pytest.raises(InputError, match="No column for 'glucose'"):
        read_records(table(**{header: [100, 110]}))


def test_hints_propose_only_what_could_be_the_input(told):
    others = {"Basal": 0.9, "Meal Type": "Lunch", "Carb Ratio": 10, "Insulin on Board": 2.0}
    records = told(read_records, table(bg=[100], empty=None, **others), "not read")
    named, hints = records.attrs["notices"][0].split(". If", 1)
    assert named.endswith("'Basal', 'Meal Type', 'Carb Ratio', 'Insulin on Board'")
    assert hints.count("columns=") == 1
    assert '{"insulin_rate": "Basal"}' in hints


@pytest.mark.parametrize(
    ("column", "kinds"),
    [
        ("type", ["cgm", "manual", "cgm"]),
        ("RecordType", ["CGM", "Calibration", "CGM"]),
        ("type", ["cbg", "smbg", "cbg"]),
        ("source", ["CGM", "CBG", "CGM"]),
        ("event_type", ["", "calibration", ""]),
        ("how", ["sensor", "finger-stick", "sensor"]),
        ("is_calibration", [0, 1, 0]),
    ],
)
def test_meter_values_stay_out_of_the_sensors(told, column, kinds):
    frame = table(glucose=[100, 200, 110], **{column: kinds})
    assert told(read_records, frame, "not the sensor's: 1 row").glucose.tolist() == [100, 110]


def test_other_kinds_are_read_and_told_or_picked(told):
    frame = table(glucose=[100, 200, 110], method=["lab", "finger-stick", "lab"])
    assert len(told(read_records, frame, 'all kinds.*`where={"method": ')) == 3
    assert read_records(frame, where={"Method": "LAB"}).glucose.tolist() == [100, 110]
    mode = table(glucose=[100, 200], pump_mode=["auto", "manual"])
    assert len(told(read_records, mode, "not read: 'pump_mode'")) == 2


@pytest.mark.parametrize(
    ("column", "tests", "wanted"),
    [
        ("test_name", ["Glucose", "Sodium", "Glucose"], "glucose"),
        ("what", ["Glucose", "Sodium", "Glucose"], "glucose"),
        ("itemid", [7.0, 8.0, 7.0], "7"),
    ],
)
@pytest.mark.parametrize("columns", [None, {"glucose": "result"}])
def test_a_table_of_tests_is_asked_about(column, tests, wanted, columns):
    frame = table(result=[100, 140, 110], **{column: tests})
    with pytest.raises(InputError, match=f'`where={{"{column}": '):
        read_records(frame, columns=columns)
    assert read_records(frame, columns=columns, where={column: wanted}).glucose.mean() == 105


def test_the_labels_of_devices_are_not_repeated(told):
    frame = table(glucose=[100, 110], device=["SN998877", "Mary's phone"])
    assert "998877" not in str(told(read_records, frame, "all kinds").attrs)


def test_where_that_picks_nothing_is_told(told):
    frame = table(glucose=[100, 110], ward=["007", "7"])
    assert told(read_records, frame, "No row has '8'", where={"ward": [7, 8]}).glucose[0] == 110
    with pytest.raises(InputError, match=r"leaves no row\. The column holds '007', '7'"):
        read_records(frame, where={"ward": "9"})
    pairs = pd.DataFrame({"ref": [100, 120], "test": [101, 125], "lot": ["a", "b"]})
    assert read_pairs(pairs, where={"lot": "b"}).test.tolist() == [125]


@pytest.mark.parametrize(
    ("header", "options", "expected"),
    [
        ("basal", {"amounts": {"basal": "U/row"}}, {"insulin_rate": [1.2, 2.4]}),
        ("basal_rate", {"amounts": {"insulin_rate": "per row"}}, {"insulin_rate": [1.2, 2.4]}),
        ("basal_rate", {"amounts": {"basal_rate": "U/15min"}}, {"insulin_rate": [0.4, 0.8]}),
        ("insulin (U/min)", {}, {"insulin_rate": [6, 12]}),
        ("basal_units_per_min", {}, {"insulin_rate": [6, 12]}),
        (
            "x [mU/min]",
            {"columns": {"insulin_rate": "x [mU/min]"}},
            {"insulin_rate": [0.006, 0.012]},
        ),
        ("CHO", {"amounts": {"CHO": "g/min"}}, {"carbs": [0.5, 1]}),
        ("carbs", {"amounts": {"carbs": "10 g"}}, {"carbs": [1, 2]}),
    ],
)
def test_declared_amounts(header, options, expected):
    records = read_records(table(bg=100, **{header: [0.1, 0.2]}), **options)
    assert records.iloc[:, 3:].to_dict("list") == expected


@pytest.mark.parametrize("unit", ["g/row", "U/fortnight", "0 U", ""])
def test_an_amount_that_makes_no_sense(unit):
    with pytest.raises(InputError, match="not known for insulin"):
        read_records(table(bg=100, insulin=[1, 2]), amounts={"insulin": unit})


@pytest.mark.filterwarnings("ignore:No insulin_rate is stated")
@pytest.mark.parametrize("seed", range(4))
def test_amounts_per_row_keep_their_sum_across_gaps_and_jitter(seed):
    rng = np.random.default_rng(seed)
    frame = table(bg=100, basal=rng.integers(0, 20, 200) / 100)
    frame["time"] += pd.to_timedelta(rng.integers(0, 40, 200), unit="s")
    frame = frame[rng.random(200) < 0.85]
    frame.loc[frame.index[-1], "basal"] = 0
    records = read_records(frame.sample(frac=1, random_state=seed), amounts={"basal": "U/row"})
    assert delivered(records) == pytest.approx(frame.basal.sum(), rel=1e-3)


def test_columns_add_up_and_join():
    frame = table(bg=100, meal_u=[2, None], fix_u=[1, 0.5], study=["a", "b"], no=1)
    columns = {"insulin": ["meal_u", "fix_u"], "subject": ["study", "no"]}
    records = read_records(frame, columns=columns)
    assert records[["subject", "insulin"]].to_numpy().tolist() == [["a/1", 3], ["b/1", 0.5]]
    drips = table(bg=100, one=[1, None, 0], two=[None, 2, None])
    rates = read_records(drips, columns={"iv_insulin_rate": ["one", "two"]}).iv_insulin_rate
    assert rates.tolist() == [1, 3, 2]


def test_one_id_in_two_studies_is_told(told):
    frame = table(bg=100, subject=16, dataset=["a", "b"])
    told(read_records, frame, r'\["dataset", "subject"\]', "not read: 'dataset'")


def test_columns_apply_to_the_files_that_have_them(write):
    paths = [write("time,Z\n2024-03-14,100\n", "a.csv"), write("time,bg\n2024-03-14,90\n", "b.csv")]
    assert read_records(paths, columns={"glucose": "Z"}).glucose.tolist() == [100, 90]
    with pytest.raises(InputError, match="names no column"):
        read_records(paths, columns={"glucose": "Z", "carbs": "KH"})


def test_covariates_are_kept():
    frame = table(bg=[100, None], HR=[70, 80], asleep=[True, False], change=[-1, None])
    records = read_records(
        frame, covariates=["heart_rate", "asleep", "change"], columns={"heart_rate": "HR"}
    )
    expected = {"heart_rate": [70, 80], "asleep": [1, 0], "change": [-1, 9]}
    assert records.iloc[:, 3:].fillna(9).to_dict("list") == expected


DAY = np.zeros(288)
MEALS = np.where(np.arange(288) % 100 == 50, 5.0, 0)


@pytest.mark.parametrize(
    ("inputs", "told_of"),
    [
        ({"insulin": DAY + 0.9}, "daily total of insulin"),
        ({"carbs": DAY + 20}, "daily total of carbs is implausible"),
        ({"carbs": MEALS}, "servings"),
        ({"insulin": MEALS * 2, "insulin_rate": DAY + 0.08}, "units per row"),
        ({"insulin_rate": [25, 1]}, "insulin_rate above 20"),
    ],
)
def test_implausible_amounts_are_told(told, inputs, told_of):
    told(read_records, table(bg=100, **inputs), told_of)


def test_a_toddlers_amounts_are_not():
    frame = table(bg=100, insulin=MEALS / 4, insulin_rate=DAY + 0.1, carbs=MEALS * 5)
    assert read_records(frame).attrs["notices"] == ()


def test_other_measures_in_a_folder_do_not_become_glucose(write, tmp_path):
    write("time,glucose\n2024-03-14 08:00,100\n", "p1/cgm.csv")
    write("time,value\n2024-03-14 08:00,70\n", "p1/heart_rate.csv")
    write("time,total_carb,sugar,protein\n2024-03-14 08:05,48,44,1\n", "p1/meals.csv")
    with pytest.warns(GlucoevalWarning):
        records = read_records(tmp_path)
    assert (records.subject.nunique(), records.glucose.sum(), records.carbs.sum()) == (1, 100, 48)
    assert "not read: 'p1/heart_rate.csv'" in records.attrs["notices"][-1]


def test_a_table_of_subjects(write):
    facts = _read_subject_table(write("Patient ID;age;arm\n007;41,5;pump\n8;30;pen\n"))
    assert facts.to_dict("index") == {
        "007": {"age": 41.5, "arm": "pump"},
        "8": {"age": 30, "arm": "pen"},
    }
    with pytest.raises(InputError, match="several rows for '1'"):
        _read_subject_table(write("subject,age\n1,30\n1,31\n"))
