"""A digest of some objects and of all the code that they can reach.

A pickle only names a class or a function, so it misses an edit. Here the user's own code is
followed through parents, closures, globals and imports, as it is in memory and on disk. Installed
libraries count through the record of what is installed.
"""

import copyreg
import dis
import hashlib
import importlib
import os
import platform
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache, cached_property
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MemberDescriptorType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "numba", "factor_analyzer")
_PACKAGE = Path(__file__).parents[1]
_SITES = (*site.getsitepackages(), site.getusersitepackages())
_LIBRARY_FOLDERS = tuple(
    os.path.join(folder, "") for folder in (*_SITES, sysconfig.get_path("stdlib"), str(_PACKAGE))
)
# What these look up is decided while the code runs.
_DYNAMIC = {"exec", "globals", "__import__", "import_module", "environ", "getenv"}
_LONGEST_PATH = 1024
_MOST_FILES = 100_000


def versions() -> dict[str, str]:
    """The versions that a result depends on."""
    ours = {"glucoeval": __version__, "python": platform.python_version()}
    return ours | {name: version(name) for name in _LIBRARIES}


class Unprovable(Exception):
    """An edit to these objects could go unseen. The message says why."""


class Fingerprints:
    """Digests taken at one moment: each file is read once."""

    def __init__(self) -> None:
        self.saw_user_code = False
        self._files: dict[str, bytes] = {}
        self._installed = repr([sys.version, _package_digest(), *sorted(_installed())])

    def of(self, value: Any) -> str:
        self._digest = hashlib.sha256(self._installed.encode())
        # The objects themselves are held, so that no id is used twice.
        self._seen: dict[int, tuple[int, Any]] = {}
        try:
            self._add(value)
        except RecursionError:
            raise Unprovable("its settings are nested too deeply") from None
        return self._digest.hexdigest()[:40]

    def _mark(self, *parts: Any) -> None:
        self._digest.update(repr(parts).encode("utf-8", "backslashreplace"))

    def _add(self, value: Any) -> None:
        kind = type(value)
        if value is None or value is ... or kind in (bool, int, float, complex, bytes):
            self._mark(value)
        elif kind is str or isinstance(value, os.PathLike):
            self._mark(os.fspath(value), self._content(os.fspath(value)))
        elif kind is tuple:
            self._add_each("tuple", value)
        elif id(value) in self._seen:
            self._mark("again", self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value
            self._add_each(kind.__qualname__, list(self._parts(value)))

    def _add_each(self, label: str, values: Any) -> None:
        self._mark(label, len(values))
        for value in values:
            self._add(value)

    def _parts(self, value: Any) -> Iterator[Any]:
        kind = type(value)
        if kind is list:
            yield from value
        elif kind in (dict, MappingProxyType):
            yield from value.items()
        elif kind in (set, frozenset):
            yield from sorted(value, key=repr)
        elif isinstance(value, np.ndarray | pd.DataFrame | pd.Series | pd.Index):
            yield from _contents(value)
        elif isinstance(value, ModuleType):
            yield from self._module(value)
        elif isinstance(value, type):
            yield from self._class(value)
        elif isinstance(value, FunctionType):
            yield from self._function(value)
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_consts, value.co_names, value.co_varnames
        elif isinstance(value, property):
            yield value.fget, value.fset
        elif isinstance(value, cached_property):
            yield value.func
        elif callable(value) and hasattr(value, "py_func"):  # Compiled by Numba.
            yield value.py_func, getattr(value, "targetoptions", None)
        elif isinstance(value, classmethod) or (callable(value) and hasattr(value, "__wrapped__")):
            yield kind, value.__wrapped__
        elif not isinstance(value, MemberDescriptorType):
            yield from _reduced(value)

    def _module(self, module: ModuleType) -> Iterator[Any]:
        file = vars(module).get("__file__")
        yield module.__name__, file and self._content(file)
        if self._is_user_module(module):
            # Which of its names are used is not known, so all count.
            yield from sorted(item for item in vars(module).items() if not _is_dunder(item[0]))

    def _class(self, cls: type) -> Iterator[Any]:
        module = sys.modules.get(cls.__module__)
        file = getattr(module, "__file__", None)
        yield cls.__module__, cls.__qualname__, cls.__bases__, file and self._content(file)
        if module is None or self._is_user_module(module):
            for name, member in sorted(vars(cls).items()):
                if name != "_abc_impl" and (callable(member) or not _is_dunder(name)):
                    yield name, member

    def _function(self, function: FunctionType) -> Iterator[Any]:
        code = function.__code__
        yield function.__qualname__, self._content(code.co_filename)
        # A library's wrapper may hold the user's function.
        for cell in function.__closure__ or ():
            try:
                yield cell.cell_contents
            except ValueError:
                yield None
        if code.co_filename.startswith((*_LIBRARY_FOLDERS, "<frozen")):
            return
        self.saw_user_code = True
        yield code, function.__defaults__, function.__kwdefaults__, vars(function)
        for inner in _nested(code):
            if dynamic := _DYNAMIC.intersection(inner.co_names):
                raise Unprovable(f"{function.__qualname__} uses {min(dynamic)}")
            yield from _names_used(inner, function)

    def _is_user_module(self, module: ModuleType) -> bool:
        place = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
        if place is None:
            top = module.__name__.partition(".")[0]
            if top != module.__name__ and top in sys.modules:
                return self._is_user_module(sys.modules[top])
            is_users = top not in sys.stdlib_module_names
        else:
            is_users = module.__name__ == "__main__" or not place.startswith(_LIBRARY_FOLDERS)
        self.saw_user_code |= is_users
        return is_users

    def _content(self, path: Any) -> bytes:
        """The digest of the file that a text names, such as a model's weights; or nothing."""
        if path not in self._files:
            self._files[path] = _digest_of_path(path) if len(path) < _LONGEST_PATH else b""
        return self._files[path]


def _digest_of_path(path: str) -> bytes:
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").digest()
        if os.path.isdir(path) and path.strip("./\\"):
            files = list(islice(Path(path).rglob("*"), _MOST_FILES + 1))
            if len(files) > _MOST_FILES:
                raise Unprovable(f"it names a folder of more than {_MOST_FILES:,} files")
            stats = [(str(file), file.stat()) for file in files if file.is_file()]
            return repr(sorted((name, s.st_size, s.st_mtime_ns) for name, s in stats)).encode()
    except OSError:
        raise Unprovable("it names a file that cannot be read") from None
    return b""


def _contents(table: Any) -> Iterator[Any]:
    if isinstance(table, np.ndarray):
        yield table.shape, str(table.dtype)
        if isinstance(table, np.ma.MaskedArray):
            yield table.tolist()
        else:
            plain = not table.dtype.hasobject
            yield hashlib.sha256(table.tobytes()).digest() if plain else table.tolist()
        return
    frame = table if isinstance(table, pd.DataFrame) else table.to_frame()
    # Row hashes see instants, but a forecaster may read the local clock; a dtype has the zone.
    layout = frame.dtypes, getattr(frame.index, "dtypes", frame.index.dtype), frame.index.names
    yield repr([list(frame.columns), *(np.ravel(part).tolist() for part in layout)]), frame.attrs
    try:
        yield pd.util.hash_pandas_object(frame).to_numpy()
    except TypeError:
        yield frame.reset_index(allow_duplicates=True).to_numpy()


def _reduced(value: Any) -> Iterator[Any]:
    """The parts into which pickle would take an object apart."""
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        parts = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:  # An object's own __reduce__ may raise anything.
        raise Unprovable(f"it holds a {type(value).__name__}") from None
    yield type(value)
    for part in [parts] if isinstance(parts, str) else parts:
        yield list(part) if isinstance(part, Iterator) else part


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _names_used(code: CodeType, function: FunctionType) -> Iterator[Any]:
    """The globals that the code reads, and the modules that it imports as it runs."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for at, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            if step.argval == "eval":
                raise Unprovable(f"{function.__qualname__} uses eval")
            yield function.__globals__.get(step.argval)
        elif step.opname == "IMPORT_NAME":
            level, names = steps[at - 2].argval, steps[at - 1].argval
            try:
                yield importlib.__import__(step.argval, function.__globals__, {}, names, level)
            except Exception:  # The job meets the same fault, and may well expect it.
                yield None


def _is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _installed() -> Iterator[tuple[str, int]]:
    """Each distribution with its time of installation, since a version can be reinstalled."""
    for folder in _SITES:
        for record in Path(folder).glob("*.dist-info/RECORD"):
            yield record.parent.name, record.stat().st_mtime_ns


@cache
def _package_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*")):
        if path.suffix in (".py", ".toml"):
            digest.update(path.read_bytes())
    return digest.hexdigest()
