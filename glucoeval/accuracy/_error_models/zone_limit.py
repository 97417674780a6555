"""Where an error of constant SD in mg/dL gives way to one of constant SD in percent."""

import numpy as np

from ..._typing import Floats
from ...exceptions import InputError
from ...units import _DUST
from .fit import FEWEST_IN_ZONE, _fences, _varies, skew_normal_by_moments
from .zone import errors_in, skew_normal_logpdf

_CANDIDATES = np.arange(20.0, 601.0, 5.0)
_MOST_PAIRS = 50_000
_OUTLIER_SHARE = 0.002


def find_zone_limit(truth: Floats, readings: Floats) -> tuple[float, tuple[float, float]]:
    """The limit, and an interval that holds 95 % of the likelihood.

    The paper reads the limit off a plot of SDs. Near the limit the two zones' SDs are almost
    equal, so we use the whole likelihood, in which bias and skew count too.
    """
    order = np.lexsort((readings, truth))
    order = order[:: -(-len(order) // _MOST_PAIRS)]
    truth, readings = truth[order], readings[order]
    cuts = np.searchsorted(truth, _CANDIDATES + _DUST, side="right")
    usable = (cuts >= FEWEST_IN_ZONE) & (len(truth) - cuts >= FEWEST_IN_ZONE)
    if not usable.any():
        raise InputError(
            f"No zone limit leaves {FEWEST_IN_ZONE} of these {len(truth)} pairs on each side. "
            "Give more pairs over a wider range, or fit one zone with zone_limit='all-relative'."
        )
    limits = _CANDIDATES[usable]
    distinct, which = np.unique(cuts[usable], return_inverse=True)
    fit = np.array([_split_log_likelihood(truth, readings, cut) for cut in distinct])[which]
    if not np.isfinite(fit).any():
        raise InputError(
            "The errors do not vary, so there is no distribution to fit. "
            "Check that y_pred is not computed from y_true."
        )
    # The likelihood of a change point is jagged: its centre is steadier than its peak.
    weights = np.exp(fit - fit.max())
    weights /= weights.sum()
    low, high = limits[np.searchsorted(np.cumsum(weights), [0.025, 0.975])]
    limit = limits[np.argmin(np.abs(limits - weights @ limits))]
    return float(limit), (float(min(low, limit)), float(max(high, limit)))


def _split_log_likelihood(truth: Floats, readings: Floats, cut: int) -> float:
    below = _log_likelihood(errors_in("mg/dL", truth[:cut], readings[:cut]))
    above = _log_likelihood(errors_in("%", truth[cut:], readings[cut:]))
    # The last term makes both zones' densities densities of the reading.
    return below + above - np.log(truth[cut:] / 100).sum()


def _log_likelihood(errors: Floats) -> float:
    """Under a skew-normal with a trace of Cauchy, so that no gross outlier sets the limit."""
    lowest, highest = _fences(errors, 3.0)
    core = errors[(errors >= lowest) & (errors <= highest)]
    if not _varies(core):
        core = errors
    if not _varies(core):
        return -np.inf
    usual = skew_normal_logpdf(errors, *skew_normal_by_moments(core))
    width = 3 * core.std()
    gross = -np.log(np.pi * width * (1 + ((errors - core.mean()) / width) ** 2))
    mixed = np.logaddexp(np.log1p(-_OUTLIER_SHARE) + usual, np.log(_OUTLIER_SHARE) + gross)
    return float(mixed.sum())
