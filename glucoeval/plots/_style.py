"""The look that all Displays share. Nothing here touches matplotlib's global settings."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend

from ..exceptions import InputError
from ..units import _canonical

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY = "#CC79A7", "#56B4E9"
INK, GREY, FAINT = "#222222", "#6B6B6B", "#E4E4E4"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)
LINE_STYLES = ("-", "--", "-.", ":")


def make_axes(ax: Axes | None, size: tuple[float, float] = (6.8, 4.6)) -> Axes:
    """``ax``, or the axes of a new pyplot figure, in the shared look."""
    if ax is None:
        (ax,) = make_panels(None, 1, size)
    return dress(ax)


def make_panels(axes: Any, count: int, size: tuple[float, float]) -> list[Axes]:
    """``count`` axes side by side: those given, a split of the one given, or a new figure's."""
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.subplots(1, count, figsize=size, layout="constrained", squeeze=False)[1][0]
    elif isinstance(axes, Axes):
        place = axes.get_subplotspec()
        if count > 1 and place is not None:
            figure, cells = axes.figure, place.subgridspec(1, count)
            axes.remove()
            axes = [figure.add_subplot(cells[0, i]) for i in range(count)]
        else:
            axes = [axes]
    panels = list(getattr(axes, "flat", axes))
    if len(panels) != count:
        raise InputError(f"ax holds {len(panels)} axes, but this plot needs {count}.")
    return [dress(panel) for panel in panels]


def dress(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def make_square(ax: Axes) -> None:
    """Give both axes one scale, and keep the title and legend inside the figure.

    A layout engine takes the slack around square axes for room, then grows them into it. So it
    first measures the margins while there is no slack.
    """
    figure = ax.figure.figure
    engine = figure.get_layout_engine()
    if engine is not None:
        ax.set_aspect("auto")
        engine.execute(figure)
    ax.set_aspect("equal")


def series_style(position: int) -> dict[str, Any]:
    """Colour and dashes of the n-th line, so that colour is never the only difference."""
    return {
        "color": PALETTE[position % len(PALETTE)],
        "linestyle": LINE_STYLES[position % len(LINE_STYLES)],
    }


def literal(text: Any) -> str:
    """A user's text, escaped so that matplotlib does not read ``$x^$`` as mathematics."""
    return str(text).replace("$", r"\$")


def add_legend(
    ax: Axes, entries: Iterable[tuple[Artist | Sequence[Artist], str]], **options: Any
) -> Legend:
    """A legend of (artist, text), after the entries that earlier Displays made on ``ax``.

    Pass users' text through :func:`literal`. A leading underscore does not hide an entry.
    """
    earlier = getattr(ax.get_legend(), "_glucoeval_entries", [])
    shown = [*earlier, *entries]
    options = {"fontsize": "small", "framealpha": 0.9, "edgecolor": "none", **options}
    # Older matplotlib drops a label that starts with "_", so the texts are set afterwards.
    handles: list[Any] = [artist for artist, _ in shown]
    legend = ax.legend(handles, ["label"] * len(shown), **options)
    for text, (_, label) in zip(legend.get_texts(), shown, strict=True):
        text.set_text(label)
    legend.__dict__["_glucoeval_entries"] = shown
    return legend


def unit_name(units: str | None) -> str:
    """The proper spelling of ``units``, for a label."""
    return _canonical(units)
