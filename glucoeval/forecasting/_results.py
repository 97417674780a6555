"""What the filter hands back."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._notebook import html
from .._typing import Floats
from ..exceptions import InputError, _warn
from ..metrics import Ensemble


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The distribution of coming readings in mg/dL, measurement noise included.

    Attributes
    ----------
    ensemble : ndarray
        Equally likely readings, along the last axis. Each forecast stands by itself: one
        member across several forecasts is not a possible path. A forecaster keeps its members
        within what the device can show.
    point : ndarray or None
        The point forecast, if it is not the members' mean.
    alarm : ndarray or None
        The score that an alarm for lows should watch, if the forecaster has one.
    mean, std : ndarray
        The point forecast, and the standard deviation of the ensemble.

    Examples
    --------
    >>> forecast = Forecast(np.array([90.0, 100.0, 110.0, 140.0]))
    >>> float(forecast.mean), forecast.quantiles([0.25, 0.5]).tolist()
    (110.0, [92.5, 105.0])
    """

    ensemble: Floats
    point: Floats | None = field(default=None, kw_only=True)
    alarm: Floats | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        *shape, n_members = self.ensemble.shape
        if shape:
            return f"<{type(self).__name__} of shape {tuple(shape)}, with {n_members} members>"
        return f"<Forecast of {self.mean:.0f} mg/dL, standard deviation {self.std:.0f}>"

    def _repr_html_(self) -> str:
        table = pd.DataFrame({"mean": np.ravel(self.mean), "std": np.ravel(self.std)})
        return html(repr(self).strip("<>"), table)

    @property
    def mean(self) -> Floats:
        """The point forecast."""
        return self.ensemble.mean(axis=-1) if self.point is None else self.point

    @property
    def std(self) -> Floats:
        """The standard deviation of the ensemble."""
        return self.ensemble.std(axis=-1)

    def quantiles(self, quantiles: ArrayLike) -> Floats:
        """Quantiles of the ensemble, by the rule of :class:`~glucoeval.metrics.Ensemble`.

        Parameters
        ----------
        quantiles : array-like
            Levels between 0 and 1.

        Returns
        -------
        ndarray
            With the levels along its last axis.
        """
        levels = check_quantiles(quantiles)
        *shape, n_members = self.ensemble.shape
        if np.minimum(levels, 1 - levels).min() < 1 / (n_members + 1) - 1e-12:
            _warn(
                f"{n_members} members do not reach the outermost of these quantiles, so the "
                "extreme members stand in, too near the middle. Raise n_members.",
                "too_few_members",
                n_members=n_members,
            )
        members = Ensemble(self.ensemble.reshape(-1, n_members))
        return np.column_stack([members.quantile(each) for each in levels]).reshape(*shape, -1)


@dataclass(frozen=True, eq=False, repr=False)
class FilterRun(Forecast):
    """A :class:`Forecast` for each row of X, with what the filter knew at its origin.

    Attributes
    ----------
    ensemble : ndarray of shape (rows, members) or (rows, horizons, members)
    parameters : DataFrame
        The geometric mean of each estimated parameter, indexed like X.
    parameter_spreads : DataFrame
        The standard deviations of their logarithms.
    innovations : DataFrame
        ``innovation`` is the reading at the origin minus the filter's median for it just
        before, in mg/dL. ``z`` is that in predicted standard deviations: in a sound filter
        its mean is near 0 and its standard deviation near 1.
    n_replaced : int
        How many times a member blew up and was replaced.
    ignored_inputs : tuple of str
        The inputs in X that the model does not use.

    Examples
    --------
    >>> from glucoeval import EnKFForecaster, make_forecast_task, simulate_cohort
    >>> X, y = make_forecast_task(simulate_cohort(2, days=1, random_state=0))
    >>> run = EnKFForecaster("decay", random_state=0).fit(X, y).run_filter(X)
    >>> list(run.parameters), list(run.innovations)
    (['Gb', 'gamma', 'beta', 'V', 'a'], ['innovation', 'z'])
    """

    parameters: pd.DataFrame
    parameter_spreads: pd.DataFrame
    innovations: pd.DataFrame
    n_replaced: int
    ignored_inputs: tuple[str, ...]


def check_quantiles(quantiles: ArrayLike) -> Floats:
    levels = np.atleast_1d(np.asarray(quantiles, dtype=np.float64))
    if levels.ndim != 1 or not levels.size or not ((levels > 0) & (levels < 1)).all():
        raise InputError(
            f"quantiles={quantiles!r} must lie strictly between 0 and 1. Write 5 % as 0.05."
        )
    return levels
