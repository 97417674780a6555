"""Whether a fitted forecaster reads later rows of ``X``, which hold the targets of earlier ones."""

from typing import Any, Literal

import numpy as np
import pandas as pd

_SAME_FORECAST = 1e-3  # mg/dL; single precision can differ by this much between batches
_MOST_ROWS = 150
_CLOCKS = ("minutes_", "time_of_day", "observed_")


def _probe_peeking(model: Any, X: pd.DataFrame) -> Literal["causal", "peeks", "random"]:
    """Alter one subject's later readings and inputs, and see whether earlier forecasts move."""
    subjects = X.index.get_level_values("subject")
    X = X[subjects == subjects.value_counts().index[0]].sort_index().iloc[:_MOST_ROWS]
    is_altered = ~X.columns.str.startswith(_CLOCKS)

    def predict(rows: pd.DataFrame) -> np.ndarray:
        return np.array(model.predict(rows.copy()), dtype=np.float64).reshape(len(rows), -1)

    def differ(one: np.ndarray, other: np.ndarray) -> bool:
        return not np.allclose(one, other, rtol=0, atol=_SAME_FORECAST, equal_nan=True)

    original = predict(X)
    for cut, factor in ((len(X) // 2, 1.4), (3 * len(X) // 4, 0.7)):
        altered = X.copy()
        altered.iloc[cut:, is_altered] = factor * X.iloc[cut:, is_altered] + 0.1
        if differ(predict(altered)[:cut], original[:cut]):
            return "random" if differ(predict(X), original) else "peeks"
    return "causal"
