"""The suite open-cgm-1: which readings are trained on, and which are forecast.

Its rows must never change, so it shares no rule with the readers or with make_forecast_task,
and a fingerprint holds each data set. Other rules are another suite.
"""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._typing import Bools, Ints
from ..data import read_records
from ..exceptions import _quietly
from ..units import to_mgdl
from ._descriptions import _describe
from ._download import local_files
from ._fetch import published_readings

_SECOND = 1_000_000
_MINUTE = 60 * _SECOND
_LIMITS = {"Low": "40", "High": "400"}
_LOWEST_READING = 20.0
_SLACK = 150 * _SECOND  # the least time between readings, and the most from a horizon
_TRAINING_SHARE = (4, 5)
_LONGEST_TEST = 14 * 1440 * _MINUTE
_LONGEST_PAUSE = 20 * _MINUTE
_WARM_UP = 60 * _MINUTE


class Member(NamedTuple):
    fingerprint: str
    is_type_1: bool = True
    left_out: tuple[str, ...] = ()


class Suite(NamedTuple):
    name: str
    horizons: tuple[int, ...]  # minutes; the score is at the first
    members: dict[str, Member]

    @property
    def fingerprint(self) -> str:
        text = " ".join(f"{name} {each.fingerprint}" for name, each in self.members.items())
        return hashlib.sha256(text.encode()).hexdigest()[:16]


_SUITE = Suite(
    "open-cgm-1",
    (30, 60),
    {
        "azt1d": Member("fa262c08974b0fd4", left_out=("Subject 8",)),
        "brist1d": Member("21d52faa754696a8"),
        "physiocgm": Member("b53c5b2fe82615a5"),
        "t1d-uom": Member("0fb32194985ef07e", left_out=("2304",)),
        "big-ideas": Member("5b14e43f2fa9c1d0", is_type_1=False),
        "hall": Member("c3675f0dc92dbb17", is_type_1=False),
    },
)


class Rows(NamedTuple):
    """Origins and their targets, as positions among the readings. A row may be neither trained
    on nor tested, as when its subject is unseen, or its target lies past the cut."""

    origins: Ints
    targets: Ints
    is_training: Bools
    is_test: Bools


@dataclass(frozen=True)
class _SuiteSet:
    """One data set's part of the suite."""

    name: str
    readings: pd.DataFrame  # subject, time and glucose, by subject as text and then by time
    inputs: pd.DataFrame | None  # rows of meals and insulin
    subjects: pd.DataFrame  # by subject: cut and seen

    @property
    def records(self) -> pd.DataFrame:
        if self.inputs is None:
            return self.readings
        return self.readings.merge(self.inputs, "outer", ["subject", "time"], sort=True)

    @property
    def training_records(self) -> pd.DataFrame:
        records = self.records
        subjects = self.subjects.loc[records["subject"]].set_axis(records.index)
        return records[subjects["seen"] & (records["time"] < subjects["cut"])]

    def rows(self, minutes: int) -> Rows:
        subject = self.subjects.index.get_indexer(self.readings["subject"])
        clock = _microseconds(self.readings["time"])
        starts_run = np.r_[True, (np.diff(subject) != 0) | (np.diff(clock) > _LONGEST_PAUSE)]
        run = np.cumsum(starts_run) - 1
        into_run = clock - clock[starts_run][run]
        # One rising axis, on which runs lie too far apart for a target to come from another.
        axis = into_run + run * (into_run.max() + 2 * (minutes * _MINUTE + _SLACK))
        wanted = axis + minutes * _MINUTE
        after = np.minimum(np.searchsorted(axis, wanted), len(axis) - 1)
        is_earlier = wanted - axis[after - 1] <= np.abs(axis[after] - wanted)
        nearest = after - is_earlier
        origins = np.flatnonzero(
            (np.abs(axis[nearest] - wanted) <= _SLACK) & (into_run >= _WARM_UP)
        )
        targets, subject = nearest[origins], subject[origins]
        cut = _microseconds(self.subjects["cut"])[subject]
        is_training = self.subjects["seen"].to_numpy()[subject] & (clock[targets] < cut)
        return Rows(origins, targets, is_training, clock[origins] >= cut)

    def fingerprint(self) -> str:
        """Of the readings, the training data and the rows to forecast."""
        digest = hashlib.sha256("\n".join(self.subjects.index).encode())
        parts = [
            _microseconds(self.readings["time"]),
            np.round(1000 * self.readings["glucose"].to_numpy()),
            _microseconds(self.subjects["cut"]),
            self.subjects["seen"].to_numpy(),
        ]
        for rows in map(self.rows, _SUITE.horizons):
            parts += [rows.origins[rows.is_test], rows.targets[rows.is_test]]
        for part in parts:
            digest.update(part.astype("<i8").tobytes())
        return digest.hexdigest()[:16]


def _load_suite_set(name: str, *, with_inputs: bool = True) -> _SuiteSet:
    dataset, member = _describe(name), _SUITE.members[name]
    paths = local_files(dataset, progress=True)
    rows = published_readings(dataset.source, paths)
    readings = _kept_readings(rows[~rows["subject"].isin(member.left_out)], dataset.source.units)
    cuts = readings.groupby("subject")["time"].agg(_cut)
    subjects = pd.DataFrame({"cut": cuts, "seen": np.arange(len(cuts)) % 3 != 2})
    inputs = None
    if with_inputs and dataset.source.has_inputs:
        # The reader's notices are about rows that the suite treats by its own rules.
        with _quietly():
            inputs = read_records(list(paths.values())).drop(columns="glucose")
        inputs = inputs[inputs["subject"].isin(cuts.index) & inputs.iloc[:, 2:].notna().any(axis=1)]
        inputs.attrs = {}
    found = _SuiteSet(name, readings, inputs, subjects)
    if found.fingerprint() != member.fingerprint:
        raise RuntimeError(
            f"The rows of {name!r} have the fingerprint {found.fingerprint()}, and not that of "
            f"{_SUITE.name}, so their scores would not compare. This is a fault in glucoeval or in "
            "a library that it uses. Please report it."
        )
    return found


def _kept_readings(rows: pd.DataFrame, units: str) -> pd.DataFrame:
    rows = rows.drop_duplicates(["subject", "time"])
    rows = rows.assign(glucose=to_mgdl(rows["glucose"].replace(_LIMITS).astype(float), units))
    rows = rows[rows["glucose"] >= _LOWEST_READING].sort_values(["subject", "time"])
    subject, clock = pd.factorize(rows["subject"])[0], _microseconds(rows["time"])
    is_kept = np.r_[True, (np.diff(subject) != 0) | (np.diff(clock) >= _SLACK)]
    last = 0
    for at in np.flatnonzero(~is_kept).tolist():
        last = at - 1 if is_kept[at - 1] else last
        is_kept[at] = clock[at] - clock[last] >= _SLACK
    return rows[is_kept].reset_index(drop=True)


def _cut(times: pd.Series) -> pd.Timestamp:
    share, whole = _TRAINING_SHARE
    earliest = times.iloc[-1] - pd.Timedelta(_LONGEST_TEST, "us")
    return max(times.iloc[share * len(times) // whole], earliest)


def _microseconds(times: pd.Series) -> Ints:
    return times.to_numpy("datetime64[us]").view(np.int64)
