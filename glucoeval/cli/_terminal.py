"""Printing. Users' text is never read as markup or as terminal codes, and no number is cut."""

import codecs
import ctypes
import io
import os
import re
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table as RichTable
from rich.text import Text

if TYPE_CHECKING:
    from .._markup import TextTable

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_WIDEST_TEXT = 100
_WIDEST_LABEL = 30
_WIDEST_HEADING = 12
_IN_ASCII = dict(zip("−–—·×′’“”", "---*x''\"\"", strict=True))
_IN_ASCII |= {"≤": "<=", "≥": ">=", "≈": "~", "±": "+/-", "∓": "-/+", "∞": "inf", "√": "sqrt"}
_IN_ASCII |= {"→": "->", "²": "^2", "³": "^3", "⁴": "^4", "½": "1/2", "…": "...", "Σ": "sum "}


def respell_what_cannot_be_encoded() -> None:
    """On a console such as Windows' cp1252, print the nearest plain spelling of a sign."""

    def respelled(letter: str) -> str:
        greek = re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(letter, ""))
        return _IN_ASCII.get(letter, greek[1].lower() if greek else ascii(letter)[1:-1])

    def handle(error: Any) -> tuple[str, int]:
        return "".join(map(respelled, error.object[error.start : error.end])), error.end

    codecs.register_error("glucoeval", handle)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="glucoeval")


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep what models print out of the results, also if it comes from C or from a new worker."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        with suppress(OSError, AttributeError):
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub(lambda match: ascii(match[0])[1:-1], text), style=style)


def say(text: str, style: str = "", *, stderr: bool = False) -> None:
    # Not wrapped by Rich, so that paths and flags can be copied whole.
    Console(stderr=stderr).print(plain(text, style), soft_wrap=True)


def bullets(heading: str, items: Sequence[str], *, stderr: bool = False) -> None:
    if items:
        say(f"\n{heading}", "bold", stderr=stderr)
    width = min(Console(stderr=stderr).width, _WIDEST_TEXT)
    for item in items:
        say("- " + "\n  ".join(_wrapped(item, width - 2)), stderr=stderr)


def _wrapped(text: str, width: int) -> list[str]:
    # A number keeps its percent sign on its line.
    whole = text.replace(" %", "\xa0%")
    lines = textwrap.wrap(whole, width, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\xa0", " ") for line in lines]


def show(table: "TextTable") -> None:
    """Print a table, in as many parts side by side as the terminal's width needs."""
    console, labels = Console(), list(range(table.n_labels))
    marks = {column for _, column in table.best}
    rows = [
        [cell + ("*" if (r, c) in table.best else " " * (c in marks)) for c, cell in enumerate(row)]
        for r, row in enumerate(table.rows)
    ]
    widths = [_width(table, rows, column) for column in range(len(table.header))]
    caption = table.caption + " (*\xa0is\xa0best)" * bool(marks)
    say("\n" + "\n".join(_wrapped(caption, min(console.width, _WIDEST_TEXT))), "bold")
    room = console.width + 1 - sum(widths[c] + 1 for c in labels)
    for part in _parts(range(table.n_labels, len(widths)), widths, room):
        grid = RichTable(box=box.SIMPLE_HEAD, padding=0, pad_edge=False, show_edge=False)
        for c in labels:
            # A table of text alone wraps its last column to the terminal.
            fixed = bool(part) or c < labels[-1]
            grid.add_column(
                plain(table.header[c]), overflow="fold", width=widths[c] if fixed else None
            )
        for c in part:
            heading = plain(_heading(table.header[c]))
            grid.add_column(heading, justify="right", overflow="fold", width=widths[c])
        for r, row in enumerate(rows):
            grid.add_row(*(plain(row[c], "bold" * ((r, c) in table.best)) for c in labels + part))
        console.print(grid)


def _parts(columns: range, widths: list[int], room: int) -> list[list[int]]:
    """The columns in as few equal runs as fit."""
    for size in sorted({-(-len(columns) // n) for n in range(1, len(columns) + 1)}, reverse=True):
        parts = [list(columns[at : at + size]) for at in range(0, len(columns), size)]
        if size == 1 or all(sum(widths[c] + 1 for c in part) <= room for part in parts):
            return parts
    return [[]]


def _heading(name: str) -> str:
    return name.replace("-", "\n", 1) if len(name) > _WIDEST_HEADING else name


def _width(table: "TextTable", rows: list[list[str]], column: int) -> int:
    cells = max((cell_len(row[column]) for row in rows), default=0)
    if column < table.n_labels:
        return min(max(cells, cell_len(table.header[column])), _WIDEST_LABEL)
    heading = max(map(cell_len, _heading(table.header[column]).split("\n")))
    # Cells of several words need more than one space between them.
    spaced = any(" " in row[column].strip() for row in rows) or " " in table.header[column]
    return max(cells, min(heading, _WIDEST_LABEL)) + spaced


@contextmanager
def progress_on_stderr(
    doing: str = "Forecasting", then: str | None = "Scoring", what: str = "runs"
) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and a line for each quarter in a log, with all that models print."""
    console, quarters = Console(stderr=True), set()
    columns = TextColumn(doing), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with (
        stdout_to_stderr(),
        Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        task = bar.add_task("runs", total=None)

        def report(finished: int, total: int) -> None:
            bar.update(task, completed=finished, total=total)
            if not console.is_terminal and 4 * finished // total not in quarters:
                quarters.add(4 * finished // total)
                say(f"{doing}: {finished} of {total} {what}", stderr=True)
            if finished == total:
                bar.stop()
                if then:
                    say(then, stderr=True)

        yield report
