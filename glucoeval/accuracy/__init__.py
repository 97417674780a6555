"""The accuracy of a meter against its reference, or of a forecast against the truth.

Functions are ``f(y_true, y_pred, *, ...)``, paired by position. Results and glucose-valued
options are in mg/dL, whatever ``units`` is. All functions share these arguments.

Parameters
----------
y_true : array-like of shape (n,)
    The reference values.
y_pred : array-like of shape (n,)
    The readings or forecasts. Differences use a negative one as it is; grids read it as 0.
units : {"mg/dL", "mmol/L"}, optional
    The units of both. If not given, the data must not look like mmol/L.
nan_policy : {"raise", "omit"}
    Whether a pair with a NaN is an error or is left out.
"""

import lazy_loader as _lazy_loader

# The public names stand in __init__.pyi. The metrics share this package's arithmetic, and
# must not pay for importing the error model's libraries.
__getattr__, __dir__, _declared = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _declared if not name.startswith("_")]
