import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from glucoeval import metrics
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.grids import load_surveillance_grid
from glucoeval.metrics import get_metric

N = 5072
MEANS = [
    (metrics.zone_a, {}, 100 * 3913 / N),
    (metrics.zone_ab, {"grid": "parkes-2"}, 100 * (4376 + 550) / N),
    (metrics.mean_zone, {"grid": "dts"}, (1222 + 2 * 160 + 3 * 46 + 4 * 14) / N),
    (metrics.clarke_a, {}, 100 * 3657 / N),
    (metrics.clarke_ab, {}, 100 * (3657 + 1166) / N),
    (metrics.clarke_de, {}, 100 * (180 + 16) / N),
    (metrics.dts_a, {}, 100 * 3630 / N),
    (metrics.dts_ab, {}, 100 * (3630 + 1222) / N),
    (metrics.average_taguchi_loss, {}, 0.2253),
    (metrics.taguchi_loss, {}, (0.2253 * 3913 + N - 3913) / N),
    (metrics.positive_bracket_value, {}, 100 * 678 / 1019),
    (metrics.negative_bracket_value, {}, 100 * 3538 / 4053),
    (metrics.class_1_discrepancy, {}, 100 * 94 / N),
    (metrics.class_2_discrepancy, {}, 100 * 15 / N),
    (metrics.within_iso_2003, {}, 100 * (165 + 3474) / N),
    (metrics.within_iso_2013, {}, 100 * 3179 / N),
]


@pytest.fixture(scope="module")
def real(data_dir):
    return pd.read_csv(data_dir / "meter_pairs.csv").to_numpy().T


@pytest.mark.parametrize(("function", "options", "expected"), MEANS)
def test_real_pairs_in_both_units_in_chunks_and_weighted(real, function, options, expected):
    r, p = real
    value = function(r, p, **options)
    assert value == pytest.approx(expected, abs=5e-5)
    assert function(r / 18, p / 18, units="mmol/L", **options) == pytest.approx(value)
    weights = np.random.default_rng(0).integers(0, 30, N)
    repeated = function(r.repeat(weights), p.repeat(weights), **options)
    assert function(r, p, sample_weight=weights, **options) == pytest.approx(repeated)


def test_ls_mad_summaries(real):
    r, p = real
    curve = [np.median(abs(p - r)[abs(r - x) <= 15]) for x in range(35, 221)]
    assert metrics.max_ls_mad(r, p) == max(curve)
    assert metrics.mean_ls_mad(r, p) == pytest.approx(np.mean(curve))
    assert metrics.max_ls_mad(r, p, start=100, stop=100) == 11


def test_surveillance_metrics_are_over_the_rated_pairs(real, data_dir):
    table = pd.read_csv(data_dir / "seg_risk_table.csv.gz")
    grid = load_surveillance_grid(table)
    rated = pd.DataFrame({"REF": real[0], "BGM": real[1]}).merge(table)
    with pytest.warns(GlucoevalWarning, match="11 of 5072"):
        risk = metrics.surveillance_risk(*real, surveillance_grid=grid)
    assert risk == pytest.approx(rated["RiskFactor"].abs().mean())
    with pytest.warns(GlucoevalWarning, match="11 of 5072"):
        assert metrics.zone_a(*real, grid=grid) == pytest.approx(100 * 3834 / 5061)
    with pytest.raises(InputError, match="your own copy"):
        metrics.surveillance_risk(*real)


def test_leaving_zone_a_never_improves_the_taguchi_scorer():
    losses = [metrics.taguchi_loss([96], [p]) for p in range(96, 400, 4)]
    assert losses == sorted(losses)
    assert get_metric("average_taguchi_loss").scorer_name is None


@pytest.mark.parametrize(
    "function", [metrics.average_taguchi_loss, metrics.max_ls_mad, metrics.positive_bracket_value]
)
def test_an_undefined_value_is_nan_with_a_warning(function):
    with pytest.warns(GlucoevalWarning, match="undefined"):
        assert np.isnan(function([100], [300]))


def test_importing_them_loads_no_heavy_library():
    code = (
        "import sys, glucoeval.metrics;"
        "sys.exit(str({'statsmodels', 'matplotlib'} & set(sys.modules) or '') or 0)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
