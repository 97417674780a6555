"""glucoeval meter on pairs that have times."""

import numpy as np
import pandas as pd


def test_a_sensor_that_moves_against_its_reference_fails_on_rates(run):
    swing = np.arange(60) % 2
    time = pd.date_range("2024-03-01", periods=60, freq="5min")
    pairs = pd.DataFrame({"time": time, "reference": 150 + 12 * swing, "meter": 160 - 6 * swing})
    pairs.to_csv("pairs.csv", index=False)
    assert run("meter", "pairs.csv", "-o", "out")[0] == 0
    criteria = pd.read_csv("out/criteria.csv").set_index("rule")
    row = criteria.loc["not rising > 1 mg/dL/min"]
    assert row[["within", "n", "verdict"]].tolist() == [0, 29, "fail"]
