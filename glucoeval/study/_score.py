"""Judging forecasts that were made elsewhere."""

from typing import Any

from .._docs import with_shared_parameters
from .._jobs import Progress
from ..analysis import compare_forecasters, compare_metrics
from ..data import _build_table, _Forecasts, _series_of
from ..decisions import _RuleLike
from ..exceptions import _collecting, _noting
from ..metrics import _Metrics, insulin_difference
from ..protocols import _Mode, _ProtocolLike
from ._datasets import judge_apart, share
from ._evaluation import Evaluation
from ._flow import READ, Flow
from ._judging import announced, judge
from ._options import Options
from ._rows import horizon_key, note_mixture


@with_shared_parameters(compare_forecasters, compare_metrics, insulin_difference)
def score_forecasts(
    y_true: Any,
    forecasts: _Forecasts = None,
    *,
    primary: str | None = None,
    against: Any = None,
    primary_horizon: Any = None,
    resample: str = "auto",
    average: str | None = None,
    convention: str | None = None,
    subjects: Any = None,
    setting: str = "auto",
    metrics: _Metrics = "paper",
    protocol: _ProtocolLike = "nyp",
    mode: _Mode = "free",
    interval: Any = "auto",
    rule: _RuleLike | None = None,
    meter: Any = None,
    n_factors: int | None = None,
    horizon: Any = None,
    baseline: Any = None,
    recorded_rate: Any = None,
    groups: Any = None,
    times: Any = None,
    units: str | None = None,
    progress: Progress | None = None,
    random_state: int = 0,
) -> Evaluation:
    """Score, compare and break down forecasts made anywhere; the input of a report.

    Parameters
    ----------
    forecasts : dict or DataFrame
        Each model's forecasts or forecast distribution. Rows that one lacks are left out for all.
    primary, against, primary_horizon, resample
        As in :func:`~glucoeval.compare_forecasters`.
    average : {"pooled", "subject", "window"}, optional
        Whether errors are pooled over all rows (the default), averaged over subjects, or taken
        in each window of several horizons, with the median over windows.
    convention : {"bglp", "metabonet", "glucobench"}, optional
        Count as that benchmark does: its rows, its averaging and its main metrics. Any
        ``metrics`` other than the default are added to those.
    subjects : DataFrame or path, optional
        A row per subject, with attributes such as age or sex. Adds the scores of each subgroup.
    setting : {"auto", "ward", "home"}
        Whether care is judged by an insulin protocol, or by a pump's rules and by alarms. "auto"
        is "home" for a continuous sensor. "icu" and "cgm" mean the same two. At home the
        protocol enters the findings only if you choose one, or one of its options or metrics.
    metrics : str or list of str
        The main metrics, which are ranked and factored.
    protocol, mode, interval
        As in :func:`~glucoeval.metrics.insulin_difference`.
    rule : str, path or Rule, optional
        Judge decisions by this one rule, built in or your own; see
        :func:`~glucoeval.decisions.load_rule`. Metrics of what it never does, such as doses for a
        rule that only suspends, are left out. By default each metric has its own rule.
    meter : error model, str or path, optional
        Adds each main metric's :func:`~glucoeval.noise_floor`: "one-touch-ultra-2", "dexcom-g6",
        or a fitted model.
    n_factors : int, optional
        As in :func:`~glucoeval.compare_metrics`.
    horizon : duration, optional
        How far ahead the forecasts are, if ``y_true`` does not say.
    baseline : array-like, optional
        The reading at each origin. It gives persistence to compare with and, with ``horizon``,
        the decisions of a pump.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the input; a table knows its own. The results are in mg/dL.
    progress : callable, optional
        Called with the number of steps finished and their total.
    random_state : int
        Seeds the resampling.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore"):
    ...     result = score_forecasts([100, 200], {"mine": [110, 130]})
    >>> float(result.table["rms_error"].iloc[0])
    50.0
    """
    options = Options.checked(
        primary=primary,
        against=against,
        primary_horizon=primary_horizon,
        resample=resample,
        average=average,
        convention=convention,
        subjects=subjects,
        setting=setting,
        metrics=metrics,
        protocol=protocol,
        mode=mode,
        interval=interval,
        rule=rule,
        meter=meter,
        n_factors=n_factors,
        random_state=random_state,
    )
    notes: list[str] = []
    with _noting(notes), _collecting():
        table = _build_table(
            y_true,
            forecasts,
            groups=groups,
            times=times,
            baseline=baseline,
            horizon=horizon,
            recorded_rate=recorded_rate,
            needs_rate=True,
            units=units,
            nan_policy="omit",
        )
        note_mixture(_series_of(table))
    flow = Flow()
    flow.add_rows(horizon_key(table), READ)
    n_datasets = 0 if table.dataset is None else len(table.dataset.labels)
    first = progress if n_datasets < 2 else share(progress, 0, n_datasets + 1)
    result = judge(table, options, flow, [*table.notices, *notes], first)
    if n_datasets > 1:
        result = judge_apart(result, options, progress)
    return announced(result, table.notices)
