"""Which forecaster is better, and how sure is that?"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._typing import Ints, Seed
from ..exceptions import InputError, _warn
from ..metrics import (
    _ANY_SIGN,
    _applies,
    _family_of,
    _Forecasts,
    _make_plan,
    _Metrics,
    _Panel,
    _Plan,
    _series_totals,
)
from ..validation import (
    Pairs,
    as_columns,
    as_generator,
    check_choice,
    check_count,
    check_probability,
)
from ._estimates import Bootstrap, Estimate
from ._evaluate import join_runs, run_table
from ._inference.bootstrap import corrected, draw_subjects
from ._verdict import describe_winners, family_winners


@dataclass(frozen=True, repr=False)
class ForecasterComparison:
    """What :func:`compare_forecasters` found.

    Attributes
    ----------
    scores : DataFrame
        By (metric, model): ``estimate``, the interval's ``low`` and ``high``, and ``rank``.
    differences : DataFrame
        By (metric, model, other): the ``difference`` model − other, its ``low`` and ``high``,
        ``p_value``, ``p_adjusted`` and ``significant``. The intervals are not adjusted.
    ranks : DataFrame
        A row per metric and a column per model; 1 is best, and ties share the mean rank.
    family_ranks : DataFrame
        The mean of those ranks within each family.
    winners : dict
        For each family, the models with the best mean rank.
    statement : str
        In plain words, where the families agree and where they do not.
    runs : DataFrame
        The table of :func:`evaluate`, on the rows compared.
    missing : Series
        Each model's number of readings without a forecast.
    n_rows, n_left_out, n_subjects : int
        The rows compared, the rows left out for every model, and the subjects resampled.
    confidence : float
    """

    scores: pd.DataFrame
    differences: pd.DataFrame
    ranks: pd.DataFrame
    family_ranks: pd.DataFrame
    winners: dict[str, list[Any]]
    statement: str
    runs: pd.DataFrame
    missing: pd.Series
    n_rows: int
    n_left_out: int
    n_subjects: int
    confidence: float

    def __repr__(self) -> str:
        return f"<ForecasterComparison of {self.n_rows} rows. {self.statement}>"


def compare_forecasters(
    y_true: ArrayLike,
    forecasts: _Forecasts,
    metrics: _Metrics = "paper",
    *,
    confidence: float = 0.95,
    correction: str = "holm",
    n_bootstrap: int = 2000,
    random_state: Seed = 0,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    baseline: ArrayLike | None = None,
    units: str | None = None,
    **options: Any,
) -> ForecasterComparison:
    """Scores with intervals, paired tests and ranks, on the rows that every model forecast.

    Whole subjects are resampled, since one subject's readings are not independent. Rows with a
    NaN are left out for all models and reported. With one subject there are no intervals or
    tests. The other arguments are those of :func:`evaluate`.

    Parameters
    ----------
    confidence : float
        The level of the intervals; a test is significant below 1 − ``confidence``.
    correction : {"holm", "fdr_bh", "none"}
        Applied over all tests at once: every metric with every pair of models.
    n_bootstrap : int

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> y = rng.uniform(80, 250, 200)
    >>> forecasts = {"sharp": y + rng.normal(0, 5, 200), "blunt": y + rng.normal(0, 25, 200)}
    >>> result = compare_forecasters(y, forecasts, "rms_error", groups=np.arange(200) // 20)
    >>> result.winners, bool(result.differences["significant"].iloc[0])
    ({'raw': ['sharp']}, True)
    """
    check_probability("confidence", confidence)
    check_choice("correction", correction, ("holm", "fdr_bh", "none"))
    check_count("n_bootstrap", n_bootstrap, 100)
    panel = _Panel.build(
        y_true,
        forecasts,
        groups=groups,
        times=times,
        sample_weight=sample_weight,
        baseline=baseline,
    )
    plan = _make_plan(metrics, options, panel)
    every_pairs, missing = _on_common_rows(panel, units)
    first = next(iter(every_pairs.values()))
    subject_of = _subject_of_series(first)
    n_subjects = int(subject_of.max()) + 1
    if n_subjects == 1:
        _warn(
            "There is only one subject, so there are no intervals or tests: they resample "
            "subjects. In Python, compare_forecasters resamples days instead if it is given each "
            "row's day as groups=."
        )
    draws = draw_subjects(n_subjects, n_bootstrap, as_generator(random_state)).astype(np.float64)
    bootstrap = Bootstrap(draws, subject_of, confidence)

    sampled: dict[str, dict[Any, Estimate]] = {entry.name: {} for entry, _ in plan}
    runs = []
    for model, pairs in every_pairs.items():
        totals = _series_totals(plan, pairs, panel)
        runs.append(run_table(plan, totals, pairs, model))
        for (entry, own), sums in zip(plan, totals, strict=True):
            if _applies(entry, pairs, panel):
                sampled[entry.name][model] = bootstrap.estimate(entry, own, pairs, sums)

    scores = _scores(plan, sampled)
    differences = _differences(plan, sampled, bootstrap, correction)
    ranks = scores["rank"].unstack().reindex(index=list(sampled), columns=list(every_pairs))
    ranks = ranks.dropna(how="all")
    family_ranks = ranks.groupby(_family_of, sort=False).mean().rename_axis("family")
    winners = family_winners(family_ranks)
    return ForecasterComparison(
        scores=scores,
        differences=differences,
        ranks=ranks,
        family_ranks=family_ranks,
        winners=winners,
        statement=describe_winners(winners, family_ranks, ranks, differences, n_subjects),
        runs=join_runs(runs),
        missing=missing,
        n_rows=len(first),
        n_left_out=len(panel.y_true) - len(first),
        n_subjects=n_subjects,
        confidence=confidence,
    )


def _on_common_rows(panel: _Panel, units: str | None) -> tuple[dict[Any, Pairs], pd.Series]:
    """Each model's pairs on the rows that all have, and how many readings each one lacks."""
    no_reading = np.isnan(as_columns("y_true", panel.y_true))
    absent = panel.missing()
    missing = pd.Series({name: int((mask & ~no_reading).sum()) for name, mask in absent.items()})
    every_pairs = {name: panel.pairs(name, units, "omit") for name in panel.forecasts}
    n_models_with = np.zeros(len(no_reading), dtype=np.int64)
    for pairs in every_pairs.values():
        n_models_with[pairs.positions] += 1
    common = n_models_with == len(every_pairs)
    if not common.all():
        causes = [f"{name!r} lacks {count}" for name, count in missing.items() if count]
        causes += [f"{no_reading.sum()} have no reading"] if no_reading.any() else []
        cause = "; ".join(causes) or "the baseline has none"
        if not common.any():
            raise InputError(f"No row has a forecast from every model ({cause}). Compare fewer.")
        _warn(f"{(~common).sum()} of {len(common)} rows are left out for every model: {cause}.")
        every_pairs = {name: p.where(common[p.positions]) for name, p in every_pairs.items()}
    return every_pairs, missing.rename("missing").rename_axis("model")


def _subject_of_series(pairs: Pairs) -> Ints:
    """The unit of resampling for each series, numbered by label so that row order is moot."""
    subjects = pairs.labels("subject")
    if subjects is None:
        return np.zeros(pairs.n_series, dtype=np.int64)
    if subjects.nunique() == 1 and "group" in pairs.keys:
        subjects = pairs.labels("group")
    return pd.factorize(subjects, sort=True)[0]


def _scores(plan: _Plan, sampled: dict[str, dict[Any, Estimate]]) -> pd.DataFrame:
    tables = {}
    for entry, options in plan:
        bounds = _ANY_SIGN if options.get("signed") else entry.bounds
        rows = {
            model: [own.value, *np.clip(own.ends, *bounds)]
            for model, own in sampled[entry.name].items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "low", "high"])
        # Rounded, so that float dust does not break a tie.
        table["rank"] = table["estimate"].round(10).rank(ascending=entry.direction == "lower")
        if entry.direction == "none" or options.get("signed"):
            table["rank"] = np.nan
        tables[entry.name] = table
    return pd.concat(tables, names=["metric", "model"])


def _differences(
    plan: _Plan, sampled: dict[str, dict[Any, Estimate]], bootstrap: Bootstrap, correction: str
) -> pd.DataFrame:
    rows = []
    for entry, _ in plan:
        for (model, a), (other, b) in combinations(sampled[entry.name].items(), 2):
            rows.append((entry.name, model, other, *bootstrap.difference(a, b)))
    columns = ["metric", "model", "other", "difference", "low", "high", "p_value"]
    table = pd.DataFrame(rows, columns=columns).set_index(columns[:3]).astype(float)
    adjusted = table["p_value"].to_numpy(copy=True)
    tested = ~np.isnan(adjusted)
    if correction != "none" and tested.any():
        adjusted[tested] = corrected(adjusted[tested], correction)
    return table.assign(p_adjusted=adjusted, significant=adjusted < 1 - bootstrap.confidence)
