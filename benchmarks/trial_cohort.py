"""Do the virtual outpatients lie within the spread of real people on pumps?"""

import warnings

import pandas as pd
from _common import DATA, result

import glucoeval as ge


def describe(records):
    X, y = ge.make_forecast_task(records, "30min")
    glucose = records.dropna(subset="glucose").groupby("subject")["glucose"]
    squared = ((y - X["glucose"]) ** 2).groupby("subject").mean()
    return pd.DataFrame(
        {
            "mean glucose, mg/dL": glucose.mean(),
            "coefficient of variation, %": 100 * glucose.std() / glucose.mean(),
            "time in range, %": glucose.agg(lambda g: 100 * g.between(70, 180).mean()),
            "time below 70, %": glucose.agg(lambda g: 100 * (g < 70).mean()),
            "persistence's RMS error at 30 min, mg/dL": squared**0.5,
        }
    )


def run():
    with warnings.catch_warnings(action="ignore"):
        real = pd.concat(describe(ge.read_records(DATA / f)) for f in ("cgm.csv", "azt1d.csv"))
    ours = describe(ge.simulate_cohort(100, setting="home", days=14, random_state=2024))
    for name, people in real.items():
        low, high = people.agg(["min", "max"]).round(1).tolist()
        peer = f"{len(people)} real people, mean {people.mean():.1f}"
        yield result(f"{name}: mean of 100", peer, ours[name].mean(), at_least=low, at_most=high)
        inside = 100 * ours[name].between(people.min(), people.max()).mean()
        yield result("… patients within the real range, %", "", inside)
