"""Boosted trees on the change in glucose, and how far to trust them beside the filter."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

from ..._typing import Floats, Ints

N_FOLDS = 3
_FEWEST_ROWS = 100
_MOST_ROWS = 300_000
# Rows that overlap in time say nearly the same. About this many are kept per horizon's length.
_ROWS_PER_HORIZON = 3.0
# The trees' usual share grows to _MOST_SHARE, and is half that with so many independent forecasts.
_MOST_SHARE = 0.75
_HALFWAY_FORECASTS = 700.0


@dataclass(frozen=True)
class Trees:
    """One model for each fold that was left out. New rows get their mean."""

    models: list[HistGradientBoostingRegressor]
    columns: Ints

    @classmethod
    def cross_fit(
        cls,
        features: Floats,
        signs: Ints,
        changes: Floats,
        novelty: Floats,
        folds: Ints,
        seed: int,
    ) -> tuple[Self, Floats]:
        """The trees, and each row's change as forecast by those that did not see its fold.

        ``signs`` says which way each feature may move a forecast, or is 0 for either.
        """
        columns = np.flatnonzero(np.fmax.reduce(features) > np.fmin.reduce(features))
        held_out = np.zeros(len(changes))
        models: list[HistGradientBoostingRegressor] = []
        if len(changes) < _FEWEST_ROWS or not len(columns):
            return cls(models, columns), held_out
        features, chances = features[:, columns], np.minimum(_ROWS_PER_HORIZON * novelty, 1.0)
        chances *= min(1.0, _MOST_ROWS / chances.sum())
        for fold in range(N_FOLDS):
            is_kept = np.diff(np.floor(np.cumsum(chances) + fold / N_FOLDS), prepend=0.0) > 0
            rows = np.flatnonzero(is_kept & (folds != fold))
            model = HistGradientBoostingRegressor(
                learning_rate=0.08,
                max_iter=int(np.clip(0.8 * np.sqrt(len(rows)), 20, 400)),
                max_leaf_nodes=int(np.clip(len(rows) / 500, 6, 20)),
                min_samples_leaf=int(np.clip(len(rows) / 50, 10, 40)),
                l2_regularization=20.0,
                max_features=0.3,
                max_bins=63,
                monotonic_cst=signs[columns],
                # It would validate on the neighbours of training rows.
                early_stopping=False,
                random_state=seed + fold,
            )
            if len(rows) and (folds == fold).any():
                models.append(model.fit(features[rows], changes[rows]))
                held_out[folds == fold] = model.predict(features[folds == fold])
        return cls(models, columns), held_out

    def predict(self, features: Floats) -> Floats:
        if not (self.models and len(features)):
            return np.zeros(len(features))
        features = features[:, self.columns]
        return np.mean([model.predict(features) for model in self.models], axis=0)

    def share(self, disagreement: Floats, errors: Floats, novelty: Floats) -> float:
        """The trees' weight: between what did best on held-out rows, and what is usual.

        ``disagreement`` is their forecast less the filter's, and ``errors`` are the filter's.
        """
        size = np.sum(novelty * disagreement**2)
        if not (self.models and size > 0):
            return 0.0
        best = np.clip(np.sum(novelty * disagreement * errors) / size, 0.0, 1.0)
        plenty = novelty.sum() / (novelty.sum() + _HALFWAY_FORECASTS)
        # With few data, the best share is itself mostly chance.
        return float(best * np.sqrt(plenty) + _MOST_SHARE * plenty) / 2


def assign_folds(lengths: list[int]) -> Ints:
    """A fold for each row of subjects laid end to end: whole subjects, if there are enough, and
    otherwise stretches of time."""
    if len(lengths) < N_FOLDS:
        return np.concatenate([N_FOLDS * np.arange(n) // n for n in lengths])
    sizes, folds = np.zeros(N_FOLDS), np.zeros(len(lengths), dtype=np.int64)
    for at in np.argsort(lengths, kind="stable")[::-1]:
        folds[at] = np.argmin(sizes)
        sizes[folds[at]] += lengths[at]
    return np.repeat(folds, lengths)
