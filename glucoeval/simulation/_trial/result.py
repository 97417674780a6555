"""What a trial found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions import Ensemble
from ..._jobs import Arrays
from ..._notebook import html
from ...analysis import _paired_means, evaluate
from ...decisions import Rule
from ...exceptions import InputError, _quietly, _warn
from ...protocols import Protocol
from ...validation import check_choice
from .._clock import MINUTE, START, STEP
from .arms import CONTROL, RULE_ALONE, unpack
from .caveats import _SIMULATED
from .outcomes import BURDENS, CEILINGS

_ADDED = {
    "difference": "added",
    "difference_low": "added_low",
    "difference_high": "added_high",
    "p_adjusted": "added_p_adjusted",
}


@dataclass(frozen=True, eq=False, repr=False)
class Trial:
    """What :func:`~glucoeval.run_trial` returns. It is simulated, and no evidence of safety.

    Attributes
    ----------
    outcomes : DataFrame
        A row per (subject, model), judged on true glucose. The "control" is among them, and so is
        the "rule alone" if the rule can act without a forecast. In percent of the
        time: ``time_below_54``, ``time_below_70``, ``time_in_range``, ``time_above_180``,
        ``time_above_250`` and ``time_suspended``. Per day: ``low_episodes`` and ``high_episodes``
        (15 minutes or more below 70, or above 180), ``rescues`` with sugar, ``insulin`` in U,
        ``suspends``, ``alarms`` and ``finger_sticks``. Also ``mean_glucose`` in mg/dL, and the
        ``glycemia_risk_index``, which weighs lows and highs together. A burden that the rule
        cannot cause has no column.
    sweep : DataFrame
        The same by (subject, model, cutoff), for every cutoff tried and for the forecasters alone.
    offline : DataFrame
        By (subject, time of the target), from the control's records: the reading ``y_true``, and
        the ``baseline`` reading at the origin.
    forecasts : DataFrame
        Each model's forecasts of those readings, on which nothing acted.
    rule : Rule or Protocol
    notes : list of str
        What limits the result, and what the forecasters warned of.
    failures : dict
        Why each forecaster that is missing failed.
    settings : dict
    n_reused : int
        How many runs came from checkpoints.

    Examples
    --------
    >>> from glucoeval import PersistenceForecaster, run_trial
    >>> trial = run_trial({"flat": PersistenceForecaster()}, n_subjects=2, days=0.5)
    >>> trial.compare().loc["time_below_70"].columns[:4].tolist()
    ['mean', 'low', 'high', 'difference']
    """

    outcomes: pd.DataFrame
    sweep: pd.DataFrame
    offline: pd.DataFrame
    forecasts: pd.DataFrame
    rule: Rule | Protocol
    notes: list[str]
    failures: dict[str, str]
    settings: dict[str, Any]
    n_reused: int
    _arms: dict[str, list[Arrays]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Trial: {self._describe()}. Simulated, and no evidence of safety>"

    def _repr_html_(self) -> str:
        means = self.outcomes.groupby(level="model", sort=False).mean()
        return html(f"Trial: {self._describe()}", _SIMULATED, means.T, *self.notes)

    @property
    def burden(self) -> str | None:
        """The outcome that a higher cutoff costs, or None if the rule has no cutoff."""
        return next((name for name in BURDENS if name in self.outcomes), None)

    @property
    def reference(self) -> str:
        """The arm that lacks nothing but a forecast: "rule alone", or else "control"."""
        return RULE_ALONE if RULE_ALONE in self._arms else CONTROL

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The offline scores of :meth:`score`, for its default metrics."""
        return self.score()

    def score(self, metrics: Any = None, **options: Any) -> pd.DataFrame:
        """Score the forecasters offline, as a study of these patients' usual records would.

        Pass the result to :func:`~glucoeval.compare_metrics` with ``outcomes=trial.outcomes`` to
        see which metric follows which outcome. Metrics of alarms watch a forecaster's alarm score,
        if it has one.

        Parameters
        ----------
        metrics : str or list of str, optional
            The default is a few of each kind that suit the rule.
        **options
            As in :func:`~glucoeval.evaluate`.

        Returns
        -------
        DataFrame
            A row per (subject, model), and a column per metric.
        """
        if metrics is None:
            metrics, defaults = _default_metrics(self.rule)
            options = defaults | options
        if isinstance(self.rule, Rule):
            options = {"horizon": self.settings["horizon"]} | options
        y_true, baseline = self.offline["y_true"], self.offline["baseline"]
        scores = evaluate(y_true, self.forecasts, metrics, baseline=baseline, **options)
        for model, forecast in self.forecasts.items():
            alarm = unpack(self._arms[str(model)], "offline").get("alarm_score")
            if alarm is not None:
                # Only a distribution can carry the score. No metric of its spread is kept.
                carried = {model: Ensemble(np.column_stack([forecast] * 2), alarm=alarm)}
                with _quietly():
                    again = evaluate(y_true, carried, metrics, baseline=baseline, **options)
                scores.loc[again.index] = again[scores.columns]
        return labelled(scores)

    def compare(
        self,
        against: str = CONTROL,
        *,
        outcomes: pd.DataFrame | None = None,
        confidence: float = 0.95,
    ) -> pd.DataFrame:
        """Each arm's mean over patients, and its paired difference from one arm.

        The intervals say how much the result depends on which virtual patients were drawn. They
        do not cover the ways in which the simulator is wrong.

        Parameters
        ----------
        against : str, default="control"
        outcomes : DataFrame, optional
            Those of :meth:`at_equal_burden`, in place of the trial's own.
        confidence : float, default=0.95

        Returns
        -------
        DataFrame
            By (outcome, model): ``mean``, ``low`` and ``high``; ``difference``, with
            ``difference_low`` and ``difference_high``; and ``p_adjusted``, by Holm's method within
            each outcome. Against the control, part of a difference may be the rule's doing, so
            there are also ``added``, ``added_low``, ``added_high`` and ``added_p_adjusted``: the
            same against :attr:`reference`. **Credit a forecaster only with those.**
        """
        table = self.outcomes if outcomes is None else outcomes
        found = added = _paired_means(table, against, confidence, ceilings=CEILINGS)
        if against != CONTROL or self.reference not in table.index.unique("model"):
            return labelled(found)
        if self.reference != CONTROL:
            others = table.drop(CONTROL, level="model")
            added = _paired_means(others, self.reference, confidence, ceilings=CEILINGS)
        return labelled(found.join(added[list(_ADDED)].rename(columns=_ADDED)))

    def at_equal_burden(self, level: float | None = None) -> pd.DataFrame:
        """The outcomes with each forecaster's cutoff set so that all cause the same burden.

        A forecaster that merely reads low suspends more, and so prevents more lows. This takes
        that advantage away. Outcomes are interpolated between the cutoffs of ``sweep``, and
        intervals from :meth:`compare` take the cutoffs found as fixed.

        Parameters
        ----------
        level : float, optional
            The mean of :attr:`burden` over patients. The default is the forecasters' median at the
            trial's own cutoff, moved by up to a factor of 2 if all of them then reach it.

        Returns
        -------
        DataFrame
            As ``outcomes``, without the control and with the ``cutoff`` that was found. A
            forecaster whose sweep does not reach the level is left out, with a warning.
        """
        if len(self.sweep.index.unique("cutoff")) < 2:
            raise InputError("Only one cutoff was tried. Run the trial with sweep='auto'.")
        paid = self.sweep[self.burden].groupby(level=["model", "cutoff"]).mean().unstack()
        if level is None:
            usual = paid[self.settings["cutoff"]].median()
            lowest = max(paid.min(axis=1).max(), usual / 2)
            highest = min(paid.max(axis=1).min(), 2 * usual)
            level = float(np.clip(usual, lowest, highest) if lowest <= highest else usual)
        parts = {}
        for model in self.forecasts:
            weights = _weights_for(paid.loc[model], level)
            arm = self.sweep.xs(model, level="model")
            terms = [w * arm.xs(c, level="cutoff").assign(cutoff=c) for c, w in weights.items()]
            if terms:
                parts[model] = sum(terms[1:], terms[0])
        missing = [model for model in self.forecasts if model not in parts]
        problem = f"No cutoff tried gives {self.burden} = {level:.3g} for {missing}. Widen sweep."
        if not parts:
            raise InputError(problem)
        if missing:
            _warn(problem, "burden_not_reached", models=missing, level=level)
        return by_subject(parts)

    def records(self, model: str = CONTROL) -> pd.DataFrame:
        """The records that an arm left, at the trial's own cutoff.

        Parameters
        ----------
        model : str, default="control"

        Returns
        -------
        DataFrame
            As :func:`~glucoeval.read_records` gives them, with the ``forecast`` that was made at
            each reading (at home) or for each check (on the ward). At home, what follows from a
            reading is recorded a minute after it, and any ``alarm_score`` is beside the forecast.
        """
        check_choice("model", model, self._arms)
        return labelled(pd.DataFrame(unpack(self._arms[model], "records")))

    def true_glucose(self) -> pd.DataFrame:
        """Blood glucose in mg/dL every 5 minutes, which no forecaster saw.

        Returns
        -------
        DataFrame
            A row per (subject, time), and a column per arm.
        """
        arms = {n: np.vstack([b["truth"] for b in blocks]) for n, blocks in self._arms.items()}
        times = START + np.arange(arms[CONTROL].shape[1]) * STEP * MINUTE
        subjects = self.outcomes.index.unique("subject")
        index = pd.MultiIndex.from_product([subjects, times], names=["subject", "time"])
        return labelled(pd.DataFrame({name: arm.ravel() for name, arm in arms.items()}, index))

    def _describe(self) -> str:
        s = self.settings
        return (
            f"{self.forecasts.shape[1]} forecaster(s) driving {s['rule']!r}, "
            f"{s['subjects']} virtual patient(s) for {s['days']:g} day(s)"
        )


def _weights_for(paid: pd.Series, level: float) -> dict[float, float]:
    """The lowest two neighbouring cutoffs whose burdens enclose the level, with their weights."""
    points = zip(paid.index.tolist(), paid.tolist(), strict=True)
    for (below, less), (above, more) in pairwise(points):
        if min(less, more) - 1e-9 <= level <= max(less, more) + 1e-9:
            share = (level - less) / (more - less) if more != less else 0.0
            return {below: 1 - share, above: share}
    return {}


def _default_metrics(rule: Rule | Protocol) -> tuple[list[str], dict[str, Any]]:
    general = ["rms_error", "mean_absolute_error", "rms_g_error", "dts_risk"]
    if isinstance(rule, Protocol):
        return [*general, "mean_insulin_difference"], {"protocol": rule}
    if rule.suspends:
        return [*general, "missed_suspends", "needless_suspends"], {"rule": rule}
    return general, {}


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    table.attrs |= {"simulated": True, "caution": _SIMULATED}
    return table


def by_subject(parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each model's table in one, with the subjects outermost and in their own order."""
    table = pd.concat(parts, names=["model"]).swaplevel(0, 1)
    order = pd.factorize(table.index.get_level_values("subject"))[0].argsort(kind="stable")
    return labelled(table.iloc[order])
