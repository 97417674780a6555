"""What a study or a scoring found, in plain words. The answer comes first."""

from collections.abc import Iterator

import numpy as np

from ...analysis import ForecasterComparison, MetricComparison, _listed
from ...study import Evaluation
from ...units import _canonical, from_mgdl
from .._content import Summary, counted, number, percent
from .audit import audit_findings, audit_warnings
from .care_findings import decisions_finding, doses_finding, orders_finding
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
    yield _answer(result.comparison, units)
    if result.inputs_until == "target":
        yield (
            "The models knew the food and insulin given up to each target. These are estimates of "
            "a present value, and do not compare with forecasts of the future."
        )
    if result.failures:
        yield f"Failed, and left out of every result: {_listed(result.failures)}."
    yield weak_spots(result, units)
    yield decisions_finding(result)
    yield orders_finding(result)
    yield doses_finding(result)
    yield f"{_coverage(result)} {_noise_floor(result, units)}".strip()
    if result.metric_comparison is not None and result.orders is not None:
        yield agreement_finding(result.metric_comparison)
    yield _scope(result)


def _answer(comparison: ForecasterComparison, units: str | None) -> str:
    score, *rest = comparison.answer
    if primary_of(comparison).unit == "mg/dL" and _canonical(units) != "mg/dL":
        value = headline(comparison).loc[comparison.best, "estimate"]
        score += f" In the input's units it is {number(from_mgdl(value, units)[()])} mmol/L."
    return " ".join([score, *rest])


def _scope(result: Evaluation) -> str:
    comparison = result.comparison
    n_models = len(result.forecasts)
    text = (
        f"{counted(n_models, 'model')} scored on {'the same ' * (n_models > 1)}"
        f"{counted(comparison.n_rows, 'forecast')} of {counted(comparison.n_subjects, 'subject')}"
    )
    if n_horizons(result) > 1:
        text += f", over {n_horizons(result)} horizons"
    if convention := result.settings.get("convention"):
        text += f", counted as {convention} does"
        text += (
            f" ({result.settings['rows']}), but on your data and with this study's split"
            if result.kind == "study"
            else ", on the rows that you gave"
        )
    text += "."
    if "subject" not in result.y_true.index.names:
        text += " The rows name no subject, so they count as one person's."
    if comparison.against == "persistence":
        text += " Persistence repeats the last reading."
    if result.simulated:
        text += " These patients are simulated, so nothing here is evidence about real ones."
    return text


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


def agreement_finding(structure: MetricComparison) -> str:
    # Runs that are too few for factors would make any few metrics seem to cover the rest.
    if not structure.factor_models:
        return ""
    share = 100 * structure.covering_sets["share"].iloc[-1]
    alone = structure.mean_correlation.idxmin()
    return (
        f"Of the {len(structure.correlation)} metrics that vary, {alone} agrees least with the "
        f"others (mean correlation {structure.mean_correlation[alone]:z.2f}). Reporting "
        f"{_listed(structure.covering_set)} covers {share:.0f} % of the variance of all."
    )
