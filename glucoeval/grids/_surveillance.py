"""The surveillance error grid (Klonoff et al. 2014), from a user's copy of its table."""

import os

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._docs import with_shared_parameters
from .._pairs import check_pairs
from .._typing import Floats, NanPolicy, Zones
from ..exceptions import InputError, _warn_count
from ..units import _DUST
from ..validation import as_floats
from ._grid import Grid

_SURVEILLANCE_HIGHEST = 600
_SIZE = _SURVEILLANCE_HIGHEST + 1
_LEVEL_WIDTH = 0.5
_COLUMNS = {"REF": "ref", "BGM": "bgm", "RiskFactor": "riskfactor"}


class SurveillanceGrid(Grid):
    """Clinicians' risk ratings on whole values from 0 to 600 mg/dL, in eight levels.

    ``risk_table[reference, reading]`` is the rating; a negative one marks an overestimate.
    Fractions are rounded, halves up. A pair beyond 600 has no rating: its risk is NaN, its zone
    is -1, and a warning counts such pairs.

    Parameters
    ----------
    risk_table : array-like of shape (601, 601)
        The signed rating of each whole reference (rows) and reading (columns), in mg/dL.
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
                f"The surveillance table must rate every whole pair from 0 to "
                f"{_SURVEILLANCE_HIGHEST} mg/dL. Use a complete copy."
            )

    @with_shared_parameters()
    def risk(
        self,
        y_true: ArrayLike,
        y_pred: ArrayLike,
        *,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Floats:
        """The signed risk rating of each pair.

        Parameters
        ----------
        y_true, y_pred : array-like
            The readings and the forecasts, paired by position.

        Returns
        -------
        ndarray
            NaN for a pair beyond 600 mg/dL.
        """
        pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
        return self._risk(pairs.truth, pairs.clipped)

    def _risk(self, truth: Floats, forecast: Floats) -> Floats:
        row, column = np.floor(truth + 0.5 + _DUST), np.floor(forecast + 0.5 + _DUST)
        rated = (row <= _SURVEILLANCE_HIGHEST) & (column <= _SURVEILLANCE_HIGHEST)
        _warn_count(
            int((~rated).sum()),
            len(rated),
            f"pairs lie beyond {_SURVEILLANCE_HIGHEST} mg/dL, where the surveillance grid has no "
            "rating.",
            "beyond_surveillance_grid",
        )
        risk = np.full(len(truth), np.nan)
        risk[rated] = self.risk_table[row[rated].astype(np.intp), column[rated].astype(np.intp)]
        return risk

    def _classify(self, truth: Floats, forecast: Floats) -> Zones:
        steps = np.ceil(np.abs(self._risk(truth, forecast)) / _LEVEL_WIDTH - _DUST)
        levels = np.clip(steps - 1, 0, len(self.labels) - 1)
        return np.nan_to_num(levels, nan=-1).astype(np.int8)


def _rated_risk(grid: SurveillanceGrid, truth: Floats, forecast: Floats) -> Floats:
    """The signed rating of checked, non-negative pairs in mg/dL; NaN beyond the grid."""
    return grid._risk(truth, forecast)


def load_surveillance_grid(table: str | os.PathLike[str] | pd.DataFrame) -> SurveillanceGrid:
    """Load your copy of the surveillance grid's table; none ships, for want of a licence.

    Parameters
    ----------
    table : path or DataFrame
        With the columns REF, BGM and RiskFactor, as in the R package segtools. The file may have
        any form that :func:`~glucoeval.read_records` reads.

    Returns
    -------
    SurveillanceGrid
    """
    # Imported here, since scoring should not pay for loading the readers.
    from ..data import _read_plain_numbers

    try:
        reference, reading, risk = _read_plain_numbers(table, _COLUMNS).to_numpy().T
    except InputError as error:
        raise InputError(f"Cannot read the surveillance table. {error}") from None
    whole = np.arange(_SIZE)
    if not (np.isin(reference, whole).all() and np.isin(reading, whole).all()):
        raise InputError(
            f"REF and BGM must be whole mg/dL from 0 to {_SURVEILLANCE_HIGHEST}. Check the table."
        )
    cells = reference.astype(np.intp), reading.astype(np.intp)
    risk_table = np.full((_SIZE, _SIZE), np.nan)
    risk_table[cells] = risk
    grid = SurveillanceGrid(risk_table)
    if (risk_table[cells] != risk).any():
        raise InputError("The surveillance table rates some pair twice, differently. Keep one.")
    return grid
