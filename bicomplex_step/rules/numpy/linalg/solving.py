"""Linear systems, inverses and powers."""

from __future__ import annotations

import numpy as np

from bicomplex_step.dispatch import watching
from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.rules.tools import (
    MATRIX,
    VECTOR,
    Array,
    LinearMap,
    as_array,
    holds_steps,
    plain,
)


def _broadcastable(slope: Array, operand: Array, result: Array) -> Array:
    """Insert the axes that broadcasting put before those of the operand."""
    if operand.ndim == result.ndim:
        return slope
    return np.expand_dims(slope, tuple(range(-result.ndim, -operand.ndim)))


def _solved(a: Array, b: Array) -> Array:
    """Do as ``np.linalg.solve``, but factorise once where ``b`` has one more axis than ``a``."""
    if b.ndim <= a.ndim:
        return np.linalg.solve(a, b)
    columns = np.moveaxis(b, 0, -1)
    found = np.linalg.solve(a, columns.reshape(*b.shape[1:-1], b.shape[-1] * len(b)))
    return np.moveaxis(found.reshape(columns.shape), -1, 0)


@rule(_solved, by=(0, 1), holomorphic=True, along=(-2, -1), takes_stacks=True)
def _divided(x: Array, a: Array, b: Array) -> LinearMap:
    """The solve in the slope of ``solve``. Each of its own slopes would need another.

    So a matrix that varies is inverted, and the one inverse serves for them all.
    """
    if holds_steps(a):
        return lambda da, db: np.linalg.inv(a) @ (db - da @ x)
    return lambda da, db: _divided(a, db - da @ x)


@rule(
    np.linalg.solve,
    by=(0, 1),
    holomorphic=True,
    along=(-2, -1),
    takes_stacks=True,
    watch=watching.matrices,
    sample=(MATRIX, VECTOR),
)
def _solve(x: Array, a: Array, b: Array) -> LinearMap:
    is_vector = b.ndim == 1
    if is_vector:
        x, b = x[..., None], b[..., None]

    def slope(da: Array, db: Array) -> Array:
        db = db[..., None] if is_vector else db
        sides = _broadcastable(db, b, x) - _broadcastable(da, a, x) @ x
        found: Array = _divided(_broadcastable(a, a, x), sides)
        return found[..., 0] if is_vector else found

    return slope


@rule(
    np.linalg.inv,
    holomorphic=True,
    along=(-2, -1),
    takes_stacks=True,
    watch=watching.matrices,
    sample=(MATRIX,),
)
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
