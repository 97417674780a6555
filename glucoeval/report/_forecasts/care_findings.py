"""Would it change care? The answers in words: a pump, an alarm, a protocol and added doses."""

from typing import Any

import pandas as pd

from ...analysis import ForecasterComparison, _listed
from ...decisions import load_rule
from ...study import Evaluation
from .._content import counted, percent
from .tables import at_horizon, estimates_of, n_horizons

_DOSES = {
    "insulin": "insulin raises",
    "iv_insulin": "intravenous insulin raises",
    "carbs": "carbohydrate lowers",
}
_OFTEN_WRONG = 25  # %
_FEW_LOWS = 10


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
        return f"{text}."
    if best not in differs:
        return ""
    name = (result.rule or load_rule("control-iq")).name
    return (
        f"Under the rule {name!r}, {best} would lead to another action than a perfect forecast at "
        f"{_share(differs, best, 'the times when the forecast matters', others)}."
    )


def _of_alarm(result: Evaluation, decisions: ForecasterComparison) -> str:
    best = result.comparison.best
    recall = estimates_of(decisions, "timely_recall")
    false = estimates_of(decisions, "timely_false_alarms")
    if best not in recall or best not in false:
        return ""
    n_lows = result.alarm_curves[best].n_episodes
    rivals = [name for name in dict.fromkeys(["persistence", recall.idxmax()]) if name != best]
    rest = ", ".join(
        f"{name} {recall[name]:.0f} % at {false[name]:.1f}" for name in rivals if name in recall
    )
    return (
        f"As an alarm{' apart from that rule' * (result.rule is not None)}, "
        f"{best} gives 15 minutes' warning of {recall[best]:.0f} % of "
        f"{counted(n_lows, 'low')}, at {false[best]:.1f} false alarms a day"
        + f" ({rest})" * bool(rest)
        + ", with the cutoff chosen in hindsight" * (decisions.n_subjects == 1)
        + "; so few lows cannot rank the models" * (n_lows < _FEW_LOWS)
        + "."
    )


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


def _rounded(share: float) -> str:
    """In whole percent, unless that would turn a few into none or most into all."""
    return f"{share:.0f} %" if 1 <= share <= 99 else percent(share)
