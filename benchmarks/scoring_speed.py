"""Grids, metrics, scorers and import time, each against a peer."""

import subprocess
import sys
import time
from functools import partial

import error_grids
import numpy as np
import pandas as pd
from _common import DATA, best_times, cohort, result
from methcomp import clarkezones
from sklearn.linear_model import Ridge
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import GroupKFold, cross_validate

import glucoeval as ge


def grids():
    y, p = cohort(10**6, 1000)
    r = y.to_numpy()
    for work, peer, target, ours, theirs in [
        ("Parkes", "error-grids", 100, ge.grids.parkes_zones, _peer_parkes),
        ("Clarke", "methcomp", 10, ge.grids.clarke_zones, _peer_clarke),
    ]:
        (own,) = best_times(partial(ours, r, p), rounds=20)
        (other,) = best_times(partial(theirs, r, p), rounds=3)
        yield result(f"{work} zones, 10^6 pairs: times faster", peer, other / own, at_least=target)


def _peer_parkes(r, p):
    return error_grids.parkes_error_zone_detailed(r, p, 1)


def _peer_clarke(r, p):
    return clarkezones(r, p, "mg/dl", numeric=True)


def evaluate():
    y, p = cohort(10**6, 1000)
    order = np.random.default_rng(0).permutation(len(y))
    # A protocol acts on every hourly reading, and on about one in twelve of a sensor's.
    hours = pd.date_range("2024-01-01", periods=1000, freq="1h")
    in_order, hourly, shuffled, peer = best_times(
        partial(ge.evaluate, y, {"model": p}),
        partial(ge.evaluate, y.set_axis(y.index.set_levels(hours, level="time")), {"model": p}),
        partial(ge.evaluate, y.iloc[order], {"model": p[order]}),
        partial(root_mean_squared_error, y.to_numpy(), p),
        clock=time.process_time,
    )
    work, name = "evaluate, 13 metrics, 10^6 pairs, 1,000 subjects", "root_mean_squared_error"
    yield result(f"{work}, 5-minute readings: times as long", name, in_order / peer, at_most=20)
    yield result("the same with hourly readings", name, hourly / peer, at_most=35)
    yield result("the same with 5-minute readings, shuffled", name, shuffled / peer)


def pointwise():
    y, p = cohort(500, 5)
    r, ratios = y.to_numpy(), {}
    for name in ge.metrics.list_metrics().query("scope == 'pointwise'").index:
        entry, options = ge.metrics.get_metric(name), {}
        if "baseline" in entry.options:
            options["baseline"] = p + 5
        if "surveillance" in name:
            options["surveillance_grid"] = ge.grids.SurveillanceGrid(np.zeros((601, 601)))
        forecast = ge.metrics.Normal(p, 20) if entry.needs_distribution else p
        ours = partial(getattr(ge.metrics, name), r, forecast, **options)
        own, peer = best_times(ours, partial(root_mean_squared_error, r, p), inner=50)
        ratios[name] = own / peer
    slowest = max(ratios, key=ratios.get)
    work = f"slowest of {len(ratios)} pointwise metrics ({slowest}), 500 pairs: times as long"
    yield result(work, "root_mean_squared_error", ratios[slowest], at_most=1)
    yield result("rms_error, 500 pairs", "root_mean_squared_error", ratios["rms_error"], at_most=1)


def scorers():
    X, y = ge.make_forecast_task(ge.read_records(DATA / "icu.csv"))
    subjects = y.index.get_level_values("subject")
    validate = partial(cross_validate, Ridge(), X, y, groups=subjects, cv=GroupKFold(5))
    own, peer = best_times(
        partial(validate, scoring=ge.get_scorers("paper")),
        partial(validate, scoring="neg_root_mean_squared_error"),
        rounds=30,
    )
    work = "cross_validate of Ridge with 13 scorers, icu.csv: times as long"
    yield result(work, "one built-in scorer", own / peer, at_most=1.5)


def first_score():
    scripts = [
        "import glucoeval as ge; ge.metrics.insulin_difference([220, 190], [200, 180])",
        "import sklearn.metrics",
    ]
    own, peer = best_times(
        *(partial(subprocess.run, [sys.executable, "-c", s], check=True) for s in scripts), rounds=5
    )
    work = "import and a first protocol score: seconds more"
    yield result(work, "import sklearn.metrics", own - peer, at_most=1)


def run():
    return [row for part in (grids, evaluate, pointwise, scorers, first_score) for row in part()]
