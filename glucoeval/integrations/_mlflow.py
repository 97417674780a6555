"""MLflow's ``models.evaluate``."""

import math
from typing import Any

from ._bound import BoundAdapter


def for_mlflow(metric: Any, *, y_true: Any = None, X: Any = None, **options: Any) -> Any:
    """A metric for ``mlflow.models.evaluate(extra_metrics=[...])``, with its name and direction.

    Parameters
    ----------
    metric : str or metric function
        Any registered metric of point forecasts.
    y_true, X : optional
        The rows being evaluated, as in :func:`for_lightgbm`. MLflow drops their index.
    **options
        The metric's options.

    Returns
    -------
    mlflow.models.EvaluationMetric

    Examples
    --------
    >>> metric = for_mlflow("clarke_a")  # doctest: +SKIP
    >>> metric.name, metric.greater_is_better  # doctest: +SKIP
    ('clarke_a', True)
    """
    from mlflow.models import make_metric

    adapter = MLflowMetric(metric, y_true, X, options)
    adapter.refuse_distributions("MLflow", "Compute it yourself and pass it to mlflow.log_metric.")
    return make_metric(
        eval_fn=adapter, name=adapter.__name__, greater_is_better=adapter.higher_is_better
    )


class MLflowMetric(BoundAdapter):
    # MLflow fills the arguments by their names.
    def __call__(self, predictions: Any, targets: Any) -> float:
        if len(targets) == 1:
            return math.nan  # MLflow first tries each metric on one row, and discards the result.
        return self.on_arrays(targets.to_numpy(), predictions.to_numpy())
