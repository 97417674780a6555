"""What a comparison is asked, and how it is to resample."""

from dataclasses import dataclass
from typing import Any

from ..._typing import Seed
from ...validation import check_choice, check_count, check_probability


@dataclass(frozen=True)
class _Question:
    """The checked options of :func:`compare_forecasters` that are no metric's and no table's."""

    primary: Any = None
    against: Any = None
    primary_horizon: Any = None
    resample: str = "auto"
    average: str = "pooled"
    confidence: float = 0.95
    correction: str = "holm"
    n_bootstrap: int = 2000
    random_state: Seed = 0
    # The models that are known to give the same forecasts whatever the seed.
    fixed: tuple[Any, ...] = ()
    split: str | None = None  # how the models were trained and tested, in words
    n_seen: int | None = None  # subjects on whom the models were trained too, if that is known

    def __post_init__(self) -> None:
        check_choice("resample", self.resample, ("auto", "subjects", "days"))
        check_choice("average", self.average, ("pooled", "subject", "window"))
        check_probability("confidence", self.confidence)
        check_choice("correction", self.correction, ("holm", "fdr_bh", "none"))
        check_count("n_bootstrap", self.n_bootstrap, 100)
