"""The subject of a file that has no column for it: a name of its own that reveals nobody."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping

import pandas as pd

from ..shared.origin import Origin
from ..shared.privacy import is_code


def name_files(
    origins: list[Origin],
    taken: set[str],
    exports: Mapping[Origin, tuple[str, str | None]],
    preferred: Mapping[Origin, str] | None = None,
) -> dict[Origin, str]:
    """Give each file a name of its own that is not in ``taken``: the preferred, or its stem.

    ``exports`` holds each export's kind and the text of its first rows, or None if the file's
    name says nothing of whose it is. An export is named after its kind, unless the name of the
    file or of its subfolder is plainly a code.
    """
    stems = Counter(origin.stem for origin in origins)
    wanted = {}
    for origin in origins:
        kind, personal_text = exports.get(origin, ("subject", None))
        name = unicodedata.normalize("NFC", (preferred or {}).get(origin) or origin.stem)
        is_mute = origin in exports and personal_text is None
        hidden = origin.private and (is_mute or not is_code(name, personal_text))
        if origin.private and (hidden or stems[name] > 1) and (code := _folder_code(origin)):
            name, hidden = code, False
        wanted[origin] = kind if hidden else name
    counts = Counter(wanted.values())
    names, taken = {}, set(taken)
    for origin, name in wanted.items():
        is_shared = counts[name] > 1
        if is_shared and not origin.private and origin.path:
            above = next((f.name for f in origin.path.parents if f.name != name), "")
            name = f"{above}/{name}"
        if name in taken or (is_shared and origin.private):
            name = f"{name}-{origin.number + 1}"
        while name in taken:
            name += "+"
        names[origin] = name
        taken.add(name)
    return names


def _folder_code(origin: Origin) -> str | None:
    """The name of the subfolder or archive that a file lies in, if it is a code such as P07."""
    if origin.path is None:
        return None
    folder = origin.path.parent
    is_inside = len(origin.inner.parts) > 1 or folder.suffix.lower() == ".zip"
    name = re.sub(r"(?i)\.zip$", "", folder.name)
    return name if is_inside and is_code(name) and re.search(r"\d", name) else None


def with_file_subjects(frames: dict[Origin, pd.DataFrame]) -> list[pd.DataFrame]:
    """Among several files, make each that has no subject column a subject of its own."""
    if len(frames) == 1:
        return list(frames.values())
    taken = {s for rows in frames.values() if "subject" in rows for s in rows["subject"].unique()}
    names = name_files([o for o, rows in frames.items() if "subject" not in rows], taken, {})
    return [rows.assign(subject=names[o]) if o in names else rows for o, rows in frames.items()]
