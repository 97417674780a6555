"""Verdicts against the limits of ISO 15197, the FDA and the Clarke grid."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from .._notebook import html
from .._pairs import (
    Pairs,
    arrange,
    check_pairs,
    doubt_series,
    is_dense,
    whole_minutes,
    without_echoes,
)
from .._typing import Bools, Floats, NanPolicy
from ..exceptions import InputError, Notice
from ..grids import _classify, get_grid
from ..validation import check_count, index_of
from ._limits import _STANDARDS, Criterion, RateCriterion, _get_standard
from ._shared import pair_table, percent, with_pair_parameters

_TOO_FEW = "not enough data"
_NOT_CHECKED = "not checked"
_FEWEST = 20
_ONE_SIDED_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class StandardResult:
    """A verdict with the counts behind it. It checks numbers only, and certifies nothing.

    Attributes
    ----------
    title : str
    verdict : {"pass", "fail", "not enough data"}
        "fail" if a criterion with enough pairs fails; otherwise "pass" only if all have enough.
    criteria : DataFrame
        A row per criterion: ``range``, ``rule``, ``within``, ``n``, ``percent``, ``lower_bound``
        (where the criterion is judged on it), ``required`` percent, ``n_needed`` and
        ``verdict``. A range that is only counted requires no percent, and can have "enough data".
        A clause on rates of change that the pairs cannot test is "not checked", and has no say.
    notes : tuple of Notice
        What was not checked, and why.

    Examples
    --------
    >>> check_standard([100, 200], [104, 190]).verdict
    'not enough data'
    """

    title: str
    verdict: Literal["pass", "fail", "not enough data"]
    criteria: pd.DataFrame
    notes: tuple[Notice, ...] = ()

    def __bool__(self) -> bool:
        # Otherwise `if check_standard(...)` would pass every meter.
        return self.verdict == "pass"

    def __repr__(self) -> str:
        unchecked = "; some clauses not checked, see notes" * bool(self.notes)
        return f"<StandardResult: {self.title}: {self.verdict}{unchecked}>"

    def _repr_html_(self) -> str:
        return html(
            f"{self.title}: {self.verdict}", "This certifies nothing.", self.criteria, *self.notes
        )


def get_standard_names() -> list[str]:
    """The standards that :func:`check_standard` knows.

    Returns
    -------
    list of str

    Examples
    --------
    >>> get_standard_names()[-3:]
    ['fda-home', 'fda-hospital', 'fda-icgm']
    """
    return list(_STANDARDS)


@with_pair_parameters
def check_standard(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    standard: str = "iso-15197-2013",
    min_pairs: int = _FEWEST,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> StandardResult:
    """Judge pairs against a standard's numerical limits. A pair on a limit is within it.

    Parameters
    ----------
    standard : str
        One of :func:`get_standard_names`. "iso-15197-2003-by-range" asks 95 % of each range, as
        Kost et al. (2008) do. "fda-icgm" is judged on one-sided 95 % Clopper-Pearson bounds.
        Its two clauses on rates of change need times, and 100 fast changes each way between a
        subject's successive pairs, at most 20 minutes apart, or they are "not checked".
        Two misses fail a clause even among fewer changes.
    min_pairs : int
        The fewest pairs in any range. A criterion also needs enough for it to allow one miss
        (100 for 99 %) or, on a bound, for a faultless device to pass (299 for 99 %).

    Returns
    -------
    StandardResult

    Examples
    --------
    >>> import numpy as np
    >>> true = np.linspace(40, 400, 300)
    >>> check_standard(true, true * 1.1).verdict, check_standard(true, true * 1.2).verdict
    ('pass', 'fail')
    >>> check_standard(true[60:], true[60:]).verdict
    'not enough data'
    """
    chosen = _get_standard(standard)
    check_count("min_pairs", min_pairs, 1)
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    if chosen.rate_criteria:
        pairs = arrange(pairs, index_of(y_true), groups, times, np.shape(y_true)[0])
    return _judge_standard(pairs, standard, min_pairs)


def _judge_standard(pairs: Pairs, standard: str, min_pairs: int = _FEWEST) -> StandardResult:
    chosen = _get_standard(standard)

    def judge(criterion: Criterion) -> dict[str, Any]:
        kept = criterion.rule.holds(pairs)
        if criterion.range is not None:
            kept = kept[criterion.range.holds(pairs)]
        return {
            "range": str(criterion.range or "all"),
            "rule": str(criterion.rule),
            **_judge(kept, criterion.required, min_pairs, on_bound=criterion.on_lower_bound),
        }

    rows = list(map(judge, chosen.criteria))
    if not chosen.rate_criteria:
        return _result(chosen.title, rows)
    rates, reason = _rates(pairs)
    rate_rows = [_judge_rates(criterion, rates, min_pairs) for criterion in chosen.rate_criteria]
    unchecked = [row["range"] for row in rate_rows if row["verdict"] == _NOT_CHECKED]
    title = chosen.title + " and rates of change" * (len(unchecked) < len(rate_rows))
    text = f"The clauses on rates of change were not checked ({'; '.join(unchecked)}): {reason}"
    notes = (Notice(text, "rates_not_checked", fields={"count": len(unchecked)}),)
    return replace(_result(title, rows + rate_rows), notes=notes if unchecked else ())


@with_pair_parameters
def clarke_acceptance(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    negligible_percent: float = 0.0,
    min_pairs: int = _FEWEST,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> StandardResult:
    """The usual rule on the Clarke grid: more than 95 % in A and B, and none in D and E.

    Parameters
    ----------
    negligible_percent : float
        The percentage allowed in D and E. Kost et al. (2008) say "no or negligible points", and
        give no figure.
    min_pairs : int
        With fewer pairs, the verdict is "not enough data".

    Returns
    -------
    StandardResult

    Examples
    --------
    >>> clarke_acceptance([100] * 99 + [50], [100] * 100).verdict
    'fail'
    >>> clarke_acceptance([100] * 99 + [50], [100] * 100, negligible_percent=1).verdict
    'pass'
    """
    check_count("min_pairs", min_pairs, 1)
    if not (
        isinstance(negligible_percent, int | float | np.number) and 0 <= negligible_percent <= 5
    ):
        raise InputError(f"negligible_percent={negligible_percent!r} must be from 0 to 5.")
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    zones = _classify(get_grid("clarke"), pairs.truth, pairs.clipped)
    acceptable = _judge(zones <= 1, 95, min_pairs, strictly=True)
    # The allowance is a leniency, so it must not raise the number of pairs needed.
    safe = _judge(zones <= 2, 100 - negligible_percent, min_pairs, needed=acceptable["n_needed"])
    return _result(
        "Clarke grid acceptance",
        [
            {"range": "all", "rule": "in Clarke zone A or B", **acceptable},
            {"range": "all", "rule": "not in Clarke zone D or E", **safe},
        ],
    )


@with_pair_parameters
def erroneous_results(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    standard: str = "iso-15197-2003",
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """The pairs outside a standard's band, which Kost et al. (2008) call erroneous.

    Parameters
    ----------
    standard : str
        Its band is the limit that 95 % must keep; for "fda-icgm", the overall one of 20 %.

    Returns
    -------
    DataFrame
        ``y_true``, ``y_pred``, ``difference`` and the ``limit`` on it, by position in the input.

    Examples
    --------
    >>> erroneous_results([60, 60, 200], [75, 76, 150])["limit"].to_dict()
    {1: 15.0, 2: 40.0}
    """
    band = _get_standard(standard).band
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    return pair_table(pairs).assign(limit=band.half_width(pairs.truth))[~band.holds(pairs)]


def _rates(pairs: Pairs) -> tuple[Floats, str]:
    """The reference's and the device's rates, and why they may be too few to judge."""
    if pairs.seconds is None:
        return np.empty((2, 0)), "the pairs have no times. Pass times=, and groups= for subjects."
    if pairs.tied_times:
        return np.empty((2, 0)), "times repeat within a series. Pass each sensor's name as groups=."
    doubt_series(pairs)
    pairs = without_echoes(pairs)
    pauses = whole_minutes(np.diff(pairs.need_seconds("A rate")))
    near = is_dense(pauses)
    near[pairs.starts[1:-1] - 1] = False
    rates = 60 * np.diff([pairs.truth, pairs.forecast])[:, near] / pauses[near]
    return rates, "too few successive pairs, at most 20 minutes apart, change that fast."


def _judge_rates(criterion: RateCriterion, rates: Floats, min_pairs: int) -> dict[str, Any]:
    row = _judge(criterion.kept(*rates), criterion.required, min_pairs)
    if row["verdict"] == _TOO_FEW:
        # It fails already if no further pairs up to the number needed could save it.
        allowed = row["n_needed"] * (100 - criterion.required) / 100
        failed = row["n"] - row["within"] > allowed
        row |= {"verdict": "fail"} if failed else {"verdict": _NOT_CHECKED, "required": np.nan}
    return criterion.words() | row


def _judge(
    kept: Bools,
    required: float | None,
    min_pairs: int,
    *,
    on_bound: bool = False,
    strictly: bool = False,
    needed: int | None = None,
) -> dict[str, Any]:
    within, n = int(np.count_nonzero(kept)), len(kept)
    share, bound = percent(within, n), np.nan
    if on_bound and n:
        bound = (
            100 * special.betaincinv(within, n - within + 1, _ONE_SIDED_LEVEL) if within else 0.0
        )
    needed = needed or max(min_pairs, _fewest_to_judge(required, on_bound))
    if n < needed:
        verdict = _TOO_FEW
    elif required is None:
        verdict = "enough data"
    else:
        margin = round((bound if on_bound else share) - required, 12)
        verdict = "pass" if margin > 0 or (margin == 0 and not strictly) else "fail"
    return {
        "within": within,
        "n": n,
        "percent": share,
        "lower_bound": bound,
        "required": np.nan if required is None else float(required),
        "n_needed": needed,
        "verdict": verdict,
    }


def _fewest_to_judge(required: float | None, on_bound: bool) -> int:
    if required is None or required == 100:
        return 1
    if on_bound:
        return math.ceil(math.log(_ONE_SIDED_LEVEL) / math.log(required / 100))
    return math.ceil(100 / (100 - required))


def _result(title: str, rows: list[dict[str, Any]]) -> StandardResult:
    verdicts = {row["verdict"] for row in rows}
    if "fail" in verdicts:
        return StandardResult(title, "fail", pd.DataFrame(rows))
    verdict: Any = _TOO_FEW if _TOO_FEW in verdicts else "pass"
    return StandardResult(title, verdict, pd.DataFrame(rows))
