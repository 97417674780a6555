"""Faults to plant in one person's readings: ``f(seconds, glucose, rng) -> (seconds, glucose)``."""

import numpy as np
from scipy import interpolate, signal


def _stretches(seconds, step=300):
    """The rows of each long run of readings that are a step apart."""
    runs = np.split(
        np.arange(len(seconds)), np.flatnonzero(np.abs(np.diff(seconds) - step) > 60) + 1
    )
    return [rows for rows in runs if len(rows) >= 24]


def _by_stretch(change):
    def plant(seconds, glucose, rng):
        runs = _stretches(seconds)
        changed = [change(glucose[rows], rng) for rows in runs]
        return seconds[np.concatenate(runs)], np.concatenate(changed).clip(20)

    return plant


def _upsampled(fill, offset=0.0):
    def change(values, rng):
        rows = np.arange(len(values))
        return fill(np.minimum(rows + offset, rows[::3][-1]), rows[::3], values[::3])

    return _by_stretch(change)


def _gaps(n_rows, fill, count):
    """Fill ``count`` gaps, in the longest stretches."""

    def plant(seconds, glucose, rng):
        glucose = glucose.copy()
        runs = [rows for rows in _stretches(seconds) if len(rows) > n_rows + 2]
        starts = np.concatenate([rows[: -n_rows - 1 : n_rows + 2] for rows in runs])
        for start in rng.choice(starts, min(count, len(starts)), replace=False):
            ends = np.array([start, start + n_rows + 1])
            rows = np.arange(ends[0] + 1, ends[1])
            glucose[rows] = fill(rows, ends, glucose[ends])
        return seconds, glucose

    return plant


def _rounded(plant):
    def rounded(seconds, glucose, rng):
        unit = 1.0 if np.mean(glucose % 1 == 0) > 0.9 else 1.8
        seconds, glucose = plant(seconds, glucose, rng)
        return seconds, np.round(glucose / unit) * unit

    return rounded


def _held(rows, known, values):
    return values[np.searchsorted(known, rows, "right") - 1]


def _spline(rows, known, values):
    return interpolate.CubicSpline(known, values)(rows)


def _mean(values, rng):
    return np.convolve(np.pad(values, 2, "edge"), np.ones(5) / 5, "valid")


def _savgol(values, rng):
    return signal.savgol_filter(values, 15, 2)


# Each with the checks that should find it.
FAULTS = {
    "15 minutes filled to 5 by lines": (_upsampled(np.interp), ["upsampled"]),
    "the same, rounded": (_rounded(_upsampled(np.interp)), ["upsampled", "resampled"]),
    "filled by repeats": (_upsampled(_held), ["repeated"]),
    "filled by a spline": (_upsampled(_spline), ["upsampled"]),
    "filled by a spline, rounded": (_rounded(_upsampled(_spline)), ["resampled", "smoothed"]),
    "resampled off the grid": (_upsampled(np.interp, 0.4), ["resampled", "upsampled"]),
    "resampled off the grid, rounded": (
        _rounded(_upsampled(np.interp, 0.4)),
        ["resampled", "upsampled"],
    ),
    "one 30-minute gap filled by a line": (_gaps(5, np.interp, 1), ["interpolated_gaps"]),
    "ten 10-minute gaps filled by a line": (_gaps(1, np.interp, 10), ["interpolated_gaps"]),
    "one 4-hour gap filled by a line, rounded": (
        _rounded(_gaps(48, np.interp, 1)),
        ["interpolated_gaps"],
    ),
    "one 3-hour gap filled by the last value": (_gaps(37, _held, 1), ["constant_gaps"]),
    "a centred mean of 25 minutes": (_by_stretch(_mean), ["smoothed", "not_raw"]),
    "a Savitzky-Golay filter": (_by_stretch(_savgol), ["smoothed", "not_raw"]),
    "a centred mean, rounded": (_rounded(_by_stretch(_mean)), ["smoothed"]),
}
