"""Time and memory as the data grow tenfold."""

import tracemalloc
import warnings
from functools import partial

import numpy as np
from _common import best_times, cohort, result

import glucoeval as ge

# Tenfold data may take this many times as long or as much, and still count as linear.
LINEAR = 13


def peak_bytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _as_one_series(readings, forecasts):
    # Ten million steps without a pause wind any protocol up, which is beside the point here.
    with warnings.catch_warnings(action="ignore"):
        ge.evaluate(readings, forecasts)


def growth(work, peer, small, large):
    times = best_times(small, large, rounds=3)
    yield result(f"{work}: times as long", peer, times[1] / times[0], at_most=LINEAR)
    memory = peak_bytes(large) / peak_bytes(small)
    yield result(f"{work}: times the memory", peer, memory, at_most=LINEAR)


def run():
    small, large = (partial(ge.evaluate, *cohort(n, 1000)) for n in (10**6, 10**7))
    rows = list(growth("evaluate, 10^7 pairs", "10^6 pairs", small, large))
    y, p = large.args
    order = np.random.default_rng(0).permutation(len(y))
    for work, call in [
        ("sorted", large),
        ("shuffled", partial(ge.evaluate, y.iloc[order], p[order])),
        ("one series", partial(_as_one_series, y.to_numpy(), p)),
    ]:
        share = peak_bytes(call) / (2 * p.nbytes)
        work = f"evaluate, 10^7 pairs, {work}: peak memory"
        rows.append(result(work, "the two input arrays", share, at_most=4))
    for function in (ge.evaluate, ge.compare_forecasters):
        few, many = (partial(function, *cohort(1000 * n, n)) for n in (100, 1000))
        rows += growth(f"{function.__name__}, 1,000 subjects", "100 subjects", few, many)
    return rows
