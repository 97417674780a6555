"""What goes into a paper."""

from ..study import PaperTable
from ._stored import to_csv


def paper_files(table: PaperTable) -> dict[str, str]:
    return {
        "paper_table.tex": table.to_latex(),
        "paper_table.md": table.to_markdown(),
        "paper_table.csv": table.to_csv(),
        "paper_numbers.csv": to_csv(table.numbers),
    }
