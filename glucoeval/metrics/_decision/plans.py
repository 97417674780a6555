"""Would a forecaster pick the right dose? It takes a simulator to know every plan's outcome."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._docs import with_shared_parameters
from ..._pairs import check_same_shape, check_values
from ..._typing import Floats
from ...exceptions import InputError, _warn
from ...grids import _kovatchev
from ...validation import as_floats, check_count


@with_shared_parameters()
def plan_scores(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    factual: int = 0,
    tolerance: float = 1.0,
    units: str | None = None,
) -> pd.Series:
    """How well forecasts under several insulin plans follow the true outcome of each.

    After Namazi & Shakeri (2026). A plan's effect is its last value less that of the factual
    plan. A path's cost is its mean risk, 10·f², on Kovatchev's scale f. Without a simulator, use
    :func:`~glucoeval.dose_response`, which needs no true outcomes.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (plans, steps) or (episodes, plans, steps)
        The true and the forecast paths, with the plans in order from the least insulin up.
    factual : int
        The position of the plan that the others are compared with.
    tolerance : float
        An effect of at most this many mg/dL has no sign. The default is our choice.

    Returns
    -------
    Series
        ``effect_error``, the RMS error of the effects in mg/dL; ``sign_agreement``, the share with
        the right sign; ``rank_agreement``, the mean Kendall's τ-b of an episode's effects;
        ``regret``, the mean true cost of the plan that looks best beyond that of the best one; and
        ``action_match``, the share of episodes in which those are one plan. Shares are 0 to 1.

    Examples
    --------
    >>> true = [[200, 220, 230], [190, 170, 140], [180, 110, 60]]
    >>> forecast = [[200, 205, 210], [198, 195, 190], [196, 185, 170]]
    >>> plan_scores(true, forecast).round(2).tolist()
    [104.4, 1.0, 1.0, 1.36, 0.0]
    """
    truth, forecast = as_floats("y_true", y_true, units), as_floats("y_pred", y_pred, units)
    check_same_shape(truth, forecast)
    check_count("factual", factual, 0)
    if truth.ndim not in (2, 3) or not truth.size or truth.shape[-2] < max(2, factual + 1):
        raise InputError(
            f"y_true has shape {truth.shape}. Give (plans, steps) or (episodes, plans, steps), "
            f"with two plans or more, among them the factual one at position {factual}."
        )
    check_values(truth.ravel(), forecast.ravel(), units, "raise")
    paths = np.stack([truth, forecast]).reshape(2, -1, *truth.shape[-2:])
    effects = paths[..., -1] - paths[:, :, [factual], -1]
    true, foreseen = np.delete(effects, factual, axis=2)
    signs = [np.sign(each) * (np.abs(each) > tolerance) for each in (true, foreseen)]
    costs = 10 * np.mean(_kovatchev(paths) ** 2, axis=-1)
    best, chosen = costs.argmin(axis=-1)
    regrets = costs[0, np.arange(len(chosen)), chosen] - costs[0].min(axis=-1)
    return pd.Series(
        {
            "effect_error": np.sqrt(np.mean((foreseen - true) ** 2)),
            "sign_agreement": np.mean(signs[0] == signs[1]),
            "rank_agreement": _rank_agreement(effects),
            "regret": regrets.mean(),
            "action_match": np.mean(best == chosen),
        }
    )


def _rank_agreement(effects: Floats) -> float:
    from scipy.stats import kendalltau

    each = np.array([kendalltau(a, b).statistic for a, b in zip(*effects, strict=True)])
    if (flat := np.isnan(each)).any():
        _warn(
            f"In {flat.sum()} of {len(each)} episodes every plan has the same true or forecast "
            "outcome, so rank_agreement leaves them out.",
            "episodes_left_out",
            count=int(flat.sum()),
            total=len(each),
        )
    return np.nan if flat.all() else float(each[~flat].mean())
