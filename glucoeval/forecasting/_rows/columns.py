"""Read the columns and the index of X, and check y against them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._typing import Floats, Ints
from ...data import _AHEAD_PREFIX, _MICROSECONDS_PER_MINUTE, _UNNAMED_SUBJECT
from ...exceptions import InputError, _warn
from ...units import _looks_like_mmol

_REMEDY = "Pass X as make_forecast_task returns it; rows may be left out, but not rescaled."


class Horizons(NamedTuple):
    """What a forecaster was fitted to forecast."""

    columns: list[str]  # of X, with the minutes to each target
    is_list: bool

    def shaped(self, forecasts: Floats) -> Floats:
        """Drop the second axis, that of the horizons, unless ``y`` had it."""
        return forecasts if self.is_list else forecasts[:, 0]


class TaskColumns:
    """The numbers in X. Each is checked when it is asked for, so further columns do no harm."""

    def __init__(self, X: pd.DataFrame) -> None:
        if not isinstance(X, pd.DataFrame):
            raise InputError(
                f"X must be a DataFrame, not {type(X).__name__}: this forecaster reads its "
                f"columns by name, and subjects and times from its index. {_REMEDY}"
            )
        if X.empty:
            raise InputError(f"X is empty: it has shape {X.shape}. {_REMEDY}")
        if X.columns.has_duplicates:
            raise InputError(f"X has several columns of one name. {_REMEDY}")
        self.index, self.names = X.index, X.columns.tolist()
        is_numeric = [dtype.kind in "biuf" for dtype in X.dtypes.tolist()]
        numeric = X if all(is_numeric) else X.loc[:, is_numeric]
        values = numeric.to_numpy(dtype=np.float64, na_value=np.nan)
        self.numeric = dict(zip(numeric.columns.tolist(), values.T, strict=True))
        self.glucose = self.positive(["glucose"])[:, 0]
        if _looks_like_mmol(len(X), self.glucose.max()):
            raise InputError(f"X['glucose'] is too small to be in mg/dL. {_REMEDY}")

    def __len__(self) -> int:
        return len(self.index)

    @property
    def has_times(self) -> bool:
        return "time" in self.index.names or isinstance(self.index, pd.DatetimeIndex)

    def positive(self, names: list[str]) -> Floats:
        return self._checked(names, np.nextafter(0, 1), " above 0")

    def amounts(self, names: list[str]) -> Floats:
        return self._checked(names, 0.0, " of at least 0")

    def signed(self, names: list[str]) -> Floats:
        return self._checked(names, -np.inf, "")

    def subjects(self) -> tuple[Ints, list[str]]:
        """Each row's position in a sorted list of names, and that list."""
        index = self.index
        if "subject" not in index.names:
            if index.nlevels > 1:
                raise InputError(
                    f"X's index has the levels {index.names}, but no 'subject'. {_REMEDY}"
                )
            return np.zeros(len(index), dtype=np.int64), [_UNNAMED_SUBJECT]
        if isinstance(index, pd.MultiIndex):
            at = index.names.index("subject")
            codes, labels = index.codes[at], index.levels[at]
        else:
            codes, labels = pd.factorize(index)
        if codes.min() < 0:
            raise InputError(f"X's index has rows without a subject. {_REMEDY}")
        used, codes = np.unique(codes, return_inverse=True)
        texts = [str(each) for each in labels.to_numpy(dtype=object)[used]]
        names, positions = np.unique(texts, return_inverse=True)
        return positions[codes], names.tolist()

    def times(self) -> pd.DatetimeIndex:
        """The time of each row's furthest target."""
        time = self.index.get_level_values("time") if "time" in self.index.names else self.index
        if not isinstance(time, pd.DatetimeIndex) or time.hasnans:
            raise InputError(
                f"X's index needs a level 'time' with a timestamp in each row. {_REMEDY}"
            )
        return time.as_unit("us")

    def reach(self) -> Ints:
        """Microseconds from each row's origin to its furthest target."""
        minutes = self.positive(["minutes_ahead"])[:, 0]
        return np.round(minutes * _MICROSECONDS_PER_MINUTE).astype(np.int64)

    def _checked(self, names: list[str], lowest: float, wanted: str) -> Floats:
        missing = [name for name in names if name not in self.names]
        if missing:
            raise InputError(f"X lacks the column(s) {missing}. {_REMEDY}")
        values = np.empty((len(self), len(names)))
        for at, name in enumerate(names):
            values[:, at] = self.numeric.get(name, np.nan)
        is_good = (np.isfinite(values) & (values >= lowest)).all(axis=0)
        if not is_good.all():
            raise InputError(
                f"X[{names[np.argmin(is_good)]!r}] must hold numbers{wanted}, without NaN or "
                f"infinity. {_REMEDY}"
            )
        return values


def check_targets(columns: TaskColumns, y: ArrayLike) -> tuple[Floats, Horizons]:
    """``y`` as (rows, horizons), if it can be the readings that followed X."""
    if y is None:
        raise InputError("This forecaster requires y to be passed, but the target y is None.")
    horizons = _horizons_of(columns, y)
    targets = np.asarray(y, dtype=np.float64)
    shape = (len(columns), len(horizons.columns))
    if targets.shape != shape and (*targets.shape, 1) != shape:
        raise InputError(
            f"y has shape {targets.shape}, but X has {shape[0]} rows and {shape[1]} horizon(s). "
            "Pass X and y from one call of make_forecast_task."
        )
    if not (np.isfinite(targets) & (targets > 0)).all():
        raise InputError("y must hold positive readings in mg/dL, without NaN or infinity.")
    if not 1 / 4 < targets.mean() / columns.glucose.mean() < 4:
        raise InputError(
            "y is not on the scale of X['glucose']. Pass both in mg/dL, untransformed."
        )
    if (
        isinstance(y, pd.Series | pd.DataFrame)
        and y.index.names == columns.index.names
        and columns.has_times
        and not y.index.equals(columns.index)
    ):
        text = "X and y have different indexes, and are paired by position. Pass y.loc[X.index]."
        _warn(text, "paired_by_position")
    return targets.reshape(shape), horizons


def _horizons_of(columns: TaskColumns, y: ArrayLike) -> Horizons:
    """All the horizons of X, or those that ``y`` names, as ``y["30min"]`` does."""
    listed = [name for name in columns.names if str(name).startswith(_AHEAD_PREFIX)]
    if not listed:
        return Horizons(["minutes_ahead"], is_list=False)
    is_frame = isinstance(y, pd.DataFrame)
    labels = y.columns if isinstance(y, pd.DataFrame) else [getattr(y, "name", None)]
    named = [f"{_AHEAD_PREFIX}{label}" for label in labels]
    if not set(named) <= set(listed) or named == listed:
        return Horizons(listed, is_list=True)
    if set(named) == set(listed):
        wanted = [name.removeprefix(_AHEAD_PREFIX) for name in listed]
        raise InputError(f"y's columns are in another order than X's. Use y[{wanted}].")
    return Horizons(named, is_list=is_frame)
