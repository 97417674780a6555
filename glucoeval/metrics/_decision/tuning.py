"""The offset at which a forecast triggers a rule's suspend as often as a perfect one does."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._pairs import Pairs
from ..._typing import Floats
from ...decisions import Rule, _RuleLike, _suspend_limits, load_rule
from ...exceptions import InputError, _warn
from .._alarm.budget import is_overspent, subject_codes

# In mg/dL. Forecasts that are closer than this are equal, and no offset parts them.
_TIE = 1e-6


def tuned(pairs: Pairs, rule: _RuleLike, tune: bool) -> Pairs:
    """The pairs, with each series' forecasts shifted by its fair offset if ``tune`` is set."""
    if not isinstance(tune, bool | np.bool_):
        raise InputError(f"tune={tune!r} must be True or False.")
    if not tune:
        return pairs
    offsets = fair_offsets(pairs, load_rule(rule))
    return pairs.shared(
        ("tuned", offsets.tobytes()),
        lambda: replace(pairs, forecast=pairs.forecast + offsets.repeat(np.diff(pairs.starts))),
    )


def fair_offsets(pairs: Pairs, rule: Rule) -> Floats:
    """What to add to each series' forecasts, in mg/dL, as found on all other subjects."""
    return pairs.shared(("offsets", rule), lambda: _held_out_offsets(pairs, rule))


def oversuspended(totals: Floats, options: Mapping[str, Any]) -> str | None:
    """A sentence if offsets tuned on other subjects order far too many suspends, or else None."""
    *_, n_ordered, n_due = totals
    # Rows come in runs, so chance goes by about a sixth as many suspends.
    if not (options["tune"] and n_due and is_overspent(n_ordered / 6, n_due / 6)):
        return None
    return (
        f"The tuned forecast suspends on {n_ordered / n_due:.1f} times as many rows as a perfect "
        "one, which flatters its missed_suspends."
    )


def _held_out_offsets(pairs: Pairs, rule: Rule) -> Floats:
    limits = _suspend_limits(rule, pairs.need_baseline(f"The rule {rule.name!r}"))
    codes = np.unique(subject_codes(pairs), return_inverse=True)[1]
    # Rows at which the reading settles it are the same at every offset.
    rows, n_subjects = np.flatnonzero(np.isfinite(limits)), codes.max() + 1
    subject = codes.repeat(np.diff(pairs.starts))[rows]
    n_due = np.bincount(subject[pairs.truth[rows] <= limits[rows]], minlength=n_subjects)
    # A row triggers at every offset up to its margin. Only the largest margins can matter.
    margins = limits[rows] - pairs.forecast[rows]
    n_needed = n_due.sum() + np.bincount(subject, minlength=1).max() + 1
    if n_needed < len(rows):
        tied = np.partition(margins, -n_needed)[-n_needed] - _TIE
        kept = margins >= np.max(margins, where=margins < tied, initial=-np.inf) - _TIE
        subject, margins = subject[kept], margins[kept]
    order = np.argsort(-margins)
    subject, margins = subject[order], margins[order]
    if n_subjects == 1:
        _warn(
            "There is only one subject, so tune=True chose the offset on the same data, which "
            "flatters the suspends. Score several subjects together.",
            "tuned_on_same_data",
            shared=True,
        )
        return np.full(len(codes), _offset_for(margins, n_due[0]))
    elsewhere = n_due.sum() - n_due
    if elsewhere.min() == 0:
        _warn(
            "A perfect forecast would suspend for one subject at most, so tune=True has no "
            "suspends on the others to match. The tuned values say little.",
            "no_suspends_to_tune",
            shared=True,
        )
    return np.array([_offset_for(margins[subject != s], n) for s, n in enumerate(elsewhere)])[codes]


def _offset_for(margins: Floats, n_due: int) -> float:
    """The offset that the nearest number to ``n_due`` of these falling margins reach."""
    if not len(margins):
        return 0.0
    edges = np.concatenate([margins[:1] + 4 * _TIE, margins, margins[-1:] - 4 * _TIE])
    possible = np.flatnonzero(edges[:-1] - edges[1:] > _TIE)
    count = possible[np.abs(possible - n_due).argmin()]
    return float(edges[count] + edges[count + 1]) / 2
