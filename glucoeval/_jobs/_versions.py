"""The versions that a result depends on."""

import platform
from importlib.metadata import version

from .. import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "numba", "factor_analyzer")


def versions() -> dict[str, str]:
    own = {"glucoeval": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}
