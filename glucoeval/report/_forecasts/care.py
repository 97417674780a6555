"""The section "Would it change care?"."""

from functools import partial
from typing import Any

from ... import plots
from ..._markup import TextTable
from ..._wording import listed
from ...analysis import ForecasterComparison
from ...decisions import load_rule
from ...study import Evaluation
from .._content import Gallery, Picture, Section, as_table, number
from .care_findings import not_dosed
from .examples import replay
from .tables import (
    ahead,
    decision_table,
    estimates_of,
    interval,
    p_value,
    score_table,
    tuned_table,
)

_MOST_CURVES = 4
_PARTS = ("decisions", "orders")


def care(result: Evaluation) -> Section:
    """The findings on care come here, over one picture."""
    blocks: list[Any] = []
    if result.alarm_curves and (decisions := result.decisions) is not None:
        ranked = estimates_of(decisions, "mean_timely_recall").sort_values(ascending=False).index
        named = dict.fromkeys([*ranked[:1], result.comparison.best, decisions.against, *ranked])
        models = [name for name in named if name in result.alarm_curves][:_MOST_CURVES]
        display = plots.AlarmCurveDisplay(curves={m: result.alarm_curves[m] for m in models})
        draw = partial(display.plot, show="timely_recall")
        blocks.append(
            Gallery([Picture("Lows warned of in time", (5.0, 3.6), draw, "alarms", is_plain=True)])
        )
        if len(models) < len(result.alarm_curves):
            blocks.append(f"{len(models)} of the {len(result.alarm_curves)} models are drawn.")
    if result.orders is not None:
        blocks += replay(result)
    if result.decisions is None and result.orders is None:
        blocks += ["These data do not allow an answer."] * (not result.wound_up)
        return Section("Would it change care?", blocks, parts=("care", *_PARTS))
    return Section("Would it change care?", blocks, parts=("care",))


def care_in_detail(result: Evaluation) -> Section:
    blocks = [] if result.decisions is None else _at_home(result, result.decisions)
    if result.orders is not None:
        blocks += _on_the_ward(result, result.orders)
    if result.dose_response is not None:
        text = (
            "People take insulin when they expect a rise, so a model that is fitted to their "
            "records can learn that insulin raises glucose. To find out, a dose (in U or g) was "
            "added to the records of n forecasts. Changes are in mg/dL, and the last three columns "
            "are in %."
        )
        table = as_table("Response to an added dose", result.dose_response, folded=True)
        blocks += [text, table]
    if result.kind == "study" and (others := not_dosed(result)):
        blocks.append(
            f"No dose was tried on {listed(others)}. A study tries none on persistence, the trend "
            "or the Kalman filter, and only doses that the records hold. In Python, dose_response "
            "tries any fitted model."
        )
    return Section("Care in detail", blocks, folded=True, parts=_PARTS)


def _at_home(result: Evaluation, decisions: ForecasterComparison) -> list[Any]:
    blocks: list[Any] = []
    if "decision_disagreement" in decisions.scores.index:
        blocks.append(_rules(result))
    if result.alarm_curves:
        whose = "on other subjects" if decisions.n_subjects > 1 else "in hindsight"
        text = (
            "A forecast that is merely shifted down misses fewer lows and sounds more false "
            "alarms. So the alarms are ranked by mean_timely_recall: the share of lows that get 15 "
            "minutes' warning, as the mean over exactly 1, 2 and 3 false alarms a day. For "
            f"timely_recall the alarm is set, {whose}, to 2 a day; a model that then passes that "
            "by more than half gets no rank. A low is a spell of 15 minutes or more below 70 "
            "mg/dL. The readings came under the treatment given, so a right warning that was "
            "acted on counts as false."
        )
        blocks += [text, _alarm_table(decisions)]
    blocks.append(decision_table(decisions, intervals=True))
    if result.tuned_suspends is not None:
        blocks.append(tuned_table(result.tuned_suspends, intervals=True))
    return blocks


def _alarm_table(decisions: ForecasterComparison) -> TextTable:
    rows = []
    for name, score in decisions.scores.loc["mean_timely_recall"].sort_values("rank").iterrows():
        cells = [str(name), number(score["estimate"]), interval(score["low"], score["high"])]
        if name in decisions.primary.index:
            gain = decisions.primary.loc[name]
            ends = interval(gain["difference_low"], gain["difference_high"])
            cells += [number(gain["difference"]), ends, p_value(gain["p_adjusted"])]
        rows.append(cells + ["–"] * (6 - len(cells)))
    header = ["model", "mean_timely_recall", "95 % interval", "gain, points", "95 % interval"]
    caption = f"Lows warned of in time, in %{ahead(decisions)}; paired gain on {decisions.against}"
    return TextTable(caption, [*header, "adjusted p"], rows)


def _rules(result: Evaluation) -> str:
    how = "run once on the forecasts and once on the readings that came"
    if (rule := result.rule) is not None:
        title = f" ({rule.title})" * bool(rule.title)
        return " ".join([f"The rule {rule.name!r}{title} is {how}.", *rule.caveats])
    suspend, bands, bolus = (load_rule(n).title for n in ("basal-iq", "control-iq", "trend-bolus"))
    return (
        f"Each rule is {how}. Suspends: {suspend}. Disagreement: {bands}. Doses: {bolus}. The "
        "rules follow published thresholds, and are not the devices' own algorithms."
    )


def _on_the_ward(result: Evaluation, orders: ForecasterComparison) -> list[Any]:
    is_recorded = result.settings["mode"] == "recorded"
    start = (
        "the insulin rate that really ran" if is_recorded else "the state that the readings left"
    )
    text = (
        f"The protocol is {result.protocol.title}. In the table, each forecast stands in for one "
        f"reading, and the protocol takes one step from {start}. Glucose does not respond to it."
    )
    caption = f"One step of the protocol{ahead(orders)}, as means over subjects"
    return [text, score_table(orders, caption, intervals=True, options={"mode": "one-step"})]
