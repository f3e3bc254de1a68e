"""``scipy.linalg``."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.declare import composed, linear, matrix_function
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, as_array

_BANDS = {
    "diagonal": (0, 0),
    "tridiagonal": (1, 1),
    "upper triangular": (0, None),
    "lower triangular": (None, 0),
}


def _as_assumed(a: Array, assume_a: str | None, lower: bool) -> Array:
    """Return the matrix that SciPy takes ``a`` for, since it may read only part of it."""
    a, assume_a = np.atleast_2d(as_array(a)), assume_a or ""
    if assume_a in ("sym", "symmetric", "her", "hermitian", "pos", "positive definite"):
        half, diagonal = np.tril(a, -1) if lower else np.triu(a, 1), a * np.eye(a.shape[-1])
        if assume_a.startswith("sym"):
            return half + half.mT + diagonal
        hermitian: Array = half + t.adjoint(half) + np.real(diagonal)
        return hermitian
    below, above = _BANDS.get(assume_a, (None, None))
    a = a if below is None else np.triu(a, -below)
    return a if above is None else np.tril(a, above)


@composed(linalg.solve, sample=(MATRIX, VECTOR))
def _solve(
    a: Array, b: Array, lower: bool = False, assume_a: str | None = None, transposed: bool = False
) -> object:
    a = _as_assumed(a, assume_a, lower)
    return np.linalg.solve(a.mT if transposed else a, np.atleast_1d(as_array(b)))


composed(linalg.inv, sample=(MATRIX,))(
    lambda a, assume_a=None, lower=False: np.linalg.inv(_as_assumed(a, assume_a, lower))
)
composed(linalg.det, sample=(MATRIX,))(lambda a: np.linalg.det(np.atleast_2d(as_array(a))))
composed(linalg.norm, sample=(MATRIX,))(
    lambda a, ord=None, axis=None, keepdims=False: np.linalg.norm(as_array(a), ord, axis, keepdims)
)
linear(linalg.block_diag, by="all", holomorphic=True, sample=(MATRIX, VECTOR))
matrix_function(linalg.expm, sample=(MATRIX,))
