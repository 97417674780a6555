"""The bodies of people with type 1 diabetes, advanced side by side, and their pump settings."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Ints
from ...physiology import Inputs, Model, _CompiledIntegrator, _make_schedule, _Start, get_model
from .._clock import STEP
from .._defence import FLOOR, Defence

# The parameters in which people differ, and that change over a day.
TRAITS = ("kp1", "kp3", "Vm0", "Vmx", "kabs", "kmin", "f", "potency")
# What follows from a reading happens a minute after it. At the reading's own time it would count
# as known to the forecast that caused it.
REACTION = 1

# Insulin acts on the liver and the tissues sooner than in the published subject. In 1/min.
_QUICKER = {"ki": 0.017, "p2U": 0.073}
_DEFENCE = Defence(threshold=60.0, capacity=0.06)  # late and weak, as after years of diabetes
_SUGAR_STAGE = 11.0  # minutes in each of the two stages through which sugar reaches the blood
_CARBS, _DEXTROSE, _INSULIN = map(Inputs._fields.index, ("carbs", "dextrose", "insulin"))
_UNTIL_REACTION = _make_schedule(np.array([REACTION]), 1.0)
_AFTER_REACTION = _make_schedule(np.array([0, STEP - REACTION]), 1.0, np.array([[1.0], [0.0]]))
_ONE_SEGMENT, _TWO_SEGMENTS = np.array([[[0, n, _Start.GO_ON, 0]] for n in (1, 2)], dtype=np.int64)
_SETTLING_MINUTES = 1440.0
_TEST_BOLUS = 4.0  # in hours of basal insulin
_HALVINGS = 12


class Therapy(NamedTuple):
    basal: Floats  # U/h
    carb_ratio: Floats  # g/U
    correction_factor: Floats  # mg/dL per U


class Bodies:
    """People at rest on their basal rates. ``traits`` has a row of logarithms for each trait."""

    def __init__(self, traits: Floats, basal: Floats) -> None:
        self._integrator = _integrator()
        self._traits = traits
        members, self.glucose = _at_rest(self._integrator, traits, basal)
        self._members = np.ascontiguousarray(members)
        # The rates and the doses are each person's shares of schedules that give one of each.
        self._shares = np.zeros_like(self._integrator.whole_shares(len(basal)))
        self._rates, self._doses = np.split(self._shares, 2)
        self._reached = np.empty((1, len(basal)))
        self._rates[_INSULIN] = basal / 60
        self._swallowed, self._in_gut, self._release = np.zeros((3, len(basal)))

    def live(
        self, changes: Floats, basal: Floats, meal: Floats, sugar: Floats, bolus: Floats
    ) -> None:
        """Live until the next reading. The doses and the new rate, in U/h, follow the reaction.

        ``changes`` moves the traits away from each person's usual ones, by these logarithms.
        ``sugar`` is in g, as ``meal`` is, but needs no digesting.
        """
        rates, doses = self._rates, self._doses
        self._members[self._integrator.n_states :] = self._traits + changes
        self._follow(_UNTIL_REACTION, _ONE_SEGMENT)
        self._release = _DEFENCE.release(self._release, self.glucose, STEP)
        rates[_DEXTROSE], rates[_INSULIN] = self._release + self._absorb(sugar) / STEP, basal / 60
        doses[_CARBS], doses[_INSULIN] = meal, bolus
        self._follow(_AFTER_REACTION, _TWO_SEGMENTS)
        self.glucose = np.maximum(self._reached[0], FLOOR)

    def _follow(self, schedule: Floats, leg: Ints) -> None:
        members = self._members
        self._integrator.follow(members, schedule, leg, self._shares, members, self._reached)

    def _absorb(self, sugar: Floats) -> Floats:
        """The grams of sugar, swallowed now or earlier, that reach the blood in this step."""
        swallowed = self._swallowed + sugar
        before = swallowed + self._in_gut
        self._swallowed, self._in_gut = two_stages(swallowed, self._in_gut, _SUGAR_STAGE)
        return before - self._swallowed - self._in_gut


def two_stages(first: Floats, second: Floats, minutes: float) -> tuple[Floats, Floats]:
    """What is left after a step in two stages in a row, each with this time constant."""
    kept = math.exp(-STEP / minutes)
    return kept * first, kept * (second + first * STEP / minutes)


def body_model() -> Model:
    return get_model("meal-type1").with_parameters(**_QUICKER)


def usual_traits() -> Floats:
    """The logarithms of the published subject's traits."""
    parameters = get_model("meal-type1").parameters
    return np.log([getattr(parameters, name) for name in TRAITS])


def titrate(traits: Floats, fasting_glucose: Floats) -> Therapy:
    """The settings that a clinic would find by fasting tests and test meals."""
    integrator, n = _integrator(), len(fasting_glucose)
    basal = _search(
        lambda rate: fasting_glucose - _at_rest(integrator, traits, rate)[1], 0.05, 8, n
    )
    rest, start = _at_rest(integrator, traits, basal)

    def after_test(grams: Floats, bolus: float) -> Floats:
        """Glucose each half hour from two hours to six, with a bolus in hours of basal insulin."""
        members = _on_unit_rate(rest, basal)
        integrator.advance(members, _schedule(0.0, Inputs(carbs=1.0, insulin=bolus)), grams)
        spans = [120.0] + [30.0] * 8
        return np.array([integrator.advance(members, _schedule(span), grams) for span in spans])

    # The right meal for a bolus brings glucose back to where it began, and no lower.
    grams = _search(lambda meal: after_test(meal, _TEST_BOLUS).min(axis=0) - start, 5, 400, n)
    # A correction is given for high glucose, where insulin does more than it does at rest.
    drop = (after_test(2 * grams, _TEST_BOLUS) - after_test(2 * grams, _TEST_BOLUS + 1)).max(axis=0)
    return Therapy(basal, grams / (_TEST_BOLUS * basal), drop / basal)


def _integrator() -> _CompiledIntegrator:
    model = body_model()
    assert tuple(model.estimated) == TRAITS
    return _CompiledIntegrator(model)


def _at_rest(
    integrator: _CompiledIntegrator, traits: Floats, basal: Floats
) -> tuple[Floats, Floats]:
    members = _on_unit_rate(integrator.start(traits), basal)
    glucose = integrator.advance(members, _schedule(_SETTLING_MINUTES), np.ones(len(basal)))
    members[integrator.n_states :] = traits
    return members, glucose


def _on_unit_rate(members: Floats, basal: Floats) -> Floats:
    """A copy in which 1 U/h does what each one's basal rate did, so that one schedule fits all."""
    scaled = members.copy()
    scaled[TRAITS.index("potency") - len(TRAITS)] += np.log(basal)
    return scaled


def _schedule(minutes: float, dose: Inputs | None = None) -> Floats:
    rates = np.array(Inputs(insulin=1 / 60))
    return _make_schedule(np.array([minutes]), rates, np.array(dose or Inputs()))


def _search(excess: Callable[[Floats], Floats], low: float, high: float, n: int) -> Floats:
    """For each person, where a rising function passes zero."""
    lows, highs = np.full(n, float(low)), np.full(n, float(high))
    for _ in range(_HALVINGS):
        middle = np.sqrt(lows * highs)
        is_over = excess(middle) > 0
        lows, highs = np.where(is_over, lows, middle), np.where(is_over, middle, highs)
    return np.sqrt(lows * highs)
