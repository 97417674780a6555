"""Metrics as plain functions: ``f(y_true, y_pred, *, ...) -> float``, paired by position.

Values and limits are in mg/dL, whatever ``units`` is. All metrics share these arguments.

Parameters
----------
y_true : array-like of shape (n,) or (n, h)
    The readings. A pandas index with the levels ``subject`` and ``time``, or a DatetimeIndex,
    says which series each row belongs to and in what order.
y_pred : array-like of the same shape, or Distribution
    The forecasts. Raw errors use a negative one as it is; g, grids and protocols read it as 0.
sample_weight : array-like of shape (n,), optional
    For pointwise metrics only.
groups, times : array-like of shape (n,), optional
    Subject and time for plain arrays; numbers in ``times`` are minutes. With neither these nor
    an index, the input is one series in the order given. ``groups`` never joins subjects that
    the index keeps apart.
baseline : array-like of shape (n,), optional
    The reading at each forecast's origin, for the metrics that need it. A scorer finds it in ``X``.
horizon : duration, optional
    How far ahead the forecasts are, such as "30min". A scorer finds that too.
average : {"pooled", "subject", "window"}, optional
    Over all pairs at once, subject by subject, or origin by origin over all horizons.
reduce : {"mean", "max", "median"}
    How subjects or windows are combined.
multioutput : {"uniform_average", "raw_values", "pooled"} or array-like of shape (h,)
    How horizons are combined, as in scikit-learn.
units : {"mg/dL", "mmol/L"}, optional
    If not given, the data must not look like mmol/L.
nan_policy : {"raise", "omit"}
    Whether a pair with a NaN is an error or is left out.
"""

from .._distributions import Distribution, Ensemble, Normal, Quantiles
from ._calibration import hypo_calibration, pit
from ._cg_ega import cg_ega_accurate, cg_ega_erroneous, cg_ega_table
from ._device import (
    average_taguchi_loss,
    class_1_discrepancy,
    class_2_discrepancy,
    max_ls_mad,
    mean_ls_mad,
    negative_bracket_value,
    positive_bracket_value,
    taguchi_loss,
    within_fda_home,
    within_fda_hospital,
    within_fda_icgm,
    within_iso_2003,
    within_iso_2013,
)
from ._events import (
    event_lead_time,
    event_precision,
    event_recall,
    event_table,
    false_alarms_per_day,
)
from ._g import g_transform, inverse_g_transform
from ._metric import Metric
from ._parkes import max_parkes, mean_parkes, rms_parkes
from ._probabilistic import (
    coverage_error,
    crps,
    crps_g,
    hypo_brier_score,
    interval_coverage,
    interval_score,
    pinball_loss,
    severe_hypo_brier_score,
)
from ._raw import absolute_bias, bias, glucose_specific_rmse, mard, mean_absolute_error, rms_error
from ._registry import PAPER_METRICS, get_metric, list_metrics, register_metric, unregister_metric
from ._temporal import delay, persistence_skill, time_gain
from ._transformed import max_g_cost, mean_g_cost, peak_max_cost, peak_min_cost, rms_g_error
from ._treatment import (
    action_disagreement,
    bolus_difference,
    excess_insulin,
    hold_difference,
    insulin_difference,
    mean_insulin_difference,
    missed_rescues,
    notify_difference,
    withheld_insulin,
)
from ._zones import (
    clarke_a,
    clarke_ab,
    clarke_de,
    dts_a,
    dts_ab,
    mean_zone,
    surveillance_risk,
    zone_a,
    zone_ab,
)

# isort: split
# Tables list the families in the order of import, so these follow the others.
from ._alarm.budget import timely_false_alarms, timely_recall
from ._alarm.curve import AlarmCurve, alarm_curve
from ._customary.detection import (
    hyper_average_precision,
    hyper_mcc,
    hyper_precision,
    hyper_sensitivity,
    hyper_specificity,
    hypo_auroc,
    hypo_average_precision,
    hypo_mcc,
    hypo_precision,
    hypo_sensitivity,
    hypo_specificity,
)
from ._customary.dts import TrendMatrix, dts_risk, dts_trend_matrix
from ._customary.fit import esod, mase, r_squared
from ._customary.variability import (
    gri_error,
    hbgi_error,
    lbgi_error,
    time_in_range_error,
    variability_indices,
)
from ._customary.width import interval_width
from ._decision.scores import (
    decision_disagreement,
    excess_dose,
    missed_suspends,
    needless_suspends,
    suspended_time,
    suspended_time_error,
    suspends_per_day,
    withheld_dose,
)
from ._decision.tables import decision_replay, decision_table

# isort: split
# Internal: for sister packages only.
from .._distributions import _distribution_values as _distribution_values
from .._distributions import _in_mgdl as _in_mgdl
from .._distributions import _join_distributions as _join_distributions
from .._distributions import _labelled as _labelled
from ._averaging import _as_windows as _as_windows
from ._averaging import _Average as _Average
from ._events import _onsets as _onsets
from ._g import _g_kernel as _g_kernel
from ._horizons import _horizon_labels as _horizon_labels
from ._horizons import _own_horizon as _own_horizon
from ._measure import _Measure as _Measure
from ._panel import _build_pairs as _build_pairs
from ._panel import _Forecasts as _Forecasts
from ._panel import _one_horizon as _one_horizon
from ._panel import _Panel as _Panel
from ._plan import _applies as _applies
from ._plan import _expand_possible as _expand_possible
from ._plan import _loaded as _loaded
from ._plan import _make_plan as _make_plan
from ._plan import _Metrics as _Metrics
from ._plan import _Plan as _Plan
from ._plan import _series_totals as _series_totals
from ._plan import _share_options as _share_options
from ._raw import _gmse_kernel as _gmse_kernel
from ._registry import _ANY_SIGN as _ANY_SIGN
from ._registry import _METRICS as _METRICS
from ._registry import _expand as _expand
from ._registry import _family_of as _family_of
from ._registry import _measure_named as _measure_named
from ._treatment import _winds_up as _winds_up

__all__ = [
    "PAPER_METRICS",
    "AlarmCurve",
    "Distribution",
    "Ensemble",
    "Metric",
    "Normal",
    "Quantiles",
    "TrendMatrix",
    "absolute_bias",
    "action_disagreement",
    "alarm_curve",
    "average_taguchi_loss",
    "bias",
    "bolus_difference",
    "cg_ega_accurate",
    "cg_ega_erroneous",
    "cg_ega_table",
    "clarke_a",
    "clarke_ab",
    "clarke_de",
    "class_1_discrepancy",
    "class_2_discrepancy",
    "coverage_error",
    "crps",
    "crps_g",
    "decision_disagreement",
    "decision_replay",
    "decision_table",
    "delay",
    "dts_a",
    "dts_ab",
    "dts_risk",
    "dts_trend_matrix",
    "esod",
    "event_lead_time",
    "event_precision",
    "event_recall",
    "event_table",
    "excess_dose",
    "excess_insulin",
    "false_alarms_per_day",
    "g_transform",
    "get_metric",
    "glucose_specific_rmse",
    "gri_error",
    "hbgi_error",
    "hold_difference",
    "hyper_average_precision",
    "hyper_mcc",
    "hyper_precision",
    "hyper_sensitivity",
    "hyper_specificity",
    "hypo_auroc",
    "hypo_average_precision",
    "hypo_brier_score",
    "hypo_calibration",
    "hypo_mcc",
    "hypo_precision",
    "hypo_sensitivity",
    "hypo_specificity",
    "insulin_difference",
    "interval_coverage",
    "interval_score",
    "interval_width",
    "inverse_g_transform",
    "lbgi_error",
    "list_metrics",
    "mard",
    "mase",
    "max_g_cost",
    "max_ls_mad",
    "max_parkes",
    "mean_absolute_error",
    "mean_g_cost",
    "mean_insulin_difference",
    "mean_ls_mad",
    "mean_parkes",
    "mean_zone",
    "missed_rescues",
    "missed_suspends",
    "needless_suspends",
    "negative_bracket_value",
    "notify_difference",
    "peak_max_cost",
    "peak_min_cost",
    "persistence_skill",
    "pinball_loss",
    "pit",
    "positive_bracket_value",
    "r_squared",
    "register_metric",
    "rms_error",
    "rms_g_error",
    "rms_parkes",
    "severe_hypo_brier_score",
    "surveillance_risk",
    "suspended_time",
    "suspended_time_error",
    "suspends_per_day",
    "taguchi_loss",
    "time_gain",
    "time_in_range_error",
    "timely_false_alarms",
    "timely_recall",
    "unregister_metric",
    "variability_indices",
    "withheld_dose",
    "withheld_insulin",
    "within_fda_home",
    "within_fda_hospital",
    "within_fda_icgm",
    "within_iso_2003",
    "within_iso_2013",
    "zone_a",
    "zone_ab",
]
