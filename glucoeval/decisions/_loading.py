"""Rules from the built-in files or from a user's own."""

import os
from functools import lru_cache
from typing import Any

import numpy as np

from .._toml import built_in_texts, parse_toml, toml_text
from .._typing import Duration
from ..exceptions import InputError
from ..validation import as_seconds, check_glucose_option
from ._controller import shift_for
from ._parsing import build_tables
from ._rule import Rule

_RuleLike = str | os.PathLike[str] | Rule


def get_rule_names() -> list[str]:
    """The names of the built-in decision rules.

    Returns
    -------
    list of str

    Examples
    --------
    >>> "basal-iq" in get_rule_names()
    True
    """
    return sorted(built_in_texts(__package__, "rules"))


def load_rule(
    rule: _RuleLike = "basal-iq",
    *,
    horizon: Duration | None = None,
    cutoff: float | None = None,
    **settings: Any,
) -> Rule:
    """A built-in decision rule by name, or your own from the path of a TOML file.

    The file is checked in full. A fault raises :class:`~glucoeval.InputError` and names its place.

    Parameters
    ----------
    rule : str, path or Rule
        One of :func:`get_rule_names`, a file, or a rule to change further.
    horizon : duration, optional
        Lets the rule act on forecasts for another horizon than its own, which it else refuses.
    cutoff : float, optional
        The forecast, in mg/dL, at which to suspend or alarm. The forecast at which insulin
        resumes moves with it, and limits on the reading stay.
    **settings
        New values for :attr:`Rule.settings`, such as ``low_limit`` or ``correction_factor``.

    Returns
    -------
    Rule

    Examples
    --------
    >>> load_rule("basal-iq", cutoff=90)
    <Rule 'basal-iq', cutoff=90>
    """
    changes = {"horizon": horizon, "cutoff": cutoff, **settings}
    changes = {name: _plain(value) for name, value in changes.items() if value is not None}
    if isinstance(rule, Rule):
        if not changes:
            return rule
        return _changed(*rule._file, rule._changes | changes)
    file = toml_text("rule", rule, built_in_texts(__package__, "rules"))
    return _changed(*file, changes) if changes else _as_written(*file)


def _plain(value: Any) -> Any:
    """NumPy's numbers as Python's, which are what a file holds."""
    return (
        value.item()
        if isinstance(value, np.integer | np.floating) and value.dtype.kind != "m"
        else value
    )


def _changed(text: str, where: str, changes: dict[str, Any]) -> Rule:
    settings = {name: v for name, v in changes.items() if name not in ("horizon", "cutoff")}
    for name, value in settings.items():
        if not isinstance(value, str | int | float):
            raise InputError(f"{name}={value!r} must be one number or word, for every subject.")
    tables = build_tables(parse_toml(text, where), where, settings)
    if "horizon" in changes:
        tables = tables._replace(horizon=as_seconds("horizon", changes["horizon"]))
    if "cutoff" in changes:
        check_glucose_option("cutoff", changes["cutoff"])
        tables = tables._replace(shift=shift_for(tables, changes["cutoff"]))
    return Rule(tables, (text, where), changes)


# Keyed by the text, so that an edited file is never served from the cache.
@lru_cache(maxsize=32)
def _as_written(text: str, where: str) -> Rule:
    return _changed(text, where, {})
