"""Are the virtual patients like real ones?

Those at home were calibrated on AZT1D and T1D-UOM, and those on the ward on icu.csv. The other
data sets, and this seed, had no part in that.
"""

import warnings

import pandas as pd
from _common import DATA, result
from _likeness import auc, describe, describe_days, traces
from sklearn.ensemble import HistGradientBoostingClassifier

import glucoeval as ge

SEED = 2026
CALIBRATED_ON, CHECKED_ON = ("azt1d", "t1d-uom"), ("brist1d", "physiocgm")
FAULTY = ("Subject 8", "2304")  # resampled; two people's readings


def real_people():
    sets = {name: ge.datasets.fetch(name, progress=False) for name in CALIBRATED_ON + CHECKED_ON}
    return {name: traces(each[~each["subject"].isin(FAULTY)]) for name, each in sets.items()}


def home(real):
    ours = traces(ge.simulate_cohort(100, setting="home", days=14, random_state=SEED))
    table = pd.DataFrame({name: describe(people) for name, people in real.items()})
    for name, value in describe(ours).items():
        peers = ", ".join(f"{each} {theirs:.3g}" for each, theirs in table.loc[name].items())
        yield result(name, peers, value)
    days, pooled = describe_days(ours), {}
    for names in (CALIBRATED_ON, CHECKED_ON):
        theirs = pooled[names] = describe_days([trace for name in names for trace in real[name]])
        yield result(
            "AUC of real against virtual days", " and ".join(names), auc(theirs, days), at_most=0.72
        )
        # With finer bins, trees find the steps of mmol/L and the counts of missing readings.
        trees = HistGradientBoostingClassifier(max_iter=50, max_bins=12)
        yield result("… with boosted trees", " and ".join(names), auc(theirs, days, trees))
    yield result("AUC of one pair of real sets against the other", "", auc(*pooled.values()))


def describe_stays(records):
    readings = records.dropna(subset="glucose").groupby("subject")["glucose"]
    return pd.DataFrame(
        {
            "mean, mg/dL": readings.mean(),
            "coefficient of variation, %": 100 * readings.std() / readings.mean(),
            "persistence's RMS error, mg/dL": readings.agg(lambda g: g.diff().pow(2).mean() ** 0.5),
        }
    )


def ward():
    real = {name: describe_stays(ge.read_records(DATA / name)) for name in ("icu.csv", "icu4.csv")}
    for protocol in ge.protocols.get_protocol_names():
        trial = ge.run_trial(["persistence"], rule=protocol, n_subjects=100, random_state=SEED)
        records = trial.records()
        glucose = records.dropna(subset="glucose").set_index("subject")["glucose"]
        lowest = {
            "reading": glucose.groupby("subject").min(),
            "true glucose": trial.true_glucose()["control"].groupby("subject").min(),
        }
        yield result("readings below 40, %", protocol, 100 * (glucose < 40).mean(), at_most=0.1)
        yield result("readings below 60, %", protocol, 100 * (glucose < 60).mean(), at_most=1)
        for kind, values in lowest.items():
            share = 100 * (values < 40).mean()
            yield result(f"patients with a {kind} below 40, %", protocol, share, at_most=5)
        for name, value in describe_stays(records).median().items():
            for file, stays in real.items():
                low, middle, high = stays[name].quantile([0.05, 0.5, 0.95]).round(1)
                work, peer = f"{protocol}: median stay's {name}", f"{file}, median {middle}"
                yield result(work, peer, value, at_least=low, at_most=high)


def run():
    with warnings.catch_warnings(action="ignore"):
        yield from home(real_people())
        yield from ward()
