"""The error, the warning and the notices that glucoeval gives about its input."""

import contextlib
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias

__all__ = ["GlucoevalWarning", "InputError", "Notice"]

_Severity: TypeAlias = Literal["warning", "note"]
_PASSED_OVER = (str(Path(__file__).parent) + os.sep, contextlib.__file__)


class InputError(ValueError):
    """Data or an option cannot be used. The message names the cause and the remedy."""


class _NoPairsError(InputError):
    """No two readings of a subject are a task's horizon apart."""


class Notice(str):
    """Something that a user should know of a result. As a string, it is the sentence to show.

    Each :class:`GlucoevalWarning` carries one, and the ``notes`` of a study or a scoring are
    made of them. A program should test the code and the fields, since the wording may change.

    Parameters
    ----------
    text : str
        What happened and what to do, without the model's name.
    code : str
        The kind of notice, such as "undefined_metric".
    severity : {"warning", "note"}, default "warning"
        A note concerns only what no finding rests on.
    model : optional
        The model that it is about, if it is about one.
    part : str, optional
        The part of a result that it is about, such as "subgroups".
    fields : dict, optional
        The names and counts that the text speaks of.

    Examples
    --------
    >>> notice = Notice("3 rows are left out.", "rows_left_out", model="ridge", fields={"count": 3})
    >>> print(notice)
    Model 'ridge': 3 rows are left out.
    >>> notice.code, notice.fields["count"]
    ('rows_left_out', 3)
    """

    text: str
    code: str
    severity: _Severity
    model: Any
    part: str | None
    fields: dict[str, Any]

    def __new__(
        cls,
        text: str,
        code: str = "other",
        *,
        severity: _Severity = "warning",
        model: Any = None,
        part: str | None = None,
        fields: dict[str, Any] | None = None,
    ) -> Self:
        self = super().__new__(cls, text if model is None else f"Model {model!r}: {text}")
        self.text, self.code, self.severity = str(text), code, severity
        self.model, self.part, self.fields = model, part, fields or {}
        return self


class GlucoevalWarning(UserWarning):
    """Something was left out, changed or undefined, and the result depends on it."""

    @property
    def notice(self) -> Notice:
        """The same as data."""
        return _as_notice(self.args[0])


# Where notices go in place of Python's warnings. A shared cause is no one model's.
_Receiver: TypeAlias = Callable[[Notice, bool], None]
_receiver: ContextVar[_Receiver | None] = ContextVar("receiver", default=None)


def _as_notice(text: Any) -> Notice:
    """A notice as it is. Bare text, such as a file's stored notices, gets the code "other"."""
    return text if isinstance(text, Notice) else Notice(str(text), "other")


def _changed(notice: Notice, **attributes: Any) -> Notice:
    return Notice(**vars(notice) | attributes)


def _warn(
    text: str,
    code: str,
    /,
    *,
    severity: _Severity = "warning",
    model: Any = None,
    shared: bool = False,
    **fields: Any,
) -> None:
    """Give a notice. The cause of a ``shared`` one is in the readings, and not in a model."""
    _give(Notice(text, code, severity=severity, model=model, fields=fields), shared)


def _warn_count(count: int, total: int, rest: str, code: str, /, *, shared: bool = False) -> None:
    """Warn "<count> of <total> <rest>", if any. Report every chunk: the counts are added up."""
    receiver = _receiver.get()
    if isinstance(receiver, _Collector):
        receiver.add(rest, code, shared, int(count), int(total))
    elif count:
        _warn(f"{count} of {total} {rest}", code, shared=shared, count=int(count), total=int(total))


def _give(text: str, shared: bool = False) -> None:
    """Hand a notice to whoever listens, or else warn at the first caller outside the package."""
    notice, receiver = _as_notice(text), _receiver.get()
    if receiver is None:
        warnings.warn(GlucoevalWarning(notice), stacklevel=_caller_level())
    else:
        receiver(notice, shared)


@contextlib.contextmanager
def _receiving(receiver: _Receiver) -> Iterator[None]:
    token = _receiver.set(receiver)
    try:
        yield
    finally:
        _receiver.reset(token)


class _Collector:
    """The distinct notices of one input, which may be seen chunk by chunk."""

    def __init__(self) -> None:
        self.notices: dict[tuple[str, bool], Notice] = {}

    def __call__(self, notice: Notice, shared: bool) -> None:
        self.notices.setdefault((notice, shared), notice)

    def add(self, rest: str, code: str, shared: bool, count: int, total: int) -> None:
        if before := self.notices.get((rest, shared)):
            count, total = count + before.fields["count"], total + before.fields["total"]
        counts = {"count": count, "total": total}
        self.notices[rest, shared] = Notice(f"{count} of {total} {rest}", code, fields=counts)


@contextlib.contextmanager
def _collecting(model: object = None) -> Iterator[None]:
    """Give each notice from inside once, at the end, under the name of its ``model``."""
    collector = _Collector()
    with _receiving(collector):
        yield
    for (key, shared), notice in collector.notices.items():
        is_count = key != notice
        if not is_count or notice.fields["count"]:
            is_unnamed = notice.model is None and not shared
            _give(_changed(notice, model=model) if is_unnamed else notice, shared)


@contextlib.contextmanager
def _noting(notes: list[Any], part: str | None = None) -> Iterator[None]:
    """Append each distinct notice from inside to ``notes``, other libraries' warnings too."""

    def keep(notice: Notice, shared: bool = False) -> None:
        if notice not in notes:
            notes.append(notice if notice.part else _changed(notice, part=part))

    def keep_warning(warning: Any, category: type[Warning], *_: Any) -> None:
        if isinstance(warning, GlucoevalWarning):
            keep(warning.notice)
        else:
            name = category.__name__
            keep(Notice(f"{name}: {warning}", "library_warning", fields={"category": name}))

    with warnings.catch_warnings(action="always"), _receiving(keep):
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.showwarning = keep_warning  # type: ignore[assignment]
        yield


@contextlib.contextmanager
def _optional_part(notes: list[Any], part: str, if_impossible: str = "") -> Iterator[None]:
    """As ``_noting``, for a part that the data may not allow: its refusal becomes a notice."""
    with _noting(notes, part):
        try:
            yield
        except InputError as error:
            _warn(f"{if_impossible} {error}".strip(), "part_left_out")


def _quietly() -> contextlib.AbstractContextManager[None]:
    """Give no notice from inside, where the same input has had its notices already."""
    return _receiving(lambda notice, shared: None)


def _deprecated(old: str, instead: str) -> None:
    """Say that a released name or argument has a successor. The old one keeps working."""
    message = f"{old} is deprecated. It keeps working, but use {instead} instead."
    warnings.warn(message, FutureWarning, stacklevel=_caller_level())


def _caller_level() -> int:
    level, frame = 1, sys._getframe(1)
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PASSED_OVER):
        level, frame = level + 1, frame.f_back
    return level
