"""Every registered metric under the faults of real clocks, on all the open data sets.

Each fault turns a table of forecasts into two that should score alike. A metric must then stay
within the fault's tolerance, or be listed with the reason why it has to change. A warning excuses
nothing. ``tests/metrics/test_clocks.py`` runs the same battery on simulated and real readings.
"""

import functools
import io
import warnings
import zipfile
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from _common import DATA, result

import glucoeval as ge

MINUTE, DAY = 60, 86_400
# Points of recall. In a short record, that is one low.
_MOST_GAIN = 4
VALUES = ["truth", "baseline", "forecast"]


def forecast_table(records):
    """A damped line's 30-minute forecasts, with times in seconds."""
    X, y = ge.make_forecast_task(records, horizon="30min")
    line = ge.TrendForecaster().fit(X, y).predict(X)
    time = y.index.get_level_values("time")
    columns = {
        "subject": pd.factorize(y.index.get_level_values("subject"))[0],
        "part": 0,
        "seconds": (time - time.min()).total_seconds(),
        "truth": y.to_numpy(),
        "baseline": X["glucose"].to_numpy(),
        "forecast": (2 * X["glucose"].to_numpy() + line) / 3,
    }
    return pd.DataFrame(columns)


@functools.cache
def surveillance_grid():
    path = DATA / "seg_risk_table.csv.gz"
    return ge.grids.load_surveillance_grid(path) if path.exists() else None


def scores(table, names):
    time = pd.Timestamp("2024-03-01") + pd.to_timedelta(table["seconds"].round(3), unit="s")
    index = pd.MultiIndex.from_arrays([table["subject"], time], names=["subject", "time"])
    y, point = pd.Series(table["truth"].to_numpy(), index), table["forecast"].to_numpy()
    known = {"baseline": table["baseline"].to_numpy(), "horizon": "30min"}
    if surveillance_grid():
        known["surveillance_grid"] = surveillance_grid()
    parts = table["part"].to_numpy() if table["part"].any() else None
    found = {}
    for name in names:
        metric = ge.metrics.get_metric(name.removesuffix(" tuned"))
        options = {key: value for key, value in known.items() if key in metric.options}
        if "surveillance_grid" in metric.options and not options:
            continue
        options |= {"tune": True} if name.endswith(" tuned") else {}
        forecast = ge.metrics.Normal(point, 20.0) if metric.needs_distribution else point
        found[name] = metric(y, forecast, groups=parts, **options)
    return pd.Series(found)


def metric_names():
    names = list(ge.metrics.list_metrics().index)
    return names + [
        f"{name} tuned" for name in names if "tune" in ge.metrics.get_metric(name).options
    ]


def elapsed(table):
    return table["seconds"] - table.groupby("subject")["seconds"].transform("min")


def jitter(table, rng):
    """Up to a second either way. Readings of two sensors a second apart keep their order."""
    moved = table["seconds"] + rng.uniform(-1, 1, len(table))
    return table, table.assign(seconds=moved.groupby(table["subject"]).transform(np.sort))


def drift(table, rng):
    """A second in 25 minutes: fast for some people, and slow for the others."""
    sign = 1 - 2 * (table["subject"] % 2)
    return table, table.assign(seconds=table["seconds"] + sign * elapsed(table) / (25 * MINUTE))


def shift(table, rng):
    return table, table.assign(seconds=table["seconds"] + rng.integers(DAY, 400 * DAY))


def echoes(table, rng):
    both = pd.concat([table, table.assign(seconds=table["seconds"] + 2.75)])
    return table, both.sort_values(["subject", "seconds"])


def change_of_cadence(table, rng):
    """Each person's first quarter at a reading a minute, against the two parts as two series."""
    parts = []
    for _, rows in table.groupby("subject"):
        early, late = rows.iloc[: len(rows) // 4], rows.iloc[len(rows) // 4 :]
        known = early["seconds"].to_numpy()
        minutes = np.arange(known[0], known[-1], MINUTE)
        minutes = minutes[np.diff(known)[np.searchsorted(known, minutes, "right") - 1] < 1000]
        filled = {name: np.interp(minutes, known, early[name]) for name in VALUES}
        dense = pd.DataFrame({"subject": early["subject"].iloc[0], "seconds": minutes, **filled})
        parts += [dense.assign(part=0), late.assign(part=1, seconds=late["seconds"] + DAY)]
    apart = pd.concat(parts)
    return apart, apart.assign(part=0)


def gaps(table, rng):
    """Three hours are lost on each day. It must not matter that such a gap is a week longer."""
    day, hour = np.divmod(elapsed(table) + rng.integers(DAY), DAY)
    kept = hour > 180 * MINUTE
    return table[kept], table.assign(seconds=table["seconds"] + 7 * DAY * day)[kept]


def thinning(table, rng):
    """Each 5-minute sensor as three of 15 minutes, so that no reading is lost by chance."""
    pauses = table.groupby("subject")["seconds"].diff()
    steady = pauses.between(280, 320).groupby(table["subject"]).transform("mean") > 0.8
    kept = table if steady.all() else table[steady]
    return kept, kept.assign(part=np.arange(len(kept)) % 3)


class Fault(NamedTuple):
    """A value may move by ``share`` of itself, and by float dust."""

    make: Callable
    share: float
    # From a metric, a family or a scope to the reason why it must change.
    must_change: dict = {}  # noqa: RUF012
    # Those of them that may get worse, but no better.
    no_gain: tuple = ()


_COUNTS_ROWS = "it takes no times, and a band of glucose counts once it holds enough rows"
_WITH_CADENCE = {
    "series": "it has a value per series: a maximum, a peak or a shift in whole steps",
    "treatment": "a protocol's checks fall on other readings",
    "events": "one reading beyond the limit is an episode, since it stands for 15 minutes",
    "alarm": "an alarm has fewer chances to sound in time; the recall may only fall",
    "cg_ega_accurate": "rates over a longer span are smoother",
    "cg_ega_erroneous": "rates over a longer span are smoother",
    "esod": "second differences are over another span",
    "suspends_per_day": "a pump that decides less often stops and resumes less often",
    "suspended_time": "a pump that decides less often resumes later",
    "suspended_time_error": "a pump that decides less often resumes later",
}
FAULTS = {
    "jitter": Fault(jitter, 0.002),
    "drift": Fault(drift, 0.002),
    "shift": Fault(shift, 1e-9),
    "echoes": Fault(
        echoes, 0.002, must_change=dict.fromkeys(["max_ls_mad", "mean_ls_mad"], _COUNTS_ROWS)
    ),
    "gaps": Fault(gaps, 1e-9),
    "change of cadence": Fault(
        change_of_cadence,
        0.03,
        must_change={"series": "it has a value per series, and the reference has twice as many"},
    ),
    "thinning": Fault(
        thinning, 0.03, must_change=_WITH_CADENCE, no_gain=("timely_recall", "mean_timely_recall")
    ),
}


def battery(table, random_state=0):
    """A row per fault and metric, with both values, any reason to change, and whether it holds."""
    rng, names, rows = np.random.default_rng(random_state), metric_names(), []
    with warnings.catch_warnings(action="ignore", category=ge.GlucoevalWarning):
        plain = scores(table, names)
        for label, fault in FAULTS.items():
            reference, faulty = fault.make(table, rng)
            if reference.empty:
                continue
            before = plain if reference is table else scores(reference, names)
            for name, after in scores(faulty, names).items():
                rows.append(
                    (label, name, before[name], after, *_judge(fault, name, before[name], after))
                )
    columns = ["fault", "metric", "before", "after", "reason", "holds"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


def _judge(fault, name, before, after):
    metric = ge.metrics.get_metric(name.removesuffix(" tuned"))
    keys = metric.name, metric.family, metric.scope
    reason = next(filter(None, map(fault.must_change.get, keys)), "")
    if metric.name in fault.no_gain:
        return reason, not after > before + _MOST_GAIN
    if reason:
        return reason, True
    return reason, bool(np.isclose(after, before, fault.share, 1e-9, equal_nan=True))


def open_data_sets():
    """The readings as published, with their own echoes, scans and changes of sensor."""
    for path in sorted((DATA / "open" / "glucose-ml").glob("*/*.zip")):
        with zipfile.ZipFile(path) as archive:
            files = [n for n in archive.namelist() if "glucose-files/" in n and n.endswith(".csv")]
            people = {n: pd.read_csv(io.BytesIO(archive.read(n))).iloc[:, :2] for n in files}
        yield path.parent.name, _as_records(people, 1.0, dayfirst=False)
    folder = DATA / "open" / "t1d-uom" / "Glucose Data"
    people = {path.name: pd.read_csv(path).iloc[:, :2] for path in sorted(folder.glob("*.csv"))}
    yield "T1D-UOM", _as_records(people, 18.0, dayfirst=True)


def _as_records(people, factor, dayfirst):
    named = {name: rows.set_axis(["time", "glucose"], axis=1) for name, rows in people.items()}
    records = pd.concat(named, names=["subject", None]).reset_index("subject")
    records["time"] = pd.to_datetime(records["time"], dayfirst=dayfirst)
    records["glucose"] = factor * pd.to_numeric(records["glucose"], errors="coerce")
    return records[records["glucose"] >= 20].drop_duplicates(["subject", "time"])


def run():
    for name, records in open_data_sets():
        with warnings.catch_warnings(action="ignore", category=ge.GlucoevalWarning):
            found = battery(forecast_table(records))
        if not found["holds"].all():
            print(found[~found["holds"]].to_string())
        work = f"{name}, {len(records):,} readings: values that move, of {len(found)}"
        yield result(work, "the same forecasts on a tidy clock", (~found["holds"]).sum(), at_most=0)
