"""Turn a path, several paths, a folder, an archive or a frame into a list of things to read."""

import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

import pandas as pd

from ....exceptions import InputError
from ....validation import unwrapped
from ..shared.limits import check_limit
from ..shared.origin import Origin, unpacked
from ..shared.privacy import is_vendor_name
from .archives import is_archive, list_members

PathLike: TypeAlias = str | os.PathLike[str]
# Also a polars or Arrow frame.
Source: TypeAlias = PathLike | Iterable[PathLike] | pd.DataFrame

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq"}
_SUFFIXES |= {".json", ".jsonl", ".ndjson", ".xml", ".npz"}
_OUTPUT = ("results.json", "report.html")
# "~$" marks the lock file of an open workbook.
_HIDDEN = (".", "~$", "__MACOSX")


class NoTableError(InputError):
    """A file has none of the columns that the reader looks for."""


class NoRowsError(NoTableError):
    """A file is understood but has no row to read, which is no fault among several."""


def list_origins(source: Source, opened: ExitStack) -> tuple[list[Origin], list[PurePosixPath]]:
    """List what to read, and the files in folders and archives that are not tables."""
    if not isinstance(source, io.IOBase):
        source = unwrapped(source)
    if isinstance(source, pd.DataFrame):
        return [Origin(0, source, row_word="position", attrs=dict(source.attrs))], []
    is_several = isinstance(source, Iterable) and not isinstance(source, str | Mapping | io.IOBase)
    given: list[Any] = list(source) if is_several else [source]
    if not given or not all(isinstance(item, str | os.PathLike) for item in given):
        raise InputError(
            "The source must be a path, a list of paths, a folder or a DataFrame, not "
            f"{'this' if given else 'an empty'} {type(source).__name__}."
        )
    check_limit("files", len(given))
    origins: dict[Path, Origin] = {}
    others = []
    for item in given:
        root, has_table = _existing(item), False
        files = list(_files_in(root, opened))
        is_table = _is_table if any(_is_table(inner) for *_, inner in files) else _is_numbered
        for content, path, inner in files:
            if path is root or (is_table(inner) and not _is_our_output(root, path)):
                origin = Origin(len(origins), content, path.absolute(), inner, path is not root)
                origins.setdefault(path.resolve(), origin)
                check_limit("files", len(origins))
                has_table = True
            else:
                others.append(inner)
        if not has_table:
            raise InputError(
                f"The {'folder' if root.is_dir() else 'archive'} holds no table (CSV, TSV, txt, "
                "Excel, Parquet, JSON, XML or npz). An archive within an archive is not opened."
            )
    return list(origins.values()), others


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


def _files_in(root: Path, opened: ExitStack) -> Iterator[tuple[Any, Path, PurePosixPath]]:
    """The content, the path and the path below ``root`` of each file."""
    for path in _walk(root) if root.is_dir() else [root]:
        inner = PurePosixPath(path.name if path is root else path.relative_to(root).as_posix())
        if (path is root or path.suffix.lower() == ".zip") and is_archive(path):
            above = PurePosixPath() if path is root else inner
            for name, member in list_members(path, opened, _is_table):
                if not any(part.startswith(_HIDDEN) for part in name.parts):
                    yield member, path / name, above / name
        else:
            yield path, path, inner


def _walk(folder: Path) -> Iterator[Path]:
    try:
        entries = sorted(p for p in folder.iterdir() if not p.name.startswith(_HIDDEN))
    except OSError as error:
        raise InputError(f"A folder cannot be read: {error.strerror}.") from None
    # Files first, so that their numbers do not depend on the subfolders. A link could loop.
    yield from (p for p in entries if p.is_file() or (p.is_dir() and p.is_symlink()))
    for path in entries:
        if path.is_dir() and not path.is_symlink():
            yield from _walk(path)


def _is_table(name: PurePosixPath) -> bool:
    is_prose = name.stem.lower() in ("readme", "license", "licence", "sha256sums")
    return unpacked(Path(name)).suffix.lower() in _SUFFIXES and not is_prose


def _is_numbered(name: PurePosixPath) -> bool:
    """Whether a name ends in digits instead of a suffix, as "data-01" and "pbio.2005143.s010"."""
    return re.search(r"\d\d$", unpacked(Path(name)).name) is not None


def _is_our_output(root: Path, path: Path) -> bool:
    """Whether a file is in a report's folder, whose tables would pass for further subjects."""
    below = [folder for folder in path.parents if root in folder.parents]
    return any(all((folder / name).is_file() for name in _OUTPUT) for folder in below)
