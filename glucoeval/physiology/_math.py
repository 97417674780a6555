"""Functions for model equations, which run as plain Python and also compile.

Numba calls the C library for exp and log, one number at a time, and that keeps a loop over
ensemble members from being vectorised. The compiled forms here are plain arithmetic, with
a relative error below 1e-9.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import overload, register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Regrouping is allowed, but not the assumption that values are finite: a member that blows
# up must arrive as NaN or infinity.
FAST_MATH = {"arcp", "contract", "nsz", "reassoc"}
INLINED: Any = {"error_model": "numpy", "fastmath": FAST_MATH, "forceinline": True}

_LARGEST_EXPONENT = 700.0
_LN2 = math.log(2.0)
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


def equation(function: F) -> F:
    """Let compiled code call ``function``, which stays a plain function."""
    return register_jitable(**INLINED)(function)


def exp(x: float) -> float:
    """The exponential, capped short of overflow."""
    return math.exp(min(x, _LARGEST_EXPONENT))


def log(x: float) -> float:
    """The natural logarithm of a positive number."""
    return math.log(x)


@equation
def tanh(x: float) -> float:
    return 1.0 - 2.0 / (1.0 + exp(2.0 * x))


@equation
def power(x: float, exponent: float) -> float:
    """``x ** exponent`` for a positive exponent, with negative ``x`` read as 0."""
    return exp(exponent * log(max(x, 1e-30)))


def _exp_by_series(x: Any) -> Any:
    x = min(max(x, -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
    twos = np.floor(x / _LN2 + 0.5)
    r = x - twos * _LN2
    r2 = r * r
    low = (1 + r) + r2 * (1 / 2 + r / 6)
    high = (1 / 24 + r / 120) + r2 * (1 / 720 + r / 5040 + r2 / 40320)
    scale = np.int64((np.int32(twos) + _EXPONENT_BIAS) << _MANTISSA_BITS).view(np.float64)
    return (low + r2 * r2 * high) * scale


def _log_by_series(x: Any) -> Any:
    # x = m · 2^twos with m near 1, and log m = 2 artanh((m − 1) / (m + 1)).
    bits = np.float64(x).view(np.int64)
    twos = (bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS
    m = np.int64(bits - (twos << _MANTISSA_BITS)).view(np.float64)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    series = 2 + s2 * (2 / 3 + s2 * (2 / 5 + s2 * (2 / 7 + s2 * (2 / 9 + s2 * (2 / 11)))))
    return np.int32(twos) * _LN2 + s * series


overload(exp, jit_options=INLINED, strict=False)(lambda x: _exp_by_series)
overload(log, jit_options=INLINED, strict=False)(lambda x: _log_by_series)
