"""A batch of readings and forecasts, checked by the metrics' rules, with its gradient intact."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._pairs import check_columns, check_values
from .._typing import Floats, NanPolicy
from ..exceptions import InputError
from ..units import to_mgdl
from ..validation import as_floats, by_label, index_of
from ._torch import is_tensor, like, namespace

# Stands in for both values of a pair that does not count: 0·NaN would spoil every gradient.
_PLACEHOLDER = 100.0


@dataclass(frozen=True)
class Batch:
    """Pairs in mg/dL, shaped like the forecast and of its kind. ``weights`` is 0 where masked."""

    truth: Any
    forecast: Any
    weights: Floats


def check_batch(
    y_true: Any,
    y_pred: Any,
    units: str | None,
    mask: Any = None,
    sample_weight: Any = None,
    nan_policy: NanPolicy = "raise",
) -> Batch:
    if getattr(y_true, "requires_grad", False) and not getattr(y_pred, "requires_grad", False):
        raise InputError(
            "The readings need a gradient and the forecasts do not, so the two seem swapped. A "
            "loss is loss(y_true, y_pred); loss.for_torch() takes the forecast first."
        )
    truth, forecast = check_columns(y_true, y_pred, units)
    mask = by_label("mask", mask, index_of(y_true))
    sample_weight = by_label("sample_weight", sample_weight, index_of(y_true))
    counted = np.ones(truth.shape, dtype=bool) if mask is None else _check_mask(mask, truth.shape)
    if nan_policy == "omit":
        counted = counted & ~np.isnan(truth) & ~np.isnan(forecast)
    given = 1.0 if sample_weight is None else _per_pair("sample_weight", sample_weight, truth.shape)
    weights = np.where(counted, given, 0.0)
    counted = weights != 0
    if counted.any():
        _check_counted(truth[counted], forecast[counted], weights[counted], units, nan_policy)

    if is_tensor(y_pred):
        # A squared error of 256 mg/dL overflows half precision.
        forecast = y_pred if y_pred.dtype == namespace(y_pred).float64 else y_pred.float()
        forecast = forecast * float(to_mgdl(1.0, units))
    else:
        forecast = forecast.reshape(np.shape(y_pred))
    truth, counted, weights = (part.reshape(forecast.shape) for part in (truth, counted, weights))
    return Batch(
        like(np.where(counted, truth, _PLACEHOLDER), forecast),
        namespace(forecast).where(like(counted, forecast), forecast, _PLACEHOLDER),
        weights,
    )


def _check_counted(
    truth: Floats, forecast: Floats, weights: Floats, units: str | None, nan_policy: NanPolicy
) -> None:
    if (truth < 0).any():
        raise InputError(
            f"y_true is negative in {(truth < 0).sum()} of {truth.size} pairs. A clinical loss "
            "needs glucose itself, not a scaled value or a change: undo the scaling on the model's "
            "output, or add the last reading to it (init_score in LightGBM, base_margin in "
            "XGBoost). Leave padding out with mask=."
        )
    # Only the readings are judged here: an untrained model's forecasts look like a wrong unit.
    stand_in = np.where(np.isfinite(forecast), truth, forecast)
    check_values(truth, stand_in, units, nan_policy, weights)


def _check_mask(mask: Any, shape: tuple[int, ...]) -> np.ndarray:
    values = _per_pair("mask", mask, shape)
    if not ((values == 0) | (values == 1)).all():
        raise InputError(
            "mask must be True or 1 where a pair counts, and False or 0 elsewhere. "
            "Pass other weights as sample_weight=."
        )
    return values == 1


def _per_pair(argument: str, values: Any, shape: tuple[int, ...]) -> Floats:
    """A value for each pair, from one per pair, per row, or per horizon as (1, h)."""
    array = as_floats(argument, values)
    given = array.shape
    while array.ndim > len(shape) and array.shape[-1] == 1:
        array = array[..., 0]
    # NumPy would align (batch,) with the horizons whenever the two are equally many.
    array = array.reshape(array.shape + (1,) * (len(shape) - array.ndim))
    sizes: tuple[int, ...] = array.shape
    fits = all(size in (1, needed) for size, needed in zip(sizes, shape, strict=False))
    if array.ndim != len(shape) or not fits:
        raise InputError(
            f"{argument} has shape {given}, but the pairs have shape {shape}. Give a value per "
            "pair, per row as (batch,), or per horizon as (1, horizon)."
        )
    return np.broadcast_to(array, shape)
