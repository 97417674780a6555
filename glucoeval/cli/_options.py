"""The flags that commands share, and the readers' options that they stand for."""

from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from ..exceptions import InputError

DEFAULT_OUTPUT = Path("glucoeval-out")
ALL_CORES = -1
_SCORING_KEYS = (
    *("primary", "against", "primary_horizon", "resample", "average", "convention", "subjects"),
    *("setting", "mode", "rule", "meter"),
)
_READER_KEYS = ("units", "dayfirst", "timezone", "time_unit", "encoding", "decimal", "filled")


def option(text: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=text, **more)


Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="Tables (CSV, Excel, Parquet, JSON), archives or folders."
    ),
]
FilesOrDataset = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="FILE...", help="Tables (CSV, Excel, Parquet, JSON), archives or folders."
    ),
]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where the report and tables go.")
]
Overwrite = Annotated[
    bool, option("Also replace files there that are your own, or that you changed.", "--overwrite")
]
Json = Annotated[bool, typer.Option("--json", help="Print the results as JSON, and nothing else.")]
Seed = Annotated[
    int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="Seeds all that is random.")
]
Jobs = Annotated[
    int,
    option(
        "Processes. Default: one for each core.", "--jobs", "-j", metavar="N", show_default=False
    ),
]
Scheduler = Annotated[str | None, option("Run on this Dask scheduler.", metavar="ADDRESS")]
Models = Annotated[
    list[str] | None,
    option(
        "A forecaster's name, or package.module:function for your own. Repeatable.",
        "--model",
        metavar="NAME",
    ),
]
Seeds = Annotated[
    int, option("Train each model this often, to allow for luck.", min=1, metavar="N")
]
Lags = Annotated[
    str | None, option("Give models this much history on a grid, as in 2h.", metavar="SPAN")
]
LagStep = Annotated[str, option("The spacing of that grid.", metavar="SPAN")]
Clock = Annotated[bool, option("Give models the time of day.", "--clock")]
Datasets = Annotated[
    list[str] | None,
    option(
        "Download an open data set in place of files: azt1d, big-ideas, brist1d, hall, hupa-ucm, "
        "physiocgm or t1d-uom. A study takes several.",
        "--dataset",
        metavar="NAME",
    ),
]

Columns = Annotated[
    list[str] | None,
    option(
        "Name a column, as in glucose=BG. Repeatable. This flag and those below are needed "
        "only when an error asks for one.",
        "--column",
        metavar="OURS=YOURS",
    ),
]
Where = Annotated[
    list[str] | None,
    option(
        "Read only these rows, as in itemid=50931,50809. Repeatable.",
        "--where",
        metavar="COLUMN=VALUE",
    ),
]
Amounts = Annotated[
    list[str] | None,
    option(
        "What a column's numbers are, as in basal=U/row, CHO=g/min or carbs=10g. Repeatable.",
        "--amount",
        metavar="COLUMN=UNIT",
    ),
]
Units = Annotated[
    str | None, option("The file's units: mg/dL or mmol/L.", "--units", metavar="UNITS")
]
DayFirst = Annotated[bool | None, option("How to read 03/04/2024.", "--day-first/--month-first")]
Timezone = Annotated[
    str | None, option("The zone of the file's times, as in Europe/Berlin.", metavar="ZONE")
]
TimeUnit = Annotated[
    str | None, option("For times that count up: s, min, h, d or, say, 5min.", metavar="UNIT")
]
Encoding = Annotated[str | None, option("The file's encoding, as in cp1252.", metavar="NAME")]
Decimal = Annotated[str | None, option("The decimal mark: . or ,", metavar="MARK")]
Sheet = Annotated[
    list[str] | None, option("A workbook's sheet, by name or from 0. Repeatable.", metavar="NAME")
]
Subject = Annotated[str | None, option("All files are this one person's.", metavar="ID")]
Scans = Annotated[bool, option("Also read LibreView's scans.", "--scans")]
Filled = Annotated[
    str | None, option("keep (the default) or drop interpolated glucose values.", metavar="WHAT")
]

Primary = Annotated[
    str | None,
    option("The metric that decides which model is best. Default: rms_error.", metavar="METRIC"),
]
Against = Annotated[str | None, option("The model to beat. Default: persistence.", metavar="MODEL")]
PrimaryHorizon = Annotated[
    str | None, option("Of several horizons, the one that decides. Default: 30min.", metavar="WHEN")
]
Resample = Annotated[
    str,
    option(
        "subjects answers for new people, days for these people; auto goes by their number.",
        metavar="WHAT",
    ),
]
Average = Annotated[
    str | None,
    option("How errors are averaged: pooled (the default), subject or window.", metavar="HOW"),
]
Convention = Annotated[
    str | None, option("Count as a benchmark does: bglp, metabonet or glucobench.", metavar="NAME")
]
Subjects = Annotated[
    Path | None,
    option("A table with a row per subject (age, sex, site...); adds subgroups.", metavar="FILE"),
]
Setting = Annotated[
    str,
    option(
        "Judge care as on a ward (an ICU protocol) or at home (a pump and alarms). auto is home "
        "for CGM.",
        metavar="WHERE",
    ),
]
Rule = Annotated[
    str | None,
    option(
        "Judge decisions by this rule alone: basal-iq, 640g, control-iq, trend-bolus, "
        "urgent-low-soon or a TOML file.",
        metavar="NAME",
    ),
]
Details = Annotated[
    bool, option("Also print every main metric, how they agree, and all notes.", "--details")
]
Metrics = Annotated[
    list[str] | None,
    option(
        "A main metric or family. Repeatable. Default: the paper's 13.", "--metric", metavar="NAME"
    ),
]
Protocol = Annotated[
    str | None,
    option(
        "The ICU protocol: nyp (the default), yale-2004, yale-2012 or a TOML file.", metavar="NAME"
    ),
]
Mode = Annotated[str, option("The replay: free, one-step or recorded.", "--mode", metavar="MODE")]
Interval = Annotated[
    str, option("Replay at: auto, protocol, every-reading or, say, 60min.", metavar="WHEN")
]
Meter = Annotated[
    str | None,
    option(
        "Add the noise floor of one-touch-ultra-2, dexcom-g6 or a meter_model.json.",
        metavar="MODEL",
    ),
]
Factors = Annotated[
    int | None, option("Factors to show. Default: by parallel analysis.", min=1, metavar="N")
]


# Groups of flags, each with its type and default. A command finds them in ``context.params``.
Group: TypeAlias = dict[str, tuple[Any, Any]]
JUDGING: Group = {
    "details": (Details, False),
    "primary": (Primary, None),
    "against": (Against, None),
    "primary_horizon": (PrimaryHorizon, None),
    "resample": (Resample, "auto"),
    "average": (Average, None),
    "convention": (Convention, None),
    "subjects": (Subjects, None),
    "setting": (Setting, "auto"),
    "rule": (Rule, None),
    "metrics": (Metrics, None),
    "protocol": (Protocol, None),
    "mode": (Mode, "free"),
    "interval": (Interval, "auto"),
    "meter": (Meter, None),
    "factors": (Factors, None),
}
READING: Group = {
    "columns": (Columns, None),
    "where": (Where, None),
    "units": (Units, None),
    "dayfirst": (DayFirst, None),
    "timezone": (Timezone, None),
    "time_unit": (TimeUnit, None),
    "encoding": (Encoding, None),
    "decimal": (Decimal, None),
    "sheet": (Sheet, None),
}
READING_RECORDS: Group = (
    {"datasets": (Datasets, None)}
    | READING
    | {
        "amounts": (Amounts, None),
        "subject": (Subject, None),
        "scans": (Scans, False),
        "filled": (Filled, None),
    }
)


def takes(*groups: Group) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these groups of flags after its own.

    A command with an ``output`` also gets --overwrite, and its folder is checked before it runs.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        declared = signature(command).parameters
        writing: Group = {"overwrite": (Overwrite, False)} if "output" in declared else {}
        shared = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=kind)
            for group in (writing, *groups)
            for name, (kind, default) in group.items()
        ]

        @wraps(command)
        def run(**given: Any) -> None:
            if writing and given["output"].exists():
                from ._results import check_output

                check_output(command.__name__, given)
            command(**{name: given[name] for name in declared})

        run.__signature__ = Signature([*declared.values(), *shared])  # type: ignore[attr-defined]
        return run

    return decorate


def reader_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The reading flags that were given, as a reader's keywords."""
    columns: dict[str, list[str | None]] = {}
    for ours, yours in _pairs(given.get("columns"), "--column", "glucose=BG"):
        columns.setdefault(ours.lower(), []).append(yours or None)
    where = lists_by_name(given.get("where"), "--where", "itemid=50931,50809")
    sheets = [int(s) if s.isdecimal() and len(s) < 3 else s for s in given.get("sheet") or ()]
    options = {key: given.get(key) for key in _READER_KEYS} | {
        "columns": {ours: _one_or_all(yours) for ours, yours in columns.items()} or None,
        "where": where or None,
        "amounts": dict(_pairs(given.get("amounts"), "--amount", "basal=U/row")) or None,
        "sheet": _one_or_all(sheets),
    }
    return {key: value for key, value in options.items() if value is not None}


def records_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of ``read_records``."""
    covariates = {"covariates": list(given["covariates"])} if given.get("covariates") else {}
    return reader_options(given) | {key: given[key] for key in ("subject", "scans")} | covariates


def fetched(given: Mapping[str, Any], *, needed: bool = False, several: bool = False) -> Any:
    """The records that --dataset names, a dict of several, or None if files stand in its place."""
    names = list(dict.fromkeys(split_commas(given["datasets"])))
    if (names and given["files"]) or (needed and not (names or given["files"])):
        raise InputError("Give files or --dataset, one of the two.")
    if len(names) > 1 and not several:
        raise InputError("This command takes one --dataset. Only a study takes several.")
    if not names:
        return None
    from ..datasets import fetch

    found = {name: fetch(name, **records_options(given)) for name in names}
    return found if len(names) > 1 else found[names[0]]


def lists_by_name(texts: list[str] | None, flag: str, example: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, values in _pairs(texts, flag, example):
        found.setdefault(name, []).extend(split_commas([values]))
    return found


def _pairs(texts: list[str] | None, flag: str, example: str) -> Iterator[tuple[str, str]]:
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} {text} has no '='. Write it as {flag} {example}.")
        yield name.strip(), value


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values or None


def scoring_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """A command's scoring flags as the keywords of ``score_forecasts``."""
    from ..protocols import load_protocol

    protocol = given["protocol"]
    return {key: given[key] for key in _SCORING_KEYS} | {
        "metrics": split_commas(given["metrics"]) or "paper",
        # Loaded, so that even the default counts as asked for when it is named.
        "protocol": "nyp" if protocol is None else load_protocol(protocol),
        "interval": None if given["interval"] == "every-reading" else given["interval"],
        "n_factors": given["factors"],
        "random_state": given["seed"],
    }


def split_commas(values: list[str] | None) -> list[str]:
    return [part.strip() for value in values or () for part in value.split(",")]
