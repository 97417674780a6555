"""The one question that is settled beforehand: one metric, one horizon, one reference."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..._pairs import Pairs
from ..._typing import Floats
from ...exceptions import InputError, _warn
from ...validation import duration_or_none
from .._inference.bootstrap import corrected
from .._inference.estimates import Estimate, Gap
from .._inference.halves import confidence_set
from .counting import is_users
from .rows import Runs
from .sample import Sample
from .secondary import interval_of, loss_sign

_USUAL_MINUTES = 30
_GAINS = ["estimate", "ratio", "low", "high", "difference", "difference_low", "difference_high"]
_BY_HORIZON = ["minutes", "estimate", "low", "high", "ratio", "ratio_low", "ratio_high"]


def choose_horizon(sample: Sample, metric: str, wanted: Any) -> int | None:
    """The position of the horizon in question; None for windows, which span them all."""
    layout, possible = sample.design.layout, sample.horizons(metric)
    if sample.average(metric) == "window":
        if wanted is not None:
            raise InputError(
                "average='window' scores each origin's path over all horizons, so no one of them "
                "is primary. Leave primary_horizon or average out."
            )
        return None
    if wanted is None:
        chosen = next((k for k in possible if layout.minutes[k] == _USUAL_MINUTES), possible[0])
        if len(possible) > 1 and np.isnan(layout.minutes).all():
            _warn(
                f"The {len(possible)} horizons have no known length, so the answer is about the "
                f"first, {layout.horizons[chosen]!r}. If they are the steps of windows, pass "
                "ForecastTable.from_windows(y_true, forecasts, step='5min'). Or name the one that "
                "decides in primary_horizon=.",
                "unknown_horizons",
            )
        return chosen
    for each in possible:
        if wanted == layout.horizons[each] or duration_or_none(wanted) == 60 * layout.minutes[each]:
            return each
    raise InputError(
        f"primary_horizon={wanted!r} is not among the horizons at which {metric} is scored. "
        f"Pass one of {list(layout.horizons[possible])}."
    )


def ratio(sample: Sample, metric: str, score: Estimate, other: Estimate) -> Gap:
    """NaN for a built-in metric that can be negative, whose ratios mean nothing."""
    if score.bounds[0] < 0 and not is_users(sample.entries[metric][0]):
        return Gap(np.nan, np.nan, np.nan)
    return score.over(other)


class Primary:
    """Each model beside the reference. With no ``metric``, every table is empty."""

    def __init__(
        self,
        sample: Sample,
        metric: str | None,
        horizon: int | None,
        against: Any,
        runs: Runs,
        correction: str,
        known: dict[Any, Estimate],
    ) -> None:
        self.sample, self.metric, self.horizon, self.against = sample, metric, horizon, against
        self.correction, self._level = correction, 1 - sample.design.confidence
        self.sign = 0 if metric is None else loss_sign(*sample.entries[metric])
        self.scores = self._at(horizon, known)
        self.rivals = [name for name in self.scores if name != against]
        each = {name: sample.by_subject(str(metric), name, horizon) for name in self.scores}
        self.table = self._gains(each)
        self.by_subject = self._by_subject(each, next(iter(runs.values()))[0])
        self.by_horizon = self._by_horizon()
        self.unscored = [name for name in runs if name not in self.scores]
        scored = [m for m in runs if m in self.scores and np.isfinite(self.scores[m].value)]
        self.overspent = {m: why for m in scored if (why := self.scores[m].overspent)}
        scored = [m for m in scored if m not in self.overspent]
        self.ranking = sorted(scored, key=lambda m: round(self.sign * self.scores[m].value, 10))
        self.best_set = self._best_set()

    def _at(self, horizon: int | None, known: dict[Any, Estimate]) -> dict[Any, Estimate]:
        if self.metric is None:
            return {}
        return {
            name: known.get(name) or self.sample.estimate(self.metric, name, horizon)
            for name in self.sample.models(self.metric)
        }

    def _tested(self, table: pd.DataFrame, p_values: list[float]) -> pd.DataFrame:
        adjusted = corrected(np.array(p_values), self.correction)
        return table.assign(
            p_value=np.array(p_values), p_adjusted=adjusted, significant=adjusted < self._level
        )

    def _gains(self, each: dict[Any, Floats]) -> pd.DataFrame:
        rows, p_values, counts = [], [], []
        for name in self.rivals:
            score, other = self.scores[name], self.scores[self.against]
            rows.append(
                [
                    score.value,
                    *ratio(self.sample, str(self.metric), score, other),
                    *score.minus(other),
                ]
            )
            p_values.append(score.p_value(other))
            gaps = np.round(self.sign * (each[name] - each[self.against]), 10)
            counts.append([(gaps < 0).sum(), np.isfinite(gaps).sum()])
        index = pd.Index(self.rivals, name="model", tupleize_cols=False)
        table = self._tested(pd.DataFrame(rows, index, _GAINS, dtype=np.float64), p_values)
        better, total = np.array(counts, dtype=np.int64).reshape(-1, 2).T
        if self.sample.table.seeds:
            table = table.assign(sd=[self.scores[name].sd for name in self.rivals])
        return table.assign(n_better=better, n_subjects=total)

    def _by_subject(self, each: dict[Any, Floats], pairs: Pairs) -> pd.DataFrame:
        layout = self.sample.design.layout
        chosen = (layout.horizon_of_series == self.horizon) | (self.horizon is None)
        n_rows = np.bincount(layout.subject_of_series, np.diff(pairs.starts) * chosen)
        values = np.array(list(each.values())).reshape(len(each), len(n_rows)).T
        reference = each.get(self.against, np.full(len(n_rows), np.nan))[:, None]
        relative = (reference > 0) & (values >= 0) & bool(self.table["ratio"].notna().any())
        columns = {
            "n": n_rows.astype(np.int64).repeat(len(each)),
            "estimate": values.ravel(),
            "ratio": (values / np.where(relative, reference, np.nan)).ravel(),
            "difference": (values - reference).ravel(),
        }
        models = pd.Index(list(each), tupleize_cols=False)
        index = pd.MultiIndex.from_product([layout.subjects, models], names=["subject", "model"])
        return pd.DataFrame(columns, index)

    def _by_horizon(self) -> pd.DataFrame:
        sample, layout, metric = self.sample, self.sample.design.layout, str(self.metric)
        rows, p_values, sds = [], [], []
        for horizon in sample.horizons(metric) if self.metric else ():
            scores = self.scores if horizon == self.horizon else self._at(horizon, {})
            for name, score in scores.items():
                other, rival = scores[self.against], name != self.against
                ends = interval_of(score, *sample.entries[metric])
                gap = ratio(sample, metric, score, other)
                label = layout.horizons[horizon], name, layout.minutes[horizon]
                rows.append([*label, score.value, *ends, *gap])
                sds.append(score.sd)
                p_values.append(score.p_value(other) if rival else np.nan)
        table = pd.DataFrame(rows, columns=["horizon", "model", *_BY_HORIZON])
        table = table.assign(sd=sds) if sample.table.seeds else table
        return self._tested(table.set_index(["horizon", "model"]).astype(float), p_values)

    def _best_set(self) -> list[Any]:
        """The model confidence set, less whatever the tests against the reference rule out."""
        if len(self.ranking) < 2:
            return self.ranking
        adjusted = corrected(self.table["p_value"].to_numpy(), "holm")
        worse = (self.sign * self.table["difference"])[adjusted < self._level]
        ruled_out = set(worse.index[worse > 0]) | ({self.against} if (worse < 0).any() else set())
        scores = [self.scores[name] for name in self.ranking]
        kept = self.ranking
        if any(score.runs for score in scores):
            # Halves of the units do not show the luck of seeds, so every pair is tested instead.
            pairs = list(combinations(range(len(kept)), 2))
            adjusted = corrected(np.array([scores[a].p_value(scores[b]) for a, b in pairs]), "holm")
            ruled_out |= {
                kept[b] for (_, b), p in zip(pairs, adjusted, strict=True) if p < self._level
            }
        elif (len(kept) > 2 or self.against not in kept) and not np.isnan(scores[0].count):
            shares = scores[0].resamples.halves @ scores[0].tally.sizes
            losses = self.sign * np.array([score.in_halves for score in scores])
            # The tests against the reference spend some of the same chance of error.
            level = self._level / 2 if self.against in kept else self._level
            level = scores[0].resamples.stricter(level)
            kept = [kept[i] for i in confidence_set(losses, shares / shares[0], level)]
        return [m for m in self.ranking if m == self.ranking[0] or m in set(kept) - ruled_out]
