"""Would it change care? The answers in words: a pump, an alarm, a protocol and added doses."""

from typing import Any

import pandas as pd

from ...analysis import ForecasterComparison, _listed
from ...decisions import load_rule
from ...study import Evaluation
from .._content import counted, percent
from .tables import at_horizon, estimates_of, interval, n_horizons

_DOSES = {
    "insulin": "insulin raises",
    "iv_insulin": "intravenous insulin raises",
    "carbs": "carbohydrate lowers",
}
_OFTEN_WRONG = 25  # %
_FEW_LOWS = 10
# With this many, a paired test finds ten points of mean_timely_recall four times in five.
_ENOUGH_LOWS = 210
_DIFFERENCE_ENDS = ("difference_low", "difference_high")


def decisions_finding(result: Evaluation) -> str:
    decisions = result.decisions
    if decisions is None:
        return ""
    answers = [text for text in (_of_rule(result, decisions), _of_alarm(result, decisions)) if text]
    if not answers:
        return ""
    pooled = ", pooled over subjects" * (decisions.n_subjects > 1)
    scope = f"All this is {decisions.horizon} ahead{pooled}."
    return f"Would it change care? {' '.join(answers)} {scope}"


def _of_rule(result: Evaluation, decisions: ForecasterComparison) -> str:
    best, others = result.comparison.best, ["persistence", decisions.against, "trend"]
    missed, needless, differs = (
        estimates_of(decisions, name)
        for name in ("missed_suspends", "needless_suspends", "decision_disagreement")
    )
    if best in missed:
        name = (result.rule or load_rule()).name
        text = f"In a pump that suspends insulin before a low (the rule {name!r}), {best} would "
        text += "miss " + _share(
            missed, best, "the suspends that a perfect forecast orders", others
        )
        if best in needless:
            text += f", and {_share(needless, best, 'its own would be needless', others)}"
        return f"{text}.{_of_tuned_rule(result, others)}"
    if best not in differs:
        return ""
    name = (result.rule or load_rule("control-iq")).name
    return (
        f"Under the rule {name!r}, {best} would lead to another action than a perfect forecast at "
        f"{_share(differs, best, 'the times when the forecast matters', others)}."
    )


def _of_tuned_rule(result: Evaluation, others: list[Any]) -> str:
    best = result.comparison.best
    missed, needless, offset = (
        estimates_of(result.tuned_suspends, name)
        for name in ("missed_suspends", "needless_suspends", "suspend_offset")
    )
    if best not in missed or best not in needless:
        return ""
    whose = "on the other subjects" if result.comparison.n_subjects > 1 else "in hindsight"
    return (
        f" That depends much on how low a model reads. With each model shifted, {whose}, to "
        f"suspend as often as a perfect forecast ({best} by {offset[best]:+z.0f} mg/dL), {best} "
        f"would miss {_share(missed, best, 'them', others)}, and "
        f"{_share(needless, best, 'its own would be needless', others)}."
    )


def _of_alarm(result: Evaluation, decisions: ForecasterComparison) -> str:
    recall, first = estimates_of(decisions, "mean_timely_recall"), decisions.best
    if first not in recall:
        return ""
    n_lows = result.alarm_curves[first].n_episodes
    shown = dict.fromkeys([result.comparison.best, decisions.against])
    rest = ", ".join(f"{m} {recall[m]:.0f} %" for m in shown if m != first and m in recall)
    ranks = " ranks first: it" * (len(recall) > 1 and list(recall).count(recall[first]) == 1)
    text = (
        f"As an alarm{' apart from that rule' * (result.rule is not None)}, at 1 to 3 false alarms "
        f"a day, {first}{ranks * (n_lows >= _FEW_LOWS)} gives 15 minutes' warning of "
        f"{recall[first]:.0f} % of {counted(n_lows, 'low')}" + f" ({rest})" * bool(rest)
    )
    if n_lows < _FEW_LOWS:
        return f"{text}; so few lows cannot rank the models."
    if first in decisions.primary.index:
        gain, *ends = decisions.primary.loc[first, ["difference", *_DIFFERENCE_ENDS]]
        text += f", which is {_points(gain)} points above {decisions.against}"
        text += f" (95 % interval {interval(*ends, show=_points)})" * bool(pd.notna(ends).all())
    text += "."
    if len(recall) > 1 and n_lows < _ENOUGH_LOWS:
        points = 10 * (_ENOUGH_LOWS / n_lows) ** 0.5
        text += f" These are too few lows to tell apart models within about {points:.0f} points."
    if alike := [name for name in decisions.best_set if name != first]:
        text += f" The data cannot tell its warnings from those of {_listed(alike)}."
    return text


def orders_finding(result: Evaluation) -> str:
    orders, best, name = result.orders, result.comparison.best, result.protocol.name
    if result.wound_up:
        return (
            f"The protocol {name!r} winds up on these readings, which do not respond to its "
            "insulin. Its metrics measure that, and say nothing about care."
        )
    if orders is None:
        return ""
    differs = estimates_of(orders, "action_disagreement")
    rate = estimates_of(orders, "mean_insulin_difference")
    if best not in differs or best not in rate:
        return ""
    when = "" if orders.horizon in (None, "next reading") else f" {orders.horizon} ahead"
    checks = _share(differs, best, "a subject's checks", ["persistence", orders.against])
    return (
        f"{'Would it change care? ' * (result.decisions is None)}In place of the reading{when}, "
        f"{best} would change the order of the ICU protocol {name!r} at {checks}, and its insulin "
        f"rate by {rate[best]:.2f} U/h, both as means over subjects."
    )


def doses_finding(result: Evaluation) -> str:
    table = result.dose_response
    if table is None:
        return ""
    shares = table["wrong_sign"].droplevel("horizon")
    claims = [
        f"{_DOSES[dose]} the forecast of "
        + _listed(f"{model} ({share:.0f} %)" for (model, _), share in own.items())
        for dose, own in shares[shares >= _OFTEN_WRONG].groupby("dose", sort=False)
    ]
    if not claims:
        return ""
    when = at_horizon(table.index[0][0]) * (n_horizons(result) > 1)
    others = [name for name in not_dosed(result) if name not in ("persistence", "trend")]
    return (
        f"Wrong response to an added dose{when}, as a share of the forecasts tried: "
        f"{'; '.join(claims)}. Such a model can be accurate, but cannot say what a dose would do."
        + (f" Not tried: {_listed(others)}." if others else "")
    )


def not_dosed(result: Evaluation) -> list[Any]:
    """The models whose response to a dose was not tried."""
    tried = () if result.dose_response is None else result.dose_response.index.unique("model")
    return [name for name in result.forecasts if name not in tried]


def _share(values: pd.Series, best: Any, what: str, others: list[Any]) -> str:
    """The best model's share of something, with those of others in brackets."""
    shown = [name for name in dict.fromkeys(others) if name != best and name in values]
    rest = ", ".join(f"{name} {_rounded(values[name])}" for name in shown)
    return f"{_rounded(values[best])} of {what}" + f" ({rest})" * bool(rest)


def _points(difference: float) -> str:
    return f"{difference:z.1f}"


def _rounded(share: float) -> str:
    """In whole percent, unless that would turn a few into none or most into all."""
    return f"{share:.0f} %" if 1 <= share <= 99 else percent(share)
