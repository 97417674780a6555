import numpy as np
import pandas as pd
import pytest

from glucoeval.datasets import _SUITE, _load_suite_set, _suite, _SuiteSet

# From a separate implementation: people, then rows and persistence's error at 30 and 60 minutes.
REFERENCE = {
    "azt1d": (24, 53_777, 22.57, 53_492, 35.98),
    "brist1d": (20, 65_070, 28.22, 64_737, 44.90),
    "physiocgm": (9, 31_247, 23.59, 31_001, 36.44),
    "t1d-uom": (16, 36_782, 25.24, 36_514, 39.51),
    "big-ideas": (16, 7_236, 16.96, 7_122, 23.19),
    "hall": (57, 18_496, 13.85, 17_858, 19.09),
}
START = pd.Timestamp("2024-01-01")


def test_the_fingerprint_never_changes():
    assert (_SUITE.name, _SUITE.fingerprint) == ("open-cgm-1", "72c5c9d33aed4f67")


@pytest.mark.parametrize("name", REFERENCE)
def test_counts_and_persistence_match_the_reference(data_dir, name):
    part = _load_suite_set(name, with_inputs=False)
    glucose, found = part.readings["glucose"].to_numpy(), [len(part.subjects)]
    for rows in map(part.rows, (30, 60)):
        origins, targets = rows.origins[rows.is_test], rows.targets[rows.is_test]
        squares = pd.Series((glucose[origins] - glucose[targets]) ** 2, origins)
        errors = squares.groupby(part.readings["subject"].iloc[origins]).mean() ** 0.5
        found += [len(origins), round(errors.mean(), 2)]
    assert tuple(found) == REFERENCE[name]


def test_nothing_of_an_unseen_person_or_past_a_cut_is_trained_on(data_dir):
    part = _load_suite_set("big-ideas")
    assert list(part.subjects.index[~part.subjects["seen"]]) == ["003", "006", "009", "012", "015"]
    rows = part.rows(60)
    for used in (part.training_records, part.readings.iloc[rows.targets[rows.is_training]]):
        last = used.groupby("subject")["time"].max()
        assert len(last) == 11
        assert (last < part.subjects.loc[last.index, "cut"]).all()


def test_other_rows_are_refused(data_dir, monkeypatch):
    monkeypatch.setattr(_suite, "_WARM_UP", 0)
    with pytest.raises(RuntimeError, match="fingerprint"):
        _load_suite_set("big-ideas")


@pytest.mark.parametrize("seed", range(3))
def test_the_rules_on_an_untidy_clock_equal_plain_loops(seed):
    pauses = np.random.default_rng(seed).choice(
        [0, 60, 150, 300, 300, 300, 1200, 1260],
        600,
        p=[0.03, 0.17, 0.2, 0.2, 0.2, 0.15, 0.04, 0.01],
    )
    seconds, kept, runs, expected = np.cumsum(pauses).tolist(), [], [], []
    for second in seconds:
        if not kept or second - kept[-1] >= 150:
            runs.append(second if not kept or second - kept[-1] > 1200 else runs[-1])
            kept.append(second)
    for at, second in enumerate(kept):
        same_run = [other for other in range(len(kept)) if runs[other] == runs[at]]
        nearest = min(same_run, key=lambda other: abs(kept[other] - second - 1800))
        if second - runs[at] >= 3600 and abs(kept[nearest] - second - 1800) <= 150:
            expected.append((at, nearest))

    time = START + pd.to_timedelta(seconds, "s")
    table = pd.DataFrame({"subject": "a", "time": time, "glucose": "High"})
    readings = _suite._kept_readings(table, "mg/dL")
    assert (readings["time"] - START).dt.total_seconds().tolist() == kept
    rows = _SuiteSet("x", readings, None, pd.DataFrame({"cut": START, "seen": True}, ["a"])).rows(
        30
    )
    assert len(expected) > 100
    assert list(zip(rows.origins, rows.targets, strict=True)) == expected
