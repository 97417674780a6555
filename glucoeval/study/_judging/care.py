"""Would it change care? By an insulin protocol on a ward, and by a pump's rules at home."""

from typing import Any

import numpy as np

from ...analysis import ForecasterComparison, compare_forecasters
from ...decisions import load_rule
from ...exceptions import _optional_part, _quietly, _warn
from ...metrics import _expand, _winds_up, alarm_curve
from .._options import Options
from .._rows import Rows

_ORDERS = (
    *("action_disagreement", "mean_insulin_difference", "excess_insulin", "withheld_insulin"),
    "missed_rescues",
)
_ALARMS = ("timely_recall", "timely_false_alarms")
_SHORTEST_WARNING = 15


def judge_care(
    rows: Rows, options: Options, setting: str, headline: Any, notes: list[str]
) -> dict[str, Any]:
    """The Evaluation's attributes on care, as far as the setting and the data allow them."""
    found: dict[str, Any] = {}
    if setting == "home" or options.rule is not None:
        with _optional_part(notes, "decisions", "A pump's decisions are not judged."):
            found |= _decisions(rows, options, headline)
    if not options.judges_orders(setting):
        return found
    if options.setting == "auto" and rows.places.seconds is None and not options.asks_for_protocol:
        if options.rule is None:
            notes.append(
                "The rows have no times, so it is not known whose care to judge. Give times; or, "
                "if they are ICU readings in order, `setting='ward'`."
            )
        return found
    with _optional_part(notes, "orders", "The protocol's orders are not compared."):
        rows = rows.at(headline)
        found["wound_up"] = _winds_up(rows.places, **options.replay)
        if not found["wound_up"]:
            found["orders"] = _orders(rows, options)
    return found


def _orders(rows: Rows, options: Options) -> ForecasterComparison:
    """Each forecast is tried one step from the true state.

    A free replay would favour persistence, whose orders are the right ones, only late.
    """
    rows = rows.beside_persistence()
    replay = options.replay | {"mode": "recorded" if options.mode == "recorded" else "one-step"}
    keywords = rows.keywords(_ORDERS, replay) | options.resampling
    return compare_forecasters(rows.y, rows.forecasts, _ORDERS, **keywords)


def _decisions(rows: Rows, options: Options, headline: Any) -> dict[str, Any]:
    """The decision and alarm metrics at the rule's horizon, or else the alarms at ``headline``."""
    if rows.baseline is None:
        _warn(
            "A pump's decisions and the warnings of lows are not judged, since they need the "
            "reading at each forecast's origin. Give it as baseline, or as a column origin_glucose."
        )
        return {}
    wanted = (options.rule or load_rule()).horizon_minutes
    suited = [label for label, minutes in rows.minutes.items() if minutes == wanted]
    if not suited:
        _warn(f"A pump's decisions are not judged, since they need `horizon='{wanted:g}min'`.")
    rows = rows.at(suited[0] if suited else headline).beside_persistence()
    own = {} if options.rule is None else {"rule": options.rule}
    metrics = [
        entry.name
        for entry in (_expand("decision") if suited else ())
        if not entry.objections(60 * wanted, own)
        and not ("times" in entry.needs and rows.places.seconds is None)
    ]
    curves = _alarm_curves(rows)
    if any(curve.n_episodes for curve in curves.values()):
        metrics = [*_ALARMS, *metrics]
    elif curves:
        curves = {}
        _warn("The readings hold no low that lasts 15 minutes, so alarms are not judged.")
    if not metrics:
        return {}
    keywords = rows.keywords(metrics, own) | options.resampling
    decisions = compare_forecasters(rows.y, rows.forecasts, metrics, **keywords)
    return {"decisions": decisions, "alarm_curves": curves}


def _alarm_curves(rows: Rows) -> dict[Any, Any]:
    ahead = np.array(list(rows.minutes.values()))
    if rows.places.seconds is None or len(ahead) > 1 or not ahead[0] >= _SHORTEST_WARNING:
        return {}
    keywords = rows.keywords(_ALARMS, {})
    # The alarm metrics give the same warnings.
    with _quietly():
        return {name: alarm_curve(rows.y, own, **keywords) for name, own in rows.forecasts.items()}
