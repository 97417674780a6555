"""Everything that a study or a scoring found."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..analysis import ForecasterComparison, MetricComparison
from ..metrics import Distribution
from ..protocols import Protocol


@dataclass(frozen=True, repr=False)
class Evaluation:
    """The result of :func:`run_study` or :func:`score_forecasts`. Glucose is in mg/dL.

    Attributes
    ----------
    y_true : Series
        The readings that every model forecast.
    forecasts : dict
        Each model's forecasts, or forecast distribution, for those rows.
    comparison : ForecasterComparison
        On the main metrics.
    further : ForecasterComparison or None
        On the other metrics that these data allow. Its tests are corrected apart.
    metric_comparison : MetricComparison or None
        None, with the reason in ``notes``, if there are too few runs.
    breakdowns : dict of DataFrame
        By glucose range and, where the data have them, by time of day and horizon.
    zones : DataFrame
        Counts and percentages by (grid, model, zone).
    noise_floor : DataFrame or None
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

    def __repr__(self) -> str:
        return f"<Evaluation of {len(self.forecasts)} models. {self.comparison.statement}>"

    @property
    def table(self) -> pd.DataFrame:
        """The main metrics, with a row per subject and model."""
        return self.comparison.runs

    def point_forecasts(self) -> pd.DataFrame:
        """A column per model, indexed like ``y_true``."""
        points = {
            name: own.point if isinstance(own, Distribution) else own
            for name, own in self.forecasts.items()
        }
        return pd.DataFrame(points, index=self.y_true.index)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of results, under a name fit for a file."""
        main, further, structure = self.comparison, self.further, self.metric_comparison
        tables = {
            "metrics": main.runs,
            "scores": main.scores,
            "differences": main.differences,
            "family_ranks": main.family_ranks,
            "zones": self.zones,
            **{f"by_{name}": table for name, table in self.breakdowns.items()},
        }
        if further is not None:
            tables["further_metrics"] = further.runs
            tables["further_scores"] = further.scores
            tables["further_differences"] = further.differences
        if self.noise_floor is not None:
            tables["noise_floor"] = self.noise_floor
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
