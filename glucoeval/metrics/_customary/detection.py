"""Lows and highs as classes, judged reading by reading."""

from typing import Any

import numpy as np

from ..._compile import compiled
from ..._pairs import Pairs
from ..._typing import Bools, Floats, Ints
from ...units import _DUST
from ...validation import check_glucose_option
from .._registry import PERCENT, metric
from .._spread.scores import low_risk

Masks = tuple[Bools, Bools]
_ONCE = np.ones((1, 1))


def _lows(pairs: Pairs, *, threshold: float = 70.0) -> Masks:
    """Where the reading is low, and where the forecast is."""
    check_glucose_option("threshold", threshold)
    return pairs.truth < threshold - _DUST, pairs.forecast < threshold - _DUST


# The option has a name of its own, so that one call can set the limits of lows and highs apart.
def _highs(pairs: Pairs, *, hyper_threshold: float = 180.0) -> Masks:
    check_glucose_option("hyper_threshold", hyper_threshold)
    return pairs.truth > hyper_threshold + _DUST, pairs.forecast > hyper_threshold + _DUST


def _share(prepare: Any, undefined_when: str) -> Any:
    return metric(
        "detection",
        "pointwise",
        "%",
        direction="higher",
        prepare=prepare,
        finish=lambda part, whole: 100 * (part / whole),
        bounds=PERCENT,
        undefined_when=undefined_when,
    )


def _matthews(both: Floats, true: Floats, forecast: Floats) -> Floats:
    true_spread, forecast_spread = true * (1 - true), forecast * (1 - forecast)
    value = (both - true * forecast) / np.sqrt(true_spread * forecast_spread)
    return np.where(true_spread > 0, np.where(forecast_spread > 0, value, 0.0), np.nan)


def _correlation(prepare: Any, kind: str) -> Any:
    return metric(
        "detection",
        "pointwise",
        "−1 to 1",
        direction="higher",
        prepare=prepare,
        finish=_matthews,
        bounds=(-1, 1),
        undefined_when=f"no reading is {kind}, or every one is",
    )


class _Ranking:
    """The rows from the one most likely to be a low, or a high, to the least.

    Each area has a value for each row of ``counts``, which says how often each unit is taken.
    """

    def __init__(self, pairs: Pairs, happened: Bools, side: int, limit: float) -> None:
        self.happened, self.weights = happened, pairs.weights
        self.keys = [-side * pairs.forecast]
        if "distribution" in pairs.extras:
            # The point forecast settles ties, such as those beyond an ensemble's last member.
            self.keys.append(side * low_risk(pairs, limit + (side + 1) * _DUST)[0])

    def precision_area(self, units: Ints | None = None, counts: Floats = _ONCE) -> Floats:
        # What ranks after the last event has no bearing on precision.
        last = self.keys[-1][self.happened].max(initial=-np.inf)
        return self._area(np.flatnonzero(self.keys[-1] <= last), units, counts, roc=False)

    def roc_area(self, units: Ints | None = None, counts: Floats = _ONCE) -> Floats:
        return self._area(np.arange(len(self.happened)), units, counts, roc=True)

    def _area(self, rows: Ints, units: Ints | None, counts: Floats, roc: bool) -> Floats:
        keys = [key[rows] for key in self.keys]
        order = np.lexsort(keys) if len(keys) > 1 else np.argsort(keys[0])
        ends_tie = np.append(np.any([np.diff(key[order]) != 0 for key in keys], axis=0), True)
        rows, sums = rows[order], np.zeros((5, len(counts)))
        _sweep(
            self.happened[rows],
            ends_tie,
            np.ones(len(rows)) if self.weights is None else self.weights[rows],
            np.zeros(len(rows), dtype=np.int64) if units is None else units[rows],
            np.array(counts.T, dtype=np.float64, order="C"),
            roc,
            *sums,
        )
        area, true, false = sums[:3]
        with np.errstate(invalid="ignore"):
            return area / (true * false if roc else true)


def _ranked_lows(pairs: Pairs, *, threshold: float = 70.0) -> _Ranking:
    return _Ranking(pairs, _lows(pairs, threshold=threshold)[0], -1, threshold)


def _ranked_highs(pairs: Pairs, *, hyper_threshold: float = 180.0) -> _Ranking:
    return _Ranking(pairs, _highs(pairs, hyper_threshold=hyper_threshold)[0], 1, hyper_threshold)


def _area_metric(prepare: Any, area: Any, undefined_when: str) -> Any:
    return metric(
        "detection",
        "pointwise",
        "0 to 1",
        direction="higher",
        prepare=prepare,
        opaque=True,
        recount=lambda pairs, units, counts, **given: area(prepare(pairs, **given), units, counts),
        bounds=(0, 1),
        undefined_when=undefined_when,
    )


@compiled(_nrt=False)
def _sweep(
    happened: Bools,
    ends_tie: Bools,
    weights: Floats,
    units: Ints,
    counts: Floats,
    roc: bool,
    area: Floats,
    true: Floats,
    false: Floats,
    true_before: Floats,
    false_before: Floats,
) -> None:
    """Loosen the cutoff row by row, and add up the area for each column of ``counts``."""
    found = False
    for row in range(len(happened)):
        unit, weight = units[row], weights[row]
        if happened[row]:
            found = True
            for k in range(len(area)):
                true[k] += weight * counts[unit, k]
        else:
            for k in range(len(area)):
                false[k] += weight * counts[unit, k]
        if ends_tie[row] and roc:
            for k in range(len(area)):
                area[k] += (false[k] - false_before[k]) * (true[k] + true_before[k]) / 2
                true_before[k], false_before[k] = true[k], false[k]
        elif ends_tie[row] and found:
            found = False
            for k in range(len(area)):
                precision = true[k] / (true[k] + false[k]) if true[k] > 0 else 0.0
                area[k] += (true[k] - true_before[k]) * precision
                true_before[k] = true[k]


@_share(_lows, "no reading is low")
def hypo_sensitivity(lows: Masks) -> Masks:
    """Share of readings below 70 mg/dL that were forecast below it.

    A cutoff of 70 punishes a forecast that shrinks towards the mean, as the best for RMS error
    does. Report :func:`hypo_average_precision`, which has no cutoff, beside it.

    Parameters
    ----------
    threshold : float
        The limit of a low, in mg/dL.

    Examples
    --------
    >>> hypo_sensitivity([60, 65, 100], [68, 80, 100])
    50.0
    """
    return lows[0] & lows[1], lows[0]


@_share(_lows, "every reading is low")
def hypo_specificity(lows: Masks) -> Masks:
    """Share of readings of 70 mg/dL or more that were not forecast below it.

    Parameters
    ----------
    threshold : float
        The limit of a low, in mg/dL.

    Examples
    --------
    >>> hypo_specificity([60, 75, 100], [68, 65, 100])
    50.0
    """
    return ~(lows[0] | lows[1]), ~lows[0]


@_share(_lows, "no forecast is low")
def hypo_precision(lows: Masks) -> Masks:
    """Share of forecasts below 70 mg/dL that came true.

    Parameters
    ----------
    threshold : float
        The limit of a low, in mg/dL.

    Examples
    --------
    >>> hypo_precision([60, 75, 100], [68, 65, 100])
    50.0
    """
    return lows[0] & lows[1], lows[1]


@_correlation(_lows, "low")
def hypo_mcc(lows: Masks) -> tuple[Bools, ...]:
    """Matthews correlation between low readings and low forecasts.

    It is 0 for a forecast that is never low.

    Parameters
    ----------
    threshold : float
        The limit of a low, in mg/dL.

    Examples
    --------
    >>> round(hypo_mcc([60, 75, 100], [68, 65, 100]), 6)
    0.5
    """
    return lows[0] & lows[1], *lows


@_area_metric(_ranked_lows, _Ranking.precision_area, "no reading is low")
def hypo_average_precision(ranking: _Ranking) -> float:
    """Area under the precision-recall curve for readings below 70 mg/dL (AUPRC).

    Rows are ranked by the forecast, or by a distribution's probability of a low. Guessing scores
    the share of readings that are low, so values compare only on the same readings.

    Parameters
    ----------
    threshold : float
        The limit of a low, in mg/dL.

    Examples
    --------
    >>> hypo_average_precision([60, 100, 120, 65], [80, 90, 110, 115])
    0.75
    """
    return float(ranking.precision_area()[0])


@_area_metric(_ranked_lows, _Ranking.roc_area, "no reading is low, or every one is")
def hypo_auroc(ranking: _Ranking) -> float:
    """Area under the ROC curve for readings below 70 mg/dL.

    Lows are rare, so nearly every forecast scores high. :func:`hypo_average_precision` tells
    models apart better, and ranks the rows in the same way.

    Parameters
    ----------
    threshold : float
        The limit of a low, in mg/dL.

    Examples
    --------
    >>> hypo_auroc([60, 100, 120, 65], [80, 90, 110, 115])
    0.5
    """
    return float(ranking.roc_area()[0])


@_share(_highs, "no reading is high")
def hyper_sensitivity(highs: Masks) -> Masks:
    """Share of readings above 180 mg/dL that were forecast above it.

    Parameters
    ----------
    hyper_threshold : float
        The limit of a high, in mg/dL.

    Examples
    --------
    >>> hyper_sensitivity([200, 250, 100], [170, 190, 100])
    50.0
    """
    return highs[0] & highs[1], highs[0]


@_share(_highs, "every reading is high")
def hyper_specificity(highs: Masks) -> Masks:
    """Share of readings of 180 mg/dL or less that were not forecast above it.

    Parameters
    ----------
    hyper_threshold : float
        The limit of a high, in mg/dL.

    Examples
    --------
    >>> hyper_specificity([200, 170, 100], [190, 190, 100])
    50.0
    """
    return ~(highs[0] | highs[1]), ~highs[0]


@_share(_highs, "no forecast is high")
def hyper_precision(highs: Masks) -> Masks:
    """Share of forecasts above 180 mg/dL that came true.

    Parameters
    ----------
    hyper_threshold : float
        The limit of a high, in mg/dL.

    Examples
    --------
    >>> hyper_precision([200, 170, 100], [190, 190, 100])
    50.0
    """
    return highs[0] & highs[1], highs[1]


@_correlation(_highs, "high")
def hyper_mcc(highs: Masks) -> tuple[Bools, ...]:
    """Matthews correlation between high readings and high forecasts.

    It is 0 for a forecast that is never high.

    Parameters
    ----------
    hyper_threshold : float
        The limit of a high, in mg/dL.

    Examples
    --------
    >>> round(hyper_mcc([200, 170, 100], [190, 190, 100]), 6)
    0.5
    """
    return highs[0] & highs[1], *highs


@_area_metric(_ranked_highs, _Ranking.precision_area, "no reading is high")
def hyper_average_precision(ranking: _Ranking) -> float:
    """Area under the precision-recall curve for readings above 180 mg/dL (AUPRC).

    See :func:`hypo_average_precision`.

    Parameters
    ----------
    hyper_threshold : float
        The limit of a high, in mg/dL.

    Examples
    --------
    >>> hyper_average_precision([200, 100, 120, 190], [170, 160, 150, 140])
    0.75
    """
    return float(ranking.precision_area()[0])
