"""What a user is told of a pickle that another version of glucoeval made."""

import sys
from collections.abc import Callable
from typing import Any, NoReturn

from .exceptions import _warn

_VERSION_KEY = "_glucoeval_version"
_REMEDY = "Fit or make it again, or load it with the version that saved it."


def _version() -> str:
    return sys.modules["glucoeval"].__version__


class Versioned:
    """Notes the version in each pickle. In an estimator, it comes before scikit-learn's base."""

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
        getattr(super(), "__setstate__", vars(self).update)(state)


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


def former_classes(*names: str) -> Callable[[str], NoReturn]:
    """A module's ``__getattr__``, which explains why a pickle cannot have these classes."""

    def explain(name: str) -> NoReturn:
        if name not in names:
            raise AttributeError(name)
        raise ImportError(
            f"glucoeval {_version()} has no class {name!r}, so another version of glucoeval made "
            f"this pickle. {_REMEDY}"
        )

    return explain
