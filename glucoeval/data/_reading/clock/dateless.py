"""A sensor's record that has times of day but no dates."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..shared.cells import TEXT, folded, share
from ..tables.columns import Columns
from .spellings import CLOCK_ONLY, ELAPSED_START, from_text

_DAY = pd.Timedelta(days=1)
_FEWEST_ROWS = 12
_LONGEST_STEP, _LONGEST_GAP = pd.Timedelta(minutes=20), pd.Timedelta(hours=12)


def read_dateless(columns: Columns, subjects: pd.Series | None) -> pd.Series | None:
    """Count the midnights, if each subject's rows plainly follow one another. Otherwise None."""
    table, cells = columns.table, columns["time"]
    if "clock" in columns or len(cells) < _FEWEST_ROWS or share(cells, CLOCK_ONLY) < 1:
        return None
    day, space = (pc.cast(text, TEXT) for text in (str(ELAPSED_START)[:10], " "))
    clock, _ = from_text(table, pc.binary_join_element_wise(day, folded(cells), space), cells.index)
    times = pd.Series(clock, index=cells.index).where(pc.utf8_length(folded(cells)).to_numpy() > 0)
    who = np.zeros(len(cells)) if subjects is None else subjects.fillna("").to_numpy()
    steps = times.groupby(who).diff()
    is_new_day = steps < pd.Timedelta(0)
    forward = steps.mask(is_new_day, steps + _DAY).dropna()
    is_regular = forward.between(pd.Timedelta(seconds=1), _LONGEST_STEP).mean() > 0.9
    if times.isna().any() or not is_regular or forward.max() > _LONGEST_GAP:
        return None
    table.log.remark(
        f"The column {columns.header('time')!r} has no dates, so the rows were read in their "
        "order from 2000-01-01 on, with a new day wherever the clock goes back. Dates in the "
        "results mean nothing, and a gap of a day or more would not show.",
        table.origin,
    )
    return (times + is_new_day.groupby(who).cumsum() * _DAY).dt.as_unit("us")
