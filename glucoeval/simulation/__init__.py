"""Virtual patients, and trials in which forecasters treat them. No evidence of safety."""

from ._cohort import simulate_cohort
from ._degraded import DegradedForecaster
from ._trial.result import Trial
from ._trial.run import run_trial

# isort: split
# Internal: for sister packages only.
from ._trial.caveats import _SIMULATED as _SIMULATED
from ._trial.outcomes import _OUTCOMES as _OUTCOMES

__all__ = ["DegradedForecaster", "Trial", "run_trial", "simulate_cohort"]
