"""Any framework's backtest as the one table of forecasts, and a metric on that table.

An adapter only restates its framework's output as `forecast_rows`. Horizons, truths and the
readings at the origins are worked out here.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._distributions import _distribution_values
from ..data import ForecastTable, _with_median
from ..exceptions import InputError, Notice, _give
from ..scoring import _sorted_quantiles
from ..units import _canonical, to_mgdl
from ..validation import as_seconds, check_scale, parse_times
from ._adapter import Adapter

POINT = "forecast"


def reading_rows(subjects: Any, times: Any, values: Any) -> pd.DataFrame:
    return pd.DataFrame(
        {"subject": subjects, "time": pd.Index(times), "reading": np.asarray(values)}
    )


def forecast_rows(
    subjects: Any, times: Any, origins: Any, values: Any, spread: Mapping[Any, Any] | None = None
) -> pd.DataFrame:
    """``origins`` may be None. ``spread`` has the columns of one of ``ForecastTable.spreads``."""
    columns = {"subject": subjects, "time": pd.Index(times), POINT: np.asarray(values)}
    if origins is not None:
        columns["origin"] = pd.Index(origins) if np.ndim(origins) else origins
    return pd.DataFrame(
        {**columns, **{key: np.asarray(values) for key, values in (spread or {}).items()}}
    )


def around(point: Any, quantiles: Mapping[float, Any]) -> dict[float, Any]:
    """The spread for some quantiles or bounds, with the point forecast for a missing median."""
    if not quantiles:
        return {}
    given = _sorted_quantiles(np.column_stack(list(quantiles.values())), list(quantiles))
    spread = pd.DataFrame(_distribution_values(given), columns=given.levels)
    return dict(_with_median(spread, point).items())


def by_model(forecasts: Any) -> dict[str, Any]:
    if isinstance(forecasts, Mapping) and not forecasts:
        raise InputError("There are no forecasts. Pass a dict from model name to its backtest.")
    named = forecasts if isinstance(forecasts, Mapping) else {POINT: forecasts}
    return {str(model): run for model, run in named.items()}


def published_table(
    readings: pd.DataFrame, runs: Mapping[str, pd.DataFrame], horizon: Any, step: Any, units: Any
) -> ForecastTable:
    """The table for a user: targets without a reading are left out, and the user is told."""
    rows, minutes = _join(readings, runs, horizon, step)
    missing = rows["", "truth"].isna().to_numpy()
    if missing.all():
        raise InputError(
            "No forecast is for a time that has a reading. Pass the readings that were "
            "backtested, with the same subjects and times."
        )
    notices = []
    if missing.any():
        text = (
            f"{missing.sum()} of {len(missing)} forecasts are for a time without a reading, and "
            "were left out."
        )
        fields = {"count": int(missing.sum()), "total": len(missing)}
        notices.append(Notice(text, "no_reading", fields=fields))
        _give(notices[0])
    return _table(rows[~missing], minutes, units, tuple(notices))


class BacktestAdapter(Adapter):
    """A metric that is given a backtest's windows, and joins them before it scores."""

    def __init__(self, metric: Any, horizon: Any, step: Any, options: Mapping[str, Any]) -> None:
        super().__init__(metric, options)
        for argument, duration in (("horizon", horizon), ("step", step)):
            if duration is not None:
                as_seconds(argument, duration)
        if per_row := sorted({"baseline", "groups", "times", "sample_weight"} & {*options}):
            raise InputError(
                f"{per_row[0]}= has a value per row, but a backtest chooses its own rows. Leave it "
                "out: subjects, times and the readings at the origins come from the backtest."
            )
        self.horizon, self.step = horizon, step
        timeless = (
            self.measure.scope == "pointwise" and not {"horizon", "times"} & self.measure.needs
        )
        if timeless and step is None and horizon is None:
            self.step = 1  # Any length will do for a metric that never looks at the clock.

    def on_backtest(
        self, readings: pd.DataFrame, forecasts: pd.DataFrame, *, one_window: bool = False
    ) -> float:
        rows, horizon = _join(readings, {POINT: forecasts}, self.horizon, self.step)
        if one_window and "horizon" in rows.index.names:
            rows = rows.droplevel("horizon")
        if "baseline" in self.measure.needs and ("", "baseline") not in rows:
            raise InputError(
                f"{self.measure.name} needs the reading at each forecast's origin, and these "
                "forecasts do not say when they were made. Pass horizon=, such as '30min'."
            )
        # The values stay in the user's units, since the metric is given those.
        table = _table(rows, horizon, "mg/dL")
        found = {"baseline": table.baseline, "horizon": table.horizon}
        return self.value(table.y_true, table.predictions[POINT], **found)


def _join(
    readings: pd.DataFrame, runs: Mapping[str, pd.DataFrame], horizon: Any, step: Any
) -> tuple[pd.DataFrame, float | None]:
    """A row per target with (model, column) columns, and the horizon in minutes if there is one."""
    minutes = None if horizon is None else as_seconds("horizon", horizon) / 60
    frames = {model: _labelled(model, run, minutes, step) for model, run in runs.items()}
    if len({frame.index.nlevels for frame in frames.values()}) > 1:
        raise InputError("Only some models' forecasts have origins. Pass horizon= for the others.")
    rows = pd.concat(frames, axis=1).sort_index()
    readings = readings.assign(
        subject=readings["subject"].astype(str), time=_clock(readings["time"], step)
    )
    readings = readings.dropna().drop_duplicates().set_index(["subject", "time"])["reading"]
    if not readings.index.is_unique:
        subject, time = readings.index[readings.index.duplicated()][0]
        raise InputError(
            f"Subject {subject!r} has two different readings at {time}. Give each series its own "
            "name, and take all readings from one source."
        )
    subjects, times = (rows.index.get_level_values(level) for level in ("subject", "time"))

    def readings_at(when: pd.Index) -> np.ndarray:
        return readings.reindex(pd.MultiIndex.from_arrays([subjects, when])).to_numpy()

    rows["", "truth"] = readings_at(times)
    if "horizon" not in rows.index.names:
        return rows, None
    ahead = rows.index.get_level_values("horizon")
    rows["", "baseline"] = readings_at(times - _span(ahead, times))
    if ahead.nunique() > 1:
        return rows, None
    return rows.droplevel("horizon"), float(ahead[0])


def _labelled(model: str, rows: pd.DataFrame, minutes: float | None, step: Any) -> pd.DataFrame:
    """One model's rows by subject, time and, where it is known, the horizon in minutes."""
    rows = rows.assign(subject=rows["subject"].astype(str), time=_clock(rows["time"], step))
    if "origin" in rows:
        ahead = pd.Index(rows["time"]) - _clock(rows.pop("origin"), step)
        rows["horizon"] = (
            ahead / pd.Timedelta("1min") if ahead.dtype.kind == "m" else ahead
        ).round(6)
        if not (rows["horizon"] > 0).all():
            raise InputError(
                f"{(~(rows['horizon'] > 0)).sum()} forecasts of {model!r} are not after their "
                "origin, or have none. The origin is the time of the last reading that was used."
            )
        if minutes is not None:
            offered = sorted(set(rows["horizon"]))
            rows = rows[np.isclose(rows["horizon"], minutes)]
            if rows.empty:
                raise InputError(
                    f"No forecast is {minutes:g} minutes ahead. Choose horizon= from "
                    f"{', '.join(f'{each:g}' for each in offered)} minutes."
                )
    elif minutes is not None:
        rows["horizon"] = minutes
    rows = rows.set_index([level for level in ("subject", "time", "horizon") if level in rows])
    if not rows.index.is_unique:
        raise InputError(
            f"{rows.index.duplicated().sum()} rows of {model!r} repeat a subject, time and "
            "horizon. Give each series its own name, and each window its origin."
        )
    return rows


def _clock(times: pd.Series, step: Any) -> pd.Index:
    """Timestamps of one resolution; or minutes, where the framework only counts steps."""
    parsed = parse_times(pd.Index(times))
    if parsed.dtype.kind in "Mm":
        return parsed.as_unit("ns")
    if step is None:
        raise InputError(
            "The backtest counts steps and has no timestamps. Say how long a step is, as in "
            "step='5min'."
        )
    return pd.Index(np.round(parsed * (as_seconds("step", step) / 60), 6))


def _span(minutes: pd.Index, times: pd.Index) -> pd.Index:
    return pd.to_timedelta(minutes, unit="min").round("ms") if times.dtype.kind in "Mm" else minutes


def _table(
    rows: pd.DataFrame, horizon: float | None, units: Any, notices: tuple[str, ...] = ()
) -> ForecastTable:
    def part(name: str) -> pd.DataFrame:
        columns = rows[name]
        return pd.DataFrame(
            to_mgdl(columns.to_numpy(), units), columns.index, columns.columns.infer_objects()
        )

    known = part("")
    check_scale(known["truth"].to_numpy(), known["truth"].max(), units)
    models = {name: part(name) for name in rows.columns.unique(0) if name}
    return ForecastTable(
        known["truth"].rename("glucose"),
        pd.DataFrame({name: columns[POINT] for name, columns in models.items()}),
        notices,
        _canonical(units),
        baseline=known.get("baseline"),
        horizon=horizon,
        spreads={
            name: columns.drop(columns=POINT)
            for name, columns in models.items()
            if columns.shape[1] > 1
        },
    )
