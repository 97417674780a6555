import runpy
from pathlib import Path

import numpy as np
import pytest

from glucoeval.accuracy import taguchi_points, taguchi_table
from glucoeval.exceptions import InputError


@pytest.mark.parametrize(
    ("r", "p", "zone", "loss"),
    [
        (96, 109, "A", 0.25),
        (96, 122, "A", 1),
        (96, (96 + 74.08333) / 2, "A", 0.25),
        (40, 20, "A", 0.25),
        (40, -5, "A", 1),
        (0, 0, "A", 0),
        (50, 40, "A", 0.25),
        (50 - 1e-12, 40, "A", 0.25),
        (50, 10, "A", 1),
        (20, 55, "B", 0.25),
        (550, 350, "B", 0.25),
        (20, 70, "C", 0.0625),
        (300, 0, "D", np.nan),
        (10, 300, "E", np.nan),
    ],
)
def test_losses_worked_from_the_vertices(r, p, zone, loss):
    point = taguchi_points([r], [p]).iloc[0]
    assert point["zone"] == zone
    assert point["loss"] == pytest.approx(loss, abs=1e-6, nan_ok=True)


def test_real_pairs(real):
    table = taguchi_table(*real)
    assert table["count"].tolist() == [3913, 947, 163, 47, 2]
    assert table.loc["A", "average_loss"] == pytest.approx(0.2253, abs=5e-5)


@pytest.mark.parametrize("grid", ["parkes", "parkes-2", "dts"])
def test_pairs_that_fill_a_zone_evenly_average_a_third(grid):
    rng = np.random.default_rng(0)
    table = taguchi_table(rng.uniform(0, 200, 200_000), rng.uniform(0, 450, 200_000), grid=grid)
    assert table.loc[["A", "B"], "average_loss"].tolist() == pytest.approx([1 / 3] * 2, abs=0.01)


def test_a_grid_without_nested_borders_is_refused():
    with pytest.raises(InputError, match="nested"):
        taguchi_table([100], [100], grid="clarke")


def test_krouwers_meters():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "krouwer_meters.py"))
    means = example["summarise"](example["simulate"](100))["mean"].unstack()
    good, biased, noisy = (means.loc[name] for name in example["METERS"])
    assert good["MARD, %"] == pytest.approx(4 * np.sqrt(2 / np.pi), rel=0.03)
    assert good["ATL"] < noisy["ATL"] < biased["ATL"]
    assert biased["ATL"] / good["ATL"] > biased["MARD, %"] / good["MARD, %"]
