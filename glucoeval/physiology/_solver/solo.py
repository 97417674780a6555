"""Simulate a model by itself."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._typing import Floats
from ...data import _RATE_OF_DOSE
from ...exceptions import InputError
from .._inputs import _ROUTES, _checked_events, _Events, _make_schedule
from .integrator import _Integrator
from .kernel import Equations


def simulate_alone(model: Equations, minutes: ArrayLike, inputs: _Events | None) -> pd.DataFrame:
    wanted = np.atleast_1d(np.asarray(minutes, dtype=np.float64))
    if wanted.ndim != 1 or not wanted.size or not (np.isfinite(wanted) & (wanted >= 0)).all():
        raise InputError("minutes must be a list of finite times, from 0 on.")
    events = _checked_events("inputs", inputs, model.name, model.ignored_inputs)
    times = np.union1d(wanted, events["minutes"][events["minutes"] <= wanted.max()])
    schedule = _schedule(events, times)

    # One member in plain Python is quicker than compiling, and runs any model.
    integrator = _Integrator(model)
    member = np.array(model.initial)
    rows = []
    for at, segment in zip(times, schedule, strict=True):
        if not np.isfinite(integrator.advance_member(member, segment[None])):
            raise InputError(
                f"The model {model.name!r} blew up by minute {at:g}. "
                "Check its parameters and inputs, or shorten its step."
            )
        state = model.initial._make(member.tolist())
        rows.append([model.glucose(state, model.parameters), *state])
    table = pd.DataFrame(rows, index=times, columns=["glucose", *model.initial._fields])
    return table.loc[wanted, ~table.columns.duplicated()].rename_axis("minutes")


def _schedule(events: pd.DataFrame, times: Floats) -> Floats:
    by_time = events.groupby("minutes")
    doses = by_time[list(_ROUTES)].sum().reindex(times, fill_value=0.0)
    per_hour = by_time.last().reindex(times).ffill().shift()
    rates = per_hour.reindex(columns=[_RATE_OF_DOSE.get(route) for route in _ROUTES]).fillna(0.0)
    return _make_schedule(np.diff(times, prepend=0.0), rates.to_numpy() / 60.0, doses.to_numpy())
