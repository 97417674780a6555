"""What a forecast would do to care: an insulin protocol replayed on truth and on forecast."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._pairs import Pairs
from ..._typing import Bools, Duration, Floats
from ...protocols import _Mode, _ProtocolLike, _RateStep, _Replays, load_protocol
from .._registry import PERCENT, metric


class _Differences(_Replays):
    """Two replays, and how their differences are counted over each series."""

    def extra_rate(self) -> Floats:
        on_truth, on_forecast = self.rates()
        return on_forecast - on_truth

    def largest(self, values: Any) -> Floats:
        return self._over_focus(np.maximum, values)

    def mean(self, values: Any) -> Floats:
        return self._over_focus(np.add, values) / self._over_focus(np.add, self.pairs.focus)

    def only_one_ever(self, on_truth: Bools, on_forecast: Bools) -> Floats:
        return np.abs(self.largest(on_truth) - self.largest(on_forecast))

    def _over_focus(self, reducer: np.ufunc, values: Any) -> Floats:
        """Reduce non-negative values over each series' rows that count; NaN if none does."""
        first = self.pairs.starts[:-1]
        if "focus" not in self.pairs.extras:
            return reducer.reduceat(values, first, dtype=np.float64)
        focus = self.pairs.focus
        result = reducer.reduceat(values * focus, first)
        return np.where(np.logical_or.reduceat(focus, first), result, np.nan)


def _replay(
    pairs: Pairs,
    *,
    protocol: _ProtocolLike = "nyp",
    mode: _Mode = "free",
    interval: Duration | None = "auto",
    rate_step: _RateStep = "protocol",
) -> _Differences:
    loaded = load_protocol(protocol)
    # A copy, since pairs that remembered themselves would wait for the garbage collector.
    return pairs.shared(
        (loaded, repr((mode, interval, rate_step))),
        lambda: _Differences(loaded, replace(pairs), mode, interval, rate_step),
    )


def _winds_up(pairs: Pairs, **options: Any) -> bool:
    """Whether the treatment metrics, under these options, measure wind-up and not care."""
    return options.get("mode") != "recorded" and bool(_replay(pairs, **options).wound_up().any())


_REPLAYED: dict[str, Any] = {
    "prepare": _replay,
    "takes": ("recorded_rate",),
    "needs_context": True,
    "undefined_when": "the protocol checks none of those readings",
}


@metric("treatment", "series", "U/h", **_REPLAYED)
def insulin_difference(replays: _Differences) -> Floats:
    """Largest difference in insulin rate.

    "Insulin" in Hripcsak & Albers (2022).

    Parameters
    ----------
    protocol : str, path or Protocol
        "nyp" (a reconstruction of the paper's), "yale-2004", "yale-2012" or a TOML file.
    mode : {"free", "one-step", "recorded"}
        "free" runs the protocol on the forecasts alone, as the paper does. "one-step" asks what
        each forecast would order from the state that the true readings produced. "recorded" asks
        the same from the insulin rate that really ran, so nothing can wind up.
    recorded_rate : array-like, optional
        For that last mode, the rate in U/h at each forecast's origin. A scorer reads it from ``X``.
    interval : "auto", None, "protocol" or duration
        None takes a step at every reading, as the paper does. "protocol" takes only the readings
        at which the protocol, run on the truth, would check; "60min" is a fixed interval. "auto"
        is "protocol" for a series with readings at most 20 minutes apart, and otherwise None.
    rate_step : "protocol", float or None
        The step, in U/h, that rates are rounded to; None leaves them unrounded.

    Examples
    --------
    >>> insulin_difference([150, 220, 190], [140, 175, 200])
    2.0
    """
    return replays.largest(np.abs(replays.extra_rate()))


@metric("treatment", "series", "% of 25 g", **_REPLAYED, step=50)
def bolus_difference(replays: _Differences) -> Floats:
    """Largest difference in rescue dextrose.

    "Bolus" in Hripcsak & Albers (2022); the unit is our reading of their Table 4.

    Examples
    --------
    >>> bolus_difference([100, 65], [100, 105])
    50.0
    """
    difference, on_forecast = replays.boluses()
    difference -= on_forecast
    return replays.largest(np.abs(difference, out=difference))


@metric("treatment", "series", "0 or 1", **_REPLAYED, bounds=(0, 1), step=1, ignores_timing=True)
def hold_difference(replays: _Differences) -> Floats:
    """1 if only one of the two replays ever holds insulin.

    "Hold" in Hripcsak & Albers (2022); "ever" is our reading of their Table 4.

    Examples
    --------
    >>> hold_difference([300, 210], [300, 280])
    1.0
    """
    return replays.only_one_ever(*replays.holds())


@metric("treatment", "series", "0 or 1", **_REPLAYED, bounds=(0, 1), step=1, ignores_timing=True)
def notify_difference(replays: _Differences) -> Floats:
    """1 if only one of the two replays ever notifies the prescriber.

    "Notify" in Hripcsak & Albers (2022); "ever" is our reading of their Table 4.

    Examples
    --------
    >>> notify_difference([100, 65], [100, 105]), notify_difference([100, 65], [60, 105])
    (1.0, 0.0)
    """
    return replays.only_one_ever(*replays.notifications())


@metric("treatment", "series", "U/h", **_REPLAYED)
def mean_insulin_difference(replays: _Differences) -> Floats:
    """Mean absolute difference in insulin rate, over readings.

    It is the sum of :func:`excess_insulin` and :func:`withheld_insulin`.

    Examples
    --------
    >>> mean_insulin_difference([150, 220], [140, 175])
    1.0
    """
    return replays.mean(np.abs(replays.extra_rate()))


@metric("treatment", "series", "U/h", **_REPLAYED)
def excess_insulin(replays: _Differences) -> Floats:
    """Mean insulin rate that the forecast orders beyond the truth's.

    Examples
    --------
    >>> excess_insulin([150, 175], [140, 220])
    1.0
    """
    return replays.mean(np.maximum(replays.extra_rate(), 0.0))


@metric("treatment", "series", "U/h", **_REPLAYED)
def withheld_insulin(replays: _Differences) -> Floats:
    """Mean insulin rate that the truth orders and the forecast does not.

    Examples
    --------
    >>> withheld_insulin([150, 220], [140, 175])
    1.0
    """
    return replays.mean(np.maximum(-replays.extra_rate(), 0.0))


@metric("treatment", "series", "%", **_REPLAYED, bounds=PERCENT)
def action_disagreement(replays: _Differences) -> Floats:
    """Share of readings at which rate, rescue, hold or notification differs.

    Examples
    --------
    >>> action_disagreement([150, 220, 190, 65], [140, 175, 200, 60])
    25.0
    """
    differs = (
        (replays.extra_rate() != 0)
        | np.not_equal(*replays.boluses())
        | np.not_equal(*replays.holds())
        | np.not_equal(*replays.notifications())
    )
    return 100 * replays.mean(differs)


@metric("treatment", "series", "per 100 readings", **_REPLAYED, bounds=PERCENT)
def missed_rescues(replays: _Differences) -> Floats:
    """Readings at which the truth orders dextrose and the forecast none.

    It is 0 where no rescue was needed.

    Examples
    --------
    >>> missed_rescues([100, 65, 60, 100], [100, 105, 35, 100])
    25.0
    """
    on_truth, on_forecast = replays.boluses()
    return 100 * replays.mean((on_truth > 0) & (on_forecast == 0))
