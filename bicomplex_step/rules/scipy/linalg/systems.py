"""Linear systems whose matrix is triangular, factorised, banded, Toeplitz or circulant."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.declare import composed, multilinear, rule
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg.bases import triangle
from bicomplex_step.rules.tools import MATRIX, OTHER_VECTOR, VECTOR, Array, LinearMap, as_array

Product = Callable[[Array, Array], Array]
_TRANSPOSITIONS = {0: "N", 1: "T", 2: "C"}
_UPPER_BANDS = np.array([[0.0, 0.24, 0.29], [1.83, 0.66, 2.94]])


def solution(entries: Array, b: Array, solve: Callable[[Array], Array], times: Product) -> Array:
    """Solve ``times(entries, x) = b``, where ``solve`` knows the plain entries already."""
    return solve(b)


@rule(solution, by=(0, 1), holomorphic=True, singular="a linear system that was not solved")
def solved(
    x: Array, entries: Array, b: Array, solve: Callable[[Array], Array], times: Product
) -> LinearMap:
    return lambda da, db: solved(entries, db - times(da, x), solve, times)


def _over_stacks(solve: Product, a: Array, b: Array, ndim: int = 2) -> Array:
    """Apply to each matrix and right-hand side, if either is a stack."""
    a, b = as_array(a), as_array(b)
    if a.ndim <= ndim and b.ndim <= 2:
        return solve(a, b)
    stack = np.broadcast_shapes(a.shape[:-ndim], b.shape[:-2])
    a, b = np.broadcast_to(a, stack + a.shape[-ndim:]), np.broadcast_to(b, stack + b.shape[-2:])
    found = np.stack([solve(a[index], b[index]) for index in np.ndindex(stack)])
    return found.reshape(stack + found.shape[1:])


def _by_columns(a: Array, lower: bool) -> tuple[Array, bool, bool]:
    """Return a triangle as LAPACK reads it with no copy, its side, and whether it is transposed."""
    flip = not a.flags.f_contiguous
    return a.T if flip else a, bool(lower) != flip, flip


def triangular(a: Array, b: Array, lower: bool, unit_diagonal: bool = False) -> Array:
    """Solve with one triangle of a single matrix. A zero pivot gives NaN."""

    def solve(b: Array) -> Array:
        if not b.size:
            return b
        stored, is_lower, flip = _by_columns(t.plain(a), lower)
        routine = linalg.get_lapack_funcs("trtrs", (stored, b))
        x, failed = routine(stored, b, is_lower, flip, unit_diagonal)
        return as_array(x * np.nan if failed else x)

    def times(a: Array, x: Array) -> Array:
        if x.ndim == 1 and x.size and not (unit_diagonal or t.holds_steps([a, x])):
            stored, is_lower, flip = _by_columns(a, lower)
            product = linalg.get_blas_funcs("trmv", (a, x))
            return as_array(product(stored, x, lower=is_lower, trans=flip))
        below = triangle(len(a)).T if unit_diagonal else triangle(len(a))
        read = below if lower else below.T
        return (np.where(read, 0.0, a) if unit_diagonal else np.where(read, a, 0.0)) @ x

    x: Array = solved(a, b, solve, times)
    return x


def _transposed(a: Array, trans: int | str) -> tuple[Array, bool]:
    how = _TRANSPOSITIONS.get(trans) if not isinstance(trans, str) else trans
    return (a, False) if how == "N" else (t.adjoint(a) if how == "C" else a.mT, True)


@composed(linalg.solve_triangular, sample=(MATRIX, VECTOR, {"trans": "C"}))
def _solve_triangular(
    a: Array,
    b: Array,
    trans: int | str = 0,
    lower: bool = False,
    unit_diagonal: bool = False,
    check_finite: bool = True,
) -> Array:
    a, is_flipped = _transposed(as_array(a), trans)
    solve = partial(triangular, lower=bool(lower) != is_flipped, unit_diagonal=unit_diagonal)
    return _over_stacks(solve, a, b)


def row_order(pivots: Array) -> Indices:
    """Turn LAPACK's swaps, one after another, into the order of the rows."""
    order = list(range(max(len(pivots), int(pivots.max(initial=-1)) + 1)))
    for row, other in enumerate(pivots.tolist()):
        order[row], order[other] = order[other], order[row]
    return np.array(order, int)


@composed(linalg.lu_solve, sample=((MATRIX, np.array([2, 2, 2])), VECTOR))
def _lu_solve(
    lu_and_piv: tuple[Array, Array], b: Array, trans: int = 0, check_finite: bool = True
) -> Array:
    lu, is_flipped = _transposed(as_array(lu_and_piv[0]), trans)

    def solve(lu: Array, pivots: Array, b: Array) -> Array:
        order = row_order(pivots)
        if is_flipped:
            return triangular(lu, triangular(lu, b, True), False, True)[np.argsort(order)]
        return triangular(lu, triangular(lu, b[order], True, True), False)

    if lu.ndim == 2:
        return _over_stacks(lambda lu, b: solve(lu, np.asarray(lu_and_piv[1]), b), lu, b)
    pivots = np.broadcast_to(lu_and_piv[1], lu.shape[:-1])
    places = np.moveaxis(np.indices(lu.shape[:-2]), 0, -1)
    return _over_stacks(lambda at, b: solve(lu[*at], pivots[*at], b), places, b, 1)


@composed(linalg.cho_solve, sample=((MATRIX, False), VECTOR))
def _cho_solve(c_and_lower: tuple[Array, bool], b: Array, check_finite: bool = True) -> Array:
    c, lower = as_array(c_and_lower[0]), np.asarray(c_and_lower[1])
    if lower.any() != lower.all():
        raise t.unsupported("scipy.linalg.cho_solve with both upper and lower factors", c, b)

    def solve(c: Array, b: Array) -> Array:
        return triangular(t.adjoint(c), triangular(c, b, True), False)

    return _over_stacks(solve, c if lower.all() else t.adjoint(c), b)


def _shifted(x: Array, by: int) -> Array:
    """Move the rows down, and fill with zeros."""
    kept = max(len(x) - abs(by), 0)
    zeros = np.zeros((len(x) - kept, *x.shape[1:]))
    return np.concatenate([zeros, x[:kept]] if by > 0 else [x[len(x) - kept :], zeros])


def _banded(below: int, bands: Array, b: Array) -> Array:
    above = len(bands) - 1 - below

    def times(bands: Array, x: Array) -> Array:
        terms = [_shifted((band * x.T).T, k - above) for k, band in enumerate(bands)]
        return sum(terms[1:], terms[0])

    solve = partial(linalg.solve_banded, (below, above), t.plain(bands), check_finite=False)
    x: Array = solved(bands, b, solve, times)
    return x


def adjoint_bands(bands: Array, lower: bool) -> Array:
    """Return the bands of the adjoint of a triangular matrix."""
    first = 0 if lower else 1 - len(bands)
    return np.conjugate(np.stack([_shifted(x, first + k) for k, x in enumerate(bands)][::-1]))


@composed(linalg.solve_banded, sample=((1, 1), MATRIX[[1, 0, 2]], VECTOR))
def _solve_banded(
    l_and_u: tuple[int, int], ab: Array, b: Array, check_finite: bool = True
) -> Array:
    return _over_stacks(partial(_banded, l_and_u[0]), ab, b)


@composed(linalg.solveh_banded, sample=(_UPPER_BANDS, VECTOR))
def _solveh_banded(ab: Array, b: Array, lower: bool = False, check_finite: bool = True) -> Array:
    def solve(bands: Array, b: Array) -> Array:
        above, below = (adjoint_bands(bands, lower), bands)[:: 1 if lower else -1]
        whole = np.concatenate([above[:-1], np.real(below[:1]), below[1:]])
        return _banded(len(bands) - 1, whole, b)

    return _over_stacks(solve, ab, b)


@composed(linalg.cho_solve_banded, sample=((_UPPER_BANDS, False), VECTOR))
def _cho_solve_banded(
    cb_and_lower: tuple[Array, bool], b: Array, check_finite: bool = True
) -> Array:
    factor, lower = cb_and_lower

    def solve(bands: Array, b: Array) -> Array:
        above, below = (adjoint_bands(bands, lower), bands)[:: 1 if lower else -1]
        return _banded(0, above, _banded(len(bands) - 1, below, b))

    return _over_stacks(solve, factor, b)


def _diagonals(c_or_cr: Array | tuple[Array, Array]) -> tuple[Array, int]:
    """Return a Toeplitz matrix's first column and the rest of its first row, and its height."""
    if isinstance(c_or_cr, tuple):
        c, r = (np.atleast_1d(as_array(x)) for x in c_or_cr)
    else:
        c = np.atleast_1d(as_array(c_or_cr))
        r = np.conjugate(c)
    if c.ndim > 1 or r.ndim > 1:
        raise t.unsupported("A stack of Toeplitz matrices", c, r)
    return np.concatenate([c, r[1:]]), len(c)


def _column_and_row(diagonals: Array, height: int) -> tuple[Array, Array]:
    return diagonals[:height], np.concatenate([diagonals[:1], diagonals[height:]])


def _toeplitz_product(diagonals: Array, x: Array, height: int) -> Array:
    product: Array = linalg.matmul_toeplitz(_column_and_row(diagonals, height), x)
    return product


_toeplitz_times = multilinear(_toeplitz_product, holomorphic=True)


@composed(linalg.matmul_toeplitz, sample=((VECTOR, OTHER_VECTOR), MATRIX))
def _matmul_toeplitz(
    c_or_cr: Array, x: Array, check_finite: bool = False, workers: int | None = None
) -> Array:
    diagonals, height = _diagonals(c_or_cr)
    return _over_stacks(lambda d, x: _toeplitz_times(d, x, height), diagonals, x, 1)


@composed(linalg.solve_toeplitz, sample=(VECTOR, OTHER_VECTOR))
def _solve_toeplitz(c_or_cr: Array, b: Array, check_finite: bool = True) -> Array:
    diagonals, height = _diagonals(c_or_cr)
    plain = _column_and_row(t.plain(diagonals), height)
    solve = partial(linalg.solve_toeplitz, plain, check_finite=False)

    def times(diagonals: Array, x: Array) -> Array:
        product: Array = _toeplitz_times(diagonals, x, height)
        return product

    return _over_stacks(lambda d, b: solved(d, b, solve, times), diagonals, b, 1)


@composed(linalg.solve_circulant, sample=(VECTOR, OTHER_VECTOR))
def _solve_circulant(
    c: Array,
    b: Array,
    singular: str = "raise",
    tol: float | None = None,
    caxis: int = -1,
    baxis: int = 0,
    outaxis: int = 0,
) -> Array:
    fc, fb = (
        np.fft.fft(np.moveaxis(np.atleast_1d(as_array(x)), axis, -1))
        for x, axis in ((c, caxis), (b, baxis))
    )
    size = np.abs(t.plain(fc))
    rounding = size.max(-1, keepdims=True) * size.shape[-1] * np.finfo(float).eps
    is_null = size <= (rounding if tol is None else np.asarray(t.plain(tol))[..., None])
    if is_null.any() and t.holds_steps(c):
        raise t.unsupported("scipy.linalg.solve_circulant with a singular matrix", c)
    x = np.fft.ifft(np.where(is_null, 0, fb / np.where(is_null, 1, fc)))
    return np.moveaxis(x if t.is_complex(c) or t.is_complex(b) else np.real(x), -1, outaxis)
