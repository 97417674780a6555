"""The flags that commands share, and the readers' options that they stand for."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from ..exceptions import InputError

DEFAULT_OUTPUT = Path("glucoeval-out")
ALL_CORES = -1
_READER_KEYS = ("units", "dayfirst", "timezone", "time_unit", "encoding", "decimal")


def option(text: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=text, **more)


Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="Tables (CSV, Excel, Parquet, JSON), archives or folders."
    ),
]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where the report and tables go.")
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
TimeUnit = Annotated[str | None, option("s, min, h or d, for times that count up.", metavar="UNIT")]
Encoding = Annotated[str | None, option("The file's encoding, as in cp1252.", metavar="NAME")]
Decimal = Annotated[str | None, option("The decimal mark: . or ,", metavar="MARK")]
Sheet = Annotated[
    list[str] | None, option("A workbook's sheet, by name or from 0. Repeatable.", metavar="NAME")
]
Subject = Annotated[str | None, option("All files are this one person's.", metavar="ID")]
Scans = Annotated[bool, option("Also read LibreView's scans.", "--scans")]

Metrics = Annotated[
    list[str] | None,
    option(
        "A main metric or family. Repeatable. Default: the paper's 13.", "--metric", metavar="NAME"
    ),
]
Protocol = Annotated[
    str, option("The insulin protocol: nyp, yale-2004, yale-2012 or a TOML file.", metavar="NAME")
]
Mode = Annotated[str, option("The replay: free or one-step.", "--mode", metavar="MODE")]
Interval = Annotated[
    str, option("Replay at: auto, protocol, every-reading or, say, 60min.", metavar="WHEN")
]
Meter = Annotated[
    str | None,
    option("Add the noise floor of one-touch-ultra-2, or of a meter_model.json.", metavar="MODEL"),
]
Factors = Annotated[
    int | None, option("Factors to show. Default: by parallel analysis.", min=1, metavar="N")
]


def reader_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The reading flags that were given, as a reader's keywords."""
    columns: dict[str, list[str | None]] = {}
    for ours, yours in _pairs(given.get("columns"), "--column", "glucose=BG"):
        columns.setdefault(ours.lower(), []).append(yours or None)
    where: dict[str, list[str]] = {}
    for column, values in _pairs(given.get("where"), "--where", "itemid=50931,50809"):
        where.setdefault(column, []).extend(split_commas([values]))
    sheets = [int(s) if s.isdecimal() and len(s) < 3 else s for s in given.get("sheet") or ()]
    options = {key: given.get(key) for key in _READER_KEYS} | {
        "columns": {ours: _one_or_all(yours) for ours, yours in columns.items()} or None,
        "where": where or None,
        "amounts": dict(_pairs(given.get("amounts"), "--amount", "basal=U/row")) or None,
        "sheet": _one_or_all(sheets),
    }
    return {key: value for key, value in options.items() if value is not None}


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
    from ..accuracy import MeterErrorModel

    meter = given["meter"]
    is_file = meter is not None and (Path(meter).is_file() or meter.endswith(".json"))
    return {
        "metrics": split_commas(given["metrics"]) or "paper",
        "protocol": given["protocol"],
        "mode": given["mode"],
        "interval": None if given["interval"] == "every-reading" else given["interval"],
        "meter": MeterErrorModel.load(meter) if is_file else meter,
        "n_factors": given["factors"],
        "random_state": given["seed"],
    }


def split_commas(values: list[str] | None) -> list[str]:
    return [part.strip() for value in values or () for part in value.split(",")]
