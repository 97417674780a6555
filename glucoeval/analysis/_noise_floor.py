"""How much of a score is the meter's or the sensor's."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._docs import with_shared_parameters
from .._pairs import Pairs
from .._typing import Floats, NanPolicy, Seed
from ..accuracy import MeterErrorModel, SensorErrorModel, _load_error_model
from ..data import ForecastTable, _build_table, _pairs_of, _with_columns
from ..exceptions import InputError, _collecting, _quietly, _warn
from ..metrics import Ensemble, _make_plan, _Metrics
from ..validation import as_generator, check_count
from ._forecasters.compare import compare_forecasters
from ._forecasters.counting import overall

_MEMBERS = 200


@with_shared_parameters(compare_forecasters)
def noise_floor(
    y_true: Any,
    meter: MeterErrorModel | SensorErrorModel | str,
    metrics: _Metrics = "paper",
    *,
    average: str = "pooled",
    n_repeats: int = 50,
    random_state: Seed = 0,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    baseline: ArrayLike | None = None,
    horizon: Any = None,
    recorded_rate: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    **options: Any,
) -> pd.DataFrame:
    """The score of a forecaster that knew the true glucose, when a device takes the readings.

    True glucose is unknown, so your readings stand in for it. The perfect forecast is that series
    (or, for a distribution's scores, the device's distribution about it), and it is scored against
    fresh readings drawn from the error model.

    A meter's floor includes its bias, which a forecaster trained on readings can learn, so a real
    score can fall a little below it. A sensor's errors persist, and a forecaster sees them in its
    inputs. So its floor counts only the noise that arises after the origin, and needs the horizon.

    Parameters
    ----------
    y_true : array-like of shape (n,) or (n, h), or ForecastTable
        The readings.
    meter : MeterErrorModel, SensorErrorModel or str
        A fitted model, the path of a saved one, or a preset's name, such as "dexcom-g6".
    metrics : str or list of str
        "paper", "all", a family, a metric, or a list of those.
    n_repeats : int
        Sets of simulated readings.
    random_state : int or Generator
        Seeds them.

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
    model = _load_error_model(meter)
    given = (
        (_perfect(y_true),) if isinstance(y_true, ForecastTable) else (y_true, {"perfect": y_true})
    )
    with _collecting():
        table = _build_table(
            *given,
            groups=groups,
            times=times,
            baseline=baseline,
            horizon=horizon,
            recorded_rate=recorded_rate,
            needs_rate=options.get("mode") == "recorded",
            units=units,
            nan_policy=nan_policy,
        )
        options |= {"horizon": horizon}
        return _floor_of(table, model, metrics, options, average, random_state, n_repeats)


def _perfect(table: ForecastTable) -> ForecastTable:
    return _with_columns(table, models={"perfect": table.truth}, seeds={})


def _floor_of(
    table: ForecastTable,
    model: MeterErrorModel | SensorErrorModel,
    metrics: _Metrics,
    options: dict[str, Any],
    average: str,
    random_state: Seed,
    n_repeats: int = 50,
) -> pd.DataFrame:
    table, generator = _perfect(table), as_generator(random_state)
    with _collecting():
        plan = _make_plan(metrics, options, table, adds_distribution=True)
        perfect = _pairs_of(table, "perfect")
        if isinstance(model, SensorErrorModel):
            measure = partial(
                _sensed, model, perfect, _minutes_ahead(perfect, table.horizon_label), generator
            )
        else:
            measure = partial(model.sample, perfect.truth, random_state=generator)
        if any(entry.needs_distribution for entry, _ in plan):
            spread = Ensemble(np.column_stack([measure() for _ in range(_MEMBERS)]))
            perfect = replace(perfect, extras={**perfect.extras, "distribution": spread})
        for entry, _ in plan:
            entry.check_table(perfect)

        def score() -> dict[str, float]:
            pairs = replace(perfect, truth=np.asarray(measure(), dtype=np.float64))
            return {entry.name: overall(entry, taken, pairs, average) for entry, taken in plan}

        # The input was checked above. Doubts about simulated readings would mislead.
        with _quietly():
            values = pd.DataFrame([score() for _ in range(n_repeats)])
        for entry, _ in plan:
            if undefined := values[entry.name].isna().sum():
                _warn(
                    f"{entry.name} is undefined (NaN) in {undefined} of {n_repeats} repeats: "
                    f"{entry.undefined_when}.",
                    "undefined_metric",
                    metric=entry.name,
                )
    ends = {"low": values.quantile(0.025), "high": values.quantile(0.975)}
    return pd.DataFrame({"floor": values.mean(), **ends}).rename_axis("metric")


def _minutes_ahead(pairs: Pairs, horizon: str | None) -> Floats:
    sizes = np.diff(pairs.starts)
    if horizon != "next":
        return pairs.need_horizons("A sensor's noise floor").repeat(sizes) / 60
    waits = np.diff(pairs.need_seconds("A sensor's noise floor"), prepend=np.nan) / 60
    waits[pairs.starts[:-1]] = np.nan
    if np.isnan(waits).all():
        raise InputError("horizon='next' needs two readings of one subject. Pass a duration.")
    return np.where(np.isnan(waits), np.nanmedian(waits), waits)


def _sensed(
    model: SensorErrorModel, pairs: Pairs, ahead: Floats, generator: np.random.Generator
) -> Floats:
    errors = model.sample_new_error(
        ahead,
        minutes=None if pairs.seconds is None else pairs.seconds / 60,
        series=np.arange(pairs.n_series).repeat(np.diff(pairs.starts)),
        random_state=generator,
    )
    # Relative errors divide by the reading.
    return np.maximum(pairs.truth + errors, 1.0)
