"""The main job: records in, judged forecasters out."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._jobs import Progress, noting
from ..data import make_forecast_task
from ..exceptions import InputError
from ..validation import as_seconds
from ._cross_forecast import cross_forecast, split_task
from ._evaluation import Evaluation
from ._forecasters import make_forecasters
from ._score import Scoring, announced


def run_study(
    records: pd.DataFrame,
    horizon: Any = "next",
    *,
    forecasters: Mapping[str, Any] | Iterable[str] | None = None,
    cv: Any = 5,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint_dir: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    random_state: int = 0,
    **scoring: Any,
) -> Evaluation:
    """Cross-validate forecasters on records, score them, and compare models and metrics.

    A forecaster that fails is named in ``failures`` while the others finish. Results do not
    depend on ``n_jobs``, ``scheduler`` or on whether the study was resumed.

    Parameters
    ----------
    records : DataFrame
        From :func:`~glucoeval.read_records` or :func:`~glucoeval.simulate_cohort`.
    horizon : "next", duration or list of durations
    forecasters : dict or list of str, optional
        Estimators by name, or names for :func:`make_forecasters`.
    cv : int or splitter
        A number of folds holds out whole subjects or, with one subject, chains forward in time.
    n_jobs : int, optional
        Local processes.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers have the same glucoeval installed.
    checkpoint_dir : path, optional
        Keeps each finished run. A run is reused only if its rows, its estimator and the code are
        all unchanged.
    progress : callable, optional
        Called with the number of runs finished and their total.
    random_state : int
        Seeds the named forecasters and the bootstraps.
    **scoring
        ``metrics``, ``protocol``, ``mode``, ``interval``, ``meter`` and ``n_factors``, as in
        :func:`score_forecasts`.

    Examples
    --------
    >>> import warnings
    >>> from glucoeval import simulate_cohort
    >>> with warnings.catch_warnings(action="ignore"):
    ...     records = simulate_cohort(3, random_state=0)
    ...     result = run_study(records, forecasters=["persistence", "ridge"])
    >>> result.table.shape
    (6, 13)
    """
    # Checked first, so that a slip in an option does not cost the hours of forecasting.
    judge = Scoring.checked(random_state=random_state, **scoring)
    if not isinstance(forecasters, Mapping):
        forecasters = make_forecasters(forecasters, random_state=random_state)
    horizons = list(dict.fromkeys(horizon)) if isinstance(horizon, list | tuple) else [horizon]
    if not (forecasters and horizons):
        raise InputError("A study needs at least one forecaster and one horizon.")
    notes = list(records.attrs.get("notices", ()))
    with noting(notes):
        tasks = {_label(h): split_task(*make_forecast_task(records, h), cv) for h in horizons}
        forecasts, failures, n_reused = cross_forecast(
            tasks,
            forecasters,
            n_jobs=n_jobs,
            scheduler=scheduler,
            checkpoint_dir=checkpoint_dir,
            progress=progress,
        )
    if not forecasts:
        causes = " ".join(f"{name}: {failure}." for name, failure in failures.items())
        raise InputError(f"Every forecaster failed. {causes}")
    notes += [f"{name} is left out: {failure}" for name, failure in failures.items()]

    y = pd.concat({h: task.y.iloc[task.tested] for h, task in tasks.items()}, names=["horizon"])
    y = y.reorder_levels(["subject", "time", "horizon"])
    baseline = np.concatenate([t.X["glucose"].to_numpy()[t.tested] for t in tasks.values()])
    label, first = next(iter(tasks.items()))
    fixed = None if len(tasks) > 1 or label == "next" else label
    result = judge.score(
        y if len(tasks) > 1 else y.droplevel("horizon"), forecasts, baseline, fixed, notes
    )
    settings = {
        "horizon": ", ".join(tasks),
        "cross_validation": repr(first.splitter),
        "forecasters": {name: " ".join(repr(model).split()) for name, model in forecasters.items()},
        "readings": int(first.X.attrs["n_readings"]),
    }
    result = replace(
        result,
        kind="study",
        failures=failures,
        n_reused=n_reused,
        simulated=bool(records.attrs.get("simulated")),
        settings=settings | result.settings,
    )
    return announced(result, told=records.attrs.get("notices", ()))


def _label(horizon: Any) -> str:
    if isinstance(horizon, str):
        return horizon
    return f"{as_seconds('horizon', horizon) / 60:g}min"
