"""What the records say of the time before each forecast."""

import numpy as np
import pandas as pd

from .._typing import Bools, Floats
from ..data import _UNNAMED_SUBJECT

_AFTER_MINUTES = 120
# A closed loop's many small doses are part of its basal insulin.
_SMALLEST_BOLUS = 0.5


class PastRecords:
    """The records in time order. Questions take an index with the levels subject and time."""

    def __init__(self, records: pd.DataFrame) -> None:
        subject = records["subject"].astype(str) if "subject" in records else _UNNAMED_SUBJECT
        table = records.assign(subject=subject, minute=_minutes(records["time"]))
        self.table = table.sort_values("minute", kind="stable").reset_index(drop=True)

    def amount(self, column: str) -> pd.Series:
        """A column of the records, which is empty if they have none."""
        return self.table.get(column, pd.Series(np.nan, self.table.index)).astype(float)

    def last(self, values: pd.Series, at: pd.Index, *, strictly: bool = False) -> Floats:
        """The subject's last value up to each time, or NaN."""
        known = self.table[["subject", "minute"]].assign(value=values).dropna()
        asked = pd.DataFrame(
            {
                "subject": at.get_level_values("subject").astype(known["subject"].dtype),
                "minute": _minutes(at.get_level_values("time")),
            }
        ).sort_values("minute", kind="stable")
        found = pd.merge_asof(
            asked, known, on="minute", by="subject", allow_exact_matches=not strictly
        )
        return found["value"].to_numpy(float)[np.argsort(asked.index)]

    def minutes_since(self, event: pd.Series, at: pd.Index, *, strictly: bool = False) -> Floats:
        """From the subject's last such row to each time; infinite if there was none."""
        last = self.last(self.table["minute"].where(event), at, strictly=strictly)
        return np.nan_to_num(_minutes(at.get_level_values("time")) - last, nan=np.inf)

    def after_inputs(self, targets: pd.Index) -> dict[str, Bools]:
        """The targets within two hours after a meal, and after a bolus."""
        bolus = np.fmax(self.amount("insulin"), self.amount("iv_insulin"))
        events = {
            "after a meal": self.amount("carbs") > 0,
            "after a bolus": bolus >= _SMALLEST_BOLUS,
        }
        return {
            name: self.minutes_since(event, targets, strictly=True) <= _AFTER_MINUTES
            for name, event in events.items()
        }


def _minutes(times: pd.Series | pd.Index) -> Floats:
    return pd.DatetimeIndex(times).as_unit("us").asi8 / 60e6
