"""Add to the Markdown pages what a plain clone cannot show.

- A ``python`` block is run, and its output and figures follow it.
- A line ``[Picture: caption](../examples/gallery/name.py)`` becomes that script's first figure.
- A comment ``<!-- site: what -->`` becomes the gallery, the table of metrics or another file.
"""

import ast
import html
import os
import re
from pathlib import Path

from reference import metric_table, package_table
from running import Output, run
from sphinx.application import Sphinx
from sphinx.util import logging

import glucoeval

DOCS = Path(__file__).parents[1]
GALLERY = DOCS.parent / "examples" / "gallery"
# Its code needs the frameworks, so tests/frameworks runs it.
NOT_RUN = {"frameworks"}

BLOCK = re.compile(r"^```python\n(.*?)^```\n", re.M | re.S)
PICTURE = re.compile(r"^\[Picture: ([^]]+)\]\(\.\./examples/gallery/(\w+)\.py\)$", re.M)
MARKER = re.compile(r"^<!-- site: (.+) -->$", re.M)
LOCAL_LINK = re.compile(r"(?<=\]\()[^)#:]+(?=[#)])")


def setup(app: Sphinx) -> None:
    app.connect("source-read", expand)
    # A page depends on the package and the examples too, so each build reads them all.
    app.connect("env-get-outdated", lambda app, env, *_: sorted(env.found_docs))


def expand(app: Sphinx, name: str, source: list[str]) -> None:
    if name.startswith("api/"):
        return
    text = MARKER.sub(lambda found: _generated(found[1]), source[0])
    text = text.replace("](../CONTRIBUTING.md", "](contributing.md")
    if name not in NOT_RUN and (blocks := BLOCK.findall(text)):
        outputs = iter(run(name, blocks))
        text = BLOCK.sub(lambda found: found[0] + _shown(next(outputs)), text)
    source[0] = PICTURE.sub(_picture, text)


def _generated(what: str) -> str:
    makers = {"gallery": _gallery, "metrics": metric_table, "packages": package_table}
    return makers[what]() if what in makers else _included(DOCS / what)


def _included(path: Path) -> str:
    """A file from outside docs/, with its links as seen from there."""

    def moved(link: re.Match[str]) -> str:
        return Path(os.path.relpath(path.parent / link[0], DOCS)).as_posix()

    return LOCAL_LINK.sub(moved, path.read_text("utf-8"))


def _shown(output: Output, subject: str = "the code above") -> str:
    parts = [_image(picture, f"A figure drawn by {subject}") for picture in output.pictures]
    if output.printed:
        # Sentences may wrap, but the lines of a table, which are padded with spaces, may not.
        lines = [
            f"<div{' class=padded' * ('  ' in line)}>{html.escape(line)} </div>"
            for line in output.printed.splitlines()
        ]
        parts.insert(0, f"<div class=printed>{''.join(lines)}</div>")
    return "".join(f"\n{part}\n" for part in parts)


def _image(picture: str, description: str) -> str:
    # With a width, Sphinx links the image to its full size, which a small screen needs.
    return f"```{{image}} pictures/{picture}\n:alt: {description}\n:width: 100%\n```"


def _example(name: str) -> Output:
    return run(f"gallery-{name}", [(GALLERY / f"{name}.py").read_text("utf-8")])[0]


def _picture(found: re.Match[str]) -> str:
    caption, name = " ".join(found[1].split()), found[2]
    image = _image(_example(name).pictures[0], caption)
    return f"{image}\n\n*{caption}* [Its code is in the gallery.](#gallery-{name})"


def _gallery() -> str:
    sections, undrawn = [], set(glucoeval.plots.__all__)
    for script in sorted(GALLERY.glob("*.py")):
        code = script.read_text("utf-8")
        docstring = ast.parse(code).body[0]
        title, _, words = docstring.value.value.partition("\n")
        body = "\n".join(code.splitlines()[docstring.end_lineno :]).strip()
        displays = list(dict.fromkeys(re.findall(r"\b[A-Z]\w+Display\b", body)))
        undrawn -= set(displays)
        uses = f"Drawn with {', '.join(f'`{d}`' for d in displays)}." if displays else ""
        sections.append(
            f"(gallery-{script.stem})=\n## {title}\n{words}\n{uses}\n"
            f"{_shown(_example(script.stem), script.name)}\n"
            f"<details><summary>The code: examples/gallery/{script.name}</summary>\n\n"
            f"```py\n{body}\n```\n\n</details>\n"
        )
    if undrawn:
        logging.getLogger(__name__).warning(f"No script in {GALLERY} draws {sorted(undrawn)}.")
    return "\n".join(sections)
