"""Norms of vectors and matrices."""

from __future__ import annotations

import numpy as np

from bicomplex_step.dispatch.declare import composed
from bicomplex_step.rules.tools import (
    MATRIX,
    Array,
    Axes,
    as_array,
    gathered,
    plain,
    squared_modulus,
)


def _vector_norm(x: Array, order: float) -> object:
    """Return the norm along the last axis."""
    if order in (np.inf, -np.inf):
        return (np.max if order > 0 else np.min)(np.abs(x), axis=-1)
    if order == 0:
        return np.count_nonzero(plain(x), axis=-1)
    if order == 1:
        return np.sum(np.abs(x), axis=-1)
    # A constant power of two keeps the powers in range.
    scale = 2.0 ** np.frexp(np.abs(plain(x)).max(axis=-1, keepdims=True, initial=0))[1]
    if order == 2:
        return scale[..., 0] * np.sqrt(np.sum(squared_modulus(x / scale), axis=-1))
    return scale[..., 0] * np.sum(np.abs(x / scale) ** order, axis=-1) ** (1 / order)


@composed(np.linalg.norm, sample=(MATRIX,))
def _norm(
    x: Array, ord: float | str | None = None, axis: Axes = None, keepdims: bool = False
) -> object:
    x = as_array(x)
    axes = tuple(range(x.ndim)) if axis is None else axis if type(axis) is tuple else (axis,)
    if ord in (None, "fro", "f") or len(axes) == 1:
        return _vector_norm(gathered(x, axes), 2 if ord in (None, "fro", "f") else ord)
    x = np.moveaxis(x, axes, (-2, -1))
    if ord == "nuc":
        return np.sum(np.linalg.svdvals(x), axis=-1)
    if abs(ord) == 2:
        return np.linalg.svdvals(x)[..., 0 if ord > 0 else -1][()]
    sums = np.sum(np.abs(x), axis=-2 if abs(ord) == 1 else -1)
    return (np.max if ord > 0 else np.min)(sums, axis=-1)


@composed(np.linalg.vector_norm, sample=(MATRIX,))
def _flat_norm(
    x: Array, *, axis: Axes = None, keepdims: bool = False, ord: float | str = 2
) -> object:
    return _vector_norm(gathered(x, axis), ord)


@composed(np.linalg.matrix_norm, sample=(MATRIX,))
def _matrix_norm(x: Array, *, keepdims: bool = False, ord: float | str = "fro") -> object:
    return _norm(x, ord, (-2, -1))
