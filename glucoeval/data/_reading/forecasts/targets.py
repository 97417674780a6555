"""Give forecasts the true values that another file holds."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ..._schema import AT_ORIGIN
from ..clock.zones import ASK_ZONE
from ..forecast_columns.horizons import later
from ..shared.log import Log
from ..values.file_subjects import name_files
from .alignment import LEVELS, SAME_TRUTH
from .forecast_rows import ForecastRows

_KEYS = ("dataset", *LEVELS, "row_id")


def add_truths(parts: Sequence[ForecastRows], targets: Sequence[ForecastRows], log: Log) -> None:
    """Match by subject, time and horizon, as far as both sides have them, or else by order."""
    known = _stack_targets(targets)
    is_used = np.zeros(len(known), dtype=bool)
    for part in parts:
        keys = _shared_keys(part.rows, known)
        if "time" in keys or "row_id" in keys:
            found, is_matched = _match_by_keys(part.rows[keys], known)
        else:
            found, is_matched = _match_by_order(part.rows, known, keys)
        is_used |= is_matched
        for name in ("truth", "dataset", *LEVELS, "ahead", *AT_ORIGIN):
            is_of_origin = name in ("horizon", "ahead", *AT_ORIGIN)
            # One time can be the target of several origins.
            is_ambiguous = is_of_origin and "horizon" in known and "horizon" not in keys and keys
            if name in known and name not in part.rows and not is_ambiguous:
                part.rows[name] = known[name].reindex(found).array
        lacking = part.rows.index[part.rows["truth"].isna()]
        log.rows("Left out, with no true value among the targets", lacking)
        if "baseline" not in part.rows and "time" in keys and "horizon" not in known:
            _add_baseline(part.rows, known, keys)
    if not is_used.any():
        raise InputError(
            "No forecast has the subject and time of a true value. Check that both files write "
            "them alike, and that both times are those of the targets."
        )
    _remark_on_unused(parts, known, is_used, log)


def _stack_targets(targets: Sequence[ForecastRows]) -> pd.DataFrame:
    files = list(dict.fromkeys(target.origin for target in targets))
    names = name_files(files, set(), {}) if len(files) > 1 else {}
    frames = [
        target.rows
        if "subject" in target.rows or not names
        else target.rows.assign(subject=names[target.origin])
        for target in targets
    ]
    kinds = {(*frame.filter(LEVELS).columns.sort_values(), _has_zone(frame)) for frame in frames}
    if len(kinds) > 1:
        raise InputError(
            "The files of true values differ in their columns for the subject, time and horizon, "
            "or only some state a time zone. Make them alike."
        )
    if _has_zone(frames[0]):
        frames = [f.assign(time=f["time"].dt.tz_convert(frames[0]["time"].dt.tz)) for f in frames]
    return pd.concat(frames, ignore_index=True)


def _has_zone(rows: pd.DataFrame) -> bool:
    return "time" in rows and rows["time"].dt.tz is not None


def _shared_keys(rows: pd.DataFrame, known: pd.DataFrame) -> list[str]:
    keys = [name for name in _KEYS if name in rows and name in known]
    if "time" in keys:
        if _has_zone(rows) != _has_zone(known):
            raise InputError(f"Only one of forecasts and true values has a time zone. {ASK_ZONE}")
        for side, name in ((rows, "forecasts"), (known, "true values")):
            if "subject" not in keys and "subject" in side and side["subject"].nunique() > 1:
                raise InputError(
                    f"Only the {name} tell subjects apart. Give both a column for the subject."
                )
    if "horizon" in keys and (rows["horizon"].dtype.kind == "f") != (
        known["horizon"].dtype.kind == "f"
    ):
        raise InputError("Forecasts and true values write their horizons differently. Use minutes.")
    return keys


def _match_by_keys(wanted: pd.DataFrame, known: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The position in ``known`` of each wanted row, or -1; and which of ``known`` are wanted."""
    keys = list(wanted.columns)
    if _has_zone(wanted):
        wanted = wanted.assign(time=wanted["time"].dt.tz_convert(known["time"].dt.tz))
    both = pd.concat([known[keys], wanted], ignore_index=True)
    codes = both.groupby(keys, sort=False).ngroup().fillna(-1).to_numpy(dtype=np.int64)
    offered, asked, truth = codes[: len(known)], codes[len(known) :], known["truth"].to_numpy()
    usable = np.flatnonzero((offered >= 0) & ~np.isnan(truth))
    first = np.full(codes.max() + 2, -1)  # the last place serves the rows that lack a key
    first[offered[usable[::-1]]] = usable[::-1]
    is_wanted = np.isin(offered, asked[asked >= 0]) & (first[offered] >= 0)
    if n_clashes := np.count_nonzero(
        is_wanted & (np.abs(truth - truth[first[offered]]) > SAME_TRUTH)
    ):
        raise InputError(
            f"{n_clashes:,} true value(s) differ from another with the same {' and '.join(keys)}. "
            "Keep one of each, or add the column that tells them apart to both files."
        )
    return first[asked], is_wanted


def _match_by_order(
    rows: pd.DataFrame, known: pd.DataFrame, keys: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    def turns(side: pd.DataFrame, by: list[str]) -> pd.DataFrame:
        groups = side.groupby(by or np.zeros(len(side)), sort=False, dropna=False)
        return side[keys].assign(
            turn=groups.cumcount(), size=groups[side.columns[0]].transform(len)
        )

    rows = rows.assign(model=rows.get("model", ""), seed=rows.get("seed", ""))
    ours, theirs = (
        turns(rows, [*keys, "model", "seed"]),
        turns(known, keys).assign(at=range(len(known))),
    )
    found = ours.merge(theirs, how="left")["at"]
    if found.isna().any():
        raise InputError(
            "Forecasts and true values share no time, so they can only be matched by their order, "
            'but their numbers of rows differ. Add the target\'s time or a column "row_id" to both.'
        )
    return found.to_numpy(dtype=np.int64), np.isin(np.arange(len(known)), found)


def _add_baseline(rows: pd.DataFrame, known: pd.DataFrame, keys: list[str]) -> None:
    """If the true values are a whole record of readings, they hold those at the origins too."""
    minutes = rows.get("ahead", rows.get("horizon"))
    if minutes is not None and minutes.dtype.kind == "f":
        origins = rows[keys].assign(time=later(rows["time"], -minutes))
        found, _ = _match_by_keys(origins, known)
        if (found >= 0)[rows["truth"].notna()].all():
            rows["baseline"] = known["truth"].reindex(found).array


def _remark_on_unused(
    parts: Sequence[ForecastRows], known: pd.DataFrame, is_used: np.ndarray, log: Log
) -> None:
    is_due = known["truth"].notna()
    if "horizon" in known and all("horizon" in part.rows for part in parts):
        is_due &= known["horizon"].isin({h for p in parts for h in p.rows["horizon"].unique()})
    if n_unused := np.count_nonzero(is_due & ~is_used):
        log.remark(f"{n_unused:,} of {is_due.sum():,} true values have no forecast.")
