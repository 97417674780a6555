"""One file of forecasts as rows: a truth, where it belongs, and the models' values for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ....exceptions import InputError
from ..files.sources import NoTableError
from ..forecast_columns.headers import FORECASTS, is_generic, is_glucose
from ..forecast_columns.horizons import (
    ASK_STEP,
    at_horizon,
    later,
    look_like_steps,
    minutes_of_steps,
    split_horizon,
)
from ..forecast_columns.keys import has_only_origins, read_keys
from ..forecast_columns.model_columns import model_name, sort_columns
from ..forecast_columns.spreads import ColumnKey
from ..forecast_columns.training_rows import leave_out_training_rows
from ..shared.cells import as_text, is_empty, share
from ..shared.options import column_option, option
from ..shared.origin import Origin
from ..tables.columns import Columns
from ..tables.table import Table
from ..tables.vocabulary import certainty
from ..values.glucose import holds_glucose, read_glucose, refuse_negative, without_impossible
from ..values.glucose_units import find_units
from ..values.numbers import is_numeric, parse_numbers
from .forecast_values import ForecastOptions, ValueColumns
from .shifted_truth import take_shifted_truths

ASK_TARGETS = "If forecasts and true values are separate files, give the latter as `targets=...`."
# The columns in which a study labels its forecasts: the word written, and the mark that it means.
_MARKS = {
    "simulated": ("yes", True),
    "elapsed_times": ("yes", True),
    "inputs_until": ("target", "target"),
}


@dataclass
class ForecastRows:
    origin: Origin
    # Whichever are known of truth, baseline, recorded_rate, subject, time, horizon, ahead (minutes
    # from the origin, if they are not yet a horizon), model (long tables) and row_id.
    rows: pd.DataFrame
    # On the same index. In a long table the rows of one entry belong to several models.
    values: dict[ColumnKey, pd.Series]
    units: str
    suffix: float | None = None  # the number that the headers of these columns end in


class Half(NamedTuple):
    """A table with only true values or only forecasts, and its refusal if no other completes it."""

    table: Table
    has_truth: bool
    error: InputError


def read_forecast_rows(
    table: Table, forecast_options: ForecastOptions
) -> list[ForecastRows] | Half:
    """One part for the table, or one for each horizon if the headers carry the horizons."""
    columns = _begin(table, forecast_options)
    truths = _find_truths(columns)
    if not truths:
        related = any(is_generic(split_horizon(header)[0]) for header in table.headers if header)
        error = columns.missing("truth", InputError if related else NoTableError)
        return Half(table, False, type(error)(f"{error} {ASK_TARGETS}"))
    parts = _read_parts(columns, truths, forecast_options)
    values = ValueColumns(columns, forecast_options, [part.suffix for part in parts])
    for part in parts:
        part.values = values.read(part.rows, part.suffix, part.units, part.rows["truth"])
    if not any(part.values for part in parts):
        return Half(table, True, InputError(f"{values.none_found()} {ASK_TARGETS}"))
    if "truth" in columns and "truth" not in table.options.columns:
        _remark_on_truth(columns)
    values.remark_on_others(parts[0].rows, parts[0].values)
    return parts


def _remark_on_truth(columns: Columns) -> None:
    """A header such as "glucose" does not say whether it is the origin's or the target's."""
    if is_glucose(header := columns.header("truth")):
        columns.table.log.remark(
            f"The column {header!r} was read as the truth: the reading that each row's forecasts "
            f"are for. If it is the reading at the origin, name the later one, like "
            f"{option('truth', 'its header')}."
        )


def read_targets(table: Table, forecast_options: ForecastOptions) -> list[ForecastRows]:
    """The true values of a table, whatever else it holds."""
    columns = _begin(table, forecast_options._replace(models=None))
    truths = _find_truths(columns)
    if not truths:
        raise columns.missing("truth", NoTableError)
    if None in truths and "origin" in columns and not columns.find("horizon"):
        del columns.roles["origin"]  # in a record of readings, that header is a reading's time
    return _read_parts(columns, truths, forecast_options)


def read_without_truth(
    table: Table, forecast_options: ForecastOptions, targets: Sequence[ForecastRows]
) -> list[ForecastRows]:
    """The forecasts of a table whose true values are ``targets``."""
    columns = _begin(table, forecast_options)
    suffixes = list(dict.fromkeys(target.suffix for target in targets))
    if None in suffixes or "horizon" in columns or columns.find("horizon"):
        suffixes = _header_horizons(columns) or [None]
    parts = _read_parts(columns, dict.fromkeys(suffixes), forecast_options, targets[0].units)
    is_stamped = "time" in columns and not ("origin" in columns or has_only_origins(columns))
    if is_stamped and targets[0].suffix is None and "ahead" in parts[0].rows:
        header = columns.header("time")
        table.log.remark(
            f"The column {header!r} was read as the time of the target. If it is when the forecast "
            f"was made, give {column_option('origin', header)}.",
            table.origin,
        )
    values = ValueColumns(columns, forecast_options, suffixes)
    for part in parts:
        part.values = values.read(part.rows, part.suffix, part.units, targets[0].rows["truth"])
    if not any(part.values for part in parts):
        raise NoTableError(values.none_found())
    values.remark_on_others(parts[0].rows, parts[0].values)
    return [part for part in parts if part.values]


def _begin(table: Table, forecast_options: ForecastOptions) -> Columns:
    columns = Columns(table, FORECASTS)
    columns.take_named()
    for name in forecast_options.models or ():
        # A model may have a name that would otherwise mean something else.
        columns.roles |= {f"model {name}": at for at in columns.spelled(name)[:1]}
    _take_marks(columns)
    leave_out_training_rows(columns)
    columns.find("model", _holds_names)
    return columns


def _take_marks(columns: Columns) -> None:
    """Read marks such as "simulated". One marked row marks the table, as the scores rest on it."""
    table = columns.table
    for at in columns.unused():
        if (header := table.headers[at]) in _MARKS:
            word, mark = _MARKS[header]
            if word in as_text(table.cells[at]).unique().to_pylist():
                table.origin.attrs[header], columns.roles[header] = mark, at


def _holds_names(cells: pd.Series) -> bool:
    """Whether a column "model" holds names. Numbers that seldom repeat are forecasts."""
    if not holds_glucose(cells):
        return True
    return is_numeric(cells) and share(cells, r"^\d\d?$") == 1 and cells.nunique() <= len(cells) / 2


def _find_truths(columns: Columns) -> dict[float | None, int | None]:
    """The column of true values; or one for each horizon, as in y_true_30 and y_true_60."""
    table = columns.table
    if "truth" not in columns:
        split = {at: split_horizon(model_name(table.headers[at])) for at in columns.unused()}
        found = {
            at: number
            for at, (name, number) in split.items()
            if number is not None and certainty(name, FORECASTS["truth"]) == 2
        }
        if len(found) < 2 or not look_like_steps(found.values()):
            found = {at: number for at, number in found.items() if number}
        if len(found) == len(set(found.values())) > 1:
            columns.roles |= {f"truth {number}": at for at, number in found.items()}
            return {number: at for at, number in found.items()}
        if len(found) == 1 and not any(
            certainty(h, FORECASTS["truth"]) == 2 for h in table.headers
        ):
            columns.roles["truth"] = next(iter(found))
    if not columns.find("truth", holds_glucose):
        return {}
    name, number = split_horizon(model_name(columns.header("truth")))
    is_horizon = number and number % 5 == 0 and certainty(name, FORECASTS["truth"])
    return {number if is_horizon else None: columns.roles["truth"]}


def _header_horizons(columns: Columns) -> list[float | None]:
    """The horizons in a forecast's header. In "lstm_64" the number may be anything."""
    headers = [model_name(columns.table.headers[at]) for at in columns.unused()]
    split = [(header, *at_horizon(header)) for header in headers]
    found = {
        number
        for header, name, number in split
        if number and (is_generic(name) or header.lower().endswith(("min", "h")))
    }
    return [*sorted(found)]


def _read_parts(
    columns: Columns,
    truths: dict[float | None, int | None],
    forecast_options: ForecastOptions,
    units: str = "mg/dL",
) -> list[ForecastRows]:
    table = columns.table
    table.trust()
    rows = read_keys(columns, forecast_options.step, is_headed=None not in truths)
    unit_cells = find_units(columns)
    if "time" not in rows and (ids := sort_columns(columns)[2]) is not None:
        row_ids = as_text(table.cells[ids])
        # In a long table, ids that never recur number its lines, not its targets.
        if "model" not in rows or len(row_ids.unique()) < len(rows):
            rows["row_id"] = row_ids.to_pylist()

    def read(at: int, what: str, default: str | None = None) -> tuple[pd.Series, str]:
        cells, header = table.cells[at], table.headers[at]
        values, column_units = read_glucose(
            table,
            cells,
            header,
            subjects=rows.get("subject"),
            unit_cells=unit_cells,
            default=default,
        )
        refuse_negative(table.log, values, header)
        if what == "a true value":
            table.log.rows("Left out, with no true value", rows.index[values.isna()])
        return without_impossible(table.log, values, what), column_units

    parts, targets = [], {}
    if list(truths.values()) == [columns.roles.get("truth", -1)]:
        targets = take_shifted_truths(columns, rows, has_models=forecast_options.models is not None)
    if not targets:
        by_horizon = _rows_by_horizon(columns, rows, list(truths), forecast_options.step)
        targets = {suffix: (truths[suffix], keys) for suffix, keys in by_horizon.items()}
    for suffix, (at, keys) in targets.items():
        if at is not None:
            keys["truth"], units = read(at, "a true value")
            table.log.found.add(("truth", table.headers[at]))
        parts.append(ForecastRows(table.origin, keys, {}, units, suffix))
    if _find_baseline(columns, is_at_origin=len(parts) > 1):
        baseline, _ = read(columns.roles["baseline"], "a reading at the origin", units)
        for part in parts:
            part.rows["baseline"] = baseline
    if columns.find("recorded_rate"):
        rate = parse_numbers(table, columns["recorded_rate"], columns.header("recorded_rate"))
        for part in parts:
            part.rows["recorded_rate"] = rate
    return parts


def _rows_by_horizon(
    columns: Columns, rows: pd.DataFrame, suffixes: list[float | None], step: float | None
) -> dict[float | None, pd.DataFrame]:
    """The keys of the targets under each header. With several, a row's time is their origin."""
    table, numbers = columns.table, [suffix for suffix in suffixes if suffix is not None]
    is_several, has_origins = len(numbers) > 1, "time" in rows and "target_time" not in columns
    if not numbers or (not is_several and "horizon" in rows):
        return {suffixes[0]: rows}
    if step is None and is_several and look_like_steps(numbers):
        kept = " and times stay as the file gives them" * has_origins
        table.log.remark(
            f"The headers count steps, so the horizons are not known in minutes{kept}. {ASK_STEP}",
            table.origin,
        )
        return {number: rows.assign(horizon=f"{number:g}") for number in numbers}
    minutes = minutes_of_steps(table, numbers, step) if step else {n: n for n in numbers}
    if not (is_several or has_only_origins(columns)):
        return {numbers[0]: rows if "ahead" in rows else rows.assign(ahead=minutes[numbers[0]])}
    by_horizon = {number: rows.assign(horizon=minutes[number]) for number in numbers}
    if has_origins:
        for keys in by_horizon.values():
            keys["time"] = later(keys["time"], keys["horizon"])
        if not has_only_origins(columns):
            table.log.remark(
                "Each row has several horizons, so its time was read as that of the forecast's "
                "origin.",
                table.origin,
            )
    return dict(by_horizon.items())


def _find_baseline(columns: Columns, *, is_at_origin: bool) -> bool:
    """Look for the reading at the origin. In a row of several horizons, any reading is that."""
    table = columns.table
    if "baseline" in table.options.columns or "baseline" in columns:
        return "baseline" in columns

    def rank(at: int) -> int:
        header, cells = table.headers[at], table.cells[at]
        found = certainty(header, FORECASTS["baseline"]) or int(is_at_origin and is_glucose(header))
        return found if found and holds_glucose(cells) and not is_empty(cells) else 0

    ranks = {at: rank(at) for at in columns.unused()}
    best = [at for at, rank in ranks.items() if rank and rank == max(ranks.values())]
    if len(best) != 1:
        return False
    columns.roles["baseline"] = best[0]
    if ranks[best[0]] == 1:
        table.log.remark(
            f"Readings are not read as models: {columns.header('baseline')!r} was taken for the "
            f"reading at the origin. If it is not, give {column_option('baseline', None)}.",
            table.origin,
        )
    return True
