"""The decision metrics and the alarm curve, against the paper's 13 metrics on the same rows."""

from functools import partial

import numpy as np
import pandas as pd
from _common import DATA, best_times, cohort, result

import glucoeval as ge

ROWS = 10**6


def made_up():
    """Its noisy forecast suspends over 20 times a day, which is the engine's hardest case."""
    y, p = cohort(ROWS, 1000)
    return y, p, np.roll(y.to_numpy(), 6)


def real():
    """Copies of real readings, with a straight line's forecasts."""
    X, y = ge.make_forecast_task(ge.read_records(DATA / "cgm.csv"), "30min")
    p = ge.TrendForecaster().fit(X, y).predict(X)
    copies = range(ROWS // len(y) + 1)
    y = pd.concat([y.rename(f"{{}}-{copy}".format, level="subject") for copy in copies])
    return y.iloc[:ROWS], np.resize(p, ROWS), np.resize(X["glucose"], ROWS)


def run():
    rows, peer = [], "evaluate, the paper's 13"
    for data, (y, p, baseline) in {"made-up": made_up(), "cgm.csv": real()}.items():
        task = {"baseline": baseline, "horizon": "30min"}
        paper, family, curve = best_times(
            partial(ge.evaluate, y, {"model": p}),
            partial(ge.evaluate, y, {"model": p}, "decision", **task),
            partial(ge.alarm_curve, y, p, **task),
        )
        size = f"10^6 {data} pairs: times as long"
        rows += [
            result(f"evaluate, the decision family, {size}", peer, family / paper, at_most=1),
            result(f"alarm_curve, {size}", peer, curve / paper, at_most=10),
        ]
    return rows
