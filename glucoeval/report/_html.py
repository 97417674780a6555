"""A result as one HTML page that needs no network and no scripts."""

import base64
import io
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import jinja2
import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..exceptions import _quietly
from ._content import DISCLAIMER, Gallery, Picture, Summary, _Table
from ._kinds import _summarise, kind_of

_DPI = 130


def render_report(
    result: Any, *, units: str | None = None, settings: Mapping[str, Any] | None = None
) -> str:
    """The HTML report on a study, a scoring, a trial or a meter.

    Parameters
    ----------
    result : Evaluation, Benchmark, Trial or MeterAssessment
    units : {"mg/dL", "mmol/L"}, optional
        Those of the pictures' glucose axes. Tables are always in mg/dL.
    settings : dict, optional
        More to list among the settings, such as where the data came from.

    Returns
    -------
    str
        One page, with its pictures inside it.

    Examples
    --------
    >>> from glucoeval import assess_meter
    >>> "Meter accuracy" in render_report(assess_meter([60, 100, 150], [66, 110, 165]))
    True
    """
    return render(result, _summarise(result, units, settings), units)


def render(result: Any, summary: Summary, units: str | None) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["png"] = _png
    environment.tests |= {
        "table": lambda block: isinstance(block, _Table),
        "gallery": lambda block: isinstance(block, Gallery),
    }
    # Pictures look the same whatever the user's matplotlib settings are.
    with _quietly(), warnings.catch_warnings(), matplotlib.style.context("default"):
        # A name in another script is still given in full as the picture's description.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        return environment.get_template("report.html").render(
            summary=summary,
            sections=list(kind_of(result).sections(result, units)),
            settings=_Table("", ["setting", "value"], list(_flat(summary.settings)), 2),
            disclaimer=DISCLAIMER,
        )


def _png(picture: Picture) -> str:
    figure = Figure(figsize=picture.size, dpi=_DPI, layout="constrained")
    picture.draw(figure.subplots())
    buffer = io.BytesIO()
    # savefig would draw everything twice.
    FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[list[str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}: ")
        else:
            text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
            yield [f"{prefix}{key}", "none" if value is None else text]
