"""An arm at home: a decision rule acts on the forecast at every reading."""

from typing import Any

import numpy as np

from ..._jobs import Arrays
from ..._typing import Floats
from ...decisions import Rule
from .._clock import MINUTE, START, STEP, STEPS_A_DAY
from .._home.bodies import Therapy
from .._home.days import Advice, Moment, home_records, live_at_home
from .._home.people import draw_outpatients
from .arms import Design, Lanes, pack
from .outcomes import by_patient, glucose_outcomes
from .stepping import Forecaster, Schooling


class RulePilot:
    """Turns each reading into a forecast, and the forecast into the rule's decision."""

    def __init__(self, rule: Rule, forecaster: Forecaster, lanes: Lanes, therapy: Therapy) -> None:
        self._rule, self._forecaster, self._therapy = rule, forecaster, therapy
        self._is_driven = lanes.is_driven
        self._controller = rule.controller(
            len(lanes.names),
            interval=STEP,
            cutoff=None if rule.cutoff is None else lanes.cutoff,
            correction_factor=therapy.correction_factor,
        )
        self._doses = np.isin(rule.actions, rule.dosing_actions)

    def advise(self, now: Moment) -> Advice:
        first_rate = {"insulin_rate": self._therapy.basal} if now.minute == 0 else {}
        features = self._forecaster.features
        features.update(START + now.minute * MINUTE, glucose=now.reading, **first_rate)
        forecast = self._forecaster.forecast(self._rule.horizon_minutes)
        terms = {"insulin_on_board": now.on_board, "minutes_since_bolus": now.since_bolus}
        if is_calculator(self._rule):
            terms = {
                "insulin_on_board": now.deducted,
                "carbs": now.carbs,
                "carb_ratio": self._therapy.carb_ratio,
            }
        decided = self._controller.step(now.reading, forecast, now.minute, **terms)
        driven, automatic, bolus = self._is_driven, decided.dose * self._is_driven, now.own_bolus
        if is_calculator(self._rule):
            # An action without a dose adds no correction. The meal still needs its insulin.
            for_meal = now.carbs / self._therapy.carb_ratio
            advised = np.where(self._doses[decided.action], decided.dose, for_meal)
            automatic, bolus = np.zeros(len(driven)), np.where(driven, advised, bolus)
        return Advice(
            forecast, decided.suspended & driven, decided.alarm & driven, automatic, bolus
        )

    def note(self, minute: int, **inputs: Floats) -> None:
        self._forecaster.features.update(START + minute * MINUTE, **inputs)


def is_calculator(rule: Rule) -> bool:
    """Whether the rule only works out a bolus, for a person who has decided to take one."""
    return rule.doses and not (rule.suspends or rule.alarms)


def run_home_arm(
    design: Design, names: list[str], seeds: list[Any], estimator: Any, schooling: Schooling | None
) -> Arrays:
    rule, n = design.rule, len(names)
    assert isinstance(rule, Rule)
    lanes = Lanes.of(names, design.cutoffs, schooling is not None)
    people = draw_outpatients(seeds, design.days, 1.0, design.device).take(lanes.patient)
    pilot = schooling and RulePilot(
        rule, Forecaster(estimator, schooling, lanes.names), lanes, people.therapy
    )
    log = live_at_home(people, pilot)
    own = {name: series[:, :n] for name, series in log.items()}
    records = home_records(own, names, people.therapy.basal[:n], with_forecast=True)
    shadow = {name: log[name][:, -n:] for name in ("glucose", "forecast")}
    offline = _offline(names, rule.horizon_minutes, **shadow) if pilot else {}
    return pack(lanes, home_outcomes(log, rule), log["truth"], records, offline)


def home_outcomes(log: dict[str, Floats], rule: Rule) -> dict[str, Floats]:
    # The last reading closes the trial, and what was decided at it never took place.
    lived = {name: by_patient(series[:-1]) for name, series in log.items()}
    outcomes = glucose_outcomes(lived["truth"])
    outcomes["rescues"] = STEPS_A_DAY * lived["rescue"].mean(axis=0)
    boluses = STEPS_A_DAY * lived["insulin"].mean(axis=0)
    outcomes["insulin"] = boluses + 24 * lived["insulin_rate"].mean(axis=0)
    if rule.suspends:
        is_off = lived["insulin_rate"] == 0
        begins = is_off & np.diff(is_off, axis=0, prepend=False)
        outcomes["time_suspended"] = 100 * is_off.mean(axis=0)
        outcomes["suspends"] = STEPS_A_DAY * begins.mean(axis=0)
    if rule.alarms:
        outcomes["alarms"] = STEPS_A_DAY * lived["alarm"].mean(axis=0)
    return outcomes


def _offline(names: list[str], horizon: float, glucose: Floats, forecast: Floats) -> Arrays:
    ahead = round(horizon / STEP)
    times = START + np.arange(ahead, len(glucose)) * STEP * MINUTE
    return {
        "subject": np.repeat(names, len(times)),
        "time": np.tile(times, len(names)),
        "y_true": glucose[ahead:].T.ravel(),
        "baseline": glucose[:-ahead].T.ravel(),
        "forecast": forecast[:-ahead].T.ravel(),
    }
