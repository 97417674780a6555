"""How often the audit finds planted faults, and how often it warns of honest data and models.

The audit's constants were set with faults planted in AZT1D, T1D-UOM and BIG IDEAs. The people here
are those of BrisT1D, Hall and PhysioCGM, less three whose honest records led to a wider limit.
"""

import warnings

import numpy as np
import pandas as pd
from _common import DATA, result
from _faults import FAULTS
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold

import glucoeval as ge
from glucoeval.study import make_forecasters

SETS = ("Bris-T1D_Open", "Hall_2018", "PhysioCGM")
SEEN = ("P02", "P05", "c1s01")
HONEST = ("persistence", "trend", "ridge", "boosting", "hybrid")


def read(name, **options):
    records = ge.read_records(next((DATA / "open" / "glucose-ml" / name).glob("*.zip")), **options)
    return records[~records["subject"].isin(SEEN)]


def frame(seconds, glucose, name="a"):
    time = pd.to_datetime(seconds, unit="s")
    return pd.DataFrame({"subject": name, "time": time, "glucose": glucose})


def warned(data):
    findings = ge.audit(data).findings
    return set(findings["check"][findings["severity"] == "warning"])


def row(work, hits, **limits):
    return result(f"{work}: %", f"{len(hits)} cases", 100 * np.mean(hits), **limits)


def of_records(sets, rng):
    people = [
        ((rows["time"] - pd.Timestamp(0)).dt.total_seconds().to_numpy(), rows["glucose"].to_numpy())
        for records in sets
        for _, rows in records.groupby("subject")
    ]
    yield row("false alarms, whole records", [bool(warned(frame(*p))) for p in people], at_most=2)
    pieces = [
        (t[at : at + 864], g[at : at + 864]) for t, g in people for at in range(0, len(t), 2000)
    ]
    hits = [bool(warned(frame(*piece))) for piece in pieces]
    yield row("false alarms, 864 readings", hits, at_most=1)
    hits = ["one_person_twice" in warned(records) for records in sets]
    yield row("false alarms of one person twice, whole cohorts", hits, at_most=0)

    people = [(t[:4032], g[:4032]) for t, g in people]
    people = [(t, g) for t, g in people if np.mean(np.abs(np.diff(t) - 300) < 60) > 0.8]
    for fault, (plant, checks) in FAULTS.items():
        hits = [bool(warned(frame(*plant(t, g, rng))) & set(checks)) for t, g in people]
        yield row(f"found, {fault}", hits)
    copied, mixed = [], []
    for (t, g), (_, other) in zip(people, people[1:] + people[:1], strict=True):
        day = frame(t[500:788] + 86_400 * 100, np.round(g[500:788] / 1.8) * 1.8, "b")
        copied.append("one_person_twice" in warned(pd.concat([frame(t, g), day])))
        second = frame(t[: len(other)] + 120, other[: len(t)])
        mixed.append("two_people_in_one" in warned(pd.concat([frame(t, g), second])))
    yield row("found, a day copied with another clock and unit", copied)
    yield row("found, two people under one name", mixed)


def leaky_forecasts(X, y, honest):
    by_subject = X["glucose"].groupby(level="subject")
    n_steps = round(X["minutes_ahead"].median() / 5)
    centred = by_subject.transform(lambda g: g.rolling(5, center=True, min_periods=1).mean())
    forest = RandomForestRegressor(10, max_features=0.3, random_state=0)
    shuffled = KFold(3, shuffle=True, random_state=0)
    return {
        "stored one step early": honest.groupby(level="subject").shift(-1),
        "stored under the origin's time": honest.groupby(level="subject").shift(-n_steps),
        "a centred mean among the features": ge.cross_forecast(
            Ridge(), X.assign(c=centred), y, cv=2
        ),
        "a forest's training rows": forest.fit(X, y).predict(X),
        "a forest in a shuffled split": ge.cross_forecast(forest, X, y, cv=shuffled),
        "the truth with noise of 5 mg/dL": y + np.random.default_rng(0).normal(0, 5, len(y)),
    }


def of_forecasts(sets):
    outcomes = {}
    for records in sets:
        steps = records.groupby("subject")["time"].agg(lambda time: time.diff().median())
        names = steps.index[steps < pd.Timedelta("6min")]
        for cohort in (names[:4], names[4:8]):
            rows = records[records["subject"].isin(cohort)].groupby("subject").head(1700)
            for horizon in ("30min", "60min"):
                X, y = ge.make_forecast_task(rows, horizon)
                models = make_forecasters(HONEST)
                honest = {name: ge.cross_forecast(m, X, y, cv=2) for name, m in models.items()}
                leaky = leaky_forecasts(X, y, honest["ridge"])
                table = ge.ForecastTable(y, honest | leaky, baseline=X["glucose"])
                for kept, part in {"": 1, ", every third row": 3, ", every 50th row": 50}.items():
                    flagged = set(
                        ge.audit(table.select(np.arange(0, len(y), part))).findings["model"]
                    )
                    hits = outcomes.setdefault(f"false alarms, honest models{kept}", [])
                    hits += [name in flagged for name in honest]
                    for name in leaky:
                        outcomes.setdefault(f"found, {name}{kept}", []).append(name in flagged)
    for work, hits in sorted(outcomes.items()):
        yield row(work, hits, **({"at_most": 0} if "false" in work else {}))


def on_hupa():
    findings = ge.audit(read("HUPA-UCM")).findings
    upsampled = findings["subject"][findings["check"] == "upsampled"]
    for filled in ("keep", "drop"):
        records = read("HUPA-UCM", filled=filled)
        X, y = ge.make_forecast_task(records[records["subject"].isin(upsampled)], "30min")
        errors = ge.evaluate(y, {"ridge": ge.cross_forecast(Ridge(), X, y)}, "rms_error")
        work = f"HUPA-UCM, ridge's mean RMS error with filled={filled!r}"
        yield result(work, f"{len(upsampled)} upsampled people", errors["rms_error"].mean())


def run():
    with warnings.catch_warnings(action="ignore"):
        sets = [read(name) for name in SETS]
        return [*of_records(sets, np.random.default_rng(0)), *of_forecasts(sets), *on_hupa()]
