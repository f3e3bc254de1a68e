"""Products and matrix functions of ``v + s*h*q``, for a step whose square matters.

A form gets the function, ``h``, the values and the slopes, and returns a value and a slope.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from bicomplex_step.dispatch.types import Array

Arrays = Sequence[Array]
Function = Callable[..., Array]
Parts = tuple[Array, Array]


def _corrected(value: Array, correction: Array) -> Array:
    """Add a term of order ``h*h``, except where it underflowed or a slope is NaN."""
    if hasattr(correction, "_unit"):
        return value + correction
    return np.where((correction == 0) | np.isnan(correction), value, value + correction)[()]


def _product(f: Function, h: float, values: Arrays, slopes: Sequence[Array | None]) -> Parts:
    stepped = {index: s for index, s in enumerate(slopes) if s is not None}

    def terms(count: int) -> Array:
        """Sum the products with this many slopes in them, times the real part of step**count."""
        scaled = {index: s if count == 1 else s * h for index, s in stepped.items()}
        products = (
            f(*(scaled[i] if i in chosen else v for i, v in enumerate(values)))
            for chosen in itertools.combinations(stepped, count)
        )
        total = reduce(np.add, products)
        return total if count == 1 else total * ((-1) ** (count // 2) / h ** (count % 2))

    value = f(*values)
    with np.errstate(all="ignore"):
        slope = terms(1)
        for count in range(2, len(stepped) + 1):
            if count % 2:
                slope = slope + terms(count)
            else:
                value = _corrected(value, terms(count))
    return value, slope


def _solve(f: Function, h: float, values: Arrays, slopes: Arrays) -> Parts:
    (v, w), (s, t) = values, slopes
    if np.ndim(w) == 1:
        x, slope = _solve(f, h, (v, w[:, None]), (s, t[:, None]))
        return x[..., 0], slope[..., 0]
    # Eliminate the slope from the two coupled systems.
    x = f(v + s * h @ f(v, s * h), w + s * h @ f(v, t * h))
    return x, f(v, t - s @ x)


def _inverse(f: Function, h: float, values: Arrays, slopes: Arrays) -> Parts:
    identity = np.eye(values[0].shape[-1])
    return _solve(np.linalg.solve, h, (*values, identity), (*slopes, 0 * identity))


def _determinant(f: Function, h: float, values: Arrays, slopes: Arrays) -> Parts:
    """Bird's recurrence, which needs only sums and products."""
    pair, n = (values[0], slopes[0]), values[0].shape[-1]
    f(values[0])  # NumPy checks the shape

    def folded(x: Array) -> Array:
        below = np.diagonal(x, axis1=-2, axis2=-1) @ np.tri(n, k=-1)
        return np.triu(x, 1) - below[..., None] * np.eye(n)

    for _ in range(n - 1):
        pair = _product(np.matmul, h, (folded(pair[0]), *values), (folded(pair[1]), *slopes))
    sign = -1.0 if n % 2 == 0 else 1.0
    return sign * pair[0][..., 0, 0][()], sign * pair[1][..., 0, 0][()]


def _matrix_function(f: Function, h: float, values: Arrays, slopes: Arrays) -> Parts:
    v, step = np.atleast_2d(values[0], slopes[0] * h)
    whole, n = f(np.block([[v, step], [-step, v]])), v.shape[-1]
    return whole[..., :n, :n].copy(), whole[..., :n, n:] / h


# By the kind of a rule, or else the name of its function.
FORMS: dict[str, Callable[[Function, float, Arrays, Arrays], Parts]] = {
    "multilinear": _product,
    "matrix function": _matrix_function,
    "numpy.linalg.solve": _solve,
    "numpy.linalg.inv": _inverse,
    "numpy.linalg.det": _determinant,
}
