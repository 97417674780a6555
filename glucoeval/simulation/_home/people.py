"""Who the outpatients are, and all that chance holds for them, drawn before any treatment.

Every arm of a trial therefore meets the same meals, the same sensors and the same moods. The
numbers are our choices, set so that the cohort's sensor traces resemble those of AZT1D and T1D-UOM.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import lfilter

from ..._typing import Bools, Floats, Ints
from ...accuracy import SensorErrorModel, _wear_sensors
from .._clock import STEP, STEPS_A_DAY
from .bodies import TRAITS, Therapy, titrate, usual_traits

# For each trait: the cohort's median over the published value, and the SD of its logarithm.
_PEOPLE = {
    "kp1": (1.0, 0.05),
    "kp3": (0.9, 0.2),
    "Vmx": (2.45, 0.25),
    "kabs": (1.0, 0.3),
    "kmin": (1.25, 0.25),
    "f": (1.25, 0.12),  # as in a body lighter than the published 78 kg
    "potency": (1.3, 0.4),
}
# The fasting glucose that basal insulin is set for, and the pump's carbohydrate ratio and
# correction factor over the ideal ones: the medians, and the SDs of their logarithms.
_AIMS, _AIM_SPREADS = np.array([[141.0, 1.03, 1.0], [0.17, 0.14, 0.15]])
# The hour, its SD, the median grams, and the chance of being eaten on a day.
_MEALS = ((7.5, 0.8, 40.0, 0.85), (12.5, 0.8, 55.0, 0.95), (19.0, 1.0, 65.0, 1.0))
_SNACKS = ((10.0, 0.7, 15.0, 0.3), (16.0, 1.0, 20.0, 0.5), (21.5, 0.7, 20.0, 0.35))
_BOLUS_DELAYS = ((-15, 0, 15, 45), (0.25, 0.5, 0.15, 0.1))  # minutes after the meal; chances
_WAKING_HOURS = (6.5, 23.0)
_LOW, _URGENT_LOW = 70.0, 55.5  # mg/dL
_BOUT_MINUTES = 45
_LARGEST_CHANGE = 2.3  # of a trait's logarithm: tenfold


class Lives(NamedTuple):
    """Each array has a row per step, and people along its last axis."""

    eaten: Floats  # g
    counted: Floats  # g, entered in the pump for a bolus
    changes: Floats  # (steps, traits, people), logarithms
    extra_food: Floats  # g, eaten unrecorded with the sugar for a low
    is_wary: Bools  # would eat now to head off a low
    notices_high: Bools  # would act now on a high reading
    notices_below: Floats  # mg/dL; would treat a reading below this now
    sensor_gain: Floats
    sensor_offset: Floats


class Outpatients(NamedTuple):
    traits: Floats  # (traits, people), logarithms
    therapy: Therapy
    lives: Lives
    sensor: SensorErrorModel

    def take(self, people: Ints) -> "Outpatients":
        therapy = Therapy(*(part[people] for part in self.therapy))
        lives = Lives._make(part[..., people] for part in self.lives)
        return Outpatients(self.traits[:, people], therapy, lives, self.sensor)


def draw_outpatients(
    seeds: Iterable[Any], days: float, variation: float, sensor: SensorErrorModel
) -> Outpatients:
    """A person for each seed, who does not depend on the others."""
    n_steps = math.floor(days * STEPS_A_DAY) + 1
    medians, spreads = np.transpose([_PEOPLE.get(name, (1.0, 0.0)) for name in TRAITS])
    centres, traits, aims, lives = usual_traits() + np.log(medians), [], [], []
    for seed in seeds:
        body, habits, device = np.random.default_rng(seed).spawn(3)
        scores = variation * _bounded(body, len(TRAITS) + 3)
        traits.append(centres + spreads * scores[3:])
        aims.append(_AIMS * np.exp(_AIM_SPREADS * scores[:3]))
        lives.append(_draw_life(n_steps, variation, habits, _wear_sensors(sensor, n_steps, device)))
    fasting, ratio_error, factor_error = np.transpose(aims)
    ideal = titrate(np.transpose(traits), fasting)
    # As a pump takes them.
    therapy = Therapy(
        np.maximum(np.round(ideal.basal, 2), 0.01),
        np.round(ideal.carb_ratio * ratio_error, 1),
        np.round(ideal.correction_factor * factor_error),
    )
    stacked = Lives(*(np.stack(parts, axis=-1) for parts in zip(*lives, strict=True)))
    return Outpatients(np.transpose(traits), therapy, stacked, sensor)


def _bounded(rng: np.random.Generator, size: int) -> Floats:
    return np.clip(rng.standard_normal(size), -2.5, 2.5)


def _draw_life(
    n_steps: int, variation: float, rng: np.random.Generator, sensor: tuple[Floats, Floats]
) -> Lives:
    n_days = n_steps // STEPS_A_DAY + 1
    lateness = rng.normal(0.0, 0.6)  # hours by which this person's whole day is shifted
    hours = (np.arange(n_steps) * STEP / 60 - lateness) % 24
    is_awake = (hours >= _WAKING_HOURS[0]) & (hours < _WAKING_HOURS[1])
    eaten, counted = _draw_meals(n_days, lateness, rng)
    eaten, counted = eaten[:n_steps], counted[:n_steps]
    changes = variation * _draw_changes(hours, is_awake, eaten > 0, rng)
    gain, offset = sensor
    return Lives(
        eaten,
        counted,
        changes.clip(-_LARGEST_CHANGE, _LARGEST_CHANGE),
        *_draw_habits(is_awake, rng),
        gain * np.exp(variation * _draw_artefacts(is_awake, rng)),
        offset,
    )


def _draw_habits(is_awake: Bools, rng: np.random.Generator) -> tuple[Floats, Bools, Bools, Floats]:
    """The fields of ``Lives`` from ``extra_food`` to ``notices_below``."""
    n_steps = len(is_awake)
    is_wary = is_awake & (rng.random(n_steps) < 0.08)
    notices_high = rng.random(n_steps) < np.where(is_awake, 1.0, 0.1) * rng.uniform(0.02, 0.1)
    # A low may go unnoticed for a while, above all in sleep. The sensor's urgent alarm is louder.
    chance = np.where(is_awake, 0.14, 0.03) * np.exp(0.5 * _bounded(rng, 1))
    luck = rng.random(n_steps)
    notices_below = np.select([luck < chance, luck < 2 * chance], [_LOW, _URGENT_LOW], 0.0)
    return rng.exponential(22.0, n_steps), is_wary, notices_high, notices_below


def _draw_artefacts(is_awake: Bools, rng: np.random.Generator) -> Floats:
    """What wearing a sensor adds to its model's error, as the logarithm of a factor."""
    jitter = 0.0055 * np.exp(0.5 * _bounded(rng, 1)) * rng.standard_t(5, len(is_awake))
    # Lying on the sensor makes it read low, about one night in five.
    return jitter - 0.35 * lfilter([0.5], [1.0, -0.5], _bouts(~is_awake, 0.6, rng))


def _bouts(is_possible: Bools, a_day: float, rng: np.random.Generator) -> Floats:
    """Spells that begin at this daily rate while possible. Their mean strength is 1."""
    starts = is_possible & (rng.random(len(is_possible)) < a_day / STEPS_A_DAY)
    strength = starts * rng.uniform(0.3, 1.7, len(starts))
    return maximum_filter1d(strength, _BOUT_MINUTES // STEP, mode="constant")


def _draw_meals(n_days: int, lateness: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The grams eaten at each step, and those counted for a bolus."""
    eaten, counted = np.zeros((2, (n_days + 1) * STEPS_A_DAY))
    appetite, forgetfulness = rng.lognormal(0.03, 0.22), rng.beta(1.5, 15.0)
    for meal in (*_MEALS, *_SNACKS):
        hour, spread, grams, chance = meal
        hours = 24 * np.arange(n_days) + hour + lateness + spread * _bounded(rng, n_days)
        at = np.round(hours * 60 / STEP).astype(np.int64)
        size = appetite * grams * np.exp(0.35 * _bounded(rng, n_days))
        size *= rng.random(n_days) < chance
        is_bolused = rng.random(n_days) >= (0.5 if meal in _SNACKS else forgetfulness)
        guess = np.round(size * np.exp(0.33 * _bounded(rng, n_days)))
        delay = rng.choice(_BOLUS_DELAYS[0], n_days, p=_BOLUS_DELAYS[1]) // STEP
        eaten[at] += size
        counted[at + delay] += guess * is_bolused
    return eaten, counted


def _draw_changes(
    hours: Floats, is_awake: Bools, is_meal: Bools, rng: np.random.Generator
) -> Floats:
    """How far each trait is from the person's usual, as a logarithm: (steps, traits)."""
    n_steps = len(hours)

    def wander(sd: float, minutes: float) -> Floats:
        kept = math.exp(-STEP / minutes)
        draws = sd * rng.standard_normal(n_steps)
        draws[1:] *= math.sqrt(1 - kept**2)
        return lfilter([1.0], [1.0, -kept], draws)

    # Insulin does least around dawn, and some days are better than others.
    dawn = rng.uniform(0.05, 0.3) * np.cos(2 * np.pi * (hours - rng.normal(6.5, 1.5)) / 24)
    sensitivity = wander(0.27, 720.0) - dawn
    # Each meal has its own speed.
    speed = 0.35 * _bounded(rng, int(is_meal.sum()) + 1)[np.cumsum(is_meal)]
    # Muscles take up more glucose in a bout of activity, and more still with insulin on board.
    activity = 1.1 * _bouts(is_awake, 1.8, rng)
    restlessness = np.exp(0.38 * _bounded(rng, 1)) * np.where(is_awake, 1.0, 0.6)
    uptake = activity + restlessness * wander(0.5, 8.0)
    changes = {
        "kp1": restlessness * wander(0.21, 35.0),
        "kp3": sensitivity,
        "Vm0": uptake,
        "Vmx": sensitivity + uptake,
        "kabs": speed,
        "kmin": speed,
    }
    return np.column_stack([changes.get(name, np.zeros(n_steps)) for name in TRAITS])
