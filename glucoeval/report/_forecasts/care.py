"""The section "Would it change care?"."""

from functools import partial
from typing import Any

from ... import plots
from ...analysis import ForecasterComparison
from ...decisions import load_rule
from ...study import Evaluation
from .._content import Gallery, Picture, Section, _as_table, counted
from .examples import replays
from .findings import doses_finding, orders_finding
from .tables import ahead, by_merit, drawn, score_table


def care(result: Evaluation) -> Section:
    blocks = [] if result.decisions is None else _at_home(result, result.decisions)
    if result.wound_up:
        blocks.append(orders_finding(result))
    elif result.orders is not None:
        blocks += _on_the_ward(result, result.orders)
    if not blocks:
        blocks.append("These data do not allow an answer; the notes say what is missing.")
    if result.dose_response is not None:
        text = (
            "People take insulin when they expect a rise, so a model that is fitted to their "
            "records can learn that insulin raises glucose. To find out, a dose (in U or g) was "
            "added at n origins. Changes are in mg/dL, and the last three columns are in %."
        )
        table = _as_table("Response to an added dose", result.dose_response, folded=True)
        blocks += [f"{text} {doses_finding(result)}".strip(), table]
    return Section("Would it change care?", blocks)


def _at_home(result: Evaluation, decisions: ForecasterComparison) -> list[Any]:
    blocks: list[Any] = []
    if "missed_suspends" in decisions.scores.index:
        suspend, bands, bolus = (
            load_rule(name).title for name in ("basal-iq", "control-iq", "trend-bolus")
        )
        blocks.append(
            "Each rule is run once on the forecasts and once on the readings that came. Suspends: "
            f"{suspend}. Disagreement: {bands}. Doses: {bolus}. The rules follow published "
            "thresholds, and are not the devices' own algorithms."
        )
    blocks.append(
        "A forecast that is merely shifted down misses fewer lows and sounds more false alarms. "
        "So compare models by timely_recall: the share of lows that get 15 minutes' warning when "
        "the alarm is set, on other subjects, to 2 false alarms a day. The readings came under "
        "the treatment given, so a right warning that was acted on counts as false."
    )
    blocks.append(score_table(decisions, f"Decisions and alarms{ahead(decisions)}", intervals=True))
    models, limit = drawn(by_merit(result.comparison, result.alarm_curves))
    curves = {name: result.alarm_curves[name] for name in models}
    if n_lows := curves[models[0]].n_episodes:
        display = plots.AlarmCurveDisplay(curves=curves)
        panels = {"timely_recall": "Lows warned of in time", "lead_time": "Lead time"}
        pictures = [
            Picture(f"{what} against false alarms", (5.0, 3.8), partial(display.plot, show=show))
            for show, what in panels.items()
        ]
        text = f"The warnings of {counted(n_lows, 'low')}, as each alarm's cutoff is moved.{limit}"
        blocks += [text, Gallery(pictures)]
    return blocks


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
    return [text, score_table(orders, caption, intervals=True), *replays(result)]
