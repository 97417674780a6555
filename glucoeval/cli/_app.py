"""The entry point, and what becomes of errors."""

import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, NoReturn

import typer

from .. import __version__
from ..exceptions import GlucoevalWarning, InputError
from ._audit import audit
from ._benchmark import benchmark
from ._flags import with_flags
from ._inspect import inspect
from ._meter import meter
from ._metrics import metrics
from ._score import score
from ._study import study
from ._terminal import respell_what_cannot_be_encoded, say
from ._trial import trial

BROKEN, MISTAKE, TERMINATED = 1, 2, 143
# Each imports the library only when it runs, so that --help is instant.
COMMANDS = (
    inspect,
    audit,
    study,
    score,
    benchmark,
    meter,
    trial,
    metrics,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in COMMANDS:
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"glucoeval {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Judge a glucose forecaster or meter by what it would do to a patient.

    Research software, not for dosing. Try: glucoeval study --demo

    \b
    Exit codes: 0 done; 1 an unexpected fault; 2 a mistake in the input or flags;
    3 done, but a forecaster failed; 4 the audit command has a warning; 130 interrupted;
    143 terminated.
    """


class _Terminated(BaseException):
    """SIGTERM. It is no SystemExit, which would pass for a model's failure."""


@contextmanager
def _cleaning_up_on_sigterm() -> Iterator[None]:
    """Unwind as on Ctrl-C, so that workers are stopped and no half-written report stays."""

    def stop(*_: object) -> NoReturn:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    except _Terminated:
        sys.exit(TERMINATED)
    finally:
        signal.signal(signal.SIGTERM, earlier)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line and exit with its code.

    Parameters
    ----------
    arguments : list of str, optional
        By default, those of the process.

    Examples
    --------
    >>> from contextlib import suppress
    >>> with suppress(SystemExit):
    ...     main(["--version"])
    glucoeval ...
    """
    respell_what_cannot_be_encoded()
    with warnings.catch_warnings(), _cleaning_up_on_sigterm():
        # Each of these is also in the result's notes, which are printed.
        warnings.simplefilter("ignore", GlucoevalWarning)
        try:
            app(args=arguments, prog_name="glucoeval")
        except InputError as error:
            say(f"Error: {with_flags(str(error))}", "red", stderr=True)
            sys.exit(MISTAKE)
        except (MemoryError, OSError) as error:
            say(f"Stopped by {type(error).__name__}: {error}", "red", stderr=True)
            say("Earlier output is unchanged, and a study resumes if run again.", stderr=True)
            sys.exit(BROKEN)
