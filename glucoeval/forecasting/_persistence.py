"""The baseline that every forecaster must beat."""

from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._pickles import Versioned
from .._typing import Floats
from ..exceptions import InputError


class PersistenceForecaster(RegressorMixin, Versioned, BaseEstimator):
    """Forecast that glucose stays at its last reading.

    It reads the column ``glucose`` of ``X``. Of a plain array it reads the first column,
    where :func:`~glucoeval.make_forecast_task` puts that reading. Put no scaler before it.

    Attributes
    ----------
    n_features_in_ : int
        The number of columns seen in ``fit``.

    Examples
    --------
    >>> import pandas as pd
    >>> X = pd.DataFrame({"glucose": [110.0, 150.0], "minutes_ahead": [60.0, 150.0]})
    >>> PersistenceForecaster().fit(X, [150.0, 130.0]).predict(X).tolist()
    [110.0, 150.0]
    """

    def fit(
        self, X: pd.DataFrame | ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Note the number of horizons.

        Parameters
        ----------
        X : DataFrame or array-like
        y : array-like of shape (rows,) or (rows, horizons)
        sample_weight : array-like, optional
            Nothing is learned, so weights have no effect.

        Returns
        -------
        PersistenceForecaster
        """
        _, targets = validate_data(self, X, y, multi_output=True, y_numeric=True)
        if sample_weight is not None:
            weights = np.asarray(sample_weight)
            if weights.shape != targets.shape[:1] or not weights.any():
                raise InputError("sample_weight needs one weight per row of X, not all zero.")
        names = list(getattr(self, "feature_names_in_", ["glucose"]))
        if "glucose" not in names:
            raise InputError("X has no column 'glucose'. Build X with make_forecast_task.")
        self._column = names.index("glucose")
        self._target_shape = targets.shape[1:]
        return self

    def predict(self, X: pd.DataFrame | ArrayLike) -> Floats:
        """Repeat the reading at each origin.

        Parameters
        ----------
        X : DataFrame or array-like

        Returns
        -------
        ndarray of shape (rows,) or (rows, horizons)
        """
        check_is_fitted(self)
        last = validate_data(self, X, reset=False, dtype=np.float64)[:, self._column]
        if not self._target_shape:
            return last.copy()
        return np.repeat(last[:, None], self._target_shape[0], axis=1)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        tags.regressor_tags.poor_score = True
        return tags
