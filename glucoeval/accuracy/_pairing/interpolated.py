"""Pairs from readings and reference samples taken at different times (Vettoretti et al. 2017)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from ..._notebook import html
from ..._typing import Bools, Floats, NanPolicy
from ...exceptions import InputError, _warn
from ...units import _DUST
from ...validation import (
    as_seconds,
    check_probability,
)
from .._shared import with_pair_parameters
from .smoothing import smooth
from .timed import TIME_DUST, check_both

_FEWEST_SAMPLES = 3


@dataclass(frozen=True, eq=False)
class ReferencePairing:
    """What :func:`pair_with_reference` returns, in mg/dL and with the inputs' indexes.

    Attributes
    ----------
    pairs : DataFrame
        ``y_true``, the smoothed reference, and ``y_pred``, the reading.
    unpaired : DataFrame
        Each other reading, ``y_pred``, and the ``reason``.
    reference : DataFrame
        Each sample's ``value``, whether it was ``implausible``, and the ``smoothed`` value.
    intensity : Series
        By subject, the random walk's fitted intensity in (mg/dL)²/min³. Less is smoother.

    Examples
    --------
    >>> series = pd.Series([100, 115, 130], pd.Index([0, 15, 30], name="time"))
    >>> len(pair_with_reference(series, series).pairs)
    3
    """

    pairs: pd.DataFrame
    unpaired: pd.DataFrame
    reference: pd.DataFrame
    intensity: pd.Series

    def __repr__(self) -> str:
        return (
            f"<ReferencePairing of {len(self.pairs):,} pairs, and {len(self.unpaired):,} unpaired>"
        )

    def _repr_html_(self) -> str:
        return html(
            f"{len(self.pairs):,} pairs; {len(self.unpaired):,} readings unpaired", self.pairs
        )


@with_pair_parameters
def pair_with_reference(
    reference: pd.Series,
    readings: pd.Series,
    *,
    cv: float = 0.02,
    max_gap: Any = "30min",
    remove_implausible: bool = True,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> ReferencePairing:
    """Pair each reading with the smoothed reference at its time (Vettoretti et al. 2017).

    Per subject, implausible samples are removed, and the rest are smoothed by a cubic spline
    whose strength has the greatest likelihood. A warning counts what is left out.

    Parameters
    ----------
    reference, readings : Series
        Each with a DatetimeIndex, an index named ``time`` (in minutes), or the levels ``subject``
        and ``time``. Reference samples that share a time are averaged.
    cv : float
        The reference method's coefficient of variation.
    max_gap : str, timedelta or minutes
        No pair is made between samples this far apart or more, nor outside their span.
    remove_implausible : bool
        Remove a sample that lies below both neighbours by more than θ while the next is less than
        5 mg/dL below the previous, and likewise above. θ is 15 % of the neighbour, and at least
        15 mg/dL. A sample next to a gap has no such neighbour, and stays.

    Returns
    -------
    ReferencePairing

    Examples
    --------
    >>> import pandas as pd
    >>> reference = pd.Series([100, 115, 130, 145], pd.Index([0, 15, 30, 45], name="time"))
    >>> readings = pd.Series([108, 135], pd.Index([5, 40], name="time"))
    >>> pair_with_reference(reference, readings).pairs.round(1)
          y_true  y_pred
    time
    5      105.0   108.0
    40     140.0   135.0
    """
    check_probability("cv", cv)
    gap = as_seconds("max_gap", max_gap) - TIME_DUST
    samples, meter = check_both(reference, readings, units, nan_policy)

    truth = np.full(len(meter.values), np.nan)
    reason = np.full(len(truth), "too few reference samples", dtype=object)
    smoothed = np.full(len(samples.values), np.nan)
    implausible = np.zeros(len(smoothed), dtype=bool)
    intensity = {}
    for subject, rows in samples.rows_of.items():
        seconds, which, repeats = np.unique(
            samples.seconds[rows], return_inverse=True, return_counts=True
        )
        values = np.bincount(which, samples.values[rows]) / repeats
        if remove_implausible:
            spikes = _implausible(seconds, values, gap)
            implausible[rows] = spikes[which]
            seconds, values, repeats = seconds[~spikes], values[~spikes], repeats[~spikes]
        if len(values) < _FEWEST_SAMPLES:
            continue
        knots, intensity[subject] = smooth(
            (seconds - seconds[0]) / 60, values, (cv * values) ** 2 / repeats
        )
        profile = CubicSpline(seconds, knots, bc_type="natural")
        kept = rows[~implausible[rows]]
        smoothed[kept] = profile(samples.seconds[kept])
        metered = meter.rows_of.get(subject, rows[:0])
        reason[metered] = _why_unpaired(seconds, meter.seconds[metered], gap)
        truth[metered] = profile(meter.seconds[metered])
    reason[np.isnan(meter.values)] = "no value"

    paired = reason == ""
    both = pd.DataFrame({"y_true": truth, "y_pred": meter.values}, index=readings.index)
    unpaired = both[["y_pred"]].assign(reason=reason)[~paired]
    _report(unpaired["reason"], len(both), int(implausible.sum()))
    return ReferencePairing(
        both[paired],
        unpaired,
        pd.DataFrame(
            {"value": samples.values, "implausible": implausible, "smoothed": smoothed},
            index=reference.index,
        ),
        pd.Series(intensity, name="intensity", dtype=np.float64).rename_axis("subject"),
    )


def _implausible(seconds: Floats, values: Floats, gap: float) -> Bools:
    before, sample, after = values[:-2], values[1:-1], values[2:]
    near = np.diff(seconds) < gap
    spikes = np.zeros(len(values), dtype=bool)
    for sign in (-1, 1):
        spikes[1:-1] |= (
            (sign * (sample - before) > np.maximum(15, 0.15 * before) + _DUST)
            & (sign * (sample - after) > np.maximum(15, 0.15 * after) + _DUST)
            & (sign * (after - before) < 5 - _DUST)
            & near[:-1]
            & near[1:]
        )
    return spikes


def _why_unpaired(sampled: Floats, seconds: Floats, gap: float) -> np.ndarray:
    """Why each reading cannot be paired, or "". One at the very time of a sample always can."""
    following = np.clip(np.searchsorted(sampled, seconds), 1, len(sampled) - 1)
    since, until = seconds - sampled[following - 1], sampled[following] - seconds
    margin = np.minimum(since, until)
    return np.select(
        [margin < -TIME_DUST, (margin > TIME_DUST) & (since + until >= gap)],
        ["outside the reference's span", "in a gap of the reference"],
        "",
    )


def _report(reasons: pd.Series, n_readings: int, n_implausible: int) -> None:
    causes = ", ".join(f"{reason}: {count}" for reason, count in reasons.value_counts().items())
    if len(reasons) == n_readings:
        raise InputError(
            f"No reading could be paired ({causes}). Check that both series name the same "
            "subjects and use the same clock, or raise max_gap."
        )
    messages = []
    if n_implausible:
        messages.append(f"{n_implausible} implausible reference samples were removed.")
    if len(reasons):
        messages.append(f"{len(reasons)} of {n_readings} readings have no pair ({causes}).")
    if messages:
        _warn(" ".join(messages), "pairs_left_out")
