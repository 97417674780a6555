"""Judging a set of forecasts in every way that the data allow."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._jobs import noting, versions
from ..accuracy import MeterErrorModel
from ..analysis import (
    MetricComparison,
    _on_common_rows,
    compare_forecasters,
    compare_metrics,
    evaluate_by,
    noise_floor,
)
from ..data import ForecastTable
from ..exceptions import InputError, _warn
from ..grids import get_grid_names, zone_counts
from ..metrics import Distribution, _expand, _Forecasts, _in_mgdl, _Metrics, _Panel
from ..protocols import Protocol, _Mode, _ProtocolLike, load_protocol
from ..units import to_mgdl
from ..validation import (
    Pairs,
    as_seconds,
    cadence,
    check_choice,
    check_count,
    index_of,
    time_values,
)
from ._evaluation import Evaluation

# Readings at most this many seconds apart are continuous monitoring.
_DENSE = 20 * 60
_ALWAYS = (
    *("mean_absolute_error", "bias", "glucose_specific_rmse", "mean_insulin_difference"),
    *("excess_insulin", "withheld_insulin", "action_disagreement", "missed_rescues"),
)
_IF_DENSE = (
    *("cg_ega_accurate", "cg_ega_erroneous"),
    *("event_recall", "event_precision", "false_alarms_per_day"),
)
_IF_DISTRIBUTION = (
    *("crps", "crps_g", "interval_score", "interval_coverage"),
    *("hypo_brier_score", "severe_hypo_brier_score"),
)
_BROKEN_DOWN = ("rms_error", "bias", "rms_g_error", "mean_parkes", "mean_insulin_difference")


def score_forecasts(
    y_true: Any,
    forecasts: _Forecasts = None,
    *,
    metrics: _Metrics = "paper",
    protocol: _ProtocolLike = "nyp",
    mode: _Mode = "free",
    interval: Any = "auto",
    meter: MeterErrorModel | str | None = None,
    n_factors: int | None = None,
    horizon: Any = None,
    baseline: Any = None,
    units: str | None = None,
    random_state: int = 0,
) -> Evaluation:
    """Score, compare and break down forecasts made anywhere; the input of a report.

    Parameters
    ----------
    y_true : Series, DataFrame, array or ForecastTable
        The readings, with any subject and time in the index; or all that
        :func:`~glucoeval.read_forecasts` read, in which case ``forecasts`` is left out.
    forecasts : dict or DataFrame
        As in :func:`~glucoeval.evaluate`. Rows that a model lacks are left out for all.
    metrics : str or list of str
        The main metrics, which are ranked and factored.
    protocol, mode, interval
        As in :func:`~glucoeval.metrics.insulin_difference`. ``interval="auto"`` follows the
        protocol's own checks if readings are at most 20 minutes apart.
    meter : MeterErrorModel or str, optional
        Adds each main metric's :func:`~glucoeval.noise_floor`.
    n_factors : int, optional
        As in :func:`~glucoeval.compare_metrics`.
    horizon : duration, optional
        How far ahead the forecasts are; adds time gain and lead time.
    baseline : array-like, optional
        The reading at each origin; adds the skill against persistence.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore"):
    ...     result = score_forecasts([100, 200], {"mine": [110, 130]})
    >>> float(result.table["rms_error"].iloc[0])
    50.0
    """
    judge = Scoring.checked(metrics, protocol, mode, interval, meter, n_factors, random_state)
    if horizon is not None:
        as_seconds("horizon", horizon)
    told: Iterable[str] = ()
    if isinstance(y_true, ForecastTable):
        told, forecasts, y_true, units = y_true.notices, y_true.forecasts, y_true.y_true, "mg/dL"
    if forecasts is None:
        raise InputError("forecasts is missing. Pass a dict from model name to forecasts.")
    result = judge.score(y_true, forecasts, baseline, horizon, list(told), units)
    simulated = bool(getattr(y_true, "attrs", {}).get("simulated"))
    return announced(replace(result, simulated=simulated), told)


def announced(result: Evaluation, told: Iterable[str]) -> Evaluation:
    """Warn of each note that a reader has not already warned of."""
    for note in result.notes:
        if note not in told:
            _warn(note)
    return result


@dataclass(frozen=True)
class Scoring:
    metrics: list[str]
    protocol: Protocol
    mode: _Mode
    interval: Any
    meter: MeterErrorModel | None
    n_factors: int | None
    random_state: int

    @classmethod
    def checked(
        cls,
        metrics: _Metrics = "paper",
        protocol: _ProtocolLike = "nyp",
        mode: _Mode = "free",
        interval: Any = "auto",
        meter: MeterErrorModel | str | None = None,
        n_factors: int | None = None,
        random_state: int = 0,
    ) -> "Scoring":
        check_choice("mode", mode, ("free", "one-step"))
        check_count("random_state", random_state, 0)
        if interval not in (None, "auto", "protocol"):
            as_seconds("interval", interval)
        if n_factors is not None:
            check_count("n_factors", n_factors, 1)
        model = MeterErrorModel.from_preset(meter) if isinstance(meter, str) else meter
        names = [metrics] if isinstance(metrics, str) else list(metrics)
        _expand(names)
        return cls(names, load_protocol(protocol), mode, interval, model, n_factors, random_state)

    def score(
        self,
        y_true: Any,
        forecasts: _Forecasts,
        baseline: Any,
        horizon: Any,
        notes: list[str],
        units: str | None = "mg/dL",
    ) -> Evaluation:
        with noting(notes):
            panel = _Panel.build(y_true, forecasts, baseline=baseline)
            y, forecasts, baseline, pairs = _common_rows_in_mgdl(panel, units)
            dense = _is_dense(pairs)
            interval = self._interval(dense)
            options = {"protocol": self.protocol, "mode": self.mode, "interval": interval}
            options |= {"horizon": horizon}

            def given(names: Iterable[str]) -> dict[str, Any]:
                taken = {key for entry in _expand(names) for key in entry.options}
                own = {k: v for k, v in options.items() if k in taken and v is not None}
                return {"metrics": list(names), "baseline": baseline, "units": "mg/dL", **own}

            seeded: dict[str, Any] = {"random_state": self.random_state}
            comparison = compare_forecasters(y, forecasts, **given(self.metrics), **seeded)
            main = list(comparison.runs.columns)
            extra = _further_metrics(pairs, forecasts, dense, horizon, baseline)
            extra = [name for name in extra if name not in main]
            further = compare_forecasters(y, forecasts, **given(extra), **seeded) if extra else None
            structure = self._compare_metrics(comparison.runs)
            breakdowns = {
                by: evaluate_by(y, forecasts, by, **given(_BROKEN_DOWN)) for by in _ways(y)
            }
            floor = self.meter and noise_floor(y, self.meter, **given(main), **seeded)
        settings = {
            "metrics": main,
            "protocol": self.protocol.name,
            "mode": self.mode,
            "interval": interval if interval is None else str(interval),
            **({} if horizon is None else {"horizon": str(horizon)}),
            "random_state": self.random_state,
            "versions": versions(),
        }
        return Evaluation(
            y_true=y,
            forecasts=forecasts,
            comparison=comparison,
            further=further,
            metric_comparison=structure,
            breakdowns=breakdowns,
            zones=_zones(y, forecasts),
            noise_floor=floor,
            protocol=self.protocol,
            notes=tuple(notes),
            settings=settings,
        )

    def _interval(self, dense: bool) -> Any:
        if self.interval != "auto":
            return self.interval
        if dense:
            _warn(
                "Readings are minutes apart, so the protocol is replayed only at its own checks. "
                "`interval=None` takes a step at every reading."
            )
        return "protocol" if dense else None

    def _compare_metrics(self, runs: pd.DataFrame) -> MetricComparison | None:
        try:
            return compare_metrics(
                runs, self.n_factors, nan_policy="omit", random_state=self.random_state
            )
        except InputError as error:
            _warn(f"The metrics are not compared with each other. {error}")
            return None


def _common_rows_in_mgdl(
    panel: _Panel, units: str | None
) -> tuple[pd.Series, dict[Any, Any], Any, Pairs]:
    """Readings, forecasts and baseline on the rows that all models have, in series order."""
    every_pairs, _ = _on_common_rows(panel, units)
    pairs = next(iter(every_pairs.values()))
    # Where times tie, each model's pairs have their own order, so only the first one's is used.
    rows, index = pairs.positions, index_of(panel.y_true)
    y = pd.Series(pairs.truth, pd.Index(rows) if index is None else index[rows], name="glucose")
    forecasts = {
        name: _in_mgdl(own, units)[rows]
        if isinstance(own, Distribution)
        else to_mgdl(own, units).ravel()[rows]
        for name, own in panel.forecasts.items()
    }
    return y, forecasts, pairs.extras.get("baseline"), pairs


def _is_dense(pairs: Pairs) -> bool:
    if pairs.seconds is None or pairs.tied_times:
        return False
    steps = [cadence(pairs.seconds[rows]) for rows in pairs.slices()]
    return bool(0 < np.median(np.repeat(steps, np.diff(pairs.starts))) <= _DENSE)


def _further_metrics(
    pairs: Pairs, forecasts: Mapping[Any, Any], dense: bool, horizon: Any, baseline: Any
) -> list[str]:
    labels = pairs.labels("horizon")
    knows_horizon = horizon is not None if labels is None else all(map(_is_duration, set(labels)))
    wanted = {
        _ALWAYS: True,
        ("mard",): pairs.truth.min() > 0,
        ("persistence_skill",): baseline is not None,
        ("time_gain", "event_lead_time"): dense and knows_horizon,
        _IF_DENSE: dense,
        _IF_DISTRIBUTION: any(isinstance(own, Distribution) for own in forecasts.values()),
    }
    chosen = {name for names, possible in wanted.items() if possible for name in names}
    return [entry.name for entry in _expand("all") if entry.name in chosen]


def _is_duration(label: Any) -> bool:
    try:
        as_seconds("horizon", label)
    except InputError:
        return False
    return True


def _ways(y: pd.Series) -> list[str]:
    time = time_values(y.index, None, len(y))
    has_clock = isinstance(getattr(time, "labels", time), pd.DatetimeIndex)
    wanted = {
        "horizon": "horizon" in y.index.names,
        "glucose_range": True,
        "time_of_day": has_clock,
    }
    return [way for way, possible in wanted.items() if possible]


def _zones(y: pd.Series, forecasts: Mapping[Any, Any]) -> pd.DataFrame:
    counts = {
        (grid, name): zone_counts(y, getattr(own, "point", own), grid=grid, units="mg/dL")
        for grid in get_grid_names()
        for name, own in forecasts.items()
    }
    return pd.concat(counts, names=["grid", "model"])
