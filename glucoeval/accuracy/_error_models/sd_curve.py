"""How the SD of a meter's error changes with glucose (Vettoretti et al. 2017, Figure 3)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._pairs import check_pairs
from ..._typing import NanPolicy
from ...exceptions import _warn
from ...validation import check_count
from .._shared import band_rows, check_width, with_pair_parameters
from .zone import errors_in


@with_pair_parameters
def error_sd_curve(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    step: float = 5.0,
    bandwidth: float = 15.0,
    min_pairs: int = 10,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """The sample SD of the error, in mg/dL and in percent, along the range of glucose.

    A zone of constant SD is a flat stretch of either curve (Vettoretti et al. 2017).

    Parameters
    ----------
    step, bandwidth : float
        In mg/dL: at every multiple of ``step``, the pairs with a reference within ``bandwidth``.
    min_pairs : int
        A band with fewer pairs is a gap.

    Returns
    -------
    DataFrame
        By ``reference``: ``n``, ``sd_mgdl`` and ``sd_percent``. NaN is a gap.

    Examples
    --------
    >>> error_sd_curve([200] * 3, [190, 200, 210], min_pairs=3).loc[200].tolist()
    [3.0, 10.0, 5.0]
    """
    check_width("step", step)
    check_width("bandwidth", bandwidth)
    check_count("min_pairs", min_pairs, 2)
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    order = np.argsort(pairs.truth)
    truth, readings = pairs.truth[order], pairs.forecast[order]
    if truth[0] == 0:
        _warn(
            "y_true holds 0, so the SD in percent is NaN in the bands that reach 0.",
            "zero_reference",
        )
    errors = {
        "sd_mgdl": errors_in("mg/dL", truth, readings),
        "sd_percent": errors_in("%", np.where(truth == 0, np.nan, truth), readings),
    }
    # Only steps near some pair, so that one wild reference cannot ask for a billion rows.
    nearest = np.unique(np.round(truth / step))
    reach = np.arange(-np.ceil(bandwidth / step) - 1, np.ceil(bandwidth / step) + 2)
    steps = np.unique(nearest[:, None] + reach)
    centres = step * steps[(steps >= nearest[0]) & (steps <= nearest[-1])]
    bands = list(map(slice, *band_rows(truth, centres, bandwidth)))
    table = pd.DataFrame(
        {"n": [rows.stop - rows.start for rows in bands]}, pd.Index(centres, name="reference")
    )
    for name, values in errors.items():
        table[name] = [
            values[rows].std(ddof=1) if rows.stop - rows.start >= min_pairs else np.nan
            for rows in bands
        ]
    return table
