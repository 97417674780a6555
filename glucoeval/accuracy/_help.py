"""The parameters that this package's functions share, described once."""

from .._docs import with_shared_parameters


def _pairs() -> None:
    """A device against its reference.

    Parameters
    ----------
    y_true : array-like of shape (n,)
        The reference values.
    y_pred : array-like of shape (n,)
        The device's readings, or forecasts, paired with the references by position.
    """


with_pair_parameters = with_shared_parameters(_pairs)
