"""Linear systems, inverses and powers."""

from __future__ import annotations

import numpy as np

from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, LinearMap, as_array, depth, plain


def _aligned(slope: Array, of: Array, ndim: int) -> Array:
    """Put the leading axis of a batch of slopes, if there is one, before ``ndim`` others."""
    is_short = of.ndim < slope.ndim <= ndim
    return np.expand_dims(slope, tuple(range(1, 1 + ndim - of.ndim))) if is_short else slope


@rule(
    np.linalg.solve,
    by=(0, 1),
    holomorphic=True,
    along=(-2, -1),
    takes_stacks=True,
    sample=(MATRIX, VECTOR),
)
def _solve(x: Array, a: Array, b: Array) -> LinearMap:
    is_vector = b.ndim == 1
    if is_vector:
        x, b = x[..., None], b[..., None]

    def slope(da: Array, db: Array) -> Array:
        db = db[..., None] if is_vector else db
        sides = _aligned(db, b, x.ndim) - _aligned(da, a, x.ndim) @ x
        found: Array
        if depth([a]) > 1:  # one inverse serves every order, where each would need a new solve
            found = np.linalg.inv(a) @ sides
        elif sides.ndim == x.ndim:
            found = np.linalg.solve(a, sides)
        else:  # a batch goes side by side, as the columns of one system
            columns = np.moveaxis(sides, 0, -1)
            found = np.linalg.solve(a, columns.reshape(*x.shape[:-1], x.shape[-1] * len(sides)))
            found = np.moveaxis(found.reshape(columns.shape), -1, 0)
        return found[..., 0] if is_vector else found

    return slope


@rule(np.linalg.inv, holomorphic=True, along=(-2, -1), takes_stacks=True, sample=(MATRIX,))
def _inv(inverse: Array, a: Array) -> LinearMap:
    return lambda da: -(inverse @ da @ inverse)


@composed(np.linalg.matrix_power, exact=True, sample=(MATRIX, -3))
def _matrix_power(a: Array, n: int) -> object:
    identity = np.linalg.matrix_power(plain(a), 0 * n)  # NumPy checks the shape and the type of n
    if n == 0:
        return identity
    base = result = as_array(a) if n > 0 else _inv(a)
    for bit in bin(abs(n))[3:]:
        result = result @ result @ base if bit == "1" else result @ result
    return result


@composed(np.linalg.tensorinv, sample=(MATRIX.reshape(3, 1, 3),))
def _tensorinv(a: Array, ind: int = 2) -> object:
    a = as_array(a)
    return np.linalg.inv(a.reshape(int(np.prod(a.shape[ind:])), -1))


@composed(np.linalg.tensorsolve, sample=(MATRIX.reshape(3, 1, 3), VECTOR))
def _tensorsolve(a: Array, b: Array, axes: tuple[int, ...] | None = None) -> object:
    a, b = as_array(a), as_array(b)
    if axes:
        a = np.moveaxis(a, axes, range(-len(axes), 0))
    return np.linalg.solve(a.reshape(b.size, b.size), b.ravel())
