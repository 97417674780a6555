"""Every analysis of a meter against its reference, in one result."""

import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._notebook import html
from .._pairs import arrange, check_pairs
from .._typing import NanPolicy, Seed
from ..exceptions import InputError, Notice, _changed, _noting, _optional_part, _warn_count
from ..grids import (
    Grid,
    SurveillanceGrid,
    get_grid,
    get_grid_names,
    load_surveillance_grid,
    zone_counts,
)
from ..validation import as_generator, check_choice, check_length, index_of
from ._agreement import BlandAltman, Regression, bland_altman, regression
from ._bracket import _BRACKET, bracket_predictive_values, discrepancies
from ._differences import by_covariate, differences_by_range
from ._error_models.meter import MeterErrorModel
from ._error_models.sd_curve import error_sd_curve
from ._error_models.validation import ErrorModelValidation, check_model, validate_error_model
from ._ls_mad import _FEWEST_IN_BAND, LSMADCurve, ls_mad_curve
from ._shared import check_limits, pair_table, with_pair_parameters
from ._standards import (
    StandardResult,
    _judge_standard,
    clarke_acceptance,
    erroneous_results,
    get_standard_names,
)
from ._taguchi import taguchi_table

_LONGEST_KEY = 60
_LEAST_TREND = 0.1
_SENSOR_NOTE = (
    "A sensor's errors persist for hours and differ between sensors. Intervals and bounds take "
    "the pairs to be independent, so they are too narrow, and the fitted error model describes "
    "single readings only."
)


@dataclass(frozen=True, eq=False, repr=False)
class MeterAssessment:
    """What :func:`assess_meter` returns, in mg/dL. A part that is None has its reason in notes.

    Attributes
    ----------
    pairs : DataFrame
        ``y_true``, ``y_pred`` and ``difference``, by position in the input.
    grids, zone_counts : dict
        The grids by name, and the counts on each.
    standards : dict of StandardResult
        By the names of :func:`get_standard_names`.
    clarke_acceptance, bland_altman, regression, discrepancies, erroneous_results
        The results of the functions of these names.
    bracket_predictive_values, differences_by_range
        Likewise.
    differences_by_covariate : dict of DataFrame
    taguchi, ls_mad, error_sd
        From :func:`taguchi_table`, :func:`ls_mad_curve` and :func:`error_sd_curve`.
    error_model : MeterErrorModel or None
        Fitted to all pairs.
    validation : ErrorModelValidation or None
        Of the same settings, fitted to two thirds of them.
    notes : list of str
        What was left out or could not be computed, and why.
    device : {"meter", "sensor"}
        What was judged, which decides the standard that a report leads with.

    Examples
    --------
    >>> assess_meter([60, 100, 150], [66, 110, 165]).headline()["n_pairs"]
    3
    """

    pairs: pd.DataFrame
    grids: dict[str, Grid]
    zone_counts: dict[str, pd.DataFrame]
    clarke_acceptance: StandardResult
    standards: dict[str, StandardResult]
    taguchi: pd.DataFrame
    ls_mad: LSMADCurve | None
    bracket_predictive_values: pd.DataFrame
    discrepancies: pd.DataFrame
    erroneous_results: pd.DataFrame
    bland_altman: BlandAltman | None
    regression: Regression | None
    differences_by_range: pd.DataFrame
    differences_by_covariate: dict[str, pd.DataFrame]
    error_sd: pd.DataFrame | None
    error_model: MeterErrorModel | None
    validation: ErrorModelValidation | None
    notes: list[str]
    device: str = "meter"

    def __repr__(self) -> str:
        return f"<MeterAssessment of {len(self.pairs):,} pairs, with {len(self.notes)} notes>"

    def _repr_html_(self) -> str:
        verdicts = pd.Series({s.title: s.verdict for s in self.standards.values()}, name="verdict")
        title = f"A {self.device} against its reference, over {len(self.pairs):,} pairs"
        return html(title, verdicts, pd.Series(self.headline(), name="value"), *self.notes)

    def headline(self) -> dict[str, int | float | None]:
        """The main numbers, always under the same keys. One that is undefined is None.

        Returns
        -------
        dict
        """
        overall, classes = self.differences_by_range.loc["all"], self.discrepancies["class"]
        predictive = self.bracket_predictive_values["percent"]
        numbers = {
            "n_pairs": len(self.pairs),
            "mard_percent": overall["mard"],
            "bias_mgdl": overall["bias"],
            "sd_mgdl": overall["bias_sd"],
            "average_taguchi_loss": self.taguchi.loc["A", "average_loss"],
            "max_ls_mad_mgdl": self.ls_mad and self.ls_mad.table["ls_mad"].max(),
            "positive_bracket_value_percent": predictive["positive"],
            "negative_bracket_value_percent": predictive["negative"],
            "n_class_1": (classes == "I").sum(),
            "n_class_2": (classes == "II").sum(),
            "n_erroneous": len(self.erroneous_results),
        }
        for name in ("parkes", "clarke", "dts"):
            shares = self.zone_counts[name]["percent"]
            numbers[f"{name}_a_percent"] = shares["A"]
            numbers[f"{name}_ab_percent"] = shares["A"] + shares["B"]
        for year in (2003, 2013):
            within = self.standards[f"iso-15197-{year}"].criteria["percent"].iloc[0]
            numbers[f"within_iso_{year}_percent"] = within
        return {
            name: None if pd.isna(value) else np.asarray(value).item()
            for name, value in numbers.items()
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every part that exists, but the pairs, under a key that is safe as a file name.

        Every table has a named index that belongs in its file.

        Returns
        -------
        dict of DataFrame
        """
        judged = {**self.standards, "clarke": self.clarke_acceptance}
        verdicts = {name: (result.title, result.verdict) for name, result in judged.items()}
        criteria = {name: result.criteria for name, result in judged.items()}
        tables = {
            **{_key("zones", name): table for name, table in self.zone_counts.items()},
            "verdicts": pd.DataFrame.from_dict(
                verdicts, orient="index", columns=["title", "verdict"]
            ).rename_axis("standard"),
            "criteria": pd.concat(criteria, names=["standard"]).droplevel(1),
            "taguchi": self.taguchi,
            "ls_mad": self.ls_mad and self.ls_mad.table,
            "ls_mad_breakouts": self.ls_mad and self.ls_mad.breakouts.set_index("reference"),
            "bracket_predictive_values": self.bracket_predictive_values,
            "discrepancies": self.discrepancies,
            "erroneous_results": self.erroneous_results,
            "bland_altman": self.bland_altman and _statistics(self.bland_altman),
            "regression": self.regression and _statistics(self.regression),
            "differences_by_range": self.differences_by_range,
            "error_sd": self.error_sd,
            "error_model": self.error_model and self.error_model.summary(),
            "validation_summary": self.validation and self.validation.summary,
            "validation": self.validation and self.validation.table,
        }
        for name, table in self.differences_by_covariate.items():
            key = _key("differences_by_covariate", name)
            while key in tables:
                key += "_2"
            tables[key] = table
        return {key: table.copy() for key, table in tables.items() if table is not None}


@with_pair_parameters
def assess_meter(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    device: str = "meter",
    covariates: pd.DataFrame | pd.Series | Mapping[str, ArrayLike] | None = None,
    surveillance_grid: Any = None,
    bracket: tuple[float, float] = _BRACKET,
    error_model: MeterErrorModel | None = None,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    random_state: Seed = 0,
) -> MeterAssessment:
    """Run every analysis of this package on one set of pairs.

    Bad input raises. What the data are too few for, and what the parts would warn of, is in the
    result's ``notes``.

    Parameters
    ----------
    device : {"meter", "sensor"}, default="meter"
        A continuous sensor is judged by other limits than a meter, and its errors are not
        independent. The numbers are the same; the notes and the report differ.
    covariates : DataFrame, Series or dict, optional
        Columns to break the differences down by, paired by position.
    surveillance_grid : SurveillanceGrid, path or DataFrame, optional
        Your copy of the surveillance grid.
    bracket : (float, float)
        For the predictive values and discrepancies, in mg/dL.
    error_model : MeterErrorModel, optional
        The settings of the error model. A copy is fitted.
    random_state : int, Generator or None
        For the error model's validation.

    Returns
    -------
    MeterAssessment

    Examples
    --------
    >>> result = assess_meter([60, 100, 150, 200], [66, 110, 165, 220])
    >>> result.headline()["mard_percent"], result.standards["iso-15197-2013"].verdict
    (10.0, 'not enough data')
    >>> result.error_model is None, result.notes[-1]
    (True, 'Validation: there is no error model to validate.')
    """
    check_choice("device", device, ("meter", "sensor"))
    check_limits("bracket", bracket, 2)
    model, generator = check_model("error_model", error_model), as_generator(random_state)
    grids = {name: get_grid(name) for name in get_grid_names()}
    if isinstance(surveillance_grid, SurveillanceGrid):
        grids["surveillance"] = surveillance_grid
    elif surveillance_grid is not None:
        grids["surveillance"] = load_surveillance_grid(surveillance_grid)
    notes: list[str] = [Notice(_SENSOR_NOTE, "dependent_errors")] if device == "sensor" else []
    with _noting(notes):
        pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
        n_rows = np.shape(y_true)[0]
        series = arrange(pairs, index_of(y_true), groups, times, n_rows)
    columns = _check_covariates(covariates, n_rows)
    if len(pairs) < n_rows:
        with _noting(notes):
            _warn_count(
                n_rows - len(pairs), n_rows, "pairs hold a NaN and were left out.", "pairs_left_out"
            )

    def run(part: str, function: Callable[..., Any], **options: Any) -> Any:
        compute = partial(function, pairs.truth, pairs.forecast, units="mg/dL", **options)
        return _part_or_none(notes, part, compute)

    def by_input_position(table: pd.DataFrame) -> pd.DataFrame:
        return table.set_axis(pd.Index(pairs.positions[table.index], name="position"))

    by_column = {
        name: _part_or_none(
            notes, f"Differences by {name}", partial(by_covariate, pairs, n_rows, values)
        )
        for name, values in columns.items()
    }
    parts = {
        "zone_counts": {name: run(g.title, zone_counts, grid=g) for name, g in grids.items()},
        "clarke_acceptance": run("Clarke acceptance", clarke_acceptance),
        "standards": {name: _judge_standard(series, name) for name in get_standard_names()},
        "taguchi": run("Taguchi loss", taguchi_table),
        "ls_mad": _with_gaps_noted(run("LS MAD", ls_mad_curve), notes),
        "bracket_predictive_values": run("Bracket", bracket_predictive_values, bracket=bracket),
        "discrepancies": by_input_position(run("Discrepancies", discrepancies, bracket=bracket)),
        "erroneous_results": by_input_position(run("Erroneous results", erroneous_results)),
        "bland_altman": run("Bland-Altman", bland_altman),
        "regression": run("Regression", regression),
        "differences_by_range": run("Differences by range", differences_by_range),
        "differences_by_covariate": {k: v for k, v in by_column.items() if v is not None},
        "error_sd": run("Error SD", error_sd_curve),
        "validation": None,
    }
    # A meter is not held to rates of change, but must not seem to have passed on them.
    if device == "sensor" or parts["standards"]["fda-icgm"]:
        notes += parts["standards"]["fda-icgm"].notes
    if parts["error_sd"]["sd_mgdl"].isna().all():
        parts["error_sd"] = None
        notes.append(Notice("Error SD: no band of glucose holds enough pairs.", "part_left_out"))
    parts["error_model"] = run("Error model", model.fit)
    if parts["error_model"] is None:
        notes.append(Notice("Validation: there is no error model to validate.", "part_left_out"))
    else:
        validation = run("Validation", validate_error_model, model=model, random_state=generator)
        parts["validation"] = validation
        if validation is not None:
            validation.held_out[:] = pairs.positions[validation.held_out]
            notes += [Notice(text, "doubtful_error_model") for text in _doubts(validation)]
    return MeterAssessment(
        pairs=pair_table(pairs), grids=grids, notes=notes, device=device, **parts
    )


def _part_or_none(notes: list[str], part: str, compute: Callable[[], Any]) -> Any:
    """A part's result or None, with its warnings and its refusal turned into notes."""
    result, found = None, list[Notice]()
    with _optional_part(found, part):
        result = compute()
    notes += [_changed(note, text=f"{part}: {note.text}") for note in found]
    return result


def _doubts(validation: ErrorModelValidation) -> list[str]:
    """What speaks against using the fitted model."""
    rejected, reason = validation.summary.loc["fitted", ["rejected", "reason"]]
    doubts = [f"Error model: its validation rejects it: {reason}."] * bool(rejected)
    zones = validation.table.loc["fitted"].head(len(validation.models["fitted"].zones_))
    for zone, trend, n in zones[["trend", "n"]].itertuples():
        # Large enough to matter, and three standard errors from 0.
        if abs(trend) > max(_LEAST_TREND, 3 / np.sqrt(max(n, 1))):
            doubts.append(
                f"Validation: the error changes with glucose within a zone ({zone}; rank "
                f"correlation {trend:.2f}), which the model does not describe."
            )
    return doubts


def _with_gaps_noted(curve: LSMADCurve, notes: list[str]) -> LSMADCurve | None:
    gaps = curve.table["ls_mad"].isna()
    if gaps.any():
        text = (
            f"LS MAD: {gaps.sum()} of {len(gaps)} bands hold fewer than {_FEWEST_IN_BAND} pairs, "
            "and are gaps."
        )
        notes.append(Notice(text, "thin_bands", fields={"count": int(gaps.sum())}))
    return None if gaps.all() else curve


def _check_covariates(covariates: Any, n_rows: int) -> dict[str, Any]:
    if covariates is None:
        return {}
    if isinstance(covariates, pd.Series):
        covariates = {"covariate" if covariates.name is None else covariates.name: covariates}
    if not isinstance(covariates, pd.DataFrame | Mapping):
        raise InputError(
            f"covariates is a {type(covariates).__name__}. Give a DataFrame, or a dict such as "
            "{'hematocrit': values}."
        )
    columns = {}
    for name, values in covariates.items():
        check_length(f"The covariate {name!r}", values, n_rows)
        if str(name) in columns:
            raise InputError(f"Two covariates are named {name!r}. Rename one.")
        columns[str(name)] = values
    return columns


def _key(kind: str, name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", f"{kind} {name}".lower())[:_LONGEST_KEY].strip("_")


def _statistics(result: BlandAltman | Regression) -> pd.DataFrame:
    return pd.Series(asdict(result)).rename_axis("statistic").to_frame("value")
