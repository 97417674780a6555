"""The warnings of a long job as a few notes, so that the minor ones do not bury the others."""

import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

from ..._jobs import noting
from ...analysis import _listed
from ...exceptions import InputError, _warn
from .._evaluation import Evaluation
from .._rows import Rows

_OF_A_MODEL = re.compile(r"Model '(.*?)': (.*)", re.DOTALL)
_UNDEFINED = re.compile(r"(?:Model .*?: )?(\w+) is undefined \(NaN\)")
# Notes that open with these words concern tables that no finding rests on.
_ON_UNDEFINED = "Undefined for some subjects"
_ON_AGREEMENT = "In the comparison of the metrics:"
_ON_PROTOCOL = "The tables also hold an ICU protocol's metrics, which say nothing of care at home."


class Notes:
    def __init__(self, earlier: Iterable[str]) -> None:
        self.main = list(earlier)
        self._undefined: dict[str, None] = {}
        self._on_agreement: list[str] = []

    @contextmanager
    def part(self, if_impossible: str) -> Iterator[None]:
        """A part that the data may not allow, which must not cost the user the rest."""
        own: list[str] = []
        with _surviving(own, if_impossible):
            yield
        for note in own:
            if match := _UNDEFINED.match(note):
                self._undefined[match[1]] = None
            elif note not in self.main:
                self.main.append(note)

    def of_agreement(self) -> AbstractContextManager[None]:
        """As :meth:`part`, for the comparison of the metrics, whose warnings make one note."""
        return _surviving(self._on_agreement, "")

    def merged(self, n_models: int, *, protocol_aside: bool) -> tuple[str, ...]:
        models: dict[str, list[str]] = {}
        for note in self.main:
            match = _OF_A_MODEL.fullmatch(note)
            names = models.setdefault(match[2] if match else note, [])
            names += [repr(match[1])] if match else []
        notes = [_of_models(text, names, n_models) for text, names in models.items()]
        on_protocol = [note for note in notes if protocol_aside and "treatment metrics" in note]
        notes = [note for note in notes if note not in on_protocol]
        if self._undefined:
            notes.append(
                f"{_ON_UNDEFINED}, as when no reading or no forecast is low: "
                f"{_listed(self._undefined)}. A mean over subjects leaves those out."
            )
        asides = {_ON_PROTOCOL: on_protocol, _ON_AGREEMENT: self._on_agreement}
        return (*notes, *(" ".join([opening, *own]) for opening, own in asides.items() if own))


def _is_aside(note: str) -> bool:
    """Whether a note concerns only tables that no finding rests on."""
    return note.startswith((_ON_UNDEFINED, _ON_AGREEMENT, _ON_PROTOCOL))


def note_mixture(rows: Rows) -> None:
    n_cgm, n_others = rows.count_subjects()
    if n_cgm and n_others:
        _warn(
            f"The subjects are of two kinds: {n_cgm:,} with a continuous sensor and {n_others:,} "
            "with readings further apart. One horizon and one kind of care cannot suit both, and "
            "pooled scores follow the kind with more rows. Judge the two apart."
        )


def announced(result: Evaluation, told: Iterable[str]) -> Evaluation:
    """Warn of each note that a reader has not already warned of."""
    for note in result.notes:
        if note not in told:
            _warn(note)
    return result


def _of_models(text: str, names: list[str], n_models: int) -> str:
    if 1 < n_models <= len(names):
        return f"For every model: {text}"
    return f"Model{'s' * (len(names) > 1)} {_listed(names)}: {text}" if names else text


@contextmanager
def _surviving(notes: list[str], if_impossible: str) -> Iterator[None]:
    with noting(notes):
        try:
            yield
        except InputError as error:
            _warn(f"{if_impossible} {error}".strip())
