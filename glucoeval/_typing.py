"""Type aliases shared by every layer."""

import datetime
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Zones: TypeAlias = NDArray[np.int8]
NanPolicy: TypeAlias = Literal["raise", "omit"]
# Text with a unit, a timedelta, or a number of minutes.
Duration: TypeAlias = str | float | datetime.timedelta | np.timedelta64
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
