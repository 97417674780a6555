"""How much of a score is the meter's."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._typing import Floats, NanPolicy, Seed
from ..accuracy import MeterErrorModel
from ..exceptions import InputError
from ..metrics import Ensemble, _make_plan, _Metrics, _Panel
from ..validation import as_generator, check_count

_MEMBERS = 200


def noise_floor(
    y_true: ArrayLike,
    meter: MeterErrorModel | str,
    metrics: _Metrics = "paper",
    *,
    n_repeats: int = 50,
    random_state: Seed = 0,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    baseline: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    **options: Any,
) -> pd.DataFrame:
    """The score of a forecaster that knew the true glucose, when a meter takes the readings.

    True glucose is unknown, so your readings stand in for it. The perfect forecast is that
    series (or, for a distribution's scores, the meter's distribution about it), and it is scored
    against fresh readings drawn from the meter model. The floor includes the meter's bias, which
    a forecaster trained on readings can learn, so a real score can fall a little below it. The
    other arguments are those of :func:`evaluate`.

    Parameters
    ----------
    meter : MeterErrorModel or str
        A fitted model, or the name of a preset.
    n_repeats : int
        Sets of simulated readings.

    Returns
    -------
    DataFrame
        Per metric, the mean ``floor`` and the ``low`` and ``high`` ends of 95 % of the repeats.

    Examples
    --------
    >>> floor = noise_floor([100.0] * 500, "one-touch-ultra-2", "rms_error")
    >>> round(float(floor.loc["rms_error", "floor"]))
    11
    """
    check_count("n_repeats", n_repeats, 2)
    model = MeterErrorModel.from_preset(meter) if isinstance(meter, str) else meter
    if not hasattr(model, "sample"):
        raise InputError(f"meter={meter!r} must be a fitted MeterErrorModel or a preset's name.")
    generator = as_generator(random_state)
    panel = _Panel.build(y_true, {"perfect": y_true}, groups=groups, times=times, baseline=baseline)
    plan = _make_plan(metrics, options, panel, adds_distribution=True)
    perfect = panel.pairs("perfect", units, nan_policy)

    def measure() -> Floats:
        return np.asarray(model.sample(perfect.truth, random_state=generator), dtype=np.float64)

    if any(entry.needs_distribution for entry, _ in plan):
        spread = Ensemble(np.column_stack([measure() for _ in range(_MEMBERS)]))
        perfect = replace(perfect, extras={**perfect.extras, "distribution": spread})
    repeats = []
    for _ in range(n_repeats):
        pairs = replace(perfect, truth=measure())
        repeats.append({entry.name: entry.value(pairs, own) for entry, own in plan})
    values = pd.DataFrame(repeats)
    ends = {"low": values.quantile(0.025), "high": values.quantile(0.975)}
    return pd.DataFrame({"floor": values.mean(), **ends}).rename_axis("metric")
