"""Would it change care? By an insulin protocol on a ward, and by a pump's rules at home."""

from typing import Any

import numpy as np

from ...analysis import ForecasterComparison, _compare_forecasters
from ...data import ForecastTable, _pairs_of, _series_of
from ...decisions import load_rule
from ...exceptions import Notice, _optional_part, _quietly, _warn
from ...metrics import _alarm_curve, _expand, _winds_up
from .._options import Options
from .._rows import at_horizon, beside_persistence, horizon_minutes, options_for

_ORDERS = (
    *("action_disagreement", "mean_insulin_difference", "excess_insulin", "withheld_insulin"),
    "missed_rescues",
)
# The first is the one that ranks the alarms.
_ALARMS = ("mean_timely_recall", "timely_recall", "timely_false_alarms")
_TUNED = ("missed_suspends", "needless_suspends", "suspend_offset")
_SHORTEST_WARNING = 15


def judge_care(
    table: ForecastTable, options: Options, setting: str, headline: Any, notes: list[str]
) -> dict[str, Any]:
    """The Evaluation's attributes on care, as far as the setting and the data allow them."""
    found: dict[str, Any] = {}
    if setting == "home" or options.rule is not None:
        with _optional_part(notes, "decisions", "A pump's decisions are not judged."):
            found |= _decisions(table, options, headline)
    if not options.judges_orders(setting):
        return found
    if options.setting == "auto" and table.times is None and not options.asks_for_protocol:
        if options.rule is None:
            text = (
                "The rows have no times, so it is not known whose care to judge. Give times; or, "
                "if they are ICU readings in order, `setting='ward'`."
            )
            notes.append(Notice(text, "setting_unknown"))
        return found
    with _optional_part(notes, "orders", "The protocol's orders are not compared."):
        table = at_horizon(table, headline)
        found["wound_up"] = _winds_up(_series_of(table), **options.replay)
        if not found["wound_up"]:
            found["orders"] = _orders(table, options)
    return found


def _orders(table: ForecastTable, options: Options) -> ForecasterComparison:
    """Compare the protocol's orders, trying each forecast one step from the true state.

    A free replay would favour persistence, whose orders are the right ones, only late.
    """
    replay = options.replay | {"mode": "recorded" if options.mode == "recorded" else "one-step"}
    taken = options_for(table, _ORDERS, replay)
    return _compare_forecasters(beside_persistence(table), _ORDERS, options.resampling, taken)


def _decisions(table: ForecastTable, options: Options, headline: Any) -> dict[str, Any]:
    """The decision and alarm metrics at the rule's horizon, or else the alarms at ``headline``."""
    if table.origin_glucose is None:
        _warn(
            "A pump's decisions and the warnings of lows are not judged, since they need the "
            "reading at each forecast's origin. Give it as baseline, or as a column "
            "origin_glucose.",
            "decisions_need_baseline",
        )
        return {}
    wanted = (options.rule or load_rule()).horizon_minutes
    suited = [label for label, minutes in horizon_minutes(table).items() if minutes == wanted]
    if not suited:
        _warn(
            f"A pump's decisions are not judged, since they need `horizon='{wanted:g}min'`.",
            "decisions_need_horizon",
            minutes=wanted,
        )
    table = beside_persistence(at_horizon(table, suited[0] if suited else headline))
    rule: dict[str, Any] = {} if options.rule is None else {"rule": options.rule}
    metrics = [
        entry.name
        for entry in (_expand("decision") if suited else ())
        if not entry.objections(60 * wanted, rule)
        and not ("times" in entry.needs and table.times is None)
    ]
    found = {}
    if "suspend_offset" in metrics:
        metrics.remove("suspend_offset")
        taken = options_for(table, _TUNED, rule | {"tune": True})
        found["tuned_suspends"] = tuned = _compare_forecasters(
            table, _TUNED, options.resampling, taken
        )
        # A resample keeps the offsets that were used, so it says nothing of how sure they are.
        is_offset = tuned.scores.index.get_level_values("metric") == "suspend_offset"
        tuned.scores.loc[is_offset, ["low", "high"]] = np.nan
    curves = _alarm_curves(table)
    if any(curve.n_episodes for curve in curves.values()):
        metrics = [*_ALARMS, *metrics]
    elif curves:
        curves = {}
        _warn(
            "The readings hold no low that lasts 15 minutes, so alarms are not judged.", "no_lows"
        )
    if not metrics:
        return {}
    decisions = _compare_forecasters(
        table, metrics, options.resampling, options_for(table, metrics, rule)
    )
    return {"decisions": decisions, "alarm_curves": curves, **found}


def _alarm_curves(table: ForecastTable) -> dict[Any, Any]:
    ahead = np.array(list(horizon_minutes(table).values()))
    if table.times is None or len(ahead) > 1 or not ahead[0] >= _SHORTEST_WARNING:
        return {}
    # The alarm metrics give the same warnings.
    with _quietly():
        return {name: _alarm_curve(_pairs_of(table, name)) for name in table.models}
