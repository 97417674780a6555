"""Frames of other libraries, as pandas frames."""

from typing import Any

import pandas as pd


def as_pandas(frame: Any) -> Any:
    """A polars or Arrow table as a DataFrame. Anything else is returned as it is."""
    if isinstance(frame, pd.DataFrame):
        return frame
    import narwhals as nw

    wrapped = nw.from_native(frame, pass_through=True)
    if isinstance(wrapped, nw.LazyFrame):
        wrapped = wrapped.collect()
    return wrapped.to_pandas() if isinstance(wrapped, nw.DataFrame) else frame
