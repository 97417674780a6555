"""The g transform as a scikit-learn transformer."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_array, validate_data

from .._pickles import Versioned
from .._typing import Floats
from ..exceptions import _warn
from ..metrics import g_transform, inverse_g_transform
from ..units import to_mgdl
from ..validation import check_glucose_option, check_scale


class GTransformer(OneToOneFeatureMixin, TransformerMixin, Versioned, BaseEstimator):
    """Glucose to the clinical scale g and back, for ``TransformedTargetRegressor``.

    A regressor that minimises squared error on g minimises ``rms_g_error``.

    Parameters
    ----------
    units : {"mg/dL", "mmol/L"}, optional
        The units of the glucose values.
    ceiling : float
        A regressor can predict a g that no glucose has. The inverse limits its result to the
        range from 0 to this many mg/dL, and warns when it does.

    Examples
    --------
    >>> from sklearn.compose import TransformedTargetRegressor
    >>> from sklearn.dummy import DummyRegressor
    >>> model = TransformedTargetRegressor(DummyRegressor(), transformer=GTransformer())
    >>> model.fit([[0], [0]], [40, 360]).predict([[0]]).tolist()
    [120.0]
    """

    def __init__(self, *, units: str | None = None, ceiling: float = 3000.0) -> None:
        self.units = units
        self.ceiling = ceiling

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the data; nothing is learned.

        Parameters
        ----------
        X : array-like of shape (n, k)
            Glucose values.
        y
            Not used.

        Returns
        -------
        GTransformer
        """
        check_glucose_option("ceiling", self.ceiling)
        values = to_mgdl(validate_data(self, X, dtype=np.float64), self.units).ravel()
        check_scale(values, values.max(), self.units)
        return self

    def transform(self, X: Any) -> Floats:
        """g of each value.

        Parameters
        ----------
        X : array-like of shape (n, k)
            Glucose values.

        Returns
        -------
        ndarray
        """
        return g_transform(validate_data(self, X, reset=False), units=self.units)

    def inverse_transform(self, X: Any) -> Floats:
        """The glucose for each g.

        Parameters
        ----------
        X : array-like of shape (n, k)
            Values on the g scale.

        Returns
        -------
        ndarray
        """
        g = check_array(X, dtype=np.float64)
        limited = np.clip(g, -0.5, g_transform(self.ceiling))
        if (limited != g).any():
            _warn(
                f"{np.count_nonzero(limited != g)} of {g.size} predictions on the g scale lie "
                f"outside 0 to {self.ceiling:g} mg/dL, and were set to those limits.",
                "g_clipped",
            )
        return inverse_g_transform(limited, units=self.units)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
