"""Every metric's scores, ranks and tests, and who wins each family."""

from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..._typing import Floats
from ...metrics import _family_of, _Measure, _measure_named
from .._inference.bootstrap import above_zero, corrected
from .._inference.estimates import Estimate
from .sample import Sample

# By metric, and then by model.
Estimates: TypeAlias = dict[str, dict[Any, Estimate]]


def loss_sign(entry: _Measure, options: dict[str, Any]) -> int:
    """What makes a loss of the metric: 1, −1, or 0 if no value is better than another."""
    return 0 if options.get("signed") else {"lower": 1, "higher": -1, "none": 0}[entry.direction]


def interval_of(score: Estimate, entry: _Measure, options: dict[str, Any]) -> Floats:
    """The score's interval, within what the metric can be."""
    (low, high), bounds = score.interval, score.bounds
    if bounds[0] == 0 and loss_sign(entry, options) > 0 and score.is_positive:
        low = above_zero(low, score.value)
    return np.clip([low, high], *bounds)


def score_table(sample: Sample, estimates: Estimates, incomparable: set[str]) -> pd.DataFrame:
    rows = []
    for metric, scores in estimates.items():
        entry = sample.entries[metric]
        sign = (metric not in incomparable) * loss_sign(*entry) or np.nan
        # Rounded, so that float dust does not break a tie.
        ranks = pd.Series(
            [np.nan if s.overspent else round(sign * s.value, 10) for s in scores.values()]
        ).rank()
        rows += [
            (
                metric,
                model,
                score.value,
                *interval_of(score, *entry),
                rank,
                score.sd,
                len(score.runs) or 1,
            )
            for (model, score), rank in zip(scores.items(), ranks, strict=True)
        ]
    columns = ["metric", "model", "estimate", "low", "high", "rank", "sd", "n_seeds"]
    table = pd.DataFrame(rows, columns=columns).set_index(columns[:2])
    return table if sample.table.seeds else table.drop(columns=["sd", "n_seeds"])


def difference_table(
    sample: Sample, estimates: Estimates, incomparable: set[str], correction: str
) -> pd.DataFrame:
    rows = []
    for metric, scores in estimates.items():
        pairs = [] if metric in incomparable else list(combinations(scores, 2))
        p_values = np.array([scores[a].p_value(scores[b]) for a, b in pairs])
        tests = zip(pairs, p_values, corrected(p_values, correction), strict=True)
        rows += [(metric, a, b, *scores[a].minus(scores[b]), *p) for (a, b), *p in tests]
    columns = ["metric", "model", "other", "difference", "low", "high", "p_value", "p_adjusted"]
    table = pd.DataFrame(rows, columns=columns).set_index(columns[:3]).astype(float)
    table["significant"] = table["p_adjusted"] < 1 - sample.design.confidence
    return table


def method_table(sample: Sample) -> pd.DataFrame:
    rows = [(name, sample.average(name), sample.resample(name)) for name in sample.entries]
    return pd.DataFrame(rows, columns=["metric", "average", "resample"]).set_index("metric")


class Families:
    """Mean ranks and winners. A metric that ignores timing has no say: an echo is perfect on it."""

    def __init__(self, ranks: pd.DataFrame, differences: pd.DataFrame, level: float) -> None:
        members: dict[str, list[str]] = {}
        for metric in ranks.index:
            members.setdefault(_family_of(metric), []).append(metric)
        self.winners: dict[str, list[Any]] = {}
        # Families in which some model ranks below another, and those with a significant lead.
        self.deciding: list[str] = []
        self.clear: list[str] = []
        means = []
        for family, metrics in members.items():
            voting = [name for name in metrics if not _measure_named(name).ignores_timing]
            mean = ranks.loc[voting or metrics].mean()
            means.append(mean)
            wins = _wins(ranks, differences, voting)
            unbeaten = mean.drop(list({loser for _, loser, _ in wins})).dropna()
            best = list(unbeaten.index[unbeaten <= unbeaten.min() + 1e-9]) if voting else []
            self.winners[family] = best
            if voting and len(best) < mean.count():
                self.deciding.append(family)
            # A lead on any one of several metrics is several chances.
            beaten = {b for a, b, p in wins if [a] == best and p * len(voting) < level}
            if len(best) == 1 and beaten and len(beaten) == mean.count() - 1:
                self.clear.append(family)
        index = pd.Index(list(members), name="family")
        self.ranks = pd.DataFrame(means, index, ranks.columns, dtype=np.float64)


def _wins(
    ranks: pd.DataFrame, differences: pd.DataFrame, metrics: list[str]
) -> list[tuple[Any, Any, float]]:
    """The winner, the loser and the adjusted p-value of each significant difference."""
    clear = differences["p_adjusted"][differences["significant"]]
    return [
        (a, b, p) if ranks.at[metric, a] < ranks.at[metric, b] else (b, a, p)
        for (metric, a, b), p in zip(clear.index, clear, strict=True)
        if metric in metrics
    ]
