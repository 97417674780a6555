"""How much input is read. Each limit is checked before the work that it bounds."""

from ....exceptions import InputError

LIMITS = {
    "files": 10_000,
    "bytes in a file": 1_000_000_000,  # also after unpacking
    "bytes that are searched": 200_000_000_000,  # for the rows to keep
    "rows": 20_000_000,
    "columns": 2_000,
    "cells in a table": 200_000_000,
    "bytes of long text that is repeated": 100_000_000,
    "models": 500,
}
_PICK_ROWS = (
    " From Parquet, or from CSV with its header on line 1 and rows of one width, you can pick "
    'rows while it is read, like `where={"subject": [1, 2]}`; only those count.'
)
# The header must be among this many first rows.
HEAD_ROWS = 200
_USUAL_CELL_BYTES = 100


def check_limit(what: str, count: int) -> None:
    if count > LIMITS[what]:
        remedy = _PICK_ROWS if what in ("bytes in a file", "rows", "cells in a table") else ""
        raise InputError(
            f"The input is over the limit of {LIMITS[what]:,} {what}. Split it, or leave out "
            f"what is not needed.{remedy}"
        )


def check_shape(rows: int, columns: int) -> None:
    check_limit("rows", rows)
    check_limit("columns", columns)
    check_limit("cells in a table", rows * columns)


def check_repeated_text(size: int, cells: int) -> None:
    """A file may store a text once, for many cells that together take ``size`` bytes when read."""
    check_limit("bytes of long text that is repeated", size - _USUAL_CELL_BYTES * cells)


def too_many(faulty: int, total: int) -> bool:
    """Whether faults are so common that the file is misunderstood rather than blemished."""
    return faulty > 0 and (faulty == total or (faulty > 2 and faulty > total / 5))
