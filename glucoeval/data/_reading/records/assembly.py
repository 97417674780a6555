"""From the files of a source to one table of records."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ..._schema import _INPUT_COLUMNS
from ..clock.strays import find_strays
from ..clock.zones import on_one_clock
from ..files.loading import read_each
from ..files.sheet import Sheet
from ..files.sources import NoRowsError, Source
from ..layouts.catalog import known_layouts, side_file_of
from ..layouts.description import MISSING_INSULIN, SETTINGS
from ..layouts.recognition import recognise, sections, sieve_of_layout
from ..layouts.sections import read_section
from ..shared.log import Log, quoted
from ..shared.options import ReadOptions, column_option, option
from ..shared.origin import Origin
from ..shared.privacy import is_vendor_name
from ..tables.table import find_table, has_roles
from ..tables.vocabulary import RECORDS
from ..values.glucose import without_impossible
from ..values.glucose_units import common_units
from .basal import with_basal_rates, zone_of
from .bundles import File, name_subjects
from .merging import merge_rows, without_doubles
from .own_table import read_own_table
from .plausibility import check_repeats, check_totals, check_values
from .pump import with_pauses, with_stops, without_daily_totals

Profiles = dict[str, list[dict[str, Any]]]  # Nightscout's, by subject


def assemble(source: Source, options: ReadOptions, scans: bool) -> tuple[pd.DataFrame, Log]:
    files, found, log = _read_files(source, options, scans)
    _check_all_used(options, log)
    names = name_subjects(files, options.subject, log)
    profiles: Profiles = {}
    for origin, documents in found.items():
        profiles.setdefault(names.get(origin, ""), []).extend(documents)
    frames = []
    for file in files:
        name = names.get(file.origin, "")
        zone = None if options.timezone else zone_of(profiles.get(name, []))
        for rows in file.frames:
            rows = _usable(rows if "subject" in rows else rows.assign(subject=name), options, log)
            if zone and rows["time"].dt.tz is not None:
                rows["time"] = rows["time"].dt.tz_convert(zone)
            frames.append(rows.assign(export=file.layout is not None))
    offsets = on_one_clock(frames, log)
    rows = pd.concat([frame for frame in frames if not frame.empty] or frames[:1])
    if (strays := find_strays(rows, log, leave_out=True)).any():
        rows = rows[~strays]
    rows, missing = without_daily_totals(rows)
    rows = _resolve_settings(with_stops(rows, log), profiles, log)
    rows = rows.reindex(columns=rows.columns.union(["glucose", *options.covariates], sort=False))
    _check_readings(rows, log, may_lack=all(file.layout for file in files))
    check_values(rows, log)
    rows = without_doubles(rows, log)
    if offsets is not None:
        rows["utc_offset"] = offsets.reindex(rows.index).to_numpy()

    records = merge_rows(rows, [*options.covariates, "utc_offset"], log)
    records["subject"] = records["subject"].astype(str)
    if offsets is not None:
        records["utc_offset"] = records.groupby("subject")["utc_offset"].ffill()
        records["utc_offset"] = records.groupby("subject")["utc_offset"].bfill().fillna(0)
    records = with_pauses(records, log)
    check_totals(records, missing, log)
    check_repeats(records, log)
    records.attrs = {
        "source_units": common_units((unit for file in files for unit in file.units), log),
        "notices": log.publish(),
        **log.kept_attrs(),
    }
    if missing:
        records.attrs[MISSING_INSULIN] = missing
    return records, log


def _read_files(
    source: Source, options: ReadOptions, scans: bool
) -> tuple[list[File], dict[Origin, list[dict[str, Any]]], Log]:
    files: dict[Origin, File] = {}

    def is_wanted(sheet: Sheet) -> bool:
        return bool(recognise(sheet)) or has_roles(sheet, RECORDS, options, ["glucose"])

    def is_one_of_many(sheet: Sheet) -> bool:
        if (found := recognise(sheet)) is None:
            return False
        layout = found[1].layout
        return bool(layout.sheets or re.search(layout.joined_sheets, sheet.name.casefold()))

    def read_sheet(sheet: Sheet, origin: Origin, log: Log) -> None:
        found, layout = recognise(sheet), None
        if found is None:
            read = [read_own_table(find_table(sheet, origin, options, log, RECORDS, "glucose"))]
        else:
            layout = found[1].layout
            origin.personal = origin.private = layout.personal or is_vendor_name(origin.stem)
            read = [
                read_section(*part, scans) for part in sections(sheet, found, origin, options, log)
            ]
            if all(rows.empty for rows, _ in read):
                why = " that the option where picks" * bool(options.where)
                raise log.refusal(f"The file holds no reading, meal or dose{why}.", NoRowsError)
            log.layouts.add(layout.title)
        file = files.setdefault(origin, File(origin, layout=layout, first_rows=sheet.head[:20]))
        file.frames += [rows for rows, _ in read if not rows.empty or layout is None]
        file.units += [unit for _, part in read for unit in part]

    profiles: dict[Origin, list[dict[str, Any]]] = {}
    _, log = read_each(
        *(source, options, is_wanted, read_sheet, profiles),
        is_one_of_many=is_one_of_many,
        side_file_of=side_file_of,
        sieve_of_layout=sieve_of_layout,
    )
    for origin in profiles:
        files.setdefault(origin, File(origin, layout=known_layouts()["nightscout"]))
    return sorted(files.values(), key=lambda file: file.origin.number), profiles, log


def _check_all_used(options: ReadOptions, log: Log) -> None:
    for name, unit in options.amounts.items():
        if ("amounts", name) not in log.found:
            raise InputError(
                f"{option('amounts', {name: unit})} names no input that was read. Check its "
                f"spelling, or say which input it is, like {column_option('insulin', name)}."
            )
    for name in options.covariates:
        if ("covariates", name) not in log.found:
            unread = [c.header for t in log.tables for c in t.columns if c.role == "not read"]
            others = f" The other columns are {quoted(dict.fromkeys(unread), 30)}." * bool(unread)
            raise InputError(f"{option('covariates', [name])} names no column.{others}")


def _usable(rows: pd.DataFrame, options: ReadOptions, log: Log) -> pd.DataFrame:
    """Drop the rows that have been reported as lacking a subject or time, and those with no use."""
    is_placed = (rows["subject"].notna() & rows["time"].notna()).to_numpy()
    rows = rows if is_placed.all() else rows[is_placed]
    was_empty, is_empty = np.ones((2, len(rows)), dtype=bool)
    mended = {}
    for name in rows.columns.difference(["subject", "time"]):
        values = rows[name]
        was_empty &= np.isnan(values.to_numpy())
        if name == "glucose":
            values = mended[name] = without_impossible(log, values, "glucose")
        elif name not in ("temp_change", *options.covariates) and (negative := values < 0).any():
            what = "a dose or rate" if name in _INPUT_COLUMNS else "a pump's setting"
            log.rows(f"Read as empty, since {what} cannot be negative", rows.index[negative])
            values = mended[name] = values.mask(negative)
        is_empty &= np.isnan(values.to_numpy())
    log.rows("Left out, with neither a reading nor an input", rows.index[was_empty])
    rows = rows.assign(**mended)
    return rows[~is_empty].copy() if is_empty.any() else rows


def _resolve_settings(rows: pd.DataFrame, profiles: Profiles, log: Log) -> pd.DataFrame:
    if not (profiles or rows.columns.isin(SETTINGS).any()):
        return rows
    pieces = []
    for name, theirs in rows.groupby("subject", sort=False):
        resolved = with_basal_rates(theirs.drop(columns="export"), profiles.get(str(name), []), log)
        pieces.append(resolved.assign(export=theirs["export"].any()))
    return pd.concat(pieces) if pieces else rows


def _check_readings(rows: pd.DataFrame, log: Log, *, may_lack: bool) -> None:
    has_reading = rows["glucose"].notna()
    if rows.empty or not (has_reading.any() or may_lack):
        raise log.refusal("The input holds no glucose reading.")
    if has_reading.all():
        return
    without = sorted(set(rows["subject"].unique()) - set(rows["subject"][has_reading].unique()))
    if without:
        log.remark(
            f"There are meals or insulin but no glucose readings for {quoted(without, 5)}. Read "
            'the file together with the readings; `subject="p1"` makes all files one person\'s.'
        )
