"""One arm of a trial: a forecaster, or none, with a block of patients at every cutoff.

The copies of a patient at each cutoff are lanes, advanced side by side. One more lane for each
patient is a shadow: the forecaster sees it but nothing acts on the forecast. It lives as the
control does, and gives the forecasts that an offline study of these patients would have scored.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._jobs import Arrays
from ..._typing import Bools, Floats, Ints
from ...decisions import Rule
from ...protocols import Protocol

CONTROL = "control"
RULE_ALONE = "rule alone"


class Design(NamedTuple):
    """All that the arms share. The first cutoff is the main one, or NaN if the rule has none."""

    rule: Rule | Protocol
    cutoffs: tuple[float, ...]
    days: float
    device: Any
    measure_every: int


class Lanes(NamedTuple):
    patient: Ints  # position in the block
    cutoff: Floats
    is_driven: Bools
    names: list[str]

    @classmethod
    def of(cls, names: list[str], cutoffs: tuple[float, ...], has_forecaster: bool) -> "Lanes":
        """The last lanes are the shadows, which without a forecaster are the only ones."""
        n, groups = len(names), [*cutoffs, cutoffs[0]] if has_forecaster else [cutoffs[0]]
        # Names do not depend on the other cutoffs, since a forecaster may seed its noise by them.
        tags = ["", *(f" at {cutoff:g}" for cutoff in cutoffs[1:]), " offline"][: len(groups)]
        return cls(
            np.tile(np.arange(n), len(groups)),
            np.repeat(groups, n),
            np.arange(n * len(groups)) < n * (len(groups) - 1),
            [name + tag for tag in tags for name in names],
        )

    @property
    def n_patients(self) -> int:
        return int(self.patient.max()) + 1


def pack(
    lanes: Lanes,
    outcomes: dict[str, Floats],
    truth: Floats,
    records: pd.DataFrame,
    offline: dict[str, np.ndarray],
) -> Arrays:
    """An arm's result as plain arrays, for a checkpoint. Outcomes are (cutoffs, patients)."""
    n = lanes.n_patients
    kept = max(int(lanes.is_driven.sum()), n)
    columns = {name: records[name].to_numpy() for name in records.columns.drop("subject")}
    return {
        "truth": truth[:, :n].T.copy(),
        "records.subject": records["subject"].to_numpy(dtype=str),
        **{f"records.{name}": values for name, values in columns.items()},
        **{f"outcomes.{name}": values[:kept].reshape(-1, n) for name, values in outcomes.items()},
        **{f"offline.{name}": values for name, values in offline.items()},
    }


def unpack(blocks: list[Arrays], part: str) -> dict[str, np.ndarray]:
    """One part of an arm's result, with its blocks of patients joined."""
    names = [name for name in blocks[0] if name.startswith(f"{part}.")]
    return {
        name.partition(".")[2]: np.concatenate([block[name] for block in blocks], axis=-1)
        for name in names
    }
