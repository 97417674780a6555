"""Maximum-likelihood fit of the error in one zone (Vettoretti et al. 2017)."""

from dataclasses import replace

import numpy as np
from scipy import optimize, special

from ..._typing import Floats
from ...exceptions import InputError
from ...units import _DUST
from .zone import ErrorUnit, ErrorZone, ExponentialTail, describe_range, skew_normal_logpdf

FEWEST_IN_ZONE = 30
# In small samples the likelihood can rise for ever with α. At 50 the law is a half-normal.
_LARGEST_SKEWNESS = 50.0
# A skew-normal's third standardised moment cannot pass 0.9953.
_LARGEST_THIRD_MOMENT = 0.95
_PARAMETERS_PER_TAIL = 3


def fit_zone(
    errors: Floats,
    low: float,
    high: float,
    unit: ErrorUnit,
    *,
    distribution: str,
    tails: bool | str,
    significance: float,
) -> ErrorZone:
    """Test for normality, fit a Gaussian or a skew-normal, and add tails where they pay."""
    where = describe_range(low, high)
    if len(errors) < FEWEST_IN_ZONE:
        raise InputError(
            f"The zone of {where} holds {len(errors)} pairs, and a fit needs {FEWEST_IN_ZONE}. "
            "Give more pairs or another zone_limit."
        )
    if not _varies(errors):
        raise InputError(
            f"Every error in the zone of {where} is {errors[0]:g} {unit}, so there is no "
            "distribution to fit. Check that y_pred is not computed from y_true."
        )
    p_value = lilliefors_p(errors)
    skewed = distribution == "skew-normal" or (distribution == "auto" and p_value < significance)
    fit_core = fit_skew_normal if skewed else _fit_gaussian
    plain = ErrorZone(low, high, unit, *fit_core(errors), n_pairs=len(errors), lilliefors_p=p_value)
    if not tails:
        return plain

    lowest, highest = _fences(errors, 1.5)
    left, right = errors < lowest - _DUST, errors > highest + _DUST
    core = errors[~(left | right)]
    if len(core) == len(errors):
        return plain
    if not _varies(core):
        if tails == "auto":
            return plain
        raise InputError(
            f"Half the errors in the zone of {where} are equal, so all others would be "
            "outliers. Pass tails=False."
        )
    location, scale, skewness = fit_core(core)
    mixed = replace(
        plain,
        location=location,
        scale=scale,
        skewness=skewness,
        left_tail=_fit_tail(errors[left], lowest, len(errors)),
        right_tail=_fit_tail(errors[right], highest, len(errors)),
    )
    if tails != "auto":
        return mixed
    # The paper decides by eye. Any large sample has points beyond the fences, so we ask BIC.
    price = _PARAMETERS_PER_TAIL * len(mixed._tails) * np.log(len(errors)) / 2
    return mixed if mixed.logpdf(errors).sum() - price > plain.logpdf(errors).sum() else plain


def lilliefors_p(errors: Floats) -> float:
    """The p-value of Lilliefors' test of normality, held between 0.001 and 0.99.

    Up to 0.1 it is the formula of Dallal & Wilkinson (Am Stat 1986;40:294). Above, it is a
    polynomial in Stephens' modified statistic, with the coefficients of R's nortest.
    """
    n = len(errors)
    excess = special.ndtr(np.sort(errors - errors.mean()) / errors.std(ddof=1)) - np.arange(n) / n
    distance = max(excess.max(), 1 / n - excess.min())
    m = min(n, 100)
    z = distance * (n / m) ** 0.49 * np.sqrt(m + 2.78019)
    p = np.exp(-7.01256 * z**2 + 2.99587 * z - 0.122119 + 0.974598 / np.sqrt(m) + 1.67997 / m)
    if p > 0.1:
        modified = distance * (np.sqrt(n) - 0.01 + 0.85 / np.sqrt(n))
        if modified <= 0.5:
            terms = [81.218052, -138.55152, 80.709644, -19.828315, 2.76773]
        else:
            terms = [-32.355711, 94.029866, -97.490286, 40.662806, -4.901232]
        p = max(np.polyval(terms, max(modified, 0.302)), 0.1)
    return float(np.clip(p, 0.001, 0.99))


def _fences(errors: Floats, reach: float) -> tuple[float, float]:
    """Tukey's fences, ``reach`` interquartile ranges outside the quartiles."""
    first, third = np.quantile(errors, [0.25, 0.75]).tolist()
    return first - reach * (third - first), third + reach * (third - first)


def skew_normal_by_moments(errors: Floats) -> tuple[float, float, float]:
    mean, sd = errors.mean(), errors.std()
    z = (errors - mean) / sd
    third = np.clip(np.mean(z * z * z), -_LARGEST_THIRD_MOMENT, _LARGEST_THIRD_MOMENT)
    shift_in_sd = np.cbrt(2 * third / (4 - np.pi))
    scale_in_sd = np.hypot(1, shift_in_sd)
    delta = np.sqrt(np.pi / 2) * shift_in_sd / scale_in_sd
    return mean - sd * shift_in_sd, sd * scale_in_sd, delta / np.sqrt(1 - delta**2)


def fit_skew_normal(errors: Floats) -> tuple[float, float, float]:
    """ξ, ω and α. With the gradient, this is many times quicker than scipy's skewnorm.fit."""
    mean, sd = errors.mean(), errors.std()
    standard = (errors - mean) / sd
    location, scale, skewness = skew_normal_by_moments(standard)
    best = optimize.minimize(
        _cost_and_gradient,
        [location, np.log(scale), skewness],
        args=(standard,),
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None), (-5, 5), (-_LARGEST_SKEWNESS, _LARGEST_SKEWNESS)],
        options={"ftol": 1e-12, "gtol": 1e-7},
    ).x
    return float(mean + sd * best[0]), float(sd * np.exp(best[1])), float(best[2])


def _cost_and_gradient(parameters: Floats, errors: Floats) -> tuple[float, Floats]:
    location, scale, skewness = parameters[0], np.exp(parameters[1]), parameters[2]
    z = (errors - location) / scale
    hazard = np.sqrt(2 / np.pi) / special.erfcx(-skewness * z / np.sqrt(2))  # φ(αz)/Φ(αz)
    pull = z - skewness * hazard
    gradient = [-pull.mean() / scale, 1 - (pull * z).mean(), -(hazard * z).mean()]
    return -skew_normal_logpdf(errors, location, scale, skewness).mean(), np.array(gradient)


def _fit_gaussian(errors: Floats) -> tuple[float, float, float]:
    return float(errors.mean()), float(errors.std()), 0.0


def _fit_tail(outliers: Floats, threshold: float, n_errors: int) -> ExponentialTail | None:
    if not len(outliers):
        return None
    rate = 1 / float(np.abs(outliers - threshold).mean())
    return ExponentialTail(threshold, len(outliers) / n_errors, rate)


def _varies(errors: Floats) -> bool:
    return bool(np.ptp(errors) > 1000 * _DUST)
