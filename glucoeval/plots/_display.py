"""What the Displays of pairs share."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._typing import Floats
from ..data import ForecastTable, _one_horizon, _one_model, _series_of
from ..units import from_mgdl
from ._help import documented
from ._style import literal, unit_name


class PairsDisplay:
    """A picture of results in mg/dL, drawn in ``units``."""

    units: str | None
    ax_: Any
    figure_: Any
    from_predictions: ClassVar[Callable[..., Any]]

    @classmethod
    @documented("from_predictions")
    def from_estimator(cls, estimator: Any, X: Any, y: ArrayLike, **options: Any) -> Self:
        """Plot a fitted regressor's forecasts for ``X`` against ``y``.

        The options are those of ``from_predictions``. ``name`` defaults to the estimator's class.
        """
        options.setdefault("name", type(estimator).__name__)
        return cls.from_predictions(y, estimator.predict(X), **options)

    def _shown(self, mgdl: ArrayLike) -> Floats:
        return from_mgdl(mgdl, self.units)

    def _amount(self, mgdl: float) -> str:
        """A glucose value as text in the display's units."""
        decimals = 1 if unit_name(self.units) == "mg/dL" else 2
        value = np.round(self._shown(mgdl), decimals) + 0.0
        return f"{value:g} {unit_name(self.units)}".replace("-", "−")

    def _axis(self, quantity: str) -> str:
        return f"{quantity} ({unit_name(self.units)})"

    def _keep(self, ax: Axes) -> Self:
        self.ax_, self.figure_ = ax, ax.figure
        return self


def given_pairs(y_true: Any, y_pred: Any, units: str | None) -> tuple[Any, Any]:
    """The readings and point forecasts in ``units``, also where a table and a name are given."""
    if not isinstance(y_true, ForecastTable):
        return y_true, y_pred
    _one_horizon(_series_of(y_true))
    forecast = y_true.forecasts[_one_model(y_true, y_pred)]
    return from_mgdl(y_true.y_true, units), from_mgdl(forecast, units)


def titled(title: str, name: str | None) -> str:
    return literal(title if name is None else f"{title}: {name}")
