"""Check a forecast task and split it into one series per subject."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._typing import Floats, Ints
from ..data import _INPUT_MEMORIES, _MICROSECONDS_PER_MINUTE, _RATE_OF_DOSE, _UNNAMED_SUBJECT
from ..exceptions import InputError
from ..physiology import _ROUTES
from ..units import _looks_like_mmol

_REMEDY = "Pass X as make_forecast_task returns it; rows may be left out, but not rescaled."


@dataclass(frozen=True)
class Series:
    """One subject's rows of X, in the order of their origins."""

    rows: Ints  # positions in X
    clock: Ints  # the origin, in microseconds
    glucose: Floats
    ahead: Floats  # (rows, horizons), minutes
    rates: Floats  # (rows, routes), per minute
    fading_means: Floats  # (rows, routes, memories), per minute

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: slice | np.ndarray) -> Self:
        return type(self)(*(getattr(self, each.name)[which] for each in fields(self)))

    @property
    def pauses(self) -> Floats:
        """Minutes since the previous origin; infinite at the first."""
        return np.r_[np.inf, np.diff(self.clock) / _MICROSECONDS_PER_MINUTE]

    def after(self, history: Self) -> Self:
        """This series, led in by the rows of ``history`` from before its first origin."""
        earlier = history[history.clock < self.clock[0]]
        names = [each.name for each in fields(self)]
        parts = {name: getattr(earlier, name) for name in names}
        parts["ahead"] = np.zeros((len(earlier), self.ahead.shape[1]))
        return type(self)(*(np.concatenate([parts[name], getattr(self, name)]) for name in names))


Subjects: TypeAlias = list[tuple[str, Series]]


def horizon_columns(X: pd.DataFrame) -> list[str]:
    """The columns of a task with a list of horizons; none for a single horizon."""
    return [name for name in X.columns if str(name).startswith("minutes_ahead_")]


def split_subjects(X: pd.DataFrame) -> Subjects:
    """Each subject's name and series. One whose forecasts cross has several series."""
    if not isinstance(X, pd.DataFrame):
        raise InputError(
            f"X must be a DataFrame, not {type(X).__name__}: the filter reads subjects and "
            f"times from its index. {_REMEDY}"
        )
    if X.empty:
        raise InputError(f"X is empty: it has shape {X.shape}. {_REMEDY}")
    columns = _columns(X)
    glucose, furthest = _numbers(columns, ["glucose", "minutes_ahead"], positive=True).T
    if _looks_like_mmol(len(glucose), glucose.max()):
        raise InputError(f"X['glucose'] is too small to be in mg/dL. {_REMEDY}")
    ahead = _numbers(columns, horizon_columns(X) or ["minutes_ahead"], positive=True)
    subject, names, target = _subjects_and_times(X.index)
    clock = target - np.round(furthest * _MICROSECONDS_PER_MINUTE).astype(np.int64)
    everyone = Series(np.arange(len(X)), clock, glucose, ahead, *_inputs(columns, len(X)))
    order = np.lexsort((clock, target, subject))
    groups = np.split(order, np.flatnonzero(np.diff(subject[order])) + 1)
    return [
        (name, everyone[chain])
        for name, rows in zip(names, groups, strict=True)
        for chain in _chains(rows, clock)
    ]


def _chains(rows: Ints, origins: Ints) -> Iterator[Ints]:
    """Split rows, in the order of their targets, into runs whose origins never go back.

    One task is one run. Tasks of two horizons in one frame are two, and either way no
    forecast depends on a row with a later origin or a later target.
    """
    while len(rows):
        is_in_order = origins[rows] == np.maximum.accumulate(origins[rows])
        yield rows[is_in_order]
        rows = rows[~is_in_order]


def check_targets(X: pd.DataFrame, y: ArrayLike) -> Floats:
    """``y`` as (rows, horizons), if it can be the readings that followed ``X``."""
    if y is None:
        raise InputError("The filter requires y to be passed, but the target y is None.")
    targets = np.asarray(y, dtype=np.float64)
    shape = (len(X), max(len(horizon_columns(X)), 1))
    if targets.shape != shape and (*targets.shape, 1) != shape:
        raise InputError(
            f"y has shape {targets.shape}, but X has {shape[0]} rows and {shape[1]} horizon(s). "
            "Pass X and y from one call of make_forecast_task."
        )
    if not (np.isfinite(targets) & (targets > 0)).all():
        raise InputError("y must hold positive readings in mg/dL, without NaN or infinity.")
    if not 1 / 4 < targets.mean() / X["glucose"].mean() < 4:
        raise InputError(
            "y is not on the scale of X['glucose']. Pass both in mg/dL, untransformed."
        )
    if isinstance(y, pd.DataFrame) and shape[1] > 1:
        wanted = [name.removeprefix("minutes_ahead_") for name in horizon_columns(X)]
        if set(y.columns) == set(wanted) and list(y.columns) != wanted:
            raise InputError(f"y's columns are in another order than X's. Use y[{wanted}].")
    return targets.reshape(shape)


def _subjects_and_times(index: pd.Index) -> tuple[Ints, list[str], Ints]:
    time = index.get_level_values("time") if "time" in index.names else index
    if not isinstance(time, pd.DatetimeIndex) or time.hasnans:
        raise InputError(f"X's index needs a level 'time' with a timestamp in each row. {_REMEDY}")
    if "subject" in index.names:
        labels = index.get_level_values("subject")
        if labels.hasnans:
            raise InputError(f"X's index has rows without a subject. {_REMEDY}")
        subject, names = pd.factorize(labels.astype(str), sort=True)
    elif index.nlevels == 1:
        subject, names = np.zeros(len(index)), [_UNNAMED_SUBJECT]
    else:
        raise InputError(f"X's index has the levels {index.names}, but no 'subject'. {_REMEDY}")
    return subject.astype(np.int64), list(names), time.as_unit("us").asi8


def _columns(X: pd.DataFrame) -> dict[str, Floats]:
    if X.columns.has_duplicates:
        raise InputError(f"X has several columns of one name. {_REMEDY}")
    numeric = X.loc[:, [dtype.kind in "biuf" for dtype in X.dtypes]]
    values = numeric.to_numpy(dtype=np.float64, na_value=np.nan)
    not_numbers = dict.fromkeys(X.columns, np.full(len(X), np.nan))
    return not_numbers | dict(zip(numeric.columns, values.T, strict=True))


def _inputs(columns: dict[str, Floats], n_rows: int) -> tuple[Floats, Floats]:
    rates = np.zeros((n_rows, len(_ROUTES)))
    means = np.zeros((n_rows, len(_ROUTES), len(_INPUT_MEMORIES)))
    for at, route in enumerate(_ROUTES):
        of_means = [f"{route}_{tag}" for tag in _INPUT_MEMORIES]
        of_rate = [_RATE_OF_DOSE[route]] if route in _RATE_OF_DOSE else []
        # Dropping all the columns of a route hides it. Dropping only some is a mistake.
        if any(name in columns for name in of_means + of_rate):
            values = _numbers(columns, of_means + of_rate)
            means[:, at] = values[:, : len(of_means)]
            rates[:, at] = values[:, -1] / 60.0 if of_rate else 0.0
    return rates, means


def _numbers(columns: dict[str, Floats], names: list[str], *, positive: bool = False) -> Floats:
    missing = [name for name in names if name not in columns]
    if missing:
        raise InputError(f"X lacks the column(s) {missing}. {_REMEDY}")
    values = np.column_stack([columns[name] for name in names])
    is_good = (np.isfinite(values) & (values > 0 if positive else values >= 0)).all(axis=0)
    if not is_good.all():
        name, needed = names[np.argmin(is_good)], "above 0" if positive else "of at least 0"
        raise InputError(
            f"X[{name!r}] must hold numbers {needed}, without NaN or infinity. {_REMEDY}"
        )
    return values
