"""``det``, by forms that hold at a singular matrix, where Newton's method ends."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from bicomplex_step.dispatch.declare import rule
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg.cofactors import QUICK_ORDER, scaled_cofactors
from bicomplex_step.rules.tools import MATRIX, Array, LinearMap, plain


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
        # NumPy's det goes by a logarithm, which costs digits far from 1.
        regular = np.asarray(np.abs(np.log(np.abs(det))) < min(4 * n + 10, 700))
        # So do columns of unlike size, and such rows mislead LAPACK's choice of pivots.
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


@rule(np.linalg.det, holomorphic=True, along=(-2, -1), takes_stacks=True, sample=(MATRIX,))
def _det(value: Array, a: Array) -> LinearMap:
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
        rate = t.spoiled(_contracted(weights, da), ~regular)
        return (sign * 1j * np.imag(rate), np.real(rate)) if t.is_complex(a) else (None, rate)

    return slopes
