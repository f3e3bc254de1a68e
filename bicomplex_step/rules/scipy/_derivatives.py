"""The ``n``-th derivative of ``spence``, whose closed form cancels. Arguments hold no step."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from bicomplex_step.dispatch.parts import from_real_parts
from bicomplex_step.rules.tools import Array, piecewise


def spence(n: int, z: Array) -> Array:
    """Differentiate ``log(z) / (1 - z)``, which is 0 / 0 at 1, ``n - 1`` times."""

    def series(z: Array) -> object:
        gap = 1 - z
        total: Array | float = 0.0
        for k in range(50 + 10 * n, -1, -1):
            total = total * gap + math.perm(k + n - 1, n - 1) / (k + n)
        return (-1) ** n * total

    def log_on_cut(z: Array) -> object:
        # SciPy's value decides the side, whatever it makes of a signed zero.
        return from_real_parts(np.log(-z.real), np.copysign(np.pi, -special.spence(z).imag))

    def closed(z: Array) -> Array:
        on_cut = (z.real < 0) & (z.imag == 0) & np.iscomplexobj(z)
        result = piecewise(on_cut, log_on_cut, np.log, z) / (1 - z)
        for k in range(1, n):
            result = (k * result - math.factorial(k - 1) * (-1 / z) ** k) / (1 - z)
        return result

    return piecewise(np.abs(1 - z) < 0.5, series, closed, z)
