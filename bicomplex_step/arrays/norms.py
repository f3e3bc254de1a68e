"""Norms of vectors and matrices."""

from __future__ import annotations

from typing import Any

import numpy as np

from bicomplex_step.arrays.composites import composed
from bicomplex_step.arrays.eigenvalues import svdvals
from bicomplex_step.arrays.parts import as_array, plain
from bicomplex_step.arrays.reductions import gathered, squared_modulus


def _vector_norm(x: Any, order: Any) -> Any:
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


@composed(np.linalg.norm, tracked=True)
def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = as_array(x)
    axes = tuple(range(x.ndim)) if axis is None else axis if type(axis) is tuple else (axis,)
    if ord in (None, "fro", "f") or len(axes) == 1:
        return _vector_norm(gathered(x, axes), 2 if ord in (None, "fro", "f") else ord)
    x = np.moveaxis(x, axes, (-2, -1))
    if ord == "nuc":
        return np.sum(svdvals(x), axis=-1)
    if abs(ord) == 2:
        return svdvals(x)[..., 0 if ord > 0 else -1][()]
    sums = np.sum(np.abs(x), axis=-2 if abs(ord) == 1 else -1)
    return (np.max if ord > 0 else np.min)(sums, axis=-1)


@composed(np.linalg.vector_norm, tracked=True)
def _flat_norm(x: Any, *, axis: Any = None, keepdims: bool = False, ord: Any = 2) -> Any:
    return _vector_norm(gathered(x, axis), ord)


@composed(np.linalg.matrix_norm, tracked=True)
def _matrix_norm(x: Any, *, keepdims: bool = False, ord: Any = "fro") -> Any:
    return _norm(x, ord, (-2, -1))
