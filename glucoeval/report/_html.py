"""A result as one HTML page that needs no network and no scripts."""

import base64
import io
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import jinja2
import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.patheffects import Normal
from matplotlib.text import Text

from .._markup import TextTable
from ..exceptions import _as_notice, _quietly
from ._content import DISCLAIMER, Gallery, Picture, Section, Summary
from ._kinds import _summarise, kind_of

_DPI, _PRINT_DPI = 130, 300
# Of the warnings and notes above the fold. The rest are folded.
_MOST_WORDS = {"audit": 220, "notes": 110}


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
    return render(result, _summarise(result, units, settings), units)[0]


def render(
    result: Any, summary: Summary, units: str | None, *, figures: bool = False
) -> tuple[str, dict[str, bytes]]:
    """The page, and with ``figures`` its main pictures as files for print."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["png"] = _png
    environment.tests |= {
        "table": lambda block: isinstance(block, TextTable),
        "gallery": lambda block: isinstance(block, Gallery),
    }
    # Pictures look the same whatever the user's matplotlib settings are.
    with _quietly(), warnings.catch_warnings(), matplotlib.style.context("default"):
        # A name in another script is still given in full as the picture's description.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "Tight layout not applied")
        sections = list(kind_of(result).sections(result, units))
        page = environment.get_template("report.html").render(
            summary=summary,
            sections=sections,
            **_placed(summary, sections),
            settings=TextTable("", ["setting", "value"], list(_flat(summary.settings)), 2),
            disclaimer=DISCLAIMER,
        )
        galleries = [b for section in sections for b in section.blocks if isinstance(b, Gallery)]
        named = [p for gallery in galleries for p in gallery.pictures if p.name and figures]
        return page, {f"figures/{p.name}.pdf": _pdf(p, summary.simulated) for p in named}


def _placed(summary: Summary, sections: list[Section]) -> dict[str, Any]:
    """The findings and the notes by their section's title; None for those of no section."""
    titles = {part: section.title for section in sections[::-1] for part in section.parts}
    findings: dict[str | None, list[str]] = defaultdict(list)
    notes: dict[str | None, list[str]] = defaultdict(list)
    room, cautions, n_folded = dict(_MOST_WORDS), [], 0
    for finding in map(_as_notice, summary.findings):
        is_warning = finding.part == "audit"
        room["audit"] -= len(finding.split()) * is_warning
        is_first = is_warning and (room["audit"] >= 0 or not findings[None])
        findings[None if is_first else titles.get(finding.part or "")].append(finding)
        n_folded += is_warning and not is_first and "audit" in titles
    for note in map(_as_notice, summary.notes):
        title, size = titles.get(note.part or ""), len(note.split())
        if title is None and note.severity == "warning" and size <= room["notes"]:
            room["notes"] -= size
            cautions.append(note)
        else:
            notes[title].append(note)
    return {"findings": findings, "notes": notes, "cautions": cautions, "n_folded": n_folded}


def _figure(picture: Picture) -> Figure:
    """Laid out once, for the page and for print."""
    if not picture.drawn:
        layout: Any = TightLayoutEngine(pad=0.6) if picture.is_plain else "constrained"
        picture.drawn.append(Figure(figsize=picture.size, dpi=_DPI, layout=layout))
        # Nothing lies above plain axes, so each pass need not seek a place for the title.
        with matplotlib.rc_context({"axes.titley": 1.0 if picture.is_plain else None}):
            picture.draw(picture.drawn[0].subplots())
    return picture.drawn[0]


def _png(picture: Picture) -> str:
    figure, buffer = _figure(picture), io.BytesIO()
    # savefig would draw everything twice.
    FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None})
    figure.set_layout_engine(None)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _pdf(picture: Picture, simulated: bool) -> bytes:
    figure, buffer = _figure(picture), io.BytesIO()
    if simulated:  # The file travels without its report.
        figure.text(0.005, 0.005, "Simulated", size=7, color="grey", va="bottom")
    # Letters become outlines: publishers refuse Type 3 fonts, and others are slow to embed.
    for text in figure.findobj(Text):
        text.set_path_effects(text.get_path_effects() or [Normal()])
    figure.savefig(buffer, format="pdf", dpi=_PRINT_DPI, metadata={"CreationDate": None})
    return buffer.getvalue()


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[list[str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}: ")
        else:
            text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
            yield [f"{prefix}{key}", "none" if value is None else text]
