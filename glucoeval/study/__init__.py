"""Whole jobs: forecast with many models and judge them, or judge forecasts made elsewhere."""

from ._benchmark.entries import export_benchmark
from ._benchmark.result import Benchmark
from ._benchmark.run import run_benchmark
from ._evaluation import Evaluation
from ._forecasters import get_forecaster_names, make_forecasters
from ._paper_table import PaperTable
from ._score import score_forecasts
from ._split import Split
from ._study import run_study

# isort: split
# Internal: for sister packages only.
from ._benchmark.entries import _SAVED_FILE as _SAVED_FILE
from ._benchmark.result import _entries_of as _entries_of
from ._benchmark.result import _saved_forecasts as _saved_forecasts
from ._forecasters import _PAPER_MODELS as _PAPER_MODELS
from ._paper_table import _FEW_LOWS as _FEW_LOWS
from ._paper_table import _as_cells as _as_cells
from ._paper_table import _may_decide as _may_decide
from ._split import _fitting_of as _fitting_of

__all__ = [
    "Benchmark",
    "Evaluation",
    "PaperTable",
    "Split",
    "export_benchmark",
    "get_forecaster_names",
    "make_forecasters",
    "run_benchmark",
    "run_study",
    "score_forecasts",
]
