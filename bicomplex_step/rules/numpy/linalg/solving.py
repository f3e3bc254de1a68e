"""Linear systems, inverses and powers."""

from __future__ import annotations

import numpy as np

from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, LinearMap, as_array, plain


@rule(np.linalg.solve, by=(0, 1), holomorphic=True, along=(-2, -1), sample=(MATRIX, VECTOR))
def _solve(x: Array, a: Array, b: Array) -> LinearMap:
    if np.ndim(b) == 1:
        return lambda da, db: np.linalg.solve(a, db[..., None] - da @ x[..., None])[..., 0]
    return lambda da, db: np.linalg.solve(a, db - da @ x)


@rule(np.linalg.inv, holomorphic=True, along=(-2, -1), sample=(MATRIX,))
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
