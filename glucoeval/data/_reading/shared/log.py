"""What was left out or changed, and where.

Every row is indexed by its *place*, one integer for its file, sheet and line, so any selection of
rows can be reported, also after files have been joined.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...._typing import Ints
from ...._wording import counted, first_few
from ....exceptions import InputError, Notice, _give
from .origin import Origin
from .privacy import is_path_of_codes, may_identify

_LINES_PER_SHEET, _SHEETS_PER_FILE = 2**32, 2**16
_SHOWN, _NAMES_SHOWN = 5, 30


class ColumnUse(NamedTuple):
    header: str
    role: str
    unit: str = ""


class TableUse(NamedTuple):
    origin: Origin
    sheet: str
    layout: str | None
    rows: int
    columns: list[ColumnUse]


def places(origin: Origin, lines: ArrayLike, sheet: int = 0) -> Ints:
    return (origin.number * _SHEETS_PER_FILE + sheet) * _LINES_PER_SHEET + np.asarray(
        lines, dtype=np.int64
    )


@dataclass
class Log:
    origins: list[Origin]
    layouts: set[str] = field(default_factory=set)  # the titles of those that were read
    tables: list[TableUse] = field(default_factory=list)
    found: set[tuple[str, str]] = field(default_factory=set)  # what options named and a file had
    utc_offsets: list[pd.Series] = field(default_factory=list)  # minutes, by place, as stated
    is_clock_made_up: bool = False  # times only count from a start
    _unread: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    _rows: dict[tuple[str, str], list[Ints]] = field(default_factory=dict)
    _remarks: dict[str, list[Origin]] = field(default_factory=dict)

    def rows(self, what: str, where: ArrayLike, remedy: str = "") -> None:
        """Note what happened to the rows at the places ``where``, if there are any."""
        found = np.asarray(where, dtype=np.int64)
        if found.size:
            self._rows.setdefault((what, remedy), []).append(found)

    def remark(self, text: str, origin: Origin | None = None) -> None:
        """Note something about a whole file, or about the whole source."""
        files = self._remarks.setdefault(text, [])
        if origin is not None and origin not in files:
            files.append(origin)

    def unread(self, what: str, name: str, instead: str) -> None:
        """Note a file or sheet that was not read. ``instead`` stands for a name that is unsafe."""
        self._unread.setdefault(what, []).append((name, instead))

    def unread_file(self, what: str, origin: Origin) -> None:
        self.unread(what, str(origin.inner), f"file {origin.number + 1}")

    def may_show(self, name: str) -> bool:
        """Beside a person's export, any name could be that person's."""
        beside_export = any(origin.personal for origin in self.origins)
        return bool(name) and (is_path_of_codes(name) or not (beside_export or may_identify(name)))

    def error(self, what: str, where: ArrayLike, remedy: str) -> InputError:
        return InputError(self._sentence(what, np.asarray(where, dtype=np.int64), remedy))

    def refusal(self, text: str, kind: type[InputError] = InputError) -> InputError:
        """An error for an empty result, with the first notices, which say what became of it."""
        return kind(" ".join([text, *self.notices()[:3]]))

    def notices(self) -> tuple[str, ...]:
        remarks = [
            f"{text} In {first_few(origin.label for origin in files)}."
            if files and len(self.origins) > 1
            else text
            for text, files in self._remarks.items()
        ]
        rows = [
            self._sentence(what, np.concatenate(found), remedy)
            for (what, remedy), found in self._rows.items()
        ]
        unread = [
            f"{what} were not read: {self._names(names)}." for what, names in self._unread.items()
        ]
        return (*remarks, *rows, *unread)

    def publish(self) -> tuple[str, ...]:
        """Warn of each notice, and return them after those that a DataFrame came with."""
        notices = [Notice(text, "reading") for text in self.notices()]
        for notice in notices:
            _give(notice)
        earlier = [text for origin in self.origins for text in origin.attrs.get("notices", ())]
        return tuple(dict.fromkeys([*earlier, *notices]))

    def kept_attrs(self) -> dict[str, object]:
        """The marks that must outlive reading: simulated data, a made-up clock, later inputs."""
        marks = [
            origin.attrs["simulated"] for origin in self.origins if "simulated" in origin.attrs
        ]
        kept = {"simulated": next(filter(None, marks), marks[0])} if marks else {}
        if self.is_clock_made_up or any(o.attrs.get("elapsed_times") for o in self.origins):
            kept["elapsed_times"] = True
        if any(origin.attrs.get("inputs_until") == "target" for origin in self.origins):
            kept["inputs_until"] = "target"
        return kept

    def _names(self, unread: list[tuple[str, str]]) -> str:
        """Files that are not tables are counted by suffix, if their names are unsafe or many."""
        unread = list(dict.fromkeys(unread))
        suffixes = Counter(instead for _, instead in unread)
        names = Counter(
            repr(name[-80:])
            if (suffixes[instead] <= _NAMES_SHOWN or " " in instead) and self.may_show(name)
            else instead
            for name, instead in unread
        )
        return first_few(
            (
                name if " " in name or name[:1] in ("'", '"') else _files_of_kind(name, count)
                for name, count in names.items()
            ),
            _NAMES_SHOWN,
        )

    def _sentence(self, what: str, where: Ints, remedy: str) -> str:
        where = np.unique(where)
        files, lines = np.divmod(where[:_SHOWN], _LINES_PER_SHEET)
        spots = []
        for number in np.unique(files):
            file, sheet = divmod(int(number), _SHEETS_PER_FILE)
            origin, its_lines = self.origins[file], lines[files == number]
            spot = f"{origin.row_word}{'s' * (its_lines.size > 1)} {', '.join(map(str, its_lines))}"
            spot = f"{origin.sheets[sheet]}, {spot}" if sheet else spot
            spots.append(f"{origin.label}, {spot}" if len(self.origins) > 1 else spot)
        more = ", ..." * (where.size > _SHOWN)
        count = counted(where.size, "row")
        return f"{what}: {count} ({'; '.join(spots)}{more}). {remedy}".strip()


def _files_of_kind(suffix: str, count: int) -> str:
    kind = suffix if suffix[1:].isalpha() and len(suffix) <= 5 else "other"
    return counted(count, f"{kind} file")


def quoted(names: Iterable[str], most: int = 12) -> str:
    return first_few((repr(name[:60]) for name in names), most)
