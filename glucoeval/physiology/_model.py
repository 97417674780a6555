"""A physiological model: its equations, its parameters and what is unsure about them."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._typing import Floats
from ..exceptions import InputError
from ._inputs import _ROUTES, Inputs, _columns_of
from ._solver.solo import simulate_alone


@dataclass(frozen=True)
class Prior:
    """A log-normal belief about a positive parameter.

    Parameters
    ----------
    median : float
    spread : float
        The standard deviation of the parameter's logarithm: 0.7 is a factor of about 2.
    bounds : (float, float), optional
        Limits that no ensemble member passes. The default is four spreads either side.

    Examples
    --------
    >>> Prior(0.02, 0.5, bounds=(0.005, 0.1)).median
    0.02
    """

    median: float
    spread: float
    bounds: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if not (0 < self.median < math.inf and 0 < self.spread < math.inf):
            raise InputError(f"{self} needs a positive, finite median and spread.")
        if self.bounds and not 0 < self.bounds[0] <= self.median <= self.bounds[1] < math.inf:
            raise InputError(f"{self} needs positive, finite bounds on either side of the median.")


def _take_no_dose(x: Any, p: Any, dose: Inputs) -> Any:
    """The default ``take_dose``, for a model without inputs.

    Parameters
    ----------
    x, p : named tuple of floats
        The states and the parameters.
    dose : Inputs

    Returns
    -------
    named tuple of floats
        ``x``, unchanged.
    """
    return x


@dataclass(frozen=True, kw_only=True, repr=False)
class Model:
    """Differential equations of glucose, with time in minutes.

    The functions see one person: ``x`` is of the type of ``initial`` and ``p`` of the type
    of ``parameters``. They are plain Python, and may call plain functions of your own. They
    are compiled when a filter first needs them, and again whenever they or the constants that
    they use have changed.

    Parameters
    ----------
    name : str
    initial : named tuple of floats
        The states, at rest.
    parameters : named tuple of floats
        The nominal values, which :meth:`simulate` uses.
    derivatives : callable
        ``derivatives(x, p, u)`` returns a tuple with each state's change per minute. ``u``
        holds the :class:`Inputs` per minute.
    glucose : callable
        ``glucose(x, p)`` returns mg/dL.
    inputs : sequence of str, default=()
        The fields of :class:`Inputs` that the model uses. Each stands for a dose and its rate.
    take_dose : callable, optional
        ``take_dose(x, p, dose)`` returns the states just after a dose. Needed with ``inputs``.
    estimated : mapping of str to Prior, optional
        The parameters that a filter estimates.
    signed : sequence of str, default=()
        The states that may be negative. All others are kept at or above 0.
    step : float, default=1.0
        The longest Runge–Kutta step that is accurate, in minutes.

    Examples
    --------
    >>> from collections import namedtuple
    >>> model = Model(
    ...     name="relaxation",
    ...     initial=namedtuple("State", "G")(200.0),
    ...     parameters=namedtuple("Parameters", "Gb tau")(100.0, 60.0),
    ...     derivatives=lambda x, p, u: ((p.Gb - x.G) / p.tau,),
    ...     glucose=lambda x, p: x.G,
    ...     estimated={"tau": Prior(60.0, 0.5)},
    ... )
    >>> model.simulate([0, 60])["glucose"].round(1).tolist()
    [200.0, 136.8]
    """

    name: str
    initial: Any
    parameters: Any
    derivatives: Callable[[Any, Any, Inputs], tuple]
    glucose: Callable[[Any, Any], float]
    inputs: Sequence[str] = ()
    take_dose: Callable[[Any, Any, Inputs], tuple] = _take_no_dose
    estimated: Mapping[str, Prior] = field(default_factory=dict)
    signed: Sequence[str] = ()
    step: float = 1.0

    def __post_init__(self) -> None:
        for name in ("initial", "parameters"):
            object.__setattr__(self, name, _as_floats(getattr(self, name), name))
        _check_names("inputs", self.inputs, _ROUTES)
        _check_names("estimated", self.estimated, self.parameters._fields)
        _check_names("signed", self.signed, self.initial._fields)
        if not all(isinstance(prior, Prior) for prior in self.estimated.values()):
            raise InputError("estimated must map each name to a Prior(median, spread).")
        if not 0 < self.step < math.inf:
            raise InputError(f"step={self.step!r} must be a positive number of minutes.")
        object.__setattr__(self, "step", float(self.step))
        if self.inputs and self.take_dose is _take_no_dose:
            raise InputError("A model with inputs needs take_dose, or it would lose their doses.")
        for name in ("derivatives", "take_dose"):
            result = getattr(self, name)(self.initial, self.parameters, Inputs())
            if not isinstance(result, tuple) or len(result) != len(self.initial):
                raise InputError(
                    f"{name} must return a tuple with a value for each of "
                    f"{self.initial._fields}, not {result!r}."
                )
        if not 0 < self.glucose(self.initial, self.parameters) < math.inf:
            raise InputError("glucose must be positive in the initial state. Check initial.")

    def __repr__(self) -> str:
        return f"Model(name={self.name!r}, estimated={list(self.estimated)})"

    @property
    def ignored_inputs(self) -> tuple[str, ...]:
        """The columns of the records that this model does not use."""
        unused = [route for route in _ROUTES if route not in self.inputs]
        return tuple(column for route in unused for column in _columns_of(route))

    def with_parameters(self, **values: float) -> Self:
        """A copy with other parameter values, and the priors of those moved along.

        The initial state stays as it is. A parameter set outside its prior's bounds, such
        as to 0, is no longer estimated.

        Parameters
        ----------
        **values : float
            New values, by the parameters' names.

        Returns
        -------
        Model

        Examples
        --------
        >>> from glucoeval.physiology import get_model
        >>> get_model("meal").with_parameters(BW=60).parameters.BW
        60.0
        """
        _check_names("with_parameters", values, self.parameters._fields)
        parameters = _as_floats(self.parameters._replace(**values), "parameters")
        estimated = {}
        for name, prior in self.estimated.items():
            median = values.get(name, prior.median)
            lowest, highest = prior.bounds or (0.0, math.inf)
            if median > 0 and lowest <= median <= highest:
                estimated[name] = dataclasses.replace(prior, median=median)
        return dataclasses.replace(self, parameters=parameters, estimated=estimated)

    def simulate(
        self,
        minutes: ArrayLike,
        inputs: pd.DataFrame | Mapping[str, ArrayLike] | None = None,
        *,
        initial: Mapping[str, float] | None = None,
    ) -> pd.DataFrame:
        """Solve the equations from minute 0, with the nominal parameters and no noise.

        Parameters
        ----------
        minutes : array-like
            When to report. A row at the time of a dose holds the state just after it.
        inputs : DataFrame or dict of lists, optional
            A column ``minutes`` and any input columns of the records, in their units.
            Rates start at 0, and an empty rate means unchanged.
        initial : mapping, optional
            States that start away from rest.

        Returns
        -------
        DataFrame
            Indexed by ``minutes``, with ``glucose`` in mg/dL and a column per state.

        Examples
        --------
        >>> from glucoeval.physiology import get_model
        >>> run = get_model("meal-normal").simulate([0, 66], {"minutes": [0], "carbs": [78]})
        >>> run["glucose"].round(1).tolist()
        [91.8, 157.3]
        """
        _check_names("initial", initial or {}, self.initial._fields)
        start = self.initial._replace(**(initial or {}))
        return simulate_alone(dataclasses.replace(self, initial=start), minutes, inputs)


def _prior_table(model: Model) -> Floats:
    """A row per estimated parameter: the mean, spread and bounds of its logarithm."""
    rows = []
    for prior in model.estimated.values():
        centre, reach = math.log(prior.median), 4 * prior.spread
        bounds = np.log(prior.bounds) if prior.bounds else (centre - reach, centre + reach)
        rows.append((centre, prior.spread, *bounds))
    return np.array(rows).reshape(-1, 4)


def _as_floats(values: Any, name: str) -> Any:
    if not (isinstance(values, tuple) and getattr(values, "_fields", None)):
        raise InputError(f"{name} must be a named tuple with at least one field, not {values!r}.")
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if numbers.ndim != 1 or not np.isfinite(numbers).all():
        raise InputError(f"{name} must hold a finite number in every field, not {values!r}.")
    return type(values)(*numbers.tolist())


def _check_names(argument: str, names: Sequence[str] | Mapping, known: Sequence[str]) -> None:
    unknown = [name for name in names if name not in known]
    if unknown:
        raise InputError(f"{argument} names {unknown}. Choose from {list(known)}.")
