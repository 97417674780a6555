"""One thing that is read, and what may be said of it."""

from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from .privacy import is_path_of_codes


@dataclass(eq=False)
class Origin:
    """One file, member of an archive or DataFrame."""

    number: int
    content: Any
    path: Path | None = None  # a member's path runs through its archive, as through a folder
    inner: PurePosixPath = field(default_factory=PurePosixPath)  # below the folder that was given
    in_folder: bool = False
    row_word: str = "line"
    # Until a file is known to be the user's own table, neither its name nor a cell is repeated.
    private: bool = True
    # It is, or looks like, one person's export, so the names of the files around it are suspect.
    personal: bool = False
    sheets: dict[int, str] = field(default_factory=dict)  # their labels, if several are read
    attrs: dict[Any, Any] = field(default_factory=dict)

    @property
    def stem(self) -> str:
        return "1" if self.path is None else unpacked(self.path).stem

    @property
    def label(self) -> str:
        if self.path is not None and (not self.private or is_path_of_codes(str(self.inner))):
            return str(self.inner)
        return f"file {self.number + 1}" + " (in name order)" * self.in_folder


def unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
