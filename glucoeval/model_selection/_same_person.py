"""Keep one person's two names from lying on both sides of a split."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csgraph

from .._typing import Floats, Ints
from ..data import _Copy, _find_copies, _Readings
from ..exceptions import InputError, _warn


@dataclass(frozen=True)
class SamePeople:
    """The subjects of a task who share readings."""

    names: pd.Index
    subject: Ints  # of each row
    seconds: Floats
    copies: list[_Copy]

    @classmethod
    def find(cls, y: Any, index: pd.Index) -> Self | None:
        """None if the rows are not labelled by subject and time, or nobody has two names."""
        if not {"subject", "time"} <= set(index.names):
            return None
        time, values = index.get_level_values("time"), np.asarray(y).reshape(len(index), -1)[:, -1]
        if not isinstance(time, pd.DatetimeIndex) or values.dtype.kind not in "fiu":
            return None
        subject, names = pd.factorize(index.get_level_values("subject"), use_na_sentinel=False)
        seconds = time.as_unit("us").asi8 / 1e6
        copies = _find_copies(*_Readings.gathered(names, subject, seconds, values)[1:])
        if not copies:
            return None
        pairs = [(names[copy.subject], names[copy.other]) for copy in copies]
        shown = "; ".join(f"{one!r} and {other!r}" for one, other in pairs[:3])
        text = (
            f"Some subjects share readings ({shown}{'; ...' * (len(pairs) > 3)}), so a fold that "
            "tests one does not train on the other's copy of them."
        )
        _warn(text, "copies_kept_apart", pairs=pairs)
        return cls(names, subject, seconds, copies)

    @property
    def person(self) -> Ints:
        """For each subject, a number that all the names of one person share."""
        ends = np.transpose([copy[:2] for copy in self.copies])
        links = coo_array((np.ones(len(self.copies)), tuple(ends)), (len(self.names),) * 2)
        return csgraph.connected_components(links, directed=False)[1]

    def purged(self, train: Ints, test: Ints) -> Ints:
        """The training rows, less other names of held-out people and copies of tested times."""
        person, subject = self.person, self.subject[train]
        first_tested = np.full(len(self.names), np.inf)
        np.minimum.at(first_tested, self.subject[test], self.seconds[test])
        held_out = np.setdiff1d(self.subject[test], subject)
        ends = np.where(np.isin(person, person[held_out]), -np.inf, np.inf)
        for one, other, shift, _ in self.copies:
            ends[other] = min(ends[other], first_tested[one] + shift)
            ends[one] = min(ends[one], first_tested[other] - shift)
        kept = train[self.seconds[train] < ends[subject]]
        if len(train) and not len(kept):
            raise InputError(
                "All the training rows of a fold are of a person whom it tests under another "
                "name. Leave out the copies that glucoeval.audit names, or split by time."
            )
        return kept
