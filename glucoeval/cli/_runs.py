"""What the commands that run for long have in common."""

import os
import sys
from pathlib import Path

from ..exceptions import InputError
from ._options import split_commas
from ._terminal import say

SOME_FAILED = 3
RUNS_FOLDER = ".runs"


def check_jobs(jobs: int) -> None:
    if jobs == 0:
        raise InputError("--jobs 0 would run nothing. Give 1 or more, or -1 for all cores.")


def model_names(models: list[str] | None) -> list[str]:
    """The names that --model gave. Users' own modules are also looked for in this folder."""
    names = split_commas(models)
    if any(":" in name for name in names) and os.getcwd() not in sys.path:
        sys.path.insert(0, os.getcwd())
    return names


def say_reused(count: int, folder: Path) -> None:
    if count:
        say(f"Reused {count} finished runs from {folder}", stderr=True)
