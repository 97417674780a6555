"""glucoeval meter: judge a device against its reference."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..exceptions import InputError, Notice, _noting
from . import _options as flag

if TYPE_CHECKING:
    import pandas as pd

# Options that may describe the finger-sticks' file alone.
_OF_ONE_FILE = ("columns", "where", "sheet", "units", "time_unit")
_SENSOR_LIMITS = (40, 400, 500)  # mg/dL; what exports show for "Low" and "High"


@flag.takes(flag.READING)
def meter(
    context: typer.Context,
    files: flag.Files,
    reference: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The reference, if the name is not plain.")
    ] = None,
    test: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The device, if the name is not plain.")
    ] = None,
    sensor: Annotated[
        list[Path] | None,
        flag.option(
            "A CGM's records or export. FILE then holds finger-sticks with their times, and each "
            "is paired with the nearest reading. Repeatable.",
            metavar="FILE",
        ),
    ] = None,
    tolerance: Annotated[
        str | None,
        flag.option("With --sensor, how far apart a pair may be. Default: 5min.", metavar="SPAN"),
    ] = None,
    direction: Annotated[
        str | None,
        flag.option(
            "With --sensor, take the reading nearest (the default), before or after. Use before "
            "if the finger-sticks calibrated the sensor.",
            metavar="SIDE",
        ),
    ] = None,
    covariates: Annotated[
        list[str] | None,
        typer.Option("--covariate", metavar="COLUMN", help="Split differences by it. Repeatable."),
    ] = None,
    surveillance_grid: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Your copy of the surveillance grid's table."),
    ] = None,
    output: flag.Output = flag.DEFAULT_OUTPUT,
    as_json: flag.Json = False,
    seed: flag.Seed = 0,
) -> None:
    """Judge a meter or sensor against its reference.

    \b
    Examples:
      glucoeval meter pairs.csv -o out
      glucoeval meter lab.xlsx --reference YSI --test "Meter A" --covariate hct
      glucoeval meter sticks.csv --sensor clarity.csv
    """
    from .. import assess_meter, read_pairs
    from ..validation import check_choice
    from ._results import deliver

    given = context.params
    options, pairing = flag.reader_options(given), {"tolerance": tolerance, "direction": direction}
    pairing = {name: value for name, value in pairing.items() if value is not None}
    if sensor:
        pairs = _read_apart(files, sensor, reference, test, options, pairing)
        covariates = [*(covariates or ()), *["rate"] * bool(pairs["rate"].notna().any())]
        # A file's name may be a person's, so the report knows these too by their content alone.
        given = given | {"files": [*files, *sensor], "sensor": None}
    elif pairing:
        raise InputError("--tolerance and --direction need --sensor. Without it, rows are pairs.")
    else:
        pairs = read_pairs(files, reference=reference, test=test, **options)
    for name in covariates or ():
        check_choice("--covariate", name, pairs.columns)
    # A column of that name may also hold mere labels, or lack some times.
    is_timed = "time" in pairs and pairs["time"].dtype.kind == "M" and pairs["time"].notna().all()
    result = assess_meter(
        pairs["reference"],
        pairs["test"],
        device="sensor" if sensor else "meter",
        covariates=pairs[list(dict.fromkeys(covariates))] if covariates else None,
        surveillance_grid=surveillance_grid,
        groups=pairs["subject"] if is_timed and "subject" in pairs else None,
        times=pairs["time"] if is_timed else None,
        units="mg/dL",
        random_state=seed,
    )
    result = replace(result, notes=[*pairs.attrs["notices"], *result.notes])
    deliver(result, given, pairs.attrs["source_units"])


def _read_apart(
    files: list[Path],
    sensor: list[Path],
    reference: str | None,
    test: str | None,
    options: dict[str, Any],
    pairing: dict[str, Any],
) -> "pd.DataFrame":
    """Finger-sticks and a sensor's readings, paired and laid out as by ``read_pairs``."""
    from ..accuracy import pair_with_sensor

    sticks = _read_series(files, reference, options)
    try:
        readings = _read_series(sensor, test, options)
    except InputError:
        shared = {name: value for name, value in options.items() if name not in _OF_ONE_FILE}
        readings = _read_series(sensor, test, shared)
    if sticks.equals(readings):
        raise InputError(
            "The finger-sticks and the sensor's readings are the same values. Name their columns "
            "with --reference and --test, or give the finger-sticks in a file of their own."
        )
    notices = [
        Notice(f"{device}: {text}", "reading")
        for device, series in {"Finger-sticks": sticks, "Sensor": readings}.items()
        for text in series.attrs["notices"]
    ]
    source_units = readings.attrs["source_units"]
    if all(len(each.index.unique("subject")) == 1 for each in (sticks, readings)):
        text = "The finger-sticks and the sensor are taken to be one person's."
        notices.append(Notice(text, "one_subject"))
        sticks, readings = sticks.droplevel("subject"), readings.droplevel("subject")
    with _noting(notices):
        pairs = pair_with_sensor(sticks, readings, units="mg/dL", **pairing)
    n_capped = int(pairs["y_pred"].isin(_SENSOR_LIMITS).sum())
    if n_capped:
        text = (
            f"In {n_capped} pair(s) the sensor read 40, 400 or 500 mg/dL, which may be the end of "
            "its range. They are kept, and may show more error than the sensor made."
        )
        notices.append(Notice(text, "sensor_at_limit", fields={"count": n_capped}))
    text = (
        f"Each reference is paired with one reading, on average "
        f"{pairs['minutes_later'].abs().mean():.1f} minutes apart; rate is the sensor's change in "
        "mg/dL a minute. A finger-stick has an error of its own, which counts here as the sensor's."
    )
    notices.append(Notice(text, "paired_with_sensor"))
    table = pairs.rename(columns={"y_true": "reference", "y_pred": "test"}).reset_index()
    table.attrs = {"notices": notices, "source_units": source_units}
    return table


def _read_series(files: list[Path], column: str | None, options: dict[str, Any]) -> "pd.Series":
    from .. import read_records

    if column is not None:
        options = options | {"columns": options.get("columns", {}) | {"glucose": column}}
    records = read_records(files, **options)
    return records.set_index(["subject", "time"])["glucose"].dropna()
