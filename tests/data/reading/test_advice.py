"""Each option that a message suggests is taken from the message, given, and its result checked."""

import ast
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge
from glucoeval.cli._flags import with_flags

PUBLISHED = Path(__file__).parents[1] / "exports" / "published"
TIMES = pd.date_range("2024-03-14", periods=577, freq="5min")
WAVE = np.round(130 + 40 * np.sin(np.arange(577) / 20))
NOON, LATER = "2024-03-14 12:00", "2024-03-14 13:00"


def days(**columns):
    return pd.DataFrame({"time": TIMES, "glucose": WAVE} | columns)


def at_meals(amount):
    return np.where(np.arange(577) % 96 == 10, amount, 0)


def hour(**columns):
    return pd.DataFrame({"time": TIMES[:12], "glucose": WAVE[:12]} | columns)


def messages(reader, source, options):
    with warnings.catch_warnings(action="ignore"):
        try:
            result = reader(source, **options)
        except ge.InputError as error:
            return None, [str(error)]
    return result, list(result.notices if reader is ge.read_forecasts else result.attrs["notices"])


def follow(source, cause, choice, header=None, reader=ge.read_records, **options):
    """Give the ``choice``-th option of the message about ``cause``, which must then be gone."""
    [text] = [text for text in messages(reader, source, options)[1] if re.search(cause, text)]
    for each in np.atleast_1d(choice):
        advice = re.findall(r"`\w+=[^`]+`", text)[each]
        assert with_flags(advice).startswith("--"), advice
        name, value = advice.strip("`").replace("its header", str(header)).split("=", 1)
        value = ast.literal_eval(value)
        options[name] = options.get(name, {}) | value if isinstance(value, dict) else value
    result, later = messages(reader, source, options)
    assert result is not None, later
    assert text not in later
    return result


def total(name):
    return lambda records: round(records[name].sum(), 6)


def first(name):
    return lambda records: records[name].dropna().iloc[0]


def n_subjects(records):
    return records["subject"].nunique()


def minutes_apart(records):
    return records["time"].diff().median().total_seconds() / 60


def start(records):
    return str(records["time"].iloc[0])


def two_people(name):
    both = [days(**{name: "a"}), days(**{name: "b"}, glucose=WAVE + 90)]
    return pd.concat([both[0], both[1].assign(time=TIMES + pd.Timedelta("1min"))])


BY_COUNT = [
    (hour(time=np.arange(12) * step), "holds numbers", 0, minutes_apart, 5)
    for step in (1, 5, 300, 1 / 12, 1 / 288, 300_000)
]
CASES = [
    *BY_COUNT,
    (hour(time=np.arange(12)).rename(columns={"time": "minutes"}), "unusual", 0, minutes_apart, 5),
    (hour(time=5701344 + np.arange(12)), "holds numbers", 0, start, "2024-03-14 08:00:00+00:00"),
    (hour(glucose=5.5), "mmol/L", 0, first("glucose"), 99),
    (hour(glucose=30), "mmol/L", 1, first("glucose"), 30),
    (hour().rename(columns={"glucose": "bg (mmol/L)"}), "like mg/dL", 0, first("glucose"), 130),
    (hour(cgm=200), "could each be", 0, first("glucose"), 130),
    (hour(insulin=1, bolus=2), "To change that", 0, total("insulin"), 24),
    (hour(basal=0.9), "not read", 0, first("insulin_rate"), 0.9),
    (hour(basal=0.075), "not read", 1, first("insulin_rate"), 0.9),
    (hour(basal=0.015), "not read", 2, first("insulin_rate"), 0.9),
    (hour(carb_servings=[4] + [0] * 11), "not read", [0, 1], total("carbs"), 40),
    (hour(lantus_dose=[20] + [0] * 11), "not read", 0, total("long_insulin"), 20),
    (days(insulin=1.2), "total of insulin", 0, total("insulin"), 57.7),
    (days(insulin=15), "total of insulin", 1, lambda records: "insulin" in records, False),
    (days(carbs=12), "total of carbs", 0, total("carbs"), 577),
    (days(insulin=at_meals(6), insulin_rate=0.075), "basal rate", 0, first("insulin_rate"), 0.9),
    (days(insulin=at_meals(6), insulin_rate=0.015), "basal rate", 1, first("insulin_rate"), 0.9),
    (days(carbs=at_meals(5)), "servings", 0, total("carbs"), 300),
    (days(carbs=at_meals(6)), "servings", 1, total("carbs"), 180),
    (PUBLISHED / "ohio_matlab_per_minute.txt", "total of carbs", 0, total("carbs"), 300),
    (PUBLISHED / "ohio_matlab_per_minute.txt", "total of insulin", 0, total("insulin"), 30),
    (PUBLISHED / "ohio_matlab_per_minute.txt", "not read", 2, first("insulin_rate"), 0.9),
    (PUBLISHED / "libre_desktop_repeating_id.txt", "one trace", 0, n_subjects, 24),
    (PUBLISHED / "cgmacros.csv", "two sensors", 1, lambda records: records.glucose.mean(), 105),
    (PUBLISHED / "mimic4_labevents.csv", "other tests", 0, lambda r: r.glucose.mean(), 140),
    (PUBLISHED / "eicu_lab.csv", "other tests", 0, lambda records: records.glucose.count(), 3),
    (PUBLISHED.parent / "files" / "libreview_us.csv", "as scans", 0, total("glucose"), 445),
    (hour(id=range(12)), "almost every row", 0, n_subjects, 12),
    (two_people("arm"), "one subject", 0, n_subjects, 2),
    (two_people("arm").sort_values("time"), "zigzag", 0, n_subjects, 2),
    (two_people("site").assign(subject=1), "several values", 0, n_subjects, 2),
    (hour(imputed=[0, 1] * 6), "marks them", 0, len, 6),
    (hour(insulin=1, insulin_type="Lantus"), "Read as long", 0, total("insulin"), 12),
    (hour().rename(columns={"time": "noted"}), "read as the time", 0, minutes_apart, 5),
    ("time,glucose\n03/04/2024 08:00,100\n", "dayfirst", 0, start, "2024-04-03 08:00:00"),
    ("time,glucose\n03/04/2024 08:00,100\n", "dayfirst", 1, start, "2024-03-04 08:00:00"),
    (hour(insulin=["1,250"] + ["0"] * 11), "decimal", 0, total("insulin"), 1.25),
    (f"id,time,bg\nŘ,{NOON},99\n".encode("cp1250"), "UTF-8", 0, first("subject"), "Ř"),
    (f"time,lab_name,value\n{NOON},glucose,99\n{NOON},Na,140\n", "where=", 0, total("glucose"), 99),
    (f"time,bg\n{NOON}Z,99\n2024-03-14 14:00,98\n", "timezone", 0, minutes_apart, 60),
    (
        "time,bg\n" + "".join(f"2024-10-27 02:{m}0,{100 + n}\n" for n, m in enumerate("0303")),
        "clocks go back", 0, len, 4,
    ),
    ("time,bg\n2024-03-31 01:30,99\n2024-03-31 02:30,98\n", "skip this", 0, len, 2),
    (pd.concat([hour(subject="a"), hour(subject="b", glucose=30)]), "others'", 0, len, 24),
    (f"time,lab_name,value\n{NOON},glucose,99\n{LATER},x,90\n", "where=", 1, len, 2),
]  # fmt: skip


@pytest.mark.parametrize(("source", "cause", "choice", "measure", "expected"), CASES)
def test_advice_leads_to_the_right_result(write, source, cause, choice, measure, expected):
    source = write(source) if isinstance(source, str | bytes) else source
    zone = {"timezone": "Europe/Berlin"} if cause == "skip this" else {}
    assert measure(follow(source, cause, choice, **zone)) == expected


@pytest.mark.parametrize(
    ("source", "cause", "header", "measure", "expected"),
    [
        (hour().rename(columns={"glucose": "x"}), "No column", "x", first("glucose"), 130),
        (hour(time="08:00", on="2024-03-14")[:1], "a date", "on", start, "2024-03-14 08:00:00"),
        (pd.concat([days(x=1), days(x=2, glucose=99)]), "Different readings", "x", n_subjects, 2),
    ],
)
def test_advice_to_name_a_column(source, cause, header, measure, expected):
    assert measure(follow(source, cause, 0, header)) == expected


def test_advice_to_choose_a_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        hour().to_excel(book, sheet_name="a", index=False)
        hour(glucose=99).to_excel(book, sheet_name="b", index=False)
    assert first("glucose")(follow(tmp_path / "a.xlsx", "each hold", 0)) == 130


def test_advice_on_several_files(write):
    readings, meal = write(hour().to_csv(index=False)), write(f"time,carbs\n{NOON},40\n", "x.csv")
    assert n_subjects(follow([readings, meal], "no glucose readings", 0)) == 1
    vague = write(f"time,value\n{NOON},99\n", "p2.csv")
    assert follow([readings, vague], "Confirm it", 0).glucose.count() == 13


def test_advice_on_mistaken_options():
    table = hour(x=WAVE[:12] + 1, units=2)
    records = follow(table, "that records use", [0, 1], covariates=["units"])
    assert records["my_units"].tolist() == [2] * 12
    dosed = follow(hour(x=2), "names no input", 1, amounts={"x": "U"})
    assert dosed["insulin"].sum() == 24


def test_advice_on_pairs():
    pairs = pd.DataFrame({"YSI": [100, 180], "Acme": [104, 171]})
    assert follow(pairs, "Confirm it", 0, reader=ge.read_pairs)["test"].tolist() == [104, 171]


def forecasts(**columns):
    """Forty forecasts that are each 4 mg/dL too high. A column of None is left out."""
    usual = {"time": TIMES[:40], "y_true": WAVE[:40], "ridge": WAVE[:40] + 4}
    return pd.DataFrame({n: c for n, c in (usual | columns).items() if c is not None})


def has_baseline(table):
    return table.baseline.tolist() == EARLIER.tolist()


def has_four_horizons(table):
    return list(table.y_true.index.unique("horizon")) == [5, 10, 15, 20]


Y, EARLIER = WAVE[:40], WAVE[:40] - np.arange(40) % 7
TWICE = pd.concat([forecasts(x=5), forecasts(x=10, y_true=Y + 9, ridge=Y + 13)])
RERUN = pd.concat([forecasts(x=1), forecasts(x=2, ridge=Y + 13)])
STACKED = pd.concat(forecasts(time=None, ridge=None, pred=Y + 4, x=x) for x in "ab")
SHIFTED = forecasts(y_true=None, glucose=Y, x=WAVE[6:46], ridge=Y + 4)
FORECAST_CASES = [
    (TWICE, "tells them apart", 0, lambda t: len(t.y_true.index.unique("subject")) == 2),
    (RERUN, "tells them apart", 2, lambda table: len(table.seeds["ridge"]) == 2),
    (TWICE, "tells them apart", 3, lambda table: len(table) == 80),
    (forecasts(origin_glucose=Y, x=EARLIER), "right column", 0, has_baseline),
    (forecasts(y_true=None, glucose=EARLIER, x=Y), "read as the truth", 0, len),
    (forecasts(last_glucose=EARLIER), "taken for", 0, lambda table: table.baseline is None),
    (forecasts(glucose=EARLIER), "at the origin", 1, has_baseline),
    (forecasts(lower=Y - 9, upper=Y + 9), "bounds", 1, lambda t: 0.95 in t.spreads["ridge"]),
    (forecasts(ridge=None, model="a", pred=Y + 4, yhat=Y), "could each hold", 0, len),
    (STACKED, "names models", 0, lambda table: list(table.forecasts) == ["a", "b"]),
    (forecasts(time=np.arange(40)), "holds numbers", 0, len),
    (forecasts(time=np.arange(40)), "holds numbers", 2, len),
    (forecasts(time=np.arange(40)), "holds numbers", 3, len),
    (forecasts(horizon=[1, 2, 3, 4] * 10), "count steps", 0, has_four_horizons),
    (forecasts(origin=TIMES[1:41]), "no origins", 0, len),
    (SHIFTED, "If that is wrong", 0, lambda table: table.y_true.tolist() == Y.tolist()),
    (forecasts(dataset=["a"] * 20 + ["b"] * 20, subject=1),
     "several data sets", 0, lambda table: len(table.y_true.index.unique("subject")) == 1),
    (forecasts(split=["train", "test"] * 20), "all the same", 0, lambda table: len(table) == 40),
    (forecasts(split=["a", "b"] * 20), "marks training", 0, lambda table: len(table) == 20),
]  # fmt: skip


@pytest.mark.parametrize(("source", "cause", "choice", "is_right"), FORECAST_CASES)
def test_advice_on_forecasts(source, cause, choice, is_right):
    table = follow(source, cause, choice, "x", ge.read_forecasts)
    assert (table.forecasts.iloc[:, 0] - table.y_true == 4).all()
    assert is_right(table)
