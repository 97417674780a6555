"""The options that the three readers share, checked once."""

import datetime as dt
import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias
from zoneinfo import ZoneInfo

import numpy as np

from ....exceptions import InputError
from ....units import _canonical
from ....validation import duration_or_none
from .cells import spell

SECONDS_PER = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}

ColumnNames: TypeAlias = Mapping[str, str | Sequence[str] | None]
SheetNames: TypeAlias = str | int | Sequence[str | int]


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str | None]
    units: str | None
    dayfirst: bool | None
    timezone: dt.tzinfo | None
    time_unit: str | None
    encoding: str | None
    decimal: str | None
    sheet: tuple[str | int, ...] | None
    further: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # beyond a role's first
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    amounts: Mapping[str, str] = field(default_factory=dict)
    covariates: tuple[str, ...] = ()
    subject: str | None = None  # whose all rows are
    step_seconds: float = 0.0  # of a table of forecasts whose times may count steps

    def headers(self, role: str) -> tuple[str, ...]:
        """All the headers that the user named for a role."""
        first = self.columns.get(role)
        return () if first is None else (first, *self.further.get(role, ()))


def check_options(
    roles: Collection[str],
    columns: ColumnNames | None = None,
    units: str | None = None,
    dayfirst: bool | None = None,
    timezone: str | dt.tzinfo | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: SheetNames | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    **named: str | None,
) -> ReadOptions:
    """Check the options. ``named`` holds columns that have an option of their own."""
    if dayfirst is not None and not isinstance(dayfirst, bool | np.bool_):
        raise InputError(f"{option('dayfirst', dayfirst)} is not known. Use True or False.")
    if decimal not in (None, ".", ","):
        raise InputError(f'{option("decimal", decimal)} is not known. Use "." or ",".')
    if time_unit is not None and not seconds_in(time_unit):
        raise InputError(
            f'{option("time_unit", time_unit)} is not known. Use "s", "min", "h", "d", or a '
            'duration such as "5min".'
        )
    sheets = None if sheet is None else tuple(as_list(sheet))
    if sheets is not None and not (sheets and all(isinstance(s, str | int) for s in sheets)):
        raise InputError(f"{option('sheet', sheet)} is neither a sheet's name nor its number.")
    if encoding is not None:
        try:
            b"text".decode(encoding, "ignore")
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f'{option("encoding", encoding)} is not known. Usual ones are "utf-8", "utf-16" '
                'and "cp1252".'
            ) from None
    headers = _check_columns(roles, columns, named)
    return ReadOptions(
        columns={role: next(iter(names), None) for role, names in headers.items()},
        further={role: tuple(names[1:]) for role, names in headers.items()},
        where=_check_where(where),
        units=None if units is None else _canonical(units),
        dayfirst=None if dayfirst is None else bool(dayfirst),
        timezone=_check_timezone(timezone),
        time_unit=time_unit if isinstance(time_unit, str | None) else f"{seconds_in(time_unit)}s",
        encoding=encoding,
        decimal=decimal,
        sheet=sheets,
    )


def seconds_in(unit: Any) -> float:
    """The length of a unit of time such as "h" or "5min"; 0 if it is none."""
    if isinstance(unit, str) and unit.isalpha():
        return SECONDS_PER.get(unit) or duration_or_none(f"1{unit}") or 0.0
    return duration_or_none(unit) or 0.0


def as_list(value: Any) -> list[Any]:
    """One value, or several."""
    is_several = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if is_several else [value]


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
    roles: Collection[str], columns: ColumnNames | None, named: Mapping[str, str | None]
) -> dict[str, list[str]]:
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(
            'columns must map our names to the headers in the file, like `columns={"time": "T"}`.'
        )
    checked = {
        role: [] if names is None else list(dict.fromkeys(map(str, as_list(names))))
        for role, names in (columns or {}).items()
    }
    for role, names in checked.items():
        if role not in roles:
            header = next(iter(names), None)
            is_swapped = header is not None and header in roles
            swapped = f" Did you mean {column_option(str(header), role)}?" * is_swapped
            raise InputError(
                f"{option('columns', {role: header})} is not known. The key is one of "
                f"{', '.join(roles)}, and the value is the header in the file.{swapped}"
            )
    for role, header in named.items():
        if header is not None and checked.setdefault(role, [str(header)]) != [str(header)]:
            raise InputError(
                f"{option(role, header)} and {option('columns', {role: (columns or {})[role]})} "
                "disagree. Give only one of them."
            )
    return checked


def _check_where(where: Mapping[str, Any] | None) -> dict[str, tuple[str, ...]]:
    if where is None:
        return {}
    if isinstance(where, Mapping):
        listed = {str(name): as_list(values) for name, values in where.items()}
        if all(values and not any(map(callable, values)) for values in listed.values()):
            return {name: tuple(map(spell, values)) for name, values in listed.items()}
    raise InputError(
        'where must map headers to the values of the rows to read, like `where={"itemid": '
        "[50931, 50809]}`."
    )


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
