"""Run the manual's code, and keep what it prints and draws."""

import contextlib
import hashlib
import io
import json
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import matplotlib.pyplot as plt
import pandas as pd

import glucoeval

PICTURES = Path(__file__).parents[1] / "pictures"


class Output(NamedTuple):
    printed: str
    pictures: list[str]


def run(name: str, blocks: list[str]) -> list[Output]:
    """The output of blocks that share their variables.

    It is reused until the blocks or the package change, so that editing prose is quick.
    """
    key = hashlib.sha256(repr((blocks, _package_digest())).encode()).hexdigest()
    kept = PICTURES / f"{name}.json"
    if not kept.exists() or json.loads(kept.read_text("utf-8"))["key"] != key:
        PICTURES.mkdir(exist_ok=True)
        variables = {"__name__": "__main__"}
        with _as_a_script(name):
            outputs = [_run_one(f"{name}-{n}", code, variables) for n, code in enumerate(blocks)]
        kept.write_text(json.dumps({"key": key, "outputs": outputs}), "utf-8")
    return [Output(*output) for output in json.loads(kept.read_text("utf-8"))["outputs"]]


@cache
def _package_digest() -> str:
    files = sorted(Path(glucoeval.__file__).parent.rglob("*"))
    sources = (f.read_bytes() for f in files if f.is_file() and "__pycache__" not in f.parts)
    return hashlib.sha256(b"".join(sources)).hexdigest()


@contextlib.contextmanager
def _as_a_script(name: str) -> Iterator[None]:
    plt.switch_backend("agg")
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.object(sys, "argv", [name]),
        mock.patch.object(plt, "show"),
        # A page may register a metric, which the other pages must not see.
        mock.patch.dict(glucoeval.metrics._registry._METRICS),
        pd.option_context("display.width", 90, "display.max_columns", 20, "display.precision", 3),
    ):
        yield


def _run_one(name: str, code: str, variables: dict[str, Any]) -> Output:
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("default", glucoeval.GlucoevalWarning)
        warnings.showwarning = lambda message, *_: print(f"Warning: {message}")
        exec(compile(code, name, "exec"), variables)
    pictures = []
    for number in plt.get_fignums():
        pictures.append(f"{name}-{len(pictures)}.png")
        plt.figure(number).savefig(PICTURES / pictures[-1], dpi=110, bbox_inches="tight")
    plt.close("all")
    return Output(printed.getvalue().rstrip(), pictures)
