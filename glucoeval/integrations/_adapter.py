"""What every adapter shares: a registered metric with its options, name and direction."""

from collections.abc import Mapping
from typing import Any

from ..exceptions import InputError, _warn
from ..metrics import _loaded, _measure_named


class Adapter:
    """A subclass adds one framework's ``__call__``. Unlike a closure, it can be pickled."""

    # Set where the framework takes the lowest value for the best, whatever the metric.
    minimises = False

    def __init__(self, metric: Any, options: Mapping[str, Any]) -> None:
        self.measure = _measure_named(getattr(metric, "__name__", metric))
        self.measure.check_option_names(options)
        self.options = _loaded(options, [self.measure])
        self.higher_is_better = self.measure.direction == "higher"
        self.sign = -1.0 if self.minimises and self.higher_is_better else 1.0
        self.__name__ = f"neg_{self.measure.name}" if self.sign < 0 else self.measure.name
        if self.measure.direction == "none" or options.get("signed"):
            better = (self.measure.instead_of_scorer or "").removeprefix("neg_")
            _warn(
                f"Neither lower nor higher is better for this {self.measure.name}, so report it "
                "but let no search or early stopping choose by it."
                f"{better and f' Use {better!r}.'}",
                "metric_only_describes",
            )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.__name__}>"

    def value(self, y_true: Any, y_pred: Any, **found: Any) -> float:
        """The metric with its sign. Of what was ``found`` in the data, it gets what it takes."""
        taken = self.measure.__signature__.parameters
        found = {
            name: value for name, value in found.items() if name in taken and value is not None
        }
        value = self.measure(y_true, y_pred, **{**found, **self.options})
        if not isinstance(value, float):
            raise InputError("A framework takes one number. Leave multioutput='raw_values' out.")
        return self.sign * value

    def refuse_distributions(self, framework: str, instead: str) -> None:
        if self.measure.needs_distribution:
            raise InputError(
                f"{self.measure.name} scores a forecast distribution, and {framework} gives a "
                f"metric only point forecasts. {instead}"
            )
