"""True values and forecasts on one index."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._distributions import Distribution, Ensemble, Normal, Quantiles
from .._notebook import html

SD, MEMBER = "sd", "member_"


@dataclass(frozen=True, eq=False, repr=False)
class ForecastTable:
    """True values and forecasts on one index, as :func:`read_forecasts` returns them.

    Attributes
    ----------
    y_true : Series
        In mg/dL. The index has whichever of the levels subject, time (of the target) and horizon
        (minutes, or a label) the source gives, and is a RangeIndex if it gives none.
    forecasts : DataFrame
        The point forecasts in mg/dL, a column per model. NaN where a model has no forecast.
    notices : tuple of str
        What was left out or changed.
    source_units : {"mg/dL", "mmol/L"}
        The units that the true values came in.
    baseline : Series or None
        The reading at each forecast's origin, in mg/dL, if the source gives it.
    horizon : float or None
        In minutes, if the source says that all rows have the same.
    spreads : dict of DataFrame
        For each model that states its uncertainty, in mg/dL: a column per quantile, named by its
        level; or the column "sd"; or the members of an ensemble, "member_0", "member_1" and so on.
    recorded_rate : Series or None
        The insulin rate that ran at each origin, in U/h, from a column "recorded_rate".
    distributions : dict of Distribution
        The spreads as distributions, whose ``point`` is the model's point forecast.
    predictions : dict
        Each model's distribution if it has one, and otherwise its point forecasts. This is what
        :func:`~glucoeval.evaluate` and :func:`~glucoeval.compare_forecasters` take.

    Examples
    --------
    >>> import pandas as pd
    >>> from glucoeval import read_forecasts
    >>> frame = pd.DataFrame({"y_true": [100, 120], "ridge": [104, 117], "ridge_sd": [10, 12]})
    >>> table = read_forecasts(frame)
    >>> (table.forecasts["ridge"] - table.y_true).tolist()
    [4.0, -3.0]
    >>> table.distributions["ridge"].quantile(0.975).round().tolist()
    [124.0, 141.0]
    """

    y_true: pd.Series
    forecasts: pd.DataFrame
    notices: tuple[str, ...] = ()
    source_units: str = "mg/dL"
    baseline: pd.Series | None = None
    horizon: float | None = None
    spreads: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    recorded_rate: pd.Series | None = None

    @property
    def distributions(self) -> dict[str, Distribution]:
        return {
            name: _distribution(self.forecasts[name], own) for name, own in self.spreads.items()
        }

    @property
    def predictions(self) -> dict[str, Distribution | pd.Series]:
        return dict(self.forecasts.items()) | self.distributions

    def __repr__(self) -> str:
        return f"<ForecastTable: {self._describe()}>"

    def _repr_html_(self) -> str:
        rows = pd.concat([self.y_true.rename("truth").head(), self.forecasts.head()], axis=1)
        return html("Forecasts", self._describe(), rows, *self.notices)

    def _describe(self) -> str:
        models = [
            f"{name!r}" + " (a distribution)" * (name in self.spreads) for name in self.forecasts
        ]
        ahead = "" if self.horizon is None else f", {self.horizon:g} min ahead"
        more = f" and {len(models) - 8} more" * (len(models) > 8)
        return f"{len(self.y_true):,} targets{ahead}, forecast by {', '.join(models[:8])}{more}"


def _distribution(point: pd.Series, spread: pd.DataFrame) -> Distribution:
    values = spread.to_numpy(dtype=np.float64)
    if list(spread.columns) == [SD]:
        return Normal(point.to_numpy(), values[:, 0], index=point.index)
    if str(spread.columns[0]).startswith(MEMBER):
        return Ensemble(values, point=point.to_numpy(), index=point.index)
    # A row that lacks a quantile is missing, and the others in it need not be in order.
    values = np.where(np.isnan(values).any(axis=1, keepdims=True), np.nan, values)
    return Quantiles(values, list(spread.columns), point=point.to_numpy(), index=point.index)


def _with_median(quantiles: pd.DataFrame, point: ArrayLike) -> pd.DataFrame:
    """Bounds state no median, so the point forecast stands for it, as far as it is between them."""
    below, above = (
        quantiles.loc[:, side] for side in (quantiles.columns < 0.5, quantiles.columns > 0.5)
    )
    if 0.5 in quantiles or below.empty or above.empty:
        return quantiles
    completed = quantiles.copy()
    median = np.clip(np.asarray(point), below.to_numpy()[:, -1], above.to_numpy()[:, 0])
    completed.insert(below.shape[1], 0.5, median)
    return completed
