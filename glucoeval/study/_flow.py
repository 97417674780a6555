"""The count of rows from those read to those scored, as reporting guidelines ask for it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Bools
from ..exceptions import InputError
from ..validation import Key

READ, SCORED = "read", "scored"


class Flow:
    """At each horizon, the rows read and those left out for each reason. The rest are scored."""

    def __init__(self) -> None:
        self._counts: dict[str, dict[str, int]] = {}

    def add(self, horizon: Any, step: str, count: int) -> None:
        steps = self._counts.setdefault("all" if horizon is None else str(horizon), {})
        if count:
            steps[step] = steps.get(step, 0) + int(count)

    def add_rows(self, horizons: Key, step: str, rows: Any = slice(None)) -> None:
        counts = np.bincount(horizons.codes[rows], minlength=len(horizons.labels))
        for horizon, count in zip(horizons.labels, counts, strict=True):
            self.add(horizon, step, count)

    def keep(self, horizons: Key, exclusions: Iterable[tuple[str, Bools]]) -> Bools:
        """The rows that no reason applies to. Each of the others counts under its first."""
        kept = np.ones(len(horizons.codes), dtype=bool)
        for reason, applies in exclusions:
            self.add_rows(horizons, reason, kept & applies)
            kept &= ~applies
            if not kept.any():
                raise InputError(f"No row is left to score; the last were left out as: {reason}.")
        return kept

    def table(self) -> pd.DataFrame:
        counts: dict[tuple[str, str], int] = {}
        for horizon, steps in self._counts.items():
            counts |= {(horizon, step): count for step, count in steps.items()}
            counts[horizon, SCORED] = 2 * steps[READ] - sum(steps.values())
        return pd.Series(counts).rename_axis(["horizon", "rows"]).to_frame("count")
