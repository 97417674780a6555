"""What a reader of a trial must be told."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ...decisions import Rule
from ...exceptions import Notice, _warn
from ...forecasting import EnKFForecaster, HybridForecaster
from ...protocols import Protocol
from .._home.days import RESCUE_GRAMS
from .._ward.stay import GIVEN
from .arms import CONTROL, RULE_ALONE
from .home_arm import is_calculator

_SIMULATED = "The patients are simulated. This is no evidence of safety or benefit in people."
_FEWEST_SUBJECTS = 6  # with fewer, no paired test can reach 5 %
_FEWEST_EPISODES = 20
_SENSOR_MINUTES = 20  # the longest usual pause between a sensor's readings


def warn_of_other_setting(train: pd.DataFrame, setting: str) -> None:
    """Records of another kind teach a forecaster other horizons, inputs and bodies."""
    # The task has accepted these records, so any text in them is a time or a number.
    readings = train.dropna(subset="glucose").reset_index(drop=True)
    readings["time"] = pd.to_datetime(readings["time"], format="ISO8601", cache=False)
    readings = readings.sort_values("time")
    times = (
        readings.groupby("subject", observed=True)["time"]
        if "subject" in train
        else readings["time"]
    )
    pause = times.diff().median() / pd.Timedelta(minutes=1)
    given = train.reindex(columns=["carbs", *GIVEN]).astype(float).gt(0).any()
    has_drips = given[list(GIVEN)].any()
    spacing = f"their readings are about {pause:.0f} minutes apart"
    if setting == "home":
        signs = {spacing: pause > _SENSOR_MINUTES, "they have drips or tube feeds": has_drips}
        other, ours = "a ward", "at home, with a sensor and a pump"
    else:
        no_drips = "they have meals but no drips or tube feeds"
        signs = {spacing: pause <= _SENSOR_MINUTES, no_drips: given["carbs"] and not has_drips}
        other, ours = "life at home", "on a ward, with drips and about hourly finger-sticks"
    if found := [sign for sign, is_seen in signs.items() if is_seen]:
        text = (
            f"The training records look like those of {other}: {', and '.join(found)}. This trial "
            f"is {ours}, so the forecasters are judged on what they never learned. Choose a rule "
            "that suits the records, or give no records, so as to train on virtual patients."
        )
        _warn(text, "trained_on_other_setting", setting=setting, minutes_apart=pause)


def caveats(
    rule: Rule | Protocol,
    models: Mapping[str, Any],
    scored: list[str],
    settings: Mapping[str, Any],
    outcomes: pd.DataFrame,
) -> Iterator[Notice]:
    """``scored`` names the models that have an alarm score."""
    if RULE_ALONE in outcomes.index.unique("model"):
        yield Notice(
            f"The rule also acts on readings, and the arm {RULE_ALONE!r} shows what it does with "
            "no forecast. A forecaster earns only what it adds to that.",
            "rule_acts_alone",
        )
    if flattered := [name for name, model in models.items() if _has_physiology(model)]:
        yield Notice(
            "The filter's equations are of the same kind as the patients', or the very same, which "
            f"can flatter it: {', '.join(flattered)}.",
            "shared_equations",
            fields={"models": flattered},
        )
    if scored and settings["cutoff"] is not None:
        yield Notice(
            "An alarm score, and not the forecast, was held against the cutoff for "
            f"{', '.join(scored)}. It may read lower, so compare at an equal burden.",
            "alarm_score_used",
            fields={"models": scored},
        )
    if fitted := settings["already_fitted"]:
        yield Notice(
            f"Used as already fitted: {', '.join(fitted)}. The rule takes their forecasts to be "
            f"for the horizon {settings['horizon']!r}, which a model fitted on a single horizon "
            "does not record.",
            "already_fitted",
            fields={"models": fitted},
        )
    if settings["subjects"] < _FEWEST_SUBJECTS:
        text = f"With fewer than {_FEWEST_SUBJECTS} patients, no difference can be significant."
        yield Notice(text, "few_subjects", fields={"count": settings["subjects"]})
    n_episodes = round(outcomes["low_episodes"].xs(CONTROL, level="model").sum() * settings["days"])
    if n_episodes < _FEWEST_EPISODES:
        yield Notice(
            f"The control had {n_episodes} episode(s) below 70 mg/dL, too few to judge lows by. "
            "Use more patients or more days.",
            "few_lows",
            fields={"count": n_episodes},
        )
    if isinstance(rule, Rule):
        yield from (Notice(text, "how_the_rule_acts") for text in _of_rule(rule))


def _of_rule(rule: Rule) -> Iterator[str]:
    if is_calculator(rule):
        yield "The rule sets the bolus whenever a person takes one, at meals and for corrections."
    elif rule.doses:
        yield (
            "Only the rule's suspends, alarms and automatic boluses are carried out. How far a "
            "device raises or lowers basal insulin is not published, so basal is on or off."
        )
    if rule.alarms:
        yield (
            f"A person answers an alarm at once, by day or night, with {RESCUE_GRAMS:g} g of "
            "sugar and often more food, unless they have just had some. That counts as a rescue."
        )


def _has_physiology(model: Any) -> bool:
    parts = [model, *(model.get_params().values() if hasattr(model, "get_params") else ())]
    kinds = EnKFForecaster, HybridForecaster
    return any(isinstance(part, kinds) for part in parts)
