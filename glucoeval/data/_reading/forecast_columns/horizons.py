"""How far ahead a forecast looks: minutes where that can be told, otherwise a label."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from ..clock.time_columns import unit_of_time
from ..shared.log import Log
from ..shared.options import SECONDS_PER
from ..tables.table import Table
from ..tables.vocabulary import key
from ..values.subjects import read_labels
from .statistics import parse_statistic

_SUFFIX = re.compile(r"(.*?)[\s_@+(.-]*(?:(?<![a-z])(?:h|t\+?|ph))?(\d+ ?(?:min|m|h)?)\)?", re.I)
ASK_STEP = 'Give the length of a step, like `step="5min"`.'
_JITTER = 2.5  # minutes: half the usual interval of a CGM
_MOST_UNRELATED = 12


def read_horizons(table: Table, cells: pd.Series, header: str, step: float | None) -> pd.Series:
    labels = read_labels(table, cells, header)
    names = labels.dropna().unique()
    unit = None if key(header) == "h" else unit_of_time(header)
    if step is not None and unit is None and all(name.isdecimal() for name in names):
        steps = minutes_of_steps(table, [float(name) for name in names], step)
        return labels.astype(float).map(steps)
    if "step" in key(header):
        return labels
    minutes = {name: to_minutes(name, unit or "min") for name in names}
    if all(value is not None for value in minutes.values()):
        return labels.map(minutes).astype(float)
    return labels


def to_minutes(text: str, unit: str = "min") -> float | None:
    text = text.lower()
    if clock := re.fullmatch(r"(?:(\d+) days?,? )?(\d+):(\d\d)(?::(\d\d))?", text):
        days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return (days * 24 + hours) * 60 + minutes + seconds / 60
    match = re.fullmatch(r"\+?(\d{1,9}(?:[.,]\d+)?(?:e\+?0?\d)?)[ -]?([a-z]*)", text)
    stated_unit = match and ({"": unit, "m": "min"}.get(match[2]) or unit_of_time(match[2]))
    if not match or not stated_unit:
        return None
    return round(float(match[1].replace(",", ".")) * SECONDS_PER[stated_unit] / 60, 9)


def split_horizon(header: str) -> tuple[str, float | None]:
    """Split a header such as "ridge_30min" into a name and minutes."""
    match = _SUFFIX.fullmatch(header[:200])
    return (match[1], to_minutes(match[2])) if match and match[1] else (header, None)


def at_horizon(name: str) -> tuple[str, float | None]:
    """As ``split_horizon``, but the horizon may precede a statistic, as in "ridge_30_q05"."""
    for gap in re.finditer(r"(?<=\w)[\s_-]+", name[:200]):
        statistic = parse_statistic(name[gap.end() :])
        model, minutes = split_horizon(name[: gap.start()])
        if statistic and not statistic.owner and minutes is not None:
            return model + name[gap.start() :], minutes
    return split_horizon(name)


def look_like_steps(horizons: Iterable[float]) -> bool:
    """Whether the numbers count 1, 2, 3 or 0, 1, 2."""
    found = sorted(set(horizons))
    return bool(found) and found[0] in (0, 1) and bool((np.diff(found) == 1).all())


def minutes_of_steps(table: Table, steps: Collection[float], step: float) -> dict[float, float]:
    from_zero = min(steps) == 0
    if from_zero:
        table.log.remark("The steps count from 0, and 0 was read as one step ahead.", table.origin)
    return {number: (number + from_zero) * step for number in steps}


def settle_horizons(rows: pd.DataFrame, log: Log) -> float | None:
    """Turn "ahead", the minutes from origin to target, into the column "horizon" if it is one.

    Return the horizon that all rows share. A forecast of the next reading has no horizon.
    """
    is_stated = "horizon" in rows
    ahead = rows.pop("ahead") if "ahead" in rows else None
    ahead = rows["horizon"] if is_stated else ahead
    if ahead is None:
        return None
    if ahead.dtype.kind == "f" and ahead.notna().all():
        pattern = _pattern(rows, ahead)
        if pattern == "one":
            # A horizon that is the same on every row is meant, unless it is off by mere seconds.
            if ahead.nunique() > 1 or abs((ahead.iloc[0] + 2.5) % 5 - 2.5) < 0.25:
                usual = _without_jitter(pd.Series([ahead.median()]))[0]
                ahead = pd.Series(usual, index=ahead.index)
            if not is_stated:
                return float(ahead.iloc[0])
        elif pattern == "next" or (pattern == "scattered" and not is_stated):
            if is_stated:
                log.remark("Each forecast is of the next reading, so all count as one horizon.")
                del rows["horizon"]
            return None
        elif not is_stated or (ahead % 1).any():
            ahead = _without_jitter(ahead)
    elif not is_stated:
        return None
    rows["horizon"] = horizons = tidy_horizons(ahead)
    is_single = horizons.dtype.kind in "if" and horizons.min() == horizons.max() > 0
    return float(horizons.iloc[0]) if is_single else None


def _pattern(rows: pd.DataFrame, ahead: pd.Series) -> str:
    """Whether there is "one" horizon or "several", or they are "next" readings or "scattered"."""
    if ahead.nunique() == 1:
        return "one"
    if "time" not in rows:
        return "several"
    series = rows.filter(["subject", "model", "time"]).reset_index(drop=True)
    origins = series.assign(time=later(series["time"], -ahead.reset_index(drop=True)))
    if series.duplicated().any() or origins.duplicated(keep=False).mean() > 0.5:
        return "several"
    if ahead.max() - ahead.min() < min(2 * _JITTER, ahead.min() / 2):
        return "one"
    in_order = series.assign(origin=origins["time"]).sort_values(
        [*series.columns.drop("time"), "time"]
    )
    if (in_order["origin"] == in_order["time"].shift()).mean() > 0.5:
        return "next"
    shares = (ahead / (2 * _JITTER)).round().value_counts(normalize=True)
    return "several" if len(shares) <= _MOST_UNRELATED and shares.iloc[0] < 0.9 else "scattered"


def _without_jitter(ahead: pd.Series) -> pd.Series:
    """Round to whole fives or ones of minutes, so that a clock's drift makes no new horizon."""
    for grid in (5.0, 1.0):
        snapped = (ahead / grid).round() * grid
        if (snapped > 0).all() and ((snapped - ahead).abs() <= grid / 3).all():
            return snapped
    return ahead


def later(times: pd.Series, minutes: pd.Series) -> pd.Series:
    seconds = (minutes.clip(-1e6, 1e6) * 60).round()
    return (times + pd.to_timedelta(seconds, unit="s")).dt.as_unit("us")


def tidy_horizons(horizons: pd.Series) -> pd.Series:
    """One type for the horizons of all files: whole minutes, minutes or text."""
    if horizons.dtype.kind != "f":
        return horizons.map(lambda h: h if isinstance(h, str) else f"{h:g}").astype(str)
    return horizons.astype(np.int64) if (horizons % 1 == 0).all() else horizons
