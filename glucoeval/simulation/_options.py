"""The options that cohorts and trials share."""

import contextlib
import math
import numbers
import os
from pathlib import Path
from typing import Any

from ..accuracy import SensorErrorModel, _load_error_model
from ..exceptions import InputError
from ..validation import check_count

_MOST_DAYS = 3650
_MOST_SUBJECTS = 1_000_000


def check_size(n_subjects: int, days: float, variation: float = 1.0) -> None:
    check_count("n_subjects", n_subjects, 1)
    if not (isinstance(days, numbers.Real) and 0 < days < math.inf):
        raise InputError(f"days={days!r} must be a positive number.")
    for name, value, most in ("days", days, _MOST_DAYS), ("n_subjects", n_subjects, _MOST_SUBJECTS):
        if value > most:
            written = str(value).removesuffix(".0")
            raise InputError(f"{name}={written} is too many to simulate. Give at most {most:,}.")
    if not (isinstance(variation, numbers.Real) and 0 <= variation < math.inf):
        raise InputError(f"variation={variation!r} must be a number of at least 0.")


def check_memory(n_subjects: int, days: float, n_bytes: float) -> None:
    """Refuse a simulation that is expected to need more bytes than it can have."""
    # Half is left for the libraries, and for whatever is done with the result.
    most = _memory() / 2
    if n_bytes > most:
        raise InputError(
            f"n_subjects={n_subjects} for days={days:g} would take about {n_bytes / 1e9:,.1f} GB, "
            f"and only {most / 1e9:,.1f} GB can be spared. Simulate fewer patients or days, or "
            "run several parts with different seeds."
        )


def _memory() -> float:
    """The least of the machine's, the process's and the container's limits, in bytes."""
    limits = []
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource  # Windows has neither this nor sysconf

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min((limit for limit in limits if limit > 0), default=64e9)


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
