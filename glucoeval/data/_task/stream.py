"""The task's features for records that are still being written, as in a closed loop."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._typing import Floats, Ints
from ...exceptions import InputError
from ...validation import check_choice
from .._schema import _DOSE_COLUMNS, _INPUT_COLUMNS
from .._simultaneous import merge_column
from .features import NEVER, SUMMARY_COLUMNS, RunningSummary
from .lags import LagGrid
from .layout import CLOCK_COLUMNS, assemble, clock_features, default_columns
from .moments import _MICROSECONDS_PER_MINUTE

_COLUMNS = ("glucose", *_INPUT_COLUMNS)
_DOSES = slice(1, 1 + len(_DOSE_COLUMNS))
_RATES = slice(_DOSES.stop, len(_COLUMNS))


class _FeatureStream:
    """Rows of X for many subjects at once, at a cost per step that does not grow with time.

    The rows equal those that ``make_forecast_task`` gives on the finished records, because the
    same kernels make them. Times have no zone.
    """

    def __init__(
        self,
        subject_names: Sequence[str],
        *,
        lags: Any = None,
        lag_step: Any = "5min",
        clock: bool = False,
    ) -> None:
        self._names = pd.Index(subject_names, dtype=object)
        self._everyone = np.arange(len(self._names))
        self._summary = RunningSummary.empty(len(self._names))
        self._latest = np.full((len(self._names), len(SUMMARY_COLUMNS)), np.nan)
        # A later row may still join a subject's last moment, which is then taken in afresh.
        self._before_last = self._summary.memory.copy()
        self._open_subjects = self._everyone[:0]
        self._open_rows = np.empty((0, len(_COLUMNS)))
        grid = LagGrid.checked(lags, lag_step)
        self._recent = None if grid is None else _Recent(len(self._names), grid)
        self._clock = clock
        self._extra_columns = [*(grid.columns() if grid else ()), *(CLOCK_COLUMNS if clock else ())]
        self._columns: dict[tuple[str, ...], pd.Index] = {}

    def update(
        self,
        time: Any,
        which: ArrayLike | None = None,
        glucose: ArrayLike | None = None,
        **inputs: ArrayLike,
    ) -> None:
        """Add a row of records for each subject at the positions ``which``. NaN is empty."""
        subjects = self._chosen(which)
        clock = np.full(len(subjects), np.asarray(time, dtype="datetime64[us]").view(np.int64))
        memory = self._summary.memory
        last = memory["last_moment"][subjects]
        if (clock < last).any() or (clock == NEVER).any():
            raise InputError("A row is earlier than its subject's last. Add rows in time order.")
        rows = np.full((len(subjects), len(_COLUMNS)), np.nan)
        for name, values in (inputs if glucose is None else {"glucose": glucose, **inputs}).items():
            check_choice("column", name, _COLUMNS)
            rows[:, _COLUMNS.index(name)] = values

        is_new = clock > last
        self._keep_open(subjects, is_new, rows)
        self._before_last[subjects[is_new]] = memory[subjects[is_new]]
        if not is_new.all():
            memory[subjects[~is_new]] = self._before_last[subjects[~is_new]]
            rows[~is_new] = self._merged(subjects[~is_new])
        is_empty = np.isnan(rows)
        doses = np.where(is_empty[:, _DOSES], 0.0, rows[:, _DOSES])
        rates = np.where(is_empty[:, _RATES], memory["rates"][subjects], rows[:, _RATES])
        readings = rows[:, 0].copy()
        features = self._summary.advance(subjects, clock, readings, doses, rates)
        self._latest[subjects[~is_empty[:, 0]]] = features
        if self._recent:
            self._recent.store(subjects, is_new, clock, readings, doses, rates)

    def rows(
        self, minutes_ahead: ArrayLike | Mapping[str, float], which: ArrayLike | None = None
    ) -> pd.DataFrame:
        """X for a forecast from each subject's last reading. A dict gives several horizons."""
        subjects = self._chosen(which)
        origins = self._summary.memory["last_reading"][subjects]
        if (origins == NEVER).any():
            raise InputError("A subject has no reading yet, so there is nothing to forecast from.")
        labels = tuple(minutes_ahead) if isinstance(minutes_ahead, Mapping) else ()
        spans = minutes_ahead.values() if isinstance(minutes_ahead, Mapping) else [minutes_ahead]
        ahead = np.column_stack([np.full(len(subjects), span, dtype=np.float64) for span in spans])
        extras = [self._recent.lags(subjects)] if self._recent else []
        extras += [clock_features(origins)] if self._clock else []
        targets = origins + np.round(ahead.max(axis=1) * _MICROSECONDS_PER_MINUTE).astype(np.int64)
        times, codes = np.unique(targets, return_inverse=True)
        index = pd.MultiIndex(
            [self._names, pd.DatetimeIndex(times.view("datetime64[us]"))],
            [subjects, codes],
            names=["subject", "time"],
            verify_integrity=False,
        )
        if labels not in self._columns:
            self._columns[labels] = pd.Index([*default_columns(labels), *self._extra_columns])
        values = assemble(self._latest[subjects], ahead, bool(labels), extras)
        return pd.DataFrame(values, index=index, columns=self._columns[labels], copy=False)

    def _chosen(self, which: ArrayLike | None) -> Ints:
        return self._everyone if which is None else np.atleast_1d(self._everyone[np.asarray(which)])

    def _keep_open(self, subjects: Ints, is_new: np.ndarray, rows: Floats) -> None:
        """Keep the rows of each subject's last moment."""
        stays = np.ones(len(self._names), dtype=bool)
        stays[subjects[is_new]] = False
        kept = stays[self._open_subjects]
        self._open_subjects = np.concatenate([self._open_subjects[kept], subjects])
        self._open_rows = np.concatenate([self._open_rows[kept], rows])

    def _merged(self, subjects: Ints) -> Floats:
        position = np.full(len(self._names), -1)
        position[subjects] = np.arange(len(subjects))
        moment = position[self._open_subjects]
        order = np.argsort(moment, kind="stable")[np.count_nonzero(moment < 0) :]
        columns = zip(self._open_rows[order].T, _COLUMNS, strict=True)
        return np.column_stack([merge_column(moment[order], *each).values for each in columns])


class _Recent:
    """Each subject's moments, as far back as the lags of their last reading reach."""

    def __init__(self, n_subjects: int, grid: LagGrid) -> None:
        self._grid = grid
        self._count = np.zeros(n_subjects, dtype=np.int64)
        self._origin = np.zeros(n_subjects, dtype=np.int64)
        shape, n_doses = (n_subjects, 8 * grid.n_steps), len(_DOSE_COLUMNS)
        # The clock, readings, doses and rates.
        self._parts: list[np.ndarray] = [
            np.zeros(shape, dtype=np.int64),
            np.zeros(shape),
            np.zeros((*shape, n_doses)),
            np.zeros((*shape, len(_INPUT_COLUMNS) - n_doses)),
        ]

    def store(self, subjects: Ints, is_new: np.ndarray, *moment: np.ndarray) -> None:
        if self._count.max() == self._parts[0].shape[1]:
            self._make_room()
        self._count[subjects] += is_new
        at = self._count[subjects] - 1
        for part, values in zip(self._parts, moment, strict=True):
            part[subjects, at] = values
        has_reading = ~np.isnan(moment[1])
        self._origin[subjects[has_reading]] = at[has_reading]

    def lags(self, subjects: Ints) -> Floats:
        firsts = subjects * self._parts[0].shape[1]
        moments = [part.reshape(-1, *part.shape[2:]) for part in self._parts]
        return self._grid.lags(moments, firsts, firsts + self._origin[subjects])

    def _make_room(self) -> None:
        clock, glucose = self._parts[:2]
        reach = self._grid.n_steps * self._grid.step
        for subject, origin in enumerate(self._origin):
            is_old = clock[subject, :origin] <= clock[subject, origin] - reach
            # The newest reading beyond the grid is still needed, to interpolate from.
            n_unused = np.flatnonzero(is_old & ~np.isnan(glucose[subject, :origin])).max(initial=0)
            for part in self._parts:
                part[subject] = np.roll(part[subject], -n_unused, axis=0)
            self._count[subject] -= n_unused
            self._origin[subject] -= n_unused
        if 2 * self._count.max() > clock.shape[1]:
            self._parts = [np.concatenate([part, part], axis=1) for part in self._parts]
