"""Tables of metrics, and comparisons of forecasters and of metrics."""

from ._agreement.compare import compare_metrics
from ._agreement.factors import FactorModel, tucker_congruence
from ._agreement.result import MetricComparison
from ._audit.audit import audit
from ._audit.result import Audit
from ._breakdown import evaluate_by
from ._dose_response import DoseResponse, dose_response
from ._evaluate import evaluate
from ._forecasters.compare import compare_forecasters
from ._forecasters.result import ForecasterComparison
from ._forecasters.subgroups import compare_subgroups
from ._noise_floor import noise_floor
from ._paper import load_paper_results

# isort: split
# Internal: for sister packages only.
from ._arms import _paired_means as _paired_means
from ._audit.audit import _audit_table as _audit_table
from ._breakdown import _evaluate_by as _evaluate_by
from ._dose_response import _fitted_columns as _fitted_columns
from ._dose_response import _probe_dose as _probe_dose
from ._forecasters.best_sets import _best_sets as _best_sets
from ._forecasters.compare import _compare_forecasters as _compare_forecasters
from ._forecasters.question import _Question as _Question
from ._forecasters.rows import _on_common_rows as _on_common_rows
from ._forecasters.subgroups import _compare_subgroups as _compare_subgroups
from ._forecasters.wording import _metric_words as _metric_words
from ._noise_floor import _floor_of as _floor_of

__all__ = [
    "Audit",
    "DoseResponse",
    "FactorModel",
    "ForecasterComparison",
    "MetricComparison",
    "audit",
    "compare_forecasters",
    "compare_metrics",
    "compare_subgroups",
    "dose_response",
    "evaluate",
    "evaluate_by",
    "load_paper_results",
    "noise_floor",
    "tucker_congruence",
]
