"""The models' columns of one table: their point forecasts and their spreads."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import pandas as pd

from ....exceptions import InputError
from ..forecast_columns.headers import is_generic, is_glucose
from ..forecast_columns.horizons import at_horizon, split_horizon
from ..forecast_columns.model_columns import is_beside, is_off_scale, model_name, sort_columns
from ..forecast_columns.spreads import UNNAMED_MODEL, ColumnKey, find_spreads
from ..forecast_columns.statistics import parse_statistic
from ..shared.cells import as_text, distinct, is_empty
from ..shared.log import quoted
from ..shared.options import column_option, option
from ..tables.columns import Columns
from ..tables.vocabulary import plain
from ..values.glucose import holds_glucose, read_glucose
from ..values.glucose_units import find_units

_ASK_OWNER = (
    ' To be scored, an SD or two or more quantiles need their model\'s name, as in "ridge_sd".'
)
_ASK_LEVEL = " To score bounds, say what share of readings they should hold, like `level=0.9`."


class ForecastOptions(NamedTuple):
    """The options that only the reader of forecasts has."""

    models: list[str] | None
    level: float | None
    step: float | None  # minutes


class ValueColumns:
    """The columns that are left once keys and true values have their roles."""

    def __init__(
        self, columns: Columns, forecast_options: ForecastOptions, suffixes: Sequence[float | None]
    ) -> None:
        self._columns, self._table, self._options = columns, columns.table, forecast_options
        self._is_long = "model" in columns or "quantile" in columns
        self._is_split = len(suffixes) > 1
        self._candidates, others, _ = sort_columns(columns)
        self._chosen = self._choose()
        cells = self._table.cells
        self._numeric = self._candidates + [
            at for at in others if holds_glucose(cells[at]) and not is_empty(cells[at])
        ]
        self._unread = {*others, *self._chosen} if not self._is_long else set(self._numeric)

    def read(
        self, rows: pd.DataFrame, suffix: float | None, units: str, truth: pd.Series
    ) -> dict[ColumnKey, pd.Series]:
        """The values at one horizon. ``truth`` shows what scale they should have."""
        headers, unit_cells = self._table.headers, find_units(self._columns)

        def read(at: int) -> pd.Series:
            table, cells = self._table, self._table.cells[at]
            return read_glucose(
                table, cells, headers[at], unit_cells=unit_cells, default=units, is_forecast=True
            )[0]

        names = self._names_at(suffix)
        shown = {at: names[at] if self._is_split else model_name(headers[at]) for at in names}
        points = {at: read(at) for at in self._chosen if at in names}
        if len({shown[at] for at in points}) < len(points):
            raise InputError(
                "Two columns of forecasts have the same name. Give them different ones."
            )
        if self._options.models is None and not self._is_long:
            points = {
                at: forecasts
                for at, forecasts in points.items()
                if is_generic(shown[at]) or not is_off_scale(headers[at], forecasts, truth)
            }
        passed_over = [at for at in self._candidates if at in names and at not in self._chosen]
        if self._is_long or "forecast" in self._columns:
            passed_over = []
        models = {names[at]: at for at in [*passed_over, *points]}
        numeric = {names[at]: at for at in self._numeric if at in names}
        spreads = find_spreads(numeric, models, self._options.level)

        claimed = {numeric[name] for name in spreads}
        keys = {at: ColumnKey(shown[at]) for at in points if at not in claimed}
        for name, (model, part) in spreads.items():
            if model not in models or models[model] in points:
                keys[numeric[name]] = ColumnKey(
                    shown[models[model]] if model in models else model, part
                )
        if self._is_long:
            model_names = {UNNAMED_MODEL, *(shown[at] for at in points)}
            keys = {
                at: ColumnKey("", key.part) for at, key in keys.items() if key.model in model_names
            }
        self._unread -= set(keys)
        return {
            keys[at]: points[at] if at in points else read(at)
            for at in sorted(keys, key=self._rank)
        }

    def none_found(self) -> str:
        return (
            f"No column of forecasts was found. List them, like {option('models', ['its header'])}"
            f"; forecasts in other units need those in their header. {self._table.listing()}"
        )

    def remark_on_others(self, rows: pd.DataFrame, values: Collection[ColumnKey]) -> None:
        """Name the columns that were not read, and the option that would read them."""
        table = self._table
        empty = {at for at in self._unread if is_empty(table.cells[at])}
        if empty and not self._is_long and self._options.models is None:
            shown = quoted(table.headers[at] for at in sorted(empty))
            table.log.remark(f"These columns are empty: {shown}.", table.origin)
        names = [table.headers[at] or f"column {at + 1}" for at in sorted(self._unread - empty)]
        statistics = {name: found for name in names if (found := parse_statistic(model_name(name)))}
        bounds = {found.kind for found in statistics.values() if found.number is None}
        hint = _ASK_OWNER if statistics else ""
        if self._options.level is None and bounds >= {"lower", "upper"}:
            hint = _ASK_LEVEL
        if "baseline" not in rows and (readings := list(filter(is_glucose, names))):
            hint += (
                f" For the reading at the origin, give {column_option('baseline', readings[0])}."
            )
        if self._is_long and statistics:
            table.log.remark(
                f"These columns were not read: {quoted(statistics)}.{hint}", table.origin
            )
        elif names and self._options.models is None and not self._is_long:
            example = [name for name in names if not is_beside(name)][:1] or ["its header"]
            table.log.remark(
                f"These columns were not read as models, by their names or values: "
                f"{quoted(names)}. To choose the models, list them, like "
                f"{option('models', example)}.{hint}",
                table.origin,
            )
        if not self._is_long and "truth" in rows and all(is_generic(key.model) for key in values):
            self._remark_on_model_names(rows["truth"])

    def _rank(self, at: int) -> tuple[int, int]:
        """Models keep the order in which they were listed, or else that of the table."""
        return (self._chosen.index(at) if at in self._chosen else len(self._chosen), at)

    def _names_at(self, suffix: float | None) -> dict[int, str]:
        """The columns that belong to a horizon, by their names without it."""
        places = dict.fromkeys([*self._chosen, *self._numeric])
        names = {at: model_name(self._table.headers[at]) for at in places}
        if suffix is None:
            return names
        split = {at: at_horizon(name) for at, name in names.items()}
        at_suffix = {at: name for at, (name, number) in split.items() if number == suffix}
        if self._is_split:
            return at_suffix
        # Beside "pred_30", "pred_60" is for other targets, unless the user lists it.
        stems = set(at_suffix.values())
        others = {at for at, (name, number) in split.items() if number and name in stems}
        others -= set(self._columns.roles.values())
        return {at: name for at, name in names.items() if at not in others} | at_suffix

    def _choose(self) -> list[int]:
        columns, headers, candidates = self._columns, self._table.headers, self._candidates
        if "forecast" in columns:
            return [columns.roles["forecast"]]
        if self._is_long:
            plainly = [at for at in candidates if not parse_statistic(model_name(headers[at]))]
            found = [at for at in candidates if is_generic(headers[at])] or plainly
            if len(found) > 1 and not self._is_split:
                names = [headers[at] for at in found]
                raise InputError(
                    f"The columns {quoted(names)} could each hold the forecasts. Choose one, like "
                    f"{column_option('forecast', names[0])}."
                )
            return found or candidates[: len(candidates) == 1]
        models = self._options.models
        if models is None:
            return candidates
        listed = [columns.roles[role] for name in models if (role := f"model {name}") in columns]
        wanted = {plain(name) for name in models}
        # Otherwise the name may be that of the file, or be followed by a horizon.
        fitting = [
            at
            for at in candidates
            if plain(split_horizon(headers[at])[0]) in wanted
            or (not listed and is_generic(headers[at]))
        ]
        return listed + fitting or candidates

    def _remark_on_model_names(self, truth: pd.Series) -> None:
        """A column under whose every label the same truths recur holds the names of models."""
        table = self._table
        for at in self._columns.unused():
            if table.cells[at].dtype.kind == "f":
                continue
            codes, labels = distinct(as_text(table.cells[at]))
            if 2 <= len(labels) <= len(codes) / 2:
                totals = truth.groupby(codes).sum()
                if totals.max() - totals.min() < 0.1:
                    table.log.remark(
                        "All rows were read as one model's, but the true values repeat. If the "
                        f"column {table.headers[at]!r} names models, give "
                        f"{column_option('model', table.headers[at])}.",
                        table.origin,
                    )
