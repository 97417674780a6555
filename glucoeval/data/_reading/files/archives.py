"""The bytes of files, packed or not. Nothing is unpacked to disk, or beyond the limit of size."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Literal, cast

from ....exceptions import InputError
from ..shared.limits import LIMITS, check_limit
from ..shared.privacy import is_path_of_codes

ZIP_MARK = b"PK\x03\x04"
DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError)
_BLOCK = 2**20
_SHRINKS = {".gz": 10, ".parquet": 100, ".pq": 100}


@dataclass
class _Archive:
    file: zipfile.ZipFile
    unpacked: int = 0  # an archive is one file, so its members share one limit
    searched: int = 0


@dataclass(frozen=True)
class ArchiveMember:
    archive: _Archive
    info: zipfile.ZipInfo


def kind_of_zip(names: list[str]) -> Literal["workbook", "arrays", "archive"]:
    """Workbooks and NumPy's npz are zip files too."""
    if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(names):
        return "workbook"
    return "arrays" if names and all(name.endswith(".npy") for name in names) else "archive"


def is_archive(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with zipfile.ZipFile(path) as file:
            return kind_of_zip(file.namelist()) == "archive"
    except (*DAMAGE, OSError, ValueError, NotImplementedError):
        if path.suffix.lower() == ".zip":
            raise InputError("A zip archive is damaged. Copy or download it again.") from None
        return False


def list_members(
    path: Path, stack: ExitStack, is_table: Callable[[PurePosixPath], bool]
) -> list[tuple[PurePosixPath, ArchiveMember]]:
    archive = _Archive(stack.enter_context(zipfile.ZipFile(path)))
    members: dict[PurePosixPath, ArchiveMember] = {}
    for info in sorted(archive.file.infolist(), key=lambda info: info.filename):
        parts = [part for part in info.filename.replace("\\", "/").split("/") if part.strip(".")]
        if parts and not info.is_dir():
            name = PurePosixPath(*parts)
            if members.setdefault(
                name, ArchiveMember(archive, info)
            ).info.CRC != info.CRC and is_table(name):
                shown = f", {str(name)!r}" * is_path_of_codes(str(name))
                raise InputError(
                    f"The archive holds two different files of the same name{shown}. Unpack it "
                    "with a tool that asks about such files, and rename one or leave it out."
                )
    check_limit("files", sum(map(is_table, members)))
    return list(members.items())


@contextmanager
def opened(content: Path | ArchiveMember) -> Iterator[IO[bytes]]:
    """The stream of a file's bytes, with gzip undone."""
    try:
        with _open(content) as file:
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if _is_gzip(file) else file
    except DAMAGE:
        raise InputError("The gzip or zip file is damaged. Copy or pack it again.") from None
    except RuntimeError:
        raise InputError(
            "The archive has a password, or is packed by a method such as Deflate64 that Python "
            "cannot undo. Unpack it, and give the folder."
        ) from None
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror or error}.") from None


def read_bytes(content: Path | ArchiveMember) -> bytes:
    size = content.archive.unpacked if isinstance(content, ArchiveMember) else 0
    with opened(content) as file:
        stored = _stored_size(content)
        check_limit("bytes in a file", size + stored)
        blocks = []
        while size <= LIMITS["bytes in a file"] and (block := file.read(max(stored, _BLOCK))):
            blocks.append(block)
            size += len(block)
    check_limit("bytes in a file", size)
    if isinstance(content, ArchiveMember):
        content.archive.unpacked = size
    return b"".join(blocks)


def probable_size(content: Path | ArchiveMember) -> int:
    """Of the table in a file, which gzip shrinks about tenfold and Parquet far more."""
    name = content.name if isinstance(content, Path) else content.info.filename
    return _stored_size(content) * _SHRINKS.get(Path(name).suffix.lower(), 1)


def count_sifted(content: Path | ArchiveMember, kept: int, searched: int) -> None:
    if isinstance(content, ArchiveMember):
        content.archive.unpacked += kept
        content.archive.searched += searched
        check_limit("bytes in a file", content.archive.unpacked)
        check_limit("bytes that are searched", content.archive.searched)


def check_unpacked_size(file: zipfile.ZipFile, content: object) -> None:
    """For a workbook or npz, which may itself lie in an archive."""
    size = sum(member.file_size for member in file.infolist())
    if isinstance(content, ArchiveMember):
        content.archive.unpacked += size
        size = content.archive.unpacked
    check_limit("bytes in a file", size)


def _open(content: Path | ArchiveMember) -> IO[bytes]:
    if isinstance(content, Path):
        return content.open("rb")
    return content.archive.file.open(content.info)


def _is_gzip(file: IO[bytes]) -> bool:
    return bool(file.peek(2)[:2] == b"\x1f\x8b")  # type: ignore[attr-defined]


def _stored_size(content: Path | ArchiveMember) -> int:
    return content.stat().st_size if isinstance(content, Path) else content.info.file_size
