"""Values that are not on the scale that they are said to be on, and the likely cause."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

import numpy as np

from .._typing import Floats
from ..exceptions import InputError, _warn
from ..units import (
    _FEWEST_TO_SUSPECT_MMOL,
    _HIGHEST_MMOL,
    MGDL_PER_MMOL,
    _canonical,
    _looks_like_mmol,
    from_mgdl,
)

# Natural logarithms of 20 to 600 mg/dL, which low readings in mmol/L resemble.
_LOGARITHMS = (3.0, 6.4)
_FEWEST_TO_SUSPECT_LOGARITHMS = 50
# What people divide whole mg/dL by.
_USUAL_FACTORS = (MGDL_PER_MMOL, 18.0156, 18.016, 18.018, 18.0182, 18.02, 1 / 0.0555)
# No set of forecasts has a mean this many times above or below its readings' by being poor.
_FAR_OFF = 4.0
_UNDO = "Undo the scaling first, as with the scaler's inverse_transform"


_training = ContextVar("training", default=False)


@contextlib.contextmanager
def early_in_training() -> Iterator[None]:
    """Inside, forecasts that are still on their way up from 0 are no sign of another scale."""
    token = _training.set(True)
    try:
        yield
    finally:
        _training.reset(token)


def check_scale(truth: Floats, highest: float, units: str | None) -> None:
    """Readings in mg/dL, after any conversion from ``units``."""
    if units is None:
        if _looks_like_mmol(len(truth), highest):
            raise InputError(_too_low(truth, highest))
    elif _canonical(units) == "mmol/L":
        given = truth / MGDL_PER_MMOL
        middle = np.median(given)
        if middle > 2 * _HIGHEST_MMOL:
            doubt = f"the median reference is {middle:g}, which looks like mg/dL. Leave units out"
        elif len(given) >= _FEWEST_TO_SUSPECT_MMOL and _looks_scaled(given):
            doubt = f"the references reach only {given.max():.3g}, which looks scaled. {_UNDO}"
        elif _looks_logarithmic(given):
            doubt = f"the references look like natural logarithms of mg/dL. {_UNDO}"
        else:
            return
        _warn(f"units='mmol/L', but {doubt} if that is so.", "doubtful_units", shared=True)


def off_scale(values: Floats, total: float, truth: Floats, units: str | None) -> str | None:
    """What ``values``, which add up to ``total``, look like if not like the readings."""
    mean = total / len(values)
    # The usual case is settled without a pass over the readings.
    if len(values) < _FEWEST_TO_SUSPECT_MMOL or _HIGHEST_MMOL < mean < 600:
        return None
    usual = truth.mean()
    if usual / _FAR_OFF <= mean <= usual * _FAR_OFF or usual == 0:
        return None
    if usual / _FAR_OFF <= np.median(values) <= usual * _FAR_OFF:
        return None  # A few wild values, and not another scale.
    if _training.get() and mean < usual and values.min() >= 0:
        return None
    given, expected = from_mgdl(values, units), float(from_mgdl(usual, units))
    return (
        f"has a mean of {given.mean():.3g} where the readings have {expected:.3g}. "
        f"{_likely_cause(given, expected)}"
    )


def _likely_cause(values: Floats, expected: float) -> str:
    mean, sd = values.mean(), values.std()
    if mean > expected:
        converts = abs(np.log(mean / expected / MGDL_PER_MMOL)) < 0.5
        cause = "mg/dL against readings in mmol/L" if converts else "another unit or quantity"
        return f"That looks like {cause}. Give both in one unit"
    if sd == 0:
        return "It is constant, as from a model that has not been trained. Check the model"
    if sd / 2 < mean < 1 and sd < 0.5:
        return f"That looks like min-max scaling to 0 to 1. {_UNDO}"
    if values.min() < 0 and sd > max(expected / 50, 2.0):
        return "That looks like changes in glucose. Add the reading at each forecast's origin"
    if values.min() < 0:
        return f"That looks like z-scores, or small changes in glucose. {_UNDO}"
    if abs(mean - np.log(expected)) < 0.25 and sd < 0.15 * mean:
        return "That looks like logarithms, or else mmol/L. Undo the scaling, or multiply by 18"
    if abs(np.log(mean * MGDL_PER_MMOL / expected)) < 0.5:
        return "That looks like mmol/L against readings in mg/dL. Multiply by 18"
    return f"That looks scaled. {_UNDO}"


def _too_low(truth: Floats, highest: float) -> str:
    start = f"All {len(truth)} references are at most"
    if _looks_scaled(truth):
        return f"{start} {highest:.3g}, so they look scaled, as by min-max or a logarithm. {_UNDO}."
    if _looks_logarithmic(truth):
        return (
            f"{start} {highest:.3g} and are not rounded, so they look like natural logarithms. "
            f"{_UNDO}. Only if they really are mmol/L, say so with units=."
        )
    return (
        f"{start} {_HIGHEST_MMOL:g}, which looks like mmol/L. Pass units='mmol/L', or "
        "units='mg/dL' if they really are that low. If they were scaled or are logarithms, undo "
        "the scaling instead."
    )


def _looks_scaled(values: Floats) -> bool:
    """As mmol/L, every one of these would be a severe low."""
    return bool(values.max() < _LOGARITHMS[0])


def _looks_logarithmic(values: Floats) -> bool:
    if not (_LOGARITHMS[0] <= values.min() and values.max() <= _LOGARITHMS[1]):
        return False
    if np.ptp(values) > 0 and _whole(np.exp(values)):
        return len(values) >= _FEWEST_TO_SUSPECT_MMOL
    rounded = any(_whole(factor * values) for factor in (100, *_USUAL_FACTORS))
    return len(values) >= _FEWEST_TO_SUSPECT_LOGARITHMS and not rounded


def _whole(values: Floats) -> bool:
    return bool(np.abs(values - np.rint(values)).max() < 1e-3)
