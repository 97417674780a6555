"""Physiological models of glucose, each a file of equations, and their solver."""

from ._inputs import Inputs
from ._model import Model, Prior

# isort: split
# After the names above, which a model's file may import from here, as a user's does.
from ._models import get_model, get_model_names

# isort: split
# Internal: for sister packages only.
from ._inputs import _DOSES as _DOSES
from ._inputs import _MINUTES as _MINUTES
from ._inputs import _RATES as _RATES
from ._inputs import _ROUTES as _ROUTES
from ._inputs import _checked_events as _checked_events
from ._inputs import _columns_of as _columns_of
from ._inputs import _Events as _Events
from ._inputs import _make_schedule as _make_schedule
from ._model import _prior_table as _prior_table
from ._solver.integrator import _CompiledIntegrator as _CompiledIntegrator
from ._solver.integrator import _Integrator as _Integrator
from ._solver.legs import _Leg as _Leg
from ._solver.legs import _Start as _Start

__all__ = ["Inputs", "Model", "Prior", "get_model", "get_model_names"]
