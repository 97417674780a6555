"""Whole jobs: forecast with many models and judge them, or judge forecasts made elsewhere."""

from ._evaluation import Evaluation
from ._forecasters import get_forecaster_names, make_forecasters
from ._score import score_forecasts
from ._split import Split
from ._study import run_study

# isort: split
# Internal: for sister packages only.
from ._forecasters import _PAPER_MODELS as _PAPER_MODELS
from ._split import _fitting_of as _fitting_of

__all__ = [
    "Evaluation",
    "Split",
    "get_forecaster_names",
    "make_forecasters",
    "run_study",
    "score_forecasts",
]
