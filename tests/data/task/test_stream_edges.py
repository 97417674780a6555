"""The stream of features that a trial uses, where subjects begin at different times."""

import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, make_forecast_task
from glucoeval.data import _FeatureStream

TIMES = pd.date_range("2024-03-01", periods=60, freq="5min", unit="us")


def test_one_subject_without_a_reading_is_refused():
    stream = _FeatureStream(["a", "b"])
    stream.update(TIMES[0], [0], glucose=100)
    with pytest.raises(InputError, match="no reading yet"):
        stream.rows(30)


def test_lags_hold_from_the_first_reading_and_through_a_long_silence():
    glucose = np.where((np.arange(60) < 10) | (np.arange(60) > 50), 100.0 + np.arange(60), np.nan)
    records = pd.DataFrame({"subject": "a", "time": TIMES, "glucose": glucose, "insulin": 0.5})
    X, _ = make_forecast_task(records, max_gap=None, lags="10min")
    stream, rows = _FeatureStream(["a"], lags="10min"), []
    for time, reading in zip(TIMES[:-1], glucose, strict=False):
        stream.update(time, glucose=reading, insulin=0.5)
        rows += [] if np.isnan(reading) else [stream.rows(5).filter(like="_lag_")]
    np.testing.assert_array_equal(pd.concat(rows), X.filter(like="_lag_"))
