"""What a comparison found, in plain words."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._wording import counted, is_unit, listed, listed_briefly
from ...units import _canonical, from_mgdl
from .._inference.halves import fewest_units
from .primary import Primary
from .rows import PERSISTENCE
from .secondary import Families, interval_of

_METRIC_WORDS = {
    "rms_error": "RMS error",
    "mean_absolute_error": "mean absolute error",
    "mard": "MARD",
    "crps": "CRPS",
}


def _metric_words(name: str) -> str:
    return _METRIC_WORDS.get(name, name)


def horizon_words(primary: Primary, label: str | None) -> str | None:
    layout = primary.sample.design.layout
    ends = [0, -1] if primary.horizon is None else [primary.horizon]
    if not np.isnan(layout.minutes[0]):
        minutes = sorted(layout.minutes) if primary.horizon is None else layout.minutes
        return " to ".join(dict.fromkeys(f"{minutes[end]:g}" for end in ends)) + " min"
    if layout.horizons[0] != "all":
        return " to ".join(dict.fromkeys(str(layout.horizons[end]) for end in ends))
    return "next reading" if label == "next" else None


def answer(
    primary: Primary,
    horizon: str | None,
    units: str | None,
    across: pd.DataFrame,
    trained_once: list[Any],
    split: str | None,
    n_seen: int | None,
) -> Iterator[str]:
    """The best model and its score; its gain; its equals; and for what and whom all that holds.

    Each finding is one or two short sentences, with one claim in each.
    """
    if primary.metric is None:
        return
    left_out = [unranked(primary.metric, *each) for each in primary.overspent.items()]
    if not primary.ranking:
        yield from left_out or [f"The {_metric_words(primary.metric)} is undefined for these data."]
        return
    yield _score(primary, horizon, units)
    if primary.sample.entries[primary.metric][0].ignores_timing:
        yield "This metric ignores timing, so a late copy of the readings does well on it."
    if primary.unscored:
        yield f"Point forecasts have no such score, which leaves out {listed(primary.unscored)}."
    kind = primary.sample.resample(primary.metric)
    count = primary.sample.design.units[kind].count
    n_tests = max(len(primary.rivals), 1) if primary.correction == "holm" else 1
    resamples = primary.sample.design.resamples[kind]
    needed = fewest_units(resamples.stricter((1 - resamples.confidence) / n_tests))
    testable = count >= needed or bool(primary.table["significant"].any())
    layout = primary.sample.design.layout
    noun = "blocks of days" if kind == "days" and not layout.blocks_are_days else kind
    closest = next((name for name in primary.ranking if name != primary.against), None)
    yield from _gain(primary, closest, testable)
    yield from left_out
    if count == 1:
        yield "With one subject and no days to resample, no lead can be tested."
        yield from _of_seeds(primary, units, [], has_intervals=False)
        yield from filter(None, [split])
        return
    if primary.rivals and not testable:
        yield (
            f"With only {count} {noun} no difference can be significant: that takes "
            f"{needed}, for {counted(len(primary.rivals), 'comparison')}."
        )
    elif len(primary.best_set) > 1 and {*primary.best_set} != {primary.against, closest}:
        best, *rest = primary.best_set
        yield f"The data cannot tell {best} from {listed_briefly(rest, 6)}."
    elif len(primary.ranking) > 2 and len(primary.best_set) == 1:
        model = "ranked model" if primary.overspent else "model"
        yield f"Every other {model} is worse than {primary.ranking[0]} by more than chance."
    yield from _across_datasets(primary, across)
    yield from _of_seeds(primary, units, trained_once)
    yield from filter(None, [split])
    yield _for_whom(kind, f"{count:,} {noun}", len(layout.subjects), n_seen)


def unranked(metric: str, model: Any, reason: str) -> str:
    return f"On {metric}, {model} gets no rank. {reason}"


def _score(primary: Primary, horizon: str | None, units: str | None) -> str:
    sample, metric, best = primary.sample, str(primary.metric), primary.ranking[0]
    (entry, options), score = sample.entries[metric], primary.scores[best]
    if horizon is None:
        when = "At a horizon that was not given"
    elif horizon == "next reading":
        when = "For the next reading"
    else:
        when = f"At {horizon} ahead" if horizon.endswith(" min") else f"At the horizon {horizon}"
    tied = [m for m in primary.ranking if np.isclose(primary.scores[m].value, score.value, 1e-10)]
    who = f"{listed(tied)} {'share' if len(tied) > 1 else 'has'}"
    extreme = "lowest" if primary.sign > 0 else "highest"
    words = _metric_words(metric) + " of the ranked models" * bool(
        primary.overspent and primary.ranking[1:]
    )
    what = f"{who} the {extreme} {words}:" if primary.ranking[1:] else f"the {words} of {best} is"
    value = np.clip(score.value, *score.bounds)
    unit, values = entry.unit, np.array([value, *interval_of(score, entry, options)])
    if unit == "mg/dL":
        unit, values = _canonical(units), from_mgdl(values, units)
    amount = _number(values[0]) + f" {unit}" * is_unit(unit)
    if np.isfinite(values).all():
        amount += f" ({_interval(primary, *map(_number, values[1:]))})"
    return f"{when}, {what} {amount}. The score is {_averaging(primary, best)}."


def _averaging(primary: Primary, model: Any) -> str:
    scores = primary.by_subject.xs(model, level="model")
    noun = "group" if primary.sample.design.layout.kind == "groups" else "subject"
    rows = counted(scores["n"].sum(), "forecast")
    average = primary.sample.average(str(primary.metric))
    if average == "subject":
        return f"taken as the mean over {counted(scores['estimate'].count(), noun)} ({rows})"
    subjects = counted((scores["n"] > 0).sum(), noun)
    if average == "window":
        windows = counted(int(primary.scores[model].tally.sizes.sum()), "window")
        return f"taken as the median over {windows} of {subjects}"
    return f"pooled over {rows} of {subjects}"


def _gain(primary: Primary, model: Any, testable: bool) -> Iterator[str]:
    rivals = [name for name in primary.ranking if name != primary.against]
    if (
        not rivals
        or primary.against in primary.overspent
        or np.isnan(primary.table.at[model, "difference"])
    ):
        return
    row = primary.table.loc[model]
    if row["difference"] == 0:
        return
    side = np.sign(row["difference"])
    unit = primary.sample.entries[str(primary.metric)][0].unit
    # A percentage of a percentage would be misread.
    if np.isnan(row["ratio"]) or unit == "%":
        unit = " points" if unit == "%" else f" {unit}" * is_unit(unit)
        values = side * row[["difference", "difference_low", "difference_high"]].astype(float)
        size, *ends = map(_number, [values.iloc[0], *sorted(values.iloc[1:])])
    else:
        unit, values = " %", 100 * side * (row[["ratio", "low", "high"]].astype(float) - 1)
        size, *ends = map(_percent, [values.iloc[0], *sorted(values.iloc[1:])])
    who = f"{model}, the next best," if rivals[1:] and model != primary.ranking[0] else model
    text = f"The {_metric_words(str(primary.metric))} of {who} is {size}{unit} "
    text += f"{'above' if side > 0 else 'below'} that of {primary.against}"
    if testable and np.isfinite(values).all():
        text += f" ({_interval(primary, *ends)}{unit})"
    text += "."
    if testable and not np.isnan(row["p_adjusted"]):
        p = row["p_adjusted"]
        evidence = "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"
        if len(primary.rivals) > 1 and primary.correction != "none":
            evidence += f", corrected for {len(primary.rivals)} comparisons"
        verdict = "is significant" if row["significant"] else "could be chance"
        text += f" The difference {verdict} ({evidence})."
    yield text
    if row["n_subjects"] > 1 and primary.sample.design.layout.kind == "subjects":
        some = f"{row['n_better']:,} of" if row["n_better"] else "none of"
        whom = f"{some} the {row['n_subjects']:,} subjects"
        yield f"Person by person, {model} beats {primary.against} in {whom}."


def _across_datasets(primary: Primary, across: pd.DataFrame) -> Iterator[str]:
    if len(across) < 2:
        return
    count, best = across["n_datasets"].iloc[0], across.drop(primary.against).index[0]
    ratio, *ends = across.loc[best, ["ratio", "low", "high"]]
    yield f"Those figures pool {count} data sets, so the larger ones count for more."
    if np.isfinite(ratio):
        interval = _interval(primary, *(f"{end:.3f}" for end in ends))
        yield (
            f"With each data set scored apart, the {_metric_words(str(primary.metric))} of {best} "
            f"is {ratio:.3f} times that of {primary.against}, as a geometric mean"
            + f" ({interval})" * bool(np.isfinite(ends).all())
            + "."
        )
    wins = across["wins"][across["wins"] > 0].sort_values(ascending=False, kind="stable")
    yield f"Of the {count} data sets, {listed(f'{name} wins {n}' for name, n in wins.items())}."


def _of_seeds(
    primary: Primary, units: str | None, trained_once: list[Any], *, has_intervals: bool = True
) -> Iterator[str]:
    seeded = {name: score for name, score in primary.scores.items() if score.runs}
    if seeded:
        unit = primary.sample.entries[str(primary.metric)][0].unit
        scale, unit = (from_mgdl(1, units), _canonical(units)) if unit == "mg/dL" else (1, unit)
        each = (
            f"{len(score.runs)} for {name} (SD {_number(float(scale * score.sd))}"
            + f" {unit}" * is_unit(unit)
            + ")"
            for name, score in seeded.items()
        )
        has_luck = has_intervals and any(score.sd > 0 for score in seeded.values())
        allowed = " Intervals and tests allow for that luck in training." * has_luck
        yield f"Scores are means over seeds: {listed_briefly(each)}.{allowed}"
    once = [name for name in trained_once if name in primary.scores]
    if once and primary.rivals:
        models = "this fitted model" if len(once) == 1 else "these fitted models"
        who = listed(once) if len(once) < 4 else f"{len(once)} of the models"
        yield (
            f"There is one run of {who}, so the answer is about {models}. It leaves out any "
            "luck in training."
        )


def _for_whom(kind: str, units: str, n_subjects: int, n_seen: int | None) -> str:
    if kind == "subjects" and not n_seen:
        proviso = ", if no model was trained on them" * (n_seen is None)
        return (
            f"Whole subjects were resampled, so the answer is for new people like these{proviso}."
        )
    if kind == "subjects" and n_seen and n_seen < n_subjects:
        return (
            f"The models were trained on {n_seen:,} of the {n_subjects:,} tested subjects, so the "
            "answer is for such a mix of known and new people."
        )
    if kind == "subjects":
        return (
            "The models were trained on the tested subjects. So the answer is for people whose "
            "own readings are in the training data, not for new people."
        )
    whom = "these people" if kind == "days" and n_subjects > 1 else "this person"
    return f"{units} were resampled, so the answer is for {whom}, not for new people."


def describe_families(families: Families, differences: pd.DataFrame, replays_freely: bool) -> str:
    if families.ranks.shape[1] < 2:
        return "There is one model, so there is nothing to rank."
    if families.ranks.empty:
        return "None of these metrics ranks the models."
    if not families.deciding:
        return "No metric family tells the models apart."
    won = {f: families.winners[f] for f in families.deciding if families.winners[f]}
    shared = [m for m in families.ranks if all(m in best for best in won.values())]
    sentences = []
    if len(won) == 1:
        sentences.append(f"The {next(iter(won))} family ranks {listed(shared)} first.")
    elif won and shared:
        every = "both" if len(won) == 2 else "all"
        sentences.append(f"The {listed(won)} families {every} rank {listed(shared)} first.")
    elif won:
        backers: dict[str, list[str]] = {}
        for family, best in won.items():
            backers.setdefault(listed(best), []).append(family)
        picks = (f"{best} on the {listed(names)} metrics" for best, names in backers.items())
        sentences.append(f"The metric families pick different winners: {'; '.join(picks)}.")
    if won.get("treatment") == [PERSISTENCE] and replays_freely:
        sentences.append("A free replay flatters persistence: it gives the true orders, only late.")
    if families.clear:
        clear = listed(families.clear)
        sentences.append(
            f"In secondary tests, the winner's lead over all others is significant for: {clear}."
        )
    elif won and differences["p_value"].count():
        sentences.append("No family's winner is shown to be ahead of all the others.")
    if lost := [family for family in families.deciding if family not in won]:
        sentences.append(
            f"No model wins on the {listed(lost)} metrics: each is significantly worse on one."
        )
    return " ".join(sentences)


def _interval(primary: Primary, low: str, high: str) -> str:
    return f"{100 * primary.sample.design.confidence:g} % interval {low} to {high}"


def _number(value: float) -> str:
    text = f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}" if value else "0"
    return re.sub("^-", "−", text)


def _percent(value: float) -> str:
    return f"{value:,.{0 if abs(value) >= 100 else 1 if abs(value) >= 0.05 else 2}f}".replace(
        "-", "−"
    )
