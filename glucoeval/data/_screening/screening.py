"""Run the checks over every subject, and say what they found."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..._typing import Bools, Floats, Ints
from ..._wording import first_few
from ...exceptions import Notice, _as_notice, _give
from .._task.moments import Moments, merge_readings
from .copies import _find_copies, find_mixture
from .filling import FEWEST_READINGS, Filling, find_filling

_ECHO_SECONDS = 30
_DROP = 'Keep only the real readings, by reading the records with `filled="drop"`.'
_FROM_SOURCE = "Use the readings as the sensor gave them."
# For each check: what was seen, how that flatters a result, and what to do.
_WORDING = {
    "upsampled": (
        "{count:,} of {total:,} values were interpolated: a reading every {every:.3g} minutes was "
        "filled to one every {step:.3g}",
        "Such a value is made from the next reading, so a forecast from it has seen the future. "
        "That can take a fifth off the error at 30 minutes.",
        _DROP,
    ),
    "repeated": (
        "{count:,} of {total:,} values are repeats: a reading every {every:.3g} minutes was "
        "filled to one every {step:.3g}",
        "Each target then counts several times, a short forecast can be right by copying, and a "
        "value that was filled backward reveals the next reading.",
        _DROP,
    ),
    "resampled": (
        "the values were resampled from a slower sensor, and the real ones cannot be told apart",
        "If that was by interpolation, a forecast has seen the next reading, which can take a "
        "fifth off the error at 30 minutes. If by repeating, a forecast can be right by copying.",
        _FROM_SOURCE,
    ),
    "interpolated_gaps": (
        "{count:,} of {total:,} values were interpolated across gaps",
        "They point to the reading after the gap, so forecasts there have almost no error.",
        _DROP,
    ),
    "constant_gaps": (
        "{count:,} of {total:,} values only repeat the one before, as when gaps are filled forward",
        "Persistence has no error there, so every score looks better.",
        _DROP,
    ),
    "smoothed": (
        "the values are smoother than any sensor's",
        "A smoother that uses later readings, as splines and centred means do, can halve the "
        "error at 30 minutes. One that uses only earlier ones still makes the targets easier.",
        _FROM_SOURCE,
    ),
    "not_raw": (
        "{share:.0f} % of the values are not whole numbers of mg/dL, and they are not tenths of "
        "a mmol/L either",
        "They were computed. If that was by resampling or smoothing, each may hold part of a "
        "later reading.",
        "Find out how they were made.",
    ),
    "one_person_twice": (
        "{count:,} of {total:,} readings are also those of {other!r}",
        "A model that trains on one and is tested on the other has seen its targets, and "
        "intervals count one person as two.",
        "Leave one of them out.",
    ),
    "two_people_in_one": (
        "{count:,} of {total:,} readings alternate between two traces, {between:.0f} mg/dL apart",
        "They seem to be of two people. Forecasts from one to the other have huge errors, which "
        "flatters any model that averages.",
        "Leave this subject out, or separate the two.",
    ),
}
_FILLING = ("upsampled", "repeated", "resampled", "interpolated_gaps", "constant_gaps")


class _Readings(NamedTuple):
    """A cohort's readings, sorted by subject and time."""

    names: pd.Index
    subject: Ints  # positions in names
    seconds: Floats
    glucose: Floats

    @classmethod
    def gathered(cls, names: pd.Index, subject: Ints, seconds: Floats, glucose: Floats) -> Self:
        """From rows in any order, which may lack a reading or hold one several times."""
        known = cls(names, subject, seconds, glucose).take(np.isfinite(glucose))
        places = known._places(known.subject, known.seconds)
        order = np.argsort(places, kind="stable")
        return known.take(order[np.diff(places[order], prepend=-np.inf) > _ECHO_SECONDS])

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(self.names, self.subject[rows], self.seconds[rows], self.glucose[rows])

    def locate(self, subject: Ints, seconds: Floats, within: float = 150.0) -> Ints:
        """The position of each subject's reading nearest to each time, or -1 if none is near."""
        if not len(self.subject):
            return np.full(len(subject), -1)
        places, wanted = self._places(self.subject, self.seconds), self._places(subject, seconds)
        nearest = np.searchsorted((places[1:] + places[:-1]) / 2, wanted)
        return np.where(np.abs(places[nearest] - wanted) <= within, nearest, -1)

    @staticmethod
    def _places(subject: Ints, seconds: Floats) -> Floats:
        """One axis on which subjects follow one another, each with a thousand years of room."""
        return subject * 3.2e10 + seconds


class Flag(NamedTuple):
    check: str
    subject: str
    fields: dict[str, Any]


@dataclass(frozen=True)
class _Screening:
    """What the checks found in a cohort's readings."""

    flags: list[Flag]
    filled: Bools  # for each value, whether it is no reading
    blurred: Bools  # or of a subject whose values were all smoothed or resampled
    n_subjects: int
    n_unchecked: int  # subjects with too few evenly spaced readings to show filling

    def by_subject(self, remedy: str | None = None) -> list[Notice]:
        return [_notice([flag], self.n_subjects, remedy) for flag in self.flags]

    def by_check(self, remedy: str | None = None) -> list[Notice]:
        """One notice for all the subjects that have the same fault."""
        groups: dict[tuple[Any, ...], list[Flag]] = {}
        for flag in self.flags:
            groups.setdefault((flag.check, round(flag.fields.get("every", 0))), []).append(flag)
        return [_notice(flags, self.n_subjects, remedy) for flags in groups.values()]


def _readings_of(records: pd.DataFrame) -> _Readings:
    """Check records, and take their readings."""
    return _readings_in(*merge_readings(records))


def _readings_in(names: pd.Index, subject: Ints, clock: Ints, glucose: Floats) -> _Readings:
    return _Readings(names, subject, clock / 1e6, glucose).take(np.isfinite(glucose))


def _screen(readings: _Readings, *, whole: bool = True) -> _Screening:
    """Run all the checks or, unless ``whole``, only those for filling."""
    names, subject, seconds, glucose = readings
    starts = np.searchsorted(subject, np.arange(len(names) + 1))
    sizes, (filled, blurred) = np.diff(starts), np.zeros((2, len(subject)), dtype=bool)
    flags: list[Flag] = []
    fields: dict[str, Any]
    n_checked = 0
    for code in np.flatnonzero(sizes >= FEWEST_READINGS):
        rows, name = slice(starts[code], starts[code + 1]), str(names[code])
        is_new = np.diff(seconds[rows], prepend=-np.inf) > _ECHO_SECONDS
        distinct = slice(None) if is_new.all() else is_new
        if filling := find_filling(
            seconds[rows][distinct], glucose[rows][distinct], smoothing=whole
        ):
            n_checked += 1
            filled[rows][distinct] = filling.filled
            blurred[rows] = filling.is_resampled or filling.is_smoothed
            flags += [Flag(check, name, fields) for check, fields in _faults(filling)]
        if whole and (mixture := find_mixture(seconds[rows], glucose[rows])):
            fields = {"count": mixture[0], "total": int(sizes[code]), "between": mixture[1]}
            flags.append(Flag("two_people_in_one", name, fields))
    copies = _find_copies(subject, seconds, glucose) if whole else []
    for copy in copies:
        fewer, more = sorted(copy[:2], key=lambda code: sizes[code])
        fields = {"count": copy.n_shared, "total": int(sizes[fewer]), "other": str(names[more])}
        flags.append(Flag("one_person_twice", str(names[fewer]), fields))
    flags.sort(key=lambda flag: list(_WORDING).index(flag.check))
    n_subjects = int(np.count_nonzero(sizes))
    return _Screening(flags, filled, blurred, n_subjects, n_subjects - n_checked)


def warn_of_filling(moments: Moments) -> None:
    readings = _readings_in(moments.subject_names, moments.subject, moments.clock, moments.glucose)
    for notice in _of_filling(_screen(readings, whole=False)):
        _give(notice)


def settle_filled(records: pd.DataFrame, *, drop: bool) -> pd.DataFrame:
    """A reader's sorted records, with or without their filled values, and with notices of them."""
    rows, attrs = np.flatnonzero(records["glucose"].notna()), records.attrs
    subject, names = pd.factorize(records["subject"])
    seconds = pd.DatetimeIndex(records["time"]).as_unit("us").asi8 / 1e6
    readings = _Readings(names, subject, seconds, records["glucose"].to_numpy()).take(rows)
    screening = _screen(readings, whole=False)
    notices, filled = _of_filling(screening), rows[screening.filled]
    if drop and len(filled):
        subjects = names[np.unique(subject[filled])].tolist()
        text = (
            f"Left out as filled in: {len(filled):,} of {len(rows):,} glucose values, of "
            f"{first_few(map(repr, subjects), 3)}. Any meals and doses in their rows were kept."
        )
        fields = {"count": len(filled), "total": len(rows), "subjects": subjects}
        notices = [notice for notice in notices if notice.code == "resampled"]
        notices.insert(0, Notice(text, "filled_left_out", fields=fields))
        is_filled = np.bincount(filled, minlength=len(records)) > 0
        records = records.assign(glucose=records["glucose"].mask(is_filled))
        is_empty = records.drop(columns=["subject", "time", "utc_offset"], errors="ignore").isna()
        records = records[~(is_filled & is_empty.all(axis=1))].reset_index(drop=True)
    for notice in notices:
        _give(notice)
    # A frame that is read again brings what was said of its filling before.
    earlier = [notice for notice in attrs["notices"] if _as_notice(notice).part != "audit"]
    records.attrs = attrs | {"notices": (*earlier, *notices)}
    return records


def _of_filling(screening: _Screening) -> list[Notice]:
    notices = screening.by_check()
    return [each for each in notices if each.code in _FILLING and each.severity == "warning"]


def _faults(filling: Filling) -> Iterator[tuple[str, dict[str, Any]]]:
    minutes = filling.step / 60
    masks = {
        "repeated" if filling.is_held else "upsampled": filling.upsampled,
        "interpolated_gaps": filling.lines,
        "constant_gaps": filling.repeats,
    }
    for check, rows in masks.items():
        if count := int(np.count_nonzero(rows)):
            steps = {"step": minutes, "every": filling.period * minutes}
            yield check, {"count": count, "total": len(rows)} | ({} if "gaps" in check else steps)
    if filling.is_resampled:
        yield "resampled", {}
    if filling.is_smoothed:
        yield "smoothed", {}
    elif filling.fractions:
        yield "not_raw", {"share": 100 * filling.fractions}


def _notice(flags: list[Flag], n_subjects: int, remedy: str | None) -> Notice:
    check, subject, fields = flags[0]
    seen, effect, advice = _WORDING[check]
    subjects = list(dict.fromkeys(flag.subject for flag in flags))
    who = f"subject {subject!r}"
    if len(flags) > 1:
        who = f"{len(subjects)} of {n_subjects} subjects ({first_few(map(repr, subjects), 3)})"
        totals = {name: np.array([flag.fields[name] for flag in flags]) for name in fields}
        others = totals.pop("other", None)
        fields = {
            name: int(values.sum()) if values.dtype.kind == "i" else float(np.median(values))
            for name, values in totals.items()
        }
        if others is not None:
            seen = seen.replace("{other!r}", "others ({other})")
            fields["other"] = first_few(map(repr, dict.fromkeys(others.tolist())), 3)
    advice = remedy if remedy and advice == _DROP else advice
    # A sensor can stick for a few hours in months of wear.
    is_slight = check == "constant_gaps" and fields["count"] < 0.002 * fields["total"]
    return Notice(
        f"In {who}, {seen.format(**fields)}. {effect} {advice}",
        check,
        severity="note" if check == "not_raw" or is_slight else "warning",
        part="audit",
        fields=fields | {"subjects": subjects},
    )
