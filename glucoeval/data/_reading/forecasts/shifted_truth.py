"""Recognise a table made by shifting: its readings are at the origin, and a copy is the truth."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._typing import Floats
from ....exceptions import InputError
from ..shared.cells import as_text, is_typed
from ..shared.options import option
from ..tables.columns import Columns
from ..tables.vocabulary import certainty
from ..values.glucose import holds_glucose
from .alignment import SAME_TRUTH
from .headers import FORECASTS, is_generic
from .horizons import later, split_horizon
from .model_columns import model_name

_HEAD, _SAMPLE, _FURTHEST = 50_000, 300, 288  # rows
_FEWEST_PAIRS = 12
_SERIES = ["dataset", "subject", "model", "horizon"]


class Lead(NamedTuple):
    """How far a column runs ahead of the readings."""

    n_rows: int
    minutes: float | None  # None without times, or if the readings are unevenly spaced


def take_shifted_truths(
    columns: Columns, rows: pd.DataFrame, *, has_models: bool
) -> dict[float | None, tuple[int | None, pd.DataFrame]]:
    """Make the truth of each column that repeats the presumed truth ahead of time, or ask.

    For the number that each such header ends in, return the column and the keys of its targets.
    """
    table, truth, headers = columns.table, columns.roles["truth"], columns.table.headers
    others = [at for at in columns.unused() if holds_glucose(table.cells[at])]
    if not (leads := _find_leads(columns, rows, others)):
        return {}
    names = {at: split_horizon(model_name(headers[at])) for at in leads}
    unnamed = {at: lead for at, lead in leads.items() if not is_generic(names[at][0])}
    at, lead = next(iter((unnamed or leads).items()))
    when = f"{lead.minutes:g} minutes" if lead.minutes else f"{lead.n_rows} row(s)"
    seen = f"The column {headers[at]!r} is {headers[truth]!r} {when} later"
    choice = option("truth", headers[at])
    has_models |= len(others) > len(unnamed)
    if "truth" in table.options.columns or not (unnamed and has_models):
        text = f"{seen}, so it is no forecast. If it holds the true values, give {choice}."
        table.log.remark(text, table.origin)
        columns.roles |= {f"later readings {each}": each for each in unnamed if has_models}
        return {}
    is_clear = len(unnamed) in (1, len({names[each][1] for each in unnamed} - {None}))
    if certainty(headers[truth], FORECASTS["truth"]) == 2 or not is_clear:
        raise InputError(f"{seen}, so either could be the truth. Choose one, like {choice}.")
    more = " So were the other columns that run ahead." * (len(unnamed) > 1)
    table.log.remark(
        f"{seen}, so it was read as the truth.{more} {headers[truth]!r} was read as the reading "
        f"at the origin. If that is wrong, give {option('truth', headers[truth])}.",
        table.origin,
    )
    columns.roles["readings" if "baseline" in table.options.columns else "baseline"] = truth
    columns.roles |= {f"truth {each}": each for each in unnamed}
    del columns.roles["truth"]
    found: dict[float | None, tuple[int | None, pd.DataFrame]] = {}
    for at, lead in unnamed.items():
        keys = rows.copy()
        if "horizon" not in rows and "ahead" not in rows and (lead.minutes or len(unnamed) > 1):
            keys["horizon" if len(unnamed) > 1 else "ahead"] = lead.minutes or f"{names[at][1]:g}"
        is_target_time = "target_time" in columns or "origin" in columns
        if lead.minutes and not is_target_time:
            ahead = keys.filter(["horizon", "ahead"]).iloc[:, 0]
            ahead = ahead if ahead.dtype.kind == "f" else pd.Series(lead.minutes, rows.index)
            keys["time"] = later(rows["time"], ahead)
            if "horizon" not in rows:
                _remark_on_gaps(columns, rows, at, truth, lead)
        found[names[at][1]] = at, keys
    return found


def _remark_on_gaps(columns: Columns, rows: pd.DataFrame, at: int, truth: int, lead: Lead) -> None:
    """A shift by rows also reaches across the pauses between readings."""
    table = columns.table
    rows = rows.assign(reading=_numbers(table.cells[truth]), copy=_numbers(table.cells[at]), all=0)
    series = rows.sort_values("time").groupby(list(rows.filter([*_SERIES, "all"])))
    shifted = series[["time", "reading"]].shift(-lead.n_rows).reindex(rows.index)
    is_off = ((shifted["time"] - rows["time"]).dt.total_seconds() / 60 - lead.minutes).abs() > 2.5
    table.log.rows(
        f"Kept, though the shift crossed a gap and the truth is not {lead.minutes:g} minutes ahead",
        rows.index[is_off & ((shifted["reading"] - rows["copy"]).abs() <= SAME_TRUTH)],
        "Pair readings by their times, as make_forecast_task does.",
    )


def _find_leads(columns: Columns, rows: pd.DataFrame, others: list[int]) -> dict[int, Lead]:
    """Compare a sample of each of the other columns with the presumed truth, at every distance."""
    table, head = columns.table, rows.iloc[:_HEAD]
    if not others or len(head) <= _FEWEST_PAIRS:
        return {}
    keys = list(head.filter(_SERIES))
    series = head.groupby(keys, dropna=False).ngroup().to_numpy() if keys else np.zeros(len(head))
    minutes = np.arange(len(head), dtype=float)
    if "time" in head:
        minutes = (head["time"] - head["time"].min()).dt.total_seconds().to_numpy() / 60
    order = np.lexsort((minutes, series))[: 5 * _SAMPLE + _FURTHEST]
    series, minutes, truth = series[order], minutes[order], _numbers(columns["truth"].iloc[order])

    first = np.arange(len(order))[:: len(order) // _SAMPLE + 1, None]
    first, second = np.broadcast_arrays(first, first + np.arange(-_FURTHEST, _FURTHEST + 1))
    is_pair = (second >= 0) & (second < len(order))
    first, second = first[is_pair], second[is_pair]
    is_pair = (series[first] == series[second]) & np.isfinite(truth[second] + minutes[second])
    first, second = first[is_pair], second[is_pair]
    apart = np.nan_to_num(minutes[second] - minutes[first])
    distances = [second - first, np.rint(apart.clip(-2880, 2880)).astype(int)]

    leads = {}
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
            if len(np.unique(changes.round(2))) >= 5 and distance[is_match].min() > 0:
                is_best = is_same & (place == n_same.argmax())
                usual = float(np.median(apart[is_best]))
                is_fixed = "time" in head and np.mean(np.abs(apart[is_best] - usual) <= 2.5) > 0.6
                n_rows = int(np.median((second - first)[is_best]))
                leads[at] = Lead(n_rows, float(round(usual)) if is_fixed else None)
                break
    return leads


def _numbers(cells: pd.Series) -> Floats:
    if not is_typed(cells):
        cells = pd.Series(as_text(cells).to_pylist(), dtype=object).str.replace(",", ".")
    return pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
