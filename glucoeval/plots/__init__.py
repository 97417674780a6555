"""Pictures, as Display classes in the manner of scikit-learn.

``from_predictions`` and ``from_estimator`` compute and draw; ``plot`` draws again. Pass ``ax=`` to
draw on your own axes, without pyplot. A constructor takes results in mg/dL, and ``units`` there
only sets the axes.
"""

from ._alarm_curve import AlarmCurveDisplay
from ._bland_altman import BlandAltmanDisplay
from ._curves import LSMADDisplay, MountainDisplay
from ._error_grid import ErrorGridDisplay
from ._error_model import ErrorFitDisplay, ErrorSDDisplay
from ._forecast_calibration import HypoCalibrationDisplay, PITDisplay
from ._forecast_gains import GainDisplay, HorizonDisplay, SubjectGainDisplay
from ._forecast_metrics import CorrelationDisplay, LoadingsDisplay, OutcomeDisplay
from ._forecast_ranking import RankingDisplay
from ._forecast_series import ReplayDisplay, TraceDisplay
from ._trade_off import TradeOffDisplay

# isort: split
# Internal: for sister packages only.
from ._error_grid import _limit_for as _limit_for
from ._forecast_series import _trace_table as _trace_table
from ._forecast_shared import _metric_label as _metric_label

__all__ = [
    "AlarmCurveDisplay",
    "BlandAltmanDisplay",
    "CorrelationDisplay",
    "ErrorFitDisplay",
    "ErrorGridDisplay",
    "ErrorSDDisplay",
    "GainDisplay",
    "HorizonDisplay",
    "HypoCalibrationDisplay",
    "LSMADDisplay",
    "LoadingsDisplay",
    "MountainDisplay",
    "OutcomeDisplay",
    "PITDisplay",
    "RankingDisplay",
    "ReplayDisplay",
    "SubjectGainDisplay",
    "TraceDisplay",
    "TradeOffDisplay",
]
