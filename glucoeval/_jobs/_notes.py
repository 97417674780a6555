"""Warnings kept as text, so that they reach reports and survive a trip between processes."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..exceptions import GlucoevalWarning


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Append each distinct warning about the data to ``notes`` instead of showing it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            yield
        finally:
            for warning in caught:
                text = str(warning.message)
                if not issubclass(warning.category, GlucoevalWarning):
                    text = f"{warning.category.__name__}: {text}"
                if text not in notes:
                    notes.append(text)
