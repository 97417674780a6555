"""Do the metrics measure different things? The correlation and factor analysis of the paper."""

from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Floats, Ints, NanPolicy, Seed
from ...exceptions import InputError, Notice, _give
from ...validation import as_floats, as_generator, check_choice, check_count, check_probability
from .._inference.bootstrap import effective_count, interval
from .factors import adequacy, fit_factors, match_factors, most_factors, rank_of
from .outcomes import correlate_outcomes
from .result import Bartlett, Interval, MetricComparison
from .structure import (
    correlate,
    covering_sets,
    family_summary,
    parallel_analysis,
    resampled_correlations,
)

_PAPER_FACTORS = 5
_FEWEST_RUNS = 3
# The paper has 29 runs of 13 metrics. With fewer, the loadings are mostly chance.
_RUNS_PER_METRIC = 2


def compare_metrics(
    table: pd.DataFrame,
    n_factors: int | None = None,
    *,
    outcomes: pd.DataFrame | None = None,
    method: str = "pearson",
    rotation: str | None = "oblimin",
    coverage: float = 0.8,
    n_bootstrap: int = 1000,
    bootstrap_loadings: bool = False,
    confidence: float = 0.95,
    nan_policy: NanPolicy = "raise",
    random_state: Seed = 0,
) -> MetricComparison:
    """Correlate metrics over runs and fit minres factor models, as Hripcsak & Albers (2022) do.

    Parameters
    ----------
    table : DataFrame
        A row per run and a column per metric, as from :func:`evaluate`. Its ``subject`` level
        or column says which runs are resampled together.
    n_factors : int, optional
        The model to report. By default, the size that parallel analysis suggests, at least 1,
        and none at all with fewer than two runs for each metric.
    outcomes : DataFrame, optional
        What each model did to patients, with a row per subject and model, as from
        :func:`~glucoeval.run_trial`. Each metric is then correlated with each outcome across the
        models, of which there should be 20 or more.
    method : {"pearson", "spearman"}
        Correlate the values, or their ranks.
    rotation : {"oblimin", "varimax", None}
        Oblimin lets the factors correlate, and varimax does not.
    coverage : float
        The share of the variance that ``covering_set`` must reach.
    n_bootstrap : int
        Resamples for the intervals; 0 for none.
    bootstrap_loadings : bool
        Also refit the factors on each resample, which takes some tens of milliseconds each.
    confidence : float
        The level of the intervals.
    nan_policy : {"raise", "omit"}
        Whether a run with a NaN is an error or is left out.
    random_state : int or Generator
        Seeds the resampling and the parallel analysis.

    Returns
    -------
    MetricComparison

    Examples
    --------
    >>> from glucoeval import load_paper_results
    >>> result = compare_metrics(load_paper_results(), n_factors=1)
    >>> round(result.kmo, 2), round(float(result.loadings.loc["rms_parkes", "factor_1"]), 2)
    (0.64, 0.97)
    """
    check_choice("method", method, ("pearson", "spearman"))
    check_choice("rotation", rotation, ("oblimin", "varimax", None))
    check_probability("coverage", coverage)
    check_probability("confidence", confidence)
    check_count("n_bootstrap", n_bootstrap, 0)
    generator = as_generator(random_state)
    notes: list[Notice] = []
    table = _as_runs("table", table, nan_policy)
    runs, subjects, constant = _usable(table, notes)
    values, names = runs.to_numpy(), runs.columns.rename("metric")
    correlation = pd.DataFrame(correlate(values, method), names, list(names))
    kmo, *bartlett = _adequacy(runs, correlation, method, notes)
    parallel = parallel_analysis(values, subjects, method, generator)
    suggested = int(parallel["kept"].sum())

    most = most_factors(correlation)
    n_factors = _choose_size(n_factors, suggested, most, runs, notes)
    sizes = sorted({*range(1, min(most, _PAPER_FACTORS) + 1), n_factors}) if n_factors else []
    models = {size: fit_factors(correlation, size, rotation) for size in sizes}
    chosen = models.get(n_factors)
    notes += chosen.notes if chosen else ()

    intervals: list[Interval | None] = [None, None]
    count = effective_count(np.bincount(subjects))
    if n_bootstrap and np.isnan(count):
        notes.append(
            Notice("There is only one subject, so there are no bootstrap intervals.", "one_subject")
        )
    elif n_bootstrap:
        resampled = resampled_correlations(values, subjects, method, n_bootstrap, generator)
        intervals[0] = _interval(correlation, resampled, count, confidence, limit=1.0)
        if bootstrap_loadings and chosen:
            refitted = _refit(resampled, chosen.loadings, rotation, notes)
            intervals[1] = _interval(chosen.loadings, refitted, count, confidence, limit=np.inf)

    if outcomes is not None:
        outcomes = _as_runs("outcomes", outcomes, nan_policy)
        outcomes = correlate_outcomes(
            table, outcomes, method, confidence, n_bootstrap, generator, notes
        )
    covering = covering_sets(correlation, coverage)
    for note in notes:
        _give(note)
    return MetricComparison(
        correlation=correlation,
        correlation_interval=intervals[0],
        mean_correlation=((correlation.sum(axis=1) - 1) / (len(names) - 1)).rename("mean"),
        families=family_summary(correlation),
        n_factors=n_factors,
        loadings=chosen.loadings if chosen else pd.DataFrame(index=names),
        loadings_interval=intervals[1],
        variance_explained=chosen.variance if chosen else pd.DataFrame(),
        factor_models=models,
        parallel_analysis=parallel,
        suggested_n_factors=suggested,
        kmo=kmo,
        bartlett=Bartlett(*bartlett),
        covering_set=covering["metrics"].iloc[-1],
        covering_sets=covering,
        constant=constant,
        notes=tuple(notes),
        n_runs=len(runs),
        outcomes=outcomes,
    )


def _as_runs(argument: str, table: Any, nan_policy: NanPolicy) -> pd.DataFrame:
    """A table of numbers, with its labels in the index."""
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    if not isinstance(table, pd.DataFrame) or not table.columns.is_unique:
        raise InputError(
            f"{argument} must be a DataFrame with one column per measure, as from evaluate."
        )
    labels = [name for name in ("subject", "model", "horizon") if name in table.columns]
    table = table.set_index(labels) if labels else table
    runs = pd.DataFrame(as_floats(argument, table), table.index, table.columns)
    if np.isinf(runs).any(axis=None) or (nan_policy == "raise" and runs.isna().any(axis=None)):
        raise InputError(
            f"{argument} is NaN or infinite in {list(runs.columns[~np.isfinite(runs).all()])}"
            ". Drop those columns, or pass nan_policy='omit' to leave out the runs with NaN."
        )
    return runs


def _usable(table: pd.DataFrame, notes: list[Notice]) -> tuple[pd.DataFrame, Ints, tuple[str, ...]]:
    """The finite runs on the metrics that vary, each run's subject, and the constant metrics."""
    # A metric that counts lows has no value for a subject with none. It should not cost the runs.
    patchy = table.columns[table.isna().mean() > 0.5]
    if len(patchy):
        notes.append(
            Notice(
                f"Left out because most runs have no value: {', '.join(map(str, patchy))}.",
                "patchy_metrics",
            )
        )
    runs = table.drop(columns=patchy).dropna()
    if len(runs) < len(table):
        text = f"{len(table) - len(runs)} of {len(table)} runs hold a NaN and are left out."
        notes.append(Notice(text, "runs_with_nan"))
    if len(runs) < _FEWEST_RUNS:
        raise InputError(
            f"Correlating metrics takes at least {_FEWEST_RUNS} runs (a subject with a model), "
            f"and there are {len(runs)}. Add subjects or models."
        )
    varies = runs.max() - runs.min() > 1e-12 * runs.abs().max()
    constant = tuple(runs.columns[~varies])
    if constant:
        notes.append(
            Notice(
                f"Left out because every run has the same value: {', '.join(map(str, constant))}.",
                "constant_metrics",
            )
        )
    if varies.sum() < 2:
        raise InputError("Fewer than two metrics vary between runs. Add metrics or runs.")
    subjects = np.arange(len(runs))
    if "subject" in runs.index.names:
        subjects = pd.factorize(runs.index.get_level_values("subject"), use_na_sentinel=False)[0]
    return runs.loc[:, varies], subjects, constant


def _adequacy(
    runs: pd.DataFrame, correlation: pd.DataFrame, method: str, notes: list[Notice]
) -> tuple[float, float, float]:
    n_runs, n_metrics = runs.shape
    if rank_of(correlation) == n_metrics:
        return adequacy((runs.rank() if method == "spearman" else runs).to_numpy())
    cause = (
        f"{n_runs} runs are too few for {n_metrics} metrics"
        if n_runs <= n_metrics
        else "some metrics are exact combinations of others"
    )
    notes.append(
        Notice(
            f"The correlation matrix is singular: {cause}. KMO and Bartlett's test are undefined.",
            "singular_correlation",
        )
    )
    return np.nan, np.nan, np.nan


def _choose_size(
    n_factors: int | None, suggested: int, most: int, runs: pd.DataFrame, notes: list[Notice]
) -> int:
    shape = f"{runs.shape[1]} varying metrics over {len(runs)} runs"
    wanted = _RUNS_PER_METRIC * runs.shape[1]
    if n_factors is None:
        if most == 0:
            notes.append(Notice(f"{shape} are too few for a factor model.", "no_factors"))
        elif len(runs) < wanted:
            notes.append(
                Notice(
                    f"No factors are fitted: that takes {wanted} runs, and there are {shape}.",
                    "no_factors",
                )
            )
            return 0
        return min(max(suggested, 1), most)
    check_count("n_factors", n_factors, 1)
    if n_factors > most:
        raise InputError(
            f"n_factors={n_factors}, but {shape} identify at most {most}. "
            "Lower n_factors, or leave it out."
        )
    if len(runs) < wanted:
        notes.append(
            Notice(
                f"The factors only describe these runs: {shape} are too few to say more.",
                "few_runs",
            )
        )
    return n_factors


def _refit(
    resampled: Floats, target: pd.DataFrame, rotation: str | None, notes: list[Notice]
) -> Floats:
    usable = np.isfinite(resampled).all(axis=(1, 2))
    if not usable.all():
        notes.append(
            Notice(
                f"The loadings' intervals leave out {(~usable).sum()} of {len(resampled)} "
                "resamples, in which some metric never varies.",
                "resamples_left_out",
            )
        )
    refitted = np.full((len(resampled), *target.shape), np.nan)
    for i in np.flatnonzero(usable):
        loadings = fit_factors(pd.DataFrame(resampled[i]), target.shape[1], rotation).loadings
        refitted[i] = match_factors(loadings.to_numpy(), target.to_numpy())
    return refitted


def _interval(
    estimate: pd.DataFrame, resampled: Floats, count: float, confidence: float, limit: float
) -> Interval:
    ends = np.clip(interval(estimate.to_numpy(), resampled, count, confidence), -limit, limit)
    return Interval(*(pd.DataFrame(end, estimate.index, estimate.columns) for end in ends))
