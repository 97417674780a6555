"""Rows whose year is mistyped."""

import numpy as np
import pandas as pd

from ...._typing import Bools
from ..shared.log import Log

_STRAY_GAP = np.timedelta64(3653, "D")


def find_strays(frame: pd.DataFrame, log: Log, *, leave_out: bool) -> Bools:
    """Find the few rows that lie over ten years from the bulk of their subject's."""
    strays = np.zeros(len(frame), dtype=bool)
    times = frame["time"].dt.tz_localize(None).to_numpy()
    if not frame["time"].max() - frame["time"].min() > _STRAY_GAP:
        return strays
    known = np.flatnonzero(~np.isnat(times))
    subjects = pd.factorize(frame["subject"])[0] if "subject" in frame else np.zeros(len(frame))
    order = known[np.lexsort((times[known], subjects[known]))]
    breaks = (np.diff(times[order]) > _STRAY_GAP) | (np.diff(subjects[order]) != 0)
    era = np.concatenate([[0], np.cumsum(breaks)])
    sizes = pd.Series(np.bincount(era)[era])
    by_subject = sizes.groupby(subjects[order])
    largest, total = by_subject.transform("max"), by_subject.transform("size")
    few = (sizes < largest) & (sizes <= np.maximum(3, largest / 100)) & leave_out
    strays[order] = few
    far = "over ten years from the subject's other rows"
    remedy = "Check the year."
    log.rows(f"Left out, as {far}", frame.index[strays], remedy)
    apart = ~few & (sizes < total) & (sizes <= total / 2)
    log.rows(f"Kept, though {far}", frame.index[order[apart]], remedy)
    return strays
