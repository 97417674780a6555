"""Each built-in metric's help, made to stand alone."""

from collections.abc import Callable
from typing import Any

from .._docs import Entries, completed, described, entries
from ._measure import _Measure
from ._registry import _BUILT_IN, FUNCTIONS

# Options that many metrics have, with one meaning.
_OPTIONS = entries("""
y_true : array-like or ForecastTable
    The readings. A pandas index with the levels ``subject`` and ``time``, or a DatetimeIndex,
    says which series each row belongs to and in what order. A table holds the forecasts too.
y_pred : array-like of the same shape, Distribution or str
    The forecasts, paired with the readings by position; or the name of one of a table's models.
diabetes_type : {1, 2}
    Which of the two Parkes grids to use.
level : float
    The probability that the central interval should hold, such as 0.9.
threshold : float
    A reading below this, in mg/dL, is a low.
bracket : (float, float)
    The range of tight control, in mg/dL. Both ends are inside it.
start, stop : float
    The lowest and the highest reference on the curve, in mg/dL.
bandwidth : float
    Each point of the curve takes the pairs whose reference is within this many mg/dL.
min_pairs : int
    A point with fewer pairs is a gap in the curve.
signed : bool
    Keep the sign of the difference. The value is then no loss, and has no scorer.
""")
_DISTRIBUTION = entries("""
y_pred : Ensemble, Quantiles or Normal
    The forecast distributions, paired with the readings by position.
""")
_BETTER = {"lower": "Lower is better", "higher": "Higher is better", "none": "It only describes"}
_COUNTED = {
    "pointwise": "all pairs count at once",
    "series": "it is the mean of the subjects' values",
    "pooled": "counts are taken along each subject's series, and then added up",
}


def documented_functions(*others: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    """The built-in metrics' functions. Their help may refer to each other, and to ``others``."""
    sources = FUNCTIONS | {function.__name__: function for function in others}
    documented = {name: described(function, sources) for name, function in FUNCTIONS.items()}
    # An option is described once, by the first metric of its family that takes it.
    by_family: dict[str, Entries] = {}
    for name, measure in reversed(_BUILT_IN.items()):
        by_family.setdefault(measure.family, {}).update(documented[name])
    for name, function in FUNCTIONS.items():
        measure = _BUILT_IN[name]
        known = by_family[measure.family] | _OPTIONS | documented[name]
        known |= _DISTRIBUTION if measure.needs_distribution else {}
        function.__doc__ = function.__doc__ and completed(function, known, _returns(measure))
    return FUNCTIONS


def _returns(measure: _Measure) -> dict[str, str]:
    scorer = f"; its scorer is ``{measure.scorer_name}``" if measure.scorer_name else ""
    return {
        "Returns": "float\n"
        f"    Unit: {measure.unit}. {_BETTER[measure.direction]}{scorer}.\n"
        f"    By default, {_COUNTED[measure.scope]}.\n"
        '    With ``multioutput="raw_values"`` it is an array, with a value for each horizon.'
    }
