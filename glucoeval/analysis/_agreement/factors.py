"""Minimum-residual factor models, through factor_analyzer.

That package is GPL-licensed, so it is imported only inside the functions that fit.
"""

import types
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from sklearn.utils import check_array

from ..._notebook import html
from ..._typing import Floats
from ..._wording import counted
from ...exceptions import Notice, _changed

# factor_analyzer, like R's psych, keeps each uniqueness at or above this.
_LOWEST_UNIQUENESS = 0.005
_ZERO_EIGENVALUE = 1e-8


@dataclass(frozen=True, repr=False)
class FactorModel:
    """One factor model, with its factors sorted by the variance that they explain.

    Attributes
    ----------
    loadings : DataFrame
        A row per metric and a column per factor (the pattern matrix).
    variance : DataFrame
        Per factor: ``variance``, its ``proportion`` of the total, and the ``cumulative`` one.
    communalities : Series
        The share of each metric's variance that the factors explain.
    factor_correlation : DataFrame
    notes : tuple of str
        What makes the model doubtful, such as a Heywood case.

    Examples
    --------
    >>> from glucoeval import compare_metrics, load_paper_results
    >>> compare_metrics(load_paper_results(), n_factors=1, n_bootstrap=0).factor_models[2]
    <FactorModel of 13 metrics on 2 factors>
    """

    loadings: pd.DataFrame
    variance: pd.DataFrame
    communalities: pd.Series
    factor_correlation: pd.DataFrame
    notes: tuple[Notice, ...]

    def __repr__(self) -> str:
        n_metrics, size = self.loadings.shape
        return f"<FactorModel of {n_metrics} metrics on {counted(size, 'factor')}>"

    def _repr_html_(self) -> str:
        return html(repr(self).strip("<>"), self.loadings, self.variance, *self.notes)


def rank_of(correlation: ArrayLike) -> int:
    return int((np.linalg.eigvalsh(np.asarray(correlation)) > _ZERO_EIGENVALUE).sum())


def most_factors(correlation: pd.DataFrame) -> int:
    """The most factors that the matrix can identify: Ledermann's bound, and below its rank."""
    size = len(correlation)
    identified = sum((size - k) ** 2 >= size + k for k in range(1, size))
    return min(identified, max(rank_of(correlation) - 1, 1))


def fit_factors(correlation: pd.DataFrame, n_factors: int, rotation: str | None) -> FactorModel:
    from factor_analyzer import Rotator

    unrotated, converged = _minres(correlation.to_numpy(), n_factors)
    communalities = pd.Series((unrotated**2).sum(axis=1), correlation.index, name="communality")
    loadings, phi, notes = unrotated, np.eye(n_factors), []
    empty = (unrotated**2).sum(axis=0) < _ZERO_EIGENVALUE
    if empty.any():
        notes.append(
            Notice(
                f"{empty.sum()} factor(s) explain nothing, so none is rotated. Use fewer.",
                "empty_factors",
            )
        )
    elif rotation is not None and n_factors > 1:
        # Varimax divides each row by its length, which an unrelated metric does not have.
        normalize = bool(communalities.min() > _ZERO_EIGENVALUE)
        rotator = Rotator(method=rotation, normalize=normalize, max_iter=5000, tol=1e-7)
        loadings = rotator.fit_transform(unrotated)
        phi = phi if rotator.phi_ is None else rotator.phi_
    if not converged:
        notes.append(
            Notice("The fit did not converge, so the loadings are approximate.", "not_converged")
        )
    heywood = communalities.index[communalities >= 1 - _LOWEST_UNIQUENESS - 1e-4]
    if len(heywood):
        notes.append(
            Notice(
                "Heywood case: the factors explain all the variance of "
                f"{', '.join(map(str, heywood))}, so those loadings are unstable. More runs or "
                "fewer factors would help.",
                "heywood_case",
            )
        )

    signs = np.where(loadings.sum(axis=0) < 0, -1.0, 1.0)
    loadings, phi = loadings * signs, phi * np.outer(signs, signs)
    variance = np.diag(phi @ loadings.T @ loadings)
    order = np.argsort(-variance)
    names = pd.Index([f"factor_{k + 1}" for k in range(n_factors)], name="factor")
    share = variance[order] / len(correlation)
    return FactorModel(
        pd.DataFrame(loadings[:, order], correlation.index, names),
        pd.DataFrame(
            {"variance": variance[order], "proportion": share, "cumulative": share.cumsum()}, names
        ),
        communalities,
        pd.DataFrame(phi[np.ix_(order, order)], names, names),
        tuple(_changed(note, text=f"{n_factors}-factor model: {note}") for note in notes),
    )


def adequacy(values: Floats) -> tuple[float, float, float]:
    """The Kaiser-Meyer-Olkin measure, and Bartlett's χ² with its p-value."""
    from factor_analyzer import calculate_bartlett_sphericity, calculate_kmo

    with warnings.catch_warnings():
        # It mistakes a small determinant for a singular matrix; the caller has checked the rank.
        warnings.filterwarnings("ignore", "The inverse of the variance-covariance matrix")
        kmo = calculate_kmo((values - values.mean(axis=0)) / values.std(axis=0))[1]
    chi_square, p_value = calculate_bartlett_sphericity(values)
    return float(kmo), float(chi_square), float(p_value)


def tucker_congruence(loadings: ArrayLike, target: ArrayLike) -> Floats:
    """How alike two factor solutions are: the cosine of each target factor with its best match.

    Parameters
    ----------
    loadings, target : array-like of shape (n_metrics, n_factors)
        The rows must be the same metrics in the same order.

    Returns
    -------
    ndarray
        A value per factor of the target. Above 0.95 is usually read as equal.

    Examples
    --------
    >>> tucker_congruence([[0, -1], [2, 0]], [[1, 0], [0, 1]]).tolist()
    [1.0, 1.0]
    """
    target = np.asarray(target, dtype=np.float64)
    return np.diag(_cosines(match_factors(np.asarray(loadings, dtype=np.float64), target), target))


def match_factors(loadings: Floats, target: Floats) -> Floats:
    """The loadings, with their factors reordered and reflected to resemble the target's."""
    cosines = _cosines(target, loadings)
    rows, columns = linear_sum_assignment(-np.abs(cosines))
    return loadings[:, columns] * np.where(cosines[rows, columns] < 0, -1.0, 1.0)


def _cosines(a: Floats, b: Floats) -> Floats:
    lengths = np.outer(np.linalg.norm(a, axis=0), np.linalg.norm(b, axis=0))
    return a.T @ b / np.where(lengths > 0, lengths, 1.0)


def _minres(correlation: Floats, n_factors: int) -> tuple[Floats, bool]:
    from factor_analyzer import FactorAnalyzer

    analyzer = FactorAnalyzer(
        n_factors,
        rotation=None,
        method="minres",
        is_corr_matrix=True,
        # The usual starting values need the matrix's inverse.
        use_smc=rank_of(correlation) == len(correlation),
    )
    # Its fit passes a keyword that scikit-learn 1.8 removed. A copy of the function with its own
    # globals gets round that, and leaves the module as other code expects it.
    original = FactorAnalyzer.fit
    scope = {**original.__globals__, "check_array": _check_array}
    fit = types.FunctionType(original.__code__, scope, argdefs=original.__defaults__)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit(analyzer, correlation)
    return analyzer.loadings_, not any("converge" in str(warning.message) for warning in caught)


def _check_array(array: Any, force_all_finite: Any = True, **options: Any) -> Any:
    return check_array(array, **{"ensure_all_finite": force_all_finite, **options})
