"""The options that cohorts and trials share."""

import math
import numbers
from typing import Any

from ..accuracy import SensorErrorModel, _load_error_model
from ..exceptions import InputError
from ..validation import check_count


def check_size(n_subjects: int, days: float, variation: float = 1.0) -> None:
    check_count("n_subjects", n_subjects, 1)
    if not (isinstance(days, numbers.Real) and 0 < days < math.inf):
        raise InputError(f"days={days!r} must be a positive number.")
    if not (isinstance(variation, numbers.Real) and 0 <= variation < math.inf):
        raise InputError(f"variation={variation!r} must be a number of at least 0.")


def check_device(meter: Any, setting: str) -> Any:
    """The sensor's model at home. On the ward, the meter's, or None for the default."""
    if meter is None:
        return SensorErrorModel.from_preset("dexcom-g6") if setting == "home" else None
    device = _load_error_model(meter)
    if isinstance(device, SensorErrorModel) != (setting == "home"):
        raise InputError(
            f"meter={meter!r} does not suit the setting. At home it is a continuous sensor, such "
            "as 'dexcom-g6'; on the ward a finger-stick meter, such as 'one-touch-ultra-2'."
        )
    return device


def subject_names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}-{number + 1:02d}" for number in range(count)]
