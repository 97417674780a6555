"""A user's own columns, as they were known at each origin."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ..._typing import Floats, Ints
from ...exceptions import InputError, _warn
from .._schema import _RECORD_COLUMNS
from .features import LONGEST_AGE
from .lags import find_lags
from .moments import _MICROSECONDS_PER_MINUTE, Moments


def check_covariates(covariates: Any) -> list[str]:
    if covariates is None:
        return []
    names = list(covariates) if np.iterable(covariates) else [covariates]
    names = [covariates] if isinstance(covariates, str) else names
    if not all(isinstance(name, str) for name in names):
        raise InputError(
            f"covariates={covariates!r} must be names of columns of the records, such as "
            "['heart_rate']."
        )
    return list(dict.fromkeys(names))


def covariate_columns(names: Sequence[str], taken: Collection[str]) -> list[str]:
    """The columns of the covariates, none of which may pass for one of the task's own."""
    columns: list[str] = []
    for name in names:
        added = [name, f"minutes_since_{name}"]
        is_reserved = (
            name in _RECORD_COLUMNS or name.startswith("minutes_ahead") or find_lags(added)
        )
        if is_reserved or any(column in taken or column in columns for column in added):
            raise InputError(
                f"covariates names {name!r}, which the task already uses. Leave it out, or "
                "rename the column if it is something else."
            )
        columns += added
    return columns


def known_covariates(moments: Moments, origins: Ints) -> Floats:
    """Each covariate's last value at each origin, and how old that value is."""
    columns = []
    firsts = moments.firsts[origins]
    for name, values in moments.covariates.items():
        last = np.maximum.accumulate(np.where(np.isnan(values), -1, np.arange(len(values))))
        last = last[origins]
        is_known = last >= firsts
        if not is_known.any():
            raise InputError(
                f"The covariate {name!r} has no value at or before any origin. If it describes "
                "the subject, such as their age, put it on their first row."
            )
        if not is_known.all():
            _warn(
                f"The covariate {name!r} has no value yet at {np.count_nonzero(~is_known)} of "
                f"{len(origins)} origins. There it is 0, and minutes_since_{name} is "
                f"{LONGEST_AGE:g}. To choose another value, put it on the subject's first row.",
                "covariate_not_yet_known",
                covariate=name,
                count=int(np.count_nonzero(~is_known)),
                total=len(origins),
            )
        age = (moments.clock[origins] - moments.clock[last]) / _MICROSECONDS_PER_MINUTE
        columns.append(np.where(is_known, values[last], 0.0))
        columns.append(np.where(is_known, np.minimum(age, LONGEST_AGE), LONGEST_AGE))
    return np.column_stack(columns)
