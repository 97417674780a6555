import numpy as np
import pandas as pd
import pytest

import glucoeval as ge
from glucoeval import metrics


@pytest.mark.parametrize("average", ["pooled", "subject", "window"])
def test_one_part_of_several_horizons_is_the_plain_function(cohort, average):
    y, p = cohort
    both, forecast = pd.DataFrame({"30min": y, "60min": y}), np.column_stack([p, y + 50])
    table = ge.evaluate_by(both, forecast, ["all"] * 600, "rms_error", average=average)
    assert table["rms_error"].item() == pytest.approx(
        metrics.rms_error(both, forecast, average=average)
    )


def test_time_of_day_is_on_the_local_clock():
    times = [f"2024-03-01T0{hour}:00-08:00" for hour in range(6)]
    table = ge.evaluate_by([100] * 6, [110] * 6, "time_of_day", "bias", times=times)
    assert table.index.get_level_values(0).tolist() == ["00:00-05:59"]


def test_a_sensors_floor_is_the_noise_that_is_new_over_the_horizon():
    times = pd.date_range("2024-01-01", periods=300, freq="5min")
    y = pd.Series(150.0, pd.MultiIndex.from_product([range(20), times], names=["subject", "time"]))

    def floor(horizon):
        found = ge.noise_floor(y, "dexcom-g6", "rms_error", horizon=horizon, n_repeats=4)
        return found["floor"].item()

    # At the published mean, one step adds σ = 3.25 and six add 7.6. Sensors vary about that.
    assert [floor("next"), floor("30min")] == pytest.approx([3.25, 7.6], rel=0.12)
    with pytest.raises(ge.InputError, match="how far ahead"):
        floor(None)
