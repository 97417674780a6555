"""Would it change care? The answers in words: an alarm, a pump, a protocol and added doses."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..._wording import counted, listed, listed_briefly
from ...analysis import ForecasterComparison
from ...decisions import load_rule
from ...study import _FEW_LOWS, Evaluation
from .._content import percent
from .tables import at_horizon, estimates_of, n_horizons

_DOSES = {
    "insulin": "insulin wrongly raises",
    "iv_insulin": "intravenous insulin wrongly raises",
    "carbs": "carbohydrate wrongly lowers",
}
_OFTEN_WRONG = 25  # %
# With this many, a paired test finds ten points of mean_timely_recall four times in five.
_ENOUGH_LOWS = 210


def care_findings(result: Evaluation) -> Iterator[str]:
    if (decisions := result.decisions) is not None:
        found = [*_of_alarm(result, decisions), *_of_rule(result, decisions)]
        yield from found
        if found and (n_horizons(result) > 1 or result.comparison.average != "pooled"):
            pooled = ", pooled over subjects" * (decisions.n_subjects > 1)
            yield f"These results on care are for {decisions.horizon} ahead{pooled}."
    yield from _of_orders(result)
    yield from _of_doses(result)


def _of_alarm(result: Evaluation, decisions: ForecasterComparison) -> Iterator[str]:
    recall, first = estimates_of(decisions, "mean_timely_recall"), decisions.best
    if first not in recall:
        return
    n_lows = result.alarm_curves[first].n_episodes
    share = _share(
        recall, first, counted(n_lows, "low"), [result.comparison.best, decisions.against]
    )
    text = f"At 1 to 3 false alarms a day, {first} gives 15 minutes' warning of {share}."
    if len(recall) < 2 or n_lows < _FEW_LOWS:
        yield text + " So few lows cannot rank the models." * (len(recall) > 1)
        return
    yield text + " No model warns of more." * (len(recall) > 2)
    if first in decisions.primary.index:
        row = decisions.primary.loc[first]
        ends = f" (95 % interval {row['difference_low']:z.1f} to {row['difference_high']:z.1f})"
        ends = ends.replace("-", "−") * bool(pd.notna(row["difference_low"]))
        gain = f"{row['difference']:z.1f} points above {decisions.against}"
        yield f"On those warnings, {first} is {gain}{ends}."
    doubts = []
    if alike := [name for name in decisions.best_set if name != first]:
        doubts.append(
            f"The data cannot tell the warnings of {first} from those of {listed_briefly(alike)}."
        )
    if n_lows < _ENOUGH_LOWS:
        points = 10 * (_ENOUGH_LOWS / n_lows) ** 0.5
        doubts.append(
            f"There are too few lows to tell apart models within about {points:.0f} points."
        )
    yield " ".join(doubts)


def _of_rule(result: Evaluation, decisions: ForecasterComparison) -> Iterator[str]:
    best, others = result.comparison.best, ["persistence", decisions.against, "trend"]
    missed, needless, differs = (
        estimates_of(decisions, name)
        for name in ("missed_suspends", "needless_suspends", "decision_disagreement")
    )
    if best in missed:
        name = (result.rule or load_rule()).name
        share = _share(missed, best, "the suspends that a perfect forecast orders", others)
        text = f"Under the pump rule {name!r}, {best} would miss {share}."
        if best in needless:
            text += (
                f" Of its own suspends, {_share(needless, best, '', others, ' would be needless')}."
            )
        yield text
    elif best in differs:
        name = (result.rule or load_rule("control-iq")).name
        share = _share(differs, best, "the times when the forecast matters", others)
        yield f"Under the rule {name!r}, {best} would act unlike a perfect forecast at {share}."
    missed = estimates_of(result.tuned_suspends, "missed_suspends")
    if best in missed:
        offset = f"{estimates_of(result.tuned_suspends, 'suspend_offset')[best]:+z.0f}"
        yield (
            f"Shifted by {offset.replace('-', '−')} mg/dL"
            f"{' in hindsight' * (result.comparison.n_subjects == 1)}, {best} would suspend about "
            "as often as a perfect forecast. With every model shifted to do so, it would miss "
            f"{_share(missed, best, 'the suspends', others)}."
        )


def _of_orders(result: Evaluation) -> Iterator[str]:
    orders, best, name = result.orders, result.comparison.best, result.protocol.name
    if result.wound_up:
        yield (
            f"The protocol {name!r} winds up on these readings, which do not respond to its "
            "insulin. So its metrics say nothing about care."
        )
    differs = estimates_of(orders, "action_disagreement")
    rate = estimates_of(orders, "mean_insulin_difference")
    if orders is None or best not in differs or best not in rate:
        return
    when = "" if orders.horizon in (None, "next reading") else f" {orders.horizon} ahead"
    checks = _share(differs, best, "the checks", ["persistence", orders.against])
    yield (
        f"In place of the reading{when}, {best} would change the order of the ICU protocol "
        f"{name!r} at {checks}. That is the mean over subjects."
    )
    theirs = f" (persistence {rate['persistence']:.2f})" if "persistence" in rate.drop(best) else ""
    yield f"On average, {best} would change the insulin rate by {rate[best]:.2f} U/h{theirs}."


def _of_doses(result: Evaluation) -> Iterator[str]:
    if (table := result.dose_response) is None:
        return
    shares = table["wrong_sign"].droplevel("horizon")
    wrong = shares[shares >= _OFTEN_WRONG].sort_values(ascending=False, kind="stable")
    when = at_horizon(table.index[0][0]) * (n_horizons(result) > 1)
    for dose, of_dose in wrong.groupby("dose", sort=False):
        (first, share), *rest = ((model, share) for (model, _), share in of_dose.items())
        text = f"Added {_DOSES[dose]} the forecast of {first} in {share:.0f} % of the tries{when}."
        others = listed_briefly(model for model, _ in rest) if rest else ""
        yield text + f" It often does so for {others} too." * bool(rest)
    if len(wrong):
        untried = [name for name in not_dosed(result) if name not in ("persistence", "trend")]
        text = "Such a model can be accurate, but cannot say what a dose would do."
        yield text + (f" No dose was tried on {listed(untried)}." if untried else "")


def not_dosed(result: Evaluation) -> list[Any]:
    """The models whose response to a dose was not tried."""
    tried = () if result.dose_response is None else result.dose_response.index.unique("model")
    return [name for name in result.forecasts if name not in tried]


def _share(values: pd.Series, best: Any, what: str, others: list[Any], verb: str = "") -> str:
    """The best model's share of something, with those of others in brackets."""
    shown = [name for name in dict.fromkeys(others) if name != best and name in values]
    rest = ", ".join(f"{name} {_rounded(values[name])}" for name in shown)
    return _rounded(values[best]) + f" of {what}" * bool(what) + verb + f" ({rest})" * bool(rest)


def _rounded(share: float) -> str:
    """In whole percent, unless that would turn a few into none or most into all."""
    return f"{share:.0f} %" if 1 <= share <= 99 else percent(share)
