"""Physiological models of glucose, each a file of equations."""

from ._catalogue import get_model, get_model_names
from ._inputs import Inputs
from ._model import Model, Prior

# isort: split
# Internal: for sister packages only.
from ._inputs import _DOSES as _DOSES
from ._inputs import _MINUTES as _MINUTES
from ._inputs import _RATES as _RATES
from ._inputs import _ROUTES as _ROUTES
from ._inputs import _columns_of as _columns_of
from ._inputs import _make_schedule as _make_schedule
from ._integrator import _CompiledIntegrator as _CompiledIntegrator
from ._integrator import _Integrator as _Integrator

__all__ = ["Inputs", "Model", "Prior", "get_model", "get_model_names"]
