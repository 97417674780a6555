"""Continuous glucose error-grid analysis (Kovatchev et al. 2004): value and trend together."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._docs import with_shared_parameters
from ..._pairs import Pairs, clock_of, is_dense, whole_minutes, without_echoes
from ..._typing import Bools, Duration, Floats, Ints, NanPolicy
from ...data import _build_pairs, _one_horizon
from ...exceptions import _warn
from ...grids import _CLARKE_A, _CLARKE_B, _widened_clarke_zones
from ...validation import as_seconds, check_choice
from .._registry import PERCENT, metric

RATE_ZONES = ("A", "B", "uC", "lC", "uD", "lD", "uE", "lE")
VERDICTS = ("accurate", "benign", "erroneous")
_BENIGN_WHEN_LOW = [RATE_ZONES.index(zone) for zone in ("uC", "lC", "lD", "lE")]
_BENIGN_ELSEWHERE = [RATE_ZONES.index(zone) for zone in ("uC", "lC", "uD", "lD")]
_MOST_SPARSE = 0.1
_NO_RATES = "no two readings follow each other without a gap"


class _Verdicts(NamedTuple):
    pairs: Pairs
    has_rate: Bools
    verdict: Ints

    def share(self, name: str) -> tuple[Floats, Floats]:
        first = self.pairs.starts[:-1]
        chosen = self.has_rate & (self.verdict == VERDICTS.index(name))
        count, total = (
            np.add.reduceat(m, first, dtype=np.float64) for m in (chosen, self.has_rate)
        )
        return 100 * count, total


def rate_zones(x: Floats, y: Floats) -> Ints:
    """Positions in ``RATE_ZONES`` for reference rates x and forecast rates y, in mg/dL/min."""
    miss = np.round(y - x, 9)
    within_double = (np.minimum(x / 2, 2 * x) <= y) & (y <= np.maximum(x / 2, 2 * x))
    first_that_holds = [
        (np.abs(miss) <= 1) | within_double,
        (np.abs(miss) <= 2) | ((x <= -1) & (y <= -1)) | ((x >= 1) & (y >= 1)),
        (np.abs(x) <= 1) & (miss > 2),
        (np.abs(x) <= 1) & (miss < -2),
        (np.abs(y) <= 1) & (miss > 2),
        (np.abs(y) <= 1) & (miss < -2),
        miss > 0,
    ]
    return np.select(first_that_holds, range(7), 7)


def _judge(pairs: Pairs, *, widen: str = "lag", max_gap: Duration | None = None) -> _Verdicts:
    check_choice("widen", widen, ("lag", "both"))
    seconds = pairs.need_seconds("CG-EGA")
    longest = None if max_gap is None else as_seconds("max_gap", max_gap)
    has_rate = ~clock_of(pairs, "CG-EGA", longest).after_gap
    pauses = whole_minutes(np.diff(seconds, prepend=0.0))
    if np.count_nonzero(has_rate & ~is_dense(pauses)) > _MOST_SPARSE * np.count_nonzero(has_rate):
        _warn(
            "CG-EGA is made for readings at most 15 minutes apart, and many of these are over 20. "
            "Rates over such spans are small and seldom disagree, which flatters every forecast. "
            "Score a forecast at every CGM reading, or use a grid for single readings.",
            "sparse_rates",
            shared=True,
        )
    minutes = np.where(has_rate, pauses / 60, np.inf)
    x, y = (np.round(np.diff(v, prepend=0.0) / minutes, 9) for v in (pairs.truth, pairs.clipped))

    margin = np.select([np.abs(x) >= 2, np.abs(x) >= 1], [20.0, 10.0], 0.0)
    up, down = (margin, margin) if widen == "both" else (margin * (x < 0), margin * (x > 0))
    point, rate = _widened_clarke_zones(pairs.truth, pairs.clipped, up, down), rate_zones(x, y)
    low = _regions(pairs.truth) == 0
    point_is_fine = (point == _CLARKE_A) | ((point == _CLARKE_B) & ~low)
    benign = np.where(low, np.isin(rate, _BENIGN_WHEN_LOW), np.isin(rate, _BENIGN_ELSEWHERE))
    verdict = np.select([point_is_fine & (rate <= 1), point_is_fine & benign], [0, 1], 2)
    return _Verdicts(pairs, has_rate & pairs.focus, verdict)


def _regions(truth: Floats) -> Ints:
    return np.searchsorted([70, 180], np.round(truth, 9))


@metric(
    "grid",
    "pooled",
    "%",
    direction="higher",
    prepare=_judge,
    bounds=PERCENT,
    needs_context=True,
    needs=("times",),
    undefined_when=_NO_RATES,
)
def cg_ega_accurate(verdicts: _Verdicts) -> tuple[Floats, Floats]:
    """Share of forecasts that CG-EGA calls accurate in value and trend.

    A reading after a gap has no rate, and is not judged. :func:`cg_ega_table` gives the split by
    glucose range. The share rises with the time between readings, so compare it only at one
    cadence. CG-EGA was made for sensors, and a study found it to misjudge forecasters
    (Sivananthan et al. 2011, doi 10.1089/dia.2011.0033).

    Parameters
    ----------
    widen : {"lag", "both"}
        When the reference moves fast, "lag" widens the point zones only on the side that a lag
        explains, as the method's authors describe. Some public code widens both sides.
    max_gap : duration, optional
        A longer time between readings is a gap. By default, three times the usual spacing at that
        point, and at least 15 minutes.

    Examples
    --------
    >>> cg_ega_accurate([100, 100, 100], [100, 102, 118], times=[0, 5, 10])
    50.0
    """
    return verdicts.share("accurate")


@metric(
    "grid",
    "pooled",
    "%",
    prepare=_judge,
    bounds=PERCENT,
    needs_context=True,
    needs=("times",),
    undefined_when=_NO_RATES,
)
def cg_ega_erroneous(verdicts: _Verdicts) -> tuple[Floats, Floats]:
    """Share of forecasts that CG-EGA calls erroneous.

    See :func:`cg_ega_accurate`. A study found CG-EGA to misjudge forecasters (Sivananthan et al.
    2011, doi 10.1089/dia.2011.0033).

    Examples
    --------
    >>> cg_ega_erroneous([60, 60, 60], [60, 62, 100], times=[0, 5, 10])
    50.0
    """
    return verdicts.share("erroneous")


@with_shared_parameters(cg_ega_accurate)
def cg_ega_table(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    widen: str = "lag",
    max_gap: Duration | None = None,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """CG-EGA's verdicts in percent, for references up to 70, up to 180 and above.

    ``count`` is the readings judged, and ``without_rate`` those that follow a gap. See
    :func:`cg_ega_accurate`. A study found CG-EGA to misjudge forecasters (Sivananthan et al. 2011,
    doi 10.1089/dia.2011.0033).

    Returns
    -------
    DataFrame
        A row per range of glucose.

    Examples
    --------
    >>> cg_ega_table([100, 100, 100], [100, 102, 118], times=[0, 5, 10]).loc["euglycaemia"].tolist()
    [50.0, 50.0, 0.0, 2.0, 1.0]
    """
    pairs = _one_horizon(
        _build_pairs(y_true, y_pred, groups=groups, times=times, units=units, nan_policy=nan_policy)
    )
    pairs = without_echoes(pairs)
    _, has_rate, verdict = _judge(pairs, widen=widen, max_gap=max_gap)
    cells = 4 * _regions(pairs.truth) + np.where(has_rate, verdict, 3)
    counts = pd.DataFrame(
        np.bincount(cells, minlength=12).reshape(3, 4),
        index=pd.Index(["hypoglycaemia", "euglycaemia", "hyperglycaemia"], name="range"),
        columns=[*VERDICTS, "without_rate"],
    )
    judged = counts[list(VERDICTS)].sum(axis=1)
    table = 100 * counts[list(VERDICTS)].div(judged, axis=0)
    return table.assign(count=judged, without_rate=counts["without_rate"])
