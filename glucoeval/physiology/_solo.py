"""Simulate a model by itself."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._typing import Floats
from ..data import _INPUT_COLUMNS, _RATE_OF_DOSE
from ..exceptions import InputError, _warn
from ._inputs import _ROUTES, _make_schedule
from ._integrator import _Integrator

if TYPE_CHECKING:
    from ._model import Model


def simulate_alone(
    model: "Model", minutes: ArrayLike, inputs: pd.DataFrame | Mapping[str, ArrayLike] | None
) -> pd.DataFrame:
    wanted = np.atleast_1d(np.asarray(minutes, dtype=np.float64))
    if wanted.ndim != 1 or not wanted.size or not (np.isfinite(wanted) & (wanted >= 0)).all():
        raise InputError("minutes must be a list of finite times, from 0 on.")
    events = _checked_events(model, inputs)
    times = np.union1d(wanted, events["minutes"][events["minutes"] <= wanted.max()])
    schedule = _schedule(events, times)

    # One member in plain Python is quicker than compiling, and runs any model.
    integrator = _Integrator(model)
    member = np.array(model.initial)
    rows = []
    for at, segment in zip(times, schedule, strict=True):
        if not np.isfinite(integrator.advance_member(member, segment[None], 1.0)):
            raise InputError(
                f"The model {model.name!r} blew up by minute {at:g}. "
                "Check its parameters and inputs, or shorten its step."
            )
        state = model.initial._make(member.tolist())
        rows.append([model.glucose(state, model.parameters), *state])
    table = pd.DataFrame(rows, index=times, columns=["glucose", *model.initial._fields])
    return table.loc[wanted, ~table.columns.duplicated()].rename_axis("minutes")


def _checked_events(
    model: "Model", inputs: pd.DataFrame | Mapping[str, ArrayLike] | None
) -> pd.DataFrame:
    events = pd.DataFrame({"minutes": []} if inputs is None else inputs)
    if "minutes" not in events or not set(events) <= {"minutes", *_INPUT_COLUMNS}:
        raise InputError(
            f"inputs has the columns {list(events)}. It needs 'minutes', and may have "
            f"{list(_INPUT_COLUMNS)}."
        )
    events = events.reindex(columns=["minutes", *_INPUT_COLUMNS]).astype(np.float64)
    if events["minutes"].isna().any() or ((events < 0) | np.isinf(events)).any(axis=None):
        raise InputError("inputs must be finite and at least 0, with minutes in every row.")
    ignored = [name for name in model.ignored_inputs if events[name].any()]
    if ignored:
        _warn(f"The model {model.name!r} ignores {', '.join(ignored)}.")
        events[ignored] = 0.0
    return events


def _schedule(events: pd.DataFrame, times: Floats) -> Floats:
    by_time = events.groupby("minutes")
    doses = by_time[list(_ROUTES)].sum().reindex(times, fill_value=0.0)
    per_hour = by_time.last().reindex(times).ffill().shift()
    rates = per_hour.reindex(columns=[_RATE_OF_DOSE.get(route) for route in _ROUTES]).fillna(0.0)
    return _make_schedule(np.diff(times, prepend=0.0), rates.to_numpy() / 60.0, doses.to_numpy())
