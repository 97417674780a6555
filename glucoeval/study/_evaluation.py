"""Everything that a study or a scoring found."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._distributions import points_of
from .._notebook import html
from .._typing import Bools
from ..analysis import Audit, ForecasterComparison, MetricComparison
from ..data import ForecastTable
from ..decisions import Rule
from ..metrics import AlarmCurve, _Metrics
from ..protocols import Protocol
from ._paper_table import PaperTable, formatted, numbers_of, scope_of
from ._split import Split


@dataclass(frozen=True, repr=False)
class Evaluation:
    """The result of :func:`run_study` or :func:`score_forecasts`. Glucose is in mg/dL.

    Each table is what a plain function gives for ``forecast_table``.

    Attributes
    ----------
    forecast_table : ForecastTable
        The rows that were scored. The next four attributes are parts of it.
    y_true : Series
        The readings that every model forecast.
    forecasts : dict
        Each model's forecasts, or forecast distribution, for those rows (its first seed's).
    baseline, recorded_rate : Series or None
        The reading and the insulin rate at each of their origins.
    split : Split or None
        In a study, how the models were trained and tested.
    datasets : dict of Evaluation
        With several data sets, each one's own result. The other attributes then pool them, and
        ``comparison.across_datasets`` counts each alike.
    audit : Audit or None
        Signs that the result is flattered; see :func:`~glucoeval.audit`. Its warnings are also
        among the ``notes``.
    comparison : ForecasterComparison
        On the main metrics. Its ``answer`` and ``best`` settle the primary question.
    further : ForecasterComparison or None
        On the other metrics that these data allow.
    primary_horizon : label or None
        Of several horizons, the one that the answer is about, or else the end of its windows.
    setting : {"ward", "home"}
    orders : ForecasterComparison or None
        On the protocol's orders at the primary horizon, each forecast tried one step from the
        true state. None at home unless the protocol was asked for, and None if ``wound_up``.
    wound_up : bool
        Whether the protocol's replay on the true readings reaches rates that nobody would give.
    decisions : ForecasterComparison or None
        At home or with a ``rule``, on a pump's decisions and on the warnings of lows. If the
        readings hold a low, its primary metric is :func:`~glucoeval.metrics.mean_timely_recall`.
    tuned_suspends : ForecasterComparison or None
        On missed and needless suspends with ``tune=True``, and on the offsets that it took.
    rule : Rule or None
        The rule behind ``decisions``, if one was chosen; otherwise each metric has its own.
    alarm_curves : dict
        At home, each model's :func:`~glucoeval.alarm_curve`, if the readings hold a low.
    subgroups : DataFrame or None
        :func:`~glucoeval.compare_subgroups` on the primary metric, by the subjects' attributes
        and by ``slices``.
    slices : DataFrame or None
        Which targets lie between midnight and 06:00, within two hours after a meal or a bolus,
        and below 70 mg/dL.
    dose_response : DataFrame or None
        In a study, how each fitted model's forecast moves when a dose is added; see
        :func:`~glucoeval.dose_response`. A dozen origins are tried in each fold, at the furthest
        horizon. Persistence, the trend and the filter are not tried.
    metric_comparison : MetricComparison or None
        At the primary horizon. None, with the reason in ``notes``, if there are too few runs.
    breakdowns : dict of DataFrame
        By glucose range and, where the data have them, by time of day and horizon.
    zones : DataFrame
        Counts and percentages by (grid, model, zone), at the primary horizon.
    noise_floor : DataFrame or None
    flow : DataFrame or None
        At each horizon, the rows read, left out for each reason, and scored.
    protocol : Protocol
    notes : tuple of str
        All that was dropped, changed, chosen or left undefined on the way.
    settings : dict
    kind : {"study", "score"}
    failures : dict
        Why each forecaster that is left out failed.
    n_reused : int
        Runs taken from checkpoints.
    simulated : bool
    inputs_until : {"origin", "target"}
        "target" if the models knew the food and insulin given after the origin.

    Examples
    --------
    >>> import warnings
    >>> from glucoeval import score_forecasts
    >>> with warnings.catch_warnings(action="ignore"):
    ...     result = score_forecasts([100, 200], {"mine": [110, 130], "yours": [100, 190]})
    >>> result.comparison.best, result.tables()["flow"]["count"].tolist()
    ('yours', [2, 2])
    """

    y_true: pd.Series
    forecasts: dict[Any, Any]
    comparison: ForecasterComparison
    further: ForecasterComparison | None
    metric_comparison: MetricComparison | None
    breakdowns: dict[str, pd.DataFrame]
    zones: pd.DataFrame
    noise_floor: pd.DataFrame | None
    protocol: Protocol
    notes: tuple[str, ...]
    settings: dict[str, Any]
    kind: str = "score"
    failures: dict[str, str] = field(default_factory=dict)
    n_reused: int = 0
    simulated: bool = False
    baseline: pd.Series | None = None
    recorded_rate: pd.Series | None = None
    setting: str = "ward"
    orders: ForecasterComparison | None = None
    wound_up: bool = False
    decisions: ForecasterComparison | None = None
    alarm_curves: dict[Any, AlarmCurve] = field(default_factory=dict)
    subgroups: pd.DataFrame | None = None
    slices: pd.DataFrame | None = None
    dose_response: pd.DataFrame | None = None
    flow: pd.DataFrame | None = None
    inputs_until: str = "origin"
    primary_horizon: Any = None
    rule: Rule | None = None
    forecast_table: ForecastTable = None  # type: ignore[assignment]
    audit: Audit | None = None
    datasets: dict[Any, "Evaluation"] = field(default_factory=dict)
    split: Split | None = None
    tuned_suspends: ForecasterComparison | None = None

    def __post_init__(self) -> None:
        if self.forecast_table is None:
            known = {"baseline": self.baseline, "recorded_rate": self.recorded_rate}
            table = ForecastTable(self.y_true, self.forecasts, **known)
            object.__setattr__(self, "forecast_table", table)

    def __repr__(self) -> str:
        answer = " ".join([*self._doubts(), self.comparison.answer[0]])
        return f"<Evaluation of {len(self.forecasts)} models. {answer}>"

    def _repr_html_(self) -> str:
        title = "Forecasts of simulated patients" if self.simulated else "Forecasts"
        knew = "The models knew the inputs up to each target." * (self.inputs_until == "target")
        answer = [*self._doubts(), *self.comparison.answer]
        return html(title, *answer, knew or None, self.comparison.primary, *self.notes)

    def _doubts(self) -> list[str]:
        is_warned = self.audit is not None and self.audit.has_warnings
        return ["The audit warns that this result may be flattered; see the notes."] * is_warned

    @property
    def table(self) -> pd.DataFrame:
        """The main metrics, with a row per subject and model."""
        return self.comparison.runs

    def at_primary_horizon(self) -> Bools:
        """Which rows of ``y_true`` are at the primary horizon.

        Returns
        -------
        ndarray of bool
            All true if there is only one horizon.
        """
        index, label = self.y_true.index, self.primary_horizon
        if label is None or "horizon" not in index.names:
            return np.ones(len(index), dtype=bool)
        return index.get_level_values("horizon") == label

    def point_forecasts(self) -> pd.DataFrame:
        """The forecasts without their distributions.

        Returns
        -------
        DataFrame
            A column per model, indexed like ``y_true``.
        """
        points = {name: points_of(model) for name, model in self.forecasts.items()}
        return pd.DataFrame(points, index=self.y_true.index)

    def paper_table(
        self,
        metrics: _Metrics | None = None,
        *,
        horizons: Any = None,
        spread: str | None = "auto",
        units: str | None = None,
        **options: Any,
    ) -> PaperTable:
        """The table for a paper: a row per model, and data sets, horizons and metrics as columns.

        Each column is scored apart, and marks the ``best_set`` of :func:`compare_forecasters` with
        that metric and horizon as its primary question. A metric that a late or a shifted copy of
        the readings can win gets no marks. Persistence is added if the origins' readings are known.

        Parameters
        ----------
        metrics : str or list of str, optional
            By default the primary metric and those that you chose. At home, RMSE, MAE, MARD,
            Clarke zones and the warnings of lows join them; on a ward, the paper's 13 do.
        horizons : duration or list of durations, optional
            By default all, or of more than four, the primary one and 30, 60 and 120 minutes.
        spread : {"auto", "sd", "interval"} or None
            The SD over seeds, or the 95 % interval. "auto" is the SD if a model has seeds.
        units : {"mg/dL", "mmol/L"}, optional
            Those in which to show errors.
        **options
            The metrics' own, such as ``tune=True`` or ``mode="one-step"``.

        Returns
        -------
        PaperTable
            A DataFrame with ``to_latex()``, ``to_markdown()`` and ``to_csv()``.
        """
        is_default = metrics is None and horizons is None and not options
        numbers = (
            self._paper_numbers if is_default else numbers_of(self, metrics, horizons, options)
        )
        return formatted(numbers.copy(), spread, units, scope_of(self))

    @cached_property
    def _paper_numbers(self) -> pd.DataFrame:
        return numbers_of(self, None, None, {})

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of results.

        Returns
        -------
        dict of DataFrame
            Each under the name of its CSV file in a report.
        """
        main, structure = self.comparison, self.metric_comparison
        tables = {
            "primary": main.primary,
            "primary_by_horizon": main.by_horizon,
            "primary_by_subject": main.by_subject,
            "metrics": main.runs,
            "scores": main.scores,
            "differences": main.differences,
            "family_ranks": main.family_ranks,
            "zones": self.zones,
            **{f"by_{name}": table for name, table in self.breakdowns.items()},
        }
        if len(main.by_dataset):
            tables["primary_by_dataset"] = main.by_dataset
            tables["across_datasets"] = main.across_datasets
        others = {"further": self.further, "order": self.orders, "decision": self.decisions}
        for name, comparison in others.items():
            if comparison is not None:
                tables[f"{name}_metrics"] = comparison.runs
                tables[f"{name}_scores"] = comparison.scores
                tables[f"{name}_differences"] = comparison.differences
        if self.audit is not None and len(self.audit.findings):
            tables["audit"] = self.audit.findings.set_index("check")
        if self.audit is not None and self.audit.real_origins is not None:
            tables["real_origins"] = self.audit.real_origins
        if self.tuned_suspends is not None:
            # Not among the "_scores", each of which is a metric's value at the study's options.
            tables["tuned_suspends"] = self.tuned_suspends.scores
            tables["tuned_suspend_differences"] = self.tuned_suspends.differences
        if self.alarm_curves:
            curves = {name: curve.table for name, curve in self.alarm_curves.items()}
            tables["alarm_curves"] = pd.concat(curves, names=["model"])
        for name in ("noise_floor", "subgroups", "dose_response", "flow"):
            if getattr(self, name) is not None:
                tables[name] = getattr(self, name)
        if structure is not None:
            tables["correlation"] = structure.correlation
            if structure.correlation_interval is not None:
                tables["correlation_low"], tables["correlation_high"] = (
                    structure.correlation_interval
                )
            tables["family_correlation"] = structure.families
            tables["parallel_analysis"] = structure.parallel_analysis
        if structure is not None and structure.n_factors:
            tables["loadings"] = structure.loadings
            models = structure.factor_models
            tables["factor_models"] = pd.concat(
                {size: model.loadings for size, model in models.items()}, names=["n_factors"]
            )
            tables["variance_explained"] = pd.concat(
                {size: model.variance for size, model in models.items()}, names=["n_factors"]
            )
        return tables
