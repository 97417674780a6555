"""A table of text, and its Markdown and LaTeX. Users' text stays text."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_MARKDOWN = re.compile(r"[\\`*\[\]<>|$~&#!]|(?<![^\W_])_|_(?![^\W_])")
_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathnormal{o}"
_GREEK += " pi rho varsigma sigma tau upsilon phi chi psi omega"
_LATEX = (
    {mark: "\\" + mark for mark in "&%$#_{}"}
    # Square brackets and a star at the start of a row would be read as options of \\.
    | {mark: "{" + mark + "}" for mark in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''"}
    | {"–": "--", "−": "$-$", "∞": r"$\infty$", "·": r"$\cdot$", "±": r"$\pm$", "×": r"$\times$"}
    | {"²": r"\textsuperscript{2}", "⁴": r"\textsuperscript{4}", "†": r"\dag{}", "‡": r"\ddag{}"}
    | {chr(ord("α") + place): f"$\\{name}$" for place, name in enumerate(_GREEK.split())}
)
# The letters beyond ASCII that pdflatex sets without any package.
_LATIN = re.compile("[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]|[ßæÆøØłŁœŒµ°“”‘’—]")
_PAGE_LETTERS = 112
_LATEX_LINES = 46  # what a page holds beside the caption


@dataclass(frozen=True)
class TextTable:
    """Cells as text. The first ``n_labels`` columns name the rows; ``best`` cells stand out.

    A cell's second line is small print, and a row of one cell heads a group of rows. ``tied``
    cells cannot be told from the best, and ``groups`` has a heading above each column.
    """

    caption: str
    header: list[str]
    rows: list[list[str]]
    n_labels: int = 1
    best: frozenset[tuple[int, int]] = frozenset()
    folded: bool = False
    tied: frozenset[tuple[int, int]] | None = None
    groups: tuple[str, ...] = ()

    def legend(self, best: str, tied: str) -> str:
        """The caption, with the names of a medium's two marks."""
        if self.tied is None or not self.best:
            return self.caption
        rest = f", and those that the data cannot tell from it are {tied}" * bool(self.tied)
        return f"{self.caption} The best in a column is {best}{rest}."

    def spans(self) -> list[tuple[str, int]]:
        """Each heading above the columns, with how many it covers."""
        return [(name, len(list(run))) for name, run in groupby(self.groups)]

    def flat_header(self) -> list[str]:
        names = zip(self.groups or [""] * len(self.header), self.header, strict=True)
        return [f"{group}: " * bool(group) + name for group, name in names]

    def panels(self) -> list["TextTable"]:
        """Parts that are narrow enough for a page. A group of columns stays whole if it fits."""
        rows = [[cell.replace(" ", "\n") for cell in self.header], *self.rows]
        by_column = ("\n".join(cells) for cells in zip_longest(*rows, fillvalue=""))
        width = sum(max(map(len, text.split("\n"))) for text in by_column)
        most = 8 if self.tied is not None else 10 if width <= _PAGE_LETTERS else 7
        columns, parts = range(self.n_labels, len(self.header)), [list[int]()]
        for _, run in groupby(columns, lambda column: self.groups and self.groups[column]):
            group = list(run)
            size = -(-len(group) // -(-len(group) // most))
            for piece in (group[at : at + size] for at in range(0, len(group), size)):
                if len(parts[-1]) + len(piece) > most:
                    parts.append([])
                parts[-1] += piece
        return [self._with_columns([*range(self.n_labels), *part]) for part in parts]

    def _with_columns(self, kept: list[int]) -> "TextTable":
        def cells(row: Any) -> list[str]:
            return [row[column] for column in kept if column < len(row)]

        def moved(marks: frozenset[tuple[int, int]]) -> frozenset[tuple[int, int]]:
            return frozenset((row, kept.index(column)) for row, column in marks if column in kept)

        return replace(
            self,
            header=cells(self.header),
            rows=list(map(cells, self.rows)),
            best=moved(self.best),
            tied=self.tied and moved(self.tied),
            groups=tuple(cells(self.groups)),
        )


def inert(cell: Any) -> Any:
    """For CSV: text that a spreadsheet would run as a formula gets a leading apostrophe."""
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(lambda match: "\\" + match[0], _one_line(text))


def latex_text(text: str) -> str:
    def spelled(letter: str) -> str:
        if letter in _LATEX or letter.isascii():
            return _LATEX.get(letter, letter)
        parts = unicodedata.normalize("NFD", letter)
        if _LATIN.fullmatch(parts) and (ord(letter) < 0x180 or parts == letter):
            return letter
        # XeLaTeX and LuaLaTeX take any letter, where pdflatex would stop.
        return rf"\ifdefined\Umathchar {letter}\else(U+{ord(letter):04X})\fi{{}}"

    signed = re.sub(r"(?<!\w)-(?=\d)", "−", _one_line(text))
    pieces = re.split("(?<=-)(?=-)", unicodedata.normalize("NFC", signed))
    return "{}".join("".join(map(spelled, piece)) for piece in pieces).replace(r" \%", r"\,\%")


def to_markdown(table: TextTable) -> str:
    def cell(place: tuple[int, int], text: str) -> str:
        value, _, small = text.partition("\n")
        mark = "**" if place in table.best else "*" * (place in (table.tied or ()))
        return mark + markdown_text(value) + mark + f" ({markdown_text(small)})" * bool(small)

    width = len(table.header)
    header, *rows = (
        [cell((r, c), text) for c, text in enumerate(row)] + [""] * (width - len(row))
        for r, row in enumerate([table.flat_header(), *table.rows], -1)
    )
    rule = [":--" if column < table.n_labels else "--:" for column in range(width)]
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
    return "\n".join([markdown_text(table.legend("bold", "in italics")), "", *lines, ""])


def to_latex(*tables: TextTable, fit: bool = False) -> str:
    """Floats for the package booktabs. With ``fit``, graphicx shrinks what is too wide."""
    lines = [rf"% Needs \usepackage{{booktabs{',graphicx' * fit}}}."]
    for table in tables:
        caption, room = latex_text(table.legend("bold", "underlined")), -1
        for place, panel in enumerate(table.panels()):
            body = list(_tabular(panel))
            if len(body) > room:
                lines += [r"\end{table}"] * bool(place) + [r"\begin{table}", r"\centering\small"]
                lines.append(rf"\caption{{{'Continued.' if place else caption}}}")
                room = _LATEX_LINES
            room -= len(body) - 4
            shrink = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
            lines += [r"\par\medskip", *([shrink, *body[:-1], body[-1] + "}"] if fit else body)]
        lines.append(r"\end{table}")
    return "\n".join([*lines, ""])


def _tabular(table: TextTable) -> Iterator[str]:
    width = len(table.header)
    yield rf"\begin{{tabular}}{{{'l' * table.n_labels}{'r' * (width - table.n_labels)}}}"
    yield r"\toprule"
    if spans := table.spans()[1:]:
        cells, rules, first = [""] * table.n_labels, "", table.n_labels + 1
        for name, size in spans:
            cells.append(rf"\multicolumn{{{size}}}{{c}}{{{latex_text(name)}}}")
            rules, first = rules + rf"\cmidrule(lr){{{first}-{first + size - 1}}}", first + size
        yield " & ".join(cells) + r" \\ " + rules
    for r, row in enumerate([table.header, *table.rows], -1):
        values, smalls = [""] * width, [""] * width
        for c, cell in enumerate(row):
            value, _, small = (latex_text(part) for part in cell.partition("\n"))
            if (r, c) in table.best or (r, c) in (table.tied or ()):
                value = "\\" + ("textbf" if (r, c) in table.best else "underline") + f"{{{value}}}"
            values[c], smalls[c] = value, rf"{{\scriptsize ({small})}}" * bool(small)
        yield " & ".join(values) + r" \\" + "[-1pt]" * any(smalls)
        yield from [" & ".join(smalls) + r" \\"] * any(smalls) + [r"\midrule"] * (r < 0)
    yield from (r"\bottomrule", r"\end{tabular}")


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
