"""Long contexts, made from the records for a few origins at a time instead of being held in X."""

import numbers
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._typing import Floats, Ints
from ...exceptions import InputError, _warn_count
from ...validation import check_choice, unwrapped
from .features import LONGEST_AGE
from .lags import CHANNELS, MOST_STEPS, LagGrid
from .layout import forecast_origins
from .moments import _MICROSECONDS_PER_MINUTE, merge_moments, microseconds

# An X in single precision puts an origin up to this many microseconds off.
_ROUNDING = 100_000


@dataclass(frozen=True, repr=False)
class _History:
    """Each subject's moments in time order: the clock, the readings, the doses and the rates."""

    by_subject: dict[str, tuple[np.ndarray, ...]]

    @classmethod
    def of_records(cls, records: Any) -> Self:
        moments = merge_moments(unwrapped(records))
        starts = np.flatnonzero(np.diff(moments.subject)) + 1
        parts = zip(*(np.split(values, starts) for values in moments.arrays[1:]), strict=True)
        return cls(dict(zip(moments.subject_names, parts, strict=True)))

    @classmethod
    def of_rows(cls, X: pd.DataFrame, earlier: pd.DataFrame | None) -> Self:
        """The readings at the origins of ``X`` and of ``earlier`` rows. Warns if X skips any."""
        rows = pd.concat([earlier, X[["glucose", "minutes_ahead"]]])
        table = forecast_origins(rows).to_frame(index=False).assign(glucose=rows["glucose"].array)
        table["is_asked"] = np.arange(len(table)) >= len(table) - len(X)
        # A training row that is not before the subject's first origin may be a namesake's.
        first = table["time"].where(table["is_asked"]).groupby(table["subject"]).transform("min")
        table = table[table["is_asked"] | (table["time"] < first)]
        history = cls.of_records(table.drop(columns="is_asked"))
        if "minutes_since_previous" in X:
            known = np.empty(len(X))
            for (clock, *_), at, origins in history.locate(X):
                pauses = np.diff(clock / _MICROSECONDS_PER_MINUTE, prepend=-np.inf)
                known[at] = np.minimum(pauses[origins], LONGEST_AGE)
            _warn_count(
                int(np.sum(known > X["minutes_since_previous"].to_numpy() + 0.01)),
                len(X),
                "origins follow a reading that has no row in X, so contexts are filled in where "
                "there were readings. Give FunctionForecaster(..., records=records).",
                "context_incomplete",
            )
        return history

    def __repr__(self) -> str:
        return f"<records of {len(self.by_subject)} subjects>"

    def of_subjects(self, X: pd.DataFrame) -> Self:
        """Only the subjects that ``X`` has."""
        return type(self)({name: self.by_subject[name] for name in X.index.unique("subject")})

    def locate(self, X: pd.DataFrame) -> Iterator[tuple[tuple[np.ndarray, ...], Ints, Ints]]:
        """For each subject of ``X``: their moments, their rows, and those rows' origins."""
        times = forecast_origins(X).get_level_values("time").as_unit("us").asi8
        readings = X["glucose"].to_numpy()
        for name, rows in X.groupby(level="subject", sort=False, observed=True).indices.items():
            if (moments := self.by_subject.get(str(name))) is not None:
                at = np.flatnonzero(~np.isnan(moments[1]))
                found = np.searchsorted(moments[0][at], times[rows] - _ROUNDING)
                origins = at[found.clip(max=len(at) - 1)] if len(at) else found
                is_on_time = np.abs(moments[0][origins] - times[rows]) <= _ROUNDING
                if is_on_time.all() and np.allclose(moments[1][origins], readings[rows]):
                    yield moments, rows, origins
                    continue
            raise InputError(
                f"The records lack the reading at an origin of subject {name!r}. Give the "
                "records that X was made from."
            )


@dataclass(frozen=True)
class _Context:
    """Which channels a model is shown, and on which grid."""

    grid: LagGrid
    channels: tuple[str, ...]

    @classmethod
    def checked(cls, context: Any, step: Any, channels: Any) -> Self:
        spacing = microseconds(step, "step")
        if isinstance(context, numbers.Real):
            n_steps, rest = divmod(float(context), 1)
        else:
            n_steps, rest = divmod(microseconds(context, "context"), spacing)
        if rest or not 2 <= n_steps <= MOST_STEPS:
            raise InputError(
                f"context={context!r} must be from 2 to {MOST_STEPS} whole steps of step={step!r}. "
                "Give their number, or a duration such as '12h'."
            )
        names = tuple(channels) if pd.api.types.is_list_like(channels) else (channels,)
        for name in names or [channels]:
            check_choice("channels", name, CHANNELS)
        return cls(LagGrid(int(n_steps), spacing), names)

    @property
    def step_minutes(self) -> float:
        return self.grid.step / _MICROSECONDS_PER_MINUTE

    @property
    def task_options(self) -> dict[str, float]:
        """The options of a task whose X holds this context."""
        return {"lags": self.grid.n_steps * self.step_minutes, "lag_step": self.step_minutes}

    def is_in(self, X: pd.DataFrame) -> bool:
        """Whether X has these lags, and none between them that would hold part of a dose."""
        found = X.columns.get_indexer(_lag_names(self)).reshape(len(self.channels), -1)
        return bool((found >= 0).all() and (np.diff(found) == 1).all())

    def batches(
        self, X: pd.DataFrame, history: _History | None, batches: Sequence[Ints]
    ) -> Iterator[Floats]:
        """(rows, steps, channels) for each batch of rows: from ``history``, or else X's lags."""
        if history is None:
            columns = X.columns.get_indexer(_lag_names(self))
            for rows in batches:
                lags = X.iloc[rows].to_numpy(dtype=np.float64)[:, columns]
                yield lags.reshape(len(rows), len(self.channels), -1)[..., ::-1].mT.copy()
            return
        firsts, origins = np.empty((2, len(X)), dtype=np.int64)
        parts, start = [], 0
        for moments, rows, positions in history.locate(X):
            firsts[rows], origins[rows] = start, start + positions
            parts.append(moments)
            start += len(moments[0])
        joined = [np.concatenate(each) for each in zip(*parts, strict=True)]
        for rows in batches:
            grids = [self.grid.fill(c, joined, firsts[rows], origins[rows]) for c in self.channels]
            yield grids[0][..., None] if len(grids) == 1 else np.stack(grids, axis=-1)

    def added_to(self, X: pd.DataFrame, history: _History) -> pd.DataFrame:
        """X with this context as its lag columns."""
        (grids,) = self.batches(X, history, [np.arange(len(X))])
        lags = pd.DataFrame(grids.mT[..., ::-1].reshape(len(X), -1), X.index, _lag_names(self))
        return pd.concat([X.drop(columns=lags.columns, errors="ignore"), lags], axis=1)


@lru_cache(maxsize=8)
def _lag_names(context: _Context) -> pd.Index:
    return pd.Index(context.grid.columns(context.channels))
