"""Which files are one person's, and what that person is called."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ....exceptions import InputError
from ..layouts.description import Layout
from ..shared.log import Log, quoted
from ..shared.origin import Origin
from ..shared.privacy import is_code
from ..values.file_subjects import name_files

# What people call the files of one person's own tables.
_OWN_WORDS = (
    "blood|glucose|cgm|bg|readings?|insulin|bolus(es)?|basal|doses?|meals?|carb[a-z]*|food|log|data"
    "|pump|events?|treatments?|heart.?rate|steps|activity"
)


@dataclass(eq=False)
class File:
    """What was read from one file."""

    origin: Origin
    frames: list[pd.DataFrame] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    layout: Layout | None = None
    first_rows: list[list[str]] = field(default_factory=list)

    @property
    def has_readings(self) -> bool:
        return any("glucose" in rows for rows in self.frames)


class _BundleKey(NamedTuple):
    folder: Path
    rest: str  # of the file's name, without the words for its kind
    person: str = ""  # as the title has it; never shown


def name_subjects(files: list[File], subject: str | None, log: Log) -> dict[Origin, str]:
    """The subject of each file that has no column for it."""
    unnamed = [f for f in files if not f.frames or any("subject" not in rows for rows in f.frames)]
    if subject is not None:
        return {file.origin: subject for file in files}
    _remark_on_shared_ids([file for file in files if file not in unnamed], log)
    if not unnamed:
        return {}
    leaders = {file.origin: file.origin for file in unnamed}
    preferred: dict[Origin, str] = {}
    families: dict[str, list[File]] = defaultdict(list)
    for file in unnamed:
        families[file.layout.name if file.layout else ""].append(file)
    leaders |= _join_own_tables(families.pop("", []), log)
    for family in families.values():
        layout = family[0].layout
        if layout is None or not layout.file_words:
            continue
        keys = {file.origin: _key(file, layout) for file in family}
        if layout.personal:
            leaders |= _join_exports(keys, {f.origin for f in family if f.has_readings}, log)
            continue
        theirs = {f.origin: _key(f, layout) for f in families.get(layout.readings_from, [])}
        keys |= {o: key for o, key in theirs.items() if key in keys.values() and is_code(key.rest)}
        first = {key: origin for origin, key in reversed(keys.items())}
        leaders |= {origin: first[key] for origin, key in keys.items()}
        preferred |= {origin: key.rest or key.folder.name for key, origin in first.items()}
    taken = {s for f in files for rows in f.frames if "subject" in rows for s in _ids(rows)}
    exports = {
        f.origin: (f.layout.name, None if f.layout.person_in_title else _text(f.first_rows))
        for f in unnamed
        if f.layout and f.frames
    }
    names = name_files(list(dict.fromkeys(leaders.values())), taken, exports, preferred)
    return {origin: names[leader] for origin, leader in leaders.items()}


def _ids(rows: pd.DataFrame) -> Iterable[str]:
    return rows["subject"].dropna().unique()


def _text(rows: list[list[str]]) -> str:
    return " ".join(cell for row in rows for cell in row)


def _folder(origin: Origin, words: str) -> Path:
    folder = origin.path.parent if origin.path else Path()
    while folder.name and re.fullmatch(words, folder.name, re.I):
        folder = folder.parent
    return folder


def _key(file: File, layout: Layout) -> _BundleKey:
    rest = re.sub(layout.file_words, "", file.origin.stem, flags=re.I).strip(" _-.")
    if layout.personal:
        rest = re.sub(r"[\W_]", "", rest.casefold())
    titles = [cell for row in file.first_rows[:5] for cell in row if re.match(r"\w+ ?:\D", cell)]
    person = titles[0].partition(":")[2].casefold() if layout.person_in_title and titles else ""
    return _BundleKey(_folder(file.origin, layout.folder_words), rest, re.sub(r"\W", "", person))


def _join_exports(
    keys: dict[Origin, _BundleKey], with_readings: set[Origin], log: Log
) -> dict[Origin, Origin]:
    """Map each file to the one it is read under."""
    leaders: dict[_BundleKey, Origin] = {}
    for origin, key in keys.items():
        if origin in with_readings:
            leaders.setdefault(key, origin)
    bundles = {}
    for origin, key in keys.items():
        theirs = {each: leader for each, leader in leaders.items() if each.person == key.person}
        nearby = [leader for each, leader in theirs.items() if each.folder == key.folder]
        # Files named in two other ways may be two other people's.
        others = {each.rest for each in keys.values() if each.folder == key.folder} - {""}
        others -= {each.rest for each in leaders if each.folder == key.folder}
        if key in leaders:
            bundles[origin] = leaders[key]
        elif not theirs:
            bundles[origin] = next(other for other in keys if keys[other] == key)
        elif len(candidates := nearby or list(theirs.values())) == 1 and len(others) <= 1:
            bundles[origin] = candidates[0]
            if (key.rest and keys[candidates[0]].rest) or (origin.in_folder and not nearby):
                log.remark(
                    "Treatments or a profile were read with the only readings given, though their "
                    "files or folders are named differently. Check that they are one person's.",
                    origin,
                )
        else:
            raise InputError(
                f"It is not clear whose treatments or profile {origin.label} holds. Name each "
                "person's files alike (p1_entries.json, p1_treatments.json), or give "
                '`subject="p1"` if all files are one person\'s.'
            )
    return bundles


def _join_own_tables(files: list[File], log: Log) -> dict[Origin, Origin]:
    """Map each file of meals or doses to the one file of readings that is named like it."""
    groups: dict[_BundleKey, list[File]] = defaultdict(list)
    for file in files:
        rest = re.sub(rf"{_OWN_WORDS}|[\W_]", "", file.origin.stem.casefold())
        groups[_BundleKey(_folder(file.origin, _OWN_WORDS), rest)].append(file)
    bundles = {}
    for group in groups.values():
        leaders = [file.origin for file in group if file.has_readings]
        for file in group if len(leaders) == 1 else ():
            if not file.has_readings:
                bundles[file.origin] = leaders[0]
                log.remark(
                    "A file without readings was read as the same person's as the file of "
                    "readings that is named like it.",
                    file.origin,
                )
    return bundles


def _remark_on_shared_ids(files: list[File], log: Log) -> None:
    """Report ids that occur in several folders or layouts, as when two studies have a subject 1."""
    homes: dict[str, set[tuple[Path, str]]] = defaultdict(set)
    for file in (file for file in files if file.has_readings and len(files) > 1):
        words, name = (file.layout.folder_words, file.layout.name) if file.layout else ("", "")
        for rows in file.frames:
            for subject in _ids(rows):
                homes[subject].add((_folder(file.origin, words), name))
    if shared := sorted(subject for subject, places in homes.items() if len(places) > 1):
        log.remark(
            f"Subjects with readings in several folders or layouts were each read as one person: "
            f"{quoted(shared, 5)}. If these are different studies, read them one by one."
        )
