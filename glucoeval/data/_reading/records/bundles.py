"""Which files are one person's: Nightscout keeps readings, treatments and profiles apart."""

import re
from pathlib import Path

from ....exceptions import InputError
from ..files.sources import Origin
from ..shared.log import Log


def bundle(words: dict[Origin, str], with_readings: set[Origin], log: Log) -> dict[Origin, Origin]:
    """Map each file to the one it is read under. ``words`` are ignored in the files' names."""
    keys = {origin: _key(origin, pattern) for origin, pattern in words.items()}
    leaders: dict[tuple[Path, str], Origin] = {}
    for origin, key in keys.items():
        if origin in with_readings:
            leaders.setdefault(key, origin)
    bundles = {}
    for origin, key in keys.items():
        nearby = [leader for own, leader in leaders.items() if own[0] == key[0]]
        others = {own for own in keys.values() if own[0] == key[0] and own not in leaders}
        if key in leaders:
            bundles[origin] = leaders[key]
        elif not leaders:
            bundles[origin] = next(other for other in keys if keys[other] == key)
        elif len(candidates := nearby or list(leaders.values())) == 1 and _may_join(key, others):
            bundles[origin] = candidates[0]
            if key[1] and keys[candidates[0]][1]:
                log.remark(
                    "Treatments or a profile were read with the only entries given, though their "
                    "files are named differently. Check that they are one person's.",
                    origin,
                )
        else:
            raise InputError(
                f"It is not clear whose treatments or profile {origin.label} holds. Name each "
                "person's files alike (p1_entries.json, p1_treatments.json), or give "
                '`subject="p1"` if all files are one person\'s.'
            )
    return bundles


def _key(origin: Origin, words: str) -> tuple[Path, str]:
    folder = origin.content.absolute().parent if isinstance(origin.content, Path) else Path()
    return folder, re.sub(rf"{words}|[\W_]", "", origin.stem.casefold())


def _may_join(key: tuple[Path, str], unmatched: set[tuple[Path, str]]) -> bool:
    """Files named in two other ways may be two other people's."""
    return len({name for _, name in unmatched | {key}} - {""}) <= 1
