"""The result of comparing metrics."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ..._notebook import html
from ..._wording import counted
from .factors import FactorModel


class Bartlett(NamedTuple):
    chi_square: float
    p_value: float


class Interval(NamedTuple):
    low: pd.DataFrame
    high: pd.DataFrame


@dataclass(frozen=True, repr=False)
class MetricComparison:
    """What :func:`compare_metrics` found.

    Attributes
    ----------
    correlation : DataFrame
    correlation_interval, loadings_interval : (low, high) of DataFrames, or None
        From resampling subjects.
    mean_correlation : Series
        Each metric's mean correlation with the others.
    families : DataFrame
        The mean correlation within and between metric families.
    n_factors : int
        The size of the model behind ``loadings`` and ``variance_explained``; 0 if the runs or the
        metrics are too few for one.
    loadings, variance_explained : DataFrame
        See :class:`FactorModel`.
    factor_models : dict
        The models of one to five factors, as far as the table identifies them.
    parallel_analysis : DataFrame
        Each eigenvalue against chance.
    suggested_n_factors : int
        How many of them stand out.
    kmo : float
    bartlett : (chi_square, p_value)
        Both NaN, with a note, if the matrix is singular.
    covering_set : tuple of str
        The smallest set of metrics that explains ``coverage`` of the variance of all.
    covering_sets : DataFrame
        The best set of each size up to that, with its ``share`` of the variance.
    constant : tuple of str
        Metrics left out because they never vary.
    notes : tuple of str
        Every warning that was given.
    n_runs : int
    outcomes : DataFrame or None
        By (outcome, metric): the ``correlation`` across forecasters, its ``low`` and ``high``,
        and ``n_models``. It is positive if the two rise together, whichever way is better.

    Examples
    --------
    >>> from glucoeval import compare_metrics, load_paper_results
    >>> compare_metrics(load_paper_results(), n_factors=1, n_bootstrap=0)
    <MetricComparison of 13 metrics over 29 runs, with 1 factor>
    """

    correlation: pd.DataFrame
    correlation_interval: Interval | None
    mean_correlation: pd.Series
    families: pd.DataFrame
    n_factors: int
    loadings: pd.DataFrame
    loadings_interval: Interval | None
    variance_explained: pd.DataFrame
    factor_models: dict[int, FactorModel]
    parallel_analysis: pd.DataFrame
    suggested_n_factors: int
    kmo: float
    bartlett: Bartlett
    covering_set: tuple[str, ...]
    covering_sets: pd.DataFrame
    constant: tuple[str, ...]
    notes: tuple[str, ...]
    n_runs: int
    outcomes: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        covering = (
            f"These cover most of the variance of all: {', '.join(map(str, self.covering_set))}."
        )
        loadings = self.loadings if self.n_factors else None
        return html(self._title(), self.outcomes, covering, self.families, loadings, *self.notes)

    def _title(self) -> str:
        return (
            f"MetricComparison of {len(self.correlation)} metrics over {self.n_runs} runs, "
            f"with {counted(self.n_factors, 'factor')}"
        )
