"""Type aliases shared by every layer."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Zones: TypeAlias = NDArray[np.int8]
NanPolicy: TypeAlias = Literal["raise", "omit"]
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
