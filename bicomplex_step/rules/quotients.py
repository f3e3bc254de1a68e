"""Derivatives of any order, for functions whose closed forms cancel when differentiated."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from bicomplex_step.dispatch.declare import elementwise, times
from bicomplex_step.rules.tools import Array, ArrayFormula, ArrayFunction, piecewise


def derivatives_by(routine: Callable[[int, Array], Array], name: str) -> ArrayFormula:
    """Declare ``routine(n, z)``, a function's n-th derivative at plain points."""
    nth: ArrayFormula = elementwise(
        lambda n, z: routine(int(n), np.asarray(z)[()]),
        None,
        times(lambda w, n, z: nth(n + 1, z)),
        name=f"a derivative of {name}",
    )
    return nth


def _over_z(
    top: ArrayFunction, cycle: Callable[[Array], tuple[Array, ...]], n: int, z: Array
) -> Array:
    """Differentiate ``f = top(z) / z``, where the derivatives of ``top`` repeat as ``cycle(z)``.

    ``z*f[k] + k*f[k - 1] = top[k]`` is stable upwards while ``k < abs(z)``, and downwards beyond.
    """

    def upwards(z: Array) -> object:
        tops, found = cycle(z), top(z) / z
        for k in range(1, n + 1):
            found = (tops[k % len(tops)] - k * found) / z
        return found

    def downwards(z: Array) -> object:
        tops = cycle(z)
        found: Array | float = 0.0
        for k in range(n + 16 + int(9 * math.sqrt(n)), n, -1):
            found = (tops[k % len(tops)] - z * found) / k
        return found

    return piecewise(np.abs(z) < n + 1, downwards, upwards, z)


def _derivatives_of_sin(z: Array) -> tuple[Array, ...]:
    sin, cos = np.sin(z), np.cos(z)
    return sin, cos, -sin, -cos


nth_sin_over_z = derivatives_by(partial(_over_z, np.sin, _derivatives_of_sin), "sin(z)/z")
nth_sinh_over_z = derivatives_by(
    partial(_over_z, np.sinh, lambda z: (np.sinh(z), np.cosh(z))), "sinh(z)/z"
)
nth_exprel = derivatives_by(partial(_over_z, np.expm1, lambda z: (np.exp(z),)), "exprel")
