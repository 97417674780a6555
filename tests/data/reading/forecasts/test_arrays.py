"""Forecasts in NumPy's npz files, and in polars and Arrow tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, read_forecasts

TRUTH = np.array([[100.0, 110, 120], [130, 140, 150]])


@pytest.fixture
def npz(tmp_path):
    def npz(**arrays):
        np.savez(tmp_path / "run.npz", **arrays)
        return tmp_path / "run.npz"

    return npz


def test_plain_arrays():
    table = read_forecasts(Path(__file__).parent / "layouts" / "fc_arrays.npz")
    assert (table.forecasts["y_pred"] - table.y_true).tolist() == [5] * 6


def test_windows_and_steps(npz):
    time = np.array(["2024-03-14T08:00", "2024-03-14T09:00"], dtype="datetime64[s]")
    arrays = {"trues": TRUTH[..., None], "preds": TRUTH + np.array([1, 2, 3]), "subject": "p"}
    table = read_forecasts(npz(**arrays))
    errors = (table.forecasts["preds"] - table.y_true).groupby("horizon").mean()
    assert errors.to_dict() == {"1": 1, "2": 2, "3": 3}
    path = npz(**arrays, time=time, current_glucose=[90, 125])
    with pytest.raises(InputError, match="`step="):
        read_forecasts(path)
    table = read_forecasts(path, step="5min")
    assert table.y_true.loc["p", pd.Timestamp("2024-03-14 09:10"), 10] == 140
    assert table.baseline.tolist() == [90, 90, 90, 125, 125, 125]


@pytest.mark.parametrize("truth", [TRUTH, TRUTH[:, 0]])
def test_a_further_axis_is_an_ensemble_only_if_its_name_says_so(npz, truth):
    members = truth[..., None] + np.arange(5)
    table = read_forecasts(npz(y_true=truth, net_samples=members))
    assert set(table.forecasts["net"] - table.y_true) == {2}
    assert table.spreads["net"].shape == (truth.size, 5)
    with pytest.raises(InputError, match="'y_pred' has shape"):
        read_forecasts(npz(y_true=truth, y_pred=members))


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_polars_and_arrow(library):
    module = pytest.importorskip(library)
    make = module.DataFrame if library == "polars" else module.table
    table = read_forecasts(make({"a": [90, 95], "a_sd": [5, 6]}), targets=make({"y": [100, 110]}))
    assert (table.y_true.tolist(), table.spreads["a"]["sd"].tolist()) == ([100, 110], [5, 6])


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
def test_quantiles_with_their_levels_beside_them():
    path = Path(__file__).parent / "layouts" / "fc_quantile_levels.npz"
    table = read_forecasts(path, units="mmol/L", step="5min")
    [spread] = table.spreads.values()
    assert (len(table), list(spread)) == (24, [0.1, 0.5, 0.9])
    assert np.allclose(table.forecasts["predictions"] - table.y_true, 9)
    assert np.allclose(spread[0.9] - table.y_true, 27)


@pytest.mark.parametrize("axis", [1, 2])
def test_the_axis_of_quantiles_is_the_one_along_which_they_rise(npz, axis):
    def read(truth):
        quantiles = np.stack([truth - 9, truth, truth + 9], axis)
        return read_forecasts(
            npz(y=truth, a_quantiles=quantiles, levels=[0.1, 0.5, 0.9]), step="5min"
        )

    table = read(TRUTH[:, ::-1])
    assert (table.spreads["a"][0.1] - table.y_true).tolist() == [-9] * 6
    with pytest.raises(InputError, match="which axis"):
        read(TRUTH)
