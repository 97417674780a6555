"""What a study or a scoring found, in plain words. The answer comes first."""

from collections.abc import Iterator

import numpy as np

from ..._wording import listed
from ...analysis import ForecasterComparison
from ...study import Evaluation
from ...units import _canonical, from_mgdl
from .._content import Summary, in_part, number, percent
from .audit import audit_findings, audit_warnings
from .care_findings import care_findings
from .subgroups import weak_spots
from .tables import drawn_ahead, estimates_of, headline, in_words, n_horizons, primary_of


def summarise(result: Evaluation, units: str | None) -> Summary:
    title = "Forecaster study" if result.kind == "study" else "Forecast scores"
    title += " on simulated patients" * result.simulated
    title += ", with inputs known up to the target" * (result.inputs_until == "target")
    return Summary(
        kind=result.kind,
        title=title,
        findings=[text for text in _findings(result, units) if text],
        notes=[note for note in result.notes if note not in audit_warnings(result)],
        settings=result.settings,
        tables=result.tables(),
        simulated=result.simulated,
        failures=result.failures,
    )


def _findings(result: Evaluation, units: str | None) -> Iterator[str]:
    yield from audit_findings(result)
    yield from _answer(result.comparison, units)
    if result.inputs_until == "target":
        yield (
            "The models knew the food and insulin given up to each target. So these scores do not "
            "compare with those of forecasts of the future."
        )
    if result.failures:
        yield f"Failed, and left out of every result: {listed(result.failures)}."
    yield _noise_floor(result, units)
    yield from _scope(result)
    yield from in_part("care", care_findings(result))
    yield from in_part("subgroups", weak_spots(result, units))
    yield from in_part("calibration", [_coverage(result)])
    yield from in_part("metric_comparison", _agreement(result))


def _answer(comparison: ForecasterComparison, units: str | None) -> Iterator[str]:
    yield comparison.answer[0]
    if primary_of(comparison).unit == "mg/dL" and _canonical(units) != "mg/dL":
        value = headline(comparison).loc[comparison.best, "estimate"]
        yield f"In the input's units, that score is {number(from_mgdl(value, units)[()])} mmol/L."
    yield from comparison.answer[1:]


def _scope(result: Evaluation) -> Iterator[str]:
    if convention := result.settings.get("convention"):
        text = f"Scores are counted as {convention} does"
        if result.kind == "study":
            yield f"{text} ({result.settings['rows']}). The data and the split are your own."
        else:
            yield f"{text}, on the rows that you gave."
    if "subject" not in result.y_true.index.names:
        yield "The rows name no subject, so they count as one person's."
    if result.comparison.against == "persistence":
        yield "Persistence is the forecast that repeats the last reading."
    if result.simulated:
        yield "These patients are simulated, so nothing here is evidence about real ones."


def _coverage(result: Evaluation) -> str:
    best, coverage = result.comparison.best, estimates_of(result.further, "interval_coverage")
    if best not in coverage:
        coverage = estimates_of(result.comparison, "interval_coverage")
    if best not in coverage:
        return ""
    share, when = coverage[best], ""
    if n_horizons(result) > 1:
        share = result.breakdowns["horizon"].at[(result.primary_horizon, best), "interval_coverage"]
        when = drawn_ahead(result)
    level = 100 * result.settings["level"]
    return f"The {level:g} % intervals of {best} hold {percent(share)} of the readings{when}."


def _noise_floor(result: Evaluation, units: str | None) -> str:
    entry, floor = primary_of(result.comparison), result.noise_floor
    if floor is None or not np.isfinite(value := floor["floor"].get(entry.name, np.nan)):
        return ""
    return (
        f"The device's error alone gives a perfect forecaster a score of "
        f"{in_words(entry, value, units)}{', over all horizons' * (n_horizons(result) > 1)}: the "
        "noise floor."
    )


def _agreement(result: Evaluation) -> Iterator[str]:
    structure = result.metric_comparison
    # Runs that are too few for factors would make any few metrics seem to cover the rest.
    if structure is None or not structure.factor_models or result.orders is None:
        return
    share = 100 * structure.covering_sets["share"].iloc[-1]
    alone = structure.mean_correlation.idxmin()
    yield (
        f"Of the {len(structure.correlation)} metrics that vary, {alone} agrees least with the "
        f"others (mean correlation {structure.mean_correlation[alone]:z.2f})."
    )
    yield f"Reporting {listed(structure.covering_set)} covers {share:.0f} % of their variance."
