"""The options that the three readers share, checked once."""

import datetime as dt
import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from ....exceptions import InputError
from ....units import _canonical

SECONDS_PER = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}


@dataclass(frozen=True)
class Options:
    columns: Mapping[str, str | None]
    units: str | None
    dayfirst: bool | None
    timezone: dt.tzinfo | None
    time_unit: str | None
    encoding: str | None
    decimal: str | None
    sheet: str | int | None


def check_options(
    roles: Collection[str],
    columns: Mapping[str, str | None] | None,
    units: str | None,
    dayfirst: bool | None,
    timezone: str | dt.tzinfo | None,
    time_unit: str | None,
    encoding: str | None,
    decimal: str | None,
    sheet: str | int | None,
    **named: str | None,
) -> Options:
    """Check the options. ``named`` holds columns that have an option of their own."""
    if dayfirst is not None and not isinstance(dayfirst, bool | np.bool_):
        raise InputError(f"{option('dayfirst', dayfirst)} is not known. Use True or False.")
    if decimal not in (None, ".", ","):
        raise InputError(f'{option("decimal", decimal)} is not known. Use "." or ",".')
    if time_unit not in (None, *SECONDS_PER):
        raise InputError(
            f'{option("time_unit", time_unit)} is not known. Use "s", "min", "h" or "d".'
        )
    if sheet is not None and not isinstance(sheet, str | int):
        raise InputError(f"{option('sheet', sheet)} is neither a sheet's name nor its number.")
    if encoding is not None:
        try:
            b"text".decode(encoding, "ignore")
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f'{option("encoding", encoding)} is not known. Usual ones are "utf-8", "utf-16" '
                'and "cp1252".'
            ) from None
    return Options(
        columns=_check_columns(roles, columns, named),
        units=None if units is None else _canonical(units),
        dayfirst=None if dayfirst is None else bool(dayfirst),
        timezone=_check_timezone(timezone),
        time_unit=time_unit,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
    )


def option(name: str, value: object) -> str:
    """Spell an option as messages do, so that the command line can turn it into a flag."""
    return f"`{name}={_literal(value)}`"


def column_option(role: str, header: str | None) -> str:
    if role in ("reference", "test", "truth"):
        return option(role, header)
    return option("columns", {role: header})


def _literal(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def _check_columns(
    roles: Collection[str],
    columns: Mapping[str, str | None] | None,
    named: Mapping[str, str | None],
) -> dict[str, str | None]:
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(
            'columns must map our names to the headers in the file, like `columns={"time": "T"}`.'
        )
    checked = {role: None if name is None else str(name) for role, name in (columns or {}).items()}
    for role, header in checked.items():
        if role not in roles:
            is_swapped = header is not None and header in roles
            swapped = f" Did you mean {column_option(str(header), role)}?" * is_swapped
            raise InputError(
                f"{option('columns', {role: header})} is not known. The key is one of "
                f"{', '.join(roles)}, and the value is the header in the file.{swapped}"
            )
    for role, header in named.items():
        if header is not None and checked.setdefault(role, str(header)) != str(header):
            raise InputError(
                f"{option(role, header)} and {option('columns', {role: checked[role]})} "
                "disagree. Give only one of them."
            )
    return checked


def _check_timezone(timezone: str | dt.tzinfo | None) -> dt.tzinfo | None:
    if timezone is None or isinstance(timezone, dt.tzinfo):
        return timezone
    try:
        if str(timezone).upper() == "UTC":
            return dt.UTC
        if re.fullmatch(r"[+-]\d\d:?\d\d", str(timezone)):
            return dt.datetime.strptime(timezone, "%z").tzinfo
        return ZoneInfo(str(timezone))
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{option('timezone', timezone)} is not known. Use a name such as "
            '"Europe/Berlin", "America/New_York" or "UTC".'
        ) from None
