"""Judge a glucose forecaster by what it would do to a patient. Not for dosing."""

import sys as _sys

import lazy_loader as _lazy_loader

from ._pickles import MovedModules as _MovedModules

__version__ = "0.3.0"

# The public names stand in __init__.pyi. Each loads on first use, so a script that only
# scores never pays for the filter, the readers or matplotlib.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
_sys.meta_path.append(_MovedModules)
