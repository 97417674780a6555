"""For frameworks that hand over bare arrays: the labelled readings are bound beforehand."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._typing import Floats
from ..exceptions import InputError, _warn
from ..scoring import _task_context
from ..validation import as_floats, index_of, is_labelled
from ._adapter import Adapter


class BoundAdapter(Adapter):
    """``y_true`` and ``X`` are one validation set's, or lists with an entry for each of several."""

    def __init__(self, metric: Any, y_true: Any, X: Any, options: Mapping[str, Any]) -> None:
        super().__init__(metric, options)
        targets = _each_set(y_true)
        tasks = [None] * len(targets) if X is None else _each_set(X)
        if len(tasks) != len(targets) or not all(map(_same_rows, tasks, targets)):
            raise InputError(
                "X must have the rows of y_true, in order. Pass y_true=y_val, X=X_val."
            )
        if (
            not targets
            and self.measure.scope != "pointwise"
            and not {"groups", "times"} & {*options}
        ):
            raise InputError(
                f"{self.measure.name} follows each subject through time, and this framework gives "
                "a metric neither subject nor time. Pass the validation readings as y_true=."
            )
        self.sets = [
            (as_floats("y_true", y).ravel(), *_task_context(self.measure, task, y, options))
            for y, task in zip(targets, tasks, strict=True)
        ]
        if "baseline" in self.measure.needs and "baseline" not in options and X is None:
            raise InputError(
                f"{self.measure.name} needs the reading at each forecast's origin. Pass the "
                "validation rows of the task as y_true= and X=, or pass baseline=."
            )

    def on_arrays(self, labels: Any, forecast: Any, weights: Any = None) -> float:
        y_true, found = self._recognise(labels)
        if weights is not None and len(weights) and np.ptp(weights) > 0:
            found = {**found, "sample_weight": weights}
            if "sample_weight" not in self.measure.__signature__.parameters:
                _warn(
                    f"{self.measure.name} is no mean over pairs, so the weights are not used.",
                    "weights_not_used",
                )
        return self.value(y_true, forecast, **found)

    def _recognise(self, labels: Any) -> tuple[Any, dict[str, Any]]:
        """The bound set that the framework's labels are a copy of."""
        if not self.sets:
            return labels, {}
        given: Floats = np.ravel(labels)
        for readings, y_true, found in self.sets:
            # The boosting libraries keep labels in single precision.
            if len(readings) == len(given) and np.allclose(
                readings, given, 1e-6, 0, equal_nan=True
            ):
                return y_true, found
        sizes = " or ".join(str(len(readings)) for readings, _, _ in self.sets)
        raise InputError(
            f"The {len(given)} values being evaluated are not the {sizes} readings that were "
            "bound as y_true=. Bind the same rows in the same order, and for several evaluation "
            "sets a list: y_true=[y_train, y_val]. The model's target must be glucose itself, "
            "neither scaled nor a change."
        )


def _each_set(values: Any) -> list[Any]:
    if values is None:
        return []
    several = isinstance(values, list | tuple) and all(
        np.ndim(part) and hasattr(part, "shape") for part in values
    )
    return list(values) if several else [values]


def _same_rows(X: Any, y_true: Any) -> bool:
    index, other = index_of(y_true), index_of(X)
    if index is not None and is_labelled(index) and is_labelled(other):
        return index.equals(other)
    return X is None or len(X) == len(y_true)
