"""The decision metrics and the alarm curve, against the paper's 13 metrics on the same rows."""

from functools import partial

import numpy as np
from _common import best_times, cohort, result

import glucoeval as ge


def run():
    y, p = cohort(10**6, 1000)
    task = {"baseline": np.roll(y.to_numpy(), 6), "horizon": "30min"}
    paper, family, curve = best_times(
        partial(ge.evaluate, y, {"model": p}),
        partial(ge.evaluate, y, {"model": p}, "decision", **task),
        partial(ge.alarm_curve, y, p, **task),
        rounds=5,
    )
    size, peer = "10^6 pairs, 1,000 subjects: times as long", "evaluate, the paper's 13"
    return [
        result(f"evaluate, the decision family, {size}", peer, family / paper, at_most=1),
        result(f"alarm_curve, {size}", peer, curve / paper, at_most=10),
    ]
