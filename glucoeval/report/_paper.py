"""What goes into a paper: its table, and a paragraph of methods with the references."""

import re
from collections.abc import Iterable, Iterator, Mapping
from importlib import resources
from typing import Any, NamedTuple

from .._jobs import versions
from .._markup import latex_text, markdown_text
from .._wording import listed
from ..study import PaperTable
from ._stored import to_csv

# As the data sets' descriptions give them: "Title: Hall et al. 2018, doi ...".
_CITATION = re.compile(r"(?:(.*): )?(\w+)([^:]*?) (\d{4}), (.*)")


class Sentence(NamedTuple):
    """Without its full stop, before which the references stand."""

    text: str
    keys: tuple[str, ...] = ()


def paper_files(
    table: PaperTable, methods: Iterable[Sentence], sources: Iterable[str], cautions: Iterable[str]
) -> dict[str, str]:
    """``sources`` are the data's citations, and ``cautions`` what the author should read first."""
    data = dict(_entry(found) for found in map(_CITATION.fullmatch, sources) if found)
    methods = [*methods, *[Sentence("The data are public", tuple(data))] * bool(data)]
    known = resources.files(__package__).joinpath("templates/references.bib").read_text("utf-8")
    known = known.replace("{Software}", f"{{Software, version {versions()['glucoeval']}}}")
    entries = {re.split("[{,]", entry)[1]: entry.strip() for entry in known.split("\n\n")} | data
    cited = dict.fromkeys(key for sentence in methods for key in sentence.keys)
    markdown = [
        markdown_text(text) + f" [{'; '.join(f'@{key}' for key in keys)}]" * bool(keys) + "."
        for text, keys in methods
    ]
    latex = [
        latex_text(text) + rf"~\cite{{{','.join(keys)}}}" * bool(keys) + "."
        for text, keys in methods
    ]
    if cautions := list(cautions):
        heading = "Check whether your paper should also say this:"
        markdown += ["", heading, "", *(f"- {markdown_text(text)}" for text in cautions)]
        latex += [f"% {latex_text(text)}" for text in (heading, *cautions)]
    return {
        "paper_table.tex": table.to_latex(),
        "paper_table.md": table.to_markdown(),
        "paper_table.csv": table.to_csv(),
        "paper_numbers.csv": to_csv(table.numbers),
        "methods.md": "\n".join([*markdown, ""]),
        "methods.tex": "\n".join([*latex, ""]),
        "references.bib": "\n\n".join(entries[key] for key in cited) + "\n",
    }


def paragraph(methods: Iterable[Sentence]) -> str:
    return " ".join(f"{sentence.text}." for sentence in methods)


def of_seeds(counts: Mapping[Any, int]) -> Iterator[Sentence]:
    """``counts`` has the number of runs of each model that may depend on its seed."""
    seeded = [f"{name} ({count} seeds)" for name, count in counts.items() if count > 1]
    if seeded:
        yield Sentence(f"For {listed(seeded)}, each score is the mean of the seeds' scores")
        yield Sentence("Intervals and tests allow for subjects and seeds together", ("sellam2022",))
    if once := [name for name, count in counts.items() if count == 1]:
        yield Sentence(f"There was one run of {listed(once)}, so luck in training is left out")


def of_software(versions: Mapping[str, str]) -> Sentence:
    others = [f"{name} {versions[name]}" for name in ("numpy", "scikit-learn")]
    used = f"glucoeval {versions['glucoeval']}, with Python {versions['python']}, {listed(others)}"
    return Sentence(f"The analysis used {used}", ("glucoeval",))


def _entry(citation: re.Match[str]) -> tuple[str, str]:
    title, first, others, year, where = citation.groups()
    authors = first + others.replace(" et al.", " and others").replace(",", " and")
    fields = {"author": authors, "title": title, "year": year, "note": where}
    lines = [f"  {name} = {{{latex_text(text)}}}," for name, text in fields.items() if text]
    return (key := f"{first.lower()}{year}"), "\n".join([f"@misc{{{key},", *lines, "}"])
