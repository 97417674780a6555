"""Validation of a meter error model on held-out pairs (Vettoretti et al. 2017)."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from sklearn.base import clone

from ..._notebook import html
from ..._pairs import check_pairs
from ..._typing import Bools, Floats, NanPolicy, Seed
from ...exceptions import InputError, _warn
from ...validation import as_generator, check_count, check_probability
from .._shared import _resolution, with_pair_parameters
from .meter import MeterErrorModel
from .zone import ErrorUnit, errors_in

_FEWEST_HELD_OUT = 10
_MOST_SIMULATED = 5_000
_TWO_SAMPLE_TESTS: dict[str, Callable[..., Any]] = {
    "ks": stats.ks_2samp,
    "cvm": partial(stats.cramervonmises_2samp, method="asymptotic"),
}


@dataclass(frozen=True, eq=False)
class ErrorModelValidation:
    """What :func:`validate_error_model` returns.

    Attributes
    ----------
    summary : DataFrame
        By ``model``: the held-out mean ``log_density``; ``p_worse``, the one-sided p-value of a
        paired t-test that it is below the best model's; ``rejected``; and the ``reason``.
    table : DataFrame
        By ``model`` and ``zone``. For the ``n`` held-out pairs, their ``ks_distance`` from the
        model. For samples of ``n_simulated`` drawn from the model, ``edf_distance``, the mean
        absolute difference between their distribution function and the held-out one, and
        ``ks_rejected`` and ``cvm_rejected``, the percentage that each two-sample test rejects.
        ``trend`` is the rank correlation of the held-out errors with the reference, which the
        model takes to be 0 within a zone; the tests of the distribution cannot see it.
    models : dict of MeterErrorModel
        "fitted", "two-zone Gaussian" and "one-zone Gaussian", fitted to the training pairs.
    held_out : ndarray
        The held-out pairs' positions in the input.

    Examples
    --------
    >>> true = np.linspace(40, 400, 1500)
    >>> readings = MeterErrorModel.from_preset("one-touch-ultra-2").sample(true, random_state=0)
    >>> len(validate_error_model(true, readings, n_simulations=2).held_out)
    500
    """

    summary: pd.DataFrame
    table: pd.DataFrame
    models: dict[str, MeterErrorModel]
    held_out: np.ndarray

    def __repr__(self) -> str:
        return f"<ErrorModelValidation on {len(self.held_out):,} held-out pairs>"

    def _repr_html_(self) -> str:
        return html("Validation of a meter's error model", self.summary, self.table)


@with_pair_parameters
def validate_error_model(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    model: MeterErrorModel | None = None,
    test_size: float = 1 / 3,
    n_simulations: int = 500,
    significance: float = 0.05,
    random_state: Seed = 0,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> ErrorModelValidation:
    """Fit on two thirds of the pairs, and test on the rest beside two Gaussian models.

    As in Vettoretti et al. (2017), samples drawn from each model are compared with the held-out
    errors by Kolmogorov-Smirnov and Cramér-von Mises tests. A model is rejected if either test
    rejects most samples in some zone or, which is our addition, if its held-out likelihood is
    significantly below the best model's. Pairs are taken to be independent.

    Parameters
    ----------
    model : MeterErrorModel, optional
        The settings to fit with. It is not changed.
    test_size : float
        The share held out, at random.
    n_simulations : int
        The samples drawn per model and zone. Each is as large as the held-out set, up to 5,000.
    significance : float
        The level of every test.
    random_state : int, Generator or None

    Returns
    -------
    ErrorModelValidation

    Examples
    --------
    >>> import numpy as np
    >>> true = np.linspace(40, 400, 6000)
    >>> readings = MeterErrorModel.from_preset("one-touch-ultra-2").sample(true, random_state=0)
    >>> rejected = validate_error_model(true, readings, n_simulations=20).summary["rejected"]
    >>> rejected[["fitted", "one-zone Gaussian"]].tolist()
    [False, True]
    """
    check_probability("test_size", test_size)
    check_probability("significance", significance)
    check_count("n_simulations", n_simulations, 1)
    model = check_model("model", model)
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    if not pairs.truth.all():
        raise InputError("y_true holds 0, and validation divides by it. Remove those pairs.")
    generator = as_generator(random_state)
    # Sorted first, so that the order of the rows does not change the split.
    order = generator.permutation(np.lexsort((pairs.forecast, pairs.truth)))
    test, train = np.split(order, [round(test_size * len(pairs))])
    if min(len(test), len(train)) < _FEWEST_HELD_OUT:
        raise InputError(
            f"test_size={test_size:.3g} splits the pairs into {len(train)} and {len(test)}. "
            "Give more pairs."
        )
    try:
        models = _fit_rivals(model, pairs.truth[train], pairs.forecast[train])
    except InputError as error:
        raise InputError(f"With {len(test)} of {len(pairs)} pairs held out: {error}") from None

    truth = pairs.truth[test]
    # The tests would otherwise reject any continuous model for the display's rounding alone.
    dither = _resolution(pairs.forecast) * generator.uniform(-0.5, 0.5, len(test))
    readings = pairs.forecast[test] + dither
    rows = {}
    for label, (inside, unit) in _comparisons(models["fitted"], truth).items():
        for name, rival in models.items():
            rows[name, label] = {"unit": unit} | _compare(
                rival, truth[inside], readings[inside], unit, n_simulations, significance, generator
            )
    ordered = {key: rows[key] for name in models for key in rows if key[0] == name}
    table = pd.DataFrame.from_dict(ordered, orient="index").rename_axis(["model", "zone"])
    densities = {name: m.logpdf(truth, readings, units="mg/dL") for name, m in models.items()}
    summary = _summarise(densities, table, significance)
    return ErrorModelValidation(summary, table, models, np.sort(pairs.positions[test]))


def check_model(argument: str, model: Any) -> MeterErrorModel:
    """An unfitted copy of a user's model, with valid settings."""
    if model is None:
        return MeterErrorModel()
    if not isinstance(model, MeterErrorModel):
        raise InputError(f"{argument}={model!r} must be a MeterErrorModel, or None.")
    model._check_options()
    return clone(model)


def _fit_rivals(
    model: MeterErrorModel, truth: Floats, readings: Floats
) -> dict[str, MeterErrorModel]:
    models = {"fitted": model.fit(truth, readings, units="mg/dL")}
    limits = {"two-zone Gaussian": model.zone_limit_, "one-zone Gaussian": "all-relative"}
    for name, limit in limits.items():
        if limit is not None:
            gaussian = MeterErrorModel(limit, distribution="gaussian", tails=False)
            models[name] = gaussian.fit(truth, readings, units="mg/dL")
    return models


def _comparisons(model: MeterErrorModel, truth: Floats) -> dict[str, tuple[Bools, ErrorUnit]]:
    """Each zone in its own unit, then all pairs in percent, as the paper tests its one zone."""
    everything = np.ones(len(truth), dtype=bool)
    if len(model.zones_) == 1:
        return {"all": (everything, model.zones_[0].unit)}
    zones = {zone._describe_range(): (zone._holds(truth), zone.unit) for zone in model.zones_}
    for label, (inside, _) in zones.items():
        if inside.sum() < _FEWEST_HELD_OUT:
            _warn(
                f"The zone of {label} has {inside.sum()} held-out pairs, too few to test it.",
                "zone_untested",
                zone=label,
                count=int(inside.sum()),
            )
    return {**zones, "all": (everything, "%")}


def _compare(
    model: MeterErrorModel,
    truth: Floats,
    readings: Floats,
    unit: ErrorUnit,
    n_simulations: int,
    significance: float,
    generator: np.random.Generator,
) -> dict[str, float]:
    n = len(truth)
    if n < _FEWEST_HELD_OUT:
        untested = dict.fromkeys(("edf_distance", "ks_rejected", "cvm_rejected", "trend"), np.nan)
        return {"n": n, "ks_distance": np.nan, "n_simulated": 0, **untested}
    uniform = model.cdf(truth, readings, units="mg/dL")
    ks_distance = float(stats.ks_1samp(uniform, stats.uniform.cdf, method="asymp").statistic)
    trend = np.nan
    if np.ptp(truth) > 0 and np.ptp(uniform) > 0:
        trend = float(stats.spearmanr(truth, uniform).statistic)
    # The held-out pairs are in random order, so the first ones are a fair sample.
    truth, readings = truth[:_MOST_SIMULATED], readings[:_MOST_SIMULATED]
    observed = errors_in(unit, truth, readings)
    repeated = np.broadcast_to(truth, (n_simulations, len(truth)))
    drawn = errors_in(unit, repeated, model.sample(repeated, random_state=generator, units="mg/dL"))
    gaps = _edf_gaps(observed, drawn)
    statistics = {"ks": gaps.max(axis=1), "cvm": np.square(gaps).sum(axis=1)}
    row = {
        "n": n,
        "ks_distance": ks_distance,
        "n_simulated": len(truth),
        "edf_distance": float(gaps.mean()),
    }
    for name, test in _TWO_SAMPLE_TESTS.items():
        row[f"{name}_rejected"] = _percent_rejected(
            test, observed, drawn[np.argsort(statistics[name])], significance
        )
    return {**row, "trend": trend}


def _edf_gaps(observed: Floats, drawn: Floats) -> Floats:
    """Per sample, the distance between the two distribution functions at every pooled value."""
    n = len(observed)
    pooled = np.hstack([np.broadcast_to(np.sort(observed), drawn.shape), np.sort(drawn, axis=1)])
    steps = np.where(np.argsort(pooled, axis=1, kind="stable") < n, 1, -1)
    return np.abs(np.cumsum(steps, axis=1)) / n


def _percent_rejected(
    test: Callable[..., Any], observed: Floats, by_statistic: Floats, significance: float
) -> float:
    # The p-value falls as the statistic rises, so a few tests find where rejection begins.
    accepted = bisect_left(
        range(len(by_statistic)),
        True,
        key=lambda i: bool(test(observed, by_statistic[i]).pvalue < significance),
    )
    return 100 * (len(by_statistic) - accepted) / len(by_statistic)


def _summarise(
    densities: dict[str, Floats], table: pd.DataFrame, significance: float
) -> pd.DataFrame:
    best = max(densities, key=lambda name: densities[name].mean())
    rows = {}
    for name, density in densities.items():
        shortfall = densities[best] - density
        p_worse = np.nan
        if np.ptp(shortfall) > 0:
            p_worse = float(stats.ttest_1samp(shortfall, 0, alternative="greater").pvalue)
        shares = table.xs(name, level="model")[["ks_rejected", "cvm_rejected"]].max(axis=1)
        reasons = [f"poor fit ({zone})" for zone in shares.index[shares > 50]]
        reasons += [f"less likely than the {best} model"] * (p_worse < significance)
        rows[name] = {
            "log_density": float(density.mean()),
            "p_worse": p_worse,
            "rejected": bool(reasons),
            "reason": "; ".join(reasons),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
