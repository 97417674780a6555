"""The warnings of a long job as a few notes, so that the minor ones do not bury the others."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .._jobs import noting
from ..analysis import _listed
from ..exceptions import InputError, _warn

_OF_A_MODEL = re.compile(r"Model '(.*?)': (.*)", re.DOTALL)
_UNDEFINED = re.compile(r"(?:Model .*?: )?(\w+) is undefined \(NaN\)")


class Notes:
    def __init__(self, earlier: Iterable[str]) -> None:
        self.main = list(earlier)
        self._undefined: dict[str, None] = {}
        self._minor: list[str] = []

    @contextmanager
    def part(self, if_impossible: str, heading: str | None = None) -> Iterator[None]:
        """A part that the data may not allow, which must not cost the user the rest.

        With a ``heading``, all that it has to say makes one note.
        """
        own: list[str] = []
        with noting(own):
            try:
                yield
            except InputError as error:
                _warn(f"{if_impossible} {error}".strip())
        if heading is not None:
            self._minor += [" ".join([heading, *own])] if own else []
            return
        for note in own:
            if match := _UNDEFINED.match(note):
                self._undefined[match[1]] = None
            elif note not in self.main:
                self.main.append(note)

    def merged(self) -> tuple[str, ...]:
        models: dict[str, list[str]] = {}
        for note in self.main:
            match = _OF_A_MODEL.fullmatch(note)
            names = models.setdefault(match[2] if match else note, [])
            names += [repr(match[1])] if match else []
        notes = [
            f"Model{'s' * (len(names) > 1)} {_listed(names)}: {text}" if names else text
            for text, names in models.items()
        ]
        if self._undefined:
            notes.append(
                "Undefined for some subjects, as when no reading or no forecast is low: "
                f"{_listed(self._undefined)}. A mean over subjects leaves those out."
            )
        return (*notes, *self._minor)
