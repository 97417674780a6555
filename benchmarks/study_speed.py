"""A study on two processes against one."""

import warnings

from _common import DATA, best_times, result

import glucoeval as ge


def parallel():
    records, found = ge.read_records(DATA / "icu.csv"), {}

    def study(n_jobs):
        with warnings.catch_warnings(action="ignore"):
            found[n_jobs] = ge.run_study(records, n_jobs=n_jobs)

    one, two = best_times(lambda: study(1), lambda: study(2), rounds=2)
    differing = (found[1].point_forecasts() != found[2].point_forecasts()).sum(axis=None).sum()
    differing += sum(not own.equals(found[2].tables()[k]) for k, own in found[1].tables().items())
    work = "a study of icu.csv with n_jobs=2"
    yield result(f"{work}: times faster", "n_jobs=1", one / two, at_least=1.7)
    yield result(f"{work}: forecasts and tables that differ", "n_jobs=1", differing, at_most=0)


def run():
    return list(parallel())
