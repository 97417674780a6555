"""What a study or a scoring found, in plain words. The answer comes first."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...analysis import ForecasterComparison, MetricComparison, _listed
from ...metrics import get_metric
from ...study import Evaluation
from ...units import _canonical, from_mgdl
from .._content import Summary, amount, counted, number, percent
from .tables import ahead, groups_of_best, headline, is_slice, n_horizons, primary_of

_DOSES = {
    "insulin": "insulin raises",
    "iv_insulin": "intravenous insulin raises",
    "carbs": "carbohydrate lowers",
}
_MOST_WEAK_SPOTS = 3
_OFTEN_WRONG = 25  # %


def summarise(result: Evaluation, units: str | None) -> Summary:
    title = "Forecaster study" if result.kind == "study" else "Forecast scores"
    title += " on simulated patients" * result.simulated
    title += ", with inputs known up to the target" * (result.inputs_until == "target")
    return Summary(
        kind=result.kind,
        title=title,
        findings=[text for text in _findings(result, units) if text],
        notes=list(result.notes),
        settings=result.settings,
        tables=result.tables(),
        simulated=result.simulated,
        failures=result.failures,
    )


def _findings(result: Evaluation, units: str | None) -> Iterator[str]:
    yield _answer(result.comparison, units)
    if result.inputs_until == "target":
        yield (
            "The models knew the food and insulin given up to each target. These are estimates of "
            "a present value, and do not compare with forecasts of the future."
        )
    if result.failures:
        yield f"Failed, and left out of every result: {_listed(result.failures)}."
    yield _weak_spots(result, units)
    yield decisions_finding(result)
    yield orders_finding(result)
    yield doses_finding(result)
    yield _uncertainty(result, units)
    if result.metric_comparison is not None and result.orders is not None:
        yield agreement_finding(result.metric_comparison)
    yield _scope(result)


def _answer(comparison: ForecasterComparison, units: str | None) -> str:
    score, *rest = comparison.answer
    metric = primary_of(comparison).name
    if get_metric(metric).unit == "mg/dL" and _canonical(units) != "mg/dL":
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
    simulated = " These patients are simulated, so nothing here is evidence about real ones."
    return f"{text}.{simulated * result.simulated}"


def _value(metric: str, value: float, units: str | None) -> str:
    unit = get_metric(metric).unit
    return amount(value, units) if unit == "mg/dL" else f"{number(value)} {unit}".strip()


def _weak_spots(result: Evaluation, units: str | None) -> str:
    """Groups in which the best model clearly loses to the reference, or to itself elsewhere."""
    comparison, groups = result.comparison, groups_of_best(result)
    if groups is None:
        return ""
    metric, against = primary_of(comparison).name, comparison.against
    groups = groups.assign(
        gap=groups["gap"] * (1 if get_metric(metric).direction == "lower" else -1)
    )
    groups = groups.sort_values("gap", ascending=False)
    loses = groups["skill_high"] < 0
    is_harder = ~loses & groups["significant"] & (groups["gap"] > 0)

    def spots(chosen: pd.DataFrame) -> str:
        texts: list[str] = []
        for (by, group), row in chosen.iloc[:_MOST_WEAK_SPOTS].iterrows():
            where = by if is_slice(result, by) else f"where {by} is {group}"
            if where.startswith("below"):
                where = f"for the {counted(row['n'], 'reading')} {where}"
            detail = _value(metric, row["estimate"], units).replace(" (", " or ").rstrip(")")
            if comparison.best != against and np.isfinite(row["skill"]):
                size = f"{100 * abs(row['skill']):.0f} %"
                detail += f", still {size} better" if row["skill"] > 0 else f", {size} worse"
                detail += f" than {against}" * (not texts and not row["skill_high"] < 0)
            texts.append(f"{where} ({detail})")
        more = len(chosen) - len(texts)
        return _listed([*texts, *[f"in {counted(more, 'more group')}"] * bool(more)])

    claims = [f"loses to {against} {spots(groups[loses])}"] if loses.any() else []
    if is_harder.any():
        claims.append(f"does worse than elsewhere {spots(groups[is_harder])}")
    return f"Where it is weak: {comparison.best} {'. It '.join(claims)}." if claims else ""


def _estimates(comparison: ForecasterComparison, metric: str) -> pd.Series:
    if metric not in comparison.scores.index:
        return pd.Series(dtype=float)
    return comparison.scores.loc[metric, "estimate"].dropna()


def _share(values: pd.Series, best: Any, what: str, others: list[Any]) -> str:
    """The best model's share of something, with those of others in brackets."""
    shown = [name for name in dict.fromkeys(others) if name != best and name in values]
    rest = ", ".join(f"{name} {values[name]:.0f} %" for name in shown)
    return f"{values[best]:.0f} % of {what}" + f" ({rest})" * bool(rest)


def decisions_finding(result: Evaluation) -> str:
    decisions, best = result.decisions, result.comparison.best
    if decisions is None:
        return ""
    missed, needless, recall, false = (
        _estimates(decisions, name)
        for name in ("missed_suspends", "needless_suspends", "timely_recall", "timely_false_alarms")
    )
    sentences, others = [], ["persistence", "trend"]
    if best in missed:
        text = f"In a pump that suspends insulin before a low{ahead(decisions)}, {best} would miss "
        text += _share(missed, best, "the suspends that a perfect forecast orders", others)
        if best in needless:
            text += f", and {_share(needless, best, 'its own would be needless', others)}"
        sentences.append(text)
    n_lows = next(iter(result.alarm_curves.values())).n_episodes
    if best in recall and best in false:
        rivals = [name for name in dict.fromkeys(["persistence", recall.idxmax()]) if name != best]
        rest = ", ".join(
            f"{name} {recall[name]:.0f} % at {false[name]:.1f}" for name in rivals if name in recall
        )
        sentences.append(
            f"As an alarm, {'it' if sentences else best} gives 15 minutes' warning of "
            f"{recall[best]:.0f} % of {counted(n_lows, 'low')}, at {false[best]:.1f} false alarms "
            f"a day{f' ({rest})' * bool(rest)}"
            + ", with the cutoff chosen in hindsight"
            * (decisions.n_subjects == 1)
        )
    elif not n_lows:
        sentences.append("The readings hold no low that lasts 15 minutes, so alarms are not judged")
    return f"Would it change care? {'. '.join(sentences)}." if sentences else ""


def orders_finding(result: Evaluation) -> str:
    orders, best, name = result.orders, result.comparison.best, result.protocol.name
    if result.wound_up:
        return (
            f"The protocol {name!r} winds up on these readings, which do not respond to its "
            "insulin. Its metrics measure that, and say nothing about care."
        )
    if orders is None:
        return ""
    differs = _estimates(orders, "action_disagreement")
    rate = _estimates(orders, "mean_insulin_difference")
    if best not in differs or best not in rate:
        return ""
    when = "" if orders.horizon in (None, "next reading") else f" {orders.horizon} ahead"
    checks = _share(differs, best, "a subject's checks", ["persistence"])
    return (
        f"{'Would it change care? ' * (result.decisions is None)}In place of the reading{when}, "
        f"{best} would change the order of the ICU protocol {name!r} at {checks}, and its insulin "
        f"rate by {rate[best]:.2f} U/h on average."
    )


def doses_finding(result: Evaluation) -> str:
    if result.dose_response is None:
        return ""
    shares = result.dose_response["wrong_sign"].droplevel("horizon")
    claims = [
        f"{_DOSES[dose]} the forecast of "
        + _listed(f"{model} ({share:.0f} %)" for (model, _), share in own.items())
        for dose, own in shares[shares >= _OFTEN_WRONG].groupby("dose", sort=False)
    ]
    if not claims:
        return ""
    return (
        f"Wrong response to doses, as a share of the origins tried: {'; '.join(claims)}. Such a "
        "model can be accurate, but cannot say what a dose would do."
    )


def _uncertainty(result: Evaluation, units: str | None) -> str:
    """The best model's intervals, and the meter's share. Neither is given over several horizons."""
    comparison, sentences = result.comparison, []
    metric, best = primary_of(comparison).name, comparison.best
    if n_horizons(result) > 1:
        return ""
    if result.further is not None:
        coverage = _estimates(result.further, "interval_coverage")
        if best in coverage:
            sentences.append(
                f"The {100 * result.settings['level']:g} % intervals of {best} hold "
                f"{percent(coverage[best])} of the readings."
            )
    floor = result.noise_floor
    if floor is not None and np.isfinite(floor["floor"].get(metric, np.nan)):
        value = _value(metric, floor.loc[metric, "floor"], units)
        sentences.append(
            f"The device's error alone gives a perfect forecaster {value}: the noise floor."
        )
    return " ".join(sentences)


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
