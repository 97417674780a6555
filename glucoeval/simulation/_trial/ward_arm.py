"""An arm on the ward: at some checks the protocol acts on a forecast, and no finger is pricked."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..._jobs import Arrays
from ...physiology import Inputs, _Integrator
from ...protocols import Protocol
from .._clock import MINUTE, START, STEP
from .._ward.patient import WANDER_STEP, Patient, integrator_for
from .._ward.stay import (
    FASTING_BEFORE_ADMISSION,
    GIVEN,
    Rows,
    act,
    measure,
    stay,
    ward_models,
    ward_records,
)
from .arms import Design, Lanes, pack
from .outcomes import by_patient, glucose_outcomes
from .stepping import Forecaster, Schooling

_LOW = 70.0  # mg/dL; after a reading below this, the next check is always measured
_NURSE, _METER = 0, 1


class _WatchedPatient(Patient):
    """True glucose is noted, and the body changes, by the clock and not when someone looks."""

    def __init__(self, integrator: _Integrator, rng: np.random.Generator, minutes: int) -> None:
        super().__init__(integrator, 1.0, rng)
        self._minute, self._end = -FASTING_BEFORE_ADMISSION, minutes
        self.truth: list[float] = []
        self.insulin = 0.0

    def live(self, minutes: float, per_hour: Inputs) -> None:
        stop = min(self._minute + round(minutes), self._end)
        while self._minute < stop:
            if self._minute % WANDER_STEP == 0:
                self._wander_for(WANDER_STEP)
            span = min(STEP - self._minute % STEP, stop - self._minute)
            self._follow(span, per_hour, Inputs())
            self._minute += span
            self.insulin += per_hour.iv_insulin * span / 60
            if self._minute >= 0 and self._minute % STEP == 0:
                self.truth.append(self.glucose)

    def take(self, dose: Inputs) -> None:
        super().take(dose)
        self.insulin += dose.iv_insulin


class _Bed:
    """One lane: a stay, paused at its next check."""

    def __init__(self, design: Design, integrator: _Integrator, seed: Any) -> None:
        assert isinstance(design.rule, Protocol)
        self._design, self._seed = design, seed
        body, feeds = np.random.default_rng(seed).spawn(2)
        minutes = STEP * math.floor(design.days * 1440 / STEP)
        self.patient = _WatchedPatient(integrator, body, minutes)
        self.rows: Rows = {}
        self._checks = stay(
            self.patient,
            design.rule.controller(),
            minutes,
            feeds,
            lambda now: self._chance(_NURSE, now),
            self.rows,
        )
        self.now: int | None = next(self._checks)
        self.forecasts: dict[int, float] = {}
        self.last_measured, self._n_unmeasured = 0, 0

    def check(self, forecast: float, cutoff: float) -> None:
        """Act on the forecast if it is its turn and it is not low, and else on a finger-stick."""
        now = self.now
        assert now is not None
        self.forecasts[now] = forecast
        is_trusted = (
            forecast >= cutoff
            and self._n_unmeasured + 1 < self._design.measure_every
            and self.rows[self.last_measured]["glucose"] >= _LOW
        )
        if is_trusted:
            value, self._n_unmeasured = forecast, self._n_unmeasured + 1
        else:
            value = measure(self._design.device, self._chance(_METER, now), self.patient.glucose)
            self.last_measured, self._n_unmeasured = now, 0
        self.now = act(self._checks, value, not is_trusted)

    def _chance(self, kind: int, now: int) -> np.random.Generator:
        """Checks in the same quarter of an hour have the same luck, in whichever arm they are."""
        return np.random.default_rng([*self._seed, 1 + kind, now // 15])


def run_ward_arm(
    design: Design, names: list[str], seeds: list[Any], estimator: Any, schooling: Schooling | None
) -> Arrays:
    lanes, n = Lanes.of(names, design.cutoffs, schooling is not None), len(names)
    forecaster = schooling and Forecaster(estimator, schooling, lanes.names)
    integrators = [integrator_for(model) for model in ward_models(None)]
    beds = [
        _Bed(design, integrators[seeds[at][-1] % len(integrators)], seeds[at])
        for at in lanes.patient
    ]
    cutoffs = np.where(lanes.is_driven, lanes.cutoff, np.inf)
    due, forecasts = list(range(len(beds))), np.full(len(beds), np.nan)
    while due:
        n_written = {lane: len(beds[lane].rows) for lane in due}
        for lane, forecast in zip(due, forecasts, strict=True):
            beds[lane].check(forecast, cutoffs[lane])
        ahead = {i: now - beds[i].last_measured for i in due if (now := beds[i].now) is not None}
        due = list(ahead)
        forecasts = np.full(len(due), np.nan)
        if forecaster and due:
            _pass_on(forecaster, {lane: _latest(beds[lane].rows, n_written[lane]) for lane in due})
            forecasts = forecaster.forecast(np.fromiter(ahead.values(), float), np.array(due))

    truth = np.column_stack([bed.patient.truth for bed in beds])
    days = (len(truth) - 1) * STEP / 1440

    def daily(column: str) -> np.ndarray:
        return np.array([sum(column in row for row in bed.rows.values()) for bed in beds]) / days

    outcomes = glucose_outcomes(by_patient(truth[:-1])) | {
        "rescues": daily("dextrose"),
        "insulin": np.array([bed.patient.insulin for bed in beds]) / days,
        "finger_sticks": daily("glucose"),
    }
    offline = _offline(names, beds[-n:]) if forecaster else {}
    return pack(lanes, outcomes, truth, _records(names, beds[:n]), offline)


def _latest(rows: Rows, n_earlier: int) -> list[tuple[int, dict[str, float]]]:
    backwards = reversed(rows.items())
    return [next(backwards) for _ in range(len(rows) - n_earlier)][::-1]


def _pass_on(forecaster: Forecaster, news: dict[int, list[tuple[int, dict[str, float]]]]) -> None:
    """Tell the forecaster of each lane's new rows, all the first ones together, and so on."""
    for turn in range(max(map(len, news.values()))):
        entries = {lane: rows[turn] for lane, rows in news.items() if turn < len(rows)}
        minutes, rows = zip(*entries.values(), strict=True)
        columns = {name: [row.get(name, np.nan) for row in rows] for name in ("glucose", *GIVEN)}
        forecaster.features.update(START + np.array(minutes) * MINUTE, list(entries), **columns)


def _records(names: list[str], beds: list[_Bed]) -> pd.DataFrame:
    # A check that changed nothing and measured nothing still shows its forecast.
    stays = [
        {at: bed.rows.get(at, {}) for at in sorted({*bed.rows, *bed.forecasts})} for bed in beds
    ]
    forecasts = [
        bed.forecasts.get(at, np.nan) for bed, rows in zip(beds, stays, strict=True) for at in rows
    ]
    return ward_records(dict(zip(names, stays, strict=True))).assign(forecast=forecasts)


def _offline(names: list[str], beds: list[_Bed]) -> Arrays:
    parts = []
    for name, bed in zip(names, beds, strict=True):
        minutes = np.array(list(bed.forecasts))
        readings = np.array([bed.rows[at]["glucose"] for at in minutes])
        parts.append(
            {
                "subject": np.repeat(name, len(minutes) - 1),
                "time": START + minutes[1:] * MINUTE,
                "y_true": readings[1:],
                "baseline": readings[:-1],
                "forecast": np.array(list(bed.forecasts.values()))[1:],
            }
        )
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
