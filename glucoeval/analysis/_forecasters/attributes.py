"""From a table of subjects' attributes to the group of each series."""

from typing import Any

import numpy as np
import pandas as pd

from ..._pairs import Pairs
from ...exceptions import InputError, _warn
from ...validation import Key, unwrapped

_UNKNOWN = "unknown"
_MOST_UNCUT = 5
_MOST_GROUPS = 20


def subject_groups(attributes: Any, pairs: Pairs) -> dict[Any, Key]:
    """For each attribute that splits these subjects, each series' group."""
    labels = pairs.labels("subject")
    if labels is None:
        raise InputError(
            "subjects= needs to know whose each row is. Give y_true a 'subject' level, or pass "
            "groups=."
        )
    subject_of_series, subjects = pd.factorize(labels)
    found = {}
    for name, values in _matched(attributes, subjects).items():
        groups = _grouped(values)
        if 1 < len(groups.categories) <= _MOST_GROUPS:
            found[name] = Key(groups.codes[subject_of_series], groups.categories)
        elif len(groups.categories) == 1:
            _warn(
                f"The attribute {name!r} is the same for every subject, so it is left out.",
                "attribute_left_out",
                attribute=name,
            )
        else:
            _warn(
                f"The attribute {name!r} has {len(groups.categories)} different values, so it is "
                f"left out. Merge them into {_MOST_GROUPS} or fewer.",
                "attribute_left_out",
                attribute=name,
            )
    return found


def _matched(attributes: Any, subjects: pd.Index) -> pd.DataFrame:
    """A row per subject. They are matched as text, since a file reads 7 as a number."""
    table = unwrapped(attributes)
    if isinstance(table, pd.Series):
        table = table.to_frame("group" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame) or not table.columns.is_unique:
        raise InputError("subjects must be a DataFrame with a row per subject and named columns.")
    table = table.set_index("subject") if "subject" in table.columns else table
    names, wanted = (pd.Index(list(map(_as_text, each))) for each in (table.index, subjects))
    if not names.is_unique:
        raise InputError(
            f"subjects has several rows for {names[names.duplicated()][0]!r}. Give each one row."
        )
    absent = wanted[~wanted.isin(names)]
    if len(absent) == len(wanted):
        raise InputError(
            f"subjects names {list(names[:3])}, but the forecasts are of {list(wanted[:3])}. Put "
            "the same names in its index, or in a column 'subject'."
        )
    if len(absent):
        _warn(
            f"{len(absent)} of {len(wanted)} subjects, such as {absent[0]!r}, have no row of "
            f"attributes. They are grouped as {_UNKNOWN!r}.",
            "subjects_without_attributes",
            count=len(absent),
            total=len(wanted),
        )
    return table.set_axis(names).reindex(wanted)


def _as_text(value: Any) -> str:
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value)


def _grouped(values: pd.Series) -> pd.Categorical:
    if pd.api.types.is_numeric_dtype(values) and values.nunique() > _MOST_UNCUT:
        numbers = values.astype(np.float64)
        cuts = numbers.quantile([1 / 3, 2 / 3], interpolation="lower").unique()
        third = pd.Series(np.searchsorted(cuts, numbers), values.index).where(numbers.notna())
        ends = numbers.groupby(third).agg(["min", "max"])
        names = {k: f"{a:g}" if a == b else f"{a:g} to {b:g}" for k, a, b in ends.itertuples()}
        groups = pd.Categorical(third.map(names), list(dict.fromkeys(names.values())))
    else:
        groups = pd.Categorical(values).remove_unused_categories()
        order = list(dict.fromkeys(map(_as_text, groups.categories)))
        groups = pd.Categorical(values.astype(object).map(_as_text, na_action="ignore"), order)
    if groups.isna().any() and _UNKNOWN not in groups.categories:
        groups = groups.add_categories(_UNKNOWN)
    return groups.fillna(_UNKNOWN) if groups.isna().any() else groups
