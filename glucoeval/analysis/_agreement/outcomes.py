"""Which offline metric tells what a forecaster does to a patient?"""

import numpy as np
import pandas as pd

from ..._typing import Floats
from ...exceptions import InputError, Notice
from .._inference.bootstrap import draw_subjects, interval
from .structure import correlate

_FEWEST_MODELS = 4
_ENOUGH_MODELS = 20
# Keeps a perfect correlation finite on Fisher's scale.
_NEARLY_ONE = 1 - 1e-12


def correlate_outcomes(
    scores: pd.DataFrame,
    outcomes: pd.DataFrame,
    method: str,
    confidence: float,
    n_bootstrap: int,
    generator: np.random.Generator,
    notes: list[Notice],
) -> pd.DataFrame:
    """Correlate each metric with each outcome, across the models' means.

    Across single runs, the differences between patients would swamp the correlation.
    """
    models = _shared_models(scores, outcomes, notes)
    offline, achieved = (_by_subject(table, models) for table in (scores, outcomes))
    subjects = [offline.index, achieved.index]
    weights = [_weights(len(names), n_bootstrap, generator) for names in subjects]
    if subjects[0].equals(subjects[1]):
        weights[1] = weights[0]
    tables = zip((offline, achieved), weights, strict=True)
    means = np.concatenate([_means(table, drawn, len(models)) for table, drawn in tables], axis=2)

    picks = generator.integers(len(models), size=(len(means), len(models)))
    picks[0] = np.arange(len(models))
    n_metrics = scores.shape[1]
    values = np.array(
        [
            correlate(drawn_means[rows], method)[n_metrics:, :n_metrics].ravel()
            for drawn_means, rows in zip(means, picks, strict=True)
        ]
    )
    index = pd.MultiIndex.from_product([outcomes, scores], names=["outcome", "metric"])
    table = pd.DataFrame({"correlation": values[0], "low": np.nan, "high": np.nan}, index)
    defined = ~np.isnan(values[0])
    if n_bootstrap and defined.any():
        z = np.arctanh(np.clip(values[:, defined], -_NEARLY_ONE, _NEARLY_ONE))
        table.loc[defined, ["low", "high"]] = np.tanh(
            interval(z[0], z[1:], len(models), confidence)
        ).T
    flat = np.isnan(np.diag(correlate(means[0], method)))
    if flat.any():
        names = ", ".join(map(str, scores.columns.append(outcomes.columns)[flat]))
        notes.append(
            Notice(
                f"No correlation with outcomes, as the models are equal or lack it: {names}.",
                "undefined_correlation",
            )
        )
    return table.assign(n_models=len(models))


def _shared_models(scores: pd.DataFrame, outcomes: pd.DataFrame, notes: list[Notice]) -> pd.Index:
    for argument, table in (("table", scores), ("outcomes", outcomes)):
        if "model" not in table.index.names:
            raise InputError(f"{argument} needs a level or a column 'model' to be matched by.")
        if "horizon" in table.index.names and len(table.index.unique("horizon")) > 1:
            raise InputError(
                f"{argument} holds several horizons. Pick the one that drove the trial, as in "
                f"{argument}.xs('30min', level='horizon')."
            )
    scored, tried = scores.index.unique("model"), outcomes.index.unique("model")
    models = scored[scored.isin(tried)]
    if len(models) < _FEWEST_MODELS:
        raise InputError(
            f"{len(models)} models are in both table and outcomes, and a correlation across models "
            f"takes at least {_FEWEST_MODELS}. Add models, or give them the same names."
        )
    # These arms of a trial have no forecasts to score.
    expected = {*models, "control", "rule alone"}
    unmatched = [name for name in (*scored, *tried) if name not in expected]
    if unmatched:
        notes.append(
            Notice(
                f"Not in both table and outcomes, so left out: {', '.join(map(str, unmatched))}.",
                "unmatched_models",
            )
        )
    if len(models) < _ENOUGH_MODELS:
        notes.append(
            Notice(
                f"The correlations with outcomes rest on {len(models)} models, so they are rough. "
                f"{_ENOUGH_MODELS} or more are advised.",
                "few_models",
            )
        )
    return models


def _by_subject(table: pd.DataFrame, models: pd.Index) -> pd.DataFrame:
    """A row per subject, and a column per measure and model."""
    known = "subject" in table.index.names
    subjects = table.index.get_level_values("subject") if known else np.zeros(len(table))
    wide = table.groupby([subjects, table.index.get_level_values("model")]).mean().unstack()
    return wide.reindex(columns=pd.MultiIndex.from_product([table.columns, models]))


def _weights(n_subjects: int, n_bootstrap: int, generator: np.random.Generator) -> Floats:
    """Each subject's weight: 1 in the first row, and then how often each resample drew it."""
    return np.vstack([np.ones(n_subjects), draw_subjects(n_subjects, n_bootstrap, generator)])


def _means(wide: pd.DataFrame, weights: Floats, n_models: int) -> Floats:
    """The weighted means over subjects, of shape (resamples, models, measures)."""
    with np.errstate(invalid="ignore"):
        means = weights @ wide.fillna(0).to_numpy() / (weights @ wide.notna().to_numpy())
    # Rounded, so that float dust does not rank equal models.
    return means.round(10).reshape(len(weights), -1, n_models).transpose(0, 2, 1)
