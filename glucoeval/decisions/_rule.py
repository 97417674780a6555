"""A decision rule: replayed on whole series, or stepped in a closed loop."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._docs import with_shared_parameters
from .._notebook import html
from .._pairs import Pairs, arrange, check_pairs, row_labels, without_echoes
from .._pickles import Versioned
from .._typing import Duration, Floats, NanPolicy
from ..validation import index_of
from ._conditions import called_for, suspend_limits
from ._controller import RuleController
from ._runs import _Replay, run
from ._tables import Condition, Limit, RuleTables


class Rule(Versioned):
    """A validated decision rule. Get one from :func:`load_rule`.

    Attributes
    ----------
    name, title, source : str
        As the file gives them.
    caveats : tuple of str
        What is not known about the device, or was chosen in its place.
    horizon_minutes : float
        How far ahead the forecast that it acts on must be.
    cutoff : float or None
        The forecast, in mg/dL, at or below which it suspends or alarms.
    actions, dosing_actions : tuple of str
        The names of its actions in the file's order, and of those that work out a bolus.
    settings : dict
        The values that :func:`load_rule` can change.
    suspends, alarms, doses : bool
        Whether any of its actions does so.

    Examples
    --------
    >>> from glucoeval.decisions import load_rule
    >>> rule = load_rule("640g", low_limit=70)
    >>> rule.cutoff, rule.actions
    (90.0, ('suspend', 'deliver'))
    """

    def __init__(self, tables: RuleTables, file: tuple[str, str], changes: dict[str, Any]) -> None:
        self._tables, self._file, self._changes = tables, file, changes
        self.name, self.title, self.source = tables.name, tables.title, tables.source
        self.caveats, self.cutoff = tables.caveats, tables.cutoff
        self.horizon_minutes = tables.horizon / 60
        self.actions = tuple(action.name for action in tables.actions)
        self.dosing_actions = tuple(action.name for action in tables.actions if action.doses)
        self.settings = dict(tables.settings) | (tables.dose._asdict() if tables.dose else {})
        self.settings.pop("columns", None)
        effects = {action.effect for action in tables.actions}
        self.suspends, self.alarms = "suspend" in effects, "alarm" in effects
        self.doses = tables.dose is not None

    def __repr__(self) -> str:
        changes = "".join(f", {name}={value!r}" for name, value in self._changes.items())
        return f"<Rule {self.name!r}{changes}>"

    def _repr_html_(self) -> str:
        tables = self._tables
        when = {
            action.name: " or ".join(
                _in_words(condition, tables.shift if code == tables.guard else 0.0)
                for condition in action.when
            )
            or "otherwise"
            for code, action in enumerate(tables.actions)
        }
        return html(
            self.title or self.name,
            f"It acts on a forecast {self.horizon_minutes:g} minutes ahead, in mg/dL.",
            pd.Series(when, name="begins when").rename_axis("action"),
            *self.caveats,
            f"Source: {self.source}" if self.source else None,
        )

    @with_shared_parameters()
    def replay(
        self,
        glucose: ArrayLike,
        forecast: ArrayLike,
        *,
        groups: ArrayLike | None = None,
        times: ArrayLike | None = None,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> pd.DataFrame:
        """Follow the rule along each subject's readings, as the device would see them.

        To set it beside a perfect forecast, use :func:`glucoeval.metrics.decision_replay`.

        Parameters
        ----------
        glucose : array-like of shape (n,)
            The readings, with subject and time in the index or in ``groups`` and ``times``.
        forecast : array-like of shape (n,)
            The forecast that was *made at* each reading, for the rule's horizon.

        Returns
        -------
        DataFrame
            A row per reading, in time order: ``glucose`` and ``forecast`` (mg/dL), the
            ``action``, the ``reason`` for it, and whichever of ``suspended``, ``alarm`` and
            ``dose`` (U) the rule has.

        Examples
        --------
        >>> from glucoeval.decisions import load_rule
        >>> load_rule("basal-iq").replay([100, 90, 92], [75, 70, 70], times=[0, 5, 10])
              glucose  forecast   action           reason  suspended
        time
        0       100.0      75.0  suspend       conditions       True
        5        90.0      70.0  suspend       still held       True
        10       92.0      70.0  deliver  ended by a rise      False
        """
        pairs = check_pairs(glucose, forecast, units=units, nan_policy=nan_policy)
        pairs = without_echoes(
            arrange(pairs, index_of(glucose), groups, times, np.shape(glucose)[0])
        )
        seen = pairs.truth, pairs.clipped
        calls = called_for(self._tables, *seen, self._tables.shift)
        steps = run(self._tables, pairs, *seen, calls, "free")
        columns = {"glucose": pairs.truth, "forecast": pairs.forecast, **steps.columns()}
        return pd.DataFrame(columns, index=row_labels(pairs, glucose, groups, times))

    def controller(
        self,
        n_patients: int = 1,
        *,
        interval: Duration = "5min",
        cutoff: ArrayLike | None = None,
        correction_factor: ArrayLike | None = None,
    ) -> RuleController:
        """A fresh controller, for simulations in which a decision affects the next reading.

        Parameters
        ----------
        n_patients : int
            How many patients it steps side by side.
        interval : duration
            The usual time between steps. A pause of over three, and over 15 minutes, resets a
            patient's state.
        cutoff, correction_factor : float or array-like of shape (n_patients,), optional
            Each patient's own, in mg/dL and mg/dL per U; see :func:`load_rule`.

        Returns
        -------
        RuleController

        Examples
        --------
        >>> from glucoeval.decisions import load_rule
        >>> controller = load_rule("urgent-low-soon").controller()
        >>> [controller.step(80, 50, minutes).alarm.item() for minutes in (0, 15, 30)]
        [True, False, True]
        """
        return RuleController(self._tables, n_patients, interval, cutoff, correction_factor)


def _replay(rule: Rule, pairs: Pairs, reading: Floats, mode: str) -> _Replay:
    """The replay that all metrics of these pairs share."""
    tables = rule._tables
    # A copy, since pairs that remembered themselves would wait for the garbage collector.
    copy = pairs.shared("copy", lambda: replace(pairs))
    return pairs.shared((tables, str(mode)), lambda: _Replay(tables, copy, reading, mode))


def _suspend_limits(rule: Rule, reading: Floats) -> Floats:
    """The highest forecast at which each reading triggers a suspend; infinite if any or none."""
    return suspend_limits(rule._tables, reading)


def _in_words(condition: Condition, shift: float) -> str:
    return " and ".join(_limit_in_words(limit, shift) for limit in condition)


def _limit_in_words(limit: Limit, shift: float) -> str:
    quantity, low, high = limit
    if quantity == "forecast":
        low, high = low + shift, high + shift
    words = quantity
    # An end lies just outside its value if it is included, and just inside if not.
    if np.isfinite(low):
        words = f"{round(low, 6):g} {'≤' if low < round(low, 6) else '<'} {words}"
    if np.isfinite(high):
        words = f"{words} {'≤' if high > round(high, 6) else '<'} {round(high, 6):g}"
    return words
