"""What every error grid offers."""

from abc import ABC, abstractmethod

from numpy.typing import ArrayLike

from .._docs import with_shared_parameters
from .._pairs import check_columns, check_values
from .._typing import Floats, NanPolicy, Zones
from ..exceptions import InputError


class Grid(ABC):
    """An error grid. ``title`` names it and ``labels`` its zones, from the lowest risk up."""

    title: str
    labels: tuple[str, ...] = ("A", "B", "C", "D", "E")

    @with_shared_parameters()
    def zones(
        self,
        y_true: ArrayLike,
        y_pred: ArrayLike,
        *,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Zones:
        """The zone of each pair, as a position in ``labels``.

        The result has the input's shape, less any pairs that ``nan_policy="omit"`` leaves out.

        Parameters
        ----------
        y_true, y_pred : array-like
            The readings and the forecasts, paired by position.

        Returns
        -------
        ndarray of int8
        """
        truth, forecast = check_columns(y_true, y_pred, units)
        pairs = check_values(truth.ravel(), forecast.ravel(), units, nan_policy)
        zones = self._classify(pairs.truth, pairs.clipped)
        if truth.ndim == 1:
            return zones
        if len(zones) != truth.size:
            raise InputError(
                "Leaving out NaN would give the horizons different lengths. "
                "Pass one horizon at a time."
            )
        return zones.reshape(truth.shape)

    @abstractmethod
    def _classify(self, truth: Floats, forecast: Floats) -> Zones:
        """Zones of checked, non-negative pairs in mg/dL."""

    def __repr__(self) -> str:
        return f"<{self.title}>"


def _classify(grid: Grid, truth: Floats, forecast: Floats) -> Zones:
    """Zones of checked, non-negative pairs in mg/dL."""
    return grid._classify(truth, forecast)
