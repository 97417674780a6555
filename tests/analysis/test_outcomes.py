import numpy as np
import pandas as pd
import pytest
from scipy import stats

import glucoeval as ge
from glucoeval.analysis import _paired_means

pytestmark = pytest.mark.filterwarnings("ignore:.*factor:glucoeval.exceptions.GlucoevalWarning")


def trial(n_models, n_subjects=12):
    """Lows follow a model's lateness alone. A frail patient raises its noise and lows alike."""
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product(
        [range(n_subjects), [f"m{k}" for k in range(n_models)]], names=["subject", "model"]
    )
    late, noisy = np.tile(rng.normal(size=(2, n_models)), n_subjects)
    frail = 5 * rng.normal(size=n_subjects).repeat(n_models)
    scores = pd.DataFrame({"late": late, "noisy": noisy + frail}, index)
    lows = late + frail + rng.normal(size=len(index))
    return scores, pd.DataFrame({"lows": lows}, index)


@pytest.mark.parametrize("method", ["pearson", "spearman"])
def test_metrics_are_correlated_with_outcomes_across_models(method):
    scores, outcomes = trial(40)
    control = outcomes.xs("m0", level="model", drop_level=False).rename({"m0": "control"})
    given = pd.concat([control, outcomes[::-1]])
    found = ge.compare_metrics(scores, outcomes=given, method=method, n_bootstrap=300).outcomes
    peer = stats.pearsonr if method == "pearson" else stats.spearmanr
    means = scores.join(outcomes).groupby("model").mean()
    expected = [peer(means[name], means["lows"]).statistic for name in scores]
    assert found["correlation"].tolist() == pytest.approx(expected)
    assert found.loc[("lows", "late"), "low"] > 0.7
    fisher = stats.pearsonr(means["noisy"], means["lows"]).confidence_interval()
    assert found.loc[("lows", "noisy"), ["low", "high"]].tolist() == pytest.approx(fisher, abs=0.13)


def test_few_or_unmatched_models_are_reported():
    scores, outcomes = trial(6)
    with pytest.warns(ge.GlucoevalWarning) as caught:
        ge.compare_metrics(scores, outcomes=outcomes.drop("m5", level="model").assign(same=1))
    said = " ".join(str(warning.message) for warning in caught)
    assert all(part in said for part in ("left out: m5", "rest on 5 models", "lack it: same"))
    with pytest.raises(ge.InputError, match="0 models are in both"):
        ge.compare_metrics(scores, outcomes=outcomes.rename(str.upper, level="model"))
    with pytest.raises(ge.InputError, match="outcomes needs a level or a column 'model'"):
        ge.compare_metrics(scores, outcomes=outcomes.reset_index(drop=True))


def test_paired_means_are_scipys_exact_sign_flip_test():
    _, outcomes = trial(2, n_subjects=10)
    wide, row = outcomes["lows"].unstack(), _paired_means(outcomes, "m0").loc["lows", "m1"]
    gaps = (wide["m1"] - wide["m0"]).to_numpy()

    def p_value(shift):
        return stats.permutation_test([gaps - shift], np.mean, permutation_type="samples").pvalue

    assert [row["mean"], row["difference"]] == pytest.approx([wide["m1"].mean(), gaps.mean()])
    assert row["p_adjusted"] == pytest.approx(p_value(0))
    for end, outward in ((row["difference_low"], -1e-6), (row["difference_high"], 1e-6)):
        assert p_value(end + outward) < 0.05 <= p_value(end - outward)
