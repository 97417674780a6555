"""Decide which column plays which role."""

from collections.abc import Callable

import pandas as pd

from ....exceptions import InputError
from ..._schema import _INPUT_COLUMNS
from ..shared.cells import as_text, is_blank
from ..shared.log import quoted
from ..shared.options import column_option
from .table import Table
from .vocabulary import Vocabulary, certainty, key, spelled, units_in

# The wrong one of these gives wrong scores, so not even our own name wins over a rival.
_MEASURED = ("glucose", "reference", "test", "truth")


class Columns:
    """The columns of one table, each given at most one role."""

    def __init__(self, table: Table, vocabulary: Vocabulary) -> None:
        self.table = table
        self.vocabulary = vocabulary
        self.roles: dict[str, int] = {}
        self._twins: set[int] = set()

    def __getitem__(self, role: str) -> pd.Series:
        return self.table.cells[self.roles[role]]

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def header(self, role: str) -> str:
        return self.table.headers[self.roles[role]]

    def unused(self, *, with_twins: bool = False) -> list[int]:
        """The columns without a role. Twins are those that lost one to another column."""
        taken = {*self.roles.values(), *(() if with_twins else self._twins)}
        return [at for at in range(len(self.table.headers)) if at not in taken]

    def all_of(self, role: str) -> list[int]:
        """The columns of a role that can have several: inputs add up, and subjects are joined."""
        further = [at for name, at in self.roles.items() if name.startswith(f"{role} +")]
        return [self.roles[role], *further] if role in self.roles else []

    def add(self, role: str, at: int) -> None:
        self.roles[f"{role} +{at}" if role in self.roles else role] = at

    def take_named(self) -> None:
        """Give their roles to the columns that the user named."""
        for role in self.table.options.columns:
            for name in self.table.options.headers(role):
                at = self.locate(name, column_option(role, name))
                if at in self.roles.values():
                    raise InputError(
                        f"The column {name!r} is named for two roles. Name it for one."
                    )
                if role in self.roles and role not in ("subject", *_INPUT_COLUMNS):
                    raise InputError(
                        f"The table has both {self.header(role)!r} and {name!r}, and only one can "
                        f"be {role!r}. Choose it, like {column_option(role, name)}."
                    )
                self.add(role, at)

    def spelled(self, name: str) -> list[int]:
        return spelled(self.table.headers, name)

    def locate(self, name: str, option: str) -> int:
        found = self.spelled(name)
        if not found:
            raise InputError(f"{option} names no column of the table. {self.table.listing()}")
        if len(found) > 1:
            raise InputError(f"{option} fits {len(found)} columns. Give them different headers.")
        return found[0]

    def find(self, role: str, fits: Callable[[pd.Series], bool] | None = None) -> bool:
        """Look for a role's column by its usual names, among those whose content ``fits``."""
        if role in self.roles or role in self.table.options.columns:
            return role in self.roles
        headers, cells = self.table.headers, self.table.cells
        ranks = {at: certainty(headers[at], self.vocabulary[role]) for at in self.unused()}
        found = [at for at, rank in ranks.items() if rank and (fits is None or fits(cells[at]))]
        if len(found) > 1:
            found = [at for at in found if not is_blank(cells[at]).all()] or found[:1]
            best = max(ranks[at] for at in found)
            found = [at for at in found if ranks[at] == best]
        if found:
            self.roles[role] = found[0] if len(found) == 1 else self._settle(role, found)
        return bool(found)

    def missing(self, role: str, kind: type[InputError] = InputError) -> InputError:
        remedy = f"Name it, like {column_option(role, 'its header')}."
        return kind(f"No column for {role!r} was found. {remedy} {self.table.listing()}")

    def _settle(self, role: str, found: list[int]) -> int:
        headers, cells = self.table.headers, self.table.cells
        names = [headers[at] for at in found]
        found = sorted(found, key=lambda at: (key(headers[at]) != key(role), headers[at]))
        first, others = found[0], found[1:]
        self._twins.update(found)
        if all(_say_the_same(role, cells[first], cells[at]) for at in others):
            return first
        in_units = {units_in(headers[at]): at for at in found}
        if len(found) == 2 == len(in_units.keys() - {None}) and len(set(map(key, names))) == 1:
            first = in_units["mg/dL"]
        elif role in _MEASURED or [key(name) for name in names].count(key(role)) != 1:
            rename = " Columns with the same header need different ones." * (len(set(names)) == 1)
            raise InputError(
                f"The columns {quoted(names)} could each be {role!r}. Choose one, like "
                f"{column_option(role, names[0])}.{rename}"
            )
        rival = next(headers[at] for at in found if at != first)
        self.table.log.remark(
            f"The column {headers[first]!r} was read as {role!r}, and {rival!r} was not. To "
            f"change that, give {column_option(role, rival)}.",
            self.table.origin,
        )
        return first


def _say_the_same(role: str, one: pd.Series, other: pd.Series) -> bool:
    first, second = as_text(one), as_text(other)
    if role == "subject":  # two labels for the same people
        return first.dictionary_encode().indices.equals(second.dictionary_encode().indices)
    return first.equals(second)
