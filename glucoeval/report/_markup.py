"""A table as Markdown and as LaTeX, to paste into a paper. Users' text stays text."""

import re
from collections.abc import Callable, Iterator

from ._content import _Table

_MARKDOWN = re.compile(r"[\\`*\[\]<>|$~&#!]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    # Square brackets and a star at the start of a row would be read as options of \\.
    | {mark: "{" + mark + "}" for mark in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"–": "--", "−": "$-$", "∞": r"$\infty$", "·": r"$\cdot$"}
    | {"²": r"\textsuperscript{2}", "⁴": r"\textsuperscript{4}"}
)


def to_markdown(table: _Table) -> str:
    def escape(text: str) -> str:
        return _MARKDOWN.sub(lambda match: "\\" + match[0], _one_line(text))

    header, *rows = _cells(table, escape, "**{}**".format)
    rule = [":--" if column < table.n_labels else "--:" for column in range(len(header))]
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
    return "\n".join([escape(table.caption), "", *lines, ""])


def to_latex(table: _Table) -> str:
    """Needs the package booktabs."""

    def escape(text: str) -> str:
        return re.sub(r"(?<!\w)-(?=\d)", "−", _one_line(text)).translate(_LATEX)

    header, *rows = (" & ".join(row) + r" \\" for row in _cells(table, escape, _bold))
    columns = "l" * table.n_labels + "r" * (len(table.header) - table.n_labels)
    opening = [r"\begin{table}", r"\centering\small", rf"\caption{{{escape(table.caption)}}}"]
    body = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows]
    return "\n".join([*opening, *body, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _bold(text: str) -> str:
    return rf"\textbf{{{text}}}"


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _cells(
    table: _Table, escape: Callable[[str], str], bold: Callable[[str], str]
) -> Iterator[list[str]]:
    yield [escape(name) for name in table.header]
    for r, row in enumerate(table.rows):
        cells = []
        for c, cell in enumerate(row):
            value, _, small = cell.partition("\n")
            text = bold(escape(value)) if (r, c) in table.best else escape(value)
            cells.append(f"{text} ({escape(small)})" if small else text)
        yield cells + [""] * (len(table.header) - len(row))
