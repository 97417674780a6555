"""An arm on the ward: at some checks the protocol acts on a forecast, and no finger is pricked."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..._jobs import Arrays
from ...physiology import _Integrator
from ...protocols import Protocol
from .._clock import MINUTE, START, STEP
from .._ward.patient import Patient, integrator_for
from .._ward.stay import (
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
from .stepping import Forecaster, Training

_LOW = 70.0  # mg/dL; after a reading below this, the next check is always measured
_NURSE, _METER = 0, 1


class _Bed:
    """One lane: a stay, paused at its next check."""

    def __init__(self, design: Design, integrator: _Integrator, seed: Any) -> None:
        assert isinstance(design.rule, Protocol)
        self._design, self._seed = design, seed
        body, feeds = np.random.default_rng(seed).spawn(2)
        minutes = STEP * math.floor(design.days * 1440 / STEP)
        self.patient = Patient(integrator, body, minutes)
        self.rows: Rows = {}
        self._checks = stay(
            self.patient,
            design.rule.controller(),
            feeds,
            lambda now: self._chance(_NURSE, now),
            self.rows,
        )
        self.now: int | None = next(self._checks)
        self.forecasts: dict[int, float] = {}
        self.scores: dict[int, float] = {}
        self.last_measured, self._n_unmeasured = 0, 0

    def check(self, forecast: float, score: float, cutoff: float) -> None:
        """Act on the forecast if it is its turn and no low is feared, or else on a finger-stick."""
        now = self.now
        assert now is not None
        self.forecasts[now], self.scores[now] = forecast, score
        is_trusted = (
            min(forecast, score) >= cutoff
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
    design: Design, names: list[str], seeds: list[Any], estimator: Any, training: Training | None
) -> Arrays:
    lanes, n = Lanes.of(names, design.cutoffs, training is not None), len(names)
    forecaster = training and Forecaster(estimator, training, lanes.names)
    integrators = [integrator_for(model) for model in ward_models(None)]
    beds = [
        _Bed(design, integrators[seeds[at][-1] % len(integrators)], seeds[at])
        for at in lanes.patient
    ]
    cutoffs = np.where(lanes.is_driven, lanes.cutoff, np.inf)
    due = list(range(len(beds)))
    forecasts = scores = np.full(len(beds), np.nan)
    while due:
        n_written = {lane: len(beds[lane].rows) for lane in due}
        for lane, forecast, score in zip(due, forecasts, scores, strict=True):
            beds[lane].check(forecast, score, cutoffs[lane])
        ahead = {i: now - beds[i].last_measured for i in due if (now := beds[i].now) is not None}
        due = list(ahead)
        forecasts = scores = np.full(len(due), np.nan)
        if forecaster and due:
            _pass_on(forecaster, {lane: _latest(beds[lane].rows, n_written[lane]) for lane in due})
            minutes = np.fromiter(ahead.values(), float)
            forecasts, scores = forecaster.forecast(minutes, np.array(due))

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
    if forecaster and not forecaster.has_score:
        del offline["alarm_score"]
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
                "alarm_score": np.array(list(bed.scores.values()))[1:],
            }
        )
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
