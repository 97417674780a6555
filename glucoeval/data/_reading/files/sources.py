"""Turn a path, several paths, a folder or a DataFrame into a list of things to read."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ....exceptions import InputError
from ..shared.limits import check_limit
from ..shared.privacy import is_code, is_vendor_name

PathLike: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = PathLike | Iterable[PathLike] | pd.DataFrame

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq"}
_SUFFIXES |= {".json", ".jsonl", ".ndjson"}


@dataclass(eq=False)
class Origin:
    """One file or DataFrame."""

    number: int
    content: Path | pd.DataFrame
    in_folder: bool = False
    row_word: str = "line"
    # Until a file is known to be the user's own table, neither its name nor a cell is repeated.
    private: bool = True
    attrs: dict[Any, Any] = field(default_factory=dict)

    @property
    def stem(self) -> str:
        if not isinstance(self.content, Path):
            return "1"
        return _unpacked(self.content).stem

    @property
    def label(self) -> str:
        if isinstance(self.content, Path) and (not self.private or is_code(self.stem)):
            return self.content.name
        return f"file {self.number + 1}" + " (in name order)" * self.in_folder


class NoTableError(InputError):
    """A file has none of the columns that the reader looks for."""


def list_origins(source: Source) -> tuple[list[Origin], int]:
    """List what to read, and count the entries of folders that are not tables."""
    if isinstance(source, pd.DataFrame):
        return [Origin(0, source, row_word="position", attrs=dict(source.attrs))], 0
    is_several = isinstance(source, Iterable) and not isinstance(source, str | Mapping | io.IOBase)
    given: list[Any] = list(source) if is_several else [source]  # type: ignore[arg-type]
    if not given or not all(isinstance(item, str | os.PathLike) for item in given):
        raise InputError(
            "The source must be a path, a list of paths, a folder or a pandas DataFrame, not "
            f"{'this' if given else 'an empty'} {type(source).__name__}."
        )
    check_limit("files", len(given))
    files: dict[Path, tuple[Path, bool]] = {}
    passed_over = 0
    for item in given:
        path = _existing(item)
        found, others = _tables_in(path) if path.is_dir() else ([path], 0)
        passed_over += others
        for file in found:
            files.setdefault(file.resolve(), (file, file is not path))
        check_limit("files", len(files))
    return [Origin(number, *file) for number, file in enumerate(files.values())], passed_over


@contextmanager
def naming(origin: Origin, among: int) -> Iterator[None]:
    """Say which of several files an error is about."""
    try:
        yield
    except InputError as error:
        if among == 1 or origin.label in str(error):
            raise
        raise type(error)(f"In {origin.label}: {error}") from None


def _existing(item: PathLike) -> Path:
    path = Path(os.path.expanduser(item))
    shown = "the path given" if is_vendor_name(path.stem) else repr(os.fspath(item)[:200])
    if not os.fspath(item) or not os.path.exists(path):
        raise InputError(f"There is no file or folder at {shown}. Check the path.")
    if not (path.is_file() or path.is_dir() or path.is_fifo()):
        raise InputError(f"{shown} is neither a file nor a folder. Check the path.")
    return path


def _tables_in(folder: Path) -> tuple[list[Path], int]:
    try:
        # "~$" marks the lock file of an open workbook.
        entries = sorted(p for p in folder.iterdir() if not p.name.startswith((".", "~$")))
        tables = [p for p in entries if _unpacked(p).suffix.lower() in _SUFFIXES and p.is_file()]
    except OSError as error:
        raise InputError(f"The folder cannot be read: {error.strerror}.") from None
    if not tables:
        raise InputError(
            "The folder holds no table (.csv, .tsv, .txt, .xlsx, .parquet or .json). Subfolders "
            "are not searched: name them, or their files."
        )
    return tables, len(entries) - len(tables)


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
