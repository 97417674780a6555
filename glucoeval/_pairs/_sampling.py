"""What timestamps say of a series: which times are the same, its cadence, its gaps and echoes."""

from typing import Any, NamedTuple

import numpy as np

from .._compile import compiled, inlined, read_only
from .._typing import Bools, Floats, Ints
from ..exceptions import _warn
from ._pairs import Pairs

# Stamps that are cut to the minute differ by one, and clocks drift by seconds. This lies halfway
# between whole minutes, so that no usual span is on the border.
JITTER = 90.0
_GAP_IN_STEPS = 3
# As in the forecast task, no pause of up to this many seconds is a gap.
_NO_GAP = 15 * 60.0
# Readings that are mostly at most this many seconds apart are continuous monitoring.
_DENSE = 20 * 60.0 + JITTER
# The local cadence is read from this many pauses on either side.
_NEIGHBOURS = 12


@inlined
def time_slack(step: Any, limit: Any = np.inf) -> Any:
    """Seconds by which two times may differ and count as the same. Every limit on time uses it.

    It never reaches halfway to the next reading, ``step`` away, nor past a tenth of ``limit``.
    """
    return np.minimum(np.minimum(step / 2, limit / 10), JITTER)


@inlined
def whole_minutes(spans: Any) -> Any:
    """Spans in seconds, each moved to the whole minute that it is the same as, if there is one."""
    whole = 60 * np.rint(spans / 60)
    return whole + (spans - whole) * (np.abs(spans - whole) > time_slack(60.0, spans))


def cadence(seconds: Floats) -> float:
    """The median time between readings; 0 for a single reading."""
    return float(np.median(np.diff(seconds))) if len(seconds) > 1 else 0.0


def is_dense(step: Any) -> Any:
    """Whether readings that are ``step`` seconds apart are continuous monitoring."""
    return (step > 0) & (step <= _DENSE)


@inlined
def gap_limit(step: Any) -> Any:
    """The longest pause, in seconds, that is no gap among readings usually ``step`` apart."""
    return np.maximum(_GAP_IN_STEPS * step, _NO_GAP) + JITTER


def after_gap(seconds: Floats, max_gap: float | None) -> Bools:
    """Which readings of one series follow a gap. The first one does."""
    return _clock(np.asarray(seconds, np.float64), np.array([0, len(seconds)]), max_gap).after_gap


def earlier_by(seconds: Floats, shift: Floats | float, tolerance: Any) -> tuple[Ints, Ints]:
    """The rows with a reading ``shift`` before them, within ``tolerance``, and those readings."""
    wanted = seconds - shift
    right = np.minimum(np.searchsorted(seconds, wanted), len(seconds) - 1)
    left = np.maximum(right - 1, 0)
    nearest = np.where(wanted - seconds[left] <= seconds[right] - wanted, left, right)
    rows = np.flatnonzero(np.abs(seconds[nearest] - wanted) <= tolerance)
    return rows, nearest[rows]


def dense_series(seconds: Floats, starts: Ints) -> Bools:
    """Which series come from continuous monitoring. Repeated times play no part."""
    return _mostly_within(read_only(seconds), read_only(starts), _DENSE)


def without_echoes(pairs: Pairs) -> Pairs:
    """The pairs less those that repeat a sensor's reading at what counts as the same time."""

    def drop() -> Pairs | None:
        if pairs.seconds is None or pairs.tied_times:
            return None
        kept = pairs
        # A minute later, another value is a reading of its own, such as a scan.
        for any_value, within in ((True, float(time_slack(60.0))), (False, JITTER)):
            seconds, truth = read_only(kept.need_seconds("An echo")), read_only(kept.truth)
            echoes = _echoes(seconds, truth, read_only(kept.starts), within, any_value)
            kept = kept.where(~echoes) if echoes.any() else kept
        return None if kept is pairs else kept

    kept = pairs.shared("echoes", drop)
    if kept is None:
        return pairs
    _warn(
        f"Some sensor readings are echoes: they repeat the one before within {JITTER:g} seconds. "
        "Metrics that follow a series leave them out; means over pairs count every row. "
        "They can also mislead a forecaster about the trend, so drop them from its records.",
        "echoes",
        shared=True,
    )
    return kept


class Clock(NamedTuple):
    """The times of several series. Series ``s`` is the rows ``starts[s]:starts[s + 1]``.

    ``steps`` holds the usual seconds between readings around each row, and ``cadences`` those of
    each whole series.
    """

    seconds: Floats
    after_gap: Bools
    starts: Ints
    steps: Floats
    cadences: Floats

    @property
    def dense(self) -> Bools:
        """What :func:`dense_series` says of distinct times, without another pass over them."""
        return is_dense(self.cadences)

    def days(self, rows: Bools) -> Floats:
        """Each series' time in the marked rows. One lasts until the next, or a step at a gap."""
        return _seconds_in(read_only(rows), *self[:4]) / (24 * 3600)


def clock_of(pairs: Pairs, who: str, max_gap: float | None = None) -> Clock:
    """The pairs' clock. By default, a gap is a pause of over three local steps and 15 minutes."""
    return pairs.shared(
        ("clock", max_gap), lambda: _clock(pairs.need_seconds(who), pairs.starts, max_gap)
    )


def _clock(seconds: Floats, starts: Ints, max_gap: float | None) -> Clock:
    seconds, starts = read_only(seconds), read_only(starts)
    cadences = _commonest_pauses(seconds, starts)
    for series in np.flatnonzero(np.isnan(cadences)).tolist():
        cadences[series] = cadence(seconds[starts[series] : starts[series + 1]])
    steps, gaps = _steps_and_gaps(seconds, starts, cadences)
    if max_gap is not None:
        gaps = np.diff(seconds, prepend=-np.inf) > max_gap + time_slack(steps, max_gap)
        gaps[starts[:-1]] = True
    return Clock(seconds, gaps, starts, steps, cadences)


@compiled()
def _mostly_within(seconds: Floats, starts: Ints, limit: float) -> Bools:
    found = np.zeros(len(starts) - 1, dtype=np.bool_)
    for series in range(len(found)):
        times, near, far = seconds[starts[series] : starts[series + 1]], 0, 0
        for row in range(len(times) - 1):
            pause = times[row + 1] - times[row]
            near += (pause > 0) & (pause <= limit)
            far += pause > limit
        found[series] = near > far
    return found


@compiled()
def _commonest_pauses(seconds: Floats, starts: Ints) -> Floats:
    """Where most of a series' pauses equal its middle one, that is their median. Elsewhere NaN."""
    found = np.empty(len(starts) - 1)
    for series in range(len(found)):
        times = seconds[starts[series] : starts[series + 1]]
        middle, count = len(times) // 2, 0
        pause = times[middle] - times[max(middle - 1, 0)]
        for row in range(len(times) - 1):
            count += times[row + 1] - times[row] == pause
        found[series] = pause if 2 * count >= len(times) else np.nan
    return found


@compiled()
def _steps_and_gaps(seconds: Floats, starts: Ints, cadences: Floats) -> tuple[Floats, Bools]:
    """Each row's local step, and whether the pause before it is a gap."""
    steps, gaps = np.empty(len(seconds)), np.empty(len(seconds), dtype=np.bool_)
    width = 2 * _NEIGHBOURS + 1
    window = np.empty(width)
    for series in range(len(cadences)):
        rows, usual = slice(starts[series], starts[series + 1]), cadences[series]
        times, step, gap = seconds[rows], steps[rows], gaps[rows]
        slack, limit, n_odd = time_slack(usual), gap_limit(usual), 0
        gap[0], step[0] = True, usual
        for row in range(len(times) - 1):
            pause = times[row + 1] - times[row]
            gap[row + 1], step[row + 1] = pause > limit, usual
            n_odd += abs(pause - usual) > slack
        if n_odd <= _NEIGHBOURS or len(times) <= width:
            continue
        # Only where most pauses of a sliding window are odd can its median be another.
        n_odd = 0
        for last in range(1, len(times)):
            n_odd += abs(times[last] - times[last - 1] - usual) > slack
            first = last - width
            if first > 0:
                n_odd -= abs(times[first] - times[first - 1] - usual) > slack
            if first < 0 or n_odd <= _NEIGHBOURS:
                continue
            local, middle = _local_step(times[first : last + 1], window, usual), last - _NEIGHBOURS
            stop = len(times) if last == len(times) - 1 else middle + 1
            for row in range(middle if first else 0, stop):
                step[row] = local
                gap[row] = row == 0 or times[row] - times[row - 1] > gap_limit(local)
    return steps, gaps


@inlined
def _local_step(times: Floats, pauses: Floats, usual: float) -> float:
    """The median pause if it is a sensor's or is steady. Stray readings keep the ``usual`` one."""
    for size in range(len(pauses)):
        pause, at = times[size + 1] - times[size], size
        while at and pauses[at - 1] > pause:
            pauses[at], at = pauses[at - 1], at - 1
        pauses[at] = pause
    median, n_alike = pauses[_NEIGHBOURS], 0
    for pause in pauses:
        n_alike += abs(pause - median) <= JITTER
    return median if median <= _DENSE or n_alike > _NEIGHBOURS else usual


@compiled()
def _echoes(
    seconds: Floats, glucose: Floats, starts: Ints, within: float, any_value: bool
) -> Bools:
    echoes = np.zeros(len(seconds), dtype=np.bool_)
    for series in range(len(starts) - 1):
        rows = slice(starts[series], starts[series + 1])
        times, values, found, n_short = seconds[rows], glucose[rows], echoes[rows], 0
        for row in range(len(times) - 1):
            n_short += times[row + 1] - times[row] <= within
        kept = 0
        for row in range(1, len(times) if n_short else 0):
            pause = times[row] - times[kept]
            if pause <= within and (any_value or values[row] == values[kept]):
                found[row] = _amid_longer_pauses(times, row, pause)
            kept = kept if found[row] else row
    return echoes


@inlined
def _amid_longer_pauses(times: Floats, row: int, pause: float) -> bool:
    """Whether a sensor's far longer pauses recur on both sides, so that this one is no step.

    The median pause cannot tell, since echoes may be most of the rows.
    """
    first, stop = max(row - _NEIGHBOURS, 1), min(row + _NEIGHBOURS + 1, len(times))
    before, after = 0, 0
    for other in range(first, stop):
        longer = 2.5 * pause < times[other] - times[other - 1] <= _DENSE
        before += longer and other < row
        after += longer and other > row
    enough = before + after >= max(2, (stop - first) // 6)
    return enough and before >= (row - first) // 6 and after >= (stop - row - 1) // 6


@compiled(fastmath={"reassoc"})
def _seconds_in(rows: Bools, seconds: Floats, gaps: Bools, starts: Ints, steps: Floats) -> Floats:
    totals = np.empty(len(starts) - 1)
    for series in range(len(totals)):
        first, stop = starts[series], starts[series + 1]
        marked, times, step = rows[first:stop], seconds[first:stop], steps[first:stop]
        total, ends = step[-1] * marked[-1], gaps[first + 1 : stop]
        for row in range(len(ends)):
            lasts = times[row + 1] - times[row]
            lasts = step[row] if ends[row] else lasts
            total += lasts if marked[row] else 0.0
        totals[series] = total
    return totals
