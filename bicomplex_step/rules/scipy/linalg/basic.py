"""General solves, inverses, determinants and norms."""

from __future__ import annotations

import inspect

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.agreement import checked, require_solution
from bicomplex_step.dispatch.declare import composed
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, as_array

_BANDS = {
    "diagonal": (0, 0),
    "tridiagonal": (1, 1),
    "upper triangular": (0, None),
    "lower triangular": (None, 0),
}


def _as_assumed(a: Array, assume_a: str | None, lower: bool) -> Array:
    """Return the matrix that SciPy sees, which may read only part of ``a``."""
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


# SciPy's value is used by NumPy's rule, which then has no need to find its own.
@composed(linalg.solve, exact=True, sample=(MATRIX, VECTOR))
def _solve(
    a: Array,
    b: Array,
    lower: bool = False,
    check_finite: bool = True,
    assume_a: str | None = inspect.signature(linalg.solve).parameters["assume_a"].default,
    transposed: bool = False,
) -> object:
    options = {"lower": lower, "check_finite": check_finite, "transposed": transposed}
    x = t.on_values(linalg.solve, a, b, assume_a=assume_a, **options)
    a, b = _as_assumed(a, assume_a, lower), np.atleast_1d(as_array(b))
    if a.size == 1:  # SciPy then divides, whatever the shape of b
        return checked(b / a.reshape(()), x)
    a = a.mT if transposed else a
    require_solution(linalg.solve, a, x, b)
    return t.with_slope_of(np.linalg.solve, x, a, b)


@composed(linalg.inv, exact=True, sample=(MATRIX,))
def _inv(
    a: Array, check_finite: bool = True, assume_a: str | None = None, lower: bool = False
) -> object:
    options = {"assume_a": assume_a, "lower": lower} if assume_a is not None or lower else {}
    inverse = t.on_values(linalg.inv, a, check_finite=check_finite, **options)
    return t.with_slope_of(np.linalg.inv, inverse, _as_assumed(a, assume_a, lower))


@composed(linalg.det, exact=True, sample=(MATRIX,))
def _det(a: Array, check_finite: bool = True) -> object:
    det = t.on_values(linalg.det, a, check_finite=check_finite)
    return t.with_slope_of(np.linalg.det, det, np.atleast_2d(as_array(a)))


@composed(linalg.norm, sample=(MATRIX,))
def _norm(
    a: Array,
    ord: float | None = None,
    axis: int | None = None,
    keepdims: bool = False,
    check_finite: bool = True,
) -> object:
    a = as_array(a)
    size = np.abs(t.plain(a)).max(initial=0)
    if ord in (None, 2) and size > 1e-4 * np.sqrt(np.finfo(np.result_type(size, 1.0)).max):
        return size * np.linalg.norm(a / size, ord, axis, keepdims)  # BLAS does not overflow
    return np.linalg.norm(a, ord, axis, keepdims)


@composed(linalg.matrix_balance, exact=True, sample=(MATRIX * [1, 50, 0.01],))
def _matrix_balance(a: Array, **options: bool) -> object:
    """The scales are powers of two, and so constant unless a zero entry moves."""
    a = np.atleast_2d(as_array(a))
    value, transform = linalg.matrix_balance(t.plain(a), **options)
    options["separate"] = False
    similarity = linalg.matrix_balance(t.plain(a), **options)[1]
    if np.any(appearing := (t.plain(a) == 0) & t.steps_differ(a, 0.0)):
        nearby = t.plain(a) + appearing * 1e-8 * np.abs(t.plain(a)).max()
        if not np.array_equal(linalg.matrix_balance(nearby, **options)[1], similarity):
            raise t.unsupported("scipy.linalg.matrix_balance, where a zero entry moves,", a)
    return t.with_value(np.linalg.inv(similarity) @ a @ similarity, value), transform


@composed(linalg.qr_multiply, sample=(MATRIX, VECTOR, {"pivoting": True}))
def _qr_multiply(
    a: Array, c: Array, mode: str = "right", pivoting: bool = False, conjugate: bool = False
) -> object:
    a, c = as_array(a), as_array(c)
    if max(a.ndim, c.ndim) > 2:
        raise t.unsupported("scipy.linalg.qr_multiply of a stack", a, c)
    order = linalg.qr(t.plain(a), mode="r", pivoting=True)[1] if pivoting else slice(None)
    q, r = np.linalg.qr(a[:, order])
    q = np.conjugate(q) if conjugate else q
    return (q @ c if mode == "left" else c @ q, r, None)[: 3 if pivoting else 2]
