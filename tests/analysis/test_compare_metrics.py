import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import glucoeval as ge
from glucoeval.analysis import tucker_congruence
from glucoeval.analysis._agreement.factors import match_factors

pytestmark = pytest.mark.filterwarnings("ignore:.*Heywood:glucoeval.exceptions.GlucoevalWarning")
PAPER = ge.load_paper_results()


def two_factor_table(n_subjects, seed=0):
    rng = np.random.default_rng(seed)
    pattern = np.kron(np.eye(2), np.full((3, 1), 0.8))
    values = rng.normal(size=(n_subjects, 2)) @ pattern.T + rng.normal(0, 0.6, (n_subjects, 6))
    return pd.DataFrame(values, columns=list("abcdef")), pattern


def test_figure_5(reference_dir):
    printed = pd.read_csv(reference_dir / "paper" / "figure5.csv", index_col=0)
    result = ge.compare_metrics(PAPER, n_bootstrap=0)
    assert np.abs(result.correlation - printed).to_numpy().max() <= 0.005
    assert result.mean_correlation.tolist() == pytest.approx((printed.sum() - 1) / 12, abs=0.005)
    assert result.families.loc["raw", "parkes"] == pytest.approx(
        (0.71 + 0.81 + 0.78) / 3, abs=0.005
    )
    assert result.families.loc["parkes", "parkes"] == pytest.approx(1.98 / 3, abs=0.005)


@pytest.mark.parametrize("rotation", ["oblimin", "varimax", None])
def test_loadings_match_psych(rotation, reference_dir):
    psych = pd.read_csv(reference_dir / "paper" / "psych_loadings.csv")
    psych = psych[psych["rotation"] == (rotation or "none")]
    result = ge.compare_metrics(PAPER, rotation=rotation, n_bootstrap=0)
    assert list(result.factor_models) == [1, 2, 3, 4, 5]
    for size, rows in psych.groupby("n_factors"):
        target = rows.pivot(index="metric", columns="factor", values="loading").loc[PAPER.columns]
        model = result.factor_models[size]
        matched = match_factors(model.loadings.to_numpy(), target.to_numpy())
        assert np.abs(matched - target.to_numpy()).max() <= 0.005
        assert model.variance["variance"].is_monotonic_decreasing
        pattern, phi = model.loadings.to_numpy(), model.factor_correlation.to_numpy()
        assert np.diag(pattern @ phi @ pattern.T) == pytest.approx(model.communalities)


def test_kmo_and_bartlett_match_psych():
    result = ge.compare_metrics(PAPER, n_factors=3, n_bootstrap=0)
    assert result.kmo == pytest.approx(0.6408, abs=5e-5)
    assert result.bartlett.chi_square == pytest.approx(564.96, abs=5e-3)
    assert result.loadings.shape == (13, 3)


def test_one_factor_is_congruent_with_table_5():
    printed = [0.81, 0.96, 0.78, 0.18, 0.79, 0.73, 0.49, 0.7, 0.44, 0.33, 0.96, 1, 0.59]
    loadings = ge.compare_metrics(PAPER, n_factors=1, n_bootstrap=0).loadings
    assert tucker_congruence(loadings, np.transpose([printed]))[0] > 0.99


def test_spearman_matches_scipy():
    result = ge.compare_metrics(PAPER, method="spearman", n_bootstrap=0)
    assert result.correlation.to_numpy() == pytest.approx(stats.spearmanr(PAPER).statistic)


def test_known_structure_is_found():
    table, pattern = two_factor_table(300)
    result = ge.compare_metrics(table, n_bootstrap=40, bootstrap_loadings=True, coverage=0.55)
    assert result.suggested_n_factors == result.n_factors == 2
    assert match_factors(result.loadings.to_numpy(), pattern) == pytest.approx(pattern, abs=0.12)
    width = result.loadings_interval.high - result.loadings_interval.low
    assert 0.03 < width.min(axis=None) < width.max(axis=None) < 0.3
    first, second = result.covering_set
    assert first in "abc"
    assert second in "def"
    chosen = np.column_stack([np.ones(300), table[[first, second]]])
    residual = table - chosen @ np.linalg.lstsq(chosen, table, rcond=None)[0]
    assert result.covering_sets.loc[2, "share"] == pytest.approx(
        1 - (residual.var() / table.var()).mean()
    )


def test_repeating_a_subjects_runs_adds_no_evidence():
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(25, 6))).rename_axis("subject")
    once, repeated = (ge.compare_metrics(t) for t in (table, table.loc[table.index.repeat(6)]))
    assert once.suggested_n_factors == repeated.suggested_n_factors == 0
    widths = [(r.correlation_interval.high - r.correlation_interval.low) for r in (once, repeated)]
    assert widths[0].mean(axis=None) == pytest.approx(widths[1].mean(axis=None), rel=0.05)
    # Fisher's interval for no correlation among 25.
    assert widths[0].iloc[0, 1:].mean() == pytest.approx(2 * np.tanh(1.96 / 22**0.5), rel=0.2)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PAPER.assign(hold_difference=0.0), "same value: hold_difference"),
        (PAPER.assign(twin=PAPER["rms_error"] * 2), "exact combinations"),
        (PAPER.iloc[::3], "runs are too few"),
        (PAPER.iloc[:, :2], "too few for a factor model"),
        (PAPER.loc[["1"]], "only one subject"),
        (PAPER.mask(PAPER == 31.34), "2 of 29 runs hold a NaN"),
    ],
)
def test_awkward_tables_warn_and_never_give_nan_loadings(table, message):
    with pytest.warns(ge.GlucoevalWarning) as caught:
        result = ge.compare_metrics(table, nan_policy="omit", n_bootstrap=50)
    assert message in " ".join(result.notes)
    assert [str(warning.message) for warning in caught] == list(result.notes)
    assert all(np.isfinite(m.loadings).all(axis=None) for m in result.factor_models.values())


def test_a_heywood_case_is_named(reference_dir):
    psych = pd.read_csv(reference_dir / "paper" / "psych_loadings.csv")
    psych = psych.query("n_factors == 3 and rotation == 'none'")
    communality = (psych["loading"] ** 2).groupby(psych["metric"]).sum()
    (name,) = communality.index[communality > 0.995]
    with pytest.warns(ge.GlucoevalWarning, match=f"Heywood case.* of {name}, so"):
        ge.compare_metrics(PAPER, n_factors=3, n_bootstrap=0)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (PAPER.iloc[:2], {}, "at least 3 runs"),
        (PAPER * 0, {}, "Fewer than two metrics vary"),
        (PAPER.mask(PAPER == 31.34), {}, r"NaN.*rms_error"),
        (PAPER.iloc[:, :4], {"n_factors": 3}, "identify at most 1"),
        (PAPER, {"method": "kendall"}, "method='kendall'"),
    ],
)
def test_unusable_tables_raise(table, options, message):
    with pytest.raises(ge.InputError, match=message):
        ge.compare_metrics(table, **options)


@pytest.mark.slow
def test_factor_analyzer_is_loaded_late_and_left_unpatched():
    script = """
import sys, glucoeval as ge, sklearn.utils
table = ge.load_paper_results()
assert "factor_analyzer" not in sys.modules
ge.compare_metrics(table, 1, n_bootstrap=0)
print(sys.modules["factor_analyzer.factor_analyzer"].check_array is sklearn.utils.check_array)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "True"


def test_too_few_runs_give_no_factors_unless_asked():
    with pytest.warns(ge.GlucoevalWarning, match="No factors are fitted: that takes 26 runs"):
        result = ge.compare_metrics(PAPER.iloc[4:], n_bootstrap=0)
    assert (result.n_factors, result.factor_models, result.loadings.shape) == (0, {}, (13, 0))
    with pytest.warns(ge.GlucoevalWarning, match="only describe these runs"):
        assert ge.compare_metrics(PAPER.iloc[4:], 1, n_bootstrap=0).loadings.shape == (13, 1)


def test_a_metric_that_most_runs_lack_does_not_cost_them():
    table = PAPER.assign(recall=[1.0, 2.0] + [np.nan] * 27)
    with pytest.warns(ge.GlucoevalWarning, match="most runs have no value: recall"):
        assert ge.compare_metrics(table, nan_policy="omit", n_bootstrap=0).n_runs == 29


def test_a_large_table_gets_fishers_interval():
    table, _ = two_factor_table(2500)
    result = ge.compare_metrics(table[["a", "b", "c"]], n_bootstrap=500)
    found = [end.loc["a", "b"] for end in result.correlation_interval]
    expected = stats.pearsonr(table["a"], table["b"]).confidence_interval()
    assert found == pytest.approx(expected, abs=0.006)
