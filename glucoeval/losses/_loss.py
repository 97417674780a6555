"""One formula as a function, as a boosting objective and as a PyTorch module."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .._typing import Floats, NanPolicy
from ..exceptions import _warn
from ..units import to_mgdl
from ..validation import check_choice
from ._batch import check_batch
from ._torch import is_tensor, like, make_module, namespace

Reduction = Literal["mean", "sum", "none"]

_REDUCTIONS = ("mean", "sum", "none")
# All in mg/dL. Central differences over this step are good to about eight digits.
_STEP = 1e-3
# A loss with a corner at the reading has infinite curvature there, so it is taken this far off.
_NEAREST = 10.0
# A reading and a forecast for which the objective is scaled to the squared error's.
_TYPICAL = (120.0, 140.0)
# Where a loss is flat, a leaf's step must still not be 0/0.
_LEAST_CURVATURE = 1e-6


@dataclass(frozen=True, repr=False)
class Loss:
    """A training loss, as :func:`get_loss` returns it.

    Attributes
    ----------
    name : str
    options : mapping
        The options that it was given.
    units : {"mg/dL", "mmol/L"} or None
    objective_scale : float
        The constant by which :meth:`objective` multiplies the loss. It is 1 for "gmse" in mg/dL.

    Notes
    -----
    A new model starts near 0, where most of these losses are flat and would teach it nothing. So a
    forecast below a floor gets the gradient that it would have at the floor, if the reading is
    above it. The floor is 0 mg/dL for "g" and "parkes", 20 for "risk-space" and 50 for "dts". The
    loss's value is not changed.

    Examples
    --------
    >>> from glucoeval.losses import get_loss
    >>> get_loss("parkes", diabetes_type=2)
    get_loss('parkes', diabetes_type=2)
    """

    name: str
    options: Mapping[str, Any] = field(hash=False)
    units: str | None
    _formula: Callable[..., Any]
    _floor: float
    objective_scale: float = field(init=False)

    def __post_init__(self) -> None:
        reading, forecast = np.array(_TYPICAL).reshape(2, 1)
        curvature = self._derivatives(reading, forecast)[1][0]
        object.__setattr__(self, "objective_scale", round(2 / float(curvature), 8))

    def __repr__(self) -> str:
        given = {**self.options, **({"units": self.units} if self.units else {})}
        return f"get_loss({self.name!r}{''.join(f', {k}={v!r}' for k, v in given.items())})"

    def __call__(
        self,
        y_true: Any,
        y_pred: Any,
        *,
        mask: Any = None,
        sample_weight: Any = None,
        reduction: Reduction = "mean",
        nan_policy: NanPolicy = "raise",
    ) -> Any:
        """The loss of some forecasts. The readings come first, as in scikit-learn.

        Parameters
        ----------
        y_true, y_pred : array-like or tensor of shape (n,), (n, h) or (n, h, 1)
            Glucose itself: neither scaled nor a change.
        mask : array-like of bool, optional
            True where a pair counts; the others may hold anything, NaN too. One per pair, per row
            as (n,), or per horizon as (1, h).
        sample_weight : array-like, optional
            Shaped like ``mask``.
        reduction : {"mean", "sum", "none"}
            The mean is over the pairs that count. "none" gives each pair's weighted loss.
        nan_policy : {"raise", "omit"}
            "omit" masks each pair that holds a NaN.

        Returns
        -------
        float, ndarray or tensor
            A differentiable tensor if ``y_pred`` is a tensor.

        Examples
        --------
        >>> from glucoeval.losses import get_loss
        >>> get_loss("gmse")([[120, 0]], [[110, 95]], mask=[[True, False]])
        100.0
        """
        check_choice("reduction", reduction, _REDUCTIONS)
        batch = check_batch(y_true, y_pred, self.units, mask, sample_weight, nan_policy)
        weights = batch.weights
        if reduction == "mean" and weights.any():
            weights = weights / weights.sum()
        elif reduction == "mean":
            _warn("No pair in this batch counts, so its loss is given as 0.", "empty_batch")
        terms = self._terms(batch.truth, batch.forecast) * like(weights, batch.forecast)
        if reduction == "none":
            return terms
        return terms.sum() if is_tensor(terms) else float(terms.sum())

    def objective(
        self, y_true: Any, y_pred: Any, sample_weight: Any = None
    ) -> tuple[Floats, Floats]:
        """The gradient and curvature that LightGBM and XGBoost ask of ``objective=``.

        Both are multiplied by ``objective_scale``, which makes them the size of the squared
        error's, so that settings such as ``min_child_weight`` mean the same for every loss. The
        curvature is the gradient divided by the error, which is positive even where the loss is
        straight or concave.

        Parameters
        ----------
        y_true, y_pred : array-like of shape (n,) or (n, h)
            Readings and forecasts. The native ``train`` functions pass the forecasts and their
            Dataset or DMatrix instead, which works too.
        sample_weight : array-like of shape (n,), optional

        Returns
        -------
        gradient, curvature : ndarray
            Shaped like the forecasts.

        Examples
        --------
        >>> from glucoeval.losses import get_loss
        >>> gradient, curvature = get_loss("gmse").objective([120, 50], [130, 80])
        >>> gradient.round(3).tolist(), curvature.round(3).tolist()
        ([20.0, 150.0], [2.0, 5.0])
        """
        if hasattr(y_pred, "get_label"):
            y_true, y_pred, sample_weight = y_pred.get_label(), y_true, y_pred.get_weight()
        if sample_weight is not None and len(sample_weight) == 0:
            sample_weight = None
        if np.ndim(y_true) == 1 and np.ndim(y_pred) == 2 and np.size(y_true) == np.size(y_pred):
            # XGBoost hands over the readings of several horizons in one flat run.
            y_true = np.reshape(y_true, np.shape(y_pred))
        batch = check_batch(y_true, y_pred, self.units, sample_weight=sample_weight)
        gradient, curvature = self._derivatives(batch.truth, batch.forecast)
        scale = self.objective_scale
        return (
            scale * gradient * batch.weights,
            np.maximum(scale * curvature, _LEAST_CURVATURE) * batch.weights,
        )

    def for_torch(self, *, reduction: Reduction = "mean", nan_policy: NanPolicy = "raise") -> Any:
        """This loss as a PyTorch module, which takes the forecast first, as PyTorch's own do.

        Parameters
        ----------
        reduction : {"mean", "sum", "none"}
        nan_policy : {"raise", "omit"}
            As when calling the loss.

        Returns
        -------
        torch.nn.Module
            Call it as ``criterion(forecast, readings, mask=None, sample_weight=None)``.

        Examples
        --------
        >>> import torch  # doctest: +SKIP
        >>> from glucoeval.losses import get_loss
        >>> criterion = get_loss("gmse").for_torch()  # doctest: +SKIP
        >>> criterion(torch.tensor([80.0]), torch.tensor([50.0]))  # doctest: +SKIP
        tensor(2250.)
        """
        check_choice("reduction", reduction, _REDUCTIONS)
        check_choice("nan_policy", nan_policy, ("raise", "omit"))
        return make_module(self, reduction, nan_policy)

    def _terms(self, truth: Any, forecast: Any) -> Any:
        """Each pair's loss; for a tensor, with the gradient that the class's notes describe."""
        if not getattr(forecast, "requires_grad", False) or forecast.min() > self._floor:
            return self._formula(truth, forecast, **self.options)
        fixed = forecast.detach()
        # The value is the forecast's, and the gradient is the one at the floor.
        lifted = self._lifted(truth, fixed) + (forecast - fixed)
        at_floor = self._formula(truth, lifted, **self.options)
        return self._formula(truth, fixed, **self.options) + (at_floor - at_floor.detach())

    def _lifted(self, truth: Any, forecast: Any) -> Any:
        lowest = self._floor + _STEP
        stuck = (forecast <= self._floor) & (truth > lowest)
        return namespace(forecast).where(stuck, lowest, forecast)

    def _derivatives(self, truth: Floats, forecast: Floats) -> tuple[Floats, Floats]:
        """By differences of the formula, so that no second copy of it has to be kept in step."""
        error = forecast - truth
        error = np.copysign(np.maximum(np.abs(error), _NEAREST), error)
        at = self._lifted(truth, np.stack([forecast, truth + error]))
        above, below = self._formula(truth, np.stack([at + _STEP, at - _STEP]), **self.options)
        gradient, further_off = (above - below) / (2 * _STEP)
        per_unit = float(to_mgdl(1.0, self.units))
        return per_unit * gradient, per_unit**2 * further_off / error
