"""A typical subject's forecasts, drawn with the protocol's orders on them."""

from functools import partial
from typing import Any

import numpy as np

from ... import plots
from ..._typing import Ints
from ...plots import _trace_table
from ...study import Evaluation
from .._content import Gallery, Picture

_MOST_READINGS_DRAWN = 400
_HOW = {
    "free": "run from no insulin, once on the readings and once on the forecasts",
    "one-step": "run from no insulin on the readings, with each forecast tried from that state",
    "recorded": "with each reading and each forecast tried from the insulin rate that really ran",
}


def trace(result: Evaluation, units: str | None) -> Picture:
    (name, rows), level = _example(result), result.settings["level"]
    table = _trace_table(result.forecast_table.select(rows), result.comparison.best, level)
    draw = partial(plots.TraceDisplay(trace=table, level=level, units=units).plot, name=name)
    return Picture(f"Forecasts for {name}", (9.0, 3.2), draw, "trace", is_plain=True)


def replay(result: Evaluation) -> list[Any]:
    """The blocks that show the protocol on truth and on forecast."""
    name, rows = _example(result)
    forecast = result.point_forecasts()[result.comparison.best].to_numpy()
    options = {key: result.settings[key] for key in ("mode", "interval")}
    if options["mode"] == "recorded" and result.recorded_rate is not None:
        options["recorded_rate"] = result.recorded_rate.to_numpy()[rows]
    y = result.y_true.iloc[rows]
    steps = result.protocol.replay(y, forecast[rows], units="mg/dL", **options)
    draw = partial(plots.ReplayDisplay(steps=steps).plot, name=name)
    text = f"The picture shows the protocol {_HOW[options['mode']]}, for {result.comparison.best}."
    return [Gallery([Picture(f"Insulin ordered for {name}", (9.0, 3.0), draw)], 1), text]


def _example(result: Evaluation) -> tuple[str, Ints]:
    """The name and the rows of the subject with the best model's median score."""
    comparison, index = result.comparison, result.y_true.index
    chosen, name = result.at_primary_horizon(), str(comparison.best)
    if "subject" in index.names:
        scores = comparison.by_subject.xs(comparison.best, level="model")["estimate"]
        order = (scores.dropna() if scores.count() else scores).sort_values().index
        chosen = chosen & (index.get_level_values("subject") == order[len(order) // 2])
        name = f"subject {order[len(order) // 2]}" + " (typical)" * (len(order) > 2)
    rows = np.flatnonzero(chosen)
    if len(rows) > _MOST_READINGS_DRAWN:
        name += f", first {_MOST_READINGS_DRAWN} of {len(rows):,}"
    return name, rows[:_MOST_READINGS_DRAWN]
