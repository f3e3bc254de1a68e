"""The factors of a covariance matrix, from which SciPy's multivariate densities are made.

SciPy takes them from eigenvectors, which have no slope at a repeated eigenvalue. A density needs
only the determinant and some ``U`` for which ``U @ U.T`` is the inverse, and those are smooth.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import linalg, stats

from bicomplex_step.dispatch.agreement import checked
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.rules.scipy._formulas import replaces
from bicomplex_step.rules.tools import Array, as_array, holds_steps, plain, with_value
from bicomplex_step.scalar import registry as layers

_NEEDED_BY = "scipy.stats.multivariate_normal"
_factorise = private("scipy.stats._multivariate._PSD.__init__", _NEEDED_BY)
_log_density = private("scipy.stats._multivariate.multivariate_normal_gen._logpdf", _NEEDED_BY)


def from_lower_triangle(matrix: Array) -> Array:
    return np.tril(matrix) + np.tril(matrix, -1).T


def _with_smooth_factors(self: Any, matrix: Array, **options: object) -> object:
    if not holds_steps(matrix) or not options.get("lower", True):
        return NotImplemented
    matrix = as_array(matrix)
    _factorise(self, plain(matrix), **options)
    if self.rank < len(matrix):
        return NotImplemented
    identity = np.eye(len(matrix))
    root = np.linalg.cholesky(with_value(self.U.T @ from_lower_triangle(matrix) @ self.U, identity))
    self.U = checked(self.U @ np.linalg.inv(root).T, self.U)
    self.log_pdet = checked(self.log_pdet + 2 * np.sum(np.log(np.diagonal(root))), self.log_pdet)
    self._M, self.is_smooth = matrix, True
    return None


def _has_smooth_factors(covariance: object) -> bool:
    return hasattr(getattr(covariance, "_psd", None), "is_smooth")


def _whiten(self: Any, x: Array) -> object:
    """Unlike a density, this shows which ``U`` was chosen, so it needs the eigenvectors."""
    if not _has_smooth_factors(self):
        return NotImplemented
    variances, axes = layers.wrapper().wrap(linalg.eigh)(self.covariance)
    return as_array(x) @ checked(axes / np.sqrt(variances), plain(self._psd.U))


def _smooth_log_density(self: object, x: Array, mean: Array, covariance: Any) -> object:
    if not _has_smooth_factors(covariance):
        return NotImplemented
    factors = covariance._psd
    squares = np.sum(np.square((x - mean) @ factors.U), axis=-1)
    return -0.5 * (factors.rank * np.log(2 * np.pi) + factors.log_pdet + squares)


replaces(_factorise, _with_smooth_factors)
replaces(_log_density, _smooth_log_density)
replaces(stats.Covariance.whiten, _whiten)
