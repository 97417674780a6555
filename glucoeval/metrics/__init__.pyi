# Written by `python -m glucoeval.metrics._stub`. Do not edit.
from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike

from .._typing import Duration

from ..data import ForecastTable
from ..decisions import Rule
from ..grids import Grid
from ..grids import SurveillanceGrid
from ..protocols import Protocol
from .._distributions import Distribution as Distribution
from .._distributions import Ensemble as Ensemble
from .._distributions import Normal as Normal
from .._distributions import Quantiles as Quantiles
from .._distributions import Seeds as Seeds
from ._alarm.curve import AlarmCurve as AlarmCurve
from ._alarm.curve import alarm_curve as alarm_curve
from ._custom import register_metric as register_metric
from ._custom import unregister_metric as unregister_metric
from ._customary.dts import TrendMatrix as TrendMatrix
from ._customary.dts import dts_trend_matrix as dts_trend_matrix
from ._customary.variability import variability_indices as variability_indices
from ._decision.plans import plan_scores as plan_scores
from ._decision.tables import decision_replay as decision_replay
from ._decision.tables import decision_table as decision_table
from ._grids.cg_ega import cg_ega_table as cg_ega_table
from ._metric import Metric as Metric
from ._paper.g import g_transform as g_transform
from ._paper.g import inverse_g_transform as inverse_g_transform
from ._registry import PAPER_METRICS as PAPER_METRICS
from ._registry import get_metric as get_metric
from ._registry import list_metrics as list_metrics
from ._spread.calibration import hypo_calibration as hypo_calibration
from ._spread.calibration import pit as pit
from ._timing.events import event_table as event_table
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

def absolute_bias(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Size of the mean error.
    """

def action_disagreement(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    recorded_rate: ArrayLike | None = None, protocol: PathLike[str] | Protocol | str = 'nyp',
    mode: Literal['free', 'one-step', 'recorded'] = 'free', interval: Duration | None = 'auto',
    rate_step: Literal['protocol'] | float | None = 'protocol', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of readings at which rate, rescue, hold or notification differs.
    """

def average_taguchi_loss(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    grid: Grid | str = 'parkes', sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Average Taguchi loss (ATL) of the pairs in zone A.

    As in Krouwer (2016); report it with :func:`zone_a`. Leaving zone A can lower it, so the
    scorer is ``neg_taguchi_loss``.
    """

def bias(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean error, positive when forecasts run high.

    mean(p − r). A signed value is no score, so the scorer is ``neg_absolute_bias``.
    """

def bolus_difference(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    recorded_rate: ArrayLike | None = None, protocol: PathLike[str] | Protocol | str = 'nyp',
    mode: Literal['free', 'one-step', 'recorded'] = 'free', interval: Duration | None = 'auto',
    rate_step: Literal['protocol'] | float | None = 'protocol', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Largest difference in rescue dextrose.

    "Bolus" in Hripcsak & Albers (2022); the unit is our reading of their Table 4.
    """

def cg_ega_accurate(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    widen: str = 'lag', max_gap: Duration | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of forecasts that CG-EGA calls accurate in value and trend.

    A reading after a gap has no rate, and is not judged. :func:`cg_ega_table` gives the split by
    glucose range. The share rises with the time between readings, so compare it only at one
    cadence. CG-EGA was made for sensors, and a study found it to misjudge forecasters
    (Sivananthan et al. 2011, doi 10.1089/dia.2011.0033).
    """

def cg_ega_erroneous(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    widen: str = 'lag', max_gap: Duration | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of forecasts that CG-EGA calls erroneous.

    See :func:`cg_ega_accurate`. A study found CG-EGA to misjudge forecasters (Sivananthan et al.
    2011, doi 10.1089/dia.2011.0033).
    """

def clarke_a(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of pairs in Clarke zone A.
    """

def clarke_ab(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of pairs in Clarke zones A and B.
    """

def clarke_de(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of pairs in the dangerous Clarke zones D and E.
    """

def class_1_discrepancy(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    bracket: Sequence[float] = (80.0, 110.0), sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of pairs with the reference below 80 mg/dL and the forecast above 110.

    Class I of Kost et al. (2008), as a percentage of all pairs; ``bracket`` is in mg/dL.
    """

def class_2_discrepancy(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    bracket: Sequence[float] = (80.0, 110.0), sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of pairs with the reference above 110 mg/dL and the forecast below 80.

    Class II of Kost et al. (2008), as a percentage of all pairs; ``bracket`` is in mg/dL.
    """

def coverage_error(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    level: float = 0.9, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Distance of the interval's coverage from its level.
    """

def crps(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Continuous ranked probability score.

    E|X − r| − E|X − X′|/2 (Gneiting & Raftery 2007): exact for an ensemble's own members and for
    a normal distribution. For quantiles it is twice the mean pinball loss, which approaches the
    CRPS only if the levels are many and evenly spread.
    """

def crps_g(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """CRPS on the clinical scale g.

    100 times :func:`crps` of g(forecast) against g(r).
    """

def decision_disagreement(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    rule: PathLike[str] | Rule | str = 'control-iq',
    mode: Literal['free', 'one-step', 'trigger'] = 'trigger', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of rows at which the forecast leads to another action than a perfect one.

    :func:`decision_table` shows which actions are confused.
    """

def delay(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    horizon: Duration | Sequence[Duration] | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """The shift, up to the horizon, that best correlates forecast with truth.

    Shifts go in steps of the series' usual spacing, and readings are matched by timestamp.
    """

def dts_a(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of pairs in zone A of the DTS grid.
    """

def dts_ab(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of pairs in zones A and B of the DTS grid.

    Its authors advise reporting zone A alone (:func:`dts_a`), as zone B holds errors that matter.
    """

def dts_risk(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean size of the risk that underlies the DTS grid; needs no licensed table.

    With x = ln(max(p, 50)/max(r, 50)), the risk is 2.75·x for an overestimate and 2.25·x for an
    underestimate, and zone A ends at 0.5 (Klonoff et al. 2024; the formula is taken from two
    implementations of their appendix). It follows :func:`surveillance_risk`, but is not the same
    number.
    """

def esod(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Roughness of the forecast over that of the readings (normalised ESOD).

    Σ(Δ²p)²/Σ(Δ²r)², with no second difference across a gap. Above 1 is jittery, and persistence
    has about 1. It is no score: a flat line has 0.
    """

def event_lead_time(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    horizon: Duration | Sequence[Duration] | None = None, event: str = 'hypo',
    window: Duration = '30min', max_gap: Duration | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean warning before a matched episode began.

    The time from when the forecast that opens the episode was made (its target time less
    ``horizon``) to the true onset. A forecast that only echoes an earlier episode gives no
    warning, and an episode that began in a gap is not counted.
    """

def event_precision(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    event: str = 'hypo', window: Duration = '30min', max_gap: Duration | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of forecast episodes that came true.
    """

def event_recall(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    event: str = 'hypo', window: Duration = '30min', max_gap: Duration | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of true episodes that the forecast also shows.

    An episode is 15 minutes beyond a limit, and ends with 15 minutes back or at a gap.
    """

def excess_dose(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    rule: PathLike[str] | Rule | str = 'trend-bolus',
    mode: Literal['free', 'one-step', 'trigger'] = 'trigger', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean bolus that the forecast orders beyond a perfect forecast's.

    The mean is over all rows, as if a bolus were worked out at each.
    """

def excess_insulin(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    recorded_rate: ArrayLike | None = None, protocol: PathLike[str] | Protocol | str = 'nyp',
    mode: Literal['free', 'one-step', 'recorded'] = 'free', interval: Duration | None = 'auto',
    rate_step: Literal['protocol'] | float | None = 'protocol', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean insulin rate that the forecast orders beyond the truth's.
    """

def false_alarms_per_day(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    event: str = 'hypo', window: Duration = '30min', max_gap: Duration | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Forecast episodes that did not come true, per day of readings.

    Gaps are not counted as time.
    """

def glucose_specific_rmse(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    low: float = 85.0, high: float = 155.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """RMS error with a penalty for missing a low or a high (gRMSE).

    √mean(Pen·(r − p)²) of Del Favero et al. (2012). Pen rises smoothly from 1 to 2.5 for an
    overestimate of a low value, and to 2 for an underestimate of a high one.
    """

def gri_error(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    signed: bool = False, groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Error in a subject's Glycemia Risk Index (GRI).

    The index is 3·%(< 54) + 2.4·%(54 to 69) + 0.8·%(181 to 250) + 1.6·%(> 250), and at most 100.
    It ignores timing.
    """

def hbgi_error(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    signed: bool = False, groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Error in a subject's high blood glucose index (HBGI).

    As :func:`lbgi_error`, with f taken as 0 below 112.5 mg/dL. It ignores timing.
    """

def hold_difference(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    recorded_rate: ArrayLike | None = None, protocol: PathLike[str] | Protocol | str = 'nyp',
    mode: Literal['free', 'one-step', 'recorded'] = 'free', interval: Duration | None = 'auto',
    rate_step: Literal['protocol'] | float | None = 'protocol', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """1 if only one of the two replays ever holds insulin.

    "Hold" in Hripcsak & Albers (2022); "ever" is our reading of their Table 4.
    """

def hyper_average_precision(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    hyper_threshold: float = 180.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Area under the precision-recall curve for readings above 180 mg/dL (AUPRC).

    See :func:`hypo_average_precision`.
    """

def hyper_mcc(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    hyper_threshold: float = 180.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Matthews correlation between high readings and high forecasts.

    It is 0 for a forecast that is never high.
    """

def hyper_precision(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    hyper_threshold: float = 180.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of forecasts above 180 mg/dL that came true.
    """

def hyper_sensitivity(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    hyper_threshold: float = 180.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of readings above 180 mg/dL that were forecast above it.
    """

def hyper_specificity(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    hyper_threshold: float = 180.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of readings of 180 mg/dL or less that were not forecast above it.
    """

def hypo_auroc(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    threshold: float = 70.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Area under the ROC curve for readings below 70 mg/dL.

    Lows are rare, so nearly every forecast scores high. :func:`hypo_average_precision` tells
    models apart better, and ranks the rows in the same way.
    """

def hypo_average_precision(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    threshold: float = 70.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Area under the precision-recall curve for readings below 70 mg/dL (AUPRC).

    Rows are ranked by the forecast, or by a distribution's probability of a low. Guessing scores
    the share of readings that are low, so values compare only on the same readings.
    """

def hypo_brier_score(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    threshold: float = 70.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Brier score for a reading below 70 mg/dL.

    mean((P(X < ``threshold``) − [r < ``threshold``])²). It is defined without any low reading.
    """

def hypo_mcc(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    threshold: float = 70.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Matthews correlation between low readings and low forecasts.

    It is 0 for a forecast that is never low.
    """

def hypo_precision(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    threshold: float = 70.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of forecasts below 70 mg/dL that came true.
    """

def hypo_sensitivity(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    threshold: float = 70.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of readings below 70 mg/dL that were forecast below it.

    A cutoff of 70 punishes a forecast that shrinks towards the mean, as the best for RMS error
    does. Report :func:`hypo_average_precision`, which has no cutoff, beside it.
    """

def hypo_specificity(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    threshold: float = 70.0, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of readings of 70 mg/dL or more that were not forecast below it.
    """

def insulin_difference(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    recorded_rate: ArrayLike | None = None, protocol: PathLike[str] | Protocol | str = 'nyp',
    mode: Literal['free', 'one-step', 'recorded'] = 'free', interval: Duration | None = 'auto',
    rate_step: Literal['protocol'] | float | None = 'protocol', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Largest difference in insulin rate.

    "Insulin" in Hripcsak & Albers (2022).
    """

def interval_coverage(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    level: float = 0.9, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of readings inside the central interval.

    It should be near ``level``. Report it, but select by :func:`coverage_error` or
    :func:`interval_score`: the widest interval covers most.
    """

def interval_score(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    level: float = 0.9, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Width of the central interval, plus a penalty for readings outside it.

    (u − l) + (2/α)·(the distance from r to [l, u]), with α = 1 − ``level`` (Gneiting & Raftery
    2007).
    """

def interval_width(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    level: float = 0.9, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean width of the central interval.

    Report it beside :func:`interval_coverage`. It is no score: the narrowest interval covers least.
    """

def lbgi_error(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    signed: bool = False, groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Error in a subject's low blood glucose index (LBGI).

    The index is the mean of 10·f², where f is the risk scale of Kovatchev et al. (1997), taken
    as 0 above 112.5 mg/dL. It ignores timing.
    """

def mard(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean absolute relative difference (MARD).

    100·mean(|p − r|/r). A reference of 0 raises.
    """

def mase(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean absolute error over that of persistence (MASE).

    Below 1 is better than persistence. As in work on glucose, persistence is scored on the same
    rows and at the same horizon; the textbook's scale is its one-step error on the training data.
    """

def max_g_cost(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Largest error in g, weighted by its distance from normal.

    100·max(|a − b|·√((a² + b²)/2)); "Max cost%" in Hripcsak & Albers (2022).
    """

def max_ls_mad(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    start: float = 35, stop: float = 220, bandwidth: float = 15.0, min_pairs: int = 6,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Highest point of the LS MAD curve, where the data give one.

    Kost et al. (2008) ask for at most 5 mg/dL. :func:`~glucoeval.accuracy.ls_mad_curve` has the
    same options, and shows the gaps, about which this number says nothing.
    """

def max_parkes(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    diabetes_type: int = 1, groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Worst Parkes zone.

    max(zone); "Max Parkes" in Hripcsak & Albers (2022).
    """

def mean_absolute_error(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean absolute error (MAE).
    """

def mean_g_cost(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    signed: bool = False, groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Error in the mean of g, weighted by its distance from normal.

    10⁴·|mean a − mean b|·max(|mean a|, |mean b|); "Avg×10,000" in Hripcsak & Albers (2022).
    """

def mean_insulin_difference(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    recorded_rate: ArrayLike | None = None, protocol: PathLike[str] | Protocol | str = 'nyp',
    mode: Literal['free', 'one-step', 'recorded'] = 'free', interval: Duration | None = 'auto',
    rate_step: Literal['protocol'] | float | None = 'protocol', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean absolute difference in insulin rate, over readings.

    It is the sum of :func:`excess_insulin` and :func:`withheld_insulin`.
    """

def mean_ls_mad(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    start: float = 35, stop: float = 220, bandwidth: float = 15.0, min_pairs: int = 6,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean height of the LS MAD curve, where the data give one.

    Every glucose level counts alike, however many pairs it has. This summary is ours.
    """

def mean_parkes(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    diabetes_type: int = 1, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean Parkes zone.

    100·mean(zone) on the type 1 or type 2 grid; "Avg Parkes%" in Hripcsak & Albers (2022).
    """

def mean_timely_recall(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    budgets: Sequence[float] | float = (1.0, 2.0, 3.0), lead: Duration = '15min',
    event: str = 'hypo', pause: Duration | None = None, quantile: float | None = None,
    counting: str = 'predictive', groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean share of lows warned of in time, at 1, 2 and 3 false alarms a day.

    All subjects share a cutoff, and each budget is met exactly on the rows scored, by
    interpolating along :func:`alarm_curve`. So no model can spend more than another, and a
    difference shows with half as many lows as in :func:`timely_recall`. Rank alarms by this; that
    one says what a cutoff would do for a new person.

    A person's alarm earns nothing at a cutoff where it is false in over half of the day's pauses
    (24 times, by default) and over twice the budget. It then tells who has lows, and not when.
    """

def mean_zone(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    grid: Grid | str = 'parkes', sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean zone from A = 0, on the Parkes grid by default.
    """

def missed_rescues(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    recorded_rate: ArrayLike | None = None, protocol: PathLike[str] | Protocol | str = 'nyp',
    mode: Literal['free', 'one-step', 'recorded'] = 'free', interval: Duration | None = 'auto',
    rate_step: Literal['protocol'] | float | None = 'protocol', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Readings at which the truth orders dextrose and the forecast none.

    It is 0 where no rescue was needed.
    """

def missed_suspends(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    rule: PathLike[str] | Rule | str = 'basal-iq',
    mode: Literal['free', 'one-step', 'trigger'] = 'trigger', tune: bool = False,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of a perfect forecast's pump suspends that the forecast misses.

    The rule runs twice from the true reading at each origin: on the forecast, and on the reading
    that came. Rows at which the reading alone settles the action are left out, since every model
    agrees there. A forecast that is merely shifted down misses fewer, so report
    :func:`needless_suspends` with it, and compare models with ``tune=True``.
    """

def needless_suspends(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    rule: PathLike[str] | Rule | str = 'basal-iq',
    mode: Literal['free', 'one-step', 'trigger'] = 'trigger', tune: bool = False,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of the forecast's pump suspends that a perfect forecast would not order.

    The readings are what happened under the treatment given, so a low that the person or their
    pump headed off makes a right suspend look needless.
    """

def negative_bracket_value(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    bracket: Sequence[float] = (80.0, 110.0), sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Of forecasts outside 80–110 mg/dL, the share whose reference is outside too.

    The negative bracket predictive value of Kost et al. (2008).
    """

def notify_difference(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    recorded_rate: ArrayLike | None = None, protocol: PathLike[str] | Protocol | str = 'nyp',
    mode: Literal['free', 'one-step', 'recorded'] = 'free', interval: Duration | None = 'auto',
    rate_step: Literal['protocol'] | float | None = 'protocol', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """1 if only one of the two replays ever notifies the prescriber.

    "Notify" in Hripcsak & Albers (2022); "ever" is our reading of their Table 4.
    """

def peak_max_cost(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Error in the highest g, whenever it came.

    100·|max a − max b|·max(|max a|, |max b|); "Peak max%" in Hripcsak & Albers (2022). The
    second factor is our reading of their words.
    """

def peak_min_cost(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Error in the lowest g, whenever it came.

    As :func:`peak_max_cost` with the minima; "Peak min%" in Hripcsak & Albers (2022).
    """

def persistence_skill(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of persistence's RMS error that the forecast removes.

    1 − RMS(forecast)/RMS(persistence): 1 is perfect, 0 is no better, and below 0 is worse.
    """

def pinball_loss(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    levels: Sequence[float] | float | None = None, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean quantile (pinball) loss.
    """

def positive_bracket_value(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    bracket: Sequence[float] = (80.0, 110.0), sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Of forecasts inside 80–110 mg/dL, the share whose reference is inside too.

    The positive bracket predictive value of Kost et al. (2008).
    """

def r_squared(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of the readings' variance that the forecast explains (R²).

    1 − Σ(r − p)²/Σ(r − mean r)². Glucose changes slowly, so persistence too scores high; see
    :func:`persistence_skill`.
    """

def rms_error(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Root mean square error.

    √mean((r − p)²); "RMS" in Hripcsak & Albers (2022).
    """

def rms_g_error(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """RMS error on the clinical scale g.

    100·√mean((a − b)²); "RMS(g)%" in Hripcsak & Albers (2022).
    """

def rms_parkes(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    diabetes_type: int = 1, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Root mean square Parkes zone.

    100·√mean(zone²); "RMS Parkes%" in Hripcsak & Albers (2022).
    """

def severe_hypo_brier_score(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Brier score for a reading below 54 mg/dL.
    """

def surveillance_risk(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    surveillance_grid: SurveillanceGrid | None = None, sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean size of the surveillance grid's risk rating; needs your copy of the grid.

    mean(|risk|) over the pairs up to 600 mg/dL (Klonoff et al. 2014).
    """

def suspend_offset(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    rule: PathLike[str] | Rule | str = 'basal-iq', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean offset that tuning adds to the forecast before the pump sees it.

    With ``tune=True``, each subject's forecasts are shifted so that, on all *other* subjects, they
    trigger a suspend on as many rows as a perfect forecast does. It is negative for a forecast
    that seldom reads low enough. :func:`~glucoeval.evaluate` gives each subject's.
    """

def suspended_time(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    rule: PathLike[str] | Rule | str = 'basal-iq',
    mode: Literal['free', 'one-step', 'trigger'] = 'free', tune: bool = False,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Time for which the forecast would stop the pump.

    It describes a burden; the score is :func:`suspended_time_error`. Gaps are not counted as time.
    """

def suspended_time_error(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    rule: PathLike[str] | Rule | str = 'basal-iq',
    mode: Literal['free', 'one-step', 'trigger'] = 'free', tune: bool = False,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Time for which the pump is off when it should be on, or on when it should be off.

    "Should" is what the rule does with a perfect forecast.
    """

def suspends_per_day(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    rule: PathLike[str] | Rule | str = 'basal-iq',
    mode: Literal['free', 'one-step', 'trigger'] = 'free', tune: bool = False,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """How often the forecast would stop the pump.

    It describes a burden and is no score. Gaps are not counted as time.
    """

def taguchi_loss(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    grid: Grid | str = 'parkes', sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean Taguchi loss, counting a pair outside zone A as 1.

    Within zone A the loss is ((p − r)/(limit − r))² (Krouwer 2016).
    """

def time_gain(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    horizon: Duration | Sequence[Duration] | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """The horizon less the delay; 0 for persistence.

    See :func:`delay`.
    """

def time_in_range_error(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    signed: bool = False, groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Error in a subject's share of readings from 70 to 180 mg/dL.

    This family ignores timing, so persistence is almost perfect on it. It shows only how far a
    model flattens the extremes.
    """

def timely_false_alarms(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    budget: float = 2.0, lead: Duration = '15min', cutoff: float | None = None, event: str = 'hypo',
    pause: Duration | None = None, quantile: float | None = None, counting: str = 'predictive',
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """False alarms a day at the cutoffs that timely recall uses.

    The cutoffs meet the budget on other subjects, so this can pass it. Report it beside
    :func:`timely_recall`.
    """

def timely_recall(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    budget: float = 2.0, lead: Duration = '15min', cutoff: float | None = None, event: str = 'hypo',
    pause: Duration | None = None, quantile: float | None = None, counting: str = 'predictive',
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of lows warned of 15 minutes ahead, at 2 false alarms a day.

    An alarm sounds when the forecast is below a cutoff. Each subject's cutoff is the one that
    comes closest to the budget on all *other* subjects, so shifting a forecast down gains
    nothing. :func:`timely_false_alarms` is the rate that those cutoffs then reach. A model that
    passes the budget by more than half warns, and gets no rank in a comparison. After Namazi &
    Shakeri (2026); :func:`alarm_curve` has the definitions.
    """

def withheld_dose(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    baseline: ArrayLike | None = None, horizon: Duration | Sequence[Duration] | None = None,
    rule: PathLike[str] | Rule | str = 'trend-bolus',
    mode: Literal['free', 'one-step', 'trigger'] = 'trigger', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean bolus that a perfect forecast orders and the forecast does not.
    """

def withheld_insulin(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    recorded_rate: ArrayLike | None = None, protocol: PathLike[str] | Protocol | str = 'nyp',
    mode: Literal['free', 'one-step', 'recorded'] = 'free', interval: Duration | None = 'auto',
    rate_step: Literal['protocol'] | float | None = 'protocol', groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = 'mean',
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Mean insulin rate that the truth orders and the forecast does not.
    """

def within_fda_home(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share within 15 %, the FDA's first limit for home meters.
    """

def within_fda_hospital(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share within 12 mg/dL (reference below 75) or 12 %, the FDA's first hospital limit.
    """

def within_fda_icgm(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share within 20 %, the FDA's overall limit for integrated CGMs.
    """

def within_iso_2003(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share within 15 mg/dL (reference below 75) or 20 %, the limits of ISO 15197:2003.

    A share is no verdict: see :func:`~glucoeval.accuracy.check_standard`.
    """

def within_iso_2013(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None,
    times: ArrayLike | None = None, average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share within 15 mg/dL (reference below 100) or 15 %, the limits of ISO 15197:2013.
    """

def zone_a(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    grid: Grid | str = 'parkes', sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of pairs in zone A, on the Parkes grid by default.
    """

def zone_ab(
    y_true: ArrayLike | ForecastTable, y_pred: ArrayLike | Distribution | None = None, *,
    grid: Grid | str = 'parkes', sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None, times: ArrayLike | None = None,
    average: Literal['pooled', 'subject', 'window'] | None = None,
    reduce: Literal['max', 'mean', 'median'] | None = None,
    multioutput: ArrayLike | Literal['pooled', 'raw_values', 'uniform_average'] = 'uniform_average',
    units: str | None = None, nan_policy: Literal['omit', 'raise'] = 'raise'
) -> float | Any:
    """Share of pairs in zones A and B, on the Parkes grid by default.
    """

__all__ = [
    "PAPER_METRICS", "AlarmCurve", "Distribution", "Ensemble", "Metric", "Normal", "Quantiles",
    "Seeds", "TrendMatrix", "alarm_curve", "cg_ega_table", "decision_replay", "decision_table",
    "dts_trend_matrix", "event_table", "g_transform", "get_metric", "hypo_calibration",
    "inverse_g_transform", "list_metrics", "pit", "plan_scores", "register_metric",
    "unregister_metric", "variability_indices", "absolute_bias", "action_disagreement",
    "average_taguchi_loss", "bias", "bolus_difference", "cg_ega_accurate", "cg_ega_erroneous",
    "clarke_a", "clarke_ab", "clarke_de", "class_1_discrepancy", "class_2_discrepancy",
    "coverage_error", "crps", "crps_g", "decision_disagreement", "delay", "dts_a", "dts_ab",
    "dts_risk", "esod", "event_lead_time", "event_precision", "event_recall", "excess_dose",
    "excess_insulin", "false_alarms_per_day", "glucose_specific_rmse", "gri_error", "hbgi_error",
    "hold_difference", "hyper_average_precision", "hyper_mcc", "hyper_precision",
    "hyper_sensitivity", "hyper_specificity", "hypo_auroc", "hypo_average_precision",
    "hypo_brier_score", "hypo_mcc", "hypo_precision", "hypo_sensitivity", "hypo_specificity",
    "insulin_difference", "interval_coverage", "interval_score", "interval_width", "lbgi_error",
    "mard", "mase", "max_g_cost", "max_ls_mad", "max_parkes", "mean_absolute_error", "mean_g_cost",
    "mean_insulin_difference", "mean_ls_mad", "mean_parkes", "mean_timely_recall", "mean_zone",
    "missed_rescues", "missed_suspends", "needless_suspends", "negative_bracket_value",
    "notify_difference", "peak_max_cost", "peak_min_cost", "persistence_skill", "pinball_loss",
    "positive_bracket_value", "r_squared", "rms_error", "rms_g_error", "rms_parkes",
    "severe_hypo_brier_score", "surveillance_risk", "suspend_offset", "suspended_time",
    "suspended_time_error", "suspends_per_day", "taguchi_loss", "time_gain", "time_in_range_error",
    "timely_false_alarms", "timely_recall", "withheld_dose", "withheld_insulin", "within_fda_home",
    "within_fda_hospital", "within_fda_icgm", "within_iso_2003", "within_iso_2013", "zone_a",
    "zone_ab"
]
