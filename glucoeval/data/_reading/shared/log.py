"""What was left out or changed, and where.

Every row is indexed by its *place*, one integer for its file and line, so any selection of
rows can be reported, also after files have been joined.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...._typing import Ints
from ....exceptions import InputError, _warn
from ..files.sources import Origin

_LINES_PER_FILE = 2**32
_SHOWN = 5


def places(origin: Origin, lines: ArrayLike) -> Ints:
    return origin.number * _LINES_PER_FILE + np.asarray(lines, dtype=np.int64)


@dataclass
class Log:
    origins: list[Origin]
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

    def error(self, what: str, where: ArrayLike, remedy: str) -> InputError:
        return InputError(self._sentence(what, np.asarray(where, dtype=np.int64), remedy))

    def notices(self) -> tuple[str, ...]:
        remarks = [
            f"{text} In {listed(origin.label for origin in files)}."
            if files and len(self.origins) > 1
            else text
            for text, files in self._remarks.items()
        ]
        rows = [
            self._sentence(what, np.concatenate(found), remedy)
            for (what, remedy), found in self._rows.items()
        ]
        return (*remarks, *rows)

    def publish(self) -> tuple[str, ...]:
        """Warn of each notice, and return them after those that a DataFrame came with."""
        notices = self.notices()
        for text in notices:
            _warn(text)
        earlier = [text for origin in self.origins for text in origin.attrs.get("notices", ())]
        return tuple(dict.fromkeys([*earlier, *notices]))

    def kept_attrs(self) -> dict[str, object]:
        """The mark on simulated data, which must outlive reading."""
        marks = [
            origin.attrs["simulated"] for origin in self.origins if "simulated" in origin.attrs
        ]
        return {"simulated": next(filter(None, marks), marks[0])} if marks else {}

    def _sentence(self, what: str, where: Ints, remedy: str) -> str:
        where = np.unique(where)
        files, lines = np.divmod(where[:_SHOWN], _LINES_PER_FILE)
        spots = []
        for number in np.unique(files):
            origin, own = self.origins[number], lines[files == number]
            spot = f"{origin.row_word}{'s' * (own.size > 1)} {', '.join(map(str, own))}"
            spots.append(f"{origin.label}, {spot}" if len(self.origins) > 1 else spot)
        more = ", ..." * (where.size > _SHOWN)
        count = f"{where.size:,} row{'s' * (where.size > 1)}"
        return f"{what}: {count} ({'; '.join(spots)}{more}). {remedy}".strip()


def listed(names: Iterable[str], most: int = _SHOWN) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def quoted(names: Iterable[str], most: int = 12) -> str:
    return listed((repr(name[:60]) for name in names), most)
