"""A few subjects' forecasts, drawn with the protocol's orders on them."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ... import plots
from ..._typing import Ints
from ...plots import _trace_table
from ...study import Evaluation
from .._content import Gallery, Picture, Section
from .tables import drawn_ahead, primary_of

_MOST_READINGS_DRAWN = 400
_HOW = {
    "free": "run from no insulin, once on the readings and once on the forecasts",
    "one-step": "run from no insulin on the readings, with each forecast tried from that state",
    "recorded": "with each reading and each forecast tried from the insulin rate that really ran",
}


class _Example(NamedTuple):
    name: str
    rows: Ints


def traces(result: Evaluation, units: str | None) -> Section:
    comparison, pictures = result.comparison, []
    table, level = result.forecast_table, result.settings["level"]
    for name, rows in _examples(result):
        trace = _trace_table(table.select(rows), comparison.best, level)
        draw = partial(plots.TraceDisplay(trace=trace, level=level, units=units).plot, name=name)
        pictures.append(Picture(f"Forecasts for {name}", (9.0, 3.2), draw))
    text = f"The forecasts of {comparison.best}{drawn_ahead(result)}."
    text += f" Subjects are chosen by its {comparison.primary_metric}." * (len(pictures) > 1)
    return Section("Traces", [text, Gallery(pictures, 1)])


def replays(result: Evaluation) -> list[Any]:
    """The blocks that show the protocol on truth and on forecast."""
    forecast, pictures = result.point_forecasts()[result.comparison.best].to_numpy(), []
    options = {key: result.settings[key] for key in ("mode", "interval")}
    for name, rows in _examples(result):
        if options["mode"] == "recorded" and result.recorded_rate is not None:
            options["recorded_rate"] = result.recorded_rate.to_numpy()[rows]
        y = result.y_true.iloc[rows]
        steps = result.protocol.replay(y, forecast[rows], units="mg/dL", **options)
        draw = partial(plots.ReplayDisplay(steps=steps).plot, name=name)
        pictures.append(Picture(f"Insulin ordered for {name}", (9.0, 3.0), draw))
    text = f"The pictures show the protocol {_HOW[options['mode']]}, for {result.comparison.best}."
    return [text, Gallery(pictures, 1)]


def _examples(result: Evaluation) -> Iterator[_Example]:
    """The subjects on whom the best model does best, typically and worst."""
    comparison, index = result.comparison, result.y_true.index
    candidates = result.at_primary_horizon()
    picks: dict[Any, str] = {None: ""}
    if "subject" in index.names:
        scores = comparison.by_subject.xs(comparison.best, level="model")["estimate"]
        is_loss = primary_of(comparison).direction == "lower"
        order = (scores.dropna() if scores.count() else scores).sort_values(ascending=is_loss).index
        picks = {order[0]: "best", order[len(order) // 2]: "typical", order[-1]: "worst"}
    for subject, role in picks.items():
        own = True if subject is None else index.get_level_values("subject") == subject
        rows = np.flatnonzero(candidates & own)
        name = str(comparison.best) if subject is None else f"subject {subject}"
        name += f" ({role})" * (len(picks) > 2)
        if len(rows) > _MOST_READINGS_DRAWN:
            name += f", first {_MOST_READINGS_DRAWN} of {len(rows):,}"
        yield _Example(name, rows[:_MOST_READINGS_DRAWN])
