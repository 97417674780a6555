"""Metrics as plain functions: ``f(y_true, y_pred, *, ...) -> float``, paired by position.

Results and limits are in mg/dL, whatever ``units`` is. Raw errors use a negative forecast as it
is; the scale g, grids and protocols read it as 0. :func:`list_metrics` lists all metrics.
"""

# Importing a module registers its metrics. After a change to any metric or to this file, run
# `python -m glucoeval.metrics._stub`, which writes the signatures that editors and mypy see.

from .._distributions import Distribution, Ensemble, Normal, Quantiles, Seeds
from ._alarm import budget as _budget
from ._alarm.curve import AlarmCurve, alarm_curve
from ._custom import register_metric, unregister_metric
from ._customary import detection as _detection
from ._customary import fit as _fit
from ._customary.dts import TrendMatrix, dts_trend_matrix
from ._customary.variability import variability_indices
from ._decision import scores as _decision_scores
from ._decision.plans import plan_scores
from ._decision.tables import decision_replay, decision_table
from ._grids import device as _device
from ._grids import zones as _zones
from ._grids.cg_ega import cg_ega_table
from ._help import documented_functions as _documented_functions
from ._metric import Metric
from ._paper import parkes as _parkes
from ._paper import transformed as _transformed
from ._paper.g import g_transform, inverse_g_transform
from ._registry import PAPER_METRICS, get_metric, list_metrics
from ._spread.calibration import hypo_calibration, pit
from ._timing import lead as _lead
from ._timing.events import event_table

# isort: split
# Internal: for sister packages only.
from ._alarm.curve import _alarm_curve as _alarm_curve
from ._alarm.sweep import _alarm_score as _alarm_score
from ._averaging import _as_windows as _as_windows
from ._customary.variability import _GRI_WEIGHTS as _GRI_WEIGHTS
from ._measure import _Measure as _Measure
from ._paper.g import _g_kernel as _g_kernel
from ._paper.raw import _gmse_kernel as _gmse_kernel
from ._paper.treatment import _winds_up as _winds_up
from ._plan import _applies as _applies
from ._plan import _expand_possible as _expand_possible
from ._plan import _incomparable as _incomparable
from ._plan import _loaded as _loaded
from ._plan import _make_plan as _make_plan
from ._plan import _Metrics as _Metrics
from ._plan import _Plan as _Plan
from ._plan import _series_totals as _series_totals
from ._plan import _share_options as _share_options
from ._registry import _ANY_SIGN as _ANY_SIGN
from ._registry import _METRICS as _METRICS
from ._registry import _expand as _expand
from ._registry import _family_of as _family_of
from ._registry import _measure_named as _measure_named
from ._timing.events import _onsets as _onsets

__all__ = [
    "PAPER_METRICS",
    "AlarmCurve",
    "Distribution",
    "Ensemble",
    "Metric",
    "Normal",
    "Quantiles",
    "Seeds",
    "TrendMatrix",
    "alarm_curve",
    "cg_ega_table",
    "decision_replay",
    "decision_table",
    "dts_trend_matrix",
    "event_table",
    "g_transform",
    "get_metric",
    "hypo_calibration",
    "inverse_g_transform",
    "list_metrics",
    "pit",
    "plan_scores",
    "register_metric",
    "unregister_metric",
    "variability_indices",
]

_functions = _documented_functions(alarm_curve)
globals().update(_functions)
__all__ += sorted(_functions)
