"""Would it change care? By an insulin protocol on a ward, and by a pump's rules at home."""

from typing import Any

from ..analysis import ForecasterComparison, compare_forecasters
from ..decisions import load_rule
from ..exceptions import _warn
from ..metrics import AlarmCurve, _winds_up, alarm_curve
from ._options import Options
from ._rows import Rows

_ORDERS = ("action_disagreement", "mean_insulin_difference", "excess_insulin", "withheld_insulin")
_ALARMS = ("timely_recall", "timely_false_alarms")
_SHORTEST_WARNING = 15


def winds_up(rows: Rows, options: Options) -> bool:
    return _winds_up(rows.places, **options.replay)


def compare_orders(rows: Rows, options: Options) -> ForecasterComparison:
    """Each forecast is tried one step from the true state.

    A free replay would favour persistence, whose orders are the right ones, only late.
    """
    rows, metrics = rows.beside_persistence(), [*_ORDERS, "missed_rescues"]
    replay = options.replay | {"mode": "recorded" if options.mode == "recorded" else "one-step"}
    keywords = rows.keywords(metrics, replay) | options.resampling
    return compare_forecasters(rows.y, rows.forecasts, metrics, **keywords)


def compare_decisions(
    rows: Rows, options: Options, headline: Any
) -> tuple[ForecasterComparison | None, dict[Any, AlarmCurve]]:
    """The decision and alarm metrics at the rules' horizon, or else the alarms at ``headline``."""
    wanted = load_rule("basal-iq").horizon_minutes
    suited = [label for label, minutes in rows.minutes.items() if minutes == wanted]
    rows = rows.at(suited[0] if suited else headline).beside_persistence()
    can_warn = len(rows.minutes) == 1 and max(rows.minutes.values()) >= _SHORTEST_WARNING
    if rows.baseline is None:
        _warn(
            "A pump's decisions and the warnings of lows are not judged, since they need the "
            "reading at each forecast's origin. Give it as baseline, or as a column origin_glucose."
        )
        return None, {}
    if not suited:
        _warn(f"A pump's decisions are not judged, since they need `horizon='{wanted:g}min'`.")
    if not can_warn:
        return None, {}
    metrics = [*_ALARMS, *["decision"] * bool(suited)]
    keywords = rows.keywords(metrics, {})
    comparison = compare_forecasters(
        rows.y, rows.forecasts, metrics, **keywords, **options.resampling
    )
    curves = {name: alarm_curve(rows.y, own, **keywords) for name, own in rows.forecasts.items()}
    return comparison, curves
