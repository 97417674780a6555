"""The table of runs: a row per subject and model, a column per metric."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._distributions import points_of, runs_of
from .._pairs import Pairs
from .._typing import Duration, Floats, NanPolicy
from ..data import ForecastTable, _build_table, _Forecasts, _pairs_of, _takes_table
from ..exceptions import _collecting
from ..metrics import _applies, _make_plan, _Metrics, _Plan, _series_totals


@_takes_table
def evaluate(
    y_true: Any,
    forecasts: _Forecasts = None,
    metrics: _Metrics = "paper",
    *,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    baseline: ArrayLike | None = None,
    horizon: Duration | Sequence[Duration] | None = None,
    recorded_rate: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    **options: Any,
) -> pd.DataFrame:
    """Score each model on each subject.

    Parameters
    ----------
    y_true : array-like of shape (n,) or (n, h), or ForecastTable
        The readings, with any subject and time in the index. A :class:`~glucoeval.ForecastTable`
        takes the place of both this and ``forecasts``.
    forecasts : dict or DataFrame
        Each model's forecasts or :class:`~glucoeval.metrics.Distribution`; for
        :class:`~glucoeval.Seeds`, a score is the mean of theirs. Whatever is indexed
        by subject or time, here and below, is paired by label; anything else by position.
    metrics : str or list of str
        "paper", "all", a family, a metric, or a list of those.
    groups, times : array-like of shape (n,), optional
        Each row's subject and time, for plain arrays. Numbers in ``times`` are minutes.
    sample_weight : array-like of shape (n,), optional
        Weights for the pointwise metrics.
    baseline : array-like of shape (n,), optional
        The reading at each forecast's origin, for skill and for decisions.
    horizon : duration or list of durations, optional
        How far ahead the forecasts are, if ``y_true`` does not come from the task.
    recorded_rate : array-like of shape (n,), optional
        The insulin rate in U/h at each origin, for ``mode="recorded"``.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the readings and forecasts; a table knows its own. Results are in mg/dL.
    nan_policy : {"raise", "omit"}
        Whether a pair with a NaN is an error or is left out.
    **options
        Each goes to the metrics that take it, such as ``protocol="yale-2004"``.

    Returns
    -------
    DataFrame
        Indexed by (subject, model), and by horizon if there are several. Without subjects, the
        subject is "all". A distribution's scores are NaN for a model that has none.

    Examples
    --------
    >>> forecasts = {"flat": [120, 120, 120, 120], "good": [100, 140, 90, 190]}
    >>> evaluate([100, 140, 90, 200], forecasts, "mean_absolute_error", groups=list("aabb"))
                   mean_absolute_error
    subject model
    a       flat                  20.0
            good                   0.0
    b       flat                  55.0
            good                   5.0
    """
    with _collecting():
        table = _build_table(
            y_true,
            forecasts,
            groups=groups,
            times=times,
            sample_weight=sample_weight,
            baseline=baseline,
            horizon=horizon,
            recorded_rate=recorded_rate,
            needs_rate=options.get("mode") == "recorded",
            units=units,
            nan_policy=nan_policy,
        )
        plan = _make_plan(metrics, options | {"horizon": horizon}, table)
        runs = [
            _mean_of([_of_run(plan, table, name, pairs) for pairs in pairs_by_seed(table, name)])
            for name in table.models
        ]
    return join_runs(runs)


def _of_run(plan: _Plan, table: ForecastTable, name: Any, pairs: Pairs) -> pd.DataFrame:
    with _collecting(name):
        scores = run_table(plan, [_series_totals(plan, pairs, table)], pairs, name)
        for entry, taken in plan:
            if _applies(entry, pairs, table):
                values = scores[entry.name].to_numpy()[entry.suited(pairs, taken)]
                entry.warn_undefined(int(np.isnan(values).sum()), len(values))
    return scores


def points_by_seed(table: ForecastTable, name: Any) -> list[Floats]:
    """The point forecasts of each of a model's seeds."""
    return [points_of(run) for run in runs_of(table.seeds.get(name, table.models[name]))]


def pairs_by_seed(table: ForecastTable, model: Any) -> list[Pairs]:
    n_seeds = len(table.seeds[model]) if model in table.seeds else 1
    return [_pairs_of(table, model, seed) for seed in range(n_seeds)]


def _mean_of(by_seed: list[pd.DataFrame]) -> pd.DataFrame:
    first, *others = by_seed
    return sum(others, first) / len(by_seed) if others else first


def run_table(plan: _Plan, by_seed: list[list[Floats]], pairs: Pairs, model: Any) -> pd.DataFrame:
    """One model's value of each metric on each series, from each seed's totals."""
    levels = {"subject": pd.Index(["all"] * pairs.n_series), "model": [model] * pairs.n_series}
    levels |= {name: pairs.labels(name) for name in pairs.keys}
    values = {
        entry.name: np.mean([entry.from_totals(totals[k]) for totals in by_seed], axis=0)
        for k, (entry, _) in enumerate(plan)
    }
    index = pd.MultiIndex.from_arrays(list(levels.values()), names=list(levels))
    return pd.DataFrame(values, index=index, dtype=np.float64)


def join_runs(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Subjects in order, and each one's models as given."""
    table = pd.concat(tables)
    if "group" in table.index.names and table.index.droplevel("group").is_unique:
        table = table.droplevel("group")
    subjects = pd.factorize(table.index.get_level_values("subject"), sort=True)[0]
    return table.iloc[np.argsort(subjects, kind="stable")]
