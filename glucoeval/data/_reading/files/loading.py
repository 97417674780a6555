"""Go through the files of a source and their sheets, and name those that are not read."""

from collections.abc import Callable, Collection
from contextlib import ExitStack
from typing import Any, TypeVar

import pandas as pd

from ...._wording import first_few
from ....exceptions import InputError
from ..shared.limits import check_limit
from ..shared.log import Log, places
from ..shared.options import ReadOptions, option
from ..shared.origin import Origin
from ..shared.privacy import has_traces_of_export, is_code
from ..tables.selection import check_all_found, sieve_of_where
from .formats import load
from .sheet import Sheet
from .sifting import Sieve, is_large, sift
from .sources import NoRowsError, NoTableError, Source, list_origins, naming

Part = TypeVar("Part")


def read_each(
    source: Source,
    options: ReadOptions,
    is_wanted: Callable[[Sheet], bool],
    read_sheet: Callable[[Sheet, Origin, Log], Part],
    profiles: dict[Origin, list[dict[str, Any]]] | None = None,
    *,
    is_one_of_many: Callable[[Sheet], bool] = lambda sheet: False,
    side_file_of: Callable[[Origin], Collection[str]] = lambda origin: (),
    sieve_of_layout: Callable[[list[str]], Sieve] = lambda header: {},
) -> tuple[list[Part], Log]:
    """Read the wanted sheet of each file, or all those that belong together.

    Nightscout profiles are put in ``profiles``. ``side_file_of`` names the layouts that come
    with such a file; it is not opened if one of them is among the other files. From a
    large file, only the rows that pass ``where`` and ``sieve_of_layout`` are loaded.
    """
    parts: list[tuple[int, Part]] = []
    refusals, rows = [], 0
    with ExitStack() as opened:
        origins, others = list_origins(source, opened)
        log = Log(origins)
        for path in others:
            log.unread("Files that are not tables of data", str(path), path.suffix)

        def read_file(origin: Origin) -> None:
            if sifted := _sifted(origin, options, sieve_of_layout, log):
                sheets, found = [sifted], list[dict[str, Any]]()
            else:
                sheets, found = load(origin, options.encoding, log)
            if found and profiles is not None:
                profiles[origin] = found
                if all(sheet.cells.empty for sheet in sheets):
                    return
            origin.personal = any(_looks_personal(origin, sheet) for sheet in sheets)
            try:
                read_sheets(sheets, origin)
            except InputError as error:
                remark = next((sheet.remark for sheet in sheets if sheet.remark), "")
                raise type(error)(
                    f"{error} {remark * (remark not in str(error))}".strip()
                ) from None

        def read_sheets(sheets: list[Sheet], origin: Origin) -> None:
            nonlocal rows
            chosen, read = _choose(sheets, options.sheet, is_wanted, is_one_of_many), list[int]()
            for number in chosen:
                sheet, part = sheets[number], number + 1 if len(chosen) > 1 else 0
                if part:
                    origin.sheets[part] = f"sheet {sheet.name if is_code(sheet.name) else number}"
                if sheet.remark:
                    log.remark(sheet.remark, origin)
                check_limit("rows", rows + len(sheet.cells))
                sheet.cells.index = pd.Index(places(origin, sheet.cells.index, part))
                try:
                    parts.append((origin.number, read_sheet(sheet, origin, log)))
                except NoRowsError:
                    if not read and number == chosen[-1]:
                        raise
                else:
                    read.append(number)
                    rows += len(sheet.cells)
            for number, sheet in enumerate(sheets):
                if number not in read and not sheet.cells.empty and options.sheet is None:
                    log.unread("These sheets", sheet.name, f"sheet {number}")

        for origin in sorted(origins, key=lambda origin: bool(side_file_of(origin))):
            if owners := log.layouts.intersection(side_file_of(origin)):
                log.unread_file(f"The other files of {min(owners)}", origin)
                continue
            try:
                with naming(origin, len(origins)):
                    read_file(origin)
            except NoTableError as error:
                if not (origin.in_folder or isinstance(error, NoRowsError)):
                    raise InputError(str(error)) from None
                refusals.append(str(error))
                log.unread_file("Files without the columns or rows needed", origin)
    if not parts:
        raise InputError(
            refusals[0] if refusals else "A Nightscout profile holds no readings. Add the entries."
        )
    check_all_found(options, log)
    return [part for _, part in sorted(parts, key=lambda numbered: numbered[0])], log


def _sifted(
    origin: Origin, options: ReadOptions, sieve_of_layout: Callable[[list[str]], Sieve], log: Log
) -> Sheet | None:
    def sieve_for(header: list[str]) -> Sieve:
        return {**sieve_of_layout(header), **sieve_of_where(header, options)}

    if origin.path is None or not is_large(origin.content):
        return None
    if (found := sift(origin, options.encoding, sieve_for)) is None:
        return None
    sheet, count = found
    if sheet.cells.empty:
        raise NoRowsError(f"None of the {count:,} rows holds glucose that the options pick.")
    header = sheet.header or []
    if sieve_of_layout(header).keys() - sieve_of_where(header, options).keys():
        log.remark(
            f"Only the {len(sheet.cells):,} of {count:,} rows that hold blood glucose were "
            "loaded. To choose the tests, list them with the option where.",
            origin,
        )
    return sheet


def _looks_personal(origin: Origin, sheet: Sheet) -> bool:
    rows = [sheet.header] if sheet.header else sheet.head[:20]
    return has_traces_of_export(origin.stem, [cell for row in rows for cell in row])


def _choose(
    sheets: list[Sheet],
    choice: tuple[str | int, ...] | None,
    is_wanted: Callable[[Sheet], bool],
    is_one_of_many: Callable[[Sheet], bool],
) -> list[int]:
    # Sheets go by number in errors: a sheet made from an export bears the person's name.
    if choice is not None and any(sheet.name for sheet in sheets):
        return list(dict.fromkeys(_find(sheets, name) for name in choice))
    filled = [n for n, sheet in enumerate(sheets) if not sheet.cells.empty]
    if not filled:
        raise NoRowsError("The table has no rows. Export or save it again.")
    if len(filled) == 1:
        return filled
    if together := [n for n in filled if is_one_of_many(sheets[n])]:
        return together
    wanted = [n for n in filled if is_wanted(sheets[n])]
    if len(wanted) > 1:
        raise InputError(
            f"Sheets {first_few(map(str, wanted))} (counted from 0) each hold a table. Choose one "
            f"by name or number, like {option('sheet', wanted[0])}."
        )
    return wanted or [max(filled, key=lambda n: len(sheets[n].cells))]


def _find(sheets: list[Sheet], choice: str | int) -> int:
    for names in ([sheet.name.casefold() for sheet in sheets], list(map(str, range(len(sheets))))):
        if str(choice).casefold() in names:
            return names.index(str(choice).casefold())
    raise InputError(
        f"{option('sheet', choice)} is not in the file. Give a sheet's name, or its number "
        f"from 0 to {len(sheets) - 1}."
    )
