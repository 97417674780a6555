"""Out-of-fold forecasts from several forecasters, at one or more horizons."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge

from .._distributions import Seeds, points_of
from .._jobs import run_jobs
from .._typing import Ints
from ..data import _History
from ..exceptions import _changed, _give, _warn
from ..forecasting import (
    EnKFForecaster,
    FunctionForecaster,
    HybridForecaster,
    PersistenceForecaster,
    PerSubject,
    TrendForecaster,
    _context_of,
)
from ..model_selection import _clone_to_fit, _Folds, _join_forecasts
from ._forecasters import BoostedChange
from ._runs import DOSES, forecast_in, responses_in, run

# The first two ignore doses. In the filter, the equations say which way a dose acts.
_NOT_PROBED = (PersistenceForecaster, TrendForecaster, EnKFForecaster)
_BUILT_IN = (*_NOT_PROBED, HybridForecaster, BoostedChange, Ridge)
_SEED_PARAMETERS = ("random_state", "random_seed", "seed")
# Keeps the seeds of the parts of one model apart, or two like members of it would be equal.
_BETWEEN_PARTS = 10_007


class Task(NamedTuple):
    """One horizon's rows, and how they are divided."""

    X: pd.DataFrame
    y: pd.Series
    folds: _Folds
    history: _History | None = None  # where a FunctionForecaster finds its contexts
    warm_up: Ints | None = None  # rows that lead in to the tested ones, and are not scored
    training: tuple[pd.DataFrame, pd.Series] | None = None  # replaces the folds' training rows

    def trained_on(self, fold: int) -> tuple[pd.DataFrame, pd.Series]:
        rows = self.folds.folds[fold][0]
        return self.training or (self.X.iloc[rows], self.y.iloc[rows])

    def arguments(self, model: Any, fold: int, *, is_probed: bool) -> tuple[Any, ...]:
        """Those of :func:`run`, with no more of the data than this model needs."""
        rows, asked = self.folds.folds[fold][1], None
        is_function = type(model) is FunctionForecaster
        if self.warm_up is not None and not is_function:
            shown = np.union1d(self.warm_up, rows)
            rows, asked = shown, np.searchsorted(shown, rows)
        test, context = self.X.iloc[rows], _context_of(model)
        history = self.history if context else None
        if is_function and history:
            history = history.of_subjects(test)
        is_ready = is_function or isinstance(model, FrozenEstimator)
        X_train, y_train = (None, None) if is_ready else self.trained_on(fold)
        doses = {
            dose: amount
            for dose, amount in DOSES.items()
            if is_probed
            and type(model) not in _NOT_PROBED
            and not (is_function and context and dose not in context.channels)
            and (test if X_train is None else X_train)[f"{dose}_1h"].any()
        }
        may_peek = is_probed and fold == 0 and type(model) not in _BUILT_IN
        return model, X_train, y_train, test, doses, history, asked, may_peek


class Forecasts(NamedTuple):
    """``by_model`` holds the forecasts of the tested rows, task after task.

    A model whose seeds differ has :class:`Seeds`. Those in ``fixed`` are known to have no luck.
    ``probes`` says how each of the user's models answered to altered later rows.
    """

    by_model: dict[str, Any]
    dose_response: pd.DataFrame | None
    failures: dict[str, str]
    n_reused: int
    fixed: tuple[str, ...]
    probes: dict[str, str]


def cross_forecast(
    tasks: Mapping[str, Task],
    forecasters: Mapping[str, Any],
    *,
    n_seeds: int = 1,
    random_state: int = 0,
    **running: Any,
) -> Forecasts:
    seeded = {name: _with_seeds(name, m, n_seeds, random_state) for name, m in forecasters.items()}
    # The furthest horizon gives a dose the most time to act.
    probed = max(tasks, key=lambda horizon: tasks[horizon].X["minutes_ahead"].median())

    def arguments(key: tuple[str, str, int, int]) -> tuple[Any, ...]:
        horizon, name, fold, seed = key
        is_probed = (horizon, seed) == (probed, 0)
        return tasks[horizon].arguments(seeded[name][seed], fold, is_probed=is_probed)

    def keys_of(name: str) -> list[tuple[str, str, int, int]]:
        return [
            (horizon, name, fold, seed)
            for seed in range(len(seeded[name]))
            for horizon, task in tasks.items()
            for fold in range(len(task.folds.folds))
        ]

    def gathered(outcomes: Mapping[Any, Any], name: str, seed: int) -> Any:
        parts = []
        for horizon, task in tasks.items():
            folds = (outcomes[horizon, name, k, seed] for k in range(len(task.folds.folds)))
            parts.append(task.folds.gather([forecast_in(outcome.arrays) for outcome in folds]))
        return _join_forecasts(parts)

    # The slow forecasters are listed last; starting with them keeps all workers busy to the end.
    keys = [key for name in reversed(list(forecasters)) for key in keys_of(name)]
    # One run of each goes first, so that workers compile different models and share the results.
    keys.sort(key=lambda key: (key[0], *key[2:]) != (probed, 0, 0))
    done = run_jobs(run, keys, arguments, name=lambda key: key[1], **running)
    n_reused = sum(outcome.reused for outcome in done.values())

    forecasts, failures, responses, probes = {}, {}, {}, {}
    fixed = [name for name, model in forecasters.items() if _is_fixed(model)]
    for name in forecasters:
        by_key = {key: done.pop(key) for key in keys_of(name)}
        outcomes = list(by_key.values())
        for note in dict.fromkeys(note for outcome in outcomes for note in outcome.notes):
            _give(_changed(note, model=name))
        if failed := [outcome.failure for outcome in outcomes if outcome.failure]:
            failures[name] = f"{len(failed)} of {len(outcomes)} runs failed. {failed[0]}"
            continue
        first, *others = (gathered(by_key, name, seed) for seed in range(len(seeded[name])))
        forecasts[name] = first
        points = [points_of(run) for run in (first, *others)]
        if not all(np.array_equal(points[0], point) for point in points[1:]):
            forecasts[name] = Seeds([first, *others])
        elif others:
            fixed.append(name)
        if (probe := by_key[probed, name, 0, 0].arrays.get("peeking")) is not None:
            probes[name] = str(probe[0])
        for dose, row in responses_in(outcome.arrays for outcome in outcomes).items():
            responses[probed, name, dose] = row
    table = None
    if responses:
        table = pd.DataFrame.from_dict(responses, orient="index")
        table = table.rename_axis(["horizon", "model", "dose"])
    return Forecasts(forecasts, table, failures, n_reused, tuple(fixed), probes)


def _with_seeds(name: str, model: Any, n_seeds: int, random_state: int) -> list[Any]:
    """A copy of the model for each seed. They count up from its own seed, if it has one."""
    if n_seeds == 1 or _is_fixed(model) or isinstance(model, FrozenEstimator | FunctionForecaster):
        return [model]
    seeds = _seed_parameters(model)
    if not seeds:
        _warn(
            "It has no parameter random_state, so it is run once and not with "
            f"{n_seeds} seeds. If its training involves chance, give it that parameter.",
            "no_seed_parameter",
            model=name,
        )
        return [model]
    first = {
        key: given if isinstance(given, int | np.integer) else random_state + _BETWEEN_PARTS * place
        for place, (key, given) in enumerate(seeds.items())
    }
    unfitted = _clone_to_fit(model, name)
    return [
        clone(unfitted).set_params(**{key: int(seed) + k for key, seed in first.items()})
        for k in range(n_seeds)
    ]


def _parts(model: Any) -> dict[str, Any]:
    """An estimator and those inside it, by the prefix of their parameters."""
    if isinstance(model, FrozenEstimator) or not hasattr(model, "get_params"):
        return {"": model}
    inner = {f"{key}__": part for key, part in model.get_params().items()}
    return {"": model} | {
        key: part
        for key, part in inner.items()
        if hasattr(part, "fit") and not isinstance(part, type)
    }


def _seed_parameters(model: Any) -> dict[str, Any]:
    return {
        prefix + key: value
        for prefix, part in _parts(model).items()
        # Only Ridge's iterative solvers draw on its seed.
        if hasattr(part, "get_params") and not (type(part) is Ridge and part.solver[:3] != "sag")
        for key, value in part.get_params(deep=False).items()
        if key in _SEED_PARAMETERS
    }


def _is_fixed(model: Any) -> bool:
    """Whether it is made only of parts that are known to involve no chance."""
    return not _seed_parameters(model) and all(
        type(part) in (PersistenceForecaster, PerSubject, TrendForecaster)
        or (type(part).__module__.startswith("sklearn.") and not isinstance(part, FrozenEstimator))
        for part in _parts(model).values()
    )
