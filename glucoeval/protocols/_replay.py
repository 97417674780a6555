"""A protocol run on the readings and on their forecasts: where it checks, and what it orders."""

from typing import Any, Literal

import numpy as np

from .._pairs import Pairs, dense_series
from .._typing import Bools, Floats
from ..exceptions import InputError, _warn, _warn_count
from ..validation import as_seconds, check_choice
from . import _engine
from ._engine import Steps
from ._tables import ProtocolTables

_RateStep = float | Literal["protocol"] | None
_Mode = Literal["free", "one-step", "recorded"]

# U/h. The protocols call for a doctor at 10 or 25, so what lies beyond is no longer their care.
_WOUND_UP = 25.0
_PROTOCOL_CHECKS = -1.0
# Without times, a sensor shows in this many readings that mostly differ by this little (mg/dL).
_FEWEST_FROM_SENSOR, _SENSOR_STEP = 48, 9.0


def replay_both(
    tables: ProtocolTables,
    pairs: Pairs,
    mode: _Mode,
    interval: Any,
    rate_step: float,
    *,
    rechecks: bool,
) -> tuple[Pairs, Steps, Steps]:
    """The pairs that the protocol sees, and its steps on their truth and on their forecast."""
    check_choice("mode", mode, ("free", "one-step", "recorded"))
    if mode == "recorded" and "recorded_rate" not in pairs.extras:
        raise InputError(
            "mode='recorded' needs the insulin rate in force at each forecast's origin. Pass "
            "recorded_rate=X['iv_insulin_rate'] (or X['insulin_rate'] for a pump), in U/h."
        )
    intervals = _intervals(tables, pairs, interval)

    def run(glucose: Floats, **more: Any) -> Steps:
        recorded = pairs.extras["recorded_rate"] if mode == "recorded" else None
        return _engine.run(
            tables,
            glucose,
            pairs.seconds,
            pairs.starts,
            rate_step,
            recorded=recorded,
            rechecks=rechecks,
            **more,
        )

    on_truth = run(pairs.truth, intervals=intervals)
    if intervals is not None:
        seen = np.flatnonzero(on_truth.outcome != _engine.SKIPPED)
        pairs = pairs.take(seen, np.searchsorted(seen, pairs.starts))
        on_truth = Steps._make(column[seen] for column in on_truth)
    on_forecast = run(pairs.clipped) if mode == "free" else run(pairs.truth, probe=pairs.clipped)
    return pairs, on_truth, on_forecast


def wound_up(on_truth: Steps, pairs: Pairs) -> Bools:
    return np.maximum.reduceat(on_truth.rate, pairs.starts[:-1]) > _WOUND_UP


def _intervals(tables: ProtocolTables, pairs: Pairs, interval: Any) -> Floats | None:
    """Each series' seconds between checks, where 0 is every reading; None if that holds for all."""
    word = interval if isinstance(interval, str) else None
    if interval is None:
        each = np.zeros(pairs.n_series)
    elif word != "auto":
        every = _PROTOCOL_CHECKS if word == "protocol" else as_seconds("interval", interval)
        each = np.full(pairs.n_series, every)
    elif pairs.seconds is None:
        each = np.zeros(pairs.n_series)
        if not tables.uses_time:
            _warn_of_untimed_sensor(pairs)
    else:
        each = np.where(dense_series(pairs.seconds, pairs.starts), _PROTOCOL_CHECKS, 0.0)
    if pairs.seconds is None and (tables.uses_time or each.any()):
        pairs.need_seconds(f"The protocol {tables.name!r}" if tables.uses_time else "interval=")
    # A check passes over a second reading at its time; a step at every reading would divide by 0.
    if pairs.tied_times and tables.uses_time and _ties_within(pairs, each == 0):
        pairs.need_seconds(f"The protocol {tables.name!r}")
    return each if each.any() else None


def _ties_within(pairs: Pairs, chosen: Bools) -> bool:
    seconds: Any = pairs.seconds
    slices = (rows for rows, wanted in zip(pairs.slices(), chosen, strict=True) if wanted)
    return any((np.diff(seconds[rows]) == 0).any() for rows in slices)


def _warn_of_untimed_sensor(pairs: Pairs) -> None:
    head = pairs.truth[: 20 * _FEWEST_FROM_SENSOR]
    if np.diff(pairs.starts).max() < _FEWEST_FROM_SENSOR:
        return
    if 0 < np.median(np.abs(np.diff(head))) <= min(_SENSOR_STEP, head.std() / 3):
        _warn(
            "The readings change as smoothly as a sensor's, but have no times, so the protocol "
            "takes a step at every one and not about hourly. That inflates the treatment metrics "
            "many times over. Give the times, or pass interval=None if every reading is meant.",
            "protocol_without_times",
            shared=True,
        )


def warn_of_wind_up(tables: ProtocolTables, on_truth: Steps, pairs: Pairs) -> None:
    _warn_count(
        int(wound_up(on_truth, pairs).sum()),
        pairs.n_series,
        f"series wind up beyond {_WOUND_UP:g} U/h when {tables.name!r} is replayed on the true "
        "readings, which never answer its insulin. The treatment metrics then measure that "
        "wind-up, and not care. If the real insulin rate is known, use mode='recorded'; otherwise "
        "use another protocol, or shorter series.",
        "protocol_wind_up",
        shared=True,
    )
