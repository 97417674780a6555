"""Run the filter over every subject of a task."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ._dosing import holding, rebuild_schedules
from ._filter import Filter, Settings
from ._series import Series


class Outputs(NamedTuple):
    """A row per row of X."""

    ensemble: Floats  # (rows, horizons, members), mg/dL
    innovations: Floats  # in mg/dL, and standardised
    log_parameters: Floats  # (rows, 2, parameters): mean and standard deviation
    n_replaced: int


def run_subjects(
    settings: Settings,
    subjects: Iterable[tuple[Series, Series | None]],
    shape: tuple[int, int],
    *,
    trace: bool,
) -> Outputs:
    """Filter each series after its history, if it has one; ``shape`` is (rows, horizons)."""
    scale, one = settings.scale, Filter(settings)
    ensemble = np.empty((*shape, settings.n_members))
    innovations = np.empty((shape[0], 2))
    log_parameters = np.empty((shape[0], 2, len(settings.model.estimated)))
    n_replaced = 0
    for own, history in subjects:
        series = own if history is None else own.after(history)
        n_earlier = len(series) - len(own)
        readings, legs = scale.of(series.glucose), holding(own.rates, own.ahead)
        rows, ahead = own.rows.tolist(), own.ahead.tolist()
        steps = zip(rebuild_schedules(series), series.pauses.tolist(), readings, strict=True)
        one.restart()
        for at, (schedule, pause, reading) in enumerate(steps, start=-n_earlier):
            # Two targets can share an origin, whose reading must count only once.
            if pause > 0:
                expected = one.assimilate(schedule, pause, reading)
            if at >= 0:
                one.forecast(legs[at], ahead[at], ensemble[rows[at]])
                innovations[rows[at]] = expected
                if trace:
                    members = one.log_parameters
                    log_parameters[rows[at]] = members.mean(axis=1), members.std(axis=1, ddof=1)
        mean, variance = innovations[own.rows].T
        z = (readings[n_earlier:] - mean) / np.sqrt(variance)
        innovations[own.rows] = np.c_[own.glucose - scale.to_glucose(mean), z]
        ensemble[own.rows] = scale.to_glucose(ensemble[own.rows])
        n_replaced += one.n_replaced
    return Outputs(ensemble, innovations, log_parameters, n_replaced)
