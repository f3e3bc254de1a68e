"""The factors that elimination leaves: LU, and Cholesky's in their packed forms."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg.bases import triangle
from bicomplex_step.rules.numpy.linalg.factors import stepped_cholesky
from bicomplex_step.rules.scipy.linalg.systems import row_order, triangular
from bicomplex_step.rules.tools import MATRIX, OTHER_MATRIX, Array, LinearMap, as_array

_BLOCK = 64  # the largest matrix that is not worth halving
_KEEPS_OTHER_TRIANGLE = bool(linalg.cho_factor(np.eye(2) + 1)[0][1, 0])


def _packed_lu(a: Array, factors: Array, order: Indices) -> Array:
    """Return the ``factors`` of ``a[order]``."""
    return factors


@rule(_packed_lu, holomorphic=True, singular="the LU factors of a singular matrix")
def _packed(lu: Array, a: Array, factors: Array, order: Indices) -> LinearMap:
    return lambda da: (_square_slope if _is_usual(lu, da) else _any_slope)(lu, da[order])


def _is_usual(lu: Array, da: Array) -> bool:
    is_square = lu.shape[0] == lu.shape[1] > 1
    return is_square and not t.holds_steps([lu, da]) and bool(lu.diagonal().all())


def _square_slope(lu: Array, da: Array) -> Array:
    """Let BLAS read each triangle where it is packed, and skip the zeros."""
    solve, times = linalg.get_blas_funcs(("trsm", "trmm"), (lu, da))
    if len(lu) > _BLOCK:  # by halves, more of the zeros are skipped
        top, end = slice(len(lu) // 2), slice(len(lu) // 2, None)
        corner, left, right = (
            np.asfortranarray(x) for x in (lu[top, top], lu[end, top], lu[top, end])
        )
        slope = np.empty(lu.shape, solve.dtype, "F")
        first = slope[top, top] = _square_slope(corner, da[top, top])
        moved = da[top, end] - np.where(triangle(len(first)).T, 0.0, first) @ right
        slope[top, end] = solve(1.0, corner, moved, lower=1, diag=1)
        slope[end, top] = solve(1.0, corner, da[end, top] - times(1.0, first, left, side=1), side=1)
        rest = da[end, end] - slope[end, top] @ right - left @ slope[top, end]
        slope[end, end] = _square_slope(np.asfortranarray(lu[end, end]), rest)
        return slope
    moved = solve(1.0, lu, solve(1.0, lu, da, lower=1, diag=1), side=1, overwrite_b=1)
    above = np.where(triangle(len(lu)).T, moved, 0.0)
    moved -= above
    found: Array = times(1.0, lu, moved, lower=1, diag=1, overwrite_b=1)
    found += times(1.0, lu, above, side=1, overwrite_b=1)
    return found


def _any_slope(lu: Array, da: Array) -> Array:
    # The last pivot of a square or wide matrix divides nothing, so it may be zero.
    rows, columns = lu.shape
    k = min(rows - 1, columns)
    lower = np.eye(rows) + np.hstack([np.tril(lu[:, :k], -1), np.zeros((rows, rows - k))])
    upper = np.triu(lu)
    if not k:
        return da
    if t.depth([lu]) > 1:  # one inverse serves every order, where each would need new solves
        if not t.plain(upper).diagonal()[:k].all():
            return da * np.nan
        moved = np.linalg.inv(lower) @ da
        turn = np.tril(moved[:, :k] @ np.linalg.inv(upper[:k, :k]), -1)
    else:
        moved = triangular(lower, da, True, True)
        turn = np.tril(triangular(upper[:k, :k].T, moved[:, :k].T, True).T, -1)
    below = np.hstack([lower @ turn, np.zeros((rows, columns - k))])
    found: Array = below + np.triu(moved - turn @ upper[:k])
    return found


def _with_slopes(a: Array, factors: Array, order: Indices) -> Array:
    if a.ndim == 2:
        return as_array(_packed(a, factors, order))
    each = [_packed(a[index], factors[index], order[index]) for index in np.ndindex(a.shape[:-2])]
    return np.stack(each).reshape(a.shape)


@composed(linalg.lu_factor, exact=True, sample=(OTHER_MATRIX[[2, 0, 1]],))
def _lu_factor(a: Array, check_finite: bool = True) -> tuple[Array, Array]:
    factors, pivots = t.on_values(linalg.lu_factor, a, check_finite=check_finite)
    a = as_array(a)
    order = np.zeros(a.shape[:-1], int) + np.arange(a.shape[-2])
    for index in np.ndindex(a.shape[:-2]):
        moved = row_order(pivots[index])
        order[index][: len(moved)] = moved
    return _with_slopes(a, factors, order), pivots


@composed(linalg.lu, sample=(OTHER_MATRIX[[2, 0, 1], :2],))
def _lu(
    a: Array, permute_l: bool = False, check_finite: bool = True, p_indices: bool = False
) -> tuple[Array | None, ...]:
    a = as_array(a)
    places, lower, upper = linalg.lu(t.plain(a), check_finite=False, p_indices=True)
    rows, k = a.shape[-2], upper.shape[-2]
    places = places.reshape(a.shape[:-1])
    factors = np.zeros(a.shape, upper.dtype)
    factors[..., :k] = np.tril(lower, -1)
    factors[..., :k, :] += upper
    packed = _with_slopes(a, factors, np.argsort(places))
    lower, upper = np.tril(packed[..., :k], -1) + np.eye(rows, k), np.triu(packed[..., :k, :])
    if permute_l:
        return np.take_along_axis(lower, places[..., None], -2), upper
    return None, lower, upper


@composed(linalg.cho_factor, exact=True, sample=(MATRIX,))
def _cho_factor(a: Array, lower: bool = False, check_finite: bool = True) -> tuple[Array, bool]:
    value, flag = t.on_values(linalg.cho_factor, a, lower=lower, check_finite=check_finite)
    a = as_array(a)
    a = a if a.ndim > 1 else np.atleast_2d(a)
    return stepped_cholesky(a, value, bool(lower), _KEEPS_OTHER_TRIANGLE), flag


def _upper_factor(bands: Array) -> Array:
    """Factorise some rows at a time, so that the cost grows as the number of rows does."""
    reach, n = bands.shape[-2] - 1, bands.shape[-1]
    pieces, taken = [], None
    for start in range(0, n, stride := max(_BLOCK, reach)):
        window = bands[..., start : start + stride + reach]
        column = np.arange(size := window.shape[-1])
        band = column[:, None] - column + reach
        is_inside = (band >= 0) & (band <= reach)
        dense = np.where(is_inside, window[..., band * is_inside, column], 0)
        if taken is not None:  # what the rows above leave in the corner
            dense = dense - t.adjoint(taken) @ taken
        factor = np.linalg.cholesky(dense, upper=True)
        # The earlier window has found the first columns already.
        fresh = column[reach if start else 0 :]
        row = np.arange(reach + 1)[:, None] + fresh - reach
        pieces.append(np.where(row >= 0, factor[..., row.clip(0), fresh], window[..., fresh]))
        if start + size == n:
            break
        following = np.eye(reach, min(stride + reach, n - start - stride))
        taken = factor[..., stride - reach : stride, stride:] @ following
    return np.concatenate(pieces, axis=-1)


@composed(linalg.cholesky_banded, sample=(np.array([[0.0, 0.24, 0.29], [1.83, 0.66, 2.94]]),))
def _cholesky_banded(ab: Array, lower: bool = False, check_finite: bool = True) -> Array:
    ab = as_array(ab)
    if not lower:
        return _upper_factor(ab)
    count, n = ab.shape[-2:]
    band, column = np.indices((count, n))
    factor = _upper_factor(np.conjugate(ab[..., band[::-1], (column - band[::-1]).clip(0)]))
    mirrored = factor[..., band[::-1], (column + band).clip(max=n - 1)]
    return np.where(column + band < n, np.conjugate(mirrored), ab)
