"""The metrics that are given beside the main ones, as far as the data allow them."""

import numpy as np

from ...data import ForecastTable, _series_of
from ...metrics import Distribution, _expand
from .._rows import horizon_minutes, interval_level, is_cgm

_ALWAYS = (
    *("mean_absolute_error", "bias", "glucose_specific_rmse", "r_squared"),
    *("mean_insulin_difference", "excess_insulin", "withheld_insulin", "action_disagreement"),
    "missed_rescues",
)
_DETECTION = ("sensitivity", "precision", "mcc", "average_precision")
_IF_CGM = (
    *("cg_ega_accurate", "cg_ega_erroneous", "esod"),
    *("event_recall", "event_precision", "false_alarms_per_day"),
)
_IF_DISTRIBUTION = ("crps", "crps_g", "hypo_brier_score", "severe_hypo_brier_score")
_IF_INTERVAL = ("interval_score", "interval_coverage", "interval_width")


def further_metrics(table: ForecastTable) -> list[str]:
    series, truth = _series_of(table), table.truth
    in_time = is_cgm(series) and not series.tied_times
    knows_horizon = not np.isnan(list(horizon_minutes(table).values())).any()
    has_spread = any(isinstance(model, Distribution) for model in table.models.values())
    wanted = {
        _ALWAYS: True,
        ("mard", "dts_risk"): truth.min() > 0,
        tuple(f"hypo_{name}" for name in _DETECTION): truth.min() < 70,
        tuple(f"hyper_{name}" for name in _DETECTION): truth.max() > 180,
        ("persistence_skill", "mase"): table.origin_glucose is not None,
        ("time_gain", "event_lead_time"): in_time and knows_horizon,
        _IF_CGM: in_time,
        _IF_DISTRIBUTION: has_spread,
        _IF_INTERVAL: has_spread and interval_level(table) > 0,
    }
    chosen = {name for names, possible in wanted.items() if possible for name in names}
    return [entry.name for entry in _expand("all") if entry.name in chosen]
