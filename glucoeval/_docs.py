"""Help that stands alone, from text that is written once."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])
# For each parameter, its type and its description.
Entries = dict[str, tuple[str, str]]

_SHARED = """
y_true : array-like
    The readings. A pandas index with the levels ``subject`` and ``time``, or a DatetimeIndex,
    says which series each row belongs to and in what order.
y_pred : array-like of the same shape, or Distribution
    The forecasts, paired with the readings by position.
baseline : array-like of shape (n,)
    The reading at each forecast's origin, such as ``X["glucose"]``. A scorer finds it in ``X``.
horizon : duration or list of durations, optional
    How far ahead the forecasts are, such as "30min"; a list names the columns of ``y_true``.
    Targets from :func:`~glucoeval.make_forecast_task` say this themselves.
recorded_rate : array-like of shape (n,), optional
    For ``mode="recorded"``, the insulin rate in U/h at each forecast's origin.
sample_weight : array-like of shape (n,), optional
    A weight for each pair.
groups : array-like of shape (n,), optional
    Each row's subject, for plain arrays. It never joins subjects that the index keeps apart.
times : array-like of shape (n,), optional
    Each row's time, for plain arrays; numbers are minutes. Without times or subjects, the rows
    are one series in the order given.
average : {"pooled", "subject", "window"}, optional
    Count over all pairs at once, subject by subject, or origin by origin over all horizons. The
    default is "subject" for a metric of whole series, and otherwise "pooled".
reduce : {"mean", "max", "median"}, optional
    How the subjects' or the windows' values are combined. The default is the mean, except that
    the windows of a pooled metric get the median.
multioutput : {"uniform_average", "raw_values", "pooled"} or array-like of shape (h,)
    With several horizons: the mean of their values, each one's value, one value for all their
    pairs together, or a weighted mean.
units : {"mg/dL", "mmol/L"}, optional
    Those of the glucose values given. If left out, they must not look like mmol/L. Results and
    limits are in mg/dL whatever this is.
nan_policy : {"raise", "omit"}
    Whether a pair with a NaN is an error or is left out.
random_state : int, Generator or None
    Seeds the random draws. NumPy's global state is never used.
"""
_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.M)
_ENTRY = re.compile(r"^(\S[^:\n]*?)(?: : (.*))?$((?:\n(?: {4}.*|$))*)", re.M)
_REFERENCE = re.compile(r"As in :\w+:`~?(?:[\w.]*\.)?(\w+)`[.,]?\s*(?:but\s+)?")


def sections(docstring: str | None) -> dict[str, str]:
    """A numpydoc text by heading. The opening has the heading ""."""
    opening, *rest = _HEADING.split(inspect.cleandoc(docstring or "") + "\n")
    headings, texts = ["", *rest[::2]], [opening, *rest[1::2]]
    return {heading: text.strip("\n") for heading, text in zip(headings, texts, strict=True)}


def entries(text: str) -> Entries:
    return {
        name.strip(): (kind, textwrap.dedent(description).strip())
        for names, kind, description in _ENTRY.findall(text)
        for name in names.split(",")
    }


SHARED = entries(_SHARED)


def described(function: Any, sources: Mapping[str, Any]) -> Entries:
    """A function's own entries, with each "As in :func:`other`" replaced by what that says."""
    found = entries(sections(function.__doc__).get("Parameters", ""))
    for name, (kind, text) in found.items():
        if (reference := _REFERENCE.match(text)) and reference[1] in sources:
            other = described(sources[reference[1]], sources)
            if name in other:
                rest = text[reference.end() :]
                found[name] = (
                    kind or other[name][0],
                    f"{other[name][1]} {rest[:1].upper()}{rest[1:]}".strip(),
                )
    return found


def completed(function: Any, known: Entries, more: Mapping[str, str] | None = None) -> str:
    """The function's docstring, with an entry for every parameter, in the signature's order."""
    parts, lines = sections(function.__doc__), []
    for parameter in inspect.signature(function).parameters.values():
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")  # type: ignore[call-overload]
        if entry := known.get(stars + parameter.name) or SHARED.get(parameter.name):
            lines.append(f"{stars}{parameter.name} : {entry[0]}".removesuffix(" : "))
            lines += textwrap.wrap(
                entry[1],
                92,
                initial_indent="    ",
                subsequent_indent="    ",
                break_on_hyphens=False,
            )
    ordered = {"": parts[""], "Parameters": "\n".join(lines), **(more or {})}
    ordered |= {heading: text for heading, text in parts.items() if heading not in ordered}
    return "\n\n".join(
        f"{heading}\n{'-' * len(heading)}\n{text}" if heading else text
        for heading, text in ordered.items()
    )


def with_shared_parameters(*sources: Any) -> Callable[[F], F]:
    """Describe the parameters that a docstring leaves out: as ``sources`` do, or as all do."""

    def decorate(function: F) -> F:
        named = {source.__name__: source for source in sources}
        known: Entries = {}
        for source in (*sources[::-1], function):
            known |= described(source, named)
        # Python run with -OO has no docstrings.
        function.__doc__ = function.__doc__ and completed(function, known)
        return function

    return decorate
