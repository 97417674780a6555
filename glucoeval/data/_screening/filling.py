"""Find the values of one person's record that no sensor measured.

A sensor's noise bends its trace at every reading, and its values are multiples of a resolution.
Interpolation leaves stretches without bends, and often values between those multiples.
"""

from dataclasses import dataclass

import numpy as np

from ..._typing import Bools, Floats, Ints

FEWEST_READINGS = 48
# A tenth of a mmol/L under the factors in use; and 1 mg/dL, also after a detour through mmol/L.
_RESOLUTIONS = ((1.8, 1.8016, 1.80182, 1.80156), (1.0, 18 / 18.01559, 18 / 18.0182))
_ROUNDING = 0.051  # of a value that was written with one decimal
_PERIODS = np.arange(15, 1, -1)
_FEWEST_DISTANCES, _SHARE_IN_STEP, _LONG_CHAIN = 20, 0.85, 60
_LINE_SECONDS, _FLAT_SECONDS, _FEWEST_IN_STRETCH = 4 * 3600, 3 * 3600, 12
_SMOOTH = 0.55
_SLOW_SECONDS = 30 * 60


@dataclass(frozen=True)
class Filling:
    """What was done to a record. The masks mark the rows that are no readings."""

    upsampled: Bools
    lines: Bools  # gaps that were interpolated
    repeats: Bools  # gaps that were filled with one value
    step: float  # seconds between rows
    period: int  # rows for each real reading, or 0 if not upsampled
    is_held: bool  # upsampled by repeating each reading
    is_resampled: bool  # from slower readings that cannot be told from the rest
    is_smoothed: bool
    fractions: float  # their share, if the values left have no sensor's resolution

    @property
    def filled(self) -> Bools:
        return self.upsampled | self.lines | self.repeats


def find_filling(seconds: Floats, glucose: Floats, *, smoothing: bool) -> Filling | None:
    """Examine one person's readings, in time order. None if too few are evenly spaced."""
    pauses = np.diff(seconds)
    is_even = np.r_[False, np.abs(np.diff(pauses)) <= 0.2 * pauses[1:], False]
    if np.count_nonzero(is_even) < max(FEWEST_READINGS - 2, len(seconds) / 4):
        return None
    step = float(np.median(pauses[is_even[1:]][:: len(pauses) // 500 + 1]))
    curvature = np.where(is_even, np.r_[0, np.diff(glucose, 2), 0], np.nan)
    off_by, resolution = _resolution(glucose)
    is_raw = off_by <= _ROUNDING
    is_bend = np.abs(curvature) > (1.5 * resolution or 0.21)
    is_change = np.r_[True, glucose[1:] != glucose[:-1]]
    stretch = np.cumsum(~is_even)

    # A made-up ramp has no readings to tell from the rest.
    is_measured = np.count_nonzero(np.abs(curvature) > 0.21) >= _FEWEST_IN_STRETCH
    # Real readings show as changes among repeats, bends among lines, or raw values among curves.
    for sign in (is_change, is_bend, *([off_by < 1e-3] if is_measured and not resolution else [])):
        period, upsampled = _upsampling(sign & is_even, stretch)
        if period:
            break
    lines = np.zeros_like(is_even)
    if np.count_nonzero(is_bend) >= _FEWEST_DISTANCES:
        lines = _long_lines(seconds, glucose, is_even & ~is_bend, resolution) & ~upsampled
    repeats = _repeats(seconds, glucose, is_change, step)
    if is_measured and not is_raw.all():
        real = np.flatnonzero(~upsampled)
        gaps = real[_unrounded_gaps(seconds[real], glucose[real], is_raw[real])]
        # A mean, or a computed value that is carried forward, points to no later reading.
        (repeats if 2 * is_change[gaps].sum() < len(gaps) else lines)[gaps] = True
    repeats &= ~lines
    is_left = ~(upsampled | lines | repeats)
    is_open = not period and is_left.mean() > 0.5
    is_resampled = is_open and _is_resampled(np.flatnonzero(is_bend), len(glucose))
    is_computed = not is_resampled and (is_left & ~is_raw).sum() > 0.05 * is_left.sum()
    is_asked = smoothing and is_open and not is_resampled
    curvature[~is_left] = np.nan
    return Filling(
        *(upsampled, lines, repeats, step, period),
        is_held=bool(period) and sign is is_change,
        is_resampled=bool(is_resampled),
        is_smoothed=bool(is_asked and _is_smoothed(curvature, is_computed)),
        fractions=float(np.mean(glucose[is_left] % 1 != 0)) if is_computed else 0.0,
    )


def _resolution(glucose: Floats) -> tuple[Floats, float]:
    """Each value's distance from one that a sensor gives; and the resolution, or 0 for none."""

    if (glucose == np.rint(glucose)).all():
        return np.zeros(len(glucose)), 1.0

    def distance(values: Floats, unit: float | Floats) -> Floats:
        return np.abs(values - np.rint(values / unit) * unit)

    sample = glucose[:: len(glucose) // 500 + 1, None]
    coarse, fine = (
        distance(glucose, units[(distance(sample, np.array(units)) <= _ROUNDING).sum(0).argmax()])
        for units in _RESOLUTIONS
    )
    either = np.minimum(coarse, fine)
    is_fine, is_either = (np.mean(each <= _ROUNDING) >= 0.95 for each in (fine, either))
    return either, 1.0 if is_fine else 1.8 if is_either else 0.0


def _upsampling(is_sign: Bools, stretch: Ints) -> tuple[int, Bools]:
    """The period at which signs of a real reading come, and the rows that are out of step."""
    at = np.flatnonzero(is_sign)
    distances, is_joined = np.diff(at), np.diff(stretch[at]) == 0
    counts = np.bincount(distances[is_joined], minlength=1)
    if counts.sum() < _FEWEST_DISTANCES:
        return 0, np.zeros_like(is_sign)
    shares = np.array([counts[::period].sum() for period in _PERIODS]) / counts.sum()
    is_whole = shares.max() >= _SHARE_IN_STEP
    for period in _PERIODS[shares >= _SHARE_IN_STEP][:1] if is_whole else (5, 3):
        starts, stops = runs(is_joined & (distances // period * period == distances))
        if is_whole or (stops - starts >= _LONG_CHAIN).any():
            break
    else:
        return 0, np.zeros_like(is_sign)
    # Each row takes its phase from the nearer chain of signs that are in step.
    is_kept = stops - starts >= (1 if is_whole else _LONG_CHAIN)
    anchors = at[marked(starts[is_kept], stops[is_kept] + 1, len(at))]
    rows = np.arange(len(is_sign))
    following = np.searchsorted(anchors, rows)
    before, after = anchors[np.maximum(following - 1, 0)], anchors[following % len(anchors)]
    has_before = (before <= rows) & (stretch[before] == stretch)
    has_after = (after >= rows) & (stretch[after] == stretch)
    fits_before, fits_after = (rows - before) % period == 0, (after - rows) % period == 0
    if not is_whole:
        return int(period), has_before & has_after & ~fits_after & ((after - before) % period == 0)
    # Between chains of different phases no row can be vouched for.
    is_real = (fits_before | ~has_before) & (fits_after | ~has_after) | (after == rows)
    return int(period), ~is_real


def _is_resampled(bends: Ints, n_rows: int) -> bool:
    """Whether rows at some period hardly ever bend, as between readings off the rows' grid."""
    for period in (2, 3, 4, 5):  # a longer period shows at one of these
        cycle = bends // period
        places = bends + ((cycle >> 4) * 2 + (cycle & 1) - cycle) * period  # by block, turn, phase
        n_blocks = n_rows // (16 * period) + 1
        counts = np.bincount(places, minlength=n_blocks * 2 * period).reshape(-1, 2, period)
        # Phases are chosen on every other cycle and counted on the rest, so chance cancels.
        fewest, most = (
            np.take_along_axis(counts[:, ::-1], chosen[..., None], 2).sum()
            for chosen in (counts.argmin(2), counts.argmax(2))
        )
        if most >= 60 and fewest < 0.25 * most:
            return True
    return False


def _unrounded_gaps(seconds: Floats, glucose: Floats, is_raw: Bools) -> Bools:
    """Stretches of values that no sensor gives, in a record whose other values it does give."""
    none = np.zeros_like(is_raw)
    if len(is_raw) < 3:
        return none
    share = (seconds[1:-1] - seconds[:-2]) / (seconds[2:] - seconds[:-2])
    between = glucose[:-2] + share * (glucose[2:] - glucose[:-2])
    is_straight = np.r_[False, np.abs(glucose[1:-1] - between) <= _ROUNDING, False]
    if is_straight[1:-1].all() or np.mean(is_raw[~is_straight]) < 0.8:
        return none
    starts, stops = runs(is_straight | ~is_raw)
    n_odd, n_straight = (_sums(rows, starts, stops) for rows in (~is_raw, is_straight & ~is_raw))
    is_curve = (n_odd >= 3) & (seconds[stops - 1] - seconds[starts] <= _LINE_SECONDS)
    # One odd value may be the mean of two readings at one time, so it needs company.
    is_gap = is_curve | (n_straight > 0)
    if not ((n_straight >= 2).any() or is_gap.sum() >= 3) or n_odd[is_gap].sum() < n_odd.sum() / 2:
        return none
    if is_gap.sum() < max(_FEWEST_IN_STRETCH, 0.3 * np.count_nonzero(is_raw & ~is_straight)):
        return marked(starts[is_gap], stops[is_gap], len(is_raw))
    # Where gaps are the rule, a line that happens to pass through a sensor's values is one too.
    # If most gaps have one length, a line that is several of them long has readings between them.
    lengths = stops - starts + 1
    counts = np.bincount(lengths[is_gap])
    found, period = marked(starts, stops, len(is_raw)), int(counts.argmax())
    if counts[period] > is_gap.sum() / 2:
        is_several = (lengths > period) & (lengths % period == 0)
        for start, stop in zip(starts[is_several], stops[is_several], strict=True):
            inner_readings = slice(start + period - 1, stop, period)
            found[inner_readings] = ~is_raw[inner_readings]
    return found


def _long_lines(seconds: Floats, glucose: Floats, is_straight: Bools, resolution: float) -> Bools:
    """The rows inside sloping lines that last hours, which rounding does not hide."""
    starts, stops = runs(is_straight)
    found = np.zeros_like(is_straight)
    is_long = seconds[stops] - seconds[starts - 1] >= _LINE_SECONDS
    is_long &= stops - starts >= _FEWEST_IN_STRETCH
    for start, stop in zip(starts[is_long] - 1, stops[is_long] + 1, strict=True):
        width = max(int(_LINE_SECONDS / np.median(np.diff(seconds[start:stop])) + 0.5), 12)
        if stop - start <= width:
            continue
        windows = np.lib.stride_tricks.sliding_window_view(glucose[start:stop], width + 1)
        rises = windows[:, -1] - windows[:, 0]
        is_line = np.abs(rises) >= 4.5 * (resolution or 0.1)
        for column in range(1, width):
            chord = windows[:, 0] + rises * column / width
            is_line &= np.abs(windows[:, column] - chord) <= (resolution or 0.11)
            if not is_line.any():
                break
        firsts = np.flatnonzero(is_line)
        found[start:stop] |= marked(firsts + 1, firsts + width, stop - start)
    return found


def _repeats(seconds: Floats, glucose: Floats, is_change: Bools, step: float) -> Bools:
    """The rows that carry a value forward, unless it may be the sensor's limit."""
    is_repeat = ~is_change & (glucose > max(glucose.min(), 40)) & (glucose < glucose.max())
    is_repeat &= np.abs(glucose - 400) > 1.5
    if step >= _SLOW_SECONDS and is_repeat.mean() > 0.4:
        return ~is_change
    starts, stops = runs(is_repeat & (np.diff(seconds, prepend=np.inf) < 3 * step))
    is_long = seconds[stops - 1] - seconds[starts - 1] >= _FLAT_SECONDS
    is_long &= stops - starts >= 2 * _FEWEST_IN_STRETCH
    return marked(starts[is_long], stops[is_long], len(glucose))


def _is_smoothed(curvature: Floats, is_computed: bool) -> bool:
    """Whether successive bends agree more than noise allows.

    A moving mean also reverses each bend when the reading that made it leaves the window.
    """
    is_known = np.isfinite(curvature)
    if (n_pairs := np.count_nonzero(is_known[1:] & is_known[:-1])) < 200:
        return False
    limit = np.quantile(np.abs(curvature[is_known][:: n_pairs // 2000 + 1]), 0.95)
    bends = np.where(is_known, curvature, 0).clip(-limit, limit)
    lags = range(13 if is_computed else 2)
    power, first, *later = (np.sum(bends[lag:] * bends[: len(bends) - lag]) for lag in lags)
    if not is_computed:  # Some sensors smooth almost this much, so allow for chance.
        return bool(first > (_SMOOTH + 2 / n_pairs**0.5) * power)
    return bool(first > _SMOOTH * power or min(later[1:]) < -0.35 * power)


def runs(is_in: Bools) -> tuple[Ints, Ints]:
    """The start and stop of each run of marked rows."""
    padded = np.concatenate([[False], is_in, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def _sums(values: Bools, starts: Ints, stops: Ints) -> Ints:
    totals = np.r_[0, np.cumsum(values)]
    return totals[stops] - totals[starts]


def marked(starts: Ints, stops: Ints, n_rows: int) -> Bools:
    """The rows that lie in any of these ranges."""
    if not len(starts):
        return np.zeros(n_rows, dtype=bool)
    edges = np.bincount(starts, minlength=n_rows + 1) - np.bincount(stops, minlength=n_rows + 1)
    return np.cumsum(edges[:-1]) > 0
