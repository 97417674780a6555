"""One subject over time: the forecast trace, and the protocol replayed on it."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from numpy.typing import ArrayLike

from ..._distributions import Distribution
from ..._pairs import after_gap
from ..._typing import Floats, NanPolicy
from ...data import (
    _CLOCK_JITTER,
    ForecastTable,
    _build_one,
    _build_table,
    _one_horizon,
    _origin_seconds,
    _pairs_of,
)
from ...exceptions import InputError
from ...protocols import _ProtocolLike, load_protocol
from ...validation import check_probability, earlier, parse_times, row_seconds, seconds_of
from .._display import PairsDisplay, titled
from .._forecast_shared import DistributionDisplay, _metric_label
from .._help import documented
from .._style import GREEN, INK, VERMILION, add_legend, literal, make_axes, series_style

_TARGET_RANGE = (70, 180)
_FURTHEST_ORIGIN = 600.0  # seconds
_BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncols": 4, "frameon": False}
_OF_TABLE = ("groups", "times", "recorded_rate", "units", "nan_policy")
_MARKS = {"bolus": ("^", "Dextrose"), "hold": ("s", "Hold"), "notify": ("x", "Notify")}


class TraceDisplay(DistributionDisplay):
    """One subject's readings and forecasts, with a band for each forecast that is a distribution.

    It draws one model or several, either at one horizon or as whole paths from chosen origins.
    Lines break at gaps. Make one with :meth:`from_predictions` or :meth:`from_estimator`.

    Parameters
    ----------
    trace : DataFrame, or dict of them by model
        In time order and mg/dL: ``glucose``, ``forecast`` and, optionally, ``low`` and ``high``.
        Beside paths, it has only ``glucose``.
    level : float
        The band's probability, for the legend.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the axis.
    paths : dict, optional
        For each model, a list with a DataFrame for each origin, laid out as a trace.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from glucoeval.metrics import Normal
    >>> forecast = Normal([110, 140], [10, 10])
    >>> display = TraceDisplay.from_predictions([100, 150], forecast, ax=Figure().subplots())
    >>> display.trace["high"].round().tolist()
    [126.0, 156.0]
    """

    def __init__(
        self,
        *,
        trace: pd.DataFrame | dict[Any, pd.DataFrame],
        level: float = 0.9,
        units: str | None = None,
        paths: dict[Any, list[pd.DataFrame]] | None = None,
    ) -> None:
        self.trace, self.level, self.units, self.paths = trace, level, units, paths

    @classmethod
    @documented(
        y_pred="array-like, Distribution, dict, str or list of str: The forecasts, paired by "
        "position, or a dict of models; or which of a table's models to draw, by default all.",
        level="float: The probability of the band around a distribution.",
        paths_from="time or list of times, optional: Draw the forecasts at every horizon from the "
        "origin nearest to each of these times, and the readings around them.",
    )
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Any = None,
        *,
        subject: Any = None,
        level: float = 0.9,
        paths_from: Any = None,
        name: str | None = None,
        ax: Axes | None = None,
        groups: ArrayLike | None = None,
        times: ArrayLike | None = None,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Self:
        """:meth:`plot` one series. If there are several subjects, name one in ``subject``."""
        check_probability("level", level)
        if isinstance(y_true, ForecastTable) and isinstance(y_pred, list):
            y_true, y_pred = y_true.select(models=y_pred), None
        is_several = isinstance(y_pred, Mapping) or (
            isinstance(y_true, ForecastTable) and y_pred is None and len(y_true.models) > 1
        )
        table = (_build_table if is_several else _build_one)(
            y_true, y_pred, groups=groups, times=times, units=units, nan_policy=nan_policy
        )
        labels = {
            model: f"{model}, first seed" if model in table.seeds else model
            for model in table.models
        }
        if paths_from is None:
            traces = {
                labels[m]: _one_series(_trace_table(table, m, level), subject) for m in labels
            }
            display = cls(trace=traces if is_several else traces[None], level=level, units=units)
            return display.plot(ax, name=name)
        _one_series(table.y_true.to_frame(), subject, of_one_horizon=False)
        readings, paths = _paths(table.select(subject=subject), paths_from, level)
        paths = {labels[model]: drawn for model, drawn in paths.items()}
        return cls(trace=readings, level=level, units=units, paths=paths).plot(ax, name=name)

    @documented()
    def plot(self, ax: Axes | None = None, *, name: str | None = None) -> Self:
        """Draw on ``ax`` or a new figure, with ``name`` in the title."""
        ax = make_axes(ax, (8.0, 3.6))
        traces = self.trace if isinstance(self.trace, dict) else {None: self.trace}
        readings = max(traces.values(), key=len)
        size = 4 if len(readings) <= 120 else 2
        goal = ax.axhspan(*self._shown(_TARGET_RANGE), color=GREEN, alpha=0.08, linewidth=0)
        entries, bands = [], []
        lines = self.paths or {model: [trace] for model, trace in traces.items()}
        for position, (model, parts) in enumerate(lines.items()):
            for part in parts:
                line, band = self._draw(ax, part, series_style(position), size)
                bands += band
            entries.append((line, "Forecast" if model is None else _metric_label(model)))
        x, _ = _time_axis(ax, readings.index)
        (dots,) = ax.plot(x, self._shown(readings["glucose"]), "o", color=INK, ms=size)
        entries += [(band, f"{100 * self.level:g} % interval") for band in bands[:1]]
        low, high = self._shown(_TARGET_RANGE).round(1)
        add_legend(ax, [(dots, "Reading"), *entries, (goal, f"{low:g} to {high:g}")], **_BELOW)
        ax.set(ylabel=self._axis("Glucose"))
        ax.set_title(titled("Forecast", name), loc="left")
        return self._keep(ax)

    def _draw(self, ax: Axes, trace: pd.DataFrame, style: dict, size: int) -> tuple[Any, list[Any]]:
        """A forecast's line, and its band if it has one."""
        x, breaks = _time_axis(ax, trace.index)
        # A path's horizons may be far apart without a gap between them.
        breaks = breaks[:0] if self.paths else breaks
        x = np.insert(x, breaks, x[breaks])

        def broken(column: str) -> Floats:
            return np.insert(self._shown(trace[column]), breaks, np.nan)

        (line,) = ax.plot(x, broken("forecast"), marker=".", lw=1.3, ms=size, **style)
        if "low" not in trace:
            return line, []
        shade = {"color": style["color"], "alpha": 0.2, "lw": 0}
        return line, [ax.fill_between(x, broken("low"), broken("high"), **shade)]


class ReplayDisplay(PairsDisplay):
    """The insulin that a protocol orders on one subject's readings and on their forecasts.

    Rescues, holds and notifications are marked above the rates. Make one with
    :meth:`from_predictions` or :meth:`from_estimator`.

    Parameters
    ----------
    steps : DataFrame
        One series from :meth:`glucoeval.protocols.Protocol.replay`, with a forecast.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> display = ReplayDisplay.from_predictions([220, 190], [175, 200], ax=Figure().subplots())
    >>> display.steps["forecast_rate"].tolist()
    [0.0, 1.0]
    """

    def __init__(self, *, steps: pd.DataFrame) -> None:
        self.steps = steps

    @classmethod
    @documented(
        "Protocol.replay", protocol="str, path or Protocol: The insulin protocol that is replayed."
    )
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Any = None,
        *,
        protocol: _ProtocolLike = "nyp",
        subject: Any = None,
        name: str | None = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Self:
        """Replay and :meth:`plot` one series."""
        known = {key: options.pop(key) for key in _OF_TABLE if key in options}
        table = _build_one(y_true, y_pred, needs_rate=options.get("mode") == "recorded", **known)
        steps = load_protocol(protocol).replay(
            table.y_true,
            table.forecasts.to_numpy(),
            groups=table.keys["group"].codes if "group" in table.keys else None,
            recorded_rate=table.origin_rate,
            units="mg/dL",
            nan_policy="omit",
            **options,
        )
        return cls(steps=_one_series(steps, subject)).plot(ax, name=name)

    @documented()
    def plot(self, ax: Axes | None = None, *, name: str | None = None) -> Self:
        """Draw on ``ax`` or a new figure, with ``name`` in the title."""
        ax = make_axes(ax, (8.0, 3.6))
        x, _ = _time_axis(ax, self.steps.index)
        top = max(self.steps[["rate", "forecast_rate"]].max(axis=None), 1.0)
        entries, marked = [], dict[str, Any]()
        for prefix, text, colour, dashes, height in [
            ("", "On readings", INK, "-", 1.24),
            ("forecast_", "On forecasts", VERMILION, "--", 1.12),
        ]:
            (line,) = ax.step(
                x, self.steps[f"{prefix}rate"], where="post", lw=1.5, c=colour, ls=dashes
            )
            entries.append((line, text))
            for column, (marker, action) in _MARKS.items():
                at = x[self.steps[f"{prefix}{column}"].to_numpy() > 0]
                if len(at):
                    marks = ax.plot(at, [height * top] * len(at), marker, c=colour, mfc="none")
                    marked.setdefault(action, marks[0])
        add_legend(ax, [*entries, *((mark, text) for text, mark in marked.items())], **_BELOW)
        ax.set(ylabel="Insulin (U/h)", ylim=(-0.04 * top, 1.32 * top))
        ax.set_title(titled("Protocol", name), loc="left")
        return self._keep(ax)


def _trace_table(table: ForecastTable, model: Any, level: float) -> pd.DataFrame:
    """One model's trace, with the band of a distribution unless ``level`` is 0."""
    pairs = _one_horizon(_pairs_of(table, model))
    columns = {"glucose": pairs.truth}
    columns |= _line_and_band(pairs.extras.get("distribution", pairs.forecast), level)
    return pd.DataFrame(columns, table.y_true.index[pairs.positions])


def _paths(
    table: ForecastTable, chosen: Any, level: float
) -> tuple[pd.DataFrame, dict[Any, list[pd.DataFrame]]]:
    """One subject's readings around the chosen origins, and each model's paths from them."""
    origins, index = _origin_seconds(table), table.y_true.index
    if origins is None or "time" not in index.names:
        raise InputError(
            "paths_from needs each forecast's time and horizon. Pass the y of a task, or give "
            "ForecastTable.from_windows its origins=."
        )
    times = parse_times(index.get_level_values("time")).rename("time")
    seconds: Any = seconds_of(times)
    asked = parse_times(pd.Index(chosen if pd.api.types.is_list_like(chosen) else [chosen]))
    if isinstance(asked, pd.DatetimeIndex) and asked.tz is None:
        asked = asked.tz_localize(getattr(times, "tz", None))
    readings = pd.DataFrame({"glucose": table.truth}, times)
    paths: dict[Any, list[pd.DataFrame]] = {model: [] for model in table.models}
    is_near = np.zeros(len(table), dtype=bool)
    for label, wanted in zip(asked, np.asarray(seconds_of(asked)), strict=True):
        origin = origins[np.argmin(np.abs(origins - wanted))]
        if abs(origin - wanted) > _FURTHEST_ORIGIN:
            raise InputError(
                f"paths_from names {label}, but no forecast starts within 10 minutes of it. The "
                f"targets run from {times.min()} to {times.max()}."
            )
        # An origin that is not stated is only as exact as the sensor's clock.
        distance = pd.Series(np.abs(origins - origin))
        distance = distance[distance <= _CLOCK_JITTER / 1e6 * (table.origin_times is None)]
        horizons = table.keys["horizon"].codes if "horizon" in table.keys else np.zeros(len(table))
        rows = distance.groupby(horizons[distance.index]).idxmin().to_numpy()
        rows = rows[np.argsort(seconds[rows])]
        span = seconds[rows[-1]] - origin
        is_near |= (origin - 2 * span <= seconds) & (seconds <= origin + 1.5 * span)
        for model, forecast in table.models.items():
            path = pd.DataFrame(_line_and_band(forecast[rows], level), times[rows])
            if table.origin_glucose is not None:
                start = earlier(times[rows[-1:]], span).rename("time")
                path = pd.concat(
                    [pd.DataFrame(table.origin_glucose[rows[0]], start, path.columns), path]
                )
            paths[model].append(path)
    if not is_near.any():
        raise InputError("paths_from is empty. Give one or more times.")
    readings = readings[(seconds[is_near].min() <= seconds) & (seconds <= seconds[is_near].max())]
    return readings[~readings.index.duplicated()].sort_index(), paths


def _line_and_band(forecast: Floats | Distribution, level: float) -> dict[str, Floats]:
    if not isinstance(forecast, Distribution):
        return {"forecast": forecast}
    ends = {"low": (1 - level) / 2, "high": (1 + level) / 2} if level > 0 else {}
    return {"forecast": forecast.point} | {k: forecast.quantile(q) for k, q in ends.items()}


def _one_series(table: pd.DataFrame, subject: Any, of_one_horizon: bool = True) -> pd.DataFrame:
    names = table.index.names
    subjects = table.index.unique("subject") if "subject" in names else pd.Index([])
    if (subject is None and len(subjects) > 1) or (subject is not None and subject not in subjects):
        raise InputError(f"subject={subject!r} picks no series. Pass one of {list(subjects[:5])}.")
    if of_one_horizon and "horizon" in names and len(table.index.unique("horizon")) > 1:
        raise InputError("The data hold several horizons. Pass one at a time.")
    return table if subject is None else table[table.index.get_level_values("subject") == subject]


def _time_axis(ax: Axes, index: pd.Index) -> tuple[Any, Any]:
    """Each row's place on the x axis, which is set up here, and the rows that follow a gap."""
    seconds = row_seconds(index, None, len(index))
    if seconds is None:
        ax.set_xlabel("Reading")
        return np.arange(1, len(index) + 1), np.array([], dtype=np.intp)
    breaks = np.flatnonzero(after_gap(seconds, None))[1:]
    time = parse_times(index.get_level_values("time" if "time" in index.names else -1))
    if not isinstance(time, pd.DatetimeIndex):
        ax.set_xlabel("Hours")
        return seconds / 3600, breaks
    if time.tz is not None:
        ax.set_xlabel(literal(f"Time ({time.tz})"))
    locator = AutoDateLocator(tz=time.tz, minticks=3, maxticks=8)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=time.tz))
    return (time if time.tz is None else time.tz_convert(None)).to_numpy(), breaks
