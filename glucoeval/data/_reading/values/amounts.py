"""Amounts per row, per minute or in servings, as the doses and hourly rates of records."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ....validation import as_seconds
from ..._schema import RATE_COLUMNS
from ..tables.vocabulary import RECORDS, certainty, key

_UNIT = re.compile(
    r"(?P<count>\d+\.?\d*|\.\d+)? ?(?P<what>m?g|grams?|m?i?u|ie|units?)? ?"
    r"(?:(?:/|per) ?(?P<many>\d+\.?\d*)? ?(?P<period>row|s|sec|min|minute|h|hr|hour|d|day)s?)?"
)
_PER_MINUTE = re.compile(r"(?<![a-z])(m?i?u|ie|units?|m?g|grams?)[\W_]+(per[\W_]+)?min(ute)?\b")
_PERIODS = {"s": "s", "m": "min", "h": "h", "d": "D"}
# A longer wait for the next row than this many usual ones is a gap.
_GAP = 1.5


class Amount(NamedTuple):
    text: str
    scale: float = 1.0
    seconds: float | None = None  # the number is an amount for this long
    lasts: bool = False  # as "U/5min": it says nothing of the time after those minutes

    def needs_rows(self, into: str) -> bool:
        """Whether the time between rows is needed: a rate for a dose, or a dose for a rate."""
        return (self.seconds is None) if into in RATE_COLUMNS else self.is_rate

    @property
    def is_rate(self) -> bool:
        return self.seconds is not None and not self.lasts


def usual_unit(into: str) -> str:
    return ("U" if "insulin" in into else "g") + "/h" * (into in RATE_COLUMNS)


def parse_amount(text: str, into: str) -> Amount:
    """Understand a unit such as "U/row", "g/min", "mU/h", "U/5min" or "10 g"."""
    found = _UNIT.fullmatch(str(text).strip().lower())
    what, usual = (found["what"] or "") if found else "", usual_unit(into)[0]
    if not (found and found[0] and float(found["count"] or 1) and float(found["many"] or 1)) or (
        what and ("g" in what) != (usual == "g")
    ):
        raise InputError(
            f"The amount {text!r} is not known for {into}. Give one like "
            f'"{usual}", "{usual}/row", "{usual}/min" or "{usual}/h"; servings of 10 g are "10 g".'
        )
    scale = float(found["count"] or 1) / (1000 if what.startswith("m") else 1)
    if found["period"] in (None, "row"):
        return Amount(text, scale)
    seconds = as_seconds("amounts", f"{found['many'] or 1}{_PERIODS[found['period'][0]]}")
    return Amount(text, scale, seconds, lasts=found["many"] is not None)


def amount_in_header(header: str, into: str) -> Amount | None:
    """The unit of a header such as "insulin (U/min)"."""
    if key(header).endswith("min") and certainty(header, RECORDS[into]):
        return parse_amount(f"{usual_unit(into)[0]}/min", into)
    found = _PER_MINUTE.search(header.lower())
    return parse_amount(f"{found[1]}/min", into) if found else None


def row_seconds(times: pd.Series, subjects: pd.Series | None) -> pd.Series:
    """How long each row stands for: until the next, or for the subject's usual step at a gap."""
    rows = pd.DataFrame({"who": 0 if subjects is None else subjects, "time": times})
    moments = rows.dropna().drop_duplicates().sort_values(["who", "time"])
    wait = (moments.groupby("who")["time"].shift(-1) - moments["time"]).dt.total_seconds()
    if wait.isna().all():
        raise InputError(
            "Amounts per row or per minute need at least two rows of a subject, to show how long "
            'a row is. State the length in the amount, like "U/5min".'
        )
    step = wait.groupby(moments["who"]).transform("median").fillna(wait.median())
    moments["seconds"] = wait.where(wait < _GAP * step, step)
    return rows.merge(moments, how="left")["seconds"].set_axis(rows.index)


def convert(values: pd.Series, amount: Amount, into: str, seconds: Any) -> dict[str, pd.Series]:
    """The column ``into``, and for a rate that ends by itself, the column of its minutes.

    ``seconds`` holds the length of each row, if the amount needs it.
    """
    values = values * amount.scale
    if into not in RATE_COLUMNS:
        if amount.is_rate:
            values = values * seconds / amount.seconds
        return {into: values.round(9)}
    length = seconds if amount.seconds is None else pd.Series(amount.seconds, index=values.index)
    columns = {into: (values * 3600 / length).round(9)}
    if not amount.is_rate:
        columns[f"{into}_minutes"] = pd.Series(length / 60).where(values.notna(), np.nan)
    return columns
