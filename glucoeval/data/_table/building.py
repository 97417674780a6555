"""What a public function calls first: its arguments as one checked table."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ..._pairs import Pairs
from ..._typing import NanPolicy
from ...exceptions import InputError
from ...units import _looks_like_mmol
from ...validation import duration_or_none
from .checking import _pairs_of, check_table
from .columns import build_columns
from .table import ForecastTable, from_columns

# A dict or DataFrame of models, or the forecasts of a single one.
_Forecasts: TypeAlias = Any
_HAS_FORECASTS = (
    "The table holds the forecasts already, so leave them out. To take only some of its models, "
    "pass table.select(models=[...])."
)
_Function = TypeVar("_Function", bound=Callable[..., Any])


def _build_table(
    y_true: Any,
    forecasts: _Forecasts = None,
    *,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    by_position: bool = False,
    needs_rate: bool = False,
    **known: Any,
) -> ForecastTable:
    """The checked table of a public call. ``known`` holds the rest of :func:`build_columns`.

    ``y_true`` may be a table, to which the other arguments add. If ``by_position``, there is one
    model, and with a table ``forecasts`` is its name. A table's own insulin rates may have gaps,
    so they are taken only if the call ``needs_rate``.
    """
    more = {}
    if isinstance(y_true, ForecastTable):
        table = y_true
        if forecasts is not None and not by_position:
            raise InputError(_HAS_FORECASTS)
        y_true, forecasts = (
            table.y_true,
            table.predictions[_one_model(table, forecasts)] if by_position else table.predictions,
        )
        for name in ("baseline", "origins", "datasets", *["recorded_rate"] * needs_rate):
            if known.get(name) is None:
                known[name] = getattr(table, name)
        known["horizon"] = _agreed(known.get("horizon"), table.horizon)
        more = {"notices": table.notices, "source_units": table.source_units}
        # A table is in mg/dL whatever `units` says, unless it was plainly filled with mmol/L.
        if table.source_units != "mg/dL" or not _looks_like_mmol(len(table), y_true.max()):
            units = "mg/dL"
    elif forecasts is None:
        raise InputError(
            "y_pred is missing. Pass the forecasts, or a ForecastTable in place of y_true."
            if by_position
            else "forecasts is missing. Pass a dict from model name to forecasts."
        )
    columns = build_columns(y_true, forecasts, units=units, by_position=by_position, **known)
    table = from_columns(columns, **more)
    check_table(table, units, nan_policy)
    return table


def _build_pairs(y_true: Any, y_pred: Any, **options: Any) -> Pairs:
    """For a function of one run of one model: its table, as pairs."""
    return _pairs_of(_build_one(y_true, y_pred, **options), None)


def _build_one(y_true: Any, y_pred: Any, **options: Any) -> ForecastTable:
    """The table of one run of one model, which is named None."""
    table = _build_table(y_true, y_pred, by_position=True, **options)
    if table.seeds:
        raise InputError(
            f"This is for one run of a model, and these forecasts have {len(table.seeds[None])} "
            "seeds. Pass one of them, such as seeds.runs[0], or table.y_true and "
            "table.seeds[name].runs[0]."
        )
    return table


def _one_horizon(pairs: Pairs) -> Pairs:
    """For a table or picture that would mix horizons."""
    if len(np.unique(pairs.codes("horizon"))) > 1:
        raise InputError(
            "y_true holds several horizons. Pass one horizon at a time, as with "
            "table.select(horizon='30min')."
        )
    return pairs


def _takes_table(function: _Function) -> _Function:
    """Let ``f(table, "rms_error")`` stand for ``f(table, None, "rms_error")``."""

    @functools.wraps(function)
    def called(*arguments: Any, **options: Any) -> Any:
        if len(arguments) > 1 and isinstance(arguments[0], ForecastTable):
            if isinstance(arguments[1], dict):
                raise InputError(_HAS_FORECASTS)
            if arguments[1] is not None:
                arguments = (arguments[0], None, *arguments[1:])
        return function(*arguments, **options)

    return called  # type: ignore[return-value]


def _one_model(table: ForecastTable, name: Any) -> Any:
    """The model that is named after a table. Of a single one, the name may be left out."""
    names = list(table.forecasts if "forecasts" in vars(table) else table.models)
    if name is None and len(names) == 1:
        return names[0]
    if not isinstance(name, str | int | None):
        raise InputError(_HAS_FORECASTS)
    if name not in names:
        raise InputError(
            f"This is for one model, and the table has {names}. Name one of them after the table, "
            f"as in (table, {names[0]!r})."
        )
    return name


def _agreed(given: Any, minutes: float | None) -> Any:
    if given is None or minutes is None:
        return minutes if given is None else given
    if [duration_or_none(each) for each in np.atleast_1d(np.array(given, object))] != [
        round(60 * minutes, 6)
    ]:
        raise InputError(
            f"horizon={given!r}, but the table's forecasts are {minutes:g} min ahead. Leave it out."
        )
    return given
