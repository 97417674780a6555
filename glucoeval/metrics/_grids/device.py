"""Measures from device evaluation. Their arithmetic is in :mod:`glucoeval.accuracy`."""

from collections.abc import Sequence

import numpy as np

from ..._pairs import Pairs
from ..._typing import Bools, Floats
from ...accuracy import (
    _BRACKET,
    _FEWEST_IN_BAND,
    _LS_MAD_BANDWIDTH,
    _LS_MAD_START,
    _LS_MAD_STOP,
    _Bands,
    _bracket_calls,
    _discrepant,
    _get_standard,
    _loss_in_zone,
    _nested_grid,
)
from ...grids import Grid
from .._paper.parkes import zones_of
from .._registry import metric
from .zones import percent_metric, ratio


@metric("device", "pointwise", "0 to 1", bounds=(0, 1))
def taguchi_loss(pairs: Pairs, *, grid: str | Grid = "parkes") -> Floats:
    """Mean Taguchi loss, counting a pair outside zone A as 1.

    Within zone A the loss is ((p − r)/(limit − r))² (Krouwer 2016).

    Parameters
    ----------
    grid : str or VertexGrid
        "parkes", "parkes-2", "dts" or your own.

    Examples
    --------
    >>> taguchi_loss([96, 96], [109, 300])
    0.625
    """
    loss, in_a = _loss_in_a(pairs, grid)
    return loss + ~in_a


@metric(
    "device",
    "pointwise",
    "0 to 1",
    finish=ratio,
    bounds=(0, 1),
    undefined_when="no pair is in zone A",
    instead_of_scorer="neg_taguchi_loss",
)
def average_taguchi_loss(pairs: Pairs, *, grid: str | Grid = "parkes") -> tuple[Floats, Bools]:
    """Average Taguchi loss (ATL) of the pairs in zone A.

    As in Krouwer (2016); report it with :func:`zone_a`. Leaving zone A can lower it, so the
    scorer is ``neg_taguchi_loss``.

    Examples
    --------
    >>> average_taguchi_loss([96, 96], [109, 300])
    0.25
    """
    return _loss_in_a(pairs, grid)


def _loss_in_a(pairs: Pairs, grid: str | Grid) -> tuple[Floats, Bools]:
    nested = _nested_grid(grid)
    in_a = zones_of(pairs, nested) == 0
    return np.where(in_a, _loss_in_zone(pairs.truth, pairs.clipped, nested, 0), 0.0), in_a


def _ls_mad_values(
    pairs: Pairs,
    *,
    start: float = _LS_MAD_START,
    stop: float = _LS_MAD_STOP,
    bandwidth: float = _LS_MAD_BANDWIDTH,
    min_pairs: int = _FEWEST_IN_BAND,
) -> Floats:
    medians = _Bands(pairs, start, stop, bandwidth, min_pairs).medians()
    return medians[~np.isnan(medians)]


_ls_mad_metric = metric(
    "device",
    "pointwise",
    "mg/dL",
    prepare=_ls_mad_values,
    opaque=True,
    weighted=False,
    undefined_when="no band of the LS MAD curve holds enough pairs",
)


@_ls_mad_metric
def max_ls_mad(curve: Floats) -> float:
    """Highest point of the LS MAD curve, where the data give one.

    Kost et al. (2008) ask for at most 5 mg/dL. :func:`~glucoeval.accuracy.ls_mad_curve` has the
    same options, and shows the gaps, about which this number says nothing.

    Examples
    --------
    >>> max_ls_mad([60] * 6 + [200] * 6, [64] * 6 + [190] * 6)
    10.0
    """
    return curve.max() if len(curve) else np.nan


@_ls_mad_metric
def mean_ls_mad(curve: Floats) -> float:
    """Mean height of the LS MAD curve, where the data give one.

    Every glucose level counts alike, however many pairs it has. This summary is ours.

    Examples
    --------
    >>> mean_ls_mad([60] * 60 + [200] * 6, [64] * 60 + [190] * 6)
    7.0
    """
    return curve.mean() if len(curve) else np.nan


@percent_metric("higher", "device", undefined_when="no forecast is inside the bracket")
def positive_bracket_value(
    pairs: Pairs, *, bracket: Sequence[float] = _BRACKET
) -> tuple[Bools, Bools]:
    """Of forecasts inside 80–110 mg/dL, the share whose reference is inside too.

    The positive bracket predictive value of Kost et al. (2008).

    Examples
    --------
    >>> positive_bracket_value([90, 120, 150], [100, 110, 160])
    50.0
    """
    return _bracket_calls(pairs, bracket, inside=True)


@percent_metric("higher", "device", undefined_when="no forecast is outside the bracket")
def negative_bracket_value(
    pairs: Pairs, *, bracket: Sequence[float] = _BRACKET
) -> tuple[Bools, Bools]:
    """Of forecasts outside 80–110 mg/dL, the share whose reference is outside too.

    The negative bracket predictive value of Kost et al. (2008).

    Examples
    --------
    >>> negative_bracket_value([90, 120, 150], [100, 110, 160])
    100.0
    """
    return _bracket_calls(pairs, bracket, inside=False)


@percent_metric("lower", "device")
def class_1_discrepancy(pairs: Pairs, *, bracket: Sequence[float] = _BRACKET) -> Bools:
    """Share of pairs with the reference below 80 mg/dL and the forecast above 110.

    Class I of Kost et al. (2008), as a percentage of all pairs; ``bracket`` is in mg/dL.

    Examples
    --------
    >>> class_1_discrepancy([72.95, 80], [123, 123])
    50.0
    """
    return _discrepant(pairs, bracket)[0]


@percent_metric("lower", "device")
def class_2_discrepancy(pairs: Pairs, *, bracket: Sequence[float] = _BRACKET) -> Bools:
    """Share of pairs with the reference above 110 mg/dL and the forecast below 80.

    Class II of Kost et al. (2008), as a percentage of all pairs; ``bracket`` is in mg/dL.

    Examples
    --------
    >>> class_2_discrepancy([115, 115], [79, 80])
    50.0
    """
    return _discrepant(pairs, bracket)[1]


@percent_metric("higher", "device")
def within_iso_2003(pairs: Pairs) -> Bools:
    """Share within 15 mg/dL (reference below 75) or 20 %, the limits of ISO 15197:2003.

    A share is no verdict: see :func:`~glucoeval.accuracy.check_standard`.

    Examples
    --------
    >>> within_iso_2003([60, 200], [76, 240])
    50.0
    """
    return _get_standard("iso-15197-2003").band.holds(pairs)


@percent_metric("higher", "device")
def within_iso_2013(pairs: Pairs) -> Bools:
    """Share within 15 mg/dL (reference below 100) or 15 %, the limits of ISO 15197:2013.

    Examples
    --------
    >>> within_iso_2013([60, 200], [75, 240])
    50.0
    """
    return _get_standard("iso-15197-2013").band.holds(pairs)


@percent_metric("higher", "device")
def within_fda_home(pairs: Pairs) -> Bools:
    """Share within 15 %, the FDA's first limit for home meters.

    Examples
    --------
    >>> within_fda_home([60, 200], [75, 230])
    50.0
    """
    return _get_standard("fda-home").band.holds(pairs)


@percent_metric("higher", "device")
def within_fda_hospital(pairs: Pairs) -> Bools:
    """Share within 12 mg/dL (reference below 75) or 12 %, the FDA's first hospital limit.

    Examples
    --------
    >>> within_fda_hospital([60, 200], [72, 230])
    50.0
    """
    return _get_standard("fda-hospital").band.holds(pairs)


@percent_metric("higher", "device")
def within_fda_icgm(pairs: Pairs) -> Bools:
    """Share within 20 %, the FDA's overall limit for integrated CGMs.

    Examples
    --------
    >>> within_fda_icgm([60, 200], [75, 240])
    50.0
    """
    return _get_standard("fda-icgm").band.holds(pairs)
