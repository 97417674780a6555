"""What a reader of a trial must be told."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ...decisions import Rule
from ...forecasting import EnKFForecaster, HybridForecaster
from ...protocols import Protocol
from .._home.days import RESCUE_GRAMS
from .home_arm import is_calculator

_SIMULATED = "The patients are simulated. This is no evidence of safety or benefit in people."
_FEWEST_SUBJECTS = 6  # with fewer, no paired test can reach 5 %
_FEWEST_EPISODES = 20


def caveats(
    rule: Rule | Protocol,
    models: Mapping[str, Any],
    settings: Mapping[str, Any],
    outcomes: pd.DataFrame,
) -> Iterator[str]:
    flattered = [name for name, model in models.items() if _has_physiology(model)]
    if flattered:
        yield (
            "The filter's equations are of the same kind as the patients', or the very same, which "
            f"can flatter it: {', '.join(flattered)}."
        )
    if settings["already_fitted"]:
        yield (
            f"Used as already fitted: {', '.join(settings['already_fitted'])}. The rule takes "
            f"their forecasts to be for the horizon {settings['horizon']!r}, which a model fitted "
            "on a single horizon does not record."
        )
    if settings["subjects"] < _FEWEST_SUBJECTS:
        yield f"With fewer than {_FEWEST_SUBJECTS} patients, no difference can be significant."
    n_episodes = round(
        outcomes["low_episodes"].xs("control", level="model").sum() * settings["days"]
    )
    if n_episodes < _FEWEST_EPISODES:
        yield (
            f"The control had {n_episodes} episode(s) below 70 mg/dL, too few to judge lows by. "
            "Use more patients or more days."
        )
    if isinstance(rule, Rule):
        yield from _of_rule(rule)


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
            "carbohydrate, unless they have just had some. That counts as a rescue."
        )


def _has_physiology(model: Any) -> bool:
    parts = [model, *(model.get_params().values() if hasattr(model, "get_params") else ())]
    kinds = EnKFForecaster, HybridForecaster
    return any(isinstance(part, kinds) for part in parts)
