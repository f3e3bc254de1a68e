"""Norms of vectors and matrices."""

from __future__ import annotations

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from bicomplex_step.dispatch.declare import composed
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import MATRIX, Array, Axes, as_array, as_rows, plain


def _by_hypot(sizes: Array) -> object:
    """Add in quadrature with no square root, so that a norm at zero has the kink of ``abs``."""
    while (half := sizes.shape[-1] // 2) > 0:
        paired = np.hypot(sizes[..., :half], sizes[..., half : 2 * half])
        sizes = np.concatenate([paired, sizes[..., 2 * half :]], axis=-1)
    return sizes[..., 0][()]


def _are_in_range(vectors: Array) -> bool:
    squares = np.einsum("...i,...i", vectors.conj(), vectors).real
    return not np.count_nonzero(~((squares > 1e-100) & (squares < 1e100)))


def _vector_norm(x: Array, order: float) -> object:
    """Return the norm along the last axis."""
    if order in (np.inf, -np.inf):
        return (np.max if order > 0 else np.min)(np.abs(x), axis=-1)
    if order == 0:
        return np.count_nonzero(plain(x), axis=-1)
    if order == 1:
        return np.sum(np.abs(x), axis=-1)
    if order == 2 and _are_in_range(plain(x)):
        is_real_vector = x.ndim == 1 and not t.is_complex(x)
        return np.sqrt(x @ x if is_real_vector else np.sum(t.squared_modulus(x), axis=-1))
    # A constant power of two keeps the powers in range.
    largest = np.abs(plain(x)).max(axis=-1, keepdims=True, initial=0)
    scale = 2.0 ** np.frexp(largest)[1]
    if order == 2 and x.shape[-1] and not largest.all():
        return _by_hypot(np.abs(x))
    if order == 2:
        return scale[..., 0] * np.sqrt(np.sum(t.squared_modulus(x / scale), axis=-1))
    return scale[..., 0] * np.sum(np.abs(x / scale) ** order, axis=-1) ** (1 / order)


@composed(np.linalg.norm, sample=(MATRIX,))
def _norm(
    x: Array, ord: float | str | None = None, axis: Axes = None, keepdims: bool = False
) -> object:
    x = as_array(x)
    if ord is None:
        return _vector_norm(as_rows(x, axis), 2)
    axes = normalize_axis_tuple(range(x.ndim) if axis is None else axis, x.ndim)
    if ord == "nuc":
        return np.sum(np.linalg.svdvals(np.moveaxis(x, axes, (-2, -1))), axis=-1)
    if isinstance(ord, str):  # Frobenius
        return _vector_norm(as_rows(x, axes), 2)
    if len(axes) == 1:
        return _vector_norm(as_rows(x, axes), ord)
    x = np.moveaxis(x, axes, (-2, -1))
    if abs(ord) == 2:
        singular: Array = np.linalg.svdvals(x)
        return singular[..., 0 if ord > 0 else -1][()]
    sums = np.sum(np.abs(x), axis=-2 if abs(ord) == 1 else -1)
    return (np.max if ord > 0 else np.min)(sums, axis=-1)


@composed(np.linalg.vector_norm, sample=(MATRIX,))
def _flat_norm(x: Array, *, axis: Axes = None, keepdims: bool = False, ord: float = 2) -> object:
    return _vector_norm(as_rows(x, axis), ord)


@composed(np.linalg.matrix_norm, sample=(MATRIX,))
def _matrix_norm(x: Array, *, keepdims: bool = False, ord: float | str = "fro") -> object:
    return _norm(x, ord, (-2, -1))
