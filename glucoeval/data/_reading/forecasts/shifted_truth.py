"""Recognise a table made by shifting: its readings are at the origin, and a copy is the truth."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._typing import Floats
from ....exceptions import InputError
from ..forecast_columns.headers import FORECASTS, is_generic, is_glucose, is_later
from ..forecast_columns.horizons import later, split_horizon
from ..forecast_columns.model_columns import model_name
from ..shared.cells import as_text, is_typed
from ..shared.options import column_option, option
from ..tables.columns import Columns
from ..tables.vocabulary import certainty
from ..values.glucose import holds_glucose
from .alignment import SAME_TRUTH

_HEAD, _SAMPLE, _FURTHEST = 50_000, 300, 288  # rows
_FEWEST_PAIRS = 12
_SERIES = ["dataset", "subject", "model", "horizon"]
_PAIR_BY_TIME = "Pair readings by their times, as make_forecast_task does."


class Lead(NamedTuple):
    """How far a column runs ahead of the readings."""

    n_rows: int
    minutes: float | None  # None without times, or if the readings are unevenly spaced


def take_shifted_truths(
    columns: Columns, rows: pd.DataFrame, *, has_models: bool
) -> dict[float | None, tuple[int | None, pd.DataFrame]]:
    """Make the truth of each column that repeats the readings ahead of time, or ask.

    For the number that each such header ends in, return the column and the keys of its targets.
    """
    table, truth, headers = columns.table, columns.roles["truth"], columns.table.headers
    others = [at for at in columns.unused() if holds_glucose(table.cells[at])]
    readings, leads = truth, _rival_truths(columns, rows, others, has_models=has_models)
    # A truth such as "target" may be the shifted copy already, beside a plain "glucose".
    plain = [at for at in others if is_glucose(model_name(headers[at]))]
    is_single = "horizon" not in rows or rows["horizon"].nunique() == 1
    if not leads and len(plain) == 1 and is_single and "baseline" not in table.options.columns:
        readings, leads = plain[0], _find_leads(columns, rows, plain[0], [truth])[0]
    if not leads:
        return {}
    first = next(iter(leads))
    is_off = {at: _off_horizon(columns, rows, readings, at, lead) for at, lead in leads.items()}
    if "subject" in rows and (is_off[first].groupby(rows["subject"]).mean() > 0.5).any():
        table.log.remark(
            "The shift is by rows, and the subjects' readings are not equally far apart, so the "
            f"forecasts have no one horizon. {_PAIR_BY_TIME}",
            table.origin,
        )
        leads = {at: lead._replace(minutes=None) for at, lead in leads.items()}
    more = " So were the other columns that run ahead." * (len(leads) > 1)
    undo = option("truth", headers[truth]) if readings == truth else column_option("baseline", None)
    has_origins = "time" in rows and not ("target_time" in columns or "origin" in columns)
    timed = ", and each row's time as the origin's" * bool(has_origins and leads[first].minutes)
    seen = _describe_lead(headers[first], headers[readings], leads[first])
    table.log.remark(
        f"{seen}, so it was read as the truth."
        f"{more} {headers[readings]!r} was read as the reading at the origin{timed}. If that is "
        f"wrong, give {undo}.",
        table.origin,
    )
    columns.roles["readings" if "baseline" in table.options.columns else "baseline"] = readings
    columns.roles |= {f"truth {each}": each for each in leads}
    del columns.roles["truth"]
    found: dict[float | None, tuple[int | None, pd.DataFrame]] = {}
    for at, lead in leads.items():
        keys, number = rows.copy(), split_horizon(model_name(headers[at]))[1]
        if "horizon" not in rows and "ahead" not in rows and (lead.minutes or len(leads) > 1):
            keys["horizon" if len(leads) > 1 else "ahead"] = lead.minutes or f"{number:g}"
        if lead.minutes and has_origins:
            ahead = keys.filter(["horizon", "ahead"]).iloc[:, 0]
            ahead = ahead if ahead.dtype.kind == "f" else pd.Series(lead.minutes, rows.index)
            keys["time"] = later(rows["time"], ahead)
            table.log.rows(
                f"Kept, though the shift crossed a gap and the truth is not {lead.minutes:g} "
                "minutes ahead",
                rows.index[is_off[at]],
                _PAIR_BY_TIME,
            )
        found[number] = at, keys
    return found


def _rival_truths(
    columns: Columns, rows: pd.DataFrame, others: list[int], *, has_models: bool
) -> dict[int, Lead]:
    """The columns that run ahead of the presumed truth, if they are to take its place."""
    table, truth, headers = columns.table, columns.roles["truth"], columns.table.headers
    leads, lagging = _find_leads(columns, rows, truth, others)
    names = {at: split_horizon(model_name(headers[at])) for at in others}
    is_chosen = "truth" in table.options.columns
    if not leads:
        # In a table of few or scattered rows, only a header can show the shift.
        for at in others if is_glucose(headers[truth]) and not is_chosen else ():
            if at not in lagging and is_later(headers[at]) and (has_models or len(others) > 1):
                raise InputError(
                    f"The column {headers[at]!r} may be {headers[truth]!r} at a later time, so "
                    f"either could be the truth. Choose one, like {option('truth', headers[at])}."
                )
        return {}
    unnamed = {at: lead for at, lead in leads.items() if not is_generic(names[at][0])}
    at, lead = next(iter((unnamed or leads).items()))
    seen, choice = _describe_lead(headers[at], headers[truth], lead), option("truth", headers[at])
    has_models |= len(others) > len(unnamed)
    if is_chosen or not (unnamed and has_models):
        text = f"{seen}, so it is no forecast. If it holds the true values, give {choice}."
        table.log.remark(text, table.origin)
        columns.roles |= {f"later readings {each}": each for each in unnamed if has_models}
        return {}
    is_clear = len(unnamed) in (1, len({names[each][1] for each in unnamed} - {None}))
    if certainty(headers[truth], FORECASTS["truth"]) == 2 or not is_clear:
        raise InputError(f"{seen}, so either could be the truth. Choose one, like {choice}.")
    return unnamed


def _describe_lead(copy: str, readings: str, lead: Lead) -> str:
    in_rows = f"{lead.n_rows} row{'s' * (lead.n_rows > 1)}"
    when = f"{lead.minutes:g} minutes" if lead.minutes else in_rows
    return f"The column {copy!r} is {readings!r} {when} later"


def _off_horizon(
    columns: Columns, rows: pd.DataFrame, readings: int, copy: int, lead: Lead
) -> pd.Series:
    """The rows where a shift by rows reaches further or less far in time than it usually does."""
    if not lead.minutes:
        return pd.Series(False, rows.index)
    cells = columns.table.cells
    rows = rows.assign(reading=_numbers(cells[readings]), copy=_numbers(cells[copy]), all=0)
    series = rows.sort_values("time").groupby(list(rows.filter([*_SERIES, "all"])))
    shifted = series[["time", "reading"]].shift(-lead.n_rows).reindex(rows.index)
    is_off = ((shifted["time"] - rows["time"]).dt.total_seconds() / 60 - lead.minutes).abs() > 2.5
    return is_off & ((shifted["reading"] - rows["copy"]).abs() <= SAME_TRUTH)


def _find_leads(
    columns: Columns, rows: pd.DataFrame, readings: int, others: list[int]
) -> tuple[dict[int, Lead], set[int]]:
    """The other columns that repeat the readings ahead of time, and those that repeat earlier ones.

    A sample of each is compared with the readings at every distance.
    """
    table, head = columns.table, rows.iloc[:_HEAD]
    if not others or len(head) <= _FEWEST_PAIRS:
        return {}, set()
    keys = list(head.filter(_SERIES))
    series = head.groupby(keys, dropna=False).ngroup().to_numpy() if keys else np.zeros(len(head))
    minutes = np.arange(len(head), dtype=float)
    if "time" in head:
        minutes = (head["time"] - head["time"].min()).dt.total_seconds().to_numpy() / 60
    order = np.lexsort((minutes, series))[: 5 * _SAMPLE + _FURTHEST]
    series, minutes = series[order], minutes[order]
    truth = _numbers(table.cells[readings].iloc[order])

    first = np.arange(len(order))[:: len(order) // _SAMPLE + 1, None]
    first, second = np.broadcast_arrays(first, first + np.arange(-_FURTHEST, _FURTHEST + 1))
    is_pair = (second >= 0) & (second < len(order))
    first, second = first[is_pair], second[is_pair]
    is_pair = (series[first] == series[second]) & np.isfinite(truth[second] + minutes[second])
    first, second = first[is_pair], second[is_pair]
    apart = np.nan_to_num(minutes[second] - minutes[first])
    distances = [second - first, np.rint(apart.clip(-2880, 2880)).astype(int)]

    leads, lagging = {}, set()
    for at in others:
        values = _numbers(table.cells[at].iloc[order])[first]
        is_same = np.abs(values - truth[second]) <= SAME_TRUTH
        for distance in distances:
            place = distance - distance.min(initial=0)
            n_pairs, n_same = np.bincount(place, np.isfinite(values)), np.bincount(place, is_same)
            is_match = (n_same >= _FEWEST_PAIRS) & (n_same >= 0.9 * n_pairs)
            # In a made-up ramp or cycle, a column that lags looks like one that leads.
            is_match = is_match[place] & is_same
            changes = truth[second[is_match]] - truth[first[is_match]]
            if distance[is_match].min(initial=1) <= 0:
                lagging.add(at)
            elif len(np.unique(changes.round(2))) >= 5:
                is_best = is_same & (place == n_same.argmax())
                usual = float(np.median(apart[is_best]))
                is_fixed = "time" in head and np.mean(np.abs(apart[is_best] - usual) <= 2.5) > 0.6
                n_rows = int(np.median((second - first)[is_best]))
                leads[at] = Lead(n_rows, float(round(usual)) if is_fixed else None)
                break
    return leads, lagging


def _numbers(cells: pd.Series) -> Floats:
    if not is_typed(cells):
        cells = pd.Series(as_text(cells).to_pylist(), dtype=object).str.replace(",", ".")
    return pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
