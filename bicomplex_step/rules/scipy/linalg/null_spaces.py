"""Singular systems in iterative solvers. The solution is the one in ``x0 + range(M @ A)``."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases
from bicomplex_step.rules.tools import Array, plain


def is_dominant(matrix: sparse.csr_array) -> bool:
    """Prove a matrix regular: each irreducible block is diagonally dominant, strictly in a row."""
    sizes = abs(sparse.csr_array(matrix, copy=True))
    diagonal = sizes.diagonal()
    excess = 2 * diagonal - sizes @ np.ones(len(diagonal))
    is_strict = excess > 1e-6 * diagonal
    if is_strict.all() or np.any(excess < -1e-14 * diagonal):
        return bool(is_strict.all())
    sizes.eliminate_zeros()
    count, blocks = csgraph.connected_components(sizes, connection="strong")
    return bool(np.bincount(blocks[is_strict], minlength=count).all())


def null_vector(matrix: sparse.csr_array, solve: Callable[[Array, float], Array]) -> Array | None:
    """Return what ``solve(b, rtol)`` cannot recover of a random vector, if there is any."""
    vector = np.random.default_rng(0).normal(size=matrix.shape[0])
    sizes = abs(matrix.copy())
    for _ in range(6):
        if not (length := np.linalg.norm(vector)) > 1e-4:
            break
        image = matrix @ vector
        image_norm, rounding = np.linalg.norm(image), 1e-14 * np.linalg.norm(sizes @ np.abs(vector))
        if image_norm <= 100 * rounding:
            return t.as_array(vector / length)
        vector = vector - image_norm * solve(
            image / image_norm, max(1e-8, float(rounding / image_norm))
        )
    return None


def range_drift(
    matrix: sparse.csr_array, times: Callable[[Array], Array], left_null: Array
) -> Array:
    """Return a zero whose slope is how fast the range of a stepped matrix turns."""
    vector = np.random.default_rng(1).normal(size=matrix.shape[0])
    outside = np.conjugate(left_null) @ times(vector) / np.abs(matrix @ vector).max()
    # Damped, so that the error of the null vector counts as rounding.
    drift: Array = 1e-4 * (outside - plain(outside))
    return drift


def any_drift(*operands: Array) -> Array:
    """Return a zero whose slope is a random mix of these operands' slopes."""
    return bases.drift(Choice(*(np.reshape(x, (1, -1)) for x in operands))).reshape(())


def undetermined(x: Array, null: Array, drift: Array) -> Array:
    """Ask for a check that ``f`` is the same if the solution drifts along a null vector."""
    choice = Choice(drift)
    if not choice.is_checked:
        return t.as_array(t.with_value(x + drift * np.nan * null, plain(x)))
    what = "a singular system, whose solution an iterative solver picks by its preconditioner"
    if choice.is_other(f"{what} and the range of its matrix"):
        return t.as_array(x + drift * np.linalg.norm(plain(x)) * null)
    return x
