"""One subject over time: the forecast trace, and the protocol replayed on it."""

from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from numpy.typing import ArrayLike

from ..._pairs import after_gap
from ..._typing import Floats, NanPolicy
from ...data import ForecastTable, _build_one, _one_horizon, _pairs_of
from ...exceptions import InputError
from ...protocols import _ProtocolLike, load_protocol
from ...validation import check_probability, parse_times, row_seconds
from .._display import PairsDisplay, titled
from .._forecast_shared import DistributionDisplay
from .._help import documented
from .._style import BLUE, GREEN, INK, VERMILION, add_legend, literal, make_axes

_TARGET_RANGE = (70, 180)
_BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncols": 4, "frameon": False}
_OF_TABLE = ("groups", "times", "recorded_rate", "units", "nan_policy")
_MARKS = {"bolus": ("^", "Dextrose"), "hold": ("s", "Hold"), "notify": ("x", "Notify")}


class TraceDisplay(DistributionDisplay):
    """One subject's readings and forecasts, with a band if the forecast is a distribution.

    Lines break at gaps. Make one with :meth:`from_predictions` or :meth:`from_estimator`.

    Parameters
    ----------
    trace : DataFrame
        In time order and mg/dL: ``glucose``, ``forecast`` and, optionally, ``low`` and ``high``.
    level : float
        The band's probability, for the legend.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the axis.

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
        self, *, trace: pd.DataFrame, level: float = 0.9, units: str | None = None
    ) -> None:
        self.trace, self.level, self.units = trace, level, units

    @classmethod
    @documented(level="float: The probability of the band around a distribution.")
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Any = None,
        *,
        subject: Any = None,
        level: float = 0.9,
        name: str | None = None,
        ax: Axes | None = None,
        groups: ArrayLike | None = None,
        times: ArrayLike | None = None,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Self:
        """:meth:`plot` one series. If there are several subjects, name one in ``subject``."""
        check_probability("level", level)
        table = _build_one(
            y_true, y_pred, groups=groups, times=times, units=units, nan_policy=nan_policy
        )
        trace = _trace_table(table, None, level)
        return cls(trace=_one_series(trace, subject), level=level, units=units).plot(ax, name=name)

    @documented()
    def plot(self, ax: Axes | None = None, *, name: str | None = None) -> Self:
        """Draw on ``ax`` or a new figure, with ``name`` in the title."""
        ax = make_axes(ax, (8.0, 3.6))
        x, breaks = _time_axis(ax, self.trace.index)
        broken_x = np.insert(x, breaks, x[breaks])

        def broken(column: str) -> Floats:
            return np.insert(self._shown(self.trace[column]), breaks, np.nan)

        size = 4 if len(x) <= 120 else 2
        goal = ax.axhspan(*self._shown(_TARGET_RANGE), color=GREEN, alpha=0.08, linewidth=0)
        (line,) = ax.plot(broken_x, broken("forecast"), ".-", color=BLUE, lw=1.3, ms=size)
        (dots,) = ax.plot(x, self._shown(self.trace["glucose"]), "o", color=INK, ms=size)
        entries: list[tuple[Any, str]] = [(dots, "Reading"), (line, "Forecast")]
        if "low" in self.trace:
            band = ax.fill_between(
                broken_x, broken("low"), broken("high"), color=BLUE, alpha=0.2, lw=0
            )
            entries.append((band, f"{100 * self.level:g} % interval"))
        low, high = self._shown(_TARGET_RANGE).round(1)
        add_legend(ax, [*entries, (goal, f"{low:g} to {high:g}")], **_BELOW)
        ax.set(ylabel=self._axis("Glucose"))
        ax.set_title(titled("Forecast", name), loc="left")
        return self._keep(ax)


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
            getattr(table.models[None], "point", table.models[None]),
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
    columns = {"glucose": pairs.truth, "forecast": pairs.forecast}
    if "distribution" in pairs.extras and level > 0:
        for end, side in (("low", -1), ("high", 1)):
            columns[end] = pairs.extras["distribution"].quantile((1 + side * level) / 2)
    return pd.DataFrame(columns, table.y_true.index[pairs.positions])


def _one_series(table: pd.DataFrame, subject: Any) -> pd.DataFrame:
    names = table.index.names
    subjects = table.index.unique("subject") if "subject" in names else pd.Index([])
    if (subject is None and len(subjects) > 1) or (subject is not None and subject not in subjects):
        raise InputError(f"subject={subject!r} picks no series. Pass one of {list(subjects[:5])}.")
    if "horizon" in names and len(table.index.unique("horizon")) > 1:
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
