"""Describe the public interface: its names, their parameters, the scorers and the flags."""

import dataclasses
import inspect
import pkgutil
from importlib import import_module

import typer

import glucoeval
from glucoeval.cli._app import app


def parameters(function):
    """Each public parameter's kind, and its default if that is a plain value."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {p.name: f"{p.kind.name} {default(p)}" for p in found if not p.name.startswith("_")}


def default(parameter):
    if parameter.default is parameter.empty:
        return "required"
    plain = isinstance(parameter.default, str | int | float | tuple | None)
    return repr(parameter.default) if plain else "optional"


def members(cls):
    """The public names that glucoeval, and not a library's base class, gives a class."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("glucoeval")]
    names = {name for base in ours for name in [*vars(base), *inspect.get_annotations(base)]}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return sorted(name for name in names if not name.startswith("_"))


def describe():
    names = {}
    packages = [m.name for m in pkgutil.iter_modules(glucoeval.__path__) if m.name[0] != "_"]
    for module in map(import_module, ["glucoeval", *(f"glucoeval.{name}" for name in packages)]):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            names[path] = parameters(value) if callable(value) else {}
            for member in members(value) if inspect.isclass(value) else ():
                method = getattr(value, member, None)
                names[f"{path}.{member}"] = parameters(method) if inspect.isroutine(method) else {}
    commands = typer.main.get_command(app).commands
    return {
        "names": names,
        "scorers": glucoeval.get_scorer_names(),
        "flags": {
            name: sorted(f for p in c.params for f in p.opts + p.secondary_opts if f[0] == "-")
            for name, c in commands.items()
        },
    }
