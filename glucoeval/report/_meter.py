"""The report on a meter against its reference."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from .. import plots
from .._jobs import versions
from .._markup import TextTable
from .._wording import counted, listed
from ..accuracy import MeterAssessment, mountain_curve
from ._content import Gallery, Picture, Section, Summary, amount, as_table, percent

_WIDE = (7.6, 4.4)


def summarise(result: MeterAssessment, units: str | None) -> Summary:
    headline = pd.Series(result.headline(), dtype=float).rename_axis("statistic")
    return Summary(
        kind="meter",
        title=f"{result.device.capitalize()} accuracy",
        findings=list(_findings(result, units)),
        notes=list(result.notes),
        settings={"versions": versions()},
        tables={"headline": headline.to_frame("value"), **result.tables()},
    )


def terminal_tables(result: MeterAssessment) -> Iterator[TextTable]:
    yield verdict_table(result)
    yield zone_table(result)
    differences = result.differences_by_range[["n", "bias", "bias_sd", "absolute", "mard"]]
    yield as_table("Differences by reference range (mg/dL; MARD in %)", differences)


def files(result: MeterAssessment) -> dict[str, str]:
    if result.error_model is None:
        return {}
    with TemporaryDirectory() as folder:
        path = Path(folder) / "meter_model.json"
        result.error_model.save(path)
        return {path.name: path.read_text("utf-8")}


def zone_table(result: MeterAssessment) -> TextTable:
    lettered = {
        name: counts["percent"]
        for name, counts in result.zone_counts.items()
        if "A" in counts.index
    }
    return as_table("Percent of pairs in each zone", pd.DataFrame(lettered).T.rename_axis("grid"))


def verdict_table(result: MeterAssessment) -> TextTable:
    judged = [*result.standards.values(), result.clarke_acceptance]
    return TextTable(
        "Standards", ["standard", "verdict"], [[s.title, s.verdict] for s in judged], 2
    )


def _findings(result: MeterAssessment, units: str | None) -> Iterator[str]:
    numbers: dict[str, Any] = result.headline()
    bias, mard = numbers["bias_mgdl"], numbers["mard_percent"]
    text = f"Over {counted(numbers['n_pairs'], 'pair')}, the {result.device} reads "
    text += f"{amount(abs(bias), units)} {'high' if bias >= 0 else 'low'} on average."
    yield text + (
        "" if mard is None else f" Its mean absolute relative difference is {percent(mard)}."
    )
    # ISO 15197 and the FDA's limits for meters were not written for a continuous sensor.
    judged = [
        standard
        for name, standard in result.standards.items()
        if result.device == "meter" or name == "fda-icgm"
    ]
    for verdict, words in [
        ("pass", "It meets the numerical limits of"),
        ("fail", "It does not meet the limits of"),
        ("not enough data", "There are too few pairs to judge"),
    ]:
        titles = [s.title for s in judged if s.verdict == verdict]
        if titles:
            yield f"{words}: {'; '.join(titles)}."
    if result.device == "sensor":
        yield (
            f"{percent(numbers['dts_a_percent'])} of pairs are in zone A of the DTS error grid. "
            "The other standards in the table are for finger-stick meters, not for sensors."
        )
    else:
        yield (
            f"{percent(numbers['within_iso_2013_percent'])} of pairs are within the ISO 15197:2013 "
            f"band (95 % are required). Parkes zones A and B hold "
            f"{percent(numbers['parkes_ab_percent'])} (99 % are required)."
        )
    yield (
        f"It showed {counted(numbers['n_class_1'], 'value')} below the control range as above it "
        f"(class I). It showed {numbers['n_class_2']:,} above that range as below it (class II)."
    )
    if numbers["max_ls_mad_mgdl"] is not None and result.ls_mad is not None:
        yield (
            f"The median error peaks at {amount(numbers['max_ls_mad_mgdl'], units)} along the LS "
            f"MAD curve, against a tolerance of {amount(result.ls_mad.tolerance, units)}."
        )
    if result.validation is not None:
        rejected = result.validation.summary["rejected"]
        outcome = (
            listed(f"the {name} model" for name in rejected.index[rejected])
            if rejected.any()
            else "no model"
        )
        yield f"For the {result.device}'s error, validation on a held-out third rejects {outcome}."


def sections(result: MeterAssessment, units: str | None) -> Iterator[Section]:
    tables = result.tables()
    pairs: dict[str, Any] = {name: result.pairs[name] for name in ("y_true", "y_pred")}

    def shown(captions: dict[str, str], folded: bool = False) -> list[TextTable]:
        return [
            as_table(c, tables[key], folded=folded) for key, c in captions.items() if key in tables
        ]

    caution = "These verdicts check the numbers only, and certify nothing."
    criteria = shown({"criteria": "The counts behind each verdict"}, folded=True)
    yield Section("Standards", [caution, verdict_table(result), *criteria])

    main_grid = "dts" if result.device == "sensor" else "parkes"
    grids = [
        Picture(
            grid.title,
            (5.4, 5.8),
            plots.ErrorGridDisplay(
                **pairs, grid=grid, counts=result.zone_counts[key], units=units
            ).plot,
            "error_grid" if key == main_grid else None,
        )
        for key, grid in result.grids.items()
    ]
    taguchi = shown(
        {"taguchi": "Taguchi loss: how far into each Parkes zone the pairs lie (0 to 1)"}
    )
    first = Gallery([picture for picture in grids if picture.name])
    yield Section("Error grids", [first, zone_table(result)])
    others = Gallery([picture for picture in grids if not picture.name])
    yield Section("The other grids", [others, *taguchi], folded=True)

    displays: dict[str, Any] = {
        "Bland-Altman plot": result.bland_altman
        and plots.BlandAltmanDisplay(**pairs, agreement=result.bland_altman, units=units),
        "LS MAD curve": result.ls_mad and plots.LSMADDisplay(curve=result.ls_mad, units=units),
        "Mountain plot": plots.MountainDisplay(
            curve=mountain_curve(**pairs, units="mg/dL"), units=units
        ),
    }
    pictures = [
        Picture(name, _WIDE, display.plot, "bland_altman" if name.startswith("Bland") else None)
        for name, display in displays.items()
        if display
    ]
    main = {
        "differences_by_range": "Differences by reference range (mg/dL; MARD in %)",
        "bracket_predictive_values": "Bracket predictive values",
    }
    covariates = [
        as_table(f"Differences by {name}", table, folded=True)
        for name, table in result.differences_by_covariate.items()
    ]
    details = shown(
        {"bland_altman": "Bias and limits of agreement", "regression": "Regression"}, True
    )
    yield Section(
        "Differences", [Gallery(pictures, 1), *shown(main), *details, *covariates], folded=True
    )

    model = result.error_model
    if model is None or result.error_sd is None:
        yield Section("Error model", ["No model could be fitted; see the notes."], folded=True)
        return
    spread = plots.ErrorSDDisplay(curve=result.error_sd, model=model, units=units)
    fit = plots.ErrorFitDisplay(**pairs, model=model, units=units)
    gallery = Gallery(
        [
            Picture("The error's SD by reference", (9.0, 3.8), spread.plot),
            Picture("The fitted error distribution in each zone", (9.0, 3.8), fit.plot),
        ],
        1,
    )
    text = "Zones of constant SD with a distribution in each, after Vettoretti et al. (2017)."
    validation = {
        "validation_summary": "Validation on a held-out third",
        "validation": "Validation by zone",
    }
    parameters = as_table("Parameters by zone", tables["error_model"].T, folded=True)
    yield Section(
        "Error model", [text, gallery, parameters, *shown(validation, folded=True)], folded=True
    )
