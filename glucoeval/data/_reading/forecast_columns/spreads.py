"""Find which columns state a model's uncertainty, and make one table of them for each model."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._typing import Floats
from ....exceptions import InputError
from ..._table.views import ALARM, MEMBER, SD, _with_median
from ..shared.log import Log
from ..tables.vocabulary import certainty, key
from .headers import FORECASTS, is_glucose, is_nameless
from .model_columns import is_beside
from .statistics import Statistic, parse_statistic, quantile_levels

UNNAMED_MODEL = "forecast"
# Fewer numbered columns are as likely to be models that are to be compared.
FEWEST_MEMBERS = 5


class ColumnKey(NamedTuple):
    """What a column of values is: a model's point forecast, or a column of its spread."""

    model: str
    part: float | str | None = None


def find_spreads(
    names: Collection[str], models: Collection[str], level: float | None
) -> dict[str, ColumnKey]:
    """Those of ``names`` that together give a distribution, and whose it is.

    ``models`` would be point forecasts if nothing here claimed them. ``level`` is the coverage
    of bounds that state none.
    """
    stated = {name: found for name in names if (found := _statistic(name, models))}
    points = [name for name in models if name not in stated]
    by_owner: dict[str, dict[str, Statistic]] = {}
    for name, statistic in stated.items():
        by_owner.setdefault("" if _names_no_model(statistic) else key(statistic.owner), {})[
            name
        ] = statistic
    keys: dict[str, ColumnKey] = {}
    for owner, of_owner in by_owner.items():
        parts = _choose_parts(of_owner, level)
        has_centre = any(part == 0.5 or str(part).startswith(MEMBER) for part in parts.values())
        if owner:
            model = _named_owner(next(iter(of_owner.values())).owner, points, has_centre)
        else:
            model = _sole_owner(points, has_centre)
        if model is not None and all(model != other.model for other in keys.values()):
            keys |= {name: ColumnKey(model, part) for name, part in parts.items()}
            keys |= {
                name: ColumnKey(model, ALARM) for name in names if key(name) == key(model) + ALARM
            }
    return keys


def gather_spreads(
    values: Mapping[ColumnKey, Floats], index: pd.Index, log: Log
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The point forecasts, and each model's spread. A model without points gets its centre."""
    by_model: dict[str, dict[float | str | None, Floats]] = {}
    for (model, part), column in values.items():
        parts_of_model = by_model.setdefault(model, {})
        if not np.isnan(column).all():
            parts_of_model[part] = column
    points, spreads = {}, {}
    for model, parts_of_model in by_model.items():
        point, alarm = parts_of_model.pop(None, None), parts_of_model.pop(ALARM, None)
        spread = _spread(model, parts_of_model, index, log)
        if point is None and spread is not None:
            is_ensemble = str(spread.columns[0]).startswith(MEMBER)
            point = spread.mean(axis=1, skipna=False) if is_ensemble else spread.get(0.5)
        points[model] = np.full(len(index), np.nan) if point is None else np.asarray(point)
        if spread is not None and point is not None:
            _check_spread(model, points[model], spread, log)
            is_quantiles = isinstance(spread.columns[0], float)
            spreads[model] = _with_median(spread, point) if is_quantiles else spread
            if alarm is not None:
                spreads[model][ALARM] = alarm
    return pd.DataFrame(points, index=index), spreads


def _statistic(name: str, models: Collection[str]) -> Statistic | None:
    if found := parse_statistic(name) or parse_statistic(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)):
        return found
    for gap in re.finditer(r"[\s_.:-]+", name[:200]):  # the model comes last, as in "sd_ridge"
        if name[gap.end() :] in models and (found := parse_statistic(name[: gap.start()])):
            return None if found.owner else found._replace(owner=name[gap.end() :])
    return None


def _names_no_model(statistic: Statistic) -> bool:
    owner = statistic.owner
    # Darts names its quantiles after the target, but "glucose_sd" is a feature of the past.
    is_target = is_glucose(owner) or certainty(owner, FORECASTS["truth"]) == 2
    return key(owner) in ("", "y") or (is_target and statistic.kind == "quantile")


def _named_owner(owner: str, points: list[str], has_centre: bool) -> str | None:
    same = [name for name in points if key(name) == key(owner)]
    # As in "ridge_mean" beside "ridge_sd".
    akin = [
        n for n in points if key(owner) in key(n) and is_nameless(key(n).replace(key(owner), ""))
    ]
    if len(same or akin) == 1:
        return (same or akin)[0]
    if is_nameless(owner) and (sole := _sole_owner(points, has_centre)):
        return sole
    return owner if has_centre and not (same or is_beside(owner)) else None


def _sole_owner(points: list[str], has_centre: bool) -> str | None:
    nameless = [name for name in points if is_nameless(name)]
    if nameless:
        return nameless[0] if len(nameless) == 1 else None
    # Quantiles with a median of their own may stand beside another model, such as persistence.
    if has_centre:
        return UNNAMED_MODEL
    return points[0] if len(points) == 1 else None


def _choose_parts(statistics: dict[str, Statistic], level: float | None) -> dict[str, float | str]:
    """Of one model's statistics, the kind that says most."""

    def numbers(kind: str) -> dict[float | None, str]:
        return {
            each.number: name for name, each in reversed(statistics.items()) if each.kind == kind
        }

    members, sd = numbers("member"), numbers("sd")
    if len(members) >= FEWEST_MEMBERS:
        return {members[n]: f"{MEMBER}{at}" for at, n in enumerate(sorted(members, key=_or_zero))}
    levels = _levels_of_bounds(numbers("lower"), numbers("upper"), level)
    levels |= quantile_levels(statistics)
    if len(levels) > 1 + bool(sd):
        return {name: number for number, name in levels.items()}
    return dict.fromkeys(sd.values(), SD)


def _levels_of_bounds(
    lower: dict[float | None, str], upper: dict[float | None, str], level: float | None
) -> dict[float, str]:
    levels: dict[float, str] = {}
    for number, name in lower.items():
        coverage = number or level
        if number in upper and coverage:
            tail = round((1 - coverage) / 2, 9)
            levels |= {tail: name, round(1 - tail, 9): upper[number]}
        elif number and number < 0.5 and round(1 - number, 9) in upper:  # "lower_5", "upper_95"
            levels |= {number: name, round(1 - number, 9): upper[round(1 - number, 9)]}
    return levels


def _or_zero(number: float | None) -> float:
    return number or 0.0


def _spread(model: str, parts: dict, index: pd.Index, log: Log) -> pd.DataFrame | None:
    levels = sorted(part for part in parts if isinstance(part, float))
    if 0 < len(levels) < len(parts) or (SD in parts and len(parts) > 1):
        raise InputError(
            f"The files state the uncertainty of {model!r} in different ways. Give all of them the "
            "same quantiles, the same members, or an SD."
        )
    if not levels:
        return pd.DataFrame(parts, index=index) if parts else None
    values = np.column_stack([parts[level] for level in levels])
    crossing = (np.diff(values, axis=1) < 0).any(axis=1) & ~np.isnan(values).any(axis=1)
    if crossing.any():
        log.remark(
            f"The quantiles of {model!r} cross for {crossing.sum():,} of {len(values):,} targets, "
            "and were sorted there."
        )
        values[crossing] = np.sort(values[crossing], axis=1)
    return pd.DataFrame(values, index=index, columns=levels)


def _check_spread(model: str, point: Floats, spread: pd.DataFrame, log: Log) -> None:
    has_point, has_spread = ~np.isnan(point), spread.notna().all(axis=1).to_numpy()
    if lacking := np.count_nonzero(has_point & ~has_spread):
        log.remark(
            f"The spread of {model!r} is incomplete for {lacking:,} of its {has_point.sum():,} "
            "forecasts, which count as missing wherever its distribution is scored."
        )
    first, last = spread.columns[[0, -1]]
    if first == SD and (spread[SD] < 0).any():
        raise InputError(
            f"The SD of {model!r} is negative for {(spread[SD] < 0).sum():,} target(s). Give the "
            "SD itself, not its logarithm."
        )
    if isinstance(first, float) and first < 0.5 < last:
        outside = (point < spread[first].to_numpy()) | (point > spread[last].to_numpy())
        if 2 * outside.sum() > has_point.sum():
            log.remark(
                f"Most forecasts of {model!r} lie outside its own quantiles or bounds. Check that "
                "those are this model's, in the same units, and not distances from the forecast."
            )
