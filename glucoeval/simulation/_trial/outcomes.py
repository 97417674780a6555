"""What happened to a patient, judged on true glucose."""

import numpy as np

from ..._typing import Bools, Floats
from ...metrics import _GRI_WEIGHTS, _onsets
from .._clock import STEP, STEPS_A_DAY

# Each outcome in words, and its unit.
_OUTCOMES = {
    "time_below_54": ("time below 54 mg/dL", "%"),
    "time_below_70": ("time below 70 mg/dL", "%"),
    "time_in_range": ("time in range", "%"),
    "time_above_180": ("time above 180 mg/dL", "%"),
    "time_above_250": ("time above 250 mg/dL", "%"),
    "mean_glucose": ("mean glucose", "mg/dL"),
    "glycemia_risk_index": ("glycemia risk index", "0 to 100"),
    "low_episodes": ("episodes below 70 mg/dL", "a day"),
    "high_episodes": ("episodes above 180 mg/dL", "a day"),
    "rescues": ("rescues", "a day"),
    "insulin": ("insulin", "U a day"),
    "time_suspended": ("time suspended", "%"),
    "suspends": ("suspends", "a day"),
    "alarms": ("alarms", "a day"),
    "finger_sticks": ("finger-sticks", "a day"),
}
CEILINGS = {name: 100.0 for name, (_, unit) in _OUTCOMES.items() if unit in ("%", "0 to 100")}
# The outcomes that a higher cutoff makes the patient or the nurse pay in.
BURDENS = ("time_suspended", "alarms", "finger_sticks")


def by_patient(series: Floats) -> Floats:
    """Laid out so that a column adds up in the same order, however many stand beside it."""
    return np.asfortranarray(series)


def glucose_outcomes(truth: Floats) -> dict[str, Floats]:
    """``truth`` has a row every 5 minutes, and a column per patient."""
    very_low, low = 100 * (truth < 54).mean(axis=0), 100 * (truth < 70).mean(axis=0)
    high, very_high = 100 * (truth > 180).mean(axis=0), 100 * (truth > 250).mean(axis=0)
    ranges = very_low, low - very_low, 100 - low - high, high - very_high, very_high
    # Klonoff et al., J Diabetes Sci Technol 2023;17:1226.
    risk = sum(weight * share for weight, share in zip(_GRI_WEIGHTS, ranges, strict=True))
    return {
        "time_below_54": very_low,
        "time_below_70": low,
        "time_in_range": 100 - low - high,
        "time_above_180": high,
        "time_above_250": very_high,
        "mean_glucose": truth.mean(axis=0),
        "glycemia_risk_index": np.minimum(risk, 100.0),
        "low_episodes": _daily_episodes(truth < 70),
        "high_episodes": _daily_episodes(truth > 180),
    }


def _daily_episodes(is_beyond: Bools) -> Floats:
    step = 60.0 * STEP
    seconds = np.arange(0.0, step * len(is_beyond), step, dtype=np.float64)
    counts = [len(_onsets(flags, seconds, seconds == 0, step)) for flags in is_beyond.T]
    return np.array(counts) * STEPS_A_DAY / len(is_beyond)
