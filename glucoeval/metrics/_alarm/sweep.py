"""Alarms at every cutoff, counted per series, and the choice of a cutoff within a budget."""

import numbers
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._compile import compiled
from ..._distributions import Quantiles
from ..._pairs import Pairs, time_slack
from ..._typing import Bools, Floats, Ints
from ...exceptions import InputError, _warn
from ...units import _DUST
from ...validation import as_seconds, check_choice, check_probability
from .._timing.events import EVENTS
from .timeline import COUNTINGS, Terms, Timeline

# Shares of the forecasts that lie beyond each cutoff. They crowd where alarms are rare: at two
# false alarms a day, neighbours are about 2 % apart in rate.
_SHARES = np.append(np.linspace(0, 0.6, 240, endpoint=False), np.linspace(0.6, 1, 40)) ** 3
_USUAL_QUANTILE = 0.1


class Counts(NamedTuple):
    """A row per series, and for the first four a column per cutoff. ``leads`` sums minutes."""

    false: Floats
    warned: Floats
    timely: Floats
    leads: Floats
    episodes: Floats
    days: Floats


def check_terms(event: str, lead: Any, pause: Any, counting: str) -> Terms:
    check_choice("event", event, EVENTS)
    check_choice("counting", counting, COUNTINGS)
    between = None if pause is None else as_seconds("pause", pause)
    return Terms(event, as_seconds("lead", lead, allow_zero=True), between, counting)


def check_budget(budget: Any, argument: str = "budget") -> None:
    if isinstance(budget, bool) or not (isinstance(budget, numbers.Real) and float(budget) >= 0):
        raise InputError(
            f"{argument}={budget!r} must be a number of false alarms a day, 0 or more."
        )


def too_short(horizon: float, lead: float) -> str | None:
    if horizon + time_slack(horizon, lead) >= lead:
        return None
    return (
        f"Forecasts {horizon / 60:.4g} minutes ahead cannot give {lead / 60:g} minutes' warning. "
        "Forecast further ahead, or pass a shorter lead=."
    )


def urgency(pairs: Pairs, event: str, quantile: float | None) -> Floats:
    """What is compared with the cutoff, signed so that an alarm sounds below it."""
    side = EVENTS[event][0]
    distribution = pairs.extras.get("distribution")
    if quantile is not None:
        check_probability("quantile", quantile)
    if distribution is None:
        return -side * pairs.forecast
    return -side * _alarm_score(distribution, side, quantile)


def _alarm_score(distribution: Any, side: float = -1, quantile: float | None = None) -> Floats:
    """What an alarm watches of a distribution: for lows, or with ``side`` 1 for highs."""
    if quantile is None and side < 0 and distribution.alarm is not None:
        return distribution.alarm
    tail = _USUAL_QUANTILE if quantile is None else quantile
    level = tail if side < 0 else 1 - tail
    if quantile is None and isinstance(distribution, Quantiles):
        level = float(np.clip(level, *distribution.levels[[0, -1]]))
    return distribution.quantile(level)


def candidate_cutoffs(scores: Floats, timeline: Timeline) -> Floats:
    """Rising, from no alarm to every one. They go by rank, so they shift with the forecast."""
    ordered = np.sort(scores)
    # With as many forecasts beyond it as there are readings, a perfect forecast is always right.
    ranks = np.append(_SHARES * len(scores), timeline.n_beyond).astype(np.int64)
    if len(scores) <= len(_SHARES):
        ranks = np.arange(len(scores))
    return np.append(np.unique(ordered[np.minimum(ranks, len(scores) - 1)]), np.inf)


def count_alarms(
    timeline: Timeline, scores: Floats, cutoffs: Floats, terms: Terms, focus: Bools | None = None
) -> Counts:
    clock, episodes = timeline.clock, timeline.episodes
    if focus is None:
        focus = np.ones(len(scores), dtype=bool)
    counted, excused = episodes.counted & focus[episodes.onset], timeline.excused | ~focus
    totals = np.zeros((4, len(clock.cadences), len(cutoffs)))
    _sweep(
        np.where(timeline.silent, np.inf, scores),
        cutoffs - _DUST,
        clock.seconds,
        clock.starts,
        clock.steps,
        timeline.stretch,
        excused,
        *episodes._replace(counted=counted)[1:],
        timeline.horizon,
        terms.pause_at(timeline.horizon),
        totals,
    )
    n_episodes = np.diff(np.append(0.0, np.cumsum(counted))[episodes.starts])
    return Counts._make([*totals, n_episodes, clock.days(focus & timeline.usable)])


def within_budget(false: Floats, timely: Floats, days: Floats, budget: float) -> Ints:
    """Per row, the cutoff whose false alarms come closest to the budget without passing it."""
    allowed = false <= budget * days[:, None] + _DUST
    # The pause makes the rate rise unevenly, so every cutoff is looked at. Of equals, the one
    # with most timely warnings wins, and then the loosest.
    merit = np.where(allowed, false * (timely.max() + 1) + timely, -1.0)
    return false.shape[1] - 1 - np.argmax(merit[:, ::-1], axis=1)


def held_out_choice(counts: Counts, subjects: Ints, budget: float) -> Ints:
    """Each series' cutoff, chosen on the series of all other subjects."""
    codes = np.unique(subjects, return_inverse=True)[1]
    by_subject = [np.zeros((codes.max() + 1, *part.shape[1:])) for part in _for_choice(counts)]
    for sums, part in zip(by_subject, _for_choice(counts), strict=True):
        np.add.at(sums, codes, part)
    n_subjects = np.count_nonzero(by_subject[-1])
    if n_subjects == 1:
        _warn(
            "There is only one subject, so the alarm's cutoff was chosen on the same data, which "
            "flatters the recall. Score several subjects together, or pass a cutoff= chosen "
            "elsewhere.",
            "tuned_on_same_data",
        )
        return np.full(len(codes), overall_choice(counts, budget))
    false, timely, days = (sums.sum(axis=0) - sums for sums in by_subject)
    return within_budget(false, timely, days, budget)[codes]


def overall_choice(counts: Counts, budget: float) -> int:
    false, timely, days = (part.sum(axis=0, keepdims=True) for part in _for_choice(counts))
    return int(within_budget(false, timely, days, budget)[0])


def weights_at(counts: Counts, budget: float) -> Floats:
    """A weight per cutoff, such that the mixture of two neighbours spends the budget exactly."""
    false, allowed = counts.false.sum(axis=0), budget * counts.days.sum()
    weights = np.zeros(len(false))
    # The pause makes the rate rise unevenly. Its first passing of the budget counts, and not its
    # best, so that nothing is chosen by the recall.
    above = int(np.argmax(false > allowed + _DUST))
    if above:
        share = max(allowed - false[above - 1], 0.0) / (false[above] - false[above - 1])
        weights[above - 1 : above + 1] = 1 - share, share
    else:
        # So few rows that no cutoff spends it.
        weights[overall_choice(counts, budget)] = 1.0
    return weights


def at_choice(counts: Counts, choice: Ints) -> Counts:
    """Each series' counts at its own cutoff."""
    rows = np.arange(len(choice))
    return Counts._make([*(part[rows, choice] for part in counts[:4]), *counts[4:]])


def _for_choice(counts: Counts) -> tuple[Floats, Floats, Floats]:
    return counts.false, counts.timely, counts.days


@compiled()
def _sweep(
    scores: Floats,
    cutoffs: Floats,
    seconds: Floats,
    starts: Ints,
    steps: Floats,
    stretch: Ints,
    excused: Bools,
    first: Ints,
    late: Ints,
    stop: Ints,
    crossing: Floats,
    counted: Bools,
    episode_starts: Ints,
    horizon: float,
    pause: float,
    totals: NDArray[np.float64],
) -> None:
    candidates = np.empty(len(scores), dtype=np.uint64)
    for series in range(len(starts) - 1):
        size = 0
        for row in range(starts[series], starts[series + 1]):
            candidates[size] = row
            size += 1
        highest = np.inf
        # From the loosest cutoff down, so that each pass has only the last one's rows to try.
        for column in range(len(cutoffs) - 1, -1, -1):
            cutoff = cutoffs[column]
            if highest < cutoff:
                for part in range(4):
                    totals[part, series, column] = totals[part, series, column + 1]
                continue
            kept, highest = 0, -np.inf
            for position in range(size):
                score = scores[candidates[position]]
                candidates[np.uint64(kept)] = candidates[position]
                kept += score < cutoff
                highest = max(highest, score if score < cutoff else -np.inf)
            size = kept
            episode, end = episode_starts[series], episode_starts[series + 1]
            quiet_until, last_stretch, false = -np.inf, -1, 0
            for position in range(size):
                at = candidates[position]
                if seconds[at] < quiet_until and stretch[at] == last_stretch:
                    continue
                quiet_until, last_stretch = seconds[at] + pause - time_slack(steps[at]), stretch[at]
                while episode < end and stop[episode] <= np.int64(at):
                    episode += 1
                if episode == end or np.int64(at) < first[episode]:
                    false += not excused[at]
                    continue
                if counted[episode]:
                    warning = max(crossing[episode] - seconds[at] + horizon, 0.0)
                    totals[1, series, column] += 1
                    totals[2, series, column] += np.int64(at) < late[episode]
                    totals[3, series, column] += warning / 60
                episode += 1
            totals[0, series, column] = false
