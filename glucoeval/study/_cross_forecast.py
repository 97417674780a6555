"""Out-of-fold forecasts from several forecasters, at one or more horizons."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from .._jobs import run_jobs
from ..exceptions import _changed, _warn
from ..forecasting import EnKFForecaster, PersistenceForecaster, TrendForecaster
from ..model_selection import _Folds, _join_forecasts
from ._runs import DOSES, forecast_in, responses_in, run

# The first two ignore doses. In the filter, the equations say which way a dose acts.
_NOT_PROBED = (PersistenceForecaster, TrendForecaster, EnKFForecaster)


class Task(NamedTuple):
    X: pd.DataFrame
    y: pd.Series
    folds: _Folds


class Forecasts(NamedTuple):
    """``by_model`` holds the forecasts of the tested rows, task after task."""

    by_model: dict[str, Any]
    dose_response: pd.DataFrame | None
    failures: dict[str, str]
    n_reused: int


def cross_forecast(
    tasks: Mapping[str, Task], forecasters: Mapping[str, Any], **running: Any
) -> Forecasts:
    # The furthest horizon gives a dose the most time to act.
    probed = max(tasks, key=lambda horizon: tasks[horizon].X["minutes_ahead"].median())

    def arguments(key: tuple[str, str, int]) -> tuple[Any, ...]:
        horizon, name, fold = key
        (X, y, folds), model = tasks[horizon], forecasters[name]
        train, test = (X.iloc[rows] for rows in folds.folds[fold])
        doses = {
            dose: amount
            for dose, amount in DOSES.items()
            if horizon == probed and type(model) not in _NOT_PROBED and train[f"{dose}_1h"].any()
        }
        return model, train, y.iloc[folds.folds[fold][0]], test, doses

    def keys_of(name: str, horizon: str) -> list[tuple[str, str, int]]:
        return [(horizon, name, fold) for fold in range(len(tasks[horizon].folds.folds))]

    # The slow forecasters are listed last; starting with them keeps all workers busy to the end.
    keys = [key for name in reversed(list(forecasters)) for h in tasks for key in keys_of(name, h)]
    # One run of each goes first, so that workers compile different models and share the results.
    keys.sort(key=lambda key: (key[0], key[2]) != (probed, 0))
    done = run_jobs(run, keys, arguments, name=lambda key: key[1], **running)
    n_reused = sum(outcome.reused for outcome in done.values())

    forecasts, failures, responses = {}, {}, {}
    for name in forecasters:
        own = {horizon: [done.pop(key) for key in keys_of(name, horizon)] for horizon in tasks}
        outcomes = [outcome for folds in own.values() for outcome in folds]
        for note in dict.fromkeys(note for outcome in outcomes for note in outcome.notes):
            _warn(_changed(note, model=name))
        if failed := [outcome.failure for outcome in outcomes if outcome.failure]:
            failures[name] = f"{len(failed)} of {len(outcomes)} runs failed. {failed[0]}"
            continue
        forecasts[name] = _join_forecasts(
            [
                task.folds.gather([forecast_in(outcome.arrays) for outcome in own[horizon]])
                for horizon, task in tasks.items()
            ]
        )
        for dose, row in responses_in(outcome.arrays for outcome in own[probed]).items():
            responses[probed, name, dose] = row
    table = None
    if responses:
        table = pd.DataFrame.from_dict(responses, orient="index")
        table = table.rename_axis(["horizon", "model", "dose"])
    return Forecasts(forecasts, table, failures, n_reused)
