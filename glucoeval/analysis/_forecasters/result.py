"""The result of comparing forecasters."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..._notebook import html


@dataclass(frozen=True, repr=False)
class ForecasterComparison:
    """What :func:`compare_forecasters` found. Glucose in its tables is in mg/dL.

    Attributes
    ----------
    answer : tuple of str
        The primary question answered in plain sentences: which model is best and by how much, at
        which horizon, how that was averaged, how sure it is, and for whom it holds.
    statement : str
        The answer, and then where the metric families agree. With several horizons or one metric,
        just the answer.
    primary : DataFrame
        A row per model other than ``against``: its ``estimate``; the ``ratio`` to that of
        ``against``, with its ``low`` and ``high``; the ``difference``, with ``difference_low`` and
        ``difference_high``; ``p_value``, ``p_adjusted`` and ``significant``; and in how many
        subjects it is the better (``n_better`` of ``n_subjects``). Intervals are not adjusted.
        A metric that can be negative has no ratio.
    best : str or None
        The model with the best estimate on the primary question.
    best_set : list
        The models that cannot be told from the best, from the best down.
    primary_metric, against, horizon, average, resample : str
        The question that was answered. ``horizon`` is in words, or None if it is not known.
        ``resample`` is "subjects", "days", or "groups" if ``groups=`` cut up one subject.
    primary_horizon : label or None
        That horizon as ``y_true`` names it, if it has a level or columns of horizons.
    by_subject : DataFrame
        The primary question by (subject, model): ``n``, ``estimate``, ``ratio``, ``difference``.
    by_horizon : DataFrame
        The primary metric by (horizon, model): ``minutes``, ``estimate``, ``low``, ``high``,
        ``ratio``, ``ratio_low``, ``ratio_high``, and tests that are corrected over all its rows.
    by_dataset : DataFrame
        With several data sets, the primary question in each, by (dataset, model): ``n``,
        ``n_subjects``, ``estimate``, ``low``, ``high``, the ``sd`` over seeds, ``ratio``,
        ``ratio_low``, ``ratio_high``, the tests and the ``rank``. The other tables pool them.
    across_datasets : DataFrame
        By model, from the best down: the geometric mean of its ``ratio`` over the data sets, with
        ``low`` and ``high`` for these data sets, and its ``wins`` among ``n_datasets``.
    scores : DataFrame
        By (metric, model): ``estimate``, the interval's ``low`` and ``high``, and ``rank``. It is
        what the plain function gives, so with several horizons it is the mean of their values.
        If a model has seeds, ``n_seeds`` and their ``sd`` follow; ``primary`` and ``by_horizon``
        then have the ``sd`` too.
    differences : DataFrame
        By (metric, model, other): the ``difference`` model − other, its ``low`` and ``high``,
        ``p_value``, ``p_adjusted`` (over that metric's pairs) and ``significant``.
    methods : DataFrame
        By metric, the ``average`` and the ``resample`` that it was given.
    ranks : DataFrame
        A row per metric and a column per model; 1 is best, and ties share the mean rank.
    family_ranks : DataFrame
        The mean of those ranks within each family, less its metrics that ignore timing.
    winners : dict
        For each family, the models with the best mean rank among those that lose significantly on
        none of those metrics. The list is empty if none is left, or if all ignore timing.
    runs : DataFrame
        The table of :func:`evaluate`, on the rows compared.
    missing : Series
        Each model's number of readings without a forecast.
    n_rows, n_left_out, n_subjects, n_units : int
        The rows compared, the rows left out for every model, the subjects, and the subjects or
        blocks of days that were resampled.
    confidence : float
    notes : tuple of str
        The metrics that were treated otherwise than was asked, and why.

    Examples
    --------
    >>> from glucoeval import compare_forecasters
    >>> forecasts = {"persistence": [120, 170], "mine": [105, 155]}
    >>> result = compare_forecasters([100, 150], forecasts, "rms_error", groups=["a", "b"])
    >>> result.best, float(result.primary.loc["mine", "ratio"])
    ('mine', 0.25)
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
    answer: tuple[str, ...] = ()
    primary: pd.DataFrame = field(default_factory=pd.DataFrame)
    best: Any = None
    best_set: list[Any] = field(default_factory=list)
    primary_metric: str | None = None
    against: Any = None
    horizon: str | None = None
    primary_horizon: Any = None
    average: str = "pooled"
    resample: str = "subjects"
    by_subject: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_horizon: pd.DataFrame = field(default_factory=pd.DataFrame)
    methods: pd.DataFrame = field(default_factory=pd.DataFrame)
    n_units: int = 0
    notes: tuple[str, ...] = ()
    by_dataset: pd.DataFrame = field(default_factory=pd.DataFrame)
    across_datasets: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        opening = " ".join(self.answer[:3]) or self.statement
        return f"<ForecasterComparison of {self.n_rows} rows. {opening}>"

    def _repr_html_(self) -> str:
        gains = None if self.primary.empty else self.primary
        scores = self.scores["estimate"].unstack(sort=False)
        return html("Comparison of forecasters", self.statement, gains, scores, *self.notes)
