"""The known layouts: every TOML file below ``known``."""

import re
from functools import cache
from pathlib import Path

from ..shared.origin import Origin
from .description import Layout, parse_layout


@cache
def known_layouts() -> dict[str, Layout]:
    """By the name of the file. Exports come first, since a data set may be made of them."""
    folder = Path(__file__).parent / "known"
    paths = [*sorted(folder.glob("exports/*.toml")), *sorted(folder.glob("data_sets/*.toml"))]
    layouts = {path.stem: parse_layout(path.read_text("utf-8"), path.name) for path in paths}
    for name, layout in layouts.items():
        if layout.readings_from not in ("", *(other.name for other in layouts.values())):
            raise ValueError(f"The layout {name}.toml takes its readings from an unknown one.")
    return layouts


def side_file_of(origin: Origin) -> list[str]:
    """The titles of the layouts that come with a file of this name, which holds no records."""
    path = str(origin.inner).casefold()
    return [
        layout.title for layout in known_layouts().values() if re.search(layout.other_files, path)
    ]
