"""A rule's decisions in full: row by row, and as a confusion table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._docs import with_shared_parameters
from ..._typing import Duration, NanPolicy
from ...data import _build_one, _build_pairs, _pairs_of
from ...decisions import _RuleLike, _RuleMode, load_rule
from .replays import at_horizon_of, replay


@with_shared_parameters()
def decision_table(
    y_true: ArrayLike,
    y_pred: Any,
    *,
    baseline: ArrayLike | None = None,
    horizon: Duration | Sequence[Duration] | None = None,
    rule: _RuleLike = "control-iq",
    mode: _RuleMode = "trigger",
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """How often each action on the forecast met each action on a perfect forecast.

    Parameters
    ----------
    y_true : array-like
        The readings, with any subject and time in the index. Of several horizons, the rule's own
        is used.
    rule, mode
        As in :func:`decision_disagreement`, which is the share off the diagonal.

    Returns
    -------
    DataFrame
        Counts of rows, with the perfect forecast's actions down and the forecast's across. Rows
        at which the reading alone settles the action are left out.

    Examples
    --------
    >>> r, p, g = [75, 75, 120], [78, 95, 110], [90, 90, 100]
    >>> decision_table(r, p, baseline=g, horizon="30min", rule="basal-iq")
    forecast  suspend  deliver
    perfect
    suspend         1        1
    deliver         0        1
    """
    loaded = load_rule(rule)
    given: Any = {"groups": groups, "times": times, "baseline": baseline, "horizon": horizon}
    pairs = _build_pairs(y_true, y_pred, units=units, nan_policy=nan_policy, **given)
    both, size = replay(at_horizon_of(loaded, pairs), loaded, mode), len(loaded.actions)
    cells = size * both.on_truth.action.astype(np.int64) + both.on_forecast.action
    return pd.DataFrame(
        np.bincount(cells[both.counted], minlength=size**2).reshape(size, size),
        index=pd.Index(loaded.actions, name="perfect"),
        columns=pd.Index(loaded.actions, name="forecast"),
    )


@with_shared_parameters()
def decision_replay(
    y_true: ArrayLike,
    y_pred: Any,
    *,
    baseline: ArrayLike | None = None,
    horizon: Duration | Sequence[Duration] | None = None,
    rule: _RuleLike = "basal-iq",
    mode: _RuleMode = "free",
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """What a rule does at each step, on a perfect forecast and on yours.

    Parameters
    ----------
    y_true : array-like
        The readings, with any subject and time in the index. Of several horizons, the rule's own
        is used.
    rule, mode
        As in :func:`missed_suspends`, but the default follows the device through time.

    Returns
    -------
    DataFrame
        A row per forecast, in time order and under its target's time, so each decision is made
        one horizon before that. It holds the ``baseline`` reading, then the ``truth``
        with the columns of :meth:`~glucoeval.decisions.Rule.replay`, then the ``forecast`` with
        the same, prefixed with ``forecast_``. ``counted`` is False where the reading alone
        settles the action. Glucose is in mg/dL.

    Examples
    --------
    >>> table = decision_replay([75, 90], [85, 75], baseline=[95, 92], horizon=30, times=[30, 35])
    >>> table[["truth", "action", "forecast", "forecast_action"]]
          truth   action  forecast forecast_action
    time
    30     75.0  suspend      85.0         deliver
    35     90.0  deliver      75.0         suspend
    """
    loaded = load_rule(rule)
    given: Any = {"groups": groups, "times": times, "baseline": baseline, "horizon": horizon}
    table = _build_one(y_true, y_pred, units=units, nan_policy=nan_policy, **given)
    pairs = at_horizon_of(loaded, _pairs_of(table, None))
    both = replay(pairs, loaded, mode)
    columns = {
        "baseline": both.reading,
        "truth": pairs.truth,
        **both.on_truth.columns(),
        "forecast": pairs.forecast,
        **{f"forecast_{name}": values for name, values in both.on_forecast.columns().items()},
        "counted": both.counted,
    }
    return pd.DataFrame(columns, index=table.y_true.index[pairs.positions])
