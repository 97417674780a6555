"""Read each file of a source, whether it holds forecasts, true values or both."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ....exceptions import InputError
from ..files.loading import read_each
from ..files.sheet import Sheet
from ..files.sources import NoTableError, Source, naming
from ..forecast_columns.headers import FORECASTS
from ..shared.log import Log
from ..shared.options import ReadOptions
from ..shared.origin import Origin
from ..tables.selection import check_all_found
from ..tables.table import Table, find_table, has_roles
from ..tables.vocabulary import spelled
from .arrays import as_long_table
from .forecast_rows import ForecastRows, Half, read_forecast_rows, read_targets, read_without_truth
from .forecast_values import ForecastOptions
from .targets import add_truths

Part = TypeVar("Part")


def read_together(
    source: Source, options: ReadOptions, forecast_options: ForecastOptions
) -> tuple[list[ForecastRows], Log]:
    """Read files that are whole, and those that complete one another."""
    files, log = _read_tables(
        source, options, lambda table: read_forecast_rows(table, forecast_options)
    )
    halves = [file for file in files if isinstance(file, Half)]
    whole = [part for file in files if not isinstance(file, Half) for part in file if part.values]
    can_join = len({half.has_truth for half in halves}) == 2
    targets: list[ForecastRows] = []
    joined: list[ForecastRows] = []
    for table, has_truth, refusal in sorted(halves, key=lambda half: not half.has_truth):
        try:
            with naming(table.origin, len(log.origins)):
                if not can_join:
                    raise refusal
                if has_truth:
                    targets += read_targets(table, forecast_options)
                else:
                    joined += read_without_truth(table, forecast_options, targets)
        except NoTableError as error:
            if not (table.origin.in_folder and (whole or can_join)):
                raise InputError(str(error)) from None
            log.unread_file("Files without the columns or rows needed", table.origin)
    if targets and not joined:
        with naming(targets[0].origin, len(log.origins)):
            raise next(half.error for half in halves if half.has_truth)
    if joined:
        add_truths(joined, targets, log)
    return whole + joined, log


def read_apart(
    source: Source, targets: Source, options: ReadOptions, forecast_options: ForecastOptions
) -> tuple[list[ForecastRows], Log]:
    try:
        files, targets_log = _read_tables(
            targets, options, lambda table: read_targets(table, forecast_options), "truth"
        )
    except InputError as error:
        raise InputError(f"In the targets: {error}") from None
    known = [part for file in files for part in file]
    files, log = _read_tables(
        source,
        options,
        lambda table: read_without_truth(table, forecast_options, known),
        "forecast",
    )
    log.found |= targets_log.found
    check_all_found(options, log)
    for notice in targets_log.notices():
        log.remark(f"In the targets: {notice}")
    parts = [part for file in files for part in file]
    add_truths(parts, known, log)
    return parts, log


def _read_tables(
    source: Source, options: ReadOptions, read: Callable[[Table], Part], half: str | None = None
) -> tuple[list[Part], Log]:
    """A source that is one ``half`` need not have all the columns that the options name."""
    main = half or "truth"

    def read_sheet(grid: Sheet, origin: Origin, log: Log) -> Part:
        grid = as_long_table(grid)
        sheet_options = _options_for(grid, options) if half else options
        return read(find_table(grid, origin, sheet_options, log, FORECASTS, main))

    checked = replace(options, columns={}, where={}) if half else options
    return read_each(
        source, checked, lambda grid: has_roles(grid, FORECASTS, options, [main]), read_sheet
    )


def _options_for(grid: Sheet, options: ReadOptions) -> ReadOptions:
    cells = grid.header or [cell for row in grid.head for cell in row]
    columns = {r: n for r, n in options.columns.items() if n is None or spelled(cells, n)}
    where = {name: values for name, values in options.where.items() if spelled(cells, name)}
    return replace(options, columns=columns, where=where)
