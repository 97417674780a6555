"""Windows of several steps, as deep-learning code holds them, as the parts of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions import Distribution, Ensemble, Quantiles, each_run, points_of, stacked
from ..._typing import Floats
from ...exceptions import InputError, Notice, _warn
from ...validation import (
    Key,
    as_columns,
    as_floats,
    as_labels,
    as_seconds,
    earlier,
    factorize,
    seconds_of,
)

_GAINS = {
    "subjects": "subjects= would give scores by person, and intervals and tests for new people",
    "origins": "origins= would give the metrics that follow time, such as alarms, lead times and "
    "the night; without them, the windows are taken to be in time order",
    "context": "context= would give persistence to compare with and, with origins, a pump's "
    "decisions and the warnings of lows",
}
# Fewer values than this may agree, or be in order, by chance.
_FEWEST = 10


def stack_windows(
    y_true: Any, forecasts: Any, step: Any, subjects: Any, origins: Any, context: Any, levels: Any
) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    """The arguments of ``build_columns``, with a row per step and window, and what to tell."""
    truth, seconds = as_columns("y_true", y_true), as_seconds("step", step)
    truth = truth.reshape(len(truth), -1)
    n_windows, n_steps = truth.shape
    if (is_padding := truth == 0).any():
        truth = np.where(is_padding, np.nan, truth)
    window, steps = np.tile(np.arange(n_windows), n_steps), np.arange(n_steps).repeat(n_windows)
    ahead = seconds * np.arange(1, n_steps + 1)
    keys, parts = {}, dict[str, Any]()
    if subjects is not None:
        subject = factorize("subjects", subjects, n_windows)
        keys["subject"] = Key(subject.codes[window], subject.labels)
    if origins is None:
        keys["window"] = Key(window, pd.RangeIndex(n_windows))
    else:
        origins = pd.Index(as_labels("origins", origins, n_windows))
        seconds_of(origins)
        targets = [earlier(origins, -each) for each in ahead]
        keys["time"] = Key(*pd.factorize(targets[0].append(targets[1:]), sort=True))
        parts["origins"] = (
            earlier(origins, 0)[window] if origins.dtype.kind not in "iu" else origins[window]
        )
        _check_overlap(truth, keys)
    minutes = ahead / 60
    keys["horizon"] = Key(steps, pd.Index(minutes if (minutes % 1).any() else minutes.astype(int)))
    index = pd.MultiIndex(
        [key.labels for key in keys.values()], [key.codes for key in keys.values()], names=[*keys]
    )
    if context is not None:
        parts["baseline"] = _last_reading(context, truth)[window]
    models = forecasts if isinstance(forecasts, Mapping) else {"forecast": forecasts}
    by_model = levels if isinstance(levels, Mapping) else dict.fromkeys(models, levels)
    if unknown := by_model.keys() - models.keys():
        raise InputError(f"levels names {unknown.pop()!r}, which is none of {list(models)}.")
    parts["forecasts"] = {
        name: each_run(lambda run, name=name: _stacked(name, run, truth, by_model.get(name)), model)
        for name, model in models.items()
    }
    parts["y_true"] = pd.Series(truth.ravel(order="F"), index)
    parts["horizon"] = minutes[0] if n_steps == 1 else None
    given = {"subjects": subjects, "origins": origins, "context": context}
    lacking = [name for name, part in given.items() if part is None]
    return parts, _notices(lacking, truth, int(is_padding.sum()))


def _stacked(name: Any, run: Any, truth: Floats, levels: Any) -> Floats | Distribution:
    """One run's points, samples or quantiles, step after step."""
    if not isinstance(run, Distribution):
        run = as_floats(f"Model {name!r}", run)
        run = run[..., 0] if run.ndim == 4 and run.shape[3] == 1 else run
        if run.ndim == 2 and truth.shape[1] == 1:
            run = run[:, None]
        if run.ndim == 3 and run.shape[1] != truth.shape[1]:
            run = run.swapaxes(1, 2)
        if run.ndim == 3 and run.shape[:2] == truth.shape:
            run = run[..., 0] if run.shape[2] == 1 else _distribution(name, run, levels)
    shape = np.shape(points_of(run))
    if shape != truth.shape and (*shape, 1) != truth.shape:
        raise InputError(
            f"Model {name!r} has forecasts of shape {shape}, and y_true has {len(truth)} windows "
            f"of {truth.shape[1]} steps. Give (windows, steps), or (windows, steps, k) for "
            "samples or quantiles."
        )
    if not isinstance(run, Distribution):
        return run.ravel(order="F")
    return stacked(run)


def _distribution(name: Any, values: Floats, levels: Any) -> Distribution:
    if levels is not None:
        try:
            return Quantiles(values, levels)
        except InputError as error:
            raise InputError(f"Model {name!r}: {error}") from None
    rises = np.diff(values[:200], axis=2)
    if rises[..., 0].size >= _FEWEST and rises.any() and np.mean((rises >= 0).all(axis=2)) > 0.95:
        raise InputError(
            f"The {values.shape[2]} values that model {name!r} gives for each step are in rising "
            "order, as quantiles are. Pass their levels=, or wrap sorted samples in "
            "metrics.Ensemble."
        )
    if values.shape[1] == values.shape[2]:
        _warn(
            f"It has {values.shape[1]} steps and as many samples, and the last axis was taken for "
            "the samples. If they come before the steps, swap the two axes. To say which is "
            "meant, pass metrics.Ensemble of the shape (windows, steps, samples).",
            "axes_alike",
            model=name,
        )
    return Ensemble(values)


def _last_reading(context: Any, truth: Floats) -> Floats:
    values = as_floats("context", context)
    values = values[..., 0] if values.ndim == 3 and values.shape[2] == 1 else values
    if values.ndim > 2 or len(values) != len(truth) or not values.size:
        raise InputError(
            f"context has shape {values.shape}. Give the glucose alone, a row for each of the "
            f"{len(truth)} windows, as with context[:, :, 0]."
        )
    values = values.reshape(len(values), -1)
    last = values[:, -1]
    if len(np.unique(last)) >= _FEWEST and (truth == last[:, None]).all(axis=0).any():
        raise InputError(
            "The last value of context is one of the targets in every window. The context must "
            "end at the origin, one step before the first target."
        )
    every = len(values) // 2000 + 1
    misses = pd.DataFrame(np.abs(values[::every] - truth[::every, :1])).dropna()
    if len(misses) >= 5 * _FEWEST and misses.iloc[:, -1].mean() > 1.5 * misses.mean().min():
        _warn(
            f"Column {misses.mean().argmin()} of context is much nearer to the first target than "
            "its last column, which was taken for the reading at the origin. That makes "
            "persistence look worse than it is. Give the glucose alone, with the latest last.",
            "context_out_of_order",
        )
    return last


def _check_overlap(truth: Floats, keys: Mapping[str, Key]) -> None:
    """Windows that overlap hold the same readings, which tests the step, origins and subjects."""
    target = keys["time"].codes.astype(np.int64)
    if "subject" in keys:
        target = target + keys["subject"].codes * len(keys["time"].labels)
    if n_repeats := int(pd.Index(target[: len(truth)]).duplicated().sum()):
        remedy = "Keep one of each" if "subject" in keys else "Pass subjects= to tell them apart"
        raise InputError(f"{n_repeats:,} windows have the same origin as another. {remedy}.")
    readings, (codes, found) = truth.ravel(order="F"), pd.factorize(target)
    first = np.empty(len(found), dtype=np.int64)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    gaps = np.abs(readings - readings[first[codes]])[first[codes] != np.arange(len(codes))]
    gaps = gaps[~np.isnan(gaps)]
    if len(gaps) >= _FEWEST and (share := np.mean(gaps > 1e-3 * np.nanmean(readings))) > 0.5:
        raise InputError(
            f"Where windows overlap in time, {100 * share:.0f} % of their readings differ. Check "
            "that step= is right, that origins are timestamps or minutes and not row numbers, and "
            "that subjects= tells people apart."
        )


def _notices(lacking: list[str], truth: Floats, n_zeros: int) -> tuple[Notice, ...]:
    notices = []
    if lacking:
        text = " ".join(["The windows can be scored.", *(f"Passing {_GAINS[k]}." for k in lacking)])
        notices.append(Notice(text, "windows_lack_parts", fields={"lacking": lacking}))
    if count := int(np.isnan(truth).sum()):
        text = f"{count:,} of {truth.size:,} targets have no reading, and are left out."
        text += f" Of them, {n_zeros:,} are 0, which was taken for padding." * bool(n_zeros)
        notices.append(Notice(text, "no_reading", fields={"count": count, "total": truth.size}))
    return tuple(notices)
