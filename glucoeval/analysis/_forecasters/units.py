"""What is resampled: whole subjects, or blocks of days within each subject."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._pairs import Pairs
from ..._typing import Ints
from ..._wording import horizon_label
from ...exceptions import InputError, _warn
from .._inference.estimates import MOST_UNITS, merged_units

_DAY = 86_400
# With fewer subjects, a gain in every one of them is not significant among a handful of models.
_ENOUGH_SUBJECTS = 8
_FEWEST_BLOCKS = 6
# More blocks add little power, and shorter ones are less independent: on real CGM, one day's gain
# correlates about 0.2 with the next day's.
_WANTED_BLOCKS, _BLOCKS_EACH = 20, (4, 12)
_DAYS_FOR_LONGER_BLOCKS = 20
_SLIVER = 0.25
# The correlation that is left between neighbouring blocks. A few blocks cannot estimate it.
_LIKENESS = 0.1


@dataclass(frozen=True)
class Units:
    """``of_cell`` gives the unit of each series (rows) in each block (columns)."""

    of_cell: Ints
    strata: Ints
    count: int
    likeness: float = 0.0


@dataclass(frozen=True)
class SeriesLayout:
    """Whose each series is, at which horizon, and in which block of days each row falls.

    ``blocks`` is by position in the input, and None if days are not resampled. ``kind`` is what
    is resampled otherwise: "subjects", or the "groups" into which one subject was cut.
    """

    kind: str
    subjects: pd.Index
    subject_of_series: Ints
    horizons: pd.Index
    horizon_of_series: Ints
    minutes: list[float]
    blocks: Ints | None
    blocks_are_days: bool

    @classmethod
    def of(cls, pairs: Pairs, resample: str) -> "SeriesLayout":
        labels, kind = pairs.labels("subject"), "subjects"
        if labels is None:
            labels = pd.Index(["all"] * pairs.n_series)
        elif labels.nunique() == 1 and resample != "days" and pairs.codes("group").any():
            labels, kind = pairs.labels("group"), "groups"
        # Numbered by label, so that the order of the rows is moot.
        subject_of_series, subjects = pd.factorize(labels, sort=True)
        _, firsts, horizon_of_series = np.unique(pairs.codes("horizon"), True, True)
        seconds, names = pairs.horizons, pairs.labels("horizon")
        minutes = [np.nan] * len(firsts) if seconds is None else (seconds[firsts] / 60).tolist()
        if names is None:
            horizons = pd.Index(["all" if seconds is None else horizon_label(minutes[0])])
        else:
            horizons = names[firsts]
        days = _chosen_blocks(pairs, subject_of_series, resample) if kind == "subjects" else None
        blocks, are_days = days or (None, False)
        return cls(
            kind,
            subjects,
            subject_of_series,
            horizons,
            horizon_of_series,
            minutes,
            blocks,
            are_days,
        )

    def subject_units(self, generator: np.random.Generator) -> Units:
        units = merged_units(len(self.subjects), generator)
        strata = np.zeros(units.max() + 1, dtype=np.int64)
        return Units(units[self.subject_of_series, None], strata, len(self.subjects))

    def day_units(self, pairs: Pairs, generator: np.random.Generator) -> Units:
        """Each subject is a stratum, so that every resample holds all of these people."""
        assert self.blocks is not None
        last = np.maximum.reduceat(self.blocks[pairs.positions], pairs.starts[:-1])
        counts = np.zeros(len(self.subjects), dtype=np.int64)
        np.maximum.at(counts, self.subject_of_series, last + 1)
        pile = merged_units(len(counts), generator, MOST_UNITS // counts.max())
        sizes = np.zeros(pile.max() + 1, dtype=np.int64)
        np.maximum.at(sizes, pile, counts)
        # In a pile, short records take turns at its units.
        turn = generator.integers(counts.max(), size=len(counts)) * (len(sizes) < len(counts))
        within = (turn[:, None] + np.arange(counts.max())) % sizes[pile, None]
        units = (np.cumsum(sizes) - sizes)[pile, None] + within
        # A stratum of one block would never vary, so all such are drawn together.
        strata = np.where(sizes > 1, np.arange(len(sizes)), -1).repeat(sizes)
        return Units(units[self.subject_of_series], strata, int(counts.sum()), _LIKENESS)


def _chosen_blocks(
    pairs: Pairs, subject_of_series: Ints, resample: str
) -> tuple[Ints, bool] | None:
    n_subjects = subject_of_series.max() + 1
    if resample == "subjects" or (resample == "auto" and n_subjects >= _ENOUGH_SUBJECTS):
        return None
    clock = pairs.local_seconds
    clock = pairs.seconds if clock is None else clock
    if clock is None:
        if resample == "days":
            raise InputError(
                "resample='days' needs the time of each reading. Give y_true a DatetimeIndex or "
                "the levels 'subject' and 'time', or pass times=."
            )
        return None
    block, counts, n_days = _blocks(subject_of_series.repeat(np.diff(pairs.starts)), clock // _DAY)
    fewest = 2 if n_subjects == 1 else max(2 * n_subjects, _FEWEST_BLOCKS)
    if resample == "auto" and counts.sum() < fewest:
        return None
    if counts.max() == 1:
        _warn(
            "resample='days', but no record spans two days. So whole subjects are resampled.",
            "no_days_to_resample",
        )
        return None
    by_position = np.zeros(pairs.positions.max() + 1, dtype=np.int64)
    by_position[pairs.positions] = block
    return by_position, bool((counts == n_days).all())


def _blocks(subjects: Ints, days: np.ndarray) -> tuple[Ints, Ints, Ints]:
    """Each row's block of consecutive days in its subject, and each subject's blocks and days."""
    days = (days - days.min()).astype(np.int64)
    day_of_row, seen = pd.factorize(subjects * (days.max() + 1) + days, sort=True)
    owner = seen // (days.max() + 1)
    # A day with few of its subject's rows, as at either end of a record, joins its neighbour.
    n_rows = np.bincount(day_of_row)
    full = n_rows >= _SLIVER * (np.bincount(owner, n_rows) / np.bincount(owner))[owner]
    n_days = np.bincount(owner[full])
    place = np.maximum(np.cumsum(full) - 1 - (np.cumsum(n_days) - n_days)[owner], 0)
    most = np.clip(-(-_WANTED_BLOCKS // len(n_days)), *_BLOCKS_EACH)
    # One day is like the next, so blocks are at least two days long where that can be afforded.
    shortest = 2 if n_days.sum() >= _DAYS_FOR_LONGER_BLOCKS else 1
    counts = np.clip(n_days // shortest, np.minimum(n_days, 2), most)
    return (place * counts[owner] // n_days[owner])[day_of_row], counts, n_days
