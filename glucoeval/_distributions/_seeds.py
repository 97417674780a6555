"""One model's forecasts from several runs of its training."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ..exceptions import InputError


class Seeds:
    """The forecasts of one model that was trained several times, each with another seed.

    Pass it in place of that model's forecasts. Each run is scored apart, and the model's score is
    the mean of theirs. It is not the score of the averaged forecast, which would be an ensemble's.

    Parameters
    ----------
    runs : list or dict
        Each run's forecasts or forecast distribution, for the same readings. A dict's keys, or a
        DataFrame's columns, name the seeds.

    Attributes
    ----------
    runs : tuple
    labels : tuple
        The seeds' names; by default 0, 1, 2 and so on.

    Examples
    --------
    >>> Seeds([[104, 117], [99, 125], [101, 122]])
    <Seeds: 3 runs>
    """

    def __init__(self, runs: Iterable[Any] | Mapping[Any, Any]) -> None:
        if not pd.api.types.is_list_like(runs):
            raise InputError(f"Seeds takes a list of runs, not a {type(runs).__name__}.")
        if isinstance(runs, pd.DataFrame) and not runs.columns.is_unique:
            runs = [run for _, run in runs.items()]  # as pd.concat gives them
        named = dict(runs.items() if isinstance(runs, Mapping | pd.DataFrame) else enumerate(runs))
        self.labels, self.runs = tuple(named), tuple(named.values())
        if not named or any(
            isinstance(run, Seeds) or pd.api.types.is_scalar(run) for run in self.runs
        ):
            raise InputError(
                "Seeds takes a list with each run's forecasts, as Seeds([p0, p1, p2])."
            )

    def __len__(self) -> int:
        return len(self.runs)

    def __repr__(self) -> str:
        return f"<Seeds: {len(self)} run{'s' * (len(self) > 1)}>"


def each_run(function: Any, forecast: Any) -> Any:
    """``function`` of a forecast, or of each of its runs if it has seeds."""
    if not isinstance(forecast, Seeds):
        return function(forecast)
    return Seeds(dict(zip(forecast.labels, map(function, forecast.runs), strict=True)))


def runs_of(forecast: Any) -> tuple[Any, ...]:
    return forecast.runs if isinstance(forecast, Seeds) else (forecast,)
