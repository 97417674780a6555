"""What is known of each data set: a TOML file in ``known``, and its source in ``sources.toml``."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files

from .._toml import built_in_texts
from ..validation import check_choice


@dataclass(frozen=True)
class Source:
    name: str
    address: str
    readings: str
    time_format: str
    units: str
    citation: str | None = None
    subjects: str | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)
    has_inputs: bool = False


@dataclass(frozen=True)
class Description:
    name: str
    title: str
    n_subjects: int
    population: str
    holds: str
    licence: str
    citation: str
    source: Source
    files: Mapping[str, str]  # from the path under the source's address to its SHA-256
    faults: Sequence[str] = ()

    @property
    def citations(self) -> list[str]:
        return [self.citation, *filter(None, [self.source.citation])]


@cache
def descriptions() -> dict[str, Description]:
    sources = tomllib.loads((files(__package__) / "sources.toml").read_text("utf-8"))
    found = {}
    for name, text in built_in_texts(__package__, "known").items():
        content = tomllib.loads(text)
        content["source"] = Source(content["source"], **sources[content["source"]])
        found[name] = Description(name, **content)
    return found


def _describe(name: str) -> Description:
    check_choice("dataset", name, list(descriptions()))
    return descriptions()[name]
