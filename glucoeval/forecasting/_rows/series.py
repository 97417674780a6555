"""Split a forecast task into one series per subject."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np

from ..._typing import Floats, Ints
from ...data import _COMING, _INPUT_MEMORIES, _MICROSECONDS_PER_MINUTE, _RATE_OF_DOSE
from ...physiology import _ROUTES, Model, _columns_of
from .columns import Horizons, TaskColumns


@dataclass(frozen=True)
class Series:
    """One subject's rows of X, in the order of their origins."""

    rows: Ints  # positions in X
    clock: Ints  # the origin, in microseconds
    glucose: Floats
    ahead: Floats  # (rows, horizons), minutes
    # (rows, moments, routes, memories + 1): the fading means and then the rate, all per minute.
    # The moments are the origin and, if the task knows the inputs until then, the target.
    inputs: Floats
    features: Floats  # (rows, any), for a forecaster's own use

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: slice | np.ndarray) -> Self:
        return type(self)(*(values[which] for values in vars(self).values()))

    @property
    def rates(self) -> Floats:
        return self.inputs[:, 0, :, -1]

    @property
    def knows_coming_inputs(self) -> bool:
        return self.inputs.shape[1] > 1

    def pauses(self, previous: Self | None = None) -> Floats:
        """Minutes since the origin before; infinite at a subject's first."""
        pauses = np.full(len(self), np.inf)
        pauses[1:] = np.diff(self.clock)
        if previous is not None:
            pauses[0] = self.clock[0] - previous.clock[-1]
        return pauses / _MICROSECONDS_PER_MINUTE

    def followed_by(self, later: Self) -> Self:
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))

    def before(self, later: Self) -> Self:
        """The rows from before the first origin of ``later``."""
        return self[: np.searchsorted(self.clock, later.clock[0])]


Subjects: TypeAlias = list[tuple[str, Series]]


def split_subjects(
    columns: TaskColumns, horizons: Horizons, features: Floats | None = None
) -> Subjects:
    """Each subject's name and series. One whose forecasts cross has several series."""
    reach, ahead = columns.reach(), columns.positive(horizons.columns)
    target = columns.times().asi8
    (subject, names), clock = columns.subjects(), target - reach
    everyone = Series(
        rows=np.arange(len(columns)),
        clock=clock,
        glucose=columns.glucose,
        ahead=ahead,
        inputs=_inputs(columns),
        features=np.empty((len(columns), 0)) if features is None else features,
    )
    order = np.lexsort((clock, target, subject))
    groups = np.split(order, np.flatnonzero(np.diff(subject[order])) + 1)
    return [
        (name, everyone[chain])
        for name, rows in zip(names, groups, strict=True)
        for chain in _chains(rows, clock)
    ]


def without_unused_inputs(subjects: Subjects, model: Model) -> tuple[Subjects, tuple[str, ...]]:
    """The series with only the model's routes, and the inputs that this leaves out."""
    is_used = np.array([route in model.inputs for route in _ROUTES])
    if is_used.all():
        return subjects, ()
    is_given = np.any([series.inputs.any(axis=(0, 1, 3)) for _, series in subjects], axis=0)
    left_out = np.flatnonzero(is_given & ~is_used)
    masked = [(name, replace(s, inputs=s.inputs * is_used[:, None])) for name, s in subjects]
    return masked, tuple(name for at in left_out for name in _columns_of(_ROUTES[at]))


def _chains(rows: Ints, origins: Ints) -> Iterator[Ints]:
    """Split rows, in the order of their targets, into runs whose origins never go back.

    One task is one run. Tasks of two horizons in one frame are two, and either way no
    forecast depends on a row with a later origin or a later target.
    """
    while len(rows):
        is_in_order = origins[rows] == np.maximum.accumulate(origins[rows])
        yield rows[is_in_order]
        rows = rows[~is_in_order]


def input_columns(route: str, prefix: str = "") -> list[str]:
    """The columns of X with a route's fading means and then, if it has one, its rate."""
    names = [f"{route}_{tag}" for tag in _INPUT_MEMORIES] + list(_columns_of(route)[1:])
    return [prefix + name for name in names]


def _inputs(columns: TaskColumns) -> Floats:
    present = set(columns.names)
    has_coming = any(present.intersection(input_columns(route, _COMING)) for route in _ROUTES)
    prefixes = ["", _COMING] if has_coming else [""]
    inputs = np.zeros((len(columns), len(prefixes), len(_ROUTES), len(_INPUT_MEMORIES) + 1))
    for at, route in enumerate(_ROUTES):
        names = [name for prefix in prefixes for name in input_columns(route, prefix)]
        # Dropping all the columns of a route hides it. Dropping only some is a mistake.
        if present.intersection(names):
            values = columns.amounts(names).reshape(len(columns), len(prefixes), -1)
            inputs[:, :, at, : None if route in _RATE_OF_DOSE else -1] = values
    inputs[..., -1] /= 60.0
    return inputs
