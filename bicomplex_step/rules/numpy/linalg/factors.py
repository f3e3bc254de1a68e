"""The Cholesky and QR factorisations."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases
from bicomplex_step.rules.numpy.linalg.hermitian import Pairs
from bicomplex_step.rules.tools import MATRIX, Array, LinearMap, Mask, adjoint, as_array, plain

_BLOCK = 32  # the rows of a triangle that are dealt with at once


# Placeholders for LAPACK, whose result is known already.
def cholesky(a: Array, found: Array, lower: bool, keeps_rest: bool) -> Array:
    return found


def qr(a: Array, found: Pairs) -> Pairs:
    return found


def _upper_inverse(r: Array) -> Array:
    """Invert an upper triangle by halves, since NumPy's ``inv`` would work through the zeros."""
    if r.shape[-1] <= _BLOCK or t.holds_steps(r):
        return np.linalg.inv(r)
    half, inverse = r.shape[-1] // 2, np.zeros_like(r)
    first = inverse[..., :half, :half] = _upper_inverse(r[..., :half, :half])
    last = inverse[..., half:, half:] = _upper_inverse(r[..., half:, half:])
    inverse[..., :half, half:] = -first @ r[..., :half, half:] @ last
    return inverse


@lru_cache(4)
def _upper_half(n: int) -> Array:
    """Return the weights of the triangle that, with its adjoint, adds up to a Hermitian matrix."""
    return np.tri(n).T - np.eye(n) / 2


def _upper_slope(r: Array, inverse: Array, da: Array) -> Array:
    half = _upper_half(r.shape[-1])
    read = np.where(bases.triangle(len(half)).T, da, 0.0) * half
    slope: Array = (adjoint(inverse) @ (read + adjoint(read)) @ inverse * half) @ r
    return slope


@rule(cholesky, along=(-2, -1), takes_stacks=True)
def _factor(value: Array, a: Array, found: Array, lower: bool, keeps_rest: bool) -> LinearMap:
    r, n = value.mT if lower else value, a.shape[-1]
    corners: dict[tuple[int, int], Pairs] = {}

    def corner(i: int, j: int) -> Pairs:
        if (i, j) not in corners:
            block = np.triu(r[..., i:j, i:j]) if keeps_rest else r[..., i:j, i:j]
            corners[i, j] = block, _upper_inverse(block)
        return corners[i, j]

    def slope(da: Array) -> Array:
        if n <= _BLOCK or t.holds_steps([r, da]):
            return _upper_slope(*corner(0, n), da)
        # Following the elimination, some rows at a time, takes a ninth of the operations.
        dr = np.zeros(np.broadcast_shapes(da.shape, r.shape), np.result_type(r, da))
        for i in range(0, n, _BLOCK):
            j = min(i + _BLOCK, n)
            rows = da[..., i:j, i:]
            if i:
                rows = rows - adjoint(dr[..., :i, i:j]) @ r[..., :i, i:]
                rows = rows - adjoint(r[..., :i, i:j]) @ dr[..., :i, i:]
            first = dr[..., i:j, i:j] = _upper_slope(*corner(i, j), rows[..., : j - i])
            if j < n:
                rest = rows[..., j - i :] - adjoint(first) @ r[..., i:j, j:]
                dr[..., i:j, j:] = adjoint(corner(i, j)[1]) @ rest
        return dr

    def whole(da: Array) -> Array:
        return np.where(bases.triangle(n).T, slope(da), da) if keeps_rest else slope(da)

    return (lambda da: whole(da.mT).mT) if lower else whole


def stepped_cholesky(a: Array, found: Array, lower: bool, keeps_rest: bool = False) -> Array:
    """Give a slope to the factor that LAPACK found from one triangle. It may keep the other."""
    return as_array(_factor(as_array(a), found, lower, keeps_rest))


@composed(np.linalg.cholesky, exact=True, sample=(MATRIX,))
def _cholesky(a: Array, upper: bool = False) -> object:
    return stepped_cholesky(a, np.linalg.cholesky(plain(a), upper=upper), not upper)


def _regular(a: Array, is_singular: Mask) -> Array:
    return np.where(is_singular, np.eye(a.shape[-1]), a) if is_singular.any() else a


@rule(qr, along=(-2, -1), takes_stacks=True, singular="dependent columns in qr")
def _thin_factors(value: Pairs, a: Array, found: Pairs) -> LinearMap:
    q, r = value
    count = q.shape[-1]
    square = plain(r)[..., :count]
    dependent = np.abs(bases.diagonal(square)) <= bases.TOLERANCE * np.abs(square).max(axis=-2)
    # A column has a slope if those up to it are independent.
    unknown = np.logical_or.accumulate(dependent, axis=-1)[..., None, :]
    inverse = _upper_inverse(_regular(r[..., :count], unknown))
    upper = _upper_half(count)

    def slopes(da: Array) -> Pairs:
        moved = da[..., :count] @ inverse
        within = adjoint(q) @ moved
        growth = (within + adjoint(within)) * upper
        dq, dr = moved - q @ growth, growth @ r[..., :count]
        dq, dr = t.nan_where(dq, unknown), t.nan_where(dr, unknown)
        if a.shape[-1] > count:
            rest = adjoint(dq) @ a[..., count:] + adjoint(q) @ da[..., count:]
            dr = np.concatenate([dr, rest], axis=-1)
        return dq, dr

    return slopes


def stepped_qr(a: Array, found: Pairs) -> Pairs:
    """Give slopes to LAPACK's ``q`` and ``r``, each of which may be thin or full."""
    if not a.size:
        return found
    (full_q, full_r), rows, count = found, a.shape[-2], min(a.shape[-2:])
    q, r = _thin_factors(a, (full_q[..., :count], full_r[..., :count, :]))
    if full_r.shape[-2] > count:
        r = np.concatenate([r, full_r[..., count:, :]], axis=-2)
    if full_q.shape[-1] > count:
        # The first columns fix Householder's reflections, and so the others.
        shift = np.eye(rows, count) - q
        top = shift[..., :count, :]
        skipped = np.linalg.svdvals(plain(top))[..., -1:, None] < 1e-6
        rest = shift @ np.linalg.solve(
            adjoint(_regular(top, skipped)), adjoint(shift[..., count:, :])
        )
        rest = t.with_value(-rest, full_q[..., count:])
        if skipped.any():
            rest = np.where(skipped, bases.without_slopes(plain(rest), Choice(a)), rest)
        q = np.concatenate([q, rest], axis=-1)
    return q, r


@composed(np.linalg.qr, exact=True, sample=(MATRIX[:, :2], {"mode": "complete"}))
def _qr(a: Array, mode: str = "reduced") -> object:
    found = t.on_values(np.linalg.qr, a, mode)
    if mode not in ("reduced", "complete", "r"):
        raise t.unsupported(f"numpy.linalg.qr with mode={mode!r}", a)
    with np.errstate(all="ignore"):
        if mode == "r":
            return stepped_qr(as_array(a), (np.linalg.qr(plain(a)).Q, found))[1]
        return found._make(stepped_qr(as_array(a), found))
