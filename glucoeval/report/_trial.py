"""The report on a closed-loop trial."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from .. import plots
from .._markup import TextTable
from .._wording import counted, listed
from ..analysis import compare_metrics
from ..exceptions import InputError, Notice, _as_notice, _noting
from ..simulation import _OUTCOMES, _SIMULATED, Trial
from ._content import Gallery, Picture, Section, Summary, amount, as_table, number

_CONTROL, _LOWS, _HIGHS = "control", "time_below_70", "time_above_180"
_FEWEST_TO_CORRELATE = 10
_MOST_NAMED = 3
_MOST_IN_VIEW = 14
_OF_GAPS = ("undefined_metric", "runs_with_nan")
_WIDE = (7.8, 4.6)
_SETTINGS = {
    "home": (
        "People with type 1 diabetes live at home with a pump and a sensor. They miscount meals, "
        "miss boluses, exercise, correct highs and treat lows with sugar. Every 5 "
        "minutes the rule acts on a forecast. The control has no rule."
    ),
    "ward": (
        "Patients in intensive care have tube feeds, and insulin by the protocol. At some checks "
        "the protocol acts on a forecast, unless that is below the cutoff or the last reading was "
        "low. In the control every check is a finger-stick."
    ),
}


class _Analysis(NamedTuple):
    comparison: pd.DataFrame
    added: pd.DataFrame  # the same, against the arm that lacks only a forecast
    scores: pd.DataFrame
    equal: pd.DataFrame | None  # the outcomes at equal burden
    equal_comparison: pd.DataFrame | None
    agreement: Any
    notes: list[str]


@functools.lru_cache(maxsize=1)
def _analyse(trial: Trial) -> _Analysis:
    notes: list[str] = []
    equal = equal_comparison = agreement = None
    with _noting(notes):
        if trial.settings["sweep"] and trial.forecasts.shape[1] > 1:
            try:
                equal = trial.at_equal_burden()
            except InputError as error:
                notes.append(Notice(str(error), "burden_not_reached"))
        if equal is not None and len(equal.index.unique("model")) > 1:
            # A reference that was picked by its result would flatter the differences.
            first = equal.index.unique("model")[0]
            equal_comparison = trial.compare(first, outcomes=equal[[_LOWS, _HIGHS, "rescues"]])
        scores = trial.score()
        if trial.forecasts.shape[1] >= _FEWEST_TO_CORRELATE:
            agreement = compare_metrics(
                scores, outcomes=trial.outcomes, method="spearman", nan_policy="omit"
            )
    # One note in place of one for each model and metric.
    notes = [note for note in notes if _as_notice(note).code not in _OF_GAPS]
    undefined = scores.columns[scores.isna().any()]
    if len(undefined):
        text = (
            "A patient who gave a metric nothing to count, such as no suspend, is left out of its "
            f"mean. That happened for {listed(undefined)}."
        )
        notes.append(Notice(text, "undefined_metric", fields={"metrics": list(undefined)}))
    comparison = added = trial.compare()
    if trial.reference != _CONTROL:
        outcomes = trial.outcomes.drop(_CONTROL, level="model")
        added = trial.compare(trial.reference, outcomes=outcomes)
    return _Analysis(comparison, added, scores, equal, equal_comparison, agreement, notes)


def summarise(result: Trial, units: str | None) -> Summary:
    found = _analyse(result)
    tables = {
        "outcomes": result.outcomes,
        "comparison": found.comparison,
        "offline_scores": found.scores,
        "sweep": result.sweep if result.settings["sweep"] else None,
        "equal_burden": found.equal,
        "equal_burden_comparison": found.equal_comparison,
        "metrics_against_outcomes": found.agreement and found.agreement.outcomes,
    }
    return Summary(
        kind="trial",
        title="A simulated trial",
        findings=list(_findings(result, found, units)),
        notes=[*result.notes, *found.notes],
        settings=result.settings,
        # A CSV file travels without its report.
        tables={k: t.assign(simulated=True) for k, t in tables.items() if t is not None},
        simulated=True,
        failures=result.failures,
    )


def terminal_tables(result: Trial) -> Iterator[TextTable]:
    means = _analyse(result).comparison["mean"]
    models = list(result.outcomes.index.unique("model"))
    rows = [
        [_label(name), *(number(means[name, model]) for model in models)]
        for name in result.outcomes.columns
    ]
    yield TextTable("Outcomes of simulated patients (means)", ["outcome", *models], rows)


def files(result: Trial) -> dict[str, str]:
    return {}


def sections(result: Trial, units: str | None) -> Iterator[Section]:
    found = _analyse(result)
    text = (
        f"{_SETTINGS[result.settings['setting']]} Every arm meets the same patients and the same "
        "luck, and outcomes are judged on true glucose. Under each mean is its difference from the "
        "control, with a 95 % interval over patients; * marks one that is significant by Holm's "
        "method. No interval covers the ways in which the simulator is wrong."
    )
    yield Section("What happened to the patients?", [text, _main_table(result, found.comparison)])
    yield Section("What do fewer lows cost?", list(_trade_off(result)))
    yield Section("All outcomes", [_table(found.comparison, _CONTROL)], folded=True)
    if result.reference != _CONTROL:
        text = (
            "The rule also acts on readings, so part of each difference from the control needs no "
            "forecast. Here the differences are from the rule alone."
        )
        table = _table(found.added, result.reference)
        yield Section("What did the forecasts add?", [text, table], folded=True)
    if found.equal is not None and found.equal_comparison is not None:
        cutoffs = found.equal["cutoff"].groupby(level="model", sort=False).first()
        text = (
            f"Here each cutoff is set to give the same {_OUTCOMES[str(result.burden)][0]}, "
            f"by interpolation: {listed(f'{c:.0f} mg/dL for {m}' for m, c in cutoffs.items())}."
        )
        table = _table(found.equal_comparison, cutoffs.index[0])
        yield Section("At an equal burden", [text, table], folded=True)
    yield Section("Would an offline score have told?", list(_offline(found)), folded=True)


def _findings(trial: Trial, found: _Analysis, units: str | None) -> Iterator[str]:
    settings, lows = trial.settings, found.comparison.loc[_LOWS]
    low, high = amount(70, units), amount(180, units)
    days = f"{settings['days']:g} day{'s' * (settings['days'] != 1)}"
    yield _SIMULATED
    yield (
        f"{counted(settings['subjects'], 'virtual patient')} lived {days} "
        f"in each arm, with the rule “{trial.rule.title or trial.rule.name}”."
    )
    yield (
        f"In the control, they spent {number(lows.loc[_CONTROL, 'mean'])} % of the time low (below "
        f"{low}). They spent {number(found.comparison.loc[(_HIGHS, _CONTROL), 'mean'])} % high "
        f"(above {high})."
    )
    than = ""
    if trial.reference != _CONTROL:
        alone, than = lows.loc[trial.reference], " from the rule alone"
        yield (
            f"The rule alone, acting on readings with no forecast, left {number(alone['mean'])} % "
            f"of the time low. That is a change of {_change(alone, ' points')}."
        )
    ranked = found.added.loc[_LOWS].drop(trial.reference).sort_values("mean", kind="stable")
    shown = ranked if len(ranked) <= _MOST_NAMED else ranked.iloc[[0, -1]]
    for model, row in shown.iterrows():
        yield (
            f"With {model}, time low was {number(row['mean'])} %. The change{than} is "
            f"{_change(row, ' points')}."
        )
        highs = _change(found.added.loc[(_HIGHS, model)], " points")
        text = f"With {model}, time high changed by {highs}."
        if trial.burden:
            words, unit = _OUTCOMES[trial.burden]
            cost = found.comparison.loc[(trial.burden, model), "mean"]
            text += f" Its {words} came to {number(cost)} {unit}."
        yield text
    if len(shown) < len(ranked):
        yield f"Those are the least and the most time low among {len(ranked)} forecasters."
    if len(ranked) < 2:
        return
    errors = found.scores["rms_error"].groupby(level="model").mean()
    best = errors.idxmin()
    n_better = int((ranked["mean"] < ranked.loc[best, "mean"]).sum())
    yield (
        f"Offline, {best} had the lowest RMS error, {amount(errors[best], units)}. In the loop, "
        f"its mean time low ranked {n_better + 1} of {len(ranked)}, where 1 is the least."
    )
    if found.equal is not None and found.equal_comparison is not None:
        yield _at_equal_burden(trial, found.equal, found.equal_comparison.loc[_LOWS])
    elif trial.burden and not settings["sweep"]:
        yield (
            "All had the same cutoff, which favours a forecaster that reads low. Sweep the cutoff "
            "to compare them at an equal burden."
        )


def _at_equal_burden(trial: Trial, equal: pd.DataFrame, lows: pd.DataFrame) -> str:
    words, unit = _OUTCOMES[str(trial.burden)]
    clear = lows[lows["p_adjusted"] < 0.05]
    sides = {
        "less": clear.index[clear["difference"] < 0],
        "more": clear.index[clear["difference"] > 0],
    }
    verdicts = [f"{listed(names)} left {side}" for side, names in sides.items() if len(names)]
    return (
        f"With cutoffs moved to make the burden equal ({words}: "
        f"{number(equal[trial.burden].mean())} {unit}), time low ran from "
        f"{number(lows['mean'].min())} % to {number(lows['mean'].max())} %. Against "
        f"{lows.index[0]}, {'; '.join(verdicts) or 'no forecaster differed significantly'}."
    )


def _trade_off(trial: Trial) -> Iterator[Any]:
    yield (
        "A higher cutoff buys fewer lows, whatever the forecaster. One is better than another only "
        "if its curve lies nearer the lower left. Small numbers are cutoffs in mg/dL."
        if trial.settings["sweep"]
        else "Each forecaster is one point, since no cutoff was moved. Lower left is better."
    )
    pictures = [
        Picture(
            f"Time low against {_OUTCOMES[x][0]}",
            _WIDE,
            plots.TradeOffDisplay(trial=trial, x=x).plot,
            "trade_off" if x == (trial.burden or _HIGHS) else None,
        )
        for x in filter(None, (trial.burden, _HIGHS))
    ]
    yield Gallery(pictures, 1)


def _offline(found: _Analysis) -> Iterator[Any]:
    yield (
        "These are the scores that a study of the control's records would give, where no forecast "
        "changes anything. Each is the mean over patients."
    )
    means = found.scores.groupby(level="model", sort=False).mean()
    lows = found.comparison.loc[_LOWS, "mean"].rename(f"in the loop: {_label(_LOWS)}")
    yield as_table("Offline scores (errors in mg/dL, shares in %)", means.join(lows))
    if found.agreement is None:
        yield (
            f"To correlate metrics with outcomes takes at least {_FEWEST_TO_CORRELATE} "
            "forecasters, and better 20."
        )
        return
    displays = {
        name: plots.OutcomeDisplay(comparison=found.agreement, outcome=name)
        for name in (_LOWS, "glycemia_risk_index")
    }
    yield Gallery(
        [Picture(f"Metrics against {_label(n)}", _WIDE, d.plot) for n, d in displays.items()], 1
    )


def _main_table(trial: Trial, comparison: pd.DataFrame) -> TextTable:
    """A row for each arm, on the outcomes that the findings speak of."""
    outcomes = [*filter(None, (_LOWS, _HIGHS, trial.burden)), "glycemia_risk_index"]
    arms = comparison.index.unique("model")
    rows = [[str(arm), *(_cell(comparison, o, arm, _CONTROL) for o in outcomes)] for arm in arms]
    header = ["arm", *("\n".join(_OUTCOMES[outcome]) for outcome in outcomes)]
    caption = f"Simulated outcomes, against {_CONTROL}"
    return TextTable(caption, header, rows, folded=len(rows) > _MOST_IN_VIEW)


def _table(comparison: pd.DataFrame, against: str) -> TextTable:
    arms = list(comparison.index.unique("model"))
    rows = [
        [_label(outcome), *(_cell(comparison, outcome, arm, against) for arm in arms)]
        for outcome in comparison.index.unique("outcome")
    ]
    return TextTable(f"Simulated outcomes, against {against}", ["outcome", *arms], rows)


def _cell(comparison: pd.DataFrame, outcome: str, arm: str, against: str) -> str:
    row = comparison.loc[(outcome, arm)]
    star = "*" * bool(row["p_adjusted"] < 0.05)
    return number(row["mean"]) + ("" if arm == against else f"\n{_change(row)}{star}")


def _label(outcome: str) -> str:
    return ", ".join(_OUTCOMES[outcome])


def _change(row: pd.Series, unit: str = "") -> str:
    """With its interval. A ``unit`` spells it out for a sentence."""
    value, low, high = (
        ("+" if row[key] > 0 else "") + number(row[key]).replace("-", "−")
        for key in ("difference", "difference_low", "difference_high")
    )
    has_interval = abs(row["difference_high"] - row["difference_low"]) < float("inf")
    return value + unit + f" ({'95 % interval ' * bool(unit)}{low} to {high})" * bool(has_interval)
