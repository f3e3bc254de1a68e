"""``funm``: a user's function of a matrix.

The matrix is made block diagonal, with a block for each cluster of eigenvalues. The function acts
on a single eigenvalue as it is, and on a cluster by its Taylor series, which divides by no gap.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.agreement import agrees, checked
from bicomplex_step.dispatch.decisions import stays_real
from bicomplex_step.dispatch.declare import composed
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases, eigenvalues
from bicomplex_step.rules.tools import MATRIX, Array, ArrayFunction, Mask, as_array, plain
from bicomplex_step.scalar.quiet import Quiet

_EXTRA_TERMS = 3  # of the series, for eigenvalues that are close but not equal


def _coefficients(func: ArrayFunction, points: Array, order: int) -> list[Array]:
    """Return the Taylor coefficients of an elementwise function, from order 0."""
    found = [as_array(func(points))]
    for k in range(1, order + 1):
        func = partial(t.directional, func, direction=1 / k)
        found.append(as_array(func(points)))
    return found


def _clusters(func: ArrayFunction, values: Array, size: float) -> Mask:
    """Mark the pairs of eigenvalues that are equal, or so close that a short series joins them."""
    gaps = bases.differences(values)
    close = np.abs(gaps) <= bases.TOLERANCE * size
    if (near := ~close & (np.abs(gaps) < 1e-3 * max(size, 1.0))).any():
        rows, columns = np.nonzero(near)
        places, rows = np.unique(rows, return_inverse=True)
        series = [plain(x)[rows] for x in _coefficients(func, values[places], _EXTRA_TERMS)]
        terms = np.array([x * gaps[near] ** k for k, x in enumerate(series)])
        miss = np.abs(terms.sum(0) - plain(as_array(func(values)))[columns])
        close[near] = miss <= 1e-14 * (np.abs(terms).sum(0) + np.abs(series[1] * values[columns]))
    close &= close.T
    while not np.array_equal(wider := close * 1.0 @ close > 0, close):
        close = wider
    return close


def _block_diagonal(matrix: Array, values: Array, together: Mask) -> tuple[Array, Array]:
    """Return ``w`` and ``d``, with ``matrix @ w = w @ d``, if its value is ``diag(values)``."""
    change, identity = matrix - plain(matrix), np.eye(len(values))
    w, d = as_array(identity), change
    for _ in range(t.depth([matrix])):  # each round gains an order
        moved = change @ w
        d = np.where(together, moved, 0.0)
        w = identity + bases.over_gaps(moved - w @ d, values, together)
    return w, d + np.diag(values)


def _of_blocks(func: ArrayFunction, d: Array, together: Mask) -> Array:
    values, is_single = bases.diagonal(d), together.sum(1) == 1
    identity = np.eye(len(d))
    singles = as_array(func(np.where(is_single, values, plain(values))))
    if is_single.all():
        return singles * identity
    centres = plain(values)[together.argmax(1)][~is_single]
    rows = identity[~is_single]
    shifted = rows @ d @ rows.T - np.diag(centres)
    is_exact = bases.largest(shifted) <= bases.TOLERANCE * bases.largest(d)
    series = _coefficients(func, centres, t.depth([d]) + (0 if is_exact else _EXTRA_TERMS))
    if len(series) > 1:
        way = bases.pseudorandom(centres.shape, True)
        if not agrees(plain(t.directional(func, centres, way)), plain(series[1]) * way):
            what = "at a repeated eigenvalue, with a function that is not analytic and elementwise,"
            raise t.unsupported(f"scipy.linalg.funm {what}", d)
    total = series.pop() * np.eye(len(rows))
    for coefficient in reversed(series):
        total = total @ shifted + coefficient * np.eye(len(rows))
    found: Array = np.where(is_single, singles, 0.0) * identity + rows.T @ total @ rows
    return found


def _of_matrix(a: Array, func: ArrayFunction, value: Array) -> Array:
    # SciPy's own eigenvalues, in its order, lie on the side of a branch cut that it took.
    given = np.diag(linalg.rsf2csf(*linalg.schur(plain(a)))[0]).astype(complex)
    if not t.holds_steps([a, func(given.copy())]):
        return value
    balanced, (scales, _) = linalg.matrix_balance(plain(a), permute=False, separate=True)
    values, vectors = np.linalg.eig(balanced.astype(np.result_type(balanced, float)))
    if not np.linalg.cond(vectors) < 1e4:
        what = "scipy.linalg.funm of a matrix whose eigenvectors are nearly dependent"
        raise t.unsupported(what, a, func(given))
    vectors = vectors[:, eigenvalues.matching(given, values)]
    vectors, inverse = scales[:, None] * vectors, np.linalg.inv(vectors) / scales
    together = _clusters(func, given, np.abs(balanced).max())
    w, d = _block_diagonal(inverse @ a @ vectors, given, together)
    d = t.with_value(d, np.diag(given))
    found = vectors @ w @ _of_blocks(func, d, together) @ np.linalg.solve(w, inverse)
    # SciPy drops a negligible imaginary part, but not nearby if that grows, as in exp(1j*t*x).
    relative = [x / (np.abs(plain(x)).max() or 1.0) for x in (found, a)]
    if t.is_complex(value) or not stays_real(np.stack(relative), 1e-7):
        return as_array(checked(found, t.as_complex(value)))
    return as_array(checked(np.real(found), value))


def with_steps(A: Array, func: ArrayFunction, disp: bool = True) -> object:
    """Call ``funm``, where the matrix or the results of the function may hold steps."""
    found = linalg.funm(plain(A), lambda x: plain(func(x)), disp)
    value, a = found if disp else found[0], np.atleast_2d(as_array(A))
    with Quiet():
        each = [_of_matrix(a[index], func, value[index]) for index in np.ndindex(a.shape[:-2])]
    result = each[0] if a.ndim == 2 else np.stack(each).reshape(a.shape)
    return result if disp else (result, found[1])  # an estimate of rounding is a constant


composed(linalg.funm, exact=True, sample=(MATRIX, np.cos))(with_steps)
