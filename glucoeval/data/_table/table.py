"""The table itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from ..._distributions import Distribution, Seeds, each_run
from ..._notebook import html
from ..._typing import Duration, Floats, Ints
from ..._wording import first_few, horizon_label
from ...exceptions import InputError, _collecting, _give
from ...units import _canonical
from ...validation import Key, duration_or_none, suggest
from . import views
from .checking import check_table
from .columns import build_columns
from .horizons import without_unused
from .windows import stack_windows

# The columns with a value for each row, other than the keys and the forecasts.
_PER_ROW = (
    *("truth", "times", "origin_times", "dataset", "origin_glucose", "origin_rate"),
    *("weights", "window", "index"),
)


def _view(function: Callable[["ForecastTable"], Any]) -> Any:
    """A field in pandas' terms, which is made from the columns when it is first read."""
    return cached_property(function)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class ForecastTable:
    """Readings, each model's forecasts of them, and what is known of every forecast, in mg/dL.

    :func:`~glucoeval.evaluate`, the comparisons, :func:`~glucoeval.score_forecasts`, the metrics
    and the Displays take it in place of ``y_true`` and the forecasts. Make one with
    :func:`~glucoeval.read_forecasts`, with :meth:`from_windows`, or from the parts below. What is
    not known is None.

    Parameters
    ----------
    y_true : Series
        The readings. The index has whichever of the levels subject, time (of the target) and
        horizon (minutes, or a label) are known. The ``y`` of a task will do.
    forecasts : DataFrame or dict
        The point forecasts, a column per model, with NaN where a model has none. A dict may also
        hold distributions and :class:`~glucoeval.Seeds`.
    notices : tuple of str
        What was left out or changed.
    source_units : {"mg/dL", "mmol/L"}
        The units that the readings came in, before they were converted.
    baseline : Series, optional
        The reading at each forecast's origin.
    horizon : float, optional
        In minutes, if all rows have the same.
    spreads : dict of DataFrame
        For each model that states its uncertainty: a column per quantile, named by its level; or
        the column "sd"; or the members of an ensemble, "member_0", "member_1" and so on.
    recorded_rate : Series, optional
        The insulin rate that ran at each origin, in U/h.
    origins : Series, optional
        The time at which each forecast was made.
    datasets : Series, optional
        The data set that each row is from. If an id occurs in several, those are different
        people, and every subject is named as in "hall/7".
    seeds : dict of Seeds
        All runs of each model that has several. ``forecasts`` and ``spreads`` hold the first.

    Attributes
    ----------
    truth_columns : tuple of str
        The headers that :func:`~glucoeval.read_forecasts` took the true values from.
    distributions : dict of Distribution
        The spreads as distributions, whose ``point`` is the model's point forecast.
    predictions : dict
        Each model's seeds or distribution if it has them, and otherwise its point forecasts.

    Examples
    --------
    >>> import pandas as pd
    >>> from glucoeval import read_forecasts
    >>> frame = pd.DataFrame({"y_true": [100, 120], "ridge": [104, 117], "ridge_sd": [10, 12]})
    >>> table = read_forecasts(frame)
    >>> (table.forecasts["ridge"] - table.y_true).tolist()
    [4.0, -3.0]
    >>> table.distributions["ridge"].quantile(0.975).round().tolist()
    [124.0, 141.0]
    """

    if TYPE_CHECKING:
        # Internal: the columns, by position. Sister packages read these, and not the views below.
        truth: Floats
        models: dict[Any, Floats | Distribution]  # of several seeds, the first
        keys: dict[str, Key]  # what separates series: any of "subject", "group" and "horizon"
        times: Key | pd.Index | None  # of the targets
        origin_times: pd.Index | None
        dataset: Key | None
        origin_glucose: Floats | None
        origin_rate: Floats | None
        weights: Floats | None
        window: Ints | None  # which rows are one origin's path, where times cannot tell
        labels: dict[Any, Any]  # further groupings of the rows, by name
        index: pd.Index | None  # the user's own labels, unless the keys and times say more
        horizon_label: str | None  # "30min" or "next", if there is no key of horizons
        utc_offsets: Mapping[Any, Any]
        elapsed_times: bool  # the times have no time of day
        simulated: bool
        inputs_until: str
        is_complete: bool  # the check found no NaN
        may_mix_subjects: bool  # the user was told that the index seems to hide them

    truth_columns: ClassVar[tuple[str, ...]] = ()
    y_true: pd.Series = _view(views.readings)
    forecasts: pd.DataFrame = _view(views.point_forecasts)
    notices: tuple[str, ...] = ()
    source_units: str = "mg/dL"
    baseline: pd.Series | None = _view(lambda table: views.series(table, table.origin_glucose))
    horizon: float | None = None
    spreads: Mapping[str, pd.DataFrame] = _view(views.spreads)
    recorded_rate: pd.Series | None = _view(lambda table: views.series(table, table.origin_rate))
    origins: pd.Series | None = _view(lambda table: views.series(table, table.origin_times))
    datasets: pd.Series | None = _view(lambda table: views.series(table, table.dataset))
    seeds: Mapping[Any, Seeds] = _view(lambda table: {})

    def __init__(
        self,
        y_true: Any,
        forecasts: Any,
        notices: Iterable[str] = (),
        source_units: str = "mg/dL",
        baseline: Any = None,
        horizon: Any = None,
        spreads: Mapping[str, pd.DataFrame] = MappingProxyType({}),
        recorded_rate: Any = None,
        *,
        origins: Any = None,
        datasets: Any = None,
        seeds: Mapping[Any, Seeds] = MappingProxyType({}),
    ) -> None:
        is_frame = isinstance(forecasts, pd.DataFrame) and isinstance(y_true, pd.Series)
        columns = build_columns(
            y_true,
            views.predictions(forecasts, spreads, seeds) if spreads or seeds else forecasts,
            horizon=horizon,
            baseline=baseline,
            recorded_rate=recorded_rate,
            origins=origins,
            datasets=datasets,
        )
        vars(self).update(_frozen(columns), notices=tuple(notices), source_units=source_units)
        if is_frame and forecasts.index.equals(y_true.index):
            vars(self).update(y_true=y_true, forecasts=forecasts, spreads=dict(spreads))

    @classmethod
    def from_windows(
        cls,
        y_true: Any,
        forecasts: Any,
        *,
        step: Duration,
        subjects: Any = None,
        origins: Any = None,
        context: Any = None,
        levels: Any = None,
        units: str | None = None,
    ) -> Self:
        """A table from windows, as a data loader and a network give them. Tensors will do.

        One notice says what the parts that are left out would make possible.

        Parameters
        ----------
        y_true : array-like of shape (n, steps)
            The readings that came 1, 2, 3 and more steps after each origin, with any scaling
            undone. A NaN or a 0 is a missing reading, and is left out.
        forecasts : dict, or one model's array
            Each model's point forecasts, of shape (n, steps); or its samples or quantiles, of
            shape (n, steps, k) or (n, k, steps); or a distribution; or :class:`~glucoeval.Seeds`.
        step : duration
            The time from one step to the next, such as "5min".
        subjects : array-like of shape (n,), optional
            Whose each window is.
        origins : array-like of shape (n,), optional
            The time of each window's last known reading. Numbers are minutes.
        context : array-like of shape (n, k) or (n,), optional
            The glucose up to each origin. Its last value is the reading at the origin.
        levels : array-like or dict, optional
            The levels of quantiles, such as ``[0.1, 0.5, 0.9]``; or those of each model that gives
            quantiles, by name. Without levels, the third axis holds samples.
        units : {"mg/dL", "mmol/L"}, optional
            Those of all glucose values given.

        Returns
        -------
        ForecastTable
            A row for each window and step.

        Examples
        --------
        >>> y, p = [[110, 120], [120, 130]], [[108, 112], [118, 126]]
        >>> known = {"subjects": ["a", "a"], "origins": [0, 5], "context": [[95, 100], [100, 110]]}
        >>> table = ForecastTable.from_windows(y, {"lstm": p}, step="5min", **known)
        >>> table.to_frame()
          subject  origin  time  horizon  origin_glucose  y_true   lstm
        0       a       0   5.0        5           100.0   110.0  108.0
        1       a       5  10.0        5           110.0   120.0  118.0
        2       a       0  10.0       10           100.0   120.0  112.0
        3       a       5  15.0       10           110.0   130.0  126.0
        """
        with _collecting():
            parts, notices = stack_windows(
                y_true, forecasts, step, subjects, origins, context, levels
            )
            columns = build_columns(**parts, units=units)
            table = from_columns(_frozen(columns), notices=notices, source_units=_canonical(units))
            check_table(table, units, "omit")
            for notice in notices:
                _give(notice)
        known = ~np.isnan(table.truth)
        return table if known.all() else table.select(known)

    def select(
        self,
        rows: Any = None,
        *,
        models: Any = None,
        subject: Any = None,
        horizon: Any = None,
        dataset: Any = None,
    ) -> Self:
        """A part of the table.

        Parameters
        ----------
        rows : array-like, optional
            A mask, or positions.
        models : name or list of names, optional
        subject, dataset : label, optional
        horizon : duration or label, optional
            One of the table's horizons, which is then no level of the index any more.

        Returns
        -------
        ForecastTable

        Examples
        --------
        >>> table = ForecastTable([100, 200, 150], {"a": [90, 210, 150], "b": [99, 180, 140]})
        >>> table.select(table.y_true > 120, models="b")
        <ForecastTable: 2 targets, forecast by 'b'>
        """
        table = self if models is None else _with_models(self, models)
        chosen = None if rows is None else np.atleast_1d(np.arange(len(self))[np.asarray(rows)])
        if horizon is not None and "horizon" not in self.keys:
            if not _is_horizon(self.horizon_label, horizon):
                known = f"is {self.horizon_label}" if self.horizon_label else "is not known"
                raise InputError(f"horizon={horizon!r} picks no rows: the table's horizon {known}.")
            horizon = None
        wanted = {"subject": subject, "horizon": horizon, "dataset": dataset}
        for name, label in wanted.items():
            if label is not None:
                inside = _rows_with(
                    name, label, self.dataset if name == "dataset" else self.keys.get(name)
                )
                chosen = np.flatnonzero(inside) if chosen is None else chosen[inside[chosen]]
        if chosen is not None:
            table = _take(table, chosen)
        return table if horizon is None else _without_horizon_key(table)

    def to_frame(self) -> pd.DataFrame:
        """The table's columns and point forecasts, as :func:`~glucoeval.read_forecasts` reads them.

        Returns
        -------
        DataFrame
            Whichever are known of ``dataset``, ``subject``, ``origin``, ``time``, ``horizon``,
            ``origin_glucose`` and ``recorded_rate``; then ``y_true`` and a column per model.
            With seeds, the rows repeat for each ``seed``.
        """
        return views.frame(self)

    @property
    def distributions(self) -> dict[str, Distribution]:
        return {
            name: views.distribution(self.forecasts[name], spread)
            for name, spread in self.spreads.items()
        }

    @property
    def predictions(self) -> dict[str, Any]:
        if "forecasts" in vars(self):
            # The user has the frame in hand, and may have added a model to it.
            return views.predictions(self.forecasts, self.spreads, self.seeds)
        return views.labelled_models(self)

    def __len__(self) -> int:
        return len(self.truth)

    def __repr__(self) -> str:
        return f"<ForecastTable: {self._describe()}>"

    def _repr_html_(self) -> str:
        head = self.select(np.arange(min(len(self), 5)))
        rows = pd.concat([head.y_true.rename("truth"), head.forecasts], axis=1)
        return html("Forecasts", self._describe(), rows, *self.notices)

    def _describe(self) -> str:
        models = [
            f"{name!r}"
            + " (a distribution)" * isinstance(forecast, Distribution)
            + (f" ({len(self.seeds[name])} seeds)" if name in self.seeds else "")
            for name, forecast in self.models.items()
        ]
        ahead = "" if self.horizon is None else f", {self.horizon:g} min ahead"
        return f"{len(self):,} targets{ahead}, forecast by {first_few(models, 8)}"


def _frozen(columns: dict[str, Any]) -> dict[str, Any]:
    """Read-only copies of the columns, for a table that the user keeps."""

    def frozen(column: Any) -> Any:
        if isinstance(column, np.ndarray):
            column = column.copy()
            column.flags.writeable = False
        return column

    for name in ("models", "seeds"):
        columns[name] = {model: each_run(frozen, runs) for model, runs in columns[name].items()}
    return {name: frozen(column) for name, column in columns.items()}


def from_columns(columns: Mapping[str, Any], **more: Any) -> Any:
    table = object.__new__(ForecastTable)
    vars(table).update(columns, **more)
    return table


def _with_columns(table: ForecastTable, **columns: Any) -> Any:
    """The table with some columns replaced. They are taken as checked."""
    made = ("y_true", "forecasts", "baseline", "spreads", "recorded_rate", "origins", "datasets")
    stale = (*made, "series") if columns.keys() - {"models", "seeds", "labels"} else made
    return from_columns({k: v for k, v in vars(table).items() if k not in stale}, **columns)


def _with_models(table: ForecastTable, wanted: Any) -> Any:
    names = list(wanted) if isinstance(wanted, list | pd.Index | np.ndarray) else [wanted]
    if isinstance(wanted, tuple) and wanted not in table.models:
        names = list(wanted)
    for name in names or [None]:
        if not pd.api.types.is_hashable(name) or name not in table.models:
            raise InputError(
                f"The table has no model {name!r}.{suggest(name, table.models)} "
                f"Name one of {list(table.models)}."
            )
    seeds = {name: runs for name, runs in table.seeds.items() if name in names}
    return _with_columns(table, models={name: table.models[name] for name in names}, seeds=seeds)


def _is_horizon(label: Any, wanted: Any) -> bool:
    return label == wanted or (duration_or_none(label) or np.nan) == duration_or_none(wanted)


def _rows_with(name: str, wanted: Any, key: Key | None) -> Any:
    if key is None:
        raise InputError(
            f"{name}={wanted!r} picks no rows: the table does not know each row's {name}."
        )
    fits = [
        _is_horizon(label, wanted) if name == "horizon" else label == wanted for label in key.labels
    ]
    inside = np.array(fits, dtype=bool)[key.codes]
    if not inside.any():
        present = key.labels[np.unique(key.codes)][:12].tolist()
        raise InputError(f"{name}={wanted!r} picks no rows. Pass one of {present}.")
    return inside


def _take(table: ForecastTable, rows: Ints) -> Any:
    if not len(rows):
        raise InputError("No row of the table is selected. Select at least one.")

    def taken(column: Any) -> Any:
        if isinstance(column, Key):
            return Key(column.codes[rows], column.labels)
        return None if column is None else column[rows]

    columns = {name: taken(getattr(table, name)) for name in _PER_ROW}
    for name in ("keys", "labels", "models", "seeds"):
        columns[name] = {k: each_run(taken, column) for k, column in getattr(table, name).items()}
    if "horizon" in table.keys:
        columns["keys"]["horizon"] = without_unused(columns["keys"]["horizon"])
    return _with_columns(table, **columns)


def _without_horizon_key(table: ForecastTable) -> Any:
    """A table of one horizon, which it knows as its own."""
    keys, index = dict(table.keys), table.index
    (label,) = keys.pop("horizon").labels
    seconds = duration_or_none(label)
    if index is not None:
        index = index.droplevel("horizon") if index.nlevels > 1 else pd.RangeIndex(len(index))
    if seconds and not isinstance(label, str):
        label = horizon_label(seconds / 60)
    return _with_columns(
        table,
        keys=keys,
        index=index,
        window=None,
        horizon=seconds / 60 if seconds else table.horizon,
        horizon_label=label if seconds or label == "next" else None,
    )
