"""What a user is told of a pickle that another version of glucoeval made."""

import sys
from typing import Any

from .exceptions import _warn

_VERSION_KEY = "_glucoeval_version"
_REMEDY = "Fit the model again, or load it with the version that saved it."


def _version() -> str:
    return sys.modules["glucoeval"].__version__


class Versioned:
    """A base of every estimator, before scikit-learn's. It notes the version in each pickle."""

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), _VERSION_KEY: _version()}  # type: ignore[dict-item]

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (saved := state.pop(_VERSION_KEY, None)) != _version():
            by = f"version {saved}" if saved else "an earlier version"
            _warn(
                f"This {type(self).__name__} was pickled by {by} of glucoeval, and this is version "
                f"{_version()}. It may fail, or give wrong results. {_REMEDY}",
                "pickle_version",
                saved=saved,
            )
        super().__setstate__(state)  # type: ignore[misc]


class MovedModules:
    """The last finder of imports. Only a pickle asks for a private module that we do not have."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> None:
        if name.startswith("glucoeval.") and "._" in name and ".__" not in name:
            raise ModuleNotFoundError(
                f"No module named {name!r} in glucoeval {_version()}. If a pickle asks for it, "
                f"another version of glucoeval made that pickle. {_REMEDY}",
                name=name,
            )
