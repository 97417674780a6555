"""Pictures, as Display classes in the manner of scikit-learn.

``from_predictions`` and ``from_estimator`` compute and draw; ``plot`` draws again. Pass ``ax=`` to
draw on your own axes, without pyplot. A constructor takes results in mg/dL, and ``units`` there
only sets the axes.
"""

from ._alarm_curve import AlarmCurveDisplay
from ._devices.bland_altman import BlandAltmanDisplay
from ._devices.curves import LSMADDisplay, MountainDisplay
from ._devices.error_model import ErrorFitDisplay, ErrorSDDisplay
from ._error_grid import ErrorGridDisplay
from ._forecasts.calibration import HypoCalibrationDisplay, PITDisplay
from ._forecasts.gains import GainDisplay, HorizonDisplay, SubjectGainDisplay
from ._forecasts.metrics import CorrelationDisplay, LoadingsDisplay, OutcomeDisplay
from ._forecasts.ranking import RankingDisplay
from ._forecasts.series import ReplayDisplay, TraceDisplay
from ._trade_off import TradeOffDisplay

# isort: split
# Internal: for sister packages only.
from ._forecasts.series import _trace_table as _trace_table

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
