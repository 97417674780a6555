"""The audit of records and forecasts, with faults planted by hand."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate, signal
from sklearn.linear_model import Ridge

import glucoeval as ge


def person(seed, n=1200, name="a", minutes=5):
    """Whole mg/dL that wander as glucose does, with a sensor's noise."""
    rng = np.random.default_rng(seed)
    level = signal.lfilter([1], [1, -1.8, 0.82], rng.normal(0, 0.009, n))
    glucose = np.round(140 * np.exp(level) + rng.normal(0, 2, n))
    time = pd.date_range("2024-03-01", periods=n, freq=f"{minutes}min")
    return pd.DataFrame({"subject": name, "time": time, "glucose": glucose})


def upsampled(records, period=3, fill=lambda values: values.interpolate()):
    is_real = np.arange(len(records)) % period == 0
    return records.assign(glucose=fill(records["glucose"].where(is_real)))[: 1 - period]


def spline(values):
    return interpolate.CubicSpline(values.dropna().index, values.dropna())(values.index)


def checks(data):
    return ge.audit(data).findings["check"].tolist()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("unit", [1, 1.8, 1.80182, 18 / 18.01559])
def test_honest_records_give_no_finding(seed, unit):
    records = person(seed, minutes=(5, 15)[seed % 2])
    records["glucose"] = (records["glucose"] / unit).round() * unit
    found = ge.audit(records.sample(frac=0.97, random_state=seed))
    assert found.findings.empty
    assert list(found.findings) == ["check", "subject", "model", "severity", "message"]
    assert "does not rule out a leak" in found.statement
    assert found.cannot_see
    assert all(leak in repr(found) for leak in found.cannot_see)


@pytest.mark.parametrize("period", [2, 3, 5, 15])
@pytest.mark.parametrize(
    ("fill", "check"),
    [
        (lambda values: values.interpolate(), "upsampled"),
        (lambda values: values.ffill(), "repeated"),
        (spline, "upsampled"),
    ],
)
def test_dropping_filled_rows_restores_the_readings(period, fill, check):
    raw = person(period)
    records = upsampled(raw, period, fill).assign(carbs=np.nan)
    records.loc[7, "carbs"] = 40.0
    assert checks(records) == [check]
    assert f"every {5 * period} minutes" in ge.audit(records).findings["message"][0]
    with pytest.warns(ge.GlucoevalWarning, match="Left out as filled in"):
        real = ge.read_records(records, filled="drop")
    expected = raw.iloc[::period]
    assert real.dropna(subset="glucose")["time"].tolist() == expected["time"].tolist()
    assert real["carbs"].sum() == 40
    assert checks(real) == []


def test_the_reader_and_the_task_warn_and_keep_everything():
    records = upsampled(person(0))
    with pytest.warns(ge.GlucoevalWarning, match='filled="drop"') as caught:
        assert len(ge.read_records(records)) == len(records)
    assert caught[0].message.notice.fields["count"] == 2 * (len(records) // 3)
    with pytest.warns(ge.GlucoevalWarning, match="interpolated"):
        ge.make_forecast_task(records, "30min")
    with pytest.raises(ge.InputError, match="filled"):
        ge.read_records(records, filled="remove")


def test_a_changing_phase_and_a_partly_filled_record():
    raw = person(1, 3000)
    parts = [upsampled(raw[:900]), upsampled(raw[901:1801]), raw[1810:]]
    with pytest.warns(ge.GlucoevalWarning):
        kept = ge.read_records(pd.concat(parts), filled="drop").merge(raw, on="time")
    assert np.mean(kept["glucose_x"] == kept["glucose_y"]) > 0.995
    assert len(kept) > 0.99 * (600 + 1190)


def with_gap(fill, n_rows, rounded=False):
    records = person(2)
    records.loc[300, "glucose"] += 21
    records.loc[301 : 300 + n_rows, "glucose"] = np.nan
    glucose = getattr(records["glucose"], fill)()
    return records.assign(glucose=glucose.round() if rounded else glucose)


def changed(function):
    records = person(3)
    return records.assign(glucose=function(records["glucose"]))


ROWS = np.arange(1200)
FAULTS = {
    "upsampled": lambda: upsampled(person(3), fill=lambda values: values.interpolate().round()),
    "resampled": lambda: changed(lambda g: np.interp(ROWS + 0.4, ROWS[::3], g[::3])),
    "interpolated_gaps": lambda: with_gap("interpolate", 6),
    "constant_gaps": lambda: with_gap("ffill", 40),
    "smoothed": lambda: changed(lambda g: g.rolling(5, center=True, min_periods=1).mean()),
    "not_raw": lambda: changed(lambda g: g * 1.0371),
}


@pytest.mark.parametrize("check", FAULTS)
def test_each_fault_is_named_with_its_subject(check):
    found = ge.audit(pd.concat([person(9, name="honest"), FAULTS[check]()]))
    severity = "note" if check == "not_raw" else "warning"
    assert found.findings.iloc[:, :4].to_numpy().tolist() == [[check, "a", None, severity]]
    assert found.has_warnings == (severity == "warning")


def test_a_rounded_line_of_hours_but_not_a_sensors_limit():
    assert checks(with_gap("interpolate", 60, rounded=True)) == ["interpolated_gaps"]
    records = person(2)
    records.loc[300:400, "glucose"], records.loc[800, "glucose"] = 400, 450
    assert checks(records) == []


def test_finger_sticks_filled_to_every_hour():
    records = person(4, 200, minutes=60)
    is_real = np.random.default_rng(0).random(200) < 0.3
    is_real[0] = True
    assert checks(records.assign(glucose=records["glucose"].where(is_real).ffill())) == [
        "constant_gaps"
    ]


def test_one_person_twice_with_another_clock_and_unit():
    first = person(5)
    copy = first[200:600].assign(subject="b", time=lambda rows: rows["time"] + pd.Timedelta("90D"))
    copy["glucose"] = (copy["glucose"] / 1.8).round() * 1.8
    (notice,) = ge.audit(pd.concat([first, copy, person(6, name="c")])).notices
    assert notice.code == "one_person_twice"
    assert notice.fields == {"count": 400, "total": 400, "other": "a", "subjects": ["b"]}


def test_two_people_in_one_but_not_two_sensors_on_one():
    first = person(5)
    later = first["time"] + pd.Timedelta("2min")
    assert "two_people_in_one" in checks(pd.concat([first, person(6).assign(time=later)]))
    assert checks(pd.concat([first, first.assign(time=later, glucose=first["glucose"] + 12)])) == []


def test_sparse_records_say_what_could_not_run():
    found = ge.audit(person(0, 20))
    assert found.findings.empty
    assert list(found.not_run) == ["filling"]
    with pytest.raises(ge.InputError, match="records or a ForecastTable"):
        ge.audit([100, 120])


@pytest.fixture(scope="module")
def task():
    X, y = ge.make_forecast_task(pd.concat(person(n, name=str(n)) for n in range(3)), "30min")
    return X, y, ge.cross_forecast(Ridge(), X, y, cv=3)


@pytest.mark.parametrize("n_steps", [1, 2, 3, 6])
def test_a_shifted_forecast_is_given_its_real_horizon(task, n_steps):
    _, y, ridge = task
    shifted = ridge.groupby(level="subject").shift(-n_steps)
    (notice,) = ge.audit(ge.ForecastTable(y, {"honest": ridge, "early": shifted})).notices
    assert (notice.code, notice.model) == ("peeking", "early")
    assert notice.fields["real_horizon"] == 30 - 5 * n_steps
    if n_steps == 1:
        assert "labelled 30 minutes ahead, but it knows the reading 5 minutes after" in notice


@pytest.mark.parametrize("stride", [1, 3, 6, 12])
def test_honest_models_raise_nothing_whatever_rows_are_skipped(task, stride):
    X, y, ridge = task
    table = ge.ForecastTable(y, {"ridge": ridge, "last": X["glucose"]}, baseline=X["glucose"])
    assert checks(table.select(np.arange(0, len(y), stride))) == []


def test_gross_leaks_are_found_without_times(task):
    X, y, ridge = task
    truth = y.to_numpy()
    near = truth + np.random.default_rng(0).normal(0, 3, len(y))
    models = {"copy": truth, "near": near, "ridge": ridge.to_numpy()}
    found = ge.audit(ge.ForecastTable(truth, models, baseline=X["glucose"].to_numpy(), horizon=30))
    assert found.findings[["check", "model"]].to_numpy().tolist() == [
        ["equals_truth", "copy"],
        ["too_good", "near"],
    ]
    assert {"readings", "peeking"} <= found.not_run.keys()
    assert checks(ge.ForecastTable(y, {"ridge": ridge}, baseline=y)) == ["truth_is_origin"]


def test_a_smooth_leak_knows_too_much(task):
    _, y, ridge = task
    ahead = sum(y.groupby(level="subject").shift(-step) for step in (2, 3)) / 2
    assert checks(ge.ForecastTable(y, {"mine": (ridge + ahead) / 2})) == ["knows_too_much"]


def test_windows_give_one_finding_for_all_horizons():
    glucose = person(7)["glucose"].to_numpy()
    windows = np.lib.stride_tricks.sliding_window_view(glucose, 7)
    models = {name: windows[:, [at]].repeat(6, 1) for name, at in {"last": 0, "next": 1}.items()}
    known = {"subjects": ["a"] * len(windows), "origins": 5 * np.arange(len(windows))}
    table = ge.ForecastTable.from_windows(
        windows[:, 1:], models, step="5min", context=windows[:, 0], **known
    )
    found = ge.audit(table).findings
    assert found[["check", "model"]].to_numpy().tolist() == [
        ["equals_truth", "next"],
        ["peeking", "next"],
    ]
    assert "10, 15, 20, 25, 30 minutes" in found["message"][1]


def test_errors_on_real_origins_equal_those_by_hand():
    records = pd.concat(upsampled(person(n, name=str(n))) for n in range(2))
    with warnings.catch_warnings(action="ignore"):
        X, y = ge.make_forecast_task(records, "30min")
    ridge = ge.cross_forecast(Ridge(), X, y, cv=2)
    found = ge.audit(ge.ForecastTable(y, {"ridge": ridge}, baseline=X["glucose"]))
    assert set(found.findings["check"]) == {"upsampled"}
    squares = (y - ridge) ** 2
    is_real = y.index.get_level_values("time").minute % 15 == 0
    row = found.real_origins.loc[30, "ridge"]
    assert row["rms_error"] == pytest.approx(squares.mean() ** 0.5)
    assert row["rms_error_real"] == pytest.approx(squares[is_real].mean() ** 0.5, rel=0.005)
    assert row["rms_error_real"] > 1.05 * row["rms_error"]


def read_quietly(path, **options):
    with warnings.catch_warnings(action="ignore"):
        return ge.read_records(path, **options)


@pytest.mark.parametrize("name", ["icu", "icu4", "cgm", "azt1d", "injections", "bigideas"])
def test_real_records_give_no_finding(data_dir, name):
    assert checks(read_quietly(data_dir / f"{name}.csv")) == []


@pytest.mark.parametrize("setting", ["ward", "home"])
def test_simulated_patients_give_no_finding(setting):
    assert checks(ge.simulate_cohort(3, setting=setting, days=3, random_state=0)) == []


def test_the_faults_of_the_open_data(data_dir):
    def findings(path):
        found = ge.audit(read_quietly(data_dir / "open" / path)).findings
        return found.groupby("check")["subject"].agg(list).to_dict()

    hupa = findings("glucose-ml/HUPA-UCM/HUPA-UCM-from-Glucose-ML.zip")
    assert hupa.keys() == {"upsampled", "interpolated_gaps"}
    assert len(hupa["upsampled"]) == 22
    assert findings("glucose-ml/AZT1D/AZT1D-from-Glucose-ML.zip") == {"not_raw": ["Subject 8"]}
    assert findings("t1d-uom/Glucose Data") == {
        "one_person_twice": ["2303"],
        "two_people_in_one": ["2304"],
    }
