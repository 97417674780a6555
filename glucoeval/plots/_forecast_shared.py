"""What the Displays of forecasts share."""

from typing import Any, Self

from numpy.typing import ArrayLike

from ..scoring import _whole_forecast
from ._display import PairsDisplay
from ._help import documented
from ._style import literal

_LONGEST_LABEL = 32


class DistributionDisplay(PairsDisplay):
    @classmethod
    @documented("from_predictions")
    def from_estimator(cls, estimator: Any, X: Any, y: ArrayLike, **options: Any) -> Self:
        """Plot a fitted regressor's forecast distribution for ``X`` against ``y``.

        The options are those of ``from_predictions``. ``name`` defaults to the estimator's class.
        """
        options.setdefault("name", type(estimator).__name__)
        return cls.from_predictions(y, _whole_forecast(estimator, X), **options)


def _metric_label(name: Any, longest: int = _LONGEST_LABEL) -> str:
    """A user's name, literal, and short enough to leave room for the plot."""
    text, half = " ".join(str(name).split()), longest // 2
    return literal(text if len(text) <= longest else f"{text[:half]}…{text[-half + 1 :]}")
