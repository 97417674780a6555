"""An arm at home: a decision rule acts on the forecast at every reading."""

from typing import Any

import numpy as np

from ..._jobs import Arrays
from ..._typing import Floats
from ...decisions import Rule
from .._clock import MINUTE, START, STEP, STEPS_A_DAY
from .._home.bodies import Therapy
from .._home.days import SENSOR_RANGE, TARGET, Orders, PumpState, home_records, live_at_home
from .._home.people import draw_outpatients
from .arms import RULE_ALONE, Design, Lanes, pack
from .outcomes import by_patient, glucose_outcomes
from .stepping import Forecaster, Training

_NOT_LOW = 1000.0  # mg/dL; a forecast that no suspend waits for


class RulePump:
    """Turns each reading into a forecast, and the forecast into the rule's decision.

    Without a forecaster, only the rule's conditions on the reading apply.
    """

    def __init__(
        self, rule: Rule, forecaster: Forecaster | None, lanes: Lanes, therapy: Therapy
    ) -> None:
        self._rule, self._forecaster, self._therapy = rule, forecaster, therapy
        self._is_driven, self._cutoff = lanes.is_driven, lanes.cutoff
        self._controller = rule.controller(
            len(lanes.names),
            interval=STEP,
            cutoff=None if rule.cutoff is None else lanes.cutoff,
            correction_factor=therapy.correction_factor,
        )
        self._doses = np.isin(rule.actions, rule.dosing_actions)
        self._was_suspended = np.zeros(len(lanes.names), dtype=bool)

    def decide(self, now: PumpState) -> Orders:
        forecast, score = self._forecast(now)
        may_act = self._is_driven
        if self._forecaster is None:
            # A suspend must not wait for a forecast that never comes. Nothing else acts on that.
            watched = np.where(self._was_suspended, _NOT_LOW, np.nan)
            may_act = may_act & ~self._was_suspended
        elif self._rule.doses:
            # The alarm score decides whether a low is coming, and the forecast what dose is due.
            watched = np.where(np.minimum(score, forecast) <= self._cutoff, score, forecast)
        else:
            watched = forecast if self._rule.cutoff is None else score
        decided = self._controller.step(now.reading, watched, now.minute, **self._dose_terms(now))
        self._was_suspended = decided.suspended & self._is_driven
        automatic, bolus = decided.dose * may_act, now.usual_bolus
        if is_calculator(self._rule):
            # An action without a dose adds no correction. The meal still needs its insulin.
            for_meal = now.carbs / self._therapy.carb_ratio
            advised = np.where(self._doses[decided.action], decided.dose, for_meal)
            automatic, bolus = np.zeros(len(bolus)), np.where(may_act, advised, bolus)
        alarm = decided.alarm & may_act
        return Orders(forecast, score, self._was_suspended, alarm, automatic, bolus)

    def note(self, minute: int, **inputs: Floats) -> None:
        if self._forecaster is not None:
            self._forecaster.features.update(START + minute * MINUTE, **inputs)

    def _forecast(self, now: PumpState) -> tuple[Floats, Floats]:
        if self._forecaster is None:
            unknown = np.full(len(now.reading), np.nan)
            return unknown, unknown
        first_rate = {"insulin_rate": self._therapy.basal} if now.minute == 0 else {}
        self.note(now.minute, glucose=now.reading, **first_rate)
        return self._forecaster.forecast(self._rule.horizon_minutes)

    def _dose_terms(self, now: PumpState) -> dict[str, Floats]:
        if is_calculator(self._rule):
            ratio = self._therapy.carb_ratio
            return {"insulin_on_board": now.deducted, "carbs": now.carbs, "carb_ratio": ratio}
        if self._rule.doses:
            return {"insulin_on_board": now.on_board, "minutes_since_bolus": now.since_bolus}
        return {}


def is_calculator(rule: Rule) -> bool:
    """Whether the rule only works out a bolus, for a person who has decided to take one."""
    return rule.doses and not (rule.suspends or rule.alarms)


def acts_alone(rule: Rule) -> bool:
    """Whether at some reading, with no forecast, the rule does what the control would not."""
    readings, factor = np.arange(SENSOR_RANGE[0], SENSOR_RANGE[1] + 1), 50.0
    decided = rule.controller(len(readings), correction_factor=factor).step(readings, np.nan, 0)
    if not is_calculator(rule):
        return bool(decided.suspended.any() or decided.alarm.any() or decided.dose.any())
    # One that needs a forecast for every dose leaves the person to their usual sum.
    usual = np.maximum(readings - TARGET, 0.0) / factor
    return bool(decided.dose.any()) and not np.allclose(decided.dose, usual)


def run_home_arm(
    design: Design, names: list[str], seeds: list[Any], estimator: Any, training: Training | None
) -> Arrays:
    """``estimator`` is the name of the arm if that has no forecaster, and so no ``training``."""
    rule, n = design.rule, len(names)
    assert isinstance(rule, Rule)
    lanes = Lanes.of(names, design.cutoffs, training is not None)
    people = draw_outpatients(seeds, design.days, 1.0, design.device).take(lanes.patient)
    forecaster, pump = training and Forecaster(estimator, training, lanes.names), None
    if forecaster:
        pump = RulePump(rule, forecaster, lanes, people.therapy)
    elif estimator == RULE_ALONE:
        pump = RulePump(rule, None, lanes._replace(is_driven=np.full(n, True)), people.therapy)
    log = live_at_home(people, pump)
    made = ["forecast", "alarm_score"] if forecaster and forecaster.has_score else ["forecast"]
    at_main_cutoff = {name: series[:, :n] for name, series in log.items()}
    records = home_records(at_main_cutoff, names, people.therapy.basal[:n], made)
    shadow = {name: log[name][:, -n:] for name in ("glucose", *made)}
    offline = _offline(names, rule.horizon_minutes, **shadow) if training else {}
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


def _offline(names: list[str], horizon: float, glucose: Floats, **made: Floats) -> Arrays:
    ahead = round(horizon / STEP)
    times = START + np.arange(ahead, len(glucose)) * STEP * MINUTE
    return {
        "subject": np.repeat(names, len(times)),
        "time": np.tile(times, len(names)),
        "y_true": glucose[ahead:].T.ravel(),
        "baseline": glucose[:-ahead].T.ravel(),
        **{name: values[:-ahead].T.ravel() for name, values in made.items()},
    }
