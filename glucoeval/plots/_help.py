"""The help of the Displays' methods, which share most of their parameters."""

from collections.abc import Callable

from .._docs import F, completed, entries

_PARAMETERS = entries("""
estimator : regressor
    A fitted model.
X : array-like
    Its inputs.
y : array-like
    The readings that it should forecast.
y_true : array-like or ForecastTable
    The readings, with any subject and time in the index; or a table that holds the forecasts too.
y_pred : array-like, Distribution or str
    The forecasts, paired by position; or, if a table has several models, the name of one.
forecasts : dict or DataFrame
    Each model's forecasts or forecast distribution. A table brings its own.
table : DataFrame
    A row per run and a column per metric, as from :func:`~glucoeval.evaluate`.
metric : str
    The metric that is drawn.
subject : label, optional
    Whose series is drawn. It is needed if there are several subjects.
name : str, optional
    The name of the model or device, for the title or the legend.
ax : matplotlib Axes, optional
    Where to draw. By default a new figure is made.
limit : float, optional
    Where both axes end, in mg/dL.
units : {"mg/dL", "mmol/L"}, optional
    Those of the glucose values given, and of the axes.
""")
_RETURNS = {"Returns": "Display\n    The Display, whose ``ax_`` and ``figure_`` hold the picture."}


def documented(options_of: str = "", **descriptions: str) -> Callable[[F], F]:
    """Describe a method's parameters and result. ``options_of`` is what takes its ``**options``.

    ``own`` gives further parameters, each as "type: description".
    """

    def decorate(method: F) -> F:
        known = _PARAMETERS | {"**options": ("", f"Passed on to ``{options_of}``.")}
        for name, entry in descriptions.items():
            kind, _, text = entry.partition(": ")
            known[name] = kind, text
        # Python run with -OO has no docstrings.
        method.__doc__ = method.__doc__ and completed(method, known, _RETURNS)
        return method

    return decorate
