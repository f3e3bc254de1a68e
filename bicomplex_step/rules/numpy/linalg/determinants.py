"""``det``, by formulas that hold at a singular matrix, since users solve ``det == 0``."""

from __future__ import annotations

from contextlib import suppress
from functools import cache, partial
from itertools import combinations

import numpy as np

from bicomplex_step.dispatch.declare import rule
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg.cofactors import QUICK_ORDER, scaled_cofactors
from bicomplex_step.rules.tools import MATRIX, Array, LinearMap, plain

_MOST_FOR_MINORS = 12  # rows, which have 2**12 minors
_COMPLEMENT = 8  # rows, kept apart from the inverse of a larger matrix


def _contracted(weights: Array, da: Array) -> Array:
    total: Array = (
        (weights * da).sum(axis=(-2, -1))
        if t.holds_steps([weights, da])
        else np.einsum("...ij,...ij", weights, da)
    )
    return total


def _inverse_where(regular: t.Mask, a: Array) -> Array:
    return np.linalg.inv(
        a if regular.all() else np.where(regular[..., None, None], a, np.eye(a.shape[-1]))
    )


def _cofactors(det: Array, a: Array) -> tuple[Array, Array, Array]:
    """Return three factors of the cofactors: a matrix, and two scales that keep it in range."""
    n = a.shape[-1]
    if n > QUICK_ORDER:
        # NumPy's det is computed from a logarithm, which costs digits far from 1.
        regular = np.asarray(np.abs(np.log(np.abs(det))) < min(4 * n + 10, 700))
        # So do badly scaled columns, and badly scaled rows mislead LAPACK's choice of pivots.
        sizes = np.abs(a)
        for lines in (sizes.max(axis=-1), sizes.max(axis=-2)):
            regular &= lines.max(axis=-1) < 1e4 * lines.min(axis=-1)
        with suppress(np.linalg.LinAlgError):  # det may come from another library's elimination
            weights = _inverse_where(regular, a).mT
            # This sum is the condition number of det, whatever the scales of rows and columns.
            poor = ~(regular & (_contracted(np.abs(weights), sizes) <= 4 * n * n))
            first, second = np.array(det), np.ones(poor.shape)
            if poor.any():
                weights[poor], root = scaled_cofactors(a[poor])
                first[poor] = second[poor] = root
            return weights, first, second
    weights, root = scaled_cofactors(a)
    return weights, root, root


@cache
def _expansion(n: int, size: int) -> tuple[Indices, Indices, Array]:
    """For each set of ``size`` columns, return them, the subsets that omit one, and the signs."""
    smaller = {chosen: k for k, chosen in enumerate(combinations(range(n), size - 1))}
    choices = list(combinations(range(n), size))
    others = [[smaller[c[:k] + c[k + 1 :]] for k in range(size)] for c in choices]
    return np.array(choices), np.array(others), (-1.0) ** np.arange(size - 1, 2 * size - 1)


def _minors(a: Array, da: Array) -> tuple[Array, Array]:
    """Return det and its slope by Laplace's expansion, row by row. Nothing is divided."""
    minors, slopes = a[..., 0, :], da[..., 0, :]
    for row in range(1, a.shape[-1]):
        columns, others, signs = _expansion(a.shape[-1], row + 1)
        own, rates = (np.take(x[..., row, :], columns, axis=-1) * signs for x in (a, da))
        minors, slopes = (np.take(x, others, axis=-1) for x in (minors, slopes))
        minors, slopes = np.sum(own * minors, -1), np.sum(rates * minors + own * slopes, -1)
    return minors[..., 0], slopes[..., 0]


def _by_minors(a: Array, da: Array) -> Array:
    return _minors(a, da)[1]


def _by_complement(a: Array, da: Array) -> Array:
    """Invert only the part with the largest singular values, and expand its Schur complement."""
    u, sizes, vh = np.linalg.svd(plain(a))
    k = a.shape[-1] - _COMPLEMENT
    scales = np.concatenate([sizes[..., :k], sizes[..., k - 1 : k].repeat(_COMPLEMENT, -1)], -1)
    b, db = (t.adjoint(u) @ x @ t.adjoint(vh) / scales[..., None] for x in (a, da))
    inverse, d_block = np.linalg.inv(b[..., :k, :k]), db[..., :k, :k]
    right, left = inverse @ b[..., :k, k:], b[..., k:, :k] @ inverse
    rest, slope = _minors(
        b[..., k:, k:] - left @ b[..., :k, k:],
        db[..., k:, k:] - db[..., k:, :k] @ right - left @ (db[..., :k, k:] - d_block @ right),
    )
    sign, logarithm = np.linalg.slogdet(b[..., :k, :k])
    block = sign * np.exp(logarithm) * (np.linalg.det(u @ vh) * scales.prod(axis=-1))
    found: Array = block * (slope + rest * _contracted(inverse.mT, d_block))
    return found


@rule(np.linalg.det, holomorphic=True, along=(-2, -1), takes_stacks=True, sample=(MATRIX,))
def _det(value: Array, a: Array) -> LinearMap:
    if t.depth([a]) > 1:  # the form below would take n times as long for each order
        return partial(_by_minors if a.shape[-1] <= _MOST_FOR_MINORS else _by_complement, a)
    if t.holds_steps(a):
        # Any form with an inverse would cancel, once differentiated, near a singular matrix.
        rows = np.arange(a.shape[-1])[:, None]
        return lambda da: sum((np.linalg.det(np.where(rows == k, da, a)) for k in rows), 0 * value)
    weights, first, second = _cofactors(value, a)
    return lambda da: _contracted(weights, da) * first * second


@rule(np.linalg.slogdet, along=(-2, -1), takes_stacks=True, sample=(MATRIX,))
def _slogdet(value: tuple[Array, Array], a: Array) -> LinearMap:
    sign = value[0]
    regular = np.asarray(plain(sign) != 0)
    weights = _inverse_where(regular, a).mT

    def slopes(da: Array) -> tuple[Array | None, Array]:
        rate = t.nan_where(_contracted(weights, da), ~regular)
        return (sign * 1j * np.imag(rate), np.real(rate)) if t.is_complex(a) else (None, rate)

    return slopes
