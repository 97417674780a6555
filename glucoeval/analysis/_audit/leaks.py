"""Whether forecasts know more than was known at their origins.

No honest model knows the noise of one future reading, even if it knows the meals and the insulin.
So a forecast is regressed on the readings around it, and later ones must explain little of it.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._typing import Floats, Ints
from ...data import _Readings
from ...exceptions import Notice

FEWEST_TO_REGRESS, FEWEST_TO_COMPARE = 300, 50
_BEFORE, _AFTER = 12, 3  # readings before the origin and after the target
_JITTER = 0.1  # of a step. Looser windows give false alarms on sensors with uneven clocks.
_MOST_ROWS, _FEWEST_FOR_SHARE = 20_000, 1000
_FLOOR = 0.01  # on a squared residual, so that a linear model's exact fit proves nothing
_LEAST_CORRELATION, _LEAST_T, _MOST_EXPLAINED = 0.05, 5.0, 0.30
# Rows further apart than these minutes may skip readings. What a model learns from those looks like
# knowledge of the next row, so there later readings must also explain most of a forecast.
_FINE_STEP, _EXPLAINED_IF_COARSE = 5, 0.65
# By minutes ahead, a share of persistence's RMS error that no honest model reached in anyone.
_TOO_GOOD = {5: 0.2, 15: 0.3, 30: 0.5, 60: 0.6, 120: 0.5}
_SAME = 0.5  # mg/dL
# A check, a text to be filled in, and its fields.
_Leak: TypeAlias = tuple[str, str, dict[str, Any]]


class Windows(NamedTuple):
    """For some forecasts, the readings from before the origin to after the target."""

    rows: Ints
    readings: Floats  # (rows, _BEFORE + 1 + n_steps + _AFTER)
    n_steps: int
    step: float  # minutes


def find_windows(readings: _Readings, targets: Ints, ahead: Floats) -> Windows | None:
    """The forecasts amid evenly spaced readings, at the most usual spacing that has enough.

    ``targets`` are positions among the readings, or -1. ``ahead`` is in seconds. Where it is NaN,
    the origin is taken to be the latest that it can be: the reading before, if none can be missing.
    """
    _, subject, seconds, glucose = readings
    pauses = np.where(np.diff(subject, prepend=-1) == 0, np.diff(seconds, prepend=0), np.nan)
    minutes = np.rint(pauses[targets[targets >= 0][:: len(targets) // _MOST_ROWS + 1]] / 60)
    found, counts = np.unique(minutes[minutes > 0], return_counts=True)
    for step in found[np.argsort(-counts)[:2]]:
        steps = np.where(np.isnan(ahead), step <= _FINE_STEP, ahead / (60 * step))
        if (n_steps := round(float(np.median(steps[:: len(steps) // _MOST_ROWS + 1])))) < 1:
            continue
        is_fit = (np.abs(steps - n_steps) <= 0.25) & (targets >= n_steps + _BEFORE)
        rows = np.flatnonzero(is_fit & (targets + _AFTER < len(glucose)))
        breaks = np.cumsum(~(np.abs(pauses / (60 * step) - 1) <= _JITTER))
        rows = rows[breaks[targets[rows] + _AFTER] == breaks[targets[rows] - n_steps - _BEFORE]]
        if len(rows) >= FEWEST_TO_REGRESS:
            rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).astype(int)]
            offsets = np.arange(-n_steps - _BEFORE, _AFTER + 1)
            return Windows(rows, glucose[targets[rows, None] + offsets], n_steps, float(step))
    return None


class WindowRegression:
    """Least squares on a window's readings, prepared once for all the models."""

    def __init__(self, readings: Floats, n_steps: int) -> None:
        self._design = design = readings - readings.mean(axis=0)
        # The floor keeps it solvable where readings are exact functions of their neighbours.
        gram = design.T @ design + _FLOOR * len(design) * 1e-4 * np.eye(design.shape[1])
        self._inverse = np.linalg.inv(gram)
        self._past_inverse = np.linalg.inv(gram[: _BEFORE + 1, : _BEFORE + 1])
        self._later = slice(_BEFORE + 1, _BEFORE + n_steps + 2)
        self._leverage = (design @ self._inverse[:, self._later]) ** 2

    def test(self, forecast: Floats) -> tuple[int, float]:
        """The last step after the origin whose own noise the forecast knows, or 0; and the share
        of what the past leaves unexplained in it that later readings explain."""
        centred = forecast - forecast.mean()
        moments = self._design.T @ centred
        weights = self._inverse @ moments
        squares = (centred - self._design @ weights) ** 2 + _FLOOR
        t = np.abs(weights[self._later]) / np.sqrt(squares @ self._leverage + 1e-18)  # HC0
        gains = (weights**2 / np.diag(self._inverse))[self._later]
        correlation = np.sqrt(gains / (gains + squares.sum()))
        known = np.flatnonzero((t >= _LEAST_T) & (correlation >= _LEAST_CORRELATION))
        past = moments[: _BEFORE + 1]
        left = centred @ centred - past @ self._past_inverse @ past + _FLOOR * len(centred)
        return int(known[-1]) + 1 if len(known) else 0, float(1 - squares.sum() / left)


def find_leaks(
    truth: Floats,
    forecasts: Iterable[tuple[Any, Floats]],
    baseline: Floats,
    minutes: float,
    windows: Windows | None,
) -> Iterator[Notice | tuple[str, Any]]:
    """At one horizon, each run's gravest finding; or a check and a model that it could not test.

    ``baseline`` and ``minutes`` are NaN where they are not known.
    """
    is_varied = len(np.unique(truth[:1000])) >= 5
    if is_varied and _mostly_equal(truth, baseline, 100):
        text = (
            "The true value is nearly always the reading at the origin, so the scores measure "
            "copying, and not forecasting. Name the column of later readings as the truth."
        )
        yield Notice(text, "truth_is_origin", part="audit")
        return
    is_fine = windows is not None and windows.step <= _FINE_STEP
    complete = windows and WindowRegression(windows.readings, windows.n_steps)
    for model, forecast in forecasts:
        found: _Leak | None = None
        n_rows = 0
        if is_varied and _mostly_equal(truth, forecast, 10):
            found = "equals_truth", _EQUALS_TRUTH, {}
        elif windows and complete:
            has = np.isfinite(values := forecast[windows.rows])
            if (n_rows := int(has.sum())) >= FEWEST_TO_REGRESS:
                fit = (
                    complete
                    if has.all()
                    else WindowRegression(windows.readings[has], windows.n_steps)
                )
                known, share = fit.test(values[has])
                if known and (is_fine or share > _EXPLAINED_IF_COARSE):
                    found = _peeking(windows, known, minutes)
                elif is_fine and n_rows >= _FEWEST_FOR_SHARE and share > _MOST_EXPLAINED:
                    found = "knows_too_much", _KNOWS_TOO_MUCH, {"share": 100 * share}
        if not found and not (is_fine and n_rows >= _FEWEST_FOR_SHARE):
            yield "knows_too_much", model
            if n_rows < FEWEST_TO_REGRESS:
                yield "peeking", model
            has = np.isfinite(forecast + baseline)
            if np.count_nonzero(has) < FEWEST_TO_COMPARE:
                yield "too_good", model
            else:
                found = _too_good(truth[has], forecast[has], baseline[has], minutes)
        if found:
            code, text, fields = found
            fields["horizon"] = None if np.isnan(minutes) else minutes
            yield Notice(text.format(**fields), code, model=model, part="audit", fields=fields)


_SEARCH = "Look for a feature, a scaler or a training row that holds later readings."
_EQUALS_TRUTH = (
    "Its forecasts are the true values, so its scores mean nothing. If this column is the truth, "
    "do not score it as a model. Otherwise look for the target among the features."
)
_KNOWS_TOO_MUCH = (
    "Readings after the origin explain {share:.0f} % of what earlier ones leave unexplained in its "
    "forecasts, against at most a quarter for an honest model. Its whole lead over other models "
    f"may be a leak. {_SEARCH} A shuffled split also does this."
)


def _peeking(windows: Windows, known: int, minutes: float) -> _Leak:
    n_steps, step = windows.n_steps, windows.step
    label = "It" if np.isnan(minutes) else "It is labelled {horizon:.3g} minutes ahead, but it"
    if known >= n_steps:
        text = (
            f"{label} knows the reading that it forecasts, so its scores are not those of a "
            "forecast. If it is stored under the time of its origin, move it to that of its "
            f"target. Otherwise, {_SEARCH[0].lower()}{_SEARCH[1:]}"
        )
        return "peeking", text, {"real_horizon": 0.0}
    target, *origins = (windows.readings[:, _BEFORE + j] for j in (n_steps, known, 0))
    nearer, stated = (np.sqrt(np.mean((target - origin) ** 2)) for origin in origins)
    text = (
        f"{label} knows the reading {{known:g}} minutes after its origin. So it forecasts at most "
        "{real_horizon:g} minutes ahead, where even persistence's error is {gain:.0f} % lower. "
        "Check the shift between forecasts and targets, and look for a centred window or "
        "interpolation among the features."
    )
    fields = {"known": known * step, "real_horizon": (n_steps - known) * step}
    return "peeking", text, fields | {"gain": float(100 * (1 - nearer / stated))}


def _too_good(truth: Floats, forecast: Floats, baseline: Floats, minutes: float) -> _Leak | None:
    limit = np.interp(np.nan_to_num(minutes), list(_TOO_GOOD), list(_TOO_GOOD.values()))
    error, naive = (np.sqrt(np.mean((truth - each) ** 2)) for each in (forecast, baseline))
    if error >= limit * naive:
        return None
    text = (
        "Its RMS error is {share:.0f} % of persistence's, and honest models stay above "
        f"{{limit:.0f}} % at such a horizon. Most of its lead may be a leak. {_SEARCH}"
    )
    return "too_good", text, {"share": float(100 * error / naive), "limit": float(100 * limit)}


def _mostly_equal(one: Floats, other: Floats, fewest: int) -> bool:
    every = len(one) // _MOST_ROWS + 1
    distances = np.abs(one[::every] - other[::every])
    n_known = np.count_nonzero(np.isfinite(distances))
    return bool(n_known >= fewest and np.count_nonzero(distances <= _SAME) >= 0.9 * n_known)
