"""The API reference, from each package's ``__all__`` and the registry of metrics.

Many docstrings are put together at import, so everything is read from the live objects.
"""

import inspect
import re
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

import glucoeval

API = Path(__file__).parents[1] / "api"


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
    app.connect("autodoc-process-docstring", escape_bars, priority=100)
    app.connect("doctree-read", link_names)
    app.connect("missing-reference", resolve)


@cache
def packages() -> dict[str, ModuleType]:
    exports = {name: getattr(glucoeval, name) for name in glucoeval.__all__}
    return {name: value for name, value in exports.items() if inspect.ismodule(value)}


@cache
def homes() -> dict[str, str]:
    """Each public name's full path."""
    return {
        name: f"{package.__name__}.{name}"
        for package in packages().values()
        for name in package.__all__
    }


def metric_table() -> str:
    lines = []
    for family, members in glucoeval.metrics.list_metrics().groupby("family", sort=False):
        lines += [f"## {family}\n", "| metric | meaning | unit | better |", "|---|---|---|---|"]
        for metric in members.itertuples():
            better = metric.direction if isinstance(metric.scorer, str) else ""
            link = f"{{py:func}}`~glucoeval.metrics.{metric.Index}`"
            lines.append(f"| {link} | {metric.summary} | {metric.unit} | {better} |")
        lines.append("")
    return "\n".join(lines)


def package_table() -> str:
    lines = ["| package | holds | also straight from `glucoeval` |", "|---|---|---|"]
    for name, package in packages().items():
        short = [n for n in package.__all__ if n in glucoeval.__all__]
        links = ", ".join(f"{{py:obj}}`~{package.__name__}.{n}`" for n in short)
        lines.append(f"| [{name}](api/{name}.rst) | {_summary(package)} | {links} |")
    return "\n".join([*lines, "\n```{toctree}\n:hidden:", *(f"api/{n}" for n in packages()), "```"])


def write_pages(app: Sphinx) -> None:
    pages = {}
    metrics = glucoeval.metrics.list_metrics()
    for name, package in packages().items():
        names, intro = package.__all__, f".. automodule:: {package.__name__}\n\n"
        if package is glucoeval.metrics:
            # There are too many for one page, so each family has its own.
            names = [n for n in names if n not in metrics.index]
            intro += ".. toctree::\n   :maxdepth: 1\n\n"
            for family, members in metrics.groupby("family", sort=False):
                page = _page(f"The {family} family", "", package, list(members.index))
                pages[f"metrics-{family}.rst"] = page
                intro += f"   metrics-{family}\n"
        pages[f"{name}.rst"] = _page(name, intro, package, names)
    API.mkdir(exist_ok=True)
    for stale in API.iterdir():
        stale.unlink()
    for name, text in pages.items():
        (API / name).write_text(text, "utf-8")


def _page(title: str, intro: str, package: ModuleType, names: list[str]) -> str:
    values = {name: getattr(package, name) for name in names}
    rows = "".join(
        f"   * - :obj:`{name}`\n     - {_summary(value)}\n" for name, value in values.items()
    )
    return "\n".join(
        [
            f"{title}\n{'=' * len(title)}\n\n{intro}\n.. currentmodule:: {package.__name__}\n",
            f".. list-table::\n\n{rows}",
            *(_directive(name, value) for name, value in values.items()),
        ]
    )


def _directive(name: str, value: Any) -> str:
    if inspect.isclass(value):
        # What comes from scikit-learn or the standard library is documented there.
        own = [base for base in value.__mro__ if base.__module__.startswith("glucoeval")]
        members = [
            member
            for base in own
            for member, item in vars(base).items()
            if not member.startswith("_") and not re.fullmatch(r"set_\w+_request", member)
            if inspect.isfunction(item) or isinstance(item, classmethod | staticmethod | property)
        ]
        listed = f"   :members: {', '.join(dict.fromkeys(members))}\n" if members else ""
        return f".. autoclass:: {name}\n{listed}"
    if callable(value):
        return f".. autofunction:: {name}\n"
    return f".. data:: {name}\n\n   ``{' '.join(repr(value).split())}``\n"


def _summary(value: Any) -> str:
    if not (callable(value) or inspect.ismodule(value)):
        return "A constant."
    return " ".join(inspect.getdoc(value).split("\n\n")[0].split())


def escape_bars(app: Sphinx, what: str, name: str, obj: Any, _: Any, lines: list[str]) -> None:
    """Docstrings write an absolute value as |p − r|, which reST would take for a substitution."""
    for number, line in enumerate(lines):
        if line.strip() == "Examples":
            break
        lines[number] = re.sub(r"(`+[^`]+`+)|\|", lambda found: found[1] or r"\|", line)


def link_names(app: Sphinx, doctree: nodes.document) -> None:
    """Link a public name in a guide to its entry, so that the Markdown needs no special markup."""
    if app.env.docname.startswith("api/"):
        return
    for literal in list(doctree.findall(nodes.literal)):
        text = literal.astext()
        name = re.sub(r"^(ge|glucoeval)\.|\(.*\)$", "", text).rpartition(".")[2]
        # A plain word such as "delay" may well be an argument.
        plain = text.isalpha() and text.islower()
        if name in homes() and not plain and isinstance(literal.parent, nodes.paragraph):
            link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=homes()[name])
            literal.replace_self(link)
            link += literal


def resolve(
    app: Sphinx, env: BuildEnvironment, node: addnodes.pending_xref, text: nodes.Element
) -> nodes.Element | None:
    """Find a public name by any of its paths, and warn of a reference to one that we lack."""
    target, objects = node["reftarget"], env.domains["py"].objects
    if node["refdomain"] != "py":
        return None
    parts = target.split(".")
    for start, name in enumerate(parts):
        if name in homes():
            # Attributes are listed in their class's docstring, so they lead to the class.
            path = ".".join([homes()[name], *parts[start + 1 :]])
            entry = objects.get(path) or objects[homes()[name]]
            return make_refnode(app.builder, node["refdoc"], entry.docname, entry.node_id, text)
    if parts[0] == "glucoeval":
        logging.getLogger(__name__).warning(f"{target} is not a public name.", location=node)
    return None
