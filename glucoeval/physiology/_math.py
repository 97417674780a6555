"""Functions for model equations, which run as plain Python and also compile.

Numba calls the C library for exp and log, one number at a time, and that keeps a loop over
ensemble members from being vectorised. The compiled forms here are plain arithmetic, with
a relative error below 1e-6.
"""

import math
from typing import Any

import numpy as np
from numba.extending import overload

from .._compile import BASIC_OPTIONS

# Regrouping is allowed, but not the assumption that values are finite: a member that blows
# up must arrive as NaN or infinity.
FAST_MATH = {"arcp", "contract", "nsz", "reassoc"}
INLINED: Any = {**BASIC_OPTIONS, "fastmath": FAST_MATH, "forceinline": True}

_LARGEST_EXPONENT = 700.0
_LN2 = math.log(2.0)
_SERIES_OF_POWER_OF_2 = tuple(_LN2**k / math.factorial(k) for k in range(7))
_MANTISSA_BITS = 52
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


def exp(x: float) -> float:
    """The exponential, capped short of overflow."""
    return math.exp(min(x, _LARGEST_EXPONENT))


def log(x: float) -> float:
    """The natural logarithm of a positive number."""
    return math.log(x)


def tanh(x: float) -> float:
    return 1.0 - 2.0 / (1.0 + exp(2.0 * x))


def power(x: float, exponent: float) -> float:
    """``x ** exponent`` for a positive exponent, with negative ``x`` read as 0."""
    return exp(exponent * log(max(x, 1e-30)))


def _exp_by_series(x: Any) -> Any:
    # e^x = 2^twos · 2^r with r within ½ of 0.
    y = min(max(x / _LN2, -_LARGEST_EXPONENT / _LN2), _LARGEST_EXPONENT / _LN2)
    twos = np.rint(y)
    r, c = y - twos, _SERIES_OF_POWER_OF_2
    r2 = r * r
    series = (1 + c[1] * r) + r2 * ((c[2] + c[3] * r) + r2 * (c[4] + c[5] * r + c[6] * r2))
    bits = np.float64(series).view(np.int64) + (np.int32(twos) << _MANTISSA_BITS)
    return np.int64(bits).view(np.float64)


def _log_by_series(x: Any) -> Any:
    # x = m · 2^twos with m near 1, and log m = 2 artanh((m − 1) / (m + 1)).
    bits = np.float64(x).view(np.int64)
    twos = (bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS
    m = np.int64(bits - (twos << _MANTISSA_BITS)).view(np.float64)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    s4 = s2 * s2
    series = (2 + 2 / 3 * s2) + s4 * (2 / 5 + 2 / 7 * s2 + 2 / 9 * s4)
    return np.int32(twos) * _LN2 + s * series


overload(exp, jit_options=INLINED, strict=False)(lambda x: _exp_by_series)
overload(log, jit_options=INLINED, strict=False)(lambda x: _log_by_series)
