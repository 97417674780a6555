"""read_records against pandas.read_csv with date parsing, and its growth with the rows."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _common import best_times, cohort, result

import glucoeval as ge


def write_records(path, n_rows):
    """A tidy file: a reading on each row, and now and then a meal, a bolus or a new rate."""
    rng = np.random.default_rng(0)
    frame = cohort(n_rows, 100)[0].rename("glucose").reset_index()
    for name, share, size in (("carbs", 0.012, 90), ("insulin", 0.02, 9), ("insulin_rate", 0.1, 2)):
        amounts = np.round(size * rng.random(n_rows), 1)
        frame[name] = np.where(rng.random(n_rows) < share, amounts, np.nan)
    frame.to_csv(path, index=False)
    return path


def run():
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_records(Path(folder) / f"{n}.csv", n) for n in (100_000, 1_000_000))
        few, ours, theirs = best_times(
            lambda: ge.read_records(small),
            lambda: ge.read_records(large),
            lambda: pd.read_csv(large, parse_dates=["time"]),
            rounds=3,
        )
    return [
        result("read_records, 1,000,000 rows (time)", "pandas.read_csv", ours / theirs, at_most=4),
        result("read_records, 1,000,000 rows (time)", "100,000 rows", ours / few, at_most=13),
    ]
