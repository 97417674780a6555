"""The surveillance error grid (Klonoff et al. 2014), from a user's copy of its table."""

import os

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._typing import Floats, NanPolicy, Zones
from ..exceptions import InputError, _warn
from ..units import _DUST
from ..validation._arrays import as_floats
from ..validation._pairs import check_pairs
from ._grid import Grid

HIGHEST = 600
_SIZE = HIGHEST + 1
_LEVEL_WIDTH = 0.5
_COLUMNS = ("ref", "bgm", "riskfactor")


class SurveillanceGrid(Grid):
    """Clinicians' risk ratings on whole values from 0 to 600 mg/dL, in eight levels.

    ``risk_table[reference, reading]`` is the rating; a negative one marks an overestimate.
    Fractions are rounded, halves up. A pair beyond 600 has no rating: its risk is NaN, its zone
    is -1, and a warning counts such pairs.
    """

    title = "Surveillance error grid"
    labels = (
        "none",
        "slight, lower",
        "slight, higher",
        "moderate, lower",
        "moderate, higher",
        "great, lower",
        "great, higher",
        "extreme",
    )

    def __init__(self, risk_table: ArrayLike) -> None:
        self.risk_table = as_floats("risk_table", risk_table)
        if self.risk_table.shape != (_SIZE, _SIZE) or not np.isfinite(self.risk_table).all():
            raise InputError(
                f"The surveillance table must rate every whole pair from 0 to {HIGHEST} mg/dL. "
                "Use a complete copy."
            )

    def risk(
        self,
        y_true: ArrayLike,
        y_pred: ArrayLike,
        *,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Floats:
        """The signed risk rating of each pair."""
        pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
        return self._risk(pairs.truth, pairs.clipped)

    def _risk(self, truth: Floats, forecast: Floats) -> Floats:
        row, column = np.floor(truth + 0.5 + _DUST), np.floor(forecast + 0.5 + _DUST)
        rated = (row <= HIGHEST) & (column <= HIGHEST)
        if not rated.all():
            _warn(
                f"{np.count_nonzero(~rated)} of {len(rated)} pairs lie beyond {HIGHEST} mg/dL, "
                "where the surveillance grid has no rating."
            )
        risk = np.full(len(truth), np.nan)
        risk[rated] = self.risk_table[row[rated].astype(np.intp), column[rated].astype(np.intp)]
        return risk

    def _classify(self, truth: Floats, forecast: Floats) -> Zones:
        steps = np.ceil(np.abs(self._risk(truth, forecast)) / _LEVEL_WIDTH - _DUST)
        levels = np.clip(steps - 1, 0, len(self.labels) - 1)
        return np.nan_to_num(levels, nan=-1).astype(np.int8)


def load_surveillance_grid(table: str | os.PathLike[str] | pd.DataFrame) -> SurveillanceGrid:
    """Load your copy of the surveillance grid's table; none ships, for want of a licence.

    Parameters
    ----------
    table : path or DataFrame
        A CSV file (it may be compressed) with the columns REF, BGM and RiskFactor, as in the R
        package segtools.
    """
    if not isinstance(table, pd.DataFrame):
        try:
            with open(table, "rb") as file:
                compression = pd.io.common.infer_compression(os.fspath(table), "infer")
                table = pd.read_csv(file, compression=compression)
        except (OSError, EOFError, ValueError) as error:
            raise InputError(
                f"Cannot read the surveillance table: {error}. Give the path of a CSV file."
            ) from None
    table = table.rename(columns=lambda name: str(name).strip().lower().replace("_", ""))
    if not set(_COLUMNS) <= set(table.columns):
        raise InputError(
            "The surveillance table needs the comma-separated columns REF, BGM and RiskFactor, "
            f"but has {list(table.columns)}."
        )
    reference, reading, risk = as_floats("The surveillance table", table[list(_COLUMNS)]).T
    whole = np.arange(_SIZE)
    if not (np.isin(reference, whole).all() and np.isin(reading, whole).all()):
        raise InputError(f"REF and BGM must be whole mg/dL from 0 to {HIGHEST}. Check the table.")
    cells = reference.astype(np.intp), reading.astype(np.intp)
    risk_table = np.full((_SIZE, _SIZE), np.nan)
    risk_table[cells] = risk
    grid = SurveillanceGrid(risk_table)
    if (risk_table[cells] != risk).any():
        raise InputError("The surveillance table rates some pair twice, differently. Keep one.")
    return grid
